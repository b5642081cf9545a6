"""`--profile frames`, the options that state an order, and being told of another profile."""

import os
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

import acesconv
from acesconv.check.order import NamePattern
from support import AP0, AP1, codes, scene, write_dpx, write_exr, write_with_oiio

CONTAINER = {"acesImageContainerFlag": 1, "chromaticities": AP0}
PROFILES = ["container", "vfx", "proxy", "adx", "frames"]


def found(cli, *words):
    return cli("check", *words, "--json", code=None).json["findings"]


@pytest.mark.parametrize(
    ("encoding", "options", "order"),
    [
        ("acescg", "--compression piz", "--bits half --compression zip,PIZ"),
        ("acescct", "--compression htj2k", "--bits 16 --compression htj2k"),
        ("ARRI LogC4", "--format dpx --bits 12", "--bits 12 --compression uncompressed"),
        ("display:srgb", "--format tiff --bits 8 --compression lzw", "--bits 8 --compression lzw"),
        ("rec1886", "--format png --bits 16", "--bits 16 --compression zip"),
        ("srgb", "--format jpeg", "--bits 8 --compression jpg"),
        ("adx10", "--format dpx", "--bits 10"),
    ],
)
def test_what_we_write_meets_its_order(cli, encoding, options, order):
    for number in (1, 2):
        write_exr(f"d/sh010_v002.{number:04}.exr", scene(seed=number), chromaticities=AP1)
    cli("convert", "d", "-o", "out/", "--to", encoding, "--fps", "24000/1001", *options.split())
    terms = ["--encoding", encoding, "--fps", "23,98", "--name", "sh###_v###.####.*", "--size", "9x6", *order.split()]
    assert found(cli, "out", "--profile", "frames", *terms) == []


def test_vfx_gives_way_to_the_order_and_a_standard_does_not(cli):
    write_exr("a.exr", scene().astype(np.float32), chromaticities=AP1, compression=OpenEXR.DWAA_COMPRESSION)
    order = ["--encoding", "acescg", "--bits", "float", "--compression", "dwaa"]
    assert len(found(cli, "a.exr", "--profile", "vfx")) == 3
    assert found(cli, "a.exr", "--profile", "vfx", *order) == []
    assert {"chromaticities", "half-float", "uncompressed"} <= {each["rule"] for each in found(cli, "a.exr", *order)}


def test_a_float_frame_rate_counts(cli):
    write_exr("a.exr", scene(), framesPerSecond=25.0)
    assert found(cli, "a.exr", "--profile", "frames", "--fps", "25") == []


@pytest.mark.parametrize(
    ("pattern", "path", "matches"),
    [
        ("sh###_*_v###.####.exr", "sh010_comp_v003.1001.exr", True),
        ("sh###_*_v###.####.exr", "sh010_comp_v03.1001.exr", False),
        ("sh###_*_v###.####.exr", "sh0100_comp_v003.1001.exr", False),
        ("a.####.exr", "a.10001.exr", True),
        ("a.####.exr", "a.01001.exr", False),
        ("a.####.exr", "a.1001.EXR", False),
        ("a.####.exr", "a.1001.exr.bak", False),
        ("a.####.exr", "a.1001.exr\n", False),
        ("a.%07d.dpx", "a.0086400.dpx", True),
        ("a.$F4.exr", "a.001.exr", False),
        ("a.@@@.exr", "a.001.exr", True),
        ("*_v#.#.exr", "x_v12.7.exr", True),
        ("[A-Z][A-Z]?_{name}.exr", "AB1_x.exr", True),
        ("(a+).exr", "aa.exr", False),
        ("{folder}.####.exr", "sh[1]/sh[1].1001.exr", True),
        ("{folder}.####.exr", "sh010/sh020.1001.exr", False),
        ("{folder}_*.####.exr", "e/e_plate.1001.exr", True),
        ("sh###/exr/*.exr", "show/sh010/exr/a.exr", True),
        ("sh###/exr/*.exr", "show/sh010/old/exr/a.exr", False),
        ("*a" * 100 + "b", "a" * 250, False),
    ],
)
def test_name_patterns(pattern, path, matches):
    assert NamePattern(pattern).matches(path) == matches


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        *((option, "", "is empty") for option in ("--encoding", "--bits", "--compression", "--fps", "--name")),
        ("--encoding", "acesgc", "'acescg'"),
        ("--compression", "piz,", "unknown compression"),
        ("--compression", "pizz", "'piz'"),
        ("--fps", "0", "no frame rate"),
        ("--name", r"^sh\d+", "not a name pattern"),
        ("--name", "{shot}.####.exr", "not a name pattern"),
        ("--name", "#_" * 13, "limit"),
        ("--html", "a.exr", "never replaced"),
    ],
)
def test_a_wrong_order_is_refused_before_any_work(cli, option, value, cause):
    write_exr("a.exr", scene(), **CONTAINER)
    result = cli("check", "a.exr", "--junit", "r.xml", "--progress", "plain", option, value, code=2)
    assert cause in result.err and not result.out and os.listdir() == ["a.exr"]


