"""Numbered textures are pictures of their own where the output has {name} and no frame number."""

import os

import numpy as np
import pytest

from support import AP1, read_exr, scene, write_exr, write_with_oiio

TO_ACESCG = ["--to", "acescg", "-o", "out/{name}_acescg.exr"]


@pytest.mark.parametrize("source", ["maps", "maps/*"])
def test_each_texture_keeps_its_own_name_and_encoding(cli, source):
    for name, code in (("wood_01", 255), ("wood_02", 128), ("wood_07", 0)):
        write_with_oiio(f"maps/{name}.png", np.full((2, 2, 3), code, np.uint8))
    write_with_oiio("maps/wood_03.hdr", np.full((2, 2, 3), 4, np.float32))
    (warning,) = cli("convert", source, "--from", "srgb", *TO_ACESCG).err.splitlines()
    assert "wood_03.hdr: a Radiance picture is linear" in warning
    greys = {name: read_exr(f"out/{name}")[0, 0, 1] for name in os.listdir("out")}
    expected = {"wood_01": 1, "wood_02": 0.2159, "wood_03": 4, "wood_07": 0}
    assert greys == pytest.approx({f"{name}_acescg.exr": grey for name, grey in expected.items()}, rel=0.01)


@pytest.mark.parametrize(
    ("names", "made"),
    [
        (["wood_01"], ["wood_01"]),
        (["wood_001", "wood_002", "iron_001"], ["iron_001", "wood_001", "wood_002"]),
        (["sh_001"], ["sh"]),
        (["sh.01", "wood_1", "wood_2"], ["sh", "wood_1", "wood_2"]),
        (["sh.1001", "sh.1002"], None),
        (["sh_0001", "sh_0002"], None),
    ],
)
def test_a_frames_number_is_no_part_of_its_name(cli, names, made):
    for name in names:
        write_exr(f"in/{name}.exr", scene(), chromaticities=AP1)
    result = cli("convert", "in", *TO_ACESCG, code=0 if made else 2)
    if made:
        assert sorted(os.listdir("out")) == [f"{name}_acescg.exr" for name in made]
    else:
        assert "one file for 2 frames" in result.err


def test_a_pattern_or_a_range_still_takes_them_for_a_sequence(cli):
    for number in (1, 2):
        write_exr(f"in/sh_0{number}.exr", scene(), chromaticities=AP1)
    cli("convert", "in", "-o", "out/{name}.####.exr")
    cli("convert", "in", "-o", "out/{name}.exr", "--frames", "2")
    assert sorted(os.listdir("out")) == ["sh.0001.exr", "sh.0002.exr", "sh.exr"]
