"""Paths as each system spells them, and disks that ignore letter case or Unicode form."""

import ntpath
import os
import sys
import unicodedata
from pathlib import Path

import pytest

from acesconv.files import paths
from support import AP0, codes, hidden_files, scene, write_dpx, write_exr

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows has these names")
COMPOSED, DECOMPOSED = "caf\u00e9", "cafe\u0301"


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


@pytest.fixture
def forgiving_disk(monkeypatch):
    """Looks names up as APFS does: each keeps its spelling, and any letter case or Unicode form finds it."""
    list_folder, access = os.listdir, os.access

    def loose(name):
        return unicodedata.normalize("NFC", name).lower()

    def stored(path):
        if not isinstance(path, str) or access(path, os.F_OK) or not os.path.basename(path):
            return path
        folder, name = stored(os.path.dirname(path)), os.path.basename(path)
        names = list_folder(folder or ".") if access(os.path.join(folder, "."), os.F_OK) else []
        return os.path.join(folder, next((each for each in names if loose(each) == loose(name)), name))

    if sys.platform == "win32":
        pytest.skip("it stands in for macOS with the calls of Unix")
    for name in ("stat", "lstat", "listdir", "scandir", "access"):
        call = getattr(os, name)
        monkeypatch.setattr(os, name, lambda path=".", *more, call=call, **named: call(stored(path), *more, **named))


@pytest.mark.parametrize("names", [("Shot", "shot"), (COMPOSED, DECOMPOSED)])
@pytest.mark.parametrize("is_forgiving", [False, True])
def test_two_spellings_clash_only_where_the_disk_takes_them_for_one(cli, request, names, is_forgiving):
    write_dpx(f"a/{names[0]}.1.dpx", codes())
    write_dpx(f"b/{names[1]}.1.dpx", codes(seed=1))
    if is_forgiving:
        request.getfixturevalue("forgiving_disk")
    are_one = os.path.exists(f"a/{names[1]}.1.dpx")
    done = cli("from-adx", "a", "b", "-o", "out/", "--overwrite", code=2 if are_one else 0)
    assert ("for the same name" in done.err) == are_one
    assert len(files_in("out")) == (0 if are_one else 2)
    assert not hidden_files(".")


def test_two_reports_cannot_share_a_name_in_two_cases(cli, forgiving_disk):
    write_exr("a.exr", scene(), chromaticities=AP0)
    assert "two results" in cli("check", "a.exr", "--html", "Report", "--junit", "report", code=2).err


def test_an_input_is_kept_under_any_spelling(cli, forgiving_disk):
    write_exr(f"in/{DECOMPOSED}.exr", scene(), chromaticities=AP0)
    words = ("convert", f"in/{DECOMPOSED}.exr", "-o", f"IN/{COMPOSED.upper()}.exr", "--overwrite")
    assert "this is an input" in cli(*words, code=2).err


def test_a_pattern_finds_frames_that_are_stored_in_another_spelling(cli, forgiving_disk):
    write_dpx(f"{DECOMPOSED}.1001.dpx", codes())
    cli("from-adx", f"{COMPOSED.upper()}.####.dpx", "-o", "out/")
    assert files_in("out") == [f"{DECOMPOSED}.1001.exr"]


def test_a_tree_leaves_out_its_output_under_any_spelling(cli, forgiving_disk):
    for name in ("tree/a.1.exr", "tree/out/a.1.exr"):
        write_exr(name, scene(), chromaticities=AP0)
    done = cli("convert", "-r", "tree", "-o", "TREE/OUT/", "--dry-run", "--overwrite", code=None)
    assert "not read, since the output goes there" in done.err


@pytest.mark.parametrize("source", ["in", "in/*", "in/*.dpx", "in/#.dpx", "in/**", "in/**/*.dpx"])
def test_the_finder_s_own_files_are_no_frames(cli, source):
    write_dpx("in/1.dpx", codes())
    for name in ("._1.dpx", ".DS_Store"):
        Path("in", name).write_bytes(b"\0\5\26\7")
    assert not cli("from-adx", source.replace("/", os.sep), "-o", f"new{os.sep}", "-q").err
    assert files_in("new") == ["1.exr"]


def test_a_tree_is_mirrored_and_listed_with_slashes(cli):
    write_dpx("tree/sh1/a.1.dpx", codes())
    write_dpx("tree/sh10/a.1.dpx", codes())
    cli("from-adx", os.path.abspath("tree/**"), "-o", f"new{os.sep}")
    cli("check", "-r", "new", "--profile", "frames", "--write-manifest", "sums.md5")
    assert Path("sums.md5").read_text().split()[1::2] == ["new/sh1/a.1.exr", "new/sh10/a.1.exr"]


def test_a_path_may_be_longer_than_260_characters(cli):
    write_dpx("a.1.dpx", codes())
    folder = os.path.join(*["long" * 20] * 4, "")
    cli("from-adx", "a.1.dpx", "-o", folder)
    assert os.listdir(folder) == ["a.1.exr"]  # Wine 8 cannot resolve so long a path, so it is not read back.


@pytest.mark.parametrize(
    ("path", "folder", "expected"),
    [
        (r"C:\show\looks\a.cube", r"c:\show\amf", "../looks/a.cube"),
        (r"D:\looks\a.cube", r"C:\show", "D:/looks/a.cube"),
        (r"\\store\share\looks\a.cube", r"\\store\share\amf", "../looks/a.cube"),
        (r"\\store\share\a.cube", r"C:\show", "//store/share/a.cube"),
    ],
)
def test_drives_and_shares_are_written_with_slashes(monkeypatch, path, folder, expected):
    """Only text is handled here: no such path is opened."""
    monkeypatch.setattr(paths, "os", type("Windows", (), {"path": ntpath, "sep": "\\"}))
    assert paths.portable_path(path, folder) == expected
    assert not paths.has_wildcard(r"\\?\C:\show")


@on_windows
def test_a_path_may_have_the_prefix_for_long_paths(cli):
    write_dpx("in/a.1.dpx", codes())
    cli("from-adx", rf"\\?\{os.getcwd()}\in\*.dpx", "-o", rf"\\?\{os.getcwd()}\new" + "\\")
    assert files_in("new") == ["a.1.exr"]


@on_windows
@pytest.mark.parametrize(
    ("output", "cause"),
    [("take:2.exr", "allows no :"), ('new" -q.exr', 'allows no "'), ("Q:\\new\\", "not a folder that can be written")],
)
def test_an_impossible_output_is_refused(cli, output, cause):
    write_dpx("a.1.dpx", codes())
    assert cause in cli("from-adx", "a.1.dpx", "-o", output, code=2).err
    assert os.listdir() == ["a.1.dpx"]


def test_a_report_can_go_to_the_null_device(cli):
    write_exr("a.exr", scene(), chromaticities=AP0)
    cli("check", "a.exr", "--profile", "frames", "--junit", os.devnull)
    assert os.listdir() == ["a.exr"]
