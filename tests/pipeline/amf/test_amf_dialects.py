"""AMFs as other programs write them: their markers, order, clip, file names and transform IDs."""

from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest
import xmlschema

from acesconv.files.guard import is_input, own_inputs
from acesconv.media.finding import find_clips
from acesconv.pipeline.amf.applying import AmfInput
from acesconv.pipeline.amf.reading import read_amf
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.numbers import convert_numbers
from support import AP0, read_exr, write_exr

COLOURS = np.array([[0.18, 0.18, 0.18], [0.5, 0.3, 0.2], [0.2, 0.3, 0.7]])
CCT = "<transformId>urn:ampas:aces:transformId:v1.5:ACEScsc.Academy.ACEScct_to_ACES.a1.0.3</transformId>"
WORKING = f"<cdlWorkingSpace><fromCdlWorkingSpace>{CCT}</fromCdlWorkingSpace></cdlWorkingSpace>"
SOP = f"<Slope>1 1 1</Slope><Offset>{f'{1 / 17.52} ' * 3}</Offset><Power>1 1 1</Power>"
DOUBLING = f'<lookTransform applied="false">{WORKING}{SOP}</lookTransform>'


def by_id(role, name):
    named = f"<transformId>urn:ampas:aces:transformId:{name}</transformId>"
    return f'<{role}Transform applied="false">{named}</{role}Transform>'


def amf(*elements, clip=""):
    Path("a.amf").write_text(f"<acesMetadataFile>{clip}<pipeline>{''.join(elements)}</pipeline></acesMetadataFile>")
    return "a.amf"


def converted(path, source, target, **settings):
    return convert_numbers(AmfInput(path, source, target, Settings(**settings)).route(()), COLOURS)


def by_builtins(*styles):
    pixels = COLOURS.astype(np.float32)
    processor = ocio.Config.CreateRaw().getProcessor(ocio.GroupTransform(list(map(ocio.BuiltinTransform, styles))))
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(pixels)
    return pytest.approx(pixels, rel=2e-4, abs=2e-5)


@pytest.fixture
def plate():
    write_exr("sh010.1001.exr", np.full((2, 2, 3), 0.25, np.float16), chromaticities=AP0)
    return "sh010.1001.exr"


def test_a_plate_leaves_out_the_looks_for_viewing_and_its_amf_keeps_them(cli, plate):
    path = amf(DOUBLING, "<workingLocation/>", DOUBLING)
    assert "workingLocation" in cli("to-aces", plate, "-o", "pull.exr", "--amf", path, "--write-amf", "pull.amf").out
    assert (read_exr("pull.exr") == 0.5).all()
    assert converted(path, "aces", "srgb").values == pytest.approx(converted(amf(DOUBLING * 2), "aces", "srgb").values)
    assert converted("pull.amf", "aces", "aces").values == pytest.approx(COLOURS)
    assert converted("pull.amf", "aces", "srgb").values == pytest.approx(
        converted(amf(DOUBLING), "aces", "srgb").values
    )


def test_looks_that_are_still_to_come_are_written_validly(cli, plate, shared):
    in_file = f'<lookTransform applied="false">{WORKING}<ColorCorrectionRef ref="a"/><file>a.cc</file></lookTransform>'
    path = amf("<workingLocation/>", by_id("look", "v1.5:LMT.Academy.GamutCompress.a1.3.0"), in_file, DOUBLING)
    cli("to-aces", plate, "-o", "out/", "--amf", path, "--write-amf", "out/a.amf")
    xmlschema.XMLSchema(shared / "schemas/amf/acesMetadataFile.xsd", allow="local").validate("out/a.amf")
    compression, reference, grade = read_amf("out/a.amf").transforms
    assert compression.ids and (reference.cdl_id, reference.file) == ("a", "../a.cc") and grade.cdl


def test_a_look_that_would_run_after_a_later_one_is_warned_of():
    done = DOUBLING.replace("false", "true")
    assert "out of order" in converted(amf(DOUBLING, done), "aces", "aces").warnings[0]
    assert not converted(amf(done, DOUBLING), "aces", "aces").warnings


