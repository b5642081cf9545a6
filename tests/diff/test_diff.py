import os
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import OpenEXR
import pytest

import reference
from acesconv.colour.difference import aces_to_lab, ciede2000
from support import AP0, AP1, codes, exr_channels, exr_header, scene, write_dpx, write_exr, write_with_oiio

RGB = exr_channels(scene())


def aces(path, pixels=None, **attributes):
    return write_exr(path, scene() if pixels is None else pixels, chromaticities=AP0, **attributes)


def only_frame(cli, *words, code):
    report = cli("diff", *words, "--json", code=code).json
    (frame,) = report["frames"]
    assert report["ok"] == frame["ok"] == (code == 0)
    return frame


def delta_e(first, second):
    return ciede2000(aces_to_lab(first.astype(float)), aces_to_lab(second.astype(float)))


def box(*corners):
    return np.array(corners[:2], np.int32), np.array(corners[2:], np.int32)


@pytest.mark.parametrize(
    "write",
    [
        lambda: shutil.copy("a.exr", "b.exr"),
        lambda: aces("b.exr", owner="another"),
        lambda: aces("b.exr", compression=OpenEXR.PIZ_COMPRESSION),
        lambda: aces("b.exr", scene().astype(np.float32)),
        lambda: aces("b.exr", type=OpenEXR.tiledimage, tiles=OpenEXR.TileDescription()),
        lambda: aces("b.exr", {f"beauty.{name}": values for name, values in RGB.items()}),
    ],
)
def test_the_same_pixels_are_identical_however_they_are_stored(cli, engine, write):
    aces("a.exr")
    write()
    frame = only_frame(cli, "a.exr", "b.exr", code=0)
    assert (frame["a"], frame["b"], frame["identical"], frame["max_delta_e"]) == ("a.exr", "b.exr", True, 0)


def test_the_mean_and_the_worst_and_where_it_is(cli, engine):
    first = scene(300, 700)
    second = (first * np.float32([1.01, 1, 1])).astype(np.float16)
    second[:100] = first[:100]
    second[250, 333] = 9, 0, 0
    window = {"dataWindow": box(-10, 20, 689, 319), "displayWindow": box(5, 5, 600, 300)}
    aces("a.exr", first, **window)
    aces("b.exr", second, compression=OpenEXR.ZIP_COMPRESSION, **window)
    expected = delta_e(first, second)
    frame = only_frame(cli, "a.exr", "b.exr", "-j", 3, code=1)
    assert (frame["mean_delta_e"], frame["max_delta_e"]) == pytest.approx((expected.mean(), expected.max()), rel=1e-4)
    assert frame["worst"] == {"layer": "main", "x": 323, "y": 270}
    assert only_frame(cli, "a.exr", "b.exr", "-j", 1, code=1) == frame
    assert "at x=323, y=270" in cli("diff", "a.exr", "b.exr", "--tolerance", expected.max() - 0.01, code=1).out
    assert "Within tolerance" in cli("diff", "a.exr", "b.exr", "--tolerance", expected.max() + 0.01).out


def test_two_encodings_are_compared_through_aces(cli, engine):
    scan = codes().clip(100, 700)
    write_dpx("a.dpx", scan)
    acescg = reference.convert(reference.adx_to_aces(scan), AP0, AP1)
    acescg[4, 2] *= 1.5
    write_exr("b.exr", acescg.astype(np.float32), chromaticities=AP1)
    expected = delta_e(reference.adx_to_aces(scan), reference.convert(acescg, AP1))
    frame = only_frame(cli, "a.dpx", "b.exr", code=1)
    assert (frame["mean_delta_e"], frame["max_delta_e"]) == pytest.approx((expected.mean(), expected.max()), abs=1e-3)


def test_the_same_bytes_in_two_encodings_differ(cli):
    aces("a.exr")
    frame = only_frame(cli, "a.exr", "a.exr", "--from-b", "acescg", code=1)
    assert frame["max_delta_e"] == pytest.approx(delta_e(scene(), reference.convert(scene(), AP1)).max(), rel=1e-4)