def test_an_order_is_a_preset_and_typed_terms_win(cli):
    write_exr("show/a/a.1.exr", scene(), chromaticities=AP1, compression=OpenEXR.PIZ_COMPRESSION)
    Path("order.toml").write_text('profile = "frames"\nrecursive = true\ncompression = ["piz", "dwab:45"]\nbits = 16\n')
    assert "dwab:45 is not checked" in cli("check", "show", "--preset", "order.toml").err
    assert "piz, not zip" in cli("check", "show", "--preset", "order.toml", "--compression", "zip", code=1).out


def test_a_file_is_told_exactly_the_profiles_that_it_would_pass(cli):
    nan = scene()
    nan[0, 0, 0] = np.nan
    write_exr("d/container.exr", scene(), **CONTAINER)
    write_exr("d/zipped.exr", scene(), chromaticities=AP0, compression=OpenEXR.ZIP_COMPRESSION)
    write_exr("d/acescg.exr", scene(), chromaticities=AP1)
    write_exr("d/nan.exr", nan, chromaticities=AP0)
    write_dpx("d/scan.dpx", codes())
    write_dpx("d/legal.dpx", codes().clip(64, 940), transfer=0)
    write_dpx("d/full.dpx", codes(), transfer=0)
    write_with_oiio("d/still.png", codes(bits=8).astype(np.uint8))
    write_exr("d/s.1.exr", scene(), chromaticities=AP0)
    write_exr("d/s.2.exr", scene(seed=1), chromaticities=AP0)
    write_exr("d/s.3.exr", scene(5, 5), chromaticities=AP0)
    errors = {
        name: [each for each in found(cli, "d", "--profile", name) if each["severity"] == "error"] for name in PROFILES
    }
    failed = {name: {each["file"] for each in listed} for name, listed in errors.items()}
    for listed in errors.values():
        for each in listed:
            assert each["would_pass"] == [name for name in PROFILES if each["file"] not in failed[name]], each
    lines = cli("check", "d/zipped.exr", code=1).out.splitlines()
    assert [line.endswith("It would pass --profile vfx or frames.") for line in lines] == [False, True, False]
    assert "would pass" not in cli("check", "d/zipped.exr", "--size", "1x1", code=1).out


def test_info_reads_a_tree_and_names_what_it_leaves_out(cli):
    write_exr("show/a/a.0001.exr", scene())
    write_exr("show/a/a.02.exr", scene())
    write_exr("show/b/b.exr", scene())
    assert len(cli("info", "-r", "-q", "show", "--json").json["sequences"]) == 2
    assert "warning: show/a/a.####.exr: left out" in cli("info", "show/a/a.####.exr").err


@pytest.mark.parametrize("extension", ["dpx", "tif"])
def test_a_frame_in_another_range_than_the_rest_is_named(cli, extension):
    for number, code_range in enumerate(["full", "legal", "full"], 1):
        write_exr(f"in.{number}.exr", scene(seed=number), chromaticities=AP0)
        cli("convert", f"in.{number}.exr", "-o", f"v/a.#.{extension}", "--to", "srgb", "--output-range", code_range)
    said = cli("check", "v", "--profile", "frames", "--strict", code=1).out
    assert f"a.2.{extension}" in said and "legal range" in said


def test_channels_and_the_dpx_version_are_ordered_by_presets_and_the_api(cli):
    write_dpx("a.dpx", codes(), fields=[(8, "8s", b"v1.0")])
    Path("order.toml").write_text('profile = "adx"\nchannels = ["B", "G", "R"]\ndpx-version = 1.0\n')
    assert found(cli, "a.dpx", "--preset", "order.toml") == []
    report = acesconv.check_frames("a.dpx", profile="adx", channels="RGBA", dpx_version=2.0)
    assert [each["rule"] for each in report["findings"]] == ["ordered-channels", "ordered-dpx-version"]


@pytest.mark.parametrize("words", [("check", "d", "--profile", "frames"), ("diff", "d", "d")])
def test_the_json_has_the_warnings_and_their_codes(cli, words):
    write_exr("d/a.1.exr", scene(), **CONTAINER)
    Path("d/stray.xyz").touch()
    result = cli(*words, "--json")
    assert "stray.xyz" in result.json["warnings"][0] and result.json["warnings"][0] in result.err
    assert set(result.json["warning_codes"]) == {"files-left-out"}
