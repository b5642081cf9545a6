"""What becomes of a render's layers and parts, and what the user is told."""

import numpy as np
import OpenEXR
import pytest

from acesconv.formats.attributes import text_of
from acesconv.formats.exr import EXR
from acesconv.formats.frame import Part, Window
from acesconv.image.output import retagged
from acesconv.image.output_form import OutputForm
from acesconv.pipeline.encodings.encoding import ACES
from support import AP0, AP1, exr_header, read_exr, read_exr_parts, write_exr, write_with_oiio

RED = (1, 0, 0)
RED_IN_AP0 = 0.6954522414  # of the Academy's matrix from AP1


def layer(prefix="", values=RED, names="RGB", dtype="f4"):
    return {prefix + name: np.full((2, 2), value, dtype) for name, value in zip(names, values, strict=False)}


def write_parts(*parts):
    """Each is a name, channels and attributes."""
    made = [OpenEXR.Part(exr_header(chromaticities=AP1, **tags), channels, name) for name, channels, tags in parts]
    OpenEXR.File(made).write("a.exr")


def test_one_line_for_a_sequence_names_what_was_converted_and_what_was_carried(cli):
    channels = layer() | layer(names="Z") | layer("RGBA_mask.") | layer("worldP.") | layer("hair.", names="Y")
    for number in (1, 2):
        write_exr(f"s/a.{number}.exr", channels, chromaticities=AP1)
    said = cli("to-aces", "s", "-o", "out/").err
    assert said.count("converted as colour: main, RGBA_mask; carried as data: Z, hair, worldP.") == 1
    ((_, written),) = read_exr_parts("out/a.2.exr")
    assert written["RGBA_mask.R"][0, 0] == pytest.approx(RED_IN_AP0, abs=3e-4)
    assert (written["worldP.R"][0, 0], written["hair.Y"][0, 0], written["hair.Y"].dtype) == (1, 1, np.float32)


@pytest.mark.parametrize("channels", [layer() | layer(names="Z"), layer() | layer("left."), layer("beauty.")])
def test_one_picture_needs_no_such_line(cli, channels):
    write_exr("a.exr", channels, chromaticities=AP1)
    assert cli("convert", "a.exr", "-o", "b.exr", "--to", "acescg").err == ""


def test_a_lone_y_under_a_name_is_luminance_only_on_request(cli):
    write_parts(("rgba", layer() | layer("grey.", names="Y"), {}), ("hair", layer(names="Y"), {}))
    cli("to-aces", "a.exr", "-o", "b.exr", "--colour-layers", "grey")
    (_, first), (_, second) = read_exr_parts("b.exr")
    assert (sorted(first), list(second)) == (["B", "G", "R", "grey.B", "grey.G", "grey.R"], ["Y"])


@pytest.mark.parametrize(
    ("name", "channels", "warning"),
    [
        ("a.exr", layer(names="Y"), "may be depth"),
        ("a.exr", layer(names="Y", dtype="f2"), None),
        ("sh.N.1001.exr", layer(), "N in its name suggests data"),
        ("sh_bumpnormals_1001.exr", layer(), "bumpnormals in its name suggests data"),
        ("depth_charge.diffuse.1001.exr", layer(), None),
        ("take_p.1001.exr", layer(), None),
    ],
)
def test_a_file_that_may_be_a_data_pass_gets_a_warning(cli, name, channels, warning):
    words = ["to-aces", write_exr(name, channels, chromaticities=AP1), "-o", "out.exr"]
    said = cli(*words).err
    assert warning in said if warning else said == ""
    assert cli(*words, "--colour-layers", "main", "--overwrite").err == ""


@pytest.mark.parametrize(
    ("view_layers", "options", "kept", "warning"),
    [
        ("BG FG", [], 0, "BG.Combined is kept, though FG.Combined could be"),
        ("BG Composite", [], 1, "Composite.Combined is kept, though BG.Combined could be"),
        ("BG FG", ["--main-layer", "*.Combined"], 0, "BG.Combined is kept, though FG.Combined could be"),
        ("BG FG", ["--main-layer", "FG.Combined"], 1, None),
        ("BG", [], 0, None),
    ],
)
def test_choosing_among_view_layers_is_said(cli, view_layers, options, kept, warning):
    channels = {}
    for index, name in enumerate(view_layers.split()):
        channels |= layer(f"{name}.Combined.", [index] * 3) | layer(f"{name}.DiffDir.")
    said = cli("to-aces", write_exr("a.exr", channels, chromaticities=AP0), "-o", "b.exr", "--layers", "main", *options)
    assert warning in said.err if warning else said.err == ""
    assert (read_exr("b.exr") == kept).all()