@pytest.mark.parametrize(
    "conversion",
    ["b.exr --to acescct", "b.png --to srgb --bits 16", "b.dpx --to rec1886 --bits 16 --output-range legal"],
)
def test_a_frame_with_alpha_agrees_with_its_conversion(cli, conversion):
    pixels = np.random.default_rng(0).uniform(0.3, 0.4, (6, 9, 4))
    pixels[..., :3] *= pixels[..., 3:]
    aces("a.exr", pixels.astype(np.float16))
    cli("convert", "a.exr", "-o", *conversion.split())
    assert only_frame(cli, "a.exr", conversion.split()[0], "--tolerance", 0.7, code=0)["max_delta_e"] > 0


def changed(values, to):
    values = values.copy()
    values[2, 3] = to
    return values


IDS = np.full((6, 9), 2**31, np.uint32)
DEPTH = np.full((6, 9), np.inf, np.float32)
DEPTH[0] = np.nan
ONES = np.ones((6, 9), np.float16)


@pytest.mark.parametrize(
    ("name", "before", "to", "kind", "distance"),
    [
        ("A", ONES, 0.75, "alpha", 0.25),
        ("id", IDS, 2**31 + 1, "data", 1),
        ("Z", DEPTH, 5, "data", None),
        ("Z", DEPTH, np.nan, "data", None),
        ("N.x", ONES, -1, "data", 2),
        ("G", ONES * 0, np.nan, "nonfinite", None),
        ("G", ONES * 65504, np.inf, "nonfinite", None),
    ],
)
def test_no_colour_tolerance_passes_over_alpha_data_or_nan(cli, engine, name, before, to, kind, distance):
    aces("a.exr", RGB | {name: before})
    aces("b.exr", RGB | {name: changed(before, to)})
    aces("same.exr", RGB | {name: before}, compression=OpenEXR.ZIP_COMPRESSION)
    assert only_frame(cli, "a.exr", "same.exr", code=0)["identical"]
    frame = only_frame(cli, "a.exr", "b.exr", "--tolerance", 100, code=1)
    (channel,) = frame["channels"]
    assert [channel[key] for key in ("kind", "samples", "max_difference", "x", "y")] == [kind, 1, distance, 3, 2]
    assert not only_frame(cli, "a.exr", "b.exr", "--data-tolerance", 2, code=int(distance is None))["identical"]


def test_the_least_difference_is_not_identical(cli, engine):
    black = np.zeros((6, 9, 3), np.float32)
    aces("a.exr", black)
    aces("b.exr", changed(black, 1e-40))
    assert not only_frame(cli, "a.exr", "b.exr", code=1)["identical"]
    only_frame(cli, "a.exr", "b.exr", "--tolerance", 0.01, code=0)


def test_layers_are_matched_across_parts(cli):
    light = {f"light.{name}": values for name, values in RGB.items()}
    aces("a.exr", RGB | light | {"N.x": ONES, "A": ONES})
    light["light.R"] = changed(light["light.R"], 50)
    named = {"rgba": RGB, "light": light, "depth": {"Z": DEPTH}}
    OpenEXR.File(
        [OpenEXR.Part(exr_header(chromaticities=AP0), dict(each), name) for name, each in named.items()]
    ).write("b.exr")
    frame = only_frame(cli, "a.exr", "b.exr", code=1)
    assert frame["worst"] == {"layer": "light", "x": 3, "y": 2} and frame["layers"][0]["pixels"] == 1
    assert frame["mismatches"] == ["only A has the channel A, the layer N", "only B has the layer depth"]


