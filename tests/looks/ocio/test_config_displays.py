"""What the displays of any config are, and the names that it shares with us."""

import re
import shlex
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest
from PIL import Image

from acesconv.pipeline.encodings.catalogue import Catalogue, Settings

SDR = "ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - SDR-VIDEO_1.0"
HDR = "ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - HDR-VIDEO-1000nit-15nit-REC2020lim_1.1"
SIGNALS = {
    "sRGB": ("srgb", "rec709"),
    "G2.2-REC.709": ("g22", "rec709"),
    "REC.1886-REC.709": ("g24", "rec709"),
    "REC.1886-REC.2020": ("g24", "rec2020"),
    "DisplayP3": ("srgb", "p3d65"),
    "G2.6-P3-D65": ("g26", "p3d65"),
    "G2.6-P3-DCI-BFD": ("g26", "p3dci"),
    "G2.6-P3-D60-BFD": ("g26", "other"),
    "REC.2100-PQ": ("pq", "rec2020"),
    "ST2084-P3-D65": ("pq", "p3d65"),
    "REC.2100-HLG-1000nit": ("hlg", "rec2020"),
}
TO_REC709 = (
    "!<MatrixTransform> {matrix: [2.521686, -1.134131, -0.387555, 0, -0.27648, 1.372719, -0.096239, 0, "
    "-0.015378, -0.152975, 1.168353, 0, 0, 0, 0, 1]}"
)
SRGB_CURVE = "!<ExponentWithLinearTransform> {gamma: 2.4, offset: 0.055, direction: inverse}"


def builtin(style):
    return f"!<BuiltinTransform> {{style: {style}}}"


def group(*steps):
    return f"!<GroupTransform> {{children: [{', '.join(steps)}]}}"


def styles(signal):
    return HDR if re.search("2100|2084", signal) else SDR, f"DISPLAY - CIE-XYZ-D65_to_{signal}"


def with_spaces(spaces, display="Wall", version=2):
    """Each space is a view of the same name."""
    views = "".join(f"    - !<View> {{name: {name}, colorspace: {name}}}\n" for name in spaces)
    key = "from_scene_reference" if version == 2 else "from_reference"
    listed = "".join(f"  - !<ColorSpace> {{name: {name}, {key}: {way}}}\n" for name, way in spaces.items())
    Path("a.ocio").write_text(
        f"ocio_profile_version: {version}\nsearch_path: .\nroles: {{default: ACES2065-1}}\n"
        f"displays:\n  {display}:\n{views}colorspaces:\n  - !<ColorSpace> {{name: ACES2065-1}}\n{listed}"
    )
    return "a.ocio"


def with_shared_view(signal, role=", cie_xyz_d65_interchange: Reference"):
    rendering, encoding = map(builtin, styles(signal))
    Path("a.ocio").write_text(
        f"ocio_profile_version: 2.4\nroles: {{default: ACES2065-1, aces_interchange: ACES2065-1{role}}}\n"
        "shared_views:\n  - !<View> {name: Show, view_transform: Film, display_colorspace: <USE_DISPLAY_NAME>}\n"
        "displays:\n  Wall:\n    - !<Views> [Show]\n"
        f"view_transforms:\n  - !<ViewTransform> {{name: Film, from_scene_reference: {rendering}}}\n"
        "display_colorspaces:\n  - !<ColorSpace> {name: Reference}\n"
        f"  - !<ColorSpace> {{name: Wall, from_display_reference: {encoding}}}\n"
        "colorspaces:\n  - !<ColorSpace> {name: ACES2065-1}\n"
    )
    return "a.ocio"


def baked(signal):
    """A shaper and a cube, as ACES 1.2 has."""
    axis = 2.0 ** np.linspace(-12, 10, 23)
    light = np.stack(np.meshgrid(axis, axis, axis, indexing="ij")[::-1], axis=-1).reshape(-1, 3).astype("float32")
    steps = ocio.GroupTransform([ocio.BuiltinTransform(style) for style in styles(signal)])
    ocio.Config.CreateRaw().getProcessor(steps).getDefaultCPUProcessor().applyRGB(light)
    np.savetxt(f"{signal}.cube", light, "%.6f", header="LUT_3D_SIZE 23", comments="")
    shaper = "!<AllocationTransform> {allocation: lg2, vars: [-12, 10]}"
    return group(shaper, f"!<FileTransform> {{src: {signal}.cube, interpolation: linear}}")


