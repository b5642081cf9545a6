from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest
from PIL import Image

from support import AP0, read_exr, write_exr

POINTS = np.random.default_rng(0).random((30, 3))
GRADE = {"slope": [1.1, 0.95, 0.8], "offset": [0.01, 0.03, 0.02], "power": [0.9, 1.1, 1.3], "saturation": 0.85}


def cube(function, size=17):
    b, g, r = np.meshgrid(*[np.linspace(0, 1, size)] * 3, indexing="ij")
    rows = function(np.stack([r, g, b], axis=-1).reshape(-1, 3))
    return f"LUT_3D_SIZE {size}\n" + "".join("{:.7f} {:.7f} {:.7f}\n".format(*row) for row in rows)


def saved(text, name="look.cube"):
    Path(name).write_text(text)
    return name


def cdl(rgb, slope, offset, power, saturation):
    powered = (rgb * slope + offset) ** power
    luma = (powered @ [0.2126, 0.7152, 0.0722])[:, None]
    return luma + saturation * (powered - luma)


def rotated(rgb, degrees=20):
    """About the neutral axis, by Rodrigues's formula."""
    angle, axis = np.radians(degrees), np.ones(3) / np.sqrt(3)
    return rgb * np.cos(angle) + np.cross(axis, rgb) * np.sin(angle) + np.outer(rgb @ axis, axis) * (1 - np.cos(angle))


def by_ocio(path, rgb):
    ocio.ClearAllCaches()
    transform = ocio.FileTransform(str(Path(path).resolve()), interpolation=ocio.INTERP_TETRAHEDRAL)
    pixels = np.array(rgb, np.float32)
    processor = ocio.Config.CreateRaw().getProcessor(transform)
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(pixels)
    return pixels


def values(cli, rgb, *words, source="acescct", target="acescct"):
    typed = (",".join(map(str, each)) for each in rgb)
    return np.array(cli("values", "--from", source, "--to", target, *words, "--json", *typed).rgb)


@pytest.mark.parametrize(
    ("dialect", "extension"),
    [
        ("iridas_cube", "cube"),
        ("resolve_cube", "cube"),
        ("flame", "3dl"),
        ("cinespace", "csp"),
        ("spi3d", "spi3d"),
        ("Academy/ASC Common LUT Format", "clf"),
    ],
)
def test_each_format_however_it_was_saved(cli, dialect, extension):
    baker = ocio.Baker()
    baker.setConfig(ocio.Config.CreateFromFile("ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"))
    baker.setFormat(dialect)
    baker.setInputSpace("ACEScct")
    baker.setTargetSpace("ARRI LogC4")
    baker.setCubeSize(5)
    text = baker.bake()
    wanted = by_ocio(saved(text, f"plain.{extension}"), POINTS)
    assert np.abs(wanted - POINTS).max() > 0.1
    for encoding, ending in (("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")):
        Path(name := f"LOOK.{extension.upper()}").write_bytes(text.replace("\n", ending).encode(encoding))
        assert values(cli, POINTS, "-s", f"lut {name} space=acescct") == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize(("dialect", "name"), [("resolve_cube", "a.cube"), ("Academy/ASC Common LUT Format", "a.clf")])
def test_another_programs_shaper_and_cube(cli, dialect, name):
    baker = ocio.Baker()
    baker.setConfig(ocio.Config.CreateFromFile("ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"))
    baker.setFormat(dialect)
    baker.setInputSpace("ACEScg")
    baker.setShaperSpace("ACEScct")
    baker.setTargetSpace("ARRI LogC4")
    baker.setCubeSize(5)
    wanted = by_ocio(saved(baker.bake(), name), POINTS * 20)
    assert values(cli, POINTS * 20, "-s", f"lut {name} space=acescct") == pytest.approx(wanted, abs=1e-6)


def test_interpolation_is_tetrahedral(cli):
    # Between the corners of r·g·b, tetrahedra give the least channel; trilinear would give the product.
    name = saved(cube(lambda rgb: np.repeat(rgb.prod(axis=1, keepdims=True), 3, axis=1), 2))
    assert values(cli, POINTS, "-s", f"lut {name} space=acescct")[:, 0] == pytest.approx(POINTS.min(axis=1), abs=1e-6)


