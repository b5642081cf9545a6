import hashlib
import json
import os
import shutil
import subprocess
import unicodedata
from pathlib import Path

import pytest

from support import AP0, ROOT, scene, write_exr

NAMES = ["a.1.exr", "a.2.exr", "a.3.exr", " é [x] *.exr", "back\\slash.exr", "new\nline.exr"]
if os.name == "nt":  # which forbids those three
    NAMES[3:] = [" é [x].exr", "back.exr", "new.exr"]


@pytest.fixture(autouse=True)
def delivery(scratch_folder):
    for seed, name in enumerate(NAMES):
        write_exr(f"d/{name}", scene(seed=seed), acesImageContainerFlag=1, chromaticities=AP0)


def sha256sum(*words, cwd="."):
    if not shutil.which("sha256sum"):
        pytest.skip("sha256sum is not installed")
    return subprocess.run(["sha256sum", *words], cwd=cwd, capture_output=True, check=True).stdout


def findings(cli, manifest, source="d"):
    report = cli("check", source, "--manifest", manifest, "--json", code=None).json
    return sorted((os.path.basename(each["file"]), each["rule"]) for each in report["findings"])


@pytest.mark.parametrize("folder", [".", "d", "elsewhere"])
def test_sha256sum_verifies_our_manifest_from_its_folder(cli, folder):
    cli("check", "d", "--write-manifest", f"{folder}/sums")
    assert sha256sum("--strict", "-c", "sums", cwd=folder).count(b": OK\n") == len(NAMES)


@pytest.mark.parametrize("style", ["--text", "--binary", "--tag"])
@pytest.mark.parametrize("folder", [".", "d"])
def test_we_verify_the_manifest_of_sha256sum(cli, style, folder):
    Path("d/sums").write_bytes(sha256sum(style, *(os.path.relpath(f"d/{each}", folder) for each in NAMES), cwd=folder))
    assert findings(cli, "d/sums") == []
    write_exr("d/a.1.exr", scene(seed=9), acesImageContainerFlag=1, chromaticities=AP0)
    os.rename("d/a.2.exr", "d/b.exr")
    expected = [("a.1.exr", "manifest-changed"), ("a.2.exr", "manifest-missing"), ("b.exr", "manifest-extra")]
    assert findings(cli, "d/sums") == expected


def test_a_delivery_can_move_with_its_manifest(cli):
    cli("check", "d", "--write-manifest", "d/sums")
    os.rename("d", "received")
    assert findings(cli, "received/sums", os.path.abspath("received")) == []


def test_a_moved_delivery_is_not_verified_against_the_current_folder(cli, monkeypatch):
    cli("check", "d/a.#.exr", "--write-manifest", "d/sums")
    os.mkdir("copy")
    for name in ("a.1.exr", "a.2.exr", "sums"):
        os.link(f"d/{name}", f"copy/{name}")
    monkeypatch.chdir("d")
    assert findings(cli, "../copy/sums", "../copy") == [("a.3.exr", "manifest-missing")]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("d/", "d\\").encode(),
        lambda text: text.replace("\n", " \t\n").encode(),
        lambda text: f"# sent on Monday\n\n{text[:64].upper()}{text[64:].rstrip()}".encode(),
    ],
)
def test_a_manifest_saved_another_way_is_read(cli, save):
    Path("sums").write_bytes(save(sha256sum("d/a.1.exr", "d/a.2.exr", "d/a.3.exr").decode()))
    assert findings(cli, "sums", "d/a.#.exr") == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no files"),
        (f"{'0' * 48}  a\n", "line 1: a checksum of 48 digits"),
        (f"Hash  Path\n----  ----\n{'0' * 20}... C:\\a", "cut its checksum short"),
        ('<?xml version="1.0"?>\n<hashlist version="1.1"/>', "lists no files"),
        ('[{"Hash": "00"', "JSON"),
        pytest.param("[" * 5000, "JSON", id="nested"),
        ('[{"Path": "a"}]', "entry 1"),
        ("notes\n", "line 1"),
        (f"MD4 (a) = {'0' * 32}", "MD4"),
        (f"MD5  {'0' * 32}  C:\\a very long...", "cut its path short"),
        (f"{'0' * 64}  a\n{'1' * 64}  a\n", "line 2: a second"),
    ],
)
def test_a_bad_manifest_is_refused(cli, text, cause):
    Path("sums").write_text(text)
    assert cause in cli("check", "d", "--manifest", "sums", code=2).err