def test_the_early_name_of_the_working_space():
    early = DOUBLING.replace("cdlWorking", "lookTransformWorking").replace("CdlWorking", "LookTransformWorking")
    assert converted(amf(early), "aces", "aces").values == pytest.approx(COLOURS * 2)


SEQUENCE = '<clipName>12-3A</clipName><sequence idx="#" min="1001" max="1100">pull/sh010.####.exr</sequence>'
OF_A_PLATE = SEQUENCE.replace("12-3A", "plate").replace("pull/sh010", "sh020/plate")
ORIGINAL = "<clipName>12-3A</clipName><file>file:///A001/A001C003%20b.mxf</file>"


@pytest.mark.parametrize(
    ("clip", "its_own", "others"),
    [
        (SEQUENCE, ["SH010.1001.dpx", "sh010_v2.1050.exr", "sh010/plate.1001.exr"], ["sh020.1001.exr", "sh010.1.exr"]),
        (ORIGINAL, ["A001C003 b.0001.exr", "12-3a.exr"], ["A001/A001C004.0001.exr"]),
        (OF_A_PLATE, ["sh020/plate.1001.exr", "sh020.1001.exr"], ["sh010/plate.1001.exr"]),
        ("", ["any.exr"], []),
    ],
)
def test_an_amf_for_other_frames_is_warned_of(clip, its_own, others):
    read = AmfInput(amf(clip=f"<clipId>{clip}</clipId>"), "aces", "aces", Settings())
    sequences = []
    for path in its_own + others:
        Path(path).parent.mkdir(exist_ok=True)
        Path(path).touch()
        sequences += find_clips([path])
    assert [warning.partition(":")[0] for warning in read.warnings_for(sequences)] == others


@pytest.mark.parametrize("form", ["sh_{}_v001", "Image{}_L", "sh.{}.light1"])
def test_our_amf_names_its_sequence_wherever_the_number_stands(cli, form):
    for number in range(1001, 1006):
        write_exr(f"in/{form.format(number)}.exr", np.float16([COLOURS]), chromaticities=AP0)
    cli("to-aces", "in", "-o", "out/", "--write-amf", "a.amf")
    assert f'min="1001" max="1005">out/{form.format("####")}.exr<' in Path("a.amf").read_text()
    assert "right one" not in cli("to-aces", "out", "-o", "again/", "--amf", "a.amf").err


