import os
import wave
from pathlib import Path

import pytest

from acesconv.media.numbering import split_names
from support import codes, unix_only, write_dpx


def frames(*names):
    for name in names:
        write_dpx(name, codes(2, 2))


def converted(cli, *words, code=0):
    cli("from-adx", *words, code=code)
    return sorted(path.relative_to("out").as_posix() for path in Path("out").rglob("*") if path.is_file())


@pytest.mark.parametrize(
    "source",
    ["in", "in/", "in/a.####.dpx", "in/a.#.dpx", "in/a.%04d.dpx", "in/a.$F4.dpx", "in/a.@@@@.dpx", "in/a.999-1001#.dpx",
     "in/a.[0999-1001].dpx", "in/*.[dD]*"],
)  # fmt: skip
def test_ways_to_name_a_sequence(cli, source):
    frames("in/a.0999.dpx", "in/a.1000.DPX", "in/a.1001.dpx", "in/._a.1002.dpx", "in/.DS_Store", "in/notes.txt")
    assert converted(cli, source, "-o", "out/") == ["a.0999.exr", "a.1000.exr", "a.1001.exr"]


@pytest.mark.parametrize(
    ("names", "words", "expected"),
    [
        ("a.-002 a.-001 a.0000 a.0001", "a.####.dpx -o out/b.####.exr --frames -2-0", "b.-001 b.-002 b.0000"),
        ("a.-0002 a.-0001", ". -o out/ --start-frame 1001", "a.01001 a.01002"),
        ("sh-0001 sh-0002", ". -o out/b.%d.exr", "b.1 b.2"),
        ("sh-0001 sh-0002", "sh-####.dpx -o out/ --frames 2", "sh-0002"),
        ("a.1 a.01 a.0001", ". -o out/", "a.0001 a.01 a.1"),
        ("a.1 a.02 a.0003 a.12345", "a.####.dpx -o out/", "a.0003 a.12345"),
        ("a.8 a.9 a.10", "a.#.dpx -o out/b.###.exr", "b.008 b.009 b.010"),
        ("a.0005 a.0006 a.0009", ". -o out/x/b.#.exr --start-frame 1001", "x/b.1001 x/b.1002 x/b.1005"),
        ("a.1 a.2 b.1 still", ". -o out/", "a.1 a.2 b.1 still"),
        ("a.1 a.2 a.3 a.4 a.5", ". -o out/ --frames 1-5x2", "a.1 a.3 a.5"),
        ("a.1 a.2 a.3 a.4 a.5", ". -o out/ --chunk 2/2 --start-frame 11", "a.13 a.14 a.15"),
        ("a.1.left a.2.left", ". -o out/b.##.exr", "b.01 b.02"),
        ("a.#### a.0001", "a.####.dpx -o out/", "a.####"),
        ("still", "still.dpx -o out/take#2.exr", "take#2"),
        ("a.1", "a.1.dpx ./a.1.dpx . -o out/", "a.1"),
    ],
)
def test_output_names(cli, names, words, expected):
    frames(*(f"{name}.dpx" for name in names.split()))
    assert converted(cli, *words.split()) == [f"{name}.exr" for name in expected.split()]


UNIX_NAMES = [pytest.param(name, marks=unix_only) for name in ("*", "a?b=c", "\udce9")]


@pytest.mark.parametrize("name", ["my shot", "a[1]", "take#3", "100%d", "café", "$F", *UNIX_NAMES])
def test_awkward_names(cli, name):
    frames(f"{name}/{name}.01.dpx", f"{name}/{name}.02.dpx")
    assert converted(cli, f"{name}/{name}.##.dpx", "-o", f"out/{name}.##.exr", "--compression", "zip") == [
        f"{name}.01.exr",
        f"{name}.02.exr",
    ]
    assert cli("to-proxy", "out", "-o", f"tiff/{name}/", "--format", "tiff", "--json").json["converted"] == 2


