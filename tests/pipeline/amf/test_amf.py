import hashlib
from functools import cache
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest
import xmlschema
from hypothesis import given, settings
from hypothesis import strategies as st

from acesconv.errors import RequestError
from acesconv.pipeline.amf.reading import read_amf
from support import AP0, read_exr, read_with_oiio, write_dpx, write_exr

ACES_2 = "ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"
ACES_1 = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4"
CODES = np.random.default_rng(0).integers(250, 600, (4, 5, 3), dtype=np.uint16)
NODES = (
    "<cdl:SOPNode><cdl:Slope>1.1 1 0.9</cdl:Slope><cdl:Offset>0 0 0.01</cdl:Offset><cdl:Power>1 1 1</cdl:Power>"
    "</cdl:SOPNode><cdl:SatNode><cdl:Saturation>0.95</cdl:Saturation></cdl:SatNode>"
)
HALVING = "LUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE 0 100\n0 0 0\n50 50 50\n"


def named(name, wrapper=None):
    plain = f"<transformId>urn:ampas:aces:transformId:{name}</transformId>"
    return f"<{wrapper}>{plain}</{wrapper}>" if wrapper else plain


def step(role, body, applied="false"):
    return f'<{role}Transform applied="{applied}">{body}</{role}Transform>\n'


def working(way_in, way_out):
    ways = named(way_in, "toCdlWorkingSpace") + named(way_out, "fromCdlWorkingSpace")
    return f"<cdlWorkingSpace>{ways}</cdlWorkingSpace>"


def amf(*steps, version=2):
    namespaces = f'xmlns="urn:ampas:aces:amf:v{version}.0" xmlns:cdl="urn:ASC:CDL:v1.01"'
    old = f"<archivedPipeline>{step('look', named('v2.0:Look.Old.Gone.a2.v1'))}</archivedPipeline>"
    return f"<acesMetadataFile {namespaces}>\n<pipeline>\n{''.join(steps)}</pipeline>{old}</acesMetadataFile>"


CCT = working("v2.0:CSC.Academy.ACES_to_ACEScct.a2.v1", "v2.0:CSC.Academy.ACEScct_to_ACES.a2.v1")
CAMERA = step("input", named("v2.0:CSC.Arri.LogC4_to_ACES.a2.v1"))
V2 = amf(
    CAMERA,
    step("look", named("v2.0:Look.Academy.ReferenceGamutCompress.a2.v1")),
    step("look", CCT + NODES),
    "<workingLocation/>",
    step("output", named("v2.0:Output.Academy.Rec709-D65_100nit_in_Rec709-D65_BT1886.a2.v1")),
)
V1 = amf(
    step("input", named("v1.5:IDT.ARRI.ARRI-LogC4.a1.v1")),
    step("look", named("v1.5:LMT.Academy.ReferenceGamutCompress.a1.v1.0")),
    step(
        "look",
        working("v1.5:ACEScsc.Academy.ACES_to_ACEScct.a1.0.3", "v1.5:ACEScsc.Academy.ACEScct_to_ACES.a1.0.3") + NODES,
    ),
    "<outputTransform>",
    named("v1.5:RRT.a1.0.3", "referenceRenderingTransform"),
    named("v1.5:ODT.Academy.Rec709_100nits_dim.a1.0.3", "outputDeviceTransform"),
    "</outputTransform>",
    version=1,
)


def by_ocio(*transforms, uri=ACES_2):
    pixels = (CODES / 1023).astype(np.float32)
    group = ocio.GroupTransform([ocio.ColorSpaceTransform("ARRI LogC4", "ACES2065-1"), *transforms])
    processor = ocio.Config.CreateFromFile(uri).getProcessor(group)
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(pixels)
    return pixels


def grade(space="ACEScct"):
    return [
        ocio.ColorSpaceTransform("ACES2065-1", space),
        ocio.CDLTransform([1.1, 1, 0.9], [0, 0, 0.01], [1, 1, 1], 0.95),
        ocio.ColorSpaceTransform(space, "ACES2065-1"),
    ]


LOOKS = [ocio.LookTransform("ACES2065-1", "ACES2065-1", "ACES 1.3 Reference Gamut Compression"), *grade()]


@pytest.fixture
def convert(cli):
    write_dpx("a.1001.dpx", CODES, transfer=0)
    Path("half.cube").write_text(HALVING)

    def run(text, output="b.exr", target="aces", *words, code=0):
        Path("in.amf").write_text(text)
        return cli("convert", "a.1001.dpx", "-o", output, "--to", target, "--amf", "in.amf", *words, code=code)

    return run


@cache
def schema(shared):
    return xmlschema.XMLSchema(shared / "schemas/amf/acesMetadataFile.xsd", allow="local")