def test_out_inverse_and_code_spaces(cli):
    name = saved(cube(lambda rgb: rgb / 2, 3))
    stage = f"lut {name} space=adx10 out=srgb"
    assert values(cli, [[1023, 0, 341]], "-s", stage, source="adx10", target="srgb")[0] == pytest.approx(
        [0.5, 0, 1 / 6]
    )
    back = values(cli, [[0.4, 0.1, 1 / 6]], "-s", f"{stage} inverse=yes", source="srgb", target="adx10")
    assert back.tolist() == [[818, 205, 341]]


IDENTITY = cube(lambda rgb: rgb, 2)
NAN_TABLE = '<LUT1D inBitDepth="32f" outBitDepth="32f"><Array dim="3 1">0 nan 1</Array></LUT1D>'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.cube", ""),
        ("a.cube", IDENTITY[:-30]),
        ("a.cube", IDENTITY + "1 1 1\n"),
        ("a.cube", IDENTITY.replace(".", ",")),
        ("a.cube", IDENTITY.replace("1.0000000", "nan", 1)),
        ("a.cube", IDENTITY.replace("1.0000000", "inf", 1)),
        ("a.cube", IDENTITY.replace("1.0000000", "0.5x7", 1)),
        ("a.cube", IDENTITY.replace("SIZE 2", "SIZE 99999")),
        ("a.clf", '<!DOCTYPE a [<!ENTITY b "c">]><ProcessList/>'),
        ("a.clf", f'<ProcessList id="a" compCLFversion="3">{NAN_TABLE}</ProcessList>'),
        ("a.cc", "<ColorCorrection/>"),
    ],
)
def test_a_bad_lut_is_refused_in_one_line(cli, name, text):
    (line,) = cli("lut", "inspect", saved(text, name), code=2).err.splitlines()
    assert line.startswith(f"error: {name}")


def test_resume_follows_a_luts_content(cli):
    write_exr("a.exr", np.full((2, 2, 3), 0.5, np.float16), chromaticities=AP0)
    for gain, status in ((0.5, "converted"), (0.5, "skipped"), (0.25, "converted")):
        stage = f"lut {saved(cube(lambda rgb, gain=gain: rgb * gain, 2))} space=aces"
        assert cli("to-aces", "a.exr", "-o", "b.exr", "-s", stage, "--resume", "--json").json[status] == 1
        assert (read_exr("b.exr") == gain / 2).all()


@pytest.mark.parametrize("name", ["b.cube", "b.CLF"])
def test_a_baked_grade_as_opencolorio_reads_it(cli, name):
    stage = "cdl slope=1.1,0.95,0.8 offset=0.01,0.03,0.02 power=0.9,1.1,1.3 sat=0.85"
    report = cli("lut", "bake", "--from", "acescct", "--to", "acescct", "-s", stage, "-o", name, "--json").json
    points = np.random.default_rng(1).random((20_000, 3))
    error = np.abs(by_ocio(name, points) - cdl(points, **GRADE)).max()
    assert not report["shaper"] and error < 1e-3
    assert report["max_error"] == pytest.approx(error, rel=0.2)


@pytest.mark.parametrize("name", ["b.cube", "b.clf"])
def test_linear_input_gets_a_shaper(cli, name):
    assert cli("lut", "bake", "--from", "acescg", "--to", "acescct", "-o", name, "--size", 5, "--json").json["shaper"]
    light = 2 ** (POINTS * 12 - 5)
    assert by_ocio(name, light) == pytest.approx((np.log2(light) + 9.72) / 17.52, abs=2e-4)
    assert values(cli, light, "-s", f"lut {name} space=acescg out=acescct", source="acescg") == pytest.approx(
        by_ocio(name, light), abs=1e-6
    )


def test_a_clf_interpolates_linear_output_as_log(cli):
    cli("lut", "bake", "--from", "acescg", "--to", "acescg", "-s", "exposure 1", "-o", "b.clf")
    assert by_ocio("b.clf", 2 ** (POINTS * 12 - 5)) == pytest.approx(2 ** (POINTS * 12 - 4), rel=1e-4)


def test_a_baked_display(cli):
    result = cli("lut", "bake", "--from", "adx10", "--to", "display:rec709", "-o", "b.cube")
    assert by_ocio("b.cube", [445 / 1023] * 3) == pytest.approx([0.38312] * 3, abs=2e-3)
    assert "largest error" in result.out