def test_a_gap_warns_but_a_named_frame_that_is_absent_fails(cli):
    frames("a.1.dpx", "a.4.dpx")
    assert "2-3" in cli("from-adx", ".", "-o", "gaps/").err
    result = cli("from-adx", "a.#.dpx", "-o", "out/", "--frames", "1-2,4", "--json", code=1).json
    assert [frame["status"] for frame in result["frames"]] == ["converted", "failed", "converted"]
    assert result["frames"][1]["source"] == "a.2.dpx"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a.1.dpx a.01.dpx -o out/b.#.exr", "both"),
        ("a.1.dpx sub/a.1.dpx -o out/", "both"),
        ("a.#.dpx -o out/b.exr", "one file"),
        ("a.1.dpx -o out/b", "folder"),
        ("a.1.dpx -o out/b.dpx", "integers would clip"),
        ("a.#.dpx -o out/ --frames 1-10:5", "farms"),
        ("a.#.dpx -o out/ --frames 1-999999999", "limit"),
        ("a.#.dpx -o out/ --frames 7-9", "nothing matches"),
        ("a.1.dpx -o a.01.dpx/b.exr", "not a folder"),
        ("a.1.dpx -o a.1.dpx --to adx16 --overwrite", "never replaced"),
        ("sub -o link/ --to adx16 --resume", "never replaced"),
    ],
)
def test_a_job_that_would_go_wrong_writes_nothing(cli, words, cause):
    frames("a.1.dpx", "a.01.dpx", "sub/a.1.dpx")
    os.symlink("sub", "link")
    assert cause in cli("from-adx", *words.split(), code=2).err
    assert not Path("out").exists()


def test_an_existing_output_stops_the_job_before_any_work(cli):
    frames("a.1.dpx", "a.2.dpx")
    Path("b.2.exr").write_text("precious")
    assert "--overwrite" in cli("from-adx", "a.#.dpx", "-o", "b.#.exr", code=2).err
    assert not Path("b.1.exr").exists() and Path("b.2.exr").read_text() == "precious"
    assert cli("from-adx", "a.#.dpx", "-o", "b.#.exr", "--overwrite", "--json").json["converted"] == 2


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("sh.1001.light1 sh.1003.light1", {"sh.####.light1": "1001,1003"}),
        ("sh.1001.light1", {"sh.1001.light1": "1001"}),
        ("sh.1001.lgt1 sh.1001.lgt2 sh.1001.lgt3", {f"sh.1001.lgt{n}": "1001" for n in (1, 2, 3)}),
        ("sh.1001.key_1 sh.1002.key_1 sh.1001.key_2", {"sh.####.key_1": "1001-1002", "sh.1001.key_2": "1001"}),
        ("sh.1001.v002 sh.1001.v003", {"sh.1001.v002": "1001", "sh.1001.v003": "1001"}),
        ("sh.1.light1 sh.2.light1", {"sh.#.light1": "1-2"}),
        ("sh_1001_light1 sh_1002_light1", {"sh_####_light1": "1001-1002"}),
        ("sh_1001_beauty sh_1003_beauty", {"sh_####_beauty": "1001,1003"}),
        ("sh.0001.2048x1556 sh.0002.2048x1556", {"sh.####.2048x1556": "1-2"}),
        ("sh.010.1001 sh.020.1001", {"sh.010.1001": "1001", "sh.020.1001": "1001"}),
        ("sh.010.img0001 sh.010.img0002", {"sh.010.img####": "1-2"}),
        ("sh.010.1 sh.010.2", {"sh.010.#": "1-2"}),
        ("sh_010_v001 sh_020_v001", {"sh_010_v001": "1", "sh_020_v001": "1"}),
        ("Image1001_L Image1003_L Image1001_R", {"Image####_L": "1001,1003", "Image1001_R": None}),
        ("plate1001_v2 plate1002_v2 plate1004_v2", {"plate####_v2": "1001-1002,1004"}),
        ("beauty1001.light1 beauty1002.light1", {"beauty####.light1": "1001-1002"}),
        ("sh.1001_1080 sh.1002_1080", {"sh.####_1080": "1001-1002"}),
        ("sh.1001.001 sh.1002.001", {"sh.####.001": "1001-1002"}),
        ("ab0011.1001 ab0012.1001", {"ab0011.1001": "1001", "ab0012.1001": "1001"}),
        ("shot0001_L shot0002_L shot0004_L", {"shot####_L": "1-2,4"}),
        ("sh_1001_1080 sh_1002_1080", {"sh_####_1080": "1001-1002"}),
        ("ab0010_bg ab0020_bg", {"ab0010_bg": None, "ab0020_bg": None}),
        ("a_v0001_bg a_v0002_bg", {"a_v0001_bg": None, "a_v0002_bg": None}),
        ("A001C0001_still A001C0002_still", {"A001C0001_still": None, "A001C0002_still": None}),
        ("sh_010_bg sh_020_bg", {"sh_010_bg": None, "sh_020_bg": None}),
    ],
)
def test_the_frame_number_is_the_field_that_counts(cli, names, expected):
    paths = [f"in/{name}.dpx" for name in names.split()]
    frames(*paths)
    for sources in (["in"], paths):
        found = cli("info", *sources, "--json").json["sequences"]
        assert {each["source"][3:-4]: each["range"] for each in found} == expected


