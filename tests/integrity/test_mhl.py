"""ASC MHL and MHL 1.1, held to the ASC's library, schemas and samples."""

import hashlib
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import xmlschema

from support import AP0, ROOT, scene, write_exr

ASC_PYTHON = os.environ.get("ACESCONV_ASCMHL_PYTHON") or ROOT / ".venv/ascmhl/bin/python"
FILES = ["A001.mov", "clips/a & <b>\xa0é .txt", "clips/deep/.hidden", "clips/deep/new\nline"]


@pytest.fixture(autouse=True)
def card(scratch_folder):
    for name in [*FILES, ".DS_Store"]:
        Path("d", name).parent.mkdir(parents=True, exist_ok=True)
        Path("d", name).write_bytes(name.encode())
    os.mkdir("d/empty")


def asc(command, *words):
    """Calls the ASC's library. Its command line is never used, since that goes online to look for updates."""
    if not os.path.exists(ASC_PYTHON):
        pytest.skip("the ASC's library is not installed; `make test` installs it")
    script = f"from ascmhl.commands import {command}; {command}()"
    done = subprocess.run([ASC_PYTHON, "-W", "ignore", "-c", script, *words], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def seal(cli, *words, root="d", code=0):
    return cli("check", "-r", root, "--write-manifest", f"{root}/ascmhl/", *words, code=code)


def findings(cli, root="d", manifest="ascmhl/"):
    result = cli("check", "-r", root, "--manifest", f"{root}/{manifest}", "--json", code=None)
    found = [(os.path.relpath(each["file"], root), each["rule"]) for each in result.json["findings"]]
    assert result.code == bool(found)
    return sorted(found)


def generations(root="d"):
    return sorted(Path(root, "ascmhl").glob("*.mhl"))


def forge(old, new):
    """Edits the only generation, and gives the chain its new C4 by a derivation of our own."""
    (path,) = generations()
    content, count = re.subn(old, new, path.read_text())
    assert count
    path.write_text(content)
    number = int(hashlib.sha512(path.read_bytes()).hexdigest(), 16)
    digits = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"
    c4 = "".join(digits[number // 58**power % 58] for power in range(87, -1, -1))
    chain = Path("d/ascmhl/ascmhl_chain.xml")
    chain.write_text(re.sub("<c4>c4\\w+", f"<c4>c4{c4}", chain.read_text()))


def test_the_asc_verifies_nested_histories_in_every_hash(cli):
    write_exr("d/clips/a.1001.exr", scene(), acesImageContainerFlag=1, chromaticities=AP0)
    seal(cli, "--hash", "c4", root="d/clips")
    for name in ("md5", "sha1", "xxh128", "xxh3", "xxh64"):
        seal(cli, "--hash", name)
    assert (len(generations()), len(generations("d/clips"))) == (5, 6)
    assert asc("verify", "d") == asc("verify", "-dh", "d") == (0, "")
    assert findings(cli) == findings(cli, "d/clips") == []
    Path("d/clips/deep/.hidden").write_text("other")
    assert asc("verify", "d")[0] == 11
    assert findings(cli) == [("clips/deep/.hidden", "manifest-changed")]


def test_we_verify_and_extend_what_the_asc_wrote_with_its_patterns_and_renames(cli):
    os.remove("d/clips/deep/new\nline")  # The ASC's library indents the second line of this name.
    Path("d/clips/x.tmp").write_text("1")
    assert asc("create", "-h", "c4", "-i", "*.tmp", "d")[0] == 0
    Path("d/clips/x.tmp").write_text("2")
    os.rename("d/A001.mov", "d/B001.mov")
    assert asc("create", "-h", "c4", "-dr", "d")[0] == 0
    assert findings(cli) == []
    seal(cli)
    assert "x.tmp" not in generations()[-1].read_text()


def test_a_changed_file_fails_in_a_new_generation_and_the_earlier_stays(cli):
    assert "d/ascmhl: added generation 1 (files hashed: 4, nested histories: 0)." in seal(cli).out
    first = generations()[0].read_bytes()
    Path("d/A001.mov").write_text("damaged")
    Path("d/new.txt").write_text("new")
    for _ in range(2):  # A failure never becomes the file's standard.
        assert "d/A001.mov" in seal(cli, code=1).out
    assert generations()[0].read_bytes() == first
    actions = re.findall('action="(\\w+)"', generations()[1].read_text())
    assert actions == ["failed", "verified", "verified", "verified", "original"]
    Path("d/A001.mov").write_text("A001.mov")
    assert findings(cli) == []


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda: os.remove("d/A001.mov"), ("A001.mov", "manifest-missing")),
        (lambda: Path("d/clips/new").touch(), ("clips/new", "manifest-extra")),
        (lambda: os.rmdir("d/empty"), ("empty", "manifest-missing")),
        (lambda: os.mkdir("d/clips/deep/new"), ("clips/deep", "manifest-changed")),
        (lambda: forge("(?s)(<roothash>.*?>)[0-9a-f]{32}", "\\g<1>" + "0" * 32), (".", "manifest-changed")),
    ],
)
def test_each_difference_is_named_once(cli, change, expected):
    seal(cli)
    change()
    assert findings(cli) == [expected]


