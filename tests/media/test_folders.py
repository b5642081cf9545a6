"""A show is a tree of shots."""

import os
import subprocess
from pathlib import Path

import pytest

from support import AP1, codes, scene, unix_only, write_dpx, write_exr

SHOW = ["top.1", "sq1/sh010/plate.1", "sq1/sh010/plate.2", "sq1/sh020/plate.1", "sq2/sh030/bg#2.1.left"]


@pytest.fixture(autouse=True)
def show(scratch_folder):
    for name in (*SHOW, ".trash/old.1"):
        write_dpx(f"show/{name}.dpx", codes(2, 2))
    os.mkdir("show/empty")


def made(folder="out"):
    return sorted(path.relative_to(folder).as_posix()[:-4] for path in Path(folder).rglob("*.exr"))


@pytest.mark.parametrize(
    "words", ["show -r", "show/ --recursive", "show/**", "show/**/*.dpx", "show/*.dpx -r", "sh*w/**/*", "-r ./show/."]
)
def test_a_tree_is_mirrored(cli, words):
    cli("from-adx", *words.split(), "-o", "out/")
    assert made() == sorted(SHOW)


@pytest.mark.parametrize("source", ["show/**/plate.#.dpx", "show/**/sh0[12]0/*.dpx", "show/**/sh0[12]0"])
def test_two_stars_choose_within_a_tree(cli, source):
    cli("from-adx", source, "-o", "out/")
    assert made() == SHOW[1:4]


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("out/{folder}_{name}.##.exr", "sh010_plate.01 sh010_plate.02 sh020_plate.01 sh030_bg#2.left.01 show_top.01"),
        ("out/{folder}/", "sh010/plate.1 sh010/plate.2 sh020/plate.1 sh030/bg#2.1.left show/top.1"),
    ],
)
def test_names_and_folders_in_the_output(cli, output, expected):
    assert "merged" not in cli("from-adx", "show", "-r", "-o", output).err
    assert made() == expected.split()


def test_two_shots_never_share_an_output(cli):
    assert "both become out/plate/plate.1.exr" in cli("from-adx", "show", "-r", "-o", "out/{name}/", code=2).err


def test_links_are_followed_once_and_loops_not_at_all(cli):
    write_dpx("elsewhere/far.1.dpx", codes(2, 2))
    links = {"sq1/up": "..", "sq1/out_of_it": "../..", "self": "self", "alias": "sq2", "sq2/far": "../../elsewhere"}
    for link, target in links.items():
        os.symlink(target, f"show/{link}")
    assert "show/sq1/up: not followed" in cli("from-adx", "show", "-r", "-o", "out/").err
    assert made() == sorted([*SHOW, "sq2/far/far.1"])


@pytest.mark.parametrize(
    "output", ["show/aces/", "show/aces/{folder}/", "show/sq1/{folder}_aces/", "show/new/../aces/"]
)
def test_an_output_inside_the_tree_is_never_taken_for_a_source(cli, output):
    words = ("to-aces", "show", "-r", "-o", output, "--resume", "--json")
    assert cli(*words).json["converted"] == len(SHOW)
    again = cli(*words)
    assert (again.json["converted"], again.json["skipped"]) == (0, len(SHOW)) and "output goes there" in again.err


@unix_only
def test_a_farm_job_mirrors_a_tree(cli):
    cli("farm", "slurm", "--frames-per-task", 3, "-o", "job.sh", "--", "from-adx", "show", "-r", "-o", "out/")
    for task in "12":
        subprocess.run(["sh", "job.sh"], env=os.environ | {"SLURM_ARRAY_TASK_ID": task}, check=True)
    assert made() == sorted(SHOW)


def test_a_folder_of_folders_points_to_recursive(cli):
    assert "pass -r" in cli("from-adx", "show/sq1", "-o", "out/", code=2).err


@pytest.mark.parametrize(
    ("source", "name"), [("Rec709", "Rec709"), ("sh0001", "sh"), ("1001", "sh010"), ("a_v2", "a_v2")]
)
def test_the_name_of_a_lone_frame(cli, source, name):
    cli("from-adx", write_dpx(f"sh010/{source}.dpx", codes(2, 2)), "-o", "out/{name}.exr")
    assert made() == [name]


@pytest.mark.parametrize("source", [["shot", "--frames", "1-2"], ["shot/a.1-2#.dpx"]])
def test_frames_that_a_range_leaves_out_are_inputs_too(cli, source):
    before = [Path(write_dpx(f"shot/a.{number}.dpx", codes(seed=number))).read_bytes() for number in (1, 2, 3, 4)]
    assert "an input" in cli("convert", *source, "-o", "shot/", "--start-frame", 3, "--overwrite", code=2).err
    assert [path.read_bytes() for path in sorted(Path("shot").iterdir())] == before


@pytest.mark.parametrize("is_ours", [False, True])
def test_a_shot_that_is_taken_for_the_output_folder_is_not_replaced(cli, is_ours):
    write_dpx("tree/a.1.dpx", codes(seed=1))
    original = Path(write_dpx("tree/sh2/a.1.dpx", codes(seed=2)))
    if is_ours:
        cli("to-adx", write_dpx("b.dpx", codes(seed=2)), "-o", original, "--bits", 10, "--overwrite")
    before = original.read_bytes()
    assert "not an earlier output" in cli("to-proxy", "tree", "-r", "-o", "tree/sh2/", "--resume", code=1).err
    assert original.read_bytes() == before


def test_earlier_outputs_in_the_tree_give_way_to_a_new_source_or_a_new_target(cli):
    words = ("tree", "-r", "-o", "tree/out/", "--resume", "--json")
    for command, seed in (("to-proxy", 1), ("to-proxy", 2), ("to-adx", 2)):
        write_dpx("tree/a.1.dpx", codes(seed=seed))
        assert cli(command, *words).json["converted"] == 1


def test_what_only_looks_like_a_token_is_named(cli):
    write_exr("a.exr", scene(), chromaticities=AP1)
    assert "{first} is taken as text" in cli("to-aces", "a.exr", "-o", "{name}_{first}.exr").err
    assert "as text" not in cli("to-aces", "a.exr", "-o", "{name}_{folder}.exr").err


@pytest.mark.parametrize(
    "words", ["show -r", "show/*.dpx -r", "show/**/plate.#.dpx", "show/sq1/*/*.dpx", "show/sq1/*/"]
)
def test_a_shot_behind_a_dangling_link_is_named_once(cli, words):
    os.symlink("../../offline/sh030", "show/sq1/sh030")
    for number in range(30):
        Path(f"show/a{number}").mkdir()
        Path(f"show/a{number}/stray.bin").touch()
    warnings = cli("from-adx", *words.split(), "-o", "out/{folder}/").err
    assert warnings.count("show/sq1/sh030: not read, since it is a link to ../../offline/sh030") == 1


@pytest.mark.parametrize("options", ["--resume", "--overwrite", "--chunk 1/4", "--to display:srgb --format mov"])
def test_output_folders_that_a_link_makes_one_clash(cli, options):
    os.makedirs("out/sq1")
    os.symlink("sh010", "out/sq1/sh020")
    assert "a link makes" in cli("convert", "show", "-r", "-o", "out/", *options.split(), code=2).err
    assert os.listdir("out/sq1") == ["sh020"]


def test_an_output_that_is_a_link_to_another_clashes(cli):
    os.mkdir("out")
    os.symlink("plate.1.exr", "out/plate.2.exr")
    assert "a link makes" in cli("from-adx", "show/sq1/sh010", "-o", "out/", "--overwrite", code=2).err
