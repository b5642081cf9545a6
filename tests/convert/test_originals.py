"""Inside a source tree, and in a farm task, only the conversion's own earlier outputs are replaced."""

import os
import random
import subprocess
from pathlib import Path

import pytest

from acesconv.convert import run
from support import AP0, codes, read_exr, scene, write_dpx, write_exr

TREE = ("from-adx", "-r", "show/*.dpx")


def scan(path, seed=0):
    return write_dpx(path, codes(2, 2, seed=seed))


def vendors_frame(cli, path):
    write_exr(path, scene(2, 2), chromaticities=AP0)


def unreadable(cli, path):
    Path(path).write_bytes(b"\x76\x2f\x31\x01 and then nothing that makes sense")


def empty(cli, path):
    Path(path).touch()


def another_conversions(cli, path):
    cli("from-adx", scan("other.dpx", seed=99), "-s", "exposure 1", "-o", path)


def _our_output(cli, path):
    cli("from-adx", scan("same.dpx"), "-o", path)


def ours_then_repainted(cli, path):
    """A compositor's frame often has all its plate's attributes."""
    import OpenEXR

    _our_output(cli, path)
    frame = OpenEXR.File(str(path))
    frame.channels()["RGB"].pixels[0, 0] = 1
    frame.write(str(path))


def ours_then_edited_in_place(cli, path):
    _our_output(cli, path)
    content = Path(path).read_bytes()
    Path(path).write_bytes(content[:-1] + bytes([content[-1] ^ 1]))


FOREIGN = [vendors_frame, unreadable, empty, another_conversions, ours_then_repainted, ours_then_edited_in_place]


@pytest.mark.parametrize("option", ["--resume", "--overwrite"])
@pytest.mark.parametrize("plant", FOREIGN)
def test_anothers_file_in_the_tree_fails_its_frame_and_no_other(cli, plant, option):
    scan("show/a.1.dpx"), scan("show/a.2.dpx")
    os.mkdir("show/out")
    plant(cli, "show/out/a.1.exr")
    before = Path("show/out/a.1.exr").read_bytes()
    done = cli(*TREE, "-o", "show/out/", option, "--json", code=1)
    assert [frame["status"] for frame in done.json["frames"]] == ["failed", "converted"]
    assert "show/out/a.1.exr is kept" in done.err and Path("show/out/a.1.exr").read_bytes() == before


@pytest.mark.parametrize(
    ("link", "target", "output"),
    [
        ("alias", "show", "alias/out/"),
        ("show/vendor", "../elsewhere", "elsewhere/"),
        ("show/.hidden", "../elsewhere", "show/.hidden/"),
        ("show/chosen.exr", "../elsewhere/a.1.exr", "elsewhere/"),
    ],
)
def test_the_tree_is_known_through_links(cli, link, target, output):
    scan("show/a.1.dpx")
    os.mkdir("elsewhere")
    os.symlink(target, link)
    vendors_frame(cli, f"{output}a.1.exr")
    assert "is kept" in cli(*TREE, "-o", output, "--overwrite", code=1).err


@pytest.mark.parametrize("output", ["out/", "show/../out/", "show2/"])
def test_outside_the_tree_a_typed_option_replaces_anything(cli, output):
    scan("show/a.1.dpx")
    vendors_frame(cli, f"{output}a.1.exr")
    assert cli(*TREE, "-o", output, "--resume", "--json").json["converted"] == 1


def test_a_file_that_arrives_during_the_work_is_kept(cli, monkeypatch):
    scan("show/a.1.dpx")
    stream_frame = run.stream_frame

    def as_a_vendor_delivers(*arguments):
        Path("show/out/a.1.exr").write_text("theirs")
        return stream_frame(*arguments)

    monkeypatch.setattr(run, "stream_frame", as_a_vendor_delivers)
    cli(*TREE, "-o", "show/out/", "--overwrite", code=1)
    assert os.listdir("show/out") == ["a.1.exr"] and Path("show/out/a.1.exr").read_text() == "theirs"


def test_a_movie_in_the_tree_gives_way_only_to_its_own_conversion(cli):
    def frames(seed, count=2):
        for number in range(count):
            write_exr(f"show/a.{number}.exr", scene(16, 16, seed=seed + number), chromaticities=AP0)

    words = ("convert", "-r", "show", "--to", "display:srgb", "--format", "mov", "-o", "show/out/", "--resume")
    frames(seed=0)
    cli(*words)
    frames(seed=10, count=3)
    assert "3 converted" in cli(*words).out
    assert "3 converted" in cli(*words, "-s", "exposure 1").out
    before = Path("show/out/a.mov").read_bytes()
    frames(seed=20)
    assert "is kept" in cli(*words, "-s", "exposure 2", code=1).err
    assert Path("show/out/a.mov").read_bytes() == before