def test_windows_that_differ_are_named_and_their_overlap_is_compared(cli):
    aces("a.exr")
    aces("b.exr", scene()[1:4, 2:7], dataWindow=box(2, 1, 6, 3), displayWindow=box(0, 0, 8, 5))
    aces("c.exr", scene()[:3])
    frame = only_frame(cli, "a.exr", "b.exr", "--tolerance", 100, code=1)
    assert (frame["mismatches"], frame["max_delta_e"]) == (["the data window is 9x6 in A and 5x3+2+1 in B"], 0)
    assert only_frame(cli, "a.exr", "c.exr", code=1)["mismatches"] == ["the display window is 9x6 in A and 9x3 in B"]


def test_frames_with_no_tags_are_never_guessed_at(cli):
    write_dpx("a.dpx", codes(), transfer=0)
    write_dpx("b.dpx", changed(codes(), 0), transfer=0)
    write_with_oiio("same.tif", codes() << 6, {"oiio:BitsPerSample": 10})
    aces("c.exr", reference.half(reference.adx_to_aces(codes())))
    assert only_frame(cli, "a.dpx", "same.tif", code=0)["identical"]
    frame = only_frame(cli, "a.dpx", "b.dpx", "--tolerance", 100, code=1)
    assert frame["max_delta_e"] is None and "--from" in frame["error"]
    assert "a.dpx: no tag" in cli("diff", "c.exr", "a.dpx", code=2).err
    assert not cli("diff", "c.exr", "a.dpx", "--from", "adx10", "--tolerance", 0.5).err
    aces("d.exr")
    assert "--from has no effect" in cli("diff", "c.exr", "d.exr", "--from", "adx10", code=1).err


def test_sequences_go_by_number_and_each_kind_of_difference_is_one_line(cli):
    for number in (1, 2, 3, 4, 6):
        aces(f"a/v1.{number:04}.exr", scene(seed=number))
    for number, gain in ((2, 1), (3, 2), (4, 4), (5, 1), (6, 1)):
        aces(f"b/v2.{number}.exr", scene(seed=number) * gain)
    os.truncate("b/v2.6.exr", 500)
    lines = cli("diff", "a", "b", "--junit", "r.xml", code=1).out.splitlines()
    assert lines[0] == "a/v1.0001.exr: only A has it."
    assert lines[1].startswith("a/v1.####.exr [3-4]: colour differs, most in frame 4: ")
    assert lines[2] == "b/v2.5.exr: only B has it."
    assert lines[3].startswith("a/v1.0006.exr: not compared: b/v2.6.exr: the file is truncated")
    assert lines[4] == "Different (frames: 6, identical: 1, different: 2, only in A: 1, only in B: 1, not compared: 1)."
    cases = ElementTree.parse("r.xml").iter("testcase")
    assert [case.find("failure") is None for case in cases] == [False, True, False, False, False, False]
    cli("diff", "a", "b", "--frames", "2")
    assert "missing" in cli("diff", "a", "b", "--frames", "2,9", code=1).out


def test_trees_go_by_folder_and_name(cli):
    for seed, name in enumerate(["x/p.1", "y/p.1", "y/q.1", "y/still"]):
        write_dpx(f"a/{name}.dpx", codes(seed=seed))
    cli("from-adx", "-r", "a", "-o", "b/")
    assert len(cli("diff", "-r", "a", "b", "--tolerance", 0.5, "--json").json["frames"]) == 4
    shutil.move("b/x", "b/z")
    frames = cli("diff", "-r", "a", "b", "--tolerance", 0.5, "--json", code=1).json["frames"]
    assert [(each["a"], each["b"]) for each in frames if not each["ok"]] == [
        ("a/x/p.1.dpx", None),
        (None, "b/z/p.1.exr"),
    ]


def test_damaged_pixels_are_blamed_on_their_own_side(cli):
    aces("a.exr", scene(40, 70))
    path = Path(aces("b.exr", np.tile(scene(10, 10), (4, 7, 1)), compression=OpenEXR.ZIP_COMPRESSION))
    path.write_bytes(path.read_bytes()[:-60] + bytes(60))
    assert only_frame(cli, "a.exr", "b.exr", code=1)["error"].startswith("b.exr: ")