def test_a_listed_pipe_is_not_waited_for(cli):
    os.mkfifo("pipe")
    Path("sums").write_bytes(sha256sum("d/a.1.exr") + b"0" * 64 + b"  pipe\n")
    assert findings(cli, "sums", "d/a.1.exr") == [("pipe", "manifest-missing")]


def tool(*words):
    if not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not installed")
    return subprocess.run(words, capture_output=True, check=True).stdout


PLAIN = ["d/a.1.exr", "d/a.2.exr", "d/a.3.exr"]


def assert_verifies(cli, manifest):
    assert findings(cli, manifest, "d/a.#.exr") == []
    write_exr("d/a.2.exr", scene(seed=9), acesImageContainerFlag=1, chromaticities=AP0)
    assert findings(cli, manifest, "d/a.#.exr") == [("a.2.exr", "manifest-changed")]


@pytest.mark.parametrize(
    ("words", "verifier"),
    [
        ("sums.md5", "md5sum"),
        ("MD5SUMS", "md5sum"),
        ("sums --hash md5", "md5sum"),
        ("sums.XXH128", "xxh128sum"),
        ("sums.md5 --hash xxh128", "xxh128sum"),
        ("md5_test/sums", "sha256sum"),
        ("sums.sha1", "sha1sum"),
        ("sums_SHA-1.txt", "sha1sum"),
        ("SHA512SUMS", "sha512sum"),
        ("sums --hash sha512", "sha512sum"),
        ("sums.sha384", "sha384sum"),
        ("B2SUMS", "b2sum"),
        ("reel_b2.txt", "sha256sum"),
    ],
)
def test_the_hash_is_chosen_by_option_or_name(cli, words, verifier):
    result = cli("check", *PLAIN, "--write-manifest", *words.split())
    assert ("though its name says md5" in result.err) == ("md5 --hash" in words)
    folder, name = os.path.split(words.split()[0])
    os.chdir(folder or ".")
    assert tool(verifier, "--strict", "-c", name).count(b": OK\n") == 3


@pytest.mark.parametrize("name", ["sums", "sums.md5", "sums.xxh128"])
@pytest.mark.parametrize(
    "command",
    [
        *("md5sum", "md5sum -b", "md5sum --tag", "xxh128sum", "xxh128sum --tag", "openssl md5", "openssl sha256"),
        *("sha1sum", "sha224sum --tag", "sha512sum", "openssl sha512", "openssl sha1 -r", "b2sum", "b2sum --tag"),
        *("xxhsum", "xxhsum --tag", "xxhsum -H0", "xxhsum -H3"),
        *("md5deep", "md5deep -z", "md5deep -k -l", "sha1deep -c", "hashdeep", "hashdeep -l -c sha1,tiger"),
    ],
)
def test_any_tools_manifest_is_verified_whatever_it_is_called(cli, command, name):
    Path(name).write_bytes(tool(*command.split(), *PLAIN))
    assert_verifies(cli, name)


