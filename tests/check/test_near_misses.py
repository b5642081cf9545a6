"""Frames that are only just on one side of a rule."""

from pathlib import Path

import numpy as np
import pytest

from support import AP0, codes, scene, write_dpx, write_exr

CONTAINER = {"acesImageContainerFlag": 1, "chromaticities": AP0}


def broken_rules(cli, path, profile):
    return {each["rule"] for each in cli("check", path, "--profile", profile, "--json", code=None).json["findings"]}


@pytest.mark.parametrize(("transfer", "colorimetric"), [(13, 1), (1, 13)])
def test_either_code_alone_does_not_say_adx(cli, transfer, colorimetric):
    write_dpx("a.dpx", codes().clip(100, 900), fields=[(801, "2B", transfer, colorimetric)])
    findings = cli("check", "a.dpx", "--profile", "adx", "--json", code=1).json["findings"]
    (message,) = [each["message"] for each in findings if each["rule"] == "adx-header"]
    assert f"{transfer} and {colorimetric}" in message


def test_a_container_needs_ap0_to_its_last_digit(cli):
    write_exr("a.exr", scene(), **CONTAINER | {"chromaticities": tuple(round(each, 4) for each in AP0)})
    assert broken_rules(cli, "a.exr", "container") == {"chromaticities"}


def test_a_container_has_no_random_line_order(cli):
    content = Path(write_exr("a.exr", scene(), **CONTAINER)).read_bytes()
    attribute = b"lineOrder\0lineOrder\0\1\0\0\0"
    Path("a.exr").write_bytes(content.replace(attribute + b"\0", attribute + b"\2"))
    assert "required-attribute" in broken_rules(cli, "a.exr", "container")


def test_the_same_pixels_in_another_place_are_no_duplicate(cli):
    display = (np.int32([0, 0]), np.int32([19, 19]))
    for left in (1, 2):
        data = (np.int32([left, 0]), np.int32([left + 8, 5]))
        write_exr(f"d/a.{left}.exr", scene(), chromaticities=AP0, dataWindow=data, displayWindow=display)
    assert broken_rules(cli, "d", "vfx") <= {"window-change"}