def found(path, name):
    return Catalogue(Settings(ocio=path)).find(name)


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("form", ["shared view", "no role", "one space"])
@pytest.mark.parametrize("name", ["display:Wall", "Wall"])
def test_a_display_is_known_by_what_it_does(signal, form, name):
    if form == "one space":
        path = with_spaces({"Wall": group(*map(builtin, styles(signal)))})
        Path(path).write_text(
            Path(path)
            .read_text()
            .replace("version: 2", "version: 2.4")
            .replace("roles: {", "roles: {aces_interchange: ACES2065-1, ")
        )
    else:
        path = with_shared_view(signal) if form == "shared view" else with_shared_view(signal, role="")
    encoding = found(path, name)
    assert (encoding.signal, encoding.is_rendered, encoding.is_display_referred) == (SIGNALS[signal], True, True)


@pytest.mark.parametrize(
    ("signal", "name", "wanted"),
    [
        ("REC.2100-PQ", "Output - Rec.2020 ST2084 (1000 nits)", ("pq", "rec2020")),
        ("ST2084-P3-D65", "out_p3d65_pq", ("pq", "p3d65")),
        ("REC.2100-HLG-1000nit", "Broadcast HLG", ("hlg", "rec2020")),
        ("REC.1886-REC.2020", "Output - Rec.2020 (P3D65 Limited)", ("g24", "rec2020")),
        ("REC.1886-REC.709", "Output - Rec.709 (D60 sim.)", ("g24", "rec709")),
        ("sRGB", "Filmic sRGB", ("srgb", "rec709")),
        ("REC.2100-PQ", "Bright BT2020", ("pq", "rec2020")),
        ("REC.2100-PQ", "Bright", ("pq", "")),
        ("sRGB", "Dim", ("", "")),
    ],
)
def test_a_baked_view_is_known_by_its_name_and_its_levels(signal, name, wanted):
    assert found(with_spaces({name: baked(signal)}, version=1), "display:Wall").signal == wanted


@pytest.mark.parametrize(("signal", "cicp"), [("REC.2100-HLG-1000nit", [9, 18]), ("ST2084-P3-D65", [12, 16])])
def test_depth_and_tags_follow(cli, signal, cicp):
    Image.new("RGB", (8, 8), "white").save("a.png")
    words = ("--from", "srgb", "--to", "display:Wall", "--ocio", with_shared_view(signal))
    assert "warning" not in cli("convert", "a.png", "-o", "b.png", *words).err
    written = Path("b.png").read_bytes()
    assert written[24] == 16 and list(written.partition(b"cICP")[2][:2]) == cicp
    assert "Write PNG" in cli("convert", "a.png", "-o", "b.jpg", *words).err


def test_an_extended_range_rendering_is_one():
    encoding = found(None, "display:Display P3 HDR")
    assert encoding.is_rendered and "HDR 1000" in encoding.name and not encoding.caveat


def test_extended_display_p3_is_tagged_as_display_p3(cli):
    Image.new("RGB", (8, 8)).save("a.png")
    cli("convert", "a.png", "-o", "b.png", "--from", "srgb", "--to", "display:Display P3 HDR")
    assert list(Path("b.png").read_bytes().partition(b"cICP")[2][:2]) == [12, 13]


def test_an_unknown_display_is_named_and_takes_no_finished_picture(cli):
    Image.new("RGB", (8, 8)).save("a.png")
    words = ("convert", "a.png", "-o", "b.png", "--to", "display:Wall", "--ocio", with_spaces({"Dim": baked("sRGB")}))
    assert "--to rec1886" in cli(*words, "--from", "srgb", code=2).err
    assert "untagged" in cli(*words, "--from", "acescct").err