def test_an_edited_generation_fails_and_none_may_follow_it(cli):
    seal(cli)
    (path,) = generations()
    path.write_bytes(path.read_bytes() + b"\n")
    assert findings(cli) == [(f"ascmhl/{path.name}", "manifest-changed")]
    assert "none can follow" in seal(cli, code=2).err
    assert "never change" in cli("check", "d", "--write-manifest", path, code=2).err
    assert generations() == [path]


def test_a_nested_history_that_is_lost_is_missed(cli):
    seal(cli, root="d/clips/deep")
    seal(cli)
    name = generations("d/clips/deep")[-1].name
    shutil.rmtree("d/clips/deep/ascmhl")
    assert (f"clips/deep/ascmhl/{name}", "manifest-missing") in findings(cli)


def test_a_report_in_the_folder_is_ignored_and_its_namesake_is_not(cli):
    Path("d/clips/qc.xml").touch()
    assert seal(cli, "--junit", "d/qc.xml", "--json").json["warning_codes"] == ["not-in-manifest"]
    assert findings(cli) == []
    os.remove("d/clips/qc.xml")
    assert findings(cli) == [("clips/qc.xml", "manifest-missing")]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (">A001.mov", ">../secret", "<hash> 1: the path '../secret' leads outside"),
        (">A001.mov", ">/secret", "leads outside"),
        (">A001.mov", r">clips\\..\\..\\secret", "leads outside"),
        (">A001.mov", ">link/secret", "by a link"),
        ("</xxh128>", "0</xxh128>", "is not a checksum"),
        ("original", "fine", "the action 'fine'"),
        ("</hashlist>", "", "line "),
        (".DS_Store", "*a" * 7, "over the limit"),
    ],
)
def test_a_bad_generation_is_refused_with_its_cause(cli, old, new, cause):
    seal(cli)
    forge(old, new)
    Path("secret").write_text("A001.mov")
    os.symlink("..", "d/link")
    assert cause in cli("check", "d", "--manifest", "d/ascmhl", code=2).err


@pytest.mark.parametrize("manifest", ["d/ascmhl/", "d/d.mhl"])
@pytest.mark.parametrize(
    ("make", "cause"),
    [(lambda: os.symlink("../secret", "d/link"), "leads outside"), (Path("d/bell\a").touch, "cannot hold this name")],
)
def test_what_cannot_be_listed_is_refused(cli, manifest, make, cause):
    Path("secret").touch()
    make()
    assert cause in cli("check", "d", "--write-manifest", manifest, code=2).err
    assert not os.path.exists(manifest)


@pytest.mark.parametrize(
    ("name", "element"),  # The published checksums of no bytes.
    [
        ("xxh64", "<xxhash64be>ef46db3751d8e999<"),
        ("xxh32", f"<xxhash>{0x02CC5D05}<"),
        ("md5", "<md5>d41d8cd98f00b204e9800998ecf8427e<"),
    ],
)
def test_mhl_1_1_is_written_and_verified(cli, name, element):
    Path("d/nothing").touch()
    cli("check", "d", "--write-manifest", "d/d.mhl", "--hash", name)
    assert element in Path("d/d.mhl").read_text()
    assert findings(cli, manifest="d.mhl") == []
    Path("d", FILES[1]).write_bytes(FILES[1].upper().encode())
    assert findings(cli, manifest="d.mhl") == [(FILES[1], "manifest-changed")]


def test_mhl_1_1_from_windows_with_reversed_bytes(cli):
    Path("d/clips/nothing").touch()
    entry = "<hash><file>clips\\nothing</file><size>0</size><xxhash64>99E9D85137DB46EF</xxhash64></hash>"
    Path("d/d.mhl").write_text(f'<hashlist version="1.1">{entry}</hashlist>', "utf-16")
    assert findings(cli, manifest="d.mhl") == []


def test_the_samples_verify(cli, shared):
    samples = shared / "samples/mhl"
    assert findings(cli, samples / "asc/two-generations/A002R2EC") == findings(cli, samples / "asc/nested/Reels") == []
    assert findings(cli, samples / "asc/altered/A002R2EC") == [("Sidecar.txt", "manifest-changed")]
    for name in ("xxhash", "xxhash64", "xxhash64be"):
        assert findings(cli, samples / "legacy", f"{name}.mhl") == []


def test_what_we_write_is_valid_by_the_schemas(cli, shared):
    seal(cli, "--hash", "md5", root="d/clips")
    seal(cli, "--hash", "c4")
    schemas = shared / "samples/mhl/asc"
    for path in generations() + generations("d/clips"):
        xmlschema.XMLSchema(schemas / "ASCMHL.xsd", allow="local").validate(path)
    xmlschema.XMLSchema(schemas / "ASCMHLDirectory__combined.xsd", allow="local").validate("d/ascmhl/ascmhl_chain.xml")