@pytest.mark.parametrize("name", ["50% look.cube", "a%20b c.cube", "a%25.cube", "a#1?.cube", "day:1 é.cube"])
def test_any_file_name_reads_back_and_is_an_input(cli, plate, name):
    Path(name).write_text("LUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
    Path("a%.cube").write_text("another")
    cli("to-aces", plate, "-o", "b.exr", "-s", f"lut '{name}' space=aces", "--write-amf", "b.amf")
    cli("to-aces", "b.exr", "-o", "c/c.exr", "--amf", "b.amf", "--write-amf", "c/c.amf")
    for path in ("b.amf", "c/c.amf"):
        with own_inputs():
            (look,) = AmfInput(path, None, "aces", Settings()).transforms
            assert is_input(name)
        assert Path(look.local_file(path)).samefile(name)


@pytest.mark.parametrize(
    ("name", "style"),
    [
        ("v1.5:IDT.Canon.CanonLog3_CinemaGamut_D55.a1.v2", "CANON_CLOG3-CGAMUT_to_ACES2065-1"),
        ("v1.5:IDT.Canon.CanonLog2_CinemaGamut_D55.a1.v2", "CANON_CLOG2-CGAMUT_to_ACES2065-1"),
        ("v1.5:ACEScsc.Academy.SLog3_SGamut3_to_ACES.a1.v1", "SONY_SLOG3-SGAMUT3_to_ACES2065-1"),
        ("v1.5:IDT.ARRI.Alexa-v3-logC-EI800.a1.v2", "ARRI_ALEXA-LOGC-EI800-AWG_to_ACES2065-1"),
        ("v1.5:LMT.Academy.BlueLightArtifactFix.a1.1.0", "ACES-LMT - BLUE_LIGHT_ARTIFACT_FIX"),
        ("v1.5:LMT.Academy.GamutCompress.a1.3.0", "ACES-LMT - ACES 1.3 Reference Gamut Compression"),
    ],
)
def test_input_and_look_ids(name, style):
    role, source = ("look", "aces") if "LMT" in name else ("input", None)
    assert converted(amf(by_id(role, name)), source, "aces").values == by_builtins(style)


# The pairs are those of the OpenColorIO project's reference config.
@pytest.mark.parametrize(
    ("name", "rendering", "display"),
    [
        ("P3-D65_48nit_in_XYZ-E_Gamma2pt6", "SDR-100nit-P3-D65", "DCDM-D65"),
        ("P3-D60_48nit_in_XYZ-E_Gamma2pt6", "SDR-100nit-P3-D60-in-XYZ-E", "DCDM-D65"),
        ("P3-D65_300nit_in_XYZ-E_ST2084", "HDR-300nit-P3-D65", "ST2084-DCDM-D65"),
        ("Rec709-D60_100nit_in_Rec709-D65_BT1886", "SDR-100nit-REC709-D60-in-REC709-D65", "REC.1886-REC.709"),
        ("Rec709-D65_100nit_in_P3-D65_sRGB-Piecewise", "SDR-100nit-REC709", "DisplayP3"),
        ("P3-D60_1000nit_in_P3-D65_sRGB-Piecewise", "HDR-1000nit-P3-D60-in-P3-D65", "DisplayP3-HDR"),
        ("Rec2100-D60_500nit_in_Rec2100-D65_ST2084", "HDR-500nit-REC2020-D60-in-REC2020-D65", "REC.2100-PQ"),
    ],
)
def test_aces_2_outputs_that_the_config_leaves_out(cli, name, rendering, display):
    wanted = by_builtins(
        f"ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - {rendering}_2.0", f"DISPLAY - CIE-XYZ-D65_to_{display}"
    )
    path = amf(by_id("output", f"v2.0:Output.Academy.{name}.a2.v1"))
    route = AmfInput(path, "aces", "display", Settings()).route(())
    assert convert_numbers(route, COLOURS).values == wanted
    assert route.target.transform_id.endswith(f":Output.Academy.{name}.a2.v1")
    # A frame's tag holds this name, and must lead back to the same rendering.
    typed = (",".join(map(str, colour)) for colour in COLOURS)
    assert np.array(cli("values", "--from", "aces", "--to", route.target.name, *typed, "--json").rgb) == wanted


def test_a_config_without_ids_borrows_from_the_built_in_ones():
    Path("old.ocio").write_text("ocio_profile_version: 1\ncolorspaces:\n  - !<ColorSpace> {name: ACES - ACES2065-1}\n")
    path = amf(
        by_id("input", "v1.5:IDT.ARRI.ARRI-LogC4.a1.v1"), by_id("output", "v1.5:ODT.Academy.Rec709_100nits_dim.a1.0.1")
    )
    assert converted(path, None, "display", ocio="old.ocio").values == by_builtins(
        "ARRI_LOGC4_to_ACES2065-1",
        "ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - SDR-VIDEO_1.0",
        "DISPLAY - CIE-XYZ-D65_to_REC.1886-REC.709",
    )


CAMERA = by_id("input", "v2.0:CSC.Arri.LogC4_to_ACES.a2.v1")
GREY = np.full((2, 2, 3), 0.25, np.float16)
GREY_AS_LOGC4 = (2 ** (14 * (0.25 * 1023 - 95) / 928 + 6) - 64) * 117.45 / (2**18 - 16)  # by ARRI's specification


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("aces", "a.exr"),
        ("acescg", "a.exr"),
        ("acescct", "a.exr"),
        ("acescct", "a.dpx"),
        ("ARRI LogC3 (EI800)", "a.tif"),
    ],
)
def test_frames_that_are_past_the_input_transform_get_only_the_looks(cli, plate, encoding, name):
    cli("convert", plate, "-o", name, "--to", encoding)
    result = cli("to-aces", name, "-o", "b.exr", "--amf", amf(CAMERA, DOUBLING), "--write-amf", "b.amf")
    assert read_exr("b.exr") == pytest.approx(0.5, rel=0.01)
    assert "is not applied" in result.err and "the frames are past it" in result.out
    camera, _ = read_amf("b.amf").transforms
    assert camera.applied and "LogC4" in camera.ids[0]