def test_every_sample_can_be_compared_with_the_next(cli, shared):
    paths = sorted(shared.glob("samples/open*/*.*"))
    for first, second in pairwise(paths):
        assert not cli("diff", first, second, "--from", "acescct", "--json", code=None).json["ok"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent.exr"], "nothing matches"),
        (["b.exr", "--tolerance", ""], "is empty"),
        (["b.exr", "--tolerance", "nan"], "0 or more"),
        (["b.exr", "--from-a", "acesgc"], "'acescg'"),
        (["b.exr", "--html", "b.exr"], "never replaced"),
        (["b.exr", "--html", "r", "--junit", "r"], "two results"),
    ],
)
def test_a_wrong_request_is_exit_2(cli, words, cause):
    aces("a.exr")
    aces("b.exr")
    assert cause in cli("diff", "a.exr", *words, code=2).err


def test_plain_frames_that_differ_need_no_library():
    pytest.importorskip("acesconv.native.kernels")
    aces("a.exr", scene(channels=4))
    aces("b.exr", scene(channels=4) * np.float16([2, 1, 1, 1]))
    command = [sys.executable, "-X", "importtime", "-m", "acesconv", "diff", "a.exr", "b.exr"]
    done = subprocess.run(command, capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "colour differs" in done.stdout and not loaded & {"numpy", "OpenImageIO", "PyOpenColorIO"}


def test_frames_for_one_display_are_compared_as_its_light(cli):
    # ST 2084 has 1,000 nits at 0.7518 and 10,000 at 1. The rendering for 1,000 nits has no scene light for the second.
    write_with_oiio("a.tif", np.full((2, 2, 3), round(0.751827 * 65535), np.uint16))
    write_with_oiio("b.tif", np.full((2, 2, 3), 65535, np.uint16))
    frame = only_frame(cli, "a.tif", "b.tif", "--from", "display:rec2100-pq", "--tolerance", "1", code=1)
    assert frame["max_delta_e"] == pytest.approx(delta_e(np.full(3, 10), np.full(3, 100)), abs=0.01)
    words = ("a.tif", "b.tif", "--from-a", "display:rec2100-pq", "--tolerance", "1")
    for sdr in ("display:srgb", "rec1886"):
        frame = only_frame(cli, *words, "--from-b", sdr, code=1)
        assert frame["max_delta_e"] == pytest.approx(delta_e(np.full(3, 10), np.full(3, 1)), abs=0.01)


def test_two_views_for_one_display_differ_as_they_look(cli):
    aces("a.exr", np.full((2, 2, 3), 0.18, np.float16))
    cli("convert", "a.exr", "-o", "a.tif", "--to", "display:srgb")
    cli("convert", "a.exr", "-o", "b.tif", "--to", "display:srgb", "--view", "Un-tone-mapped")
    frame = only_frame(cli, "a.tif", "b.tif", "--tolerance", "1", code=1)
    # ACES 2 shows mid grey at 10 nits of 100.
    assert frame["max_delta_e"] == pytest.approx(delta_e(np.full(3, 0.1), np.full(3, 0.18)), abs=0.05)


def test_eyes_go_together_whichever_is_the_default(cli):
    left, right = exr_channels(scene(seed=1)), exr_channels(scene(seed=2))
    aces("a.exr", left | {f"right.{name}": each for name, each in right.items()}, multiView=["left", "right"])
    aces("b.exr", right | {f"left.{name}": each for name, each in left.items()}, multiView=["right", "left"])
    assert only_frame(cli, "a.exr", "b.exr", code=0)["identical"]
    aces("left.exr", left)
    for name in "ab":
        cli("to-aces", f"{name}.exr", "-o", f"{name}-left.exr", "--layers", "main", "--main-layer", "left")
        assert only_frame(cli, f"{name}-left.exr", "left.exr", code=0)["identical"]
