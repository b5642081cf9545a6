import os
import subprocess
from pathlib import Path

import pytest

from support import AP0, scene, write_exr

NAMES = ["a.1.exr", "a.2.exr", "a.3.exr", " é [x] *.exr", "back\\slash.exr", "new\nline.exr"]


@pytest.fixture(autouse=True)
def delivery(scratch_folder):
    for seed, name in enumerate(NAMES):
        write_exr(f"d/{name}", scene(seed=seed), acesImageContainerFlag=1, chromaticities=AP0)


def sha256sum(*words, cwd="."):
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
    [("", "no files"), (f"{'0' * 32}  a\n", "line 1"), (f"{'0' * 64}  a\n{'1' * 64}  a\n", "line 2: a second")],
)
def test_a_bad_manifest_is_refused(cli, text, cause):
    Path("sums").write_text(text)
    assert cause in cli("check", "d", "--manifest", "sums", code=2).err


def test_a_listed_pipe_is_not_waited_for(cli):
    os.mkfifo("pipe")
    Path("sums").write_bytes(sha256sum("d/a.1.exr") + b"0" * 64 + b"  pipe\n")
    assert findings(cli, "sums", "d/a.1.exr") == [("pipe", "manifest-missing")]