@pytest.mark.parametrize(
    ("tags", "wanted"),
    [
        ({"chromaticities": AP0}, 0.25),
        ({"colorInteropID": "lin_ap1_scene"}, 0.25),
        ({"arnold/color_space": "ACEScg"}, 0.25),
        ({"chromaticities": (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329)}, None),
        ({"nuke/colorspace": "ACES - ACEScg"}, None),
        ({"colorInteropID": "srgb_rec709_display"}, None),
    ],
)
def test_a_tag_stands_above_the_amf_unless_the_user_insists(cli, tags, wanted):
    write_exr("a.exr", GREY, **tags)
    words = ("to-aces", "a.exr", "--amf", amf(CAMERA), "-o")
    assert "--from amf" in cli(*words, "b.exr", code=0 if wanted else 2).err
    assert not wanted or read_exr("b.exr") == pytest.approx(wanted, rel=1e-3)
    cli(*words, "c.exr", "--from", "amf")
    assert read_exr("c.exr") == pytest.approx(GREY_AS_LOGC4, rel=1e-3)


@pytest.mark.parametrize(("applied", "source", "wanted"), [("true", "aces", 0.25), ("false", "amf", GREY_AS_LOGC4)])
def test_an_amf_does_not_settle_an_untagged_float_frame_in_silence(cli, applied, source, wanted):
    write_exr("a.exr", GREY)
    words = ("a.exr", "--amf", amf(CAMERA.replace("false", applied)), "-o")
    assert f"--from {source}" in cli("to-aces", *words, "b.exr").err
    assert f"--from {source}" in cli("convert", *words, "kept.exr").err
    assert not cli("to-aces", *words, "c.exr", "--from", source).err
    assert read_exr("b.exr") == pytest.approx(wanted, rel=1e-3)


def test_a_renderers_tag_stands_above_an_applied_input_transform(cli):
    write_exr("a.exr", np.float16([COLOURS]), **{"arnold/color_space": "ACEScg"})
    cli("convert", "a.exr", "-o", "b.exr", "--to", "acescg", "--amf", amf(CAMERA.replace("false", "true")))
    assert np.array_equal(read_exr("b.exr"), np.float16([COLOURS]))


RRT = "<transformId>urn:ampas:aces:transformId:v1.5:RRT.a1.0.3</transformId>"
OWN_ODT = (
    f"<outputTransform><referenceRenderingTransform>{RRT}</referenceRenderingTransform>"
    "<outputDeviceTransform><file>own.clf</file></outputDeviceTransform></outputTransform>"
)


@pytest.mark.parametrize(
    "element",
    [
        OWN_ODT,
        DOUBLING.replace("<fromCdl", "<toCdlWorkingSpace><file>own.clf</file></toCdlWorkingSpace><fromCdl"),
        DOUBLING.replace(CCT, "<file>own.clf</file>"),
    ],
)
def test_a_part_of_a_transform_that_is_a_file_is_not_passed_over(cli, plate, element):
    said = cli("convert", plate, "-o", "b.png", "--to", "display:srgb", "--amf", amf(element), code=2).err
    assert "own.clf" in said and "--ocio" not in said


def test_a_hash_is_carried_over_in_base64(cli, plate, shared):
    md5 = '<hash algorithm="http://www.w3.org/2001/04/xmldsig-more#md5">D41D8CD98F00B204E9800998ECF8427E</hash>'
    path = amf(
        f'<lookTransform applied="true">{md5}{WORKING}<ColorCorrectionRef ref="a"/><file>a.cc</file></lookTransform>'
    )
    cli("to-aces", plate, "-o", "b.exr", "--amf", path, "--write-amf", "b.amf")
    assert read_amf("b.amf").transforms[0].digest == ("md5", "1B2M2Y8AsgTpgAmY7PhCfg==")
    xmlschema.XMLSchema(shared / "schemas/amf/acesMetadataFile.xsd", allow="local").validate("b.amf")
