import os
import subprocess
from pathlib import Path

import pytest

import acesconv
from support import AP1, read_exr, read_exr_parts, scene, write_exr

GRADE = "<ColorCorrection><SatNode><Saturation>0.5</Saturation></SatNode></ColorCorrection>"
PRESET = """# The café's settings
to = "acescg"
compression = "piz"
start-frame = 1001
stage = ["cdl 'show grade.cc'", "exposure 1"]
resume = true
overwrite = false
output = "../out/"
set = { owner = "café", reelName = "{name}" }

[check]
profile = "vfx"
"""
TYPED = (
    "--to=acescg",
    "--compression=piz",
    "--start-frame=1001",
    "-s",
    "cdl 'house/show grade.cc'",
    "-s",
    "exposure 1",
)


@pytest.fixture(autouse=True)
def house(scratch_folder):
    write_exr("a.1.exr", scene(), chromaticities=AP1)
    os.mkdir("house")
    Path("house/show grade.cc").write_text(GRADE)
    Path("house/show.toml").write_text(PRESET)


@pytest.mark.parametrize(
    "saved",
    [
        PRESET.encode(),
        PRESET.encode("utf-8-sig"),
        PRESET.replace("\n", "\r\n").encode("utf-16"),
        PRESET.encode("cp1252"),
        PRESET.replace("start-frame", "Start_Frame").replace("stage =", "stages =").encode(),
    ],
    ids=["plain", "marked", "windows", "code page", "spelling"],
)
def test_a_preset_is_its_options_with_paths_from_its_own_folder(cli, saved):
    Path("house/show.toml").write_bytes(saved)
    cli("convert", "a.1.exr", "--preset", "house/show.toml")
    cli("convert", "a.1.exr", "-o", "typed/", *TYPED, "--set", "owner=café", "--set", "reelName=a")
    assert Path("out/a.1001.exr").read_bytes() == Path("typed/a.1001.exr").read_bytes()


def test_the_command_line_wins(cli):
    words = ("-o", "b.exr", "--to", "aces", "--set", "owner=them", "-s", "exposure 2")
    warnings = cli("convert", "a.1.exr", *words, "--preset=house/show.toml").err
    ((header, _),) = read_exr_parts("b.exr")
    assert (header["colorInteropID"], header["owner"], header["reelName"]) == ("lin_ap0_scene", "them", "a")
    assert "stages give way" in warnings and "times" not in warnings


def test_a_preset_is_found_from_the_working_folder(cli):
    cli("-C", "house", "convert", "../a.1.exr", "--preset", "show.toml")
    assert os.listdir("../out") == ["a.1001.exr"]


def test_a_farm_job_holds_the_settings_themselves(cli):
    cli("farm", "slurm", "-o", "job.sh", "--", "convert", "a.1.exr", "--preset", "house/show.toml")
    os.remove("house/show.toml")
    subprocess.run(["sh", "job.sh"], env=os.environ | {"SLURM_ARRAY_TASK_ID": "1"}, check=True)
    assert os.listdir("out") == ["a.1001.exr"]


def test_a_preset_is_never_replaced(cli):
    words = ("farm", "slurm", "-o", "house/show.toml", "--", "convert", "a.1.exr", "--preset", "house/show.toml")
    assert "never replaced" in cli(*words, code=2).err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('compresion = "piz"', "unknown key 'compresion'. Did you mean 'compression'?"),
        ("to = acescg", "line 1"),
        ("to = “acescg”", "straight quotes"),
        ('ocio = "C:\\shows\\a.ocio"', "paths with /"),
        ("fps = 23,976", "with a point"),
        ('overwrite = "no"', "true or false"),
        ('threads = "many"', "threads: 'many'"),
        ("to = true", "text or a number"),
        ('preset = "p.toml"', "cannot name another"),
        ("start-frame = 1\nstart_frame = 2", "same option"),
        ("a = " + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda each: each[:20],
)
def test_a_wrong_preset_gets_one_line(cli, text, cause):
    Path("p.toml").write_text(text)
    error = cli("convert", "a.1.exr", "-o", "out/", "--preset", "p.toml", code=2).err
    assert error.startswith("error: p.toml: ") and cause in error and error.count("\n") == 1


