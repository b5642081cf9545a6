from pathlib import Path

import pytest

import acesconv
import reference
from support import codes, read_exr, write_dpx


def test_every_public_name_exists():
    assert all(getattr(acesconv, name) for name in acesconv.__all__)


def test_convert_frames():
    write_dpx("a.1.dpx", pixels := codes())
    results = acesconv.convert_frames(Path("a.#.dpx"), "out/", frames="1-2")
    assert [(each.output, each.status) for each in results] == [("out/a.1.exr", "converted"), ("out/a.2.exr", "failed")]
    assert (read_exr("out/a.1.exr") == reference.half(reference.adx_to_aces(pixels))).all()
    with pytest.raises(acesconv.RequestError, match="exists"):
        acesconv.convert_frames(["a.1.dpx"], "out/")


def test_convert_array_refuses_a_shape_that_is_not_rgb():
    with pytest.raises(acesconv.RequestError, match="last axis"):
        acesconv.convert_array([[1, 1, 1, 1]] * 3, "aces", "acescg")