@pytest.mark.parametrize(
    ("words", "mentioned"),
    [("in", "1 .png, 1 .mov"), ("in/a.###.dpx", "a.08.dpx"), ("in/a.007.dpx in/still.dpx --frames 7", "still.dpx")],
)
def test_files_that_are_left_out_are_mentioned(cli, words, mentioned):
    frames("in/a.007.dpx", "in/a.08.dpx", "in/still.dpx", "in/b.png", "in/c.mov", "in/notes.txt")
    warnings = cli("from-adx", *words.split(), "-o", "out/").err
    assert mentioned in warnings and "txt" not in warnings


def test_check_mentions_what_it_left_out(cli):
    frames("in/a.1.dpx", "in/a.2.jpg")
    assert "1 .jpg" in cli("check", "in", "--profile", "adx").err


@pytest.mark.parametrize("shots", [(1, 2, 3, 4), (10, 11, 20), (10, 20, 30, 40)], ids=str)
@pytest.mark.parametrize("numbers", [(1001,), (1001, 1002), (1001, 1002, 1003)], ids=len)
@pytest.mark.parametrize(
    "form",
    [
        "ABC{:04}_plate.{}.beauty",
        "ABC_{:04}_plate.{}.beauty",
        "ABC{:04}_comp.{}",
        "ABC{:04}_comp_f{}",
        "ABC{:04}_{}",
        "scan_2024{:04}_{}",
    ],
)
def test_a_shots_number_is_not_the_frames_however_many_shots_there_are(form, shots, numbers):
    names = {f"{form.format(shot, number)}.exr": str(number) for shot in shots for number in numbers}
    assert {"".join(split): split.written for split in split_names(names)} == names


def test_sound_and_sidecars_that_a_wildcard_names_are_no_frames(cli):
    write_dpx("shot/a.1.dpx", codes(2, 2))
    Path("shot/a.cc").write_text("<ColorCorrection/>")
    with wave.open("shot/a.1.wav", "wb") as sound:
        sound.setparams((1, 2, 48000, 0, "NONE", ""))
    done = cli("from-adx", "shot/*", "-o", "out/")
    assert os.listdir("out") == ["a.1.exr"] and "left out (1 .wav, 1 .cc)" in done.err
    assert "it is sound (WAV)" in cli("from-adx", "shot/a.1.wav", "-o", "b.exr", code=1).err