def test_white_is_kept_where_the_configs_own_bridge_is_a_rendering(cli):
    words = ("--ocio", with_shared_view("REC.1886-REC.709"), "--json", "1,1,1")
    for source, target in (("srgb", "Wall"), ("Wall", "srgb"), ("srgb", "display:rec709")):
        assert cli("values", "--from", source, "--to", target, *words).rgb[0] == pytest.approx([1, 1, 1])


def test_a_default_view_with_no_tone_mapping_gives_way(cli):
    path = with_spaces({"Standard": group(TO_REC709, SRGB_CURVE), "Film Log": baked("sRGB"), "Film": baked("sRGB")})
    words = ("values", "--from", "aces", "--to", "display:Wall", "--ocio", path, "--json", "1,1,1")
    passed_over, asked = cli(*words), cli(*words, "--view", "Standard")
    assert passed_over.rgb[0][0] < 0.9 and "so Film is used" in passed_over.err
    assert asked.rgb[0] == pytest.approx([1, 1, 1], abs=1e-4) and not asked.err
    assert found(path, "display:Wall").signal == ("srgb", "rec709")  # as its plain view shows
    with_spaces({"Standard": group(TO_REC709, SRGB_CURVE)})
    assert "no tone mapping" in cli(*words).err


def test_a_short_name_finds_a_display_by_its_signal(cli):
    spaces = {"Desk 709": baked("REC.1886-REC.709"), "Rec.2020 ST2084": baked("REC.2100-PQ")}
    assert found(with_spaces(spaces), "display:rec2100-pq").name == "display:Wall/Rec.2020 ST2084"
    chosen = found(with_spaces(spaces | {"HDR10": baked("REC.2100-PQ")}), "display:rec2100-pq")
    assert "display:Wall/HDR10" in chosen.caveat


@pytest.mark.parametrize("name", ["XYZ", "Cineon", "ACEScg", "srgb"])
def test_a_name_that_the_config_means_otherwise_is_named_and_can_be_had(cli, name):
    path = with_spaces({name: "!<MatrixTransform> {offset: [0.1, 0.1, 0.1, 0]}"})
    words = ("--to", "aces", "--ocio", path, "--json", "0.5,0.5,0.5")
    assert f'"config:{name}"' in cli("values", "--from", name, *words).err
    theirs = cli("values", "--from", f"config:{name}", *words)
    assert theirs.rgb[0] == pytest.approx([0.4] * 3) and not theirs.err


def test_a_name_that_the_config_means_alike_is_not_worth_a_word(cli):
    path = with_spaces({"sRGB": group(TO_REC709, SRGB_CURVE)})
    assert not cli("values", "--from", "sRGB", "--to", "aces", "--ocio", path, "1,1,1").err
    for name in ("ACEScg", "ACEScct", "ACEScc", "ADX10", "ADX16", "lin_rec709_scene", "srgb_rec709_scene"):
        assert not cli("values", "--from", name, "--to", "aces", "--ocio", "ocio://studio-config-latest", "1,1,1").err


@pytest.mark.parametrize(
    "name", ["rec709", "Rec.709", "bt1886", "Output - Rec.709", "Output - sRGB", "display:ACES/sRGB"]
)
def test_the_advice_for_a_displays_other_name_renders(cli, name):
    said = cli("values", "--from", "aces", "--to", name, "2,2,2", code=2).err
    advice = re.search(r"use (display:.*)\.$", said)[1].replace(" with ", " ")
    assert 0.7 < cli("values", "--from", "aces", "--to", *shlex.split(advice), "2,2,2", "--json").rgb[0][0] < 0.95


@pytest.mark.parametrize(
    ("name", "own"), [("ACES: Linear / AP0", "aces"), ("ACEScg: Linear / AP1", "acescg"), ("AP0 linear", "aces")]
)
def test_other_programs_names_for_aces(name, own):
    assert found(None, name).name == own


def test_a_diff_of_two_unknown_displays_says_what_it_hides(cli):
    Image.new("RGB", (8, 8), "grey").save("a.png")
    words = ("--from", "display:Wall", "--ocio", with_spaces({"Dim": baked("sRGB")}))
    Image.new("RGB", (8, 8), "silver").save("b.png")
    assert "inverse rendering" in cli("diff", "a.png", "b.png", *words, code=1).err