def test_letters_in_another_code_page_are_not_guessed_in_silence(cli):
    write_exr("a.exr", scene(), chromaticities=AP1)
    Path("p.toml").write_bytes('set = { owner = "电影公司" }'.encode("gbk"))
    assert "not UTF-8" in cli("convert", "a.exr", "-o", "b.exr", "--preset", "p.toml").err


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("[chek]\nstrict = true", "Did you mean 'check'"),
        ('profile = "vfx"', "its table"),
        ("set = { c = true }", "c is True"),
    ],
)
def test_a_misplaced_key_is_explained(cli, content, said):
    Path("p.toml").write_text(content)
    assert said in cli("convert", "a.exr", "-o", "b.exr", "--preset", "p.toml", code=2).err


def test_check_passes_over_a_conversions_keys_only_where_it_has_a_table(cli):
    cli("convert", "a.1.exr", "--to", "aces", "--preset", "house/show.toml")
    cli("check", "out/", "--preset", "house/show.toml")
    cli("check", "out/", code=1)  # it is compressed, so no container
    Path("p.toml").write_text('to = "acescg"')
    assert "check has no option for its key 'to'" in cli("check", "out/", "--preset", "p.toml", code=2).err
    assert "[convert]" in cli("to-aces", "a.1.exr", "-o", "b.exr", "--preset", "p.toml", code=2).err
    Path("p.toml").write_text("strickt = true\n[check]\nbits = 16")
    assert "Did you mean 'strict'" in cli("check", "out/", "--preset", "p.toml", code=2).err


def test_a_typed_slot_or_unset_overrules_just_that_part_of_a_preset(cli):
    Path("p.toml").write_text('burn-in = ["Top_Left=WIP", "bottom=ours"]\nset = ["owner=us", "take:int=2", "a=b"]')
    words = ("convert", "a.1.exr", "-o", "b.exr", "--preset", "p.toml", "--unset", "OWN*", "--unset", "take")
    plan = cli(*words, "--burn-in", "top-left=FINAL", "--dry-run").out
    assert "FINAL" in plan and "ours" in plan and "WIP" not in plan
    cli(*words)
    assert {"owner", "take", "a"} & set(read_exr_parts("b.exr")[0][0]) == {"a"}


@pytest.mark.filterwarnings("ignore:.*stages give way")
def test_pythons_false_and_empty_list_overrule_a_preset():
    Path("p.toml").write_text('overwrite = true\nstage = ["exposure 1"]')
    Path("b.exr").write_text("precious")
    with pytest.raises(acesconv.RequestError):
        acesconv.convert_frames("a.1.exr", "b.exr", preset="p.toml", overwrite=False)
    assert Path("b.exr").read_text() == "precious"
    acesconv.convert_frames("a.1.exr", "b.exr", preset="p.toml", target="acescg", stages=[])
    assert (read_exr("b.exr") == read_exr("a.1.exr")).all()
    acesconv.convert_frames("a.1.exr", "b.exr", preset="p.toml", target="acescg")
    assert (read_exr("b.exr") == 2 * read_exr("a.1.exr")).all()


def test_what_is_typed_overrules_another_option_of_the_preset_to_the_contrary(cli):
    Path("p.toml").write_text('resume = true\ndata-layers = ["main"]\nset = { framesPerSecond = 25 }')
    words = ("to-aces", "a.1.exr", "-o", "b.exr", "--preset", "p.toml", "--colour-layers", "main", "--fps", "24")
    cli(*words)
    assert read_exr_parts("b.exr")[0][0]["framesPerSecond"] == 24
    assert cli(*words, "--json").json["skipped"] == cli(*words, "--overwrite", "--json").json["converted"] == 1