def test_parts_without_colour_are_tagged_data(cli):
    tagged = {"colorInteropID": "data"}
    write_parts(("rgba", layer(), {}), ("N", layer(), {}), ("mine", layer(), tagged), ("yours", layer(), tagged))
    cli("to-aces", "a.exr", "-o", "b.exr", "--colour-layers", "yours")
    found = [(header["colorInteropID"], channels["R"][0, 0] == 1) for header, channels in read_exr_parts("b.exr")]
    assert found == [("lin_ap0_scene", False), ("data", True), ("data", True), ("lin_ap0_scene", False)]


def test_a_first_part_without_colour_does_not_call_the_whole_file_data():
    window = Window(0, 0, 1, 1)
    attributes = retagged(Part({"Z": "float"}, window, window, {}), [], OutputForm(ACES, EXR, "half", "none"), True)
    assert text_of(attributes, "colorInteropID") == "lin_ap0_scene"


def test_data_in_the_first_part_speaks_for_the_whole_file(cli):
    write_parts(("one", layer(), {"colorInteropID": "data"}), ("two", layer(), {}))
    assert "two: data (B, G, R), as its colorInteropID says" in cli("to-aces", "a.exr", "-o", "b.exr", code=None).err


FLAT_NORMAL = np.full((2, 2, 4), (128, 128, 255, 51), np.uint8)
TEXTURES = ("--from", "srgb", "--to", "acescg")


@pytest.mark.parametrize(
    "name",
    [
        *("wood_Normal.png", "wood_nor_gl_4k.png", "Wood049_1K-PNG_NormalDX.png", "wood_Normal_OpenGL.1001.png"),
        *(
            "woodRoughness.png",
            "wood_metallic_v002.png",
            "heightmap.png",
            "wood_Ambient_Occlusion.png",
            "T_Wood_ORM.png",
        ),
    ],
)
def test_a_data_map_among_textures_keeps_its_values(cli, name):
    write_with_oiio(name, FLAT_NORMAL, {"oiio:UnassociatedAlpha": 1})
    assert "kept as data" in cli("convert", name, "-o", "data.exr", *TEXTURES).err
    assert np.array_equal(read_exr("data.exr"), np.float16(FLAT_NORMAL / 255))
    header = read_exr_parts("data.exr")[0][0]
    assert header["colorInteropID"] == "data" and "chromaticities" not in header
    assert not cli("convert", name, "-o", "colour.exr", *TEXTURES, "--colour-layers", "main").err
    assert read_exr_parts("colour.exr")[0][0]["colorInteropID"] == "lin_ap1_scene"


def test_a_16_bit_height_map_keeps_every_code(cli):
    heights = np.arange(60000, 60012, dtype=np.uint16).reshape(3, 4, 1)
    write_with_oiio("maps/rock_Height.tif", heights)
    write_with_oiio("maps/rock_BaseColor.tif", heights)
    cli("to-aces", "maps", "-o", "out/", "--from", "srgb")
    assert np.array_equal(np.rint(read_exr("out/rock_Height.exr")[..., :1] * 65535), heights)
    assert read_exr("out/rock_BaseColor.exr") == pytest.approx(((60006 / 65535 + 0.055) / 1.055) ** 2.4, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "words", "is_named"),
    [
        ("wood_Normal.png", ["-s", "exposure 1"], True),
        ("wood_Metallic.exr", [], True),
        ("wood_rough_2k.png", [], True),
        ("T_Wood_N.png", [], True),
        ("normal_day.png", [], False),
        ("rough_metal_BaseColor.png", [], False),
    ],
)
def test_what_may_be_a_data_map_is_named_where_it_is_converted(cli, name, words, is_named):
    write_with_oiio(name, FLAT_NORMAL[..., :3])
    assert ("suggests data" in cli("convert", name, "-o", "b.exr", *TEXTURES, *words).err) == is_named
    assert read_exr_parts("b.exr")[0][0]["colorInteropID"] == "lin_ap1_scene"