def test_anothers_amf_in_the_tree_is_kept_and_our_own_is_not_in_the_way(cli):
    scan("show/a.1.dpx")
    words = (*TREE, "-o", "show/out/", "--resume", "--write-amf")
    cli(*words, "show/ours.amf"), cli(*words, "show/ours.amf")
    Path("show/set.amf").write_text("<theirs/>")
    assert "show/set.amf is kept" in cli(*words, "show/set.amf", code=2).err
    assert Path("show/set.amf").read_text() == "<theirs/>"


def run_task():
    return subprocess.run(["sh", "job.sh"], env=os.environ | {"SLURM_ARRAY_TASK_ID": "1"}, capture_output=True)


@pytest.mark.parametrize(
    ("output", "typed", "is_kept"),
    [
        ("out/", [], True),
        ("out/", ["--resume"], False),
        ("out/", ["--overwrite"], False),
        ("show/out/", ["--resume"], True),
        ("show/out/", ["--overwrite"], True),
    ],
)
def test_a_farm_task_replaces_anothers_file_only_where_the_user_could(cli, output, typed, is_kept):
    scan("show/a.1.dpx")
    cli("farm", "slurm", "-o", "job.sh", "--", *TREE, "-o", output, *typed)
    write_exr(f"{output}a.1.exr", scene(5, 5))
    assert run_task().returncode == int(is_kept)
    assert len(read_exr(f"{output}a.1.exr")) == (5 if is_kept else 2)


def test_a_farm_task_redoes_its_own_output(cli):
    scan("show/a.1.dpx")
    cli("farm", "slurm", "-o", "job.sh", "--", "from-adx", "show", "-o", "out/")
    assert b"1 converted" in run_task().stdout
    scan("show/a.1.dpx", seed=1)
    assert b"1 converted" in run_task().stdout


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file() and not path.is_symlink()}


@pytest.mark.parametrize("seed", range(60))
def test_no_byte_of_anothers_changes_in_a_random_show(cli, seed):
    """The oracle is the layout itself: `show` and whatever it links to are the tree, and `free` is not."""
    chance = random.Random(seed)
    shots = chance.sample(["", "sh1", "sh2", "sq/sh3", "out"], 3)
    for shot in shots:
        scan(f"show/{shot}/a.1.dpx")
    for folder in ("linked", "free"):
        os.mkdir(folder)
    os.symlink("../linked", "show/link")
    os.symlink(chance.choice(["show", "show/sh1", "show/link", "free"]), "alias")
    os.symlink("../nowhere", "show/offline")
    for folder in ("show", "show/out", "show/sh1", "show/.cache", "linked", "free"):
        for shot in shots:
            place = Path(folder, shot, "a.1.exr")
            if chance.random() < 0.4 and not place.exists():
                place.parent.mkdir(parents=True, exist_ok=True)
                chance.choice(FOREIGN)(cli, place)
    before = contents()
    may_replace = False
    for _ in range(2):
        source = chance.choice([["-r", "show/*.dpx"], ["show/**/*.dpx"], ["-r", "./show/../show/a.#.dpx"]])
        output = chance.choice(["show", "show/out", "show/.cache", "show/link", "linked", "alias", "free", "show/sh1"])
        options = chance.choice([[], ["--resume"], ["--overwrite"], ["--resume", "--chunk", "1/2"]])
        may_replace |= bool(options)
        cli("from-adx", *source, "-o", f"{output}/", *options, *chance.choice([[], ["-s", "exposure 2"]]), code=None)
    after = contents()
    changed = [path for path, content in before.items() if after.get(path) != content]
    assert [path for path in changed if not (may_replace and path.parts[0] == "free")] == []


def test_a_link_in_the_tree_is_kept_though_it_leads_to_our_own_output(cli):
    scan("show/a.1.dpx")
    cli(*TREE, "-o", "approved/")
    os.mkdir("show/out")
    os.symlink("../../approved/a.1.exr", "show/out/a.1.exr")
    assert "is kept" in cli(*TREE, "-o", "show/out/", "--overwrite", code=1).err
    assert os.path.islink("show/out/a.1.exr")


def test_a_file_is_kept_if_the_tree_can_no_longer_be_walked(cli, monkeypatch):
    scan("show/a.1.dpx")
    stream_frame = run.stream_frame

    def as_the_scan_is_archived_and_a_vendor_delivers(*arguments):
        os.rename("show/a.1.dpx", "archived.dpx")
        Path("show/out/a.1.exr").write_text("theirs")
        return stream_frame(*arguments)

    monkeypatch.setattr(run, "stream_frame", as_the_scan_is_archived_and_a_vendor_delivers)
    assert "is kept" in cli(*TREE, "-o", "show/out/", "--overwrite", code=1).err
    assert Path("show/out/a.1.exr").read_text() == "theirs"