def close(path, wanted):
    return read_exr(path) == pytest.approx(wanted, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("text", [V1, V2], ids=["v1", "v2"])
def test_the_input_and_looks_are_applied_and_listed(convert, text):
    result = convert(text)
    assert close("b.exr", by_ocio(*LOOKS))
    said = result.out + result.err
    assert said.count("AMF: used") == 3 and "skipped output transform" in said


@pytest.mark.parametrize("target", ["display", "display:rec709"])
@pytest.mark.parametrize(
    ("text", "uri", "view"),
    [(V1, ACES_1, "ACES 1.0 - SDR Video"), (V2, ACES_2, "ACES 2.0 - SDR 100 nits (Rec.709)")],
    ids=["v1", "v2"],
)
def test_the_output_transform_is_used_for_a_display(convert, target, text, uri, view):
    convert(text, "b.dpx", target, "--bits", 10)
    wanted = by_ocio(*LOOKS, ocio.DisplayViewTransform("ACES2065-1", "Rec.1886 Rec.709 - Display", view), uri=uri)
    assert np.abs(read_with_oiio("b.dpx")[0] - wanted.clip(0, 1) * 1023).max() < 0.6


def test_a_view_overrides_the_output_transform(convert):
    view = "ACES 2.0 - SDR 100 nits (Rec.709)"
    assert view in convert(V1, "b.png", "display:srgb", "--view", view, "--dry-run").out


def test_what_is_applied_is_skipped_even_if_unknown(convert):
    convert(amf(CAMERA, step("look", CCT + NODES, "true"), step("look", named("v2.0:Look.Us.Teal.a2.v1"), "1")))
    assert close("b.exr", by_ocio())


def test_a_grade_in_a_cameras_space_whose_ids_do_not_mirror(convert):
    name = "BMDFilm_WideGamut_Gen5"
    space = working(f"v2.0:CSC.Academy.ACES_to_{name}.a2.v1", f"v2.0:CSC.Blackmagic.{name}_to_ACES.a2.v1")
    convert(amf(CAMERA, step("look", space + NODES)))
    assert close("b.exr", by_ocio(*grade("BMDFilm WideGamut Gen5")))


def hashed(content):
    digest = hashlib.sha256(content.encode()).hexdigest()
    return f'<hash algorithm="http://www.w3.org/2001/04/xmlenc#sha256">{digest}</hash><file>half.cube</file>'


def test_looks_in_files(convert):
    Path("day one.cc").write_text(f'<ColorCorrection xmlns:cdl="urn:ASC:CDL:v1.01" id="a">{NODES}</ColorCorrection>')
    reference = CCT + '<cdl:ColorCorrectionRef ref="a"/><file>day%20one.cc</file>'
    convert(amf(CAMERA, step("look", reference), step("look", hashed(HALVING))))
    assert close("b.exr", by_ocio(*grade()).clip(0) / 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (V2.replace("Arri.LogC4", "Acme.Log9"), "CSC.Acme.Log9_to_ACES"),
        (V2.replace("ReferenceGamutCompress", "Teal"), "Look.Academy.Teal"),
        (V2.replace("BT1886", "Plasma"), "Plasma"),
        (V2.replace("ACEScct", "Odd"), "Odd_to_ACES"),
        (V2.replace("ACES_to_ACEScct", "ACES_to_ACEScc"), "pair"),
        (V2.replace(CCT, ""), "working space"),
        (V2.replace(NODES, ""), "no grade"),
        (V2.replace("1.1 1", "NaN 1"), "finite"),
        (V2.replace(' applied="false"', ""), "applied"),
        (V2.replace("lookTransform", "gradeTransform"), "unknown element"),
        (amf(CAMERA, CAMERA), "more than one"),
        (amf(CAMERA, step("look", hashed("another"))), "hash"),
        (amf(CAMERA, step("look", "<file>//[look.clf</file>")), "address"),
        (amf(CAMERA, step("look", "<file>-</file>")), "cannot be read"),
        ("<a/>", "not an ACES Metadata File"),
    ],
    ids=lambda value: value[:25],
)
def test_refusals(convert, text, cause):
    (line,) = convert(text, "b.png", "display:rec709", code=2).err.splitlines()
    assert cause in line and not Path("b.png").exists()


@settings(max_examples=300)
@given(st.sampled_from([V1, V2]), st.data())
def test_damage_to_the_markup_gives_the_same_pipeline_or_a_refusal(text, data):
    Path("in.amf").write_text(text)
    wanted = read_amf("in.amf")
    in_tags = [at for at in range(len(text)) if text.rfind("<", 0, at + 1) > text.rfind(">", 0, at)]
    at = data.draw(st.sampled_from(in_tags))
    Path("in.amf").write_text(text[:at] + data.draw(st.sampled_from(["", *' <>&"/x:\0'])) + text[at + 1 :])
    try:
        assert read_amf("in.amf") == wanted
    except RequestError as error:
        assert str(error).startswith("in.amf") and "\n" not in str(error)