@pytest.mark.parametrize(
    "words",
    [
        ["bake", "--from", "aces", "--to", "aces", "-o", "b.3dl"],
        ["bake", "--from", "aces", "--to", "aces", "-s", "lut look.cube space=aces", "-o", "look.cube"],
        ["inspect", "look.cube", "--plot", "b.txt"],
        ["inspect", "absent.cube"],
        ["fit-cdl", "look.cube", "-o", "look.cube"],
    ],
)
def test_wrong_requests_write_nothing(cli, words):
    saved(IDENTITY)
    cli("lut", *words, code=2)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("look.cube", IDENTITY)]


def inspected(cli, function):
    return cli("lut", "inspect", saved(cube(function)), "--json").json


def test_inspecting_the_identity(cli):
    report = inspected(cli, lambda rgb: rgb)
    assert report["invertible"] is report["monotonic"] is True
    zeros = ("max_hue_shift_degrees", "out_of_range_fraction", "max_neutral_drift", "tonal_rms", "cross_talk_rms")
    assert [report[key] for key in zeros] == pytest.approx([0] * 5, abs=1e-4)


def test_inspecting_a_hue_rotation(cli):
    report = inspected(cli, rotated)
    assert report["invertible"] and report["monotonic"]
    assert [report["max_hue_shift_degrees"], report["mean_hue_shift_degrees"]] == pytest.approx([20, 20], abs=0.01)
    assert list(report["saturation_ratio"].values()) == pytest.approx([1] * 3, abs=1e-4)
    assert report["cross_talk_rms"] > 2 * report["tonal_rms"]
    outputs = np.loadtxt("look.cube", skiprows=1)
    assert report["out_of_range_fraction"] == ((outputs < -1e-5) | (outputs > 1 + 1e-5)).any(axis=1).mean() > 0


def test_inspecting_a_fold(cli):
    report = inspected(cli, lambda rgb: np.where([True, False, False], 0.75 - np.abs(rgb - 0.75), rgb))
    assert report["invertible"] is report["monotonic"] is False
    assert report["non_invertible_fraction"] == 0.25
    assert report["non_invertible_region"] == {"from": [0.75, 0, 0], "to": [1, 1, 1]}
    assert {(each["channel"], each["from"], each["to"]) for each in report["falling_curves"]} == {("R", 0.75, 1)}
    assert report["max_neutral_drift"] == pytest.approx(0.5)
    assert "25.00% of the cube is folded" in cli("lut", "inspect", "look.cube").out


def test_curves_have_no_cross_talk(cli):
    report = inspected(cli, lambda rgb: rgb**2)
    # The RMS of x² − x over 0…1 is √(1/30), in each of three channels.
    assert [report["tonal_rms"], report["cross_talk_rms"]] == pytest.approx([np.sqrt(0.1), 0], abs=3e-3)


@pytest.mark.parametrize("function", [rotated, lambda rgb: rgb * 0])
def test_the_plot_is_a_picture(cli, function):
    cli("lut", "inspect", saved(cube(function, 3)), "--plot", "look.png")
    with Image.open("look.png") as picture:
        assert picture.size == (1500, 500) and np.array(picture).std() > 10


def test_a_baked_cdls_ten_numbers_come_back(cli):
    report = cli("lut", "fit-cdl", saved(cube(lambda rgb: cdl(rgb, **GRADE))), "-o", "look.cc", "--json").json
    written = ocio.CDLTransform.CreateFromFile(str(Path("look.cc").resolve()), "look")
    wanted = np.hstack(list(GRADE.values()))
    assert np.hstack([report["cdls"][0][key] for key in GRADE]) == pytest.approx(wanted, abs=1e-4)
    numbers = [written.getSlope(), written.getOffset(), written.getPower(), written.getSat()]
    assert np.hstack(numbers) == pytest.approx(wanted, abs=1e-4)
    assert report["max_error"] < 1e-5


def test_a_clamped_cdl_comes_back(cli):
    report = cli("lut", "fit-cdl", saved(cube(lambda rgb: (rgb * 1.3 - 0.1).clip(0, 1) ** 1.2)), "--json").json
    numbers = np.hstack([report["cdls"][0][key] for key in GRADE])
    assert report["clamps"] and numbers == pytest.approx([1.3] * 3 + [-0.1] * 3 + [1.2] * 3 + [1], abs=1e-4)