@pytest.mark.parametrize(
    ("heading", "record", "encoding"),
    [
        ("", "{sum} d/{name}\n", "utf-8"),  # BSD's md5 -r
        ("; Made by a program\n\n", "{SUM} *d\\{name}\n", "cp1252"),
        ("", "MD5 hash of d\\{name}:\n{sum}\nCertUtil: -hashfile command completed successfully.\n", "utf-8"),
        ("", "MD5 hash of file d\\{name}:\n{pairs}\nCertUtil: -hashfile command completed successfully.\n", "utf-8"),
        ("", "MD5-Hash von d\\{name}:\n{sum}\nCertUtil: -hashfile-Befehl wurde erfolgreich ausgeführt.\n", "cp850"),
        ("", "MD5 hash of d\\{name}:\n{sum}\n", "utf-8"),
        ("\nAlgorithm  Hash  Path\n---------  ----  ----\n", "MD5   {SUM}   E:\\Out\\d\\{name}  \n", "utf-16"),
        ('#TYPE FileHashInfo\n"Algorithm","Hash","Path"\n', '"MD5","{SUM}","\\\\nas\\out\\d\\{name}"\n', "utf-8-sig"),
        ('"Path";"Hash"\n', '"E:\\a; b\\d\\{name}";"{SUM}"\n', "utf-8-sig"),
        ("Reel 1,\nSent on Monday,\n\nMD5,File\n", '{sum},d/{name}\n"",""\n', "utf-8"),
        ("Hash,Path\n", "{SUM},E:\\a, b\\d\\{name}\n", "utf-8"),
        ("\nPath   Hash\n----   ----\n", "E:\\To go\\d\\{name}   {SUM}\n", "utf-16"),
        ("\n\x1b[32;1mHash   Path\x1b[0m\n----   ----\n", "{SUM} /mnt/to go/d/{name}   \n", "utf-8"),
        ("\n", "Path : E:\\To go\\\n       d\\{name}\nHash : {SUM}\n\n", "utf-16"),
        ("", "{sum}  /Volumes/Scans/show/plates/{name}\n", "utf-8"),
        ("\n", "Algorithm : MD5\nHash      : {SUM}\nPath      : E:\\d\\{name}\n\n", "utf-16"),
    ],
)
def test_the_manifests_of_bsd_and_windows_are_verified(cli, heading, record, encoding):
    text = heading
    for path in map(Path, PLAIN):
        digest = hashlib.md5(path.read_bytes()).digest()
        text += record.format(sum=digest.hex(), SUM=digest.hex().upper(), pairs=digest.hex(" "), name=path.name)
    Path("sums").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert_verifies(cli, "sums")


def test_a_name_in_a_windows_code_page_is_found(cli):
    Path("sums").write_bytes(tool("md5sum", f"d/{NAMES[3]}").decode().encode("cp1252"))
    assert findings(cli, "sums", f"d/{NAMES[3]}") == []


def test_a_manifest_must_hold_the_hash_that_was_ordered(cli):
    Path("sums").write_bytes(sha256sum(*PLAIN))
    assert "is sha256, not md5" in cli("check", "d", "--manifest", "sums", "--hash", "md5", code=2).err
    assert "--hash has no effect" in cli("check", "d", "--hash", "md5").err


def test_a_released_manifest_is_verified_under_any_name(cli):
    shutil.copytree(ROOT / "fixtures/released", "old")
    os.rename("old/manifest-1.sha256", "old/sums.md5")
    words = ["check", "old/tag-1.exr", "--profile", "frames", "--manifest", "old/sums.md5"]
    cli(*words)
    Path("old/tag-1.dpx").write_bytes(b"other")
    assert "[manifest-changed]" in cli(*words, code=1).out


@pytest.mark.parametrize(
    ("name", "flag"), [("a.xxh32", "-H0"), ("a.xxh64", "-H1"), ("a.xxHash64", "-H1"), ("a.xxh3", "-H3")]
)
def test_an_xxhash_manifest_is_what_xxhsum_writes(cli, name, flag):
    cli("check", *PLAIN, "--write-manifest", name)
    assert Path(name).read_bytes() == tool("xxhsum", *(["--tag"] if flag == "-H3" else []), flag, *PLAIN)


@pytest.mark.parametrize("name", ["d.sfv", "d.crc32", "d.sha3-256"])
def test_a_name_that_promises_what_we_cannot_write_is_refused(cli, name):
    assert "cannot write" in cli("check", "d", "--write-manifest", name, code=2).err
    assert not os.path.exists(name)