CAMERA_TO = ["--from", "ARRI LogC4", "--to"]
PIPELINES = [
    ["--from", "adx10", "--to", "aces", "-s", "cdl slope=1.1,1,0.9 offset=1e-7", "-s", "exposure 1"],
    ["--from", "acesproxy10", "--to", "acescg", "-s", "cdl sat=0.5 space=acesproxy10", "-s", "cdl sat=2 inverse=yes"],
    ["--from", "cineon", "--to", "aces", "-s", "cdl sat=0.5 space=adx10", "-s", "cdl sat=0.5 space=rec1886"],
    ["--from", "display:rec709", "--to", "aces", "-s", "lut half.cube space=aces", "-s", "lut half.cube space=acescc"],
    [*CAMERA_TO, "aces", "-s", "gamut-compress", "-s", "cdl sat=0.5 space='BMDFilm WideGamut Gen5'"],
    [*CAMERA_TO, "display:srgb", "-s", "look ACES 1.3 Reference Gamut Compression"],
    [*CAMERA_TO, "display:p3-dci"],
    [*CAMERA_TO, "display:srgb", "--ocio", ACES_1, "-s", "look ACES 1.3 Reference Gamut Compression"],
    [*CAMERA_TO, "display:rec2100-pq", "--ocio", ACES_1, "-s", "cdl sat=0.5 space='ARRI LogC4'"],
    ["--from", "DaVinci Intermediate WideGamut", "--to", "aces", "--ocio", ACES_1],
    ["--from", "display:srgb", "--to", "aces", "--ocio", ACES_1],
    ["--from", "display:rec2100-pq", "--to", "aces", "--ocio", ACES_1],
    ["--amf", "v1.amf", "--to", "aces"],
    ["--amf", "v1.amf", "--to", "display"],
    ["--amf", "v2.amf", "--to", "acescct", "-s", "cdl sat=0.5"],
    ["--amf", "done.amf", "--from", "adx10", "--to", "aces"],
]


@pytest.mark.parametrize("words", PIPELINES, ids=lambda words: " ".join(words)[:70])
def test_what_is_written_is_valid(cli, convert, shared, words):
    for name, text in (("v1", V1), ("v2", V2), ("done", V1.replace('"false"', '"true"'))):
        Path(f"{name}.amf").write_text(text)
    cli("convert", "a.1001.dpx", "-o", "out & é/", *words, "--write-amf", "out.amf")
    schema(shared).validate("out.amf")
    assert all(each.applied for each in read_amf("out.amf").transforms if each.role != "output")


def test_a_written_amf_never_applies_a_grade_twice_and_keeps_its_history(cli, convert):
    convert(V2, "b.exr", "aces", "-s", "lut half.cube space=aces", "--write-amf", "b.amf")
    cli("to-aces", "b.exr", "-o", "c/c.exr", "--amf", "b.amf", "--write-amf", "c/c.amf")
    assert np.array_equal(read_exr("c/c.exr"), read_exr("b.exr"))
    history = read_amf("c/c.amf").transforms
    assert [each.applied for each in history] == [True, True, True, True, False]
    assert history[2].cdl == ((1.1, 1, 0.9), (0, 0, 0.01), (1, 1, 1), 0.95)
    assert Path(history[3].local_file("c/c.amf")).samefile("half.cube")


def test_a_written_amf_with_its_marks_cleared_repeats_the_conversion(cli, convert):
    stages = ["-s", "gamut-compress", "-s", "cdl sat=0.5 space='BMDFilm WideGamut Gen5'", "-s", "cdl power=1.2"]
    cli("convert", "a.1001.dpx", "-o", "first.png", *CAMERA_TO, "display:srgb", *stages, "--write-amf", "first.amf")
    convert(Path("first.amf").read_text().replace('"true"', '"false"'), "again.png", "display")
    assert np.array_equal(read_with_oiio("again.png")[0], read_with_oiio("first.png")[0])


def test_the_amf_names_the_whole_sequence_and_replaces_nothing(cli):
    for number in (1001, 1002):
        write_exr(f"in/a.{number}.exr", np.ones((2, 2, 3), np.float16), chromaticities=AP0)
    cli("to-aces", "in", "-o", "out/", "--write-amf", "out/a.amf", "--chunk", "1/2")
    assert 'min="1001" max="1002">a.####.exr<' in Path("out/a.amf").read_text()
    assert "exists" in cli("to-aces", "in", "-o", "new/", "--write-amf", "out/a.amf", code=2).err
    both = ["--amf", "out/a.amf", "--write-amf", "out/a.amf", "--overwrite"]
    assert "never replaced" in cli("to-aces", "in", "-o", "new/", *both, code=2).err


@pytest.mark.parametrize("path", ["a.1001.dpx", "b.exr", "half.cube", "folder/", "half.cube/b.amf"])
def test_the_amf_is_not_written_over_another_kind_of_file(convert, path):
    convert(V2, "b.exr", "aces", "--write-amf", path, "--overwrite", code=2)
    assert not Path("b.exr").exists()