def test_a_chain_fits_what_one_cdl_cannot(cli):
    def look(rgb):
        return cdl(cdl(rgb, 1, 0.05, [2, 1, 0.7], 0.5), [1.2, 1, 0.7], 0.02, [0.6, 1, 1.5], 1.3)

    one = cli("lut", "fit-cdl", saved(cube(look)), "--json").json
    two = cli("lut", "fit-cdl", "look.cube", "--count", 2, "-o", "fit.cc", "--json").json
    assert two["rms_error"] < one["rms_error"] / 10 and two["files"] == ["fit.1.cc", "fit.2.cc"]
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, 17)] * 3), axis=-1).reshape(-1, 3)
    error = np.abs(by_ocio("fit.2.cc", by_ocio("fit.1.cc", nodes)) - look(nodes)).max()
    assert two["max_error"] == pytest.approx(error, abs=2e-5)
    assert values(cli, POINTS, "-s", "cdl fit.1.cc", "-s", "cdl fit.2.cc") == pytest.approx(look(POINTS), abs=2e-3)


@pytest.mark.parametrize("count", [2, 3])
def test_more_cdls_than_a_lut_needs(cli, count):
    report = cli("lut", "fit-cdl", saved("LUT_1D_SIZE 2\n0 0 0\n.5 .5 .5\n"), "--count", count, "--json").json
    assert len(report["cdls"]) == count and report["max_error"] < 1e-5


@pytest.mark.parametrize("path", ["a.cube", "a.clf"])
def test_a_lut_from_densities_covers_those_of_film(cli, path):
    words = ("--from", "status-m", "--stock", "5219", "--to", "apd")
    cli("lut", "bake", *words, "-o", path)
    processor = ocio.Config.CreateRaw().getProcessor(ocio.FileTransform(str(Path(path).resolve())))
    for densities in [0.85, 1.25, 1.45], [2.4, 2.9, 3.3]:
        (expected,) = cli("values", *words, ",".join(map(str, densities)), "--json").rgb
        assert processor.getDefaultCPUProcessor().applyRGB(densities) == pytest.approx(expected, abs=1e-5)


def test_a_clf_is_advised_only_where_it_is_better_and_warns_too(cli):
    words = ("lut", "bake", "--from", "aces", "--to", "acescg", "-o")
    for said in cli(*words, "a.cube").err, cli(*words, "a.clf").err:
        assert "2.2% out" in said and "Write .clf" not in said
    assert "Write .clf" in cli("lut", "bake", "--from", "aces", "--to", "aces", "-o", "b.cube").err


def inspected_curve(cli, values):
    text = f"LUT_1D_SIZE {len(values)}\n" + "".join(f"{value:f} {value:f} {value:f}\n" for value in values)
    return cli("lut", "inspect", saved(text), "--json").json


def test_a_1d_lut_is_inspected_at_its_own_entries(cli):
    ramp = np.linspace(0, 1, 1024)
    dipping = ramp.copy()
    dipping[290:315] = 2 * ramp[290] - ramp[290:315]
    report = inspected_curve(cli, dipping)
    assert not report["invertible"] and not report["monotonic"]
    assert [report["falling_curves"][0][end] for end in ("from", "to")] == pytest.approx(ramp[[290, 314]])
    report = inspected_curve(cli, ramp.clip(0.03, 0.97))
    assert not report["invertible"] and report["monotonic"]
    assert inspected_curve(cli, ramp**1.5)["invertible"] and inspected_curve(cli, 1 - ramp)["invertible"]


@pytest.mark.parametrize("folds", [True, False])
def test_a_table_of_every_half_is_inspected_over_scene_light(cli, folds):
    halves = np.nan_to_num(np.arange(65536, dtype="u2").view("f2"), posinf=65504, neginf=-65504).astype(float)
    values = np.where(halves > 2, 4 / halves.clip(2), halves) if folds else halves * 0.5
    Path("a.clf").write_text(
        '<ProcessList id="a" compCLFversion="3"><LUT1D inBitDepth="32f" outBitDepth="32f" halfDomain="true">'
        f'<Array dim="65536 1">{" ".join(f"{value:.8g}" for value in values)}</Array></LUT1D></ProcessList>'
    )
    report = cli("lut", "inspect", "a.clf", "--json").json
    assert report["input_range"]["to"] == pytest.approx([222.86] * 3, abs=0.01)  # ACEScct's 1
    assert report["monotonic"] == report["invertible"] == (not folds)