def test_a_name_that_promises_a_table_gets_a_warning(cli):
    assert "plain lines of sha256" in cli("check", "d", "--write-manifest", "d.csv").err


def test_json_and_one_files_bare_checksum_are_verified(cli):
    sums = {path: hashlib.sha1(Path(path).read_bytes()).hexdigest() for path in PLAIN}
    records = [{"Algorithm": "SHA1", "Hash": digest, "Path": f"E:/{path}"} for path, digest in sums.items()]
    Path("sums").write_text(json.dumps(records, indent=4), "utf-16")
    Path("d/a.2.exr.sha1").write_text(sums["d/a.2.exr"] + "\n")
    assert findings(cli, "d/a.2.exr.sha1", "d/a.2.exr") == []
    assert_verifies(cli, "sums")
    assert findings(cli, "d/a.2.exr.sha1", "d/a.2.exr") == [("a.2.exr", "manifest-changed")]


@pytest.mark.parametrize(("stored", "listed"), [("NFC", "NFD"), ("NFD", "NFC")])
@pytest.mark.parametrize("start", ["", "/Volumes/Scans/"])
def test_accents_match_in_either_unicode_form(cli, stored, listed, start):
    path = "été/forêt.1.exr"
    write_exr("t/" + unicodedata.normalize(stored, path), scene(), acesImageContainerFlag=1, chromaticities=AP0)
    digest = hashlib.md5(next(Path("t").glob("*/*")).read_bytes()).hexdigest()
    Path("t/sums.md5").write_text(f"{digest}  {start}{unicodedata.normalize(listed, path)}\n", "utf-8")
    assert cli("check", "-r", "t", "--manifest", "t/sums.md5").err == ""


@pytest.mark.parametrize("start", ["d/", "./d/", "{here}/d/"])
def test_a_copy_is_verified_and_not_the_original_that_the_paths_name(cli, start):
    Path("d/sums").write_bytes(sha256sum(*(start.format(here=os.getcwd()) + name for name in NAMES[:3])))
    shutil.copytree("d", "received/d")
    assert findings(cli, "received/d/sums", "received/d/a.#.exr") == []
    os.remove("received/d/a.3.exr")
    assert findings(cli, "received/d/sums", "received/d/a.#.exr") == [("a.3.exr", "manifest-missing")]


OTHERS = ["a.mov", ".notes", "grades/a.cc", "grades/old/a.cc"]


def add_other_files():
    for name in [*OTHERS, ".DS_Store", "._a.mov"]:
        Path("d", name).parent.mkdir(exist_ok=True)
        Path("d", name).write_text(name)


@pytest.mark.parametrize("source", ["d", "[d]"])
def test_a_folders_manifest_covers_every_file(cli, source):
    add_other_files()
    for _ in range(2):  # the second time, its earlier self and the report are there
        assert "manifest" not in cli("check", source, "--write-manifest", "d/sums", "--junit", "d/report.xml").err
    verified = sha256sum("--strict", "-c", "sums", cwd="d").decode().splitlines()
    assert len(verified) == len(NAMES) + len(OTHERS)
    assert {f"{name}: OK" for name in OTHERS} < set(verified)
    Path("d/a.mov").write_text("other")
    os.remove("d/grades/a.cc")
    assert findings(cli, "d/sums") == [("a.cc", "manifest-missing"), ("a.mov", "manifest-changed")]


def test_a_manifest_names_what_it_leaves_out(cli):
    os.mkfifo("d/pipe")
    os.mkdir("d/.git")
    os.symlink("..", "d/above")
    said = cli("check", "d", "--write-manifest", "d/sums").err
    assert "as a file: d/pipe." in said
    assert "folders: d/.git, d/above." in said


def test_a_manifest_of_frames_alone_passes_and_the_other_files_are_named(cli):
    cli("check", "d", "--write-manifest", "d/sums")
    add_other_files()
    said = cli("check", "d", "--manifest", "d/sums", "--strict").err
    assert "not verified: d/.notes, d/a.mov, d/grades/a.cc, d/grades/old/a.cc." in said
