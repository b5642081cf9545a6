"""`check` on what real programs write, and what it reports."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import PyOpenColorIO
import pytest

from acesconv.integrity import mhl
from acesconv.integrity.hashes import checksum_of_bytes
from support import ACESCONV, AP0, AP1, exr_channels, read_exr, scene, write_exr

TAGS = {"acesImageContainerFlag": 1, "chromaticities": AP0}
PHOTOGRAPHS = ("Carrots", "Cannon", "CandleGlass", "Rec709")


def frames(*numbers, head="d/a.", **tags):
    for number in numbers:
        write_exr(f"{head}{number:04}.exr", scene(seed=number), **(TAGS | tags))


def rules(cli, *words):
    return [each["rule"] for each in cli("check", *words, "--json", code=None).json["findings"]]


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize(
    ("profile", "command"),
    [
        ("container", "to-aces"),
        ("vfx", "to-aces"),
        *(("vfx", f"to-aces --compression {name}") for name in ("zip", "piz")),
        *(("proxy", f"to-proxy --bits {bits} --format {kind}") for bits in (10, 12) for kind in ("dpx", "tiff")),
        *(("adx", f"to-adx --bits {bits} --format {kind}") for bits in (10, 16) for kind in ("dpx", "tiff")),
    ],
)
def test_what_we_write_passes_its_profile(cli, profile, command, channels):
    for number in (1, 2):
        pixels = np.repeat(scene(channels=1, seed=number) + 0.01, channels, axis=2)
        pixels[..., 3:] = 1
        write_exr(f"d/a.{number}.exr", pixels, chromaticities=AP1)
    cli(*command.split(), "d", "-o", "out/")
    assert cli("check", "out", "--profile", profile, "--json").json == {
        "ok": True,
        "frames": 2,
        "findings": [],
        "warnings": [],
        "warning_codes": [],
    }


def test_layers_that_we_keep_pass_as_vfx(cli):
    write_exr("a.exr", exr_channels(scene()) | {"Z": np.full((6, 9), np.inf, np.float32)}, chromaticities=AP1)
    cli("to-aces", "a.exr", "-o", "b.exr")
    assert rules(cli, "b.exr", "--profile", "vfx") == []


def test_a_container_from_oiiotool_passes(cli):
    write_exr("a.exr", scene())
    oiiotool = shutil.which("oiiotool", path=os.path.dirname(sys.executable)) or "oiiotool"
    flag = ["--attrib:type=int", "acesImageContainerFlag", "1"]
    subprocess.run([oiiotool, "a.exr", "--compression", "none", *flag, "-o", "b.exr"], check=True)
    assert rules(cli, "b.exr") == []


@pytest.mark.parametrize("profile", ["container", "vfx", "proxy", "adx", "frames"])
def test_every_sample_gets_a_report(cli, shared, profile):
    folders = [shared / "samples" / name for name in ("openexr", "openimageio")]
    paths = sorted(str(path) for folder in folders for path in folder.iterdir())
    report = cli("check", *paths, "--profile", profile, "--json", code=1).json
    assert report["frames"] == len(paths) > 20
    unreadable = {Path(each["file"]).stem for each in report["findings"] if each["rule"] == "unreadable"}
    assert unreadable == {"LICENSE"}
    assert not [each for each in report["findings"] if each["rule"].startswith("looks-")]


@pytest.mark.parametrize("name", PHOTOGRAPHS)
def test_photographs_look_log_or_clamped_only_when_they_are(cli, shared, name):
    config = PyOpenColorIO.Config.CreateFromFile("ocio://studio-config-latest")
    original = read_exr(shared / f"samples/openexr/{name}.exr")[::2, ::2, :3].astype(np.float32)

    def found(pixels, space="ACES2065-1"):
        source, pixels = "ACES2065-1" if name == "Carrots" else "lin_rec709_scene", pixels.copy()
        config.getProcessor(source, space).getDefaultCPUProcessor().applyRGB(pixels)
        return rules(cli, write_exr("a.exr", pixels.astype(np.float16), **TAGS))

    assert [found(original * gain) for gain in (0.25, 1, 4)] == [[], [], []]
    for space in ("ACEScct", "ACEScc", "ARRI LogC3 (EI800)", "ARRI LogC4", "S-Log3 S-Gamut3"):
        assert found(original, space) == ["looks-log"], space
    # Two stops up, since Carrots has nothing over 1.
    assert found((original * 4).clip(0, 1)) == ["looks-clamped"]


def test_a_shared_fault_is_one_line_but_complete_for_programs(cli):
    frames(*range(1, 31), *range(32, 41), acesImageContainerFlag=0)
    frames(31)
    frames(41, 42, head="d/b.")
    shutil.copy("d/b.0042.exr", "d/b.0043.exr")
    shared, warning, summary = cli("check", "d", code=1).out.splitlines()
    assert shared.startswith("error: d/a.####.exr [1-30,32-40]: ") and "[container-flag]" in shared
    assert warning.startswith("warning: d/b.0043.exr: ")
    assert summary == "Failed (frames: 43, errors: 39, warnings: 1)."

    faulty = [f"d/a.{number:04}.exr" for number in range(1, 41) if number != 31]
    for strict, failing in (([], faulty), (["--strict"], [*faulty, "d/b.0043.exr"])):
        report = cli("check", "d", "--json", "--junit", "r.xml", "--progress", "plain", *strict, code=1).json
        assert (report["ok"], [each["file"] for each in report["findings"]]) == (False, [*faulty, "d/b.0043.exr"])
        suite = ElementTree.parse("r.xml").find("testsuite")
        assert (suite.get("tests"), suite.get("failures"), len(suite)) == ("43", str(len(failing)), 43)
        assert [case.get("name") for case in suite if case.find("failure") is not None] == failing


def test_truncated_frames_of_any_length_share_a_line(cli):
    frames(1, 2, 3)
    for number in (1, 2, 3):
        os.truncate(f"d/a.{number:04}.exr", 500 + number)
    line, _ = cli("check", "d", code=1).out.splitlines()
    assert "[1-3]: the file is truncated (frame 1: " in line


def test_frames_that_were_not_named_are_not_missing(cli):
    frames(1, 2, 3)
    assert rules(cli, "d/a.0001.exr", "d/a.0003.exr") == []
    assert rules(cli, "d/a.1-4####.exr") == ["missing-frame"]


def test_names_and_header_text_stay_text(cli):
    name = "<a b='c'>&\x1b[2J\nPassed]]>.exr"
    write_exr(name, scene(), colorInteropID="</failure>\x1b]0;x\x07\nPassed", **TAGS)
    os.rename(write_exr("b.exr", scene()), b"caf\xe9.exr")
    out = cli("check", ".", "--junit", "r.xml", code=1).out
    assert [line.split()[0] for line in out.splitlines()] == ["error:"] * 3 + ["Failed"]
    assert all(line.isprintable() for line in (out + cli("info", ".").out).split("\n"))
    case, other = ElementTree.parse("r.xml").iter("testcase")
    assert (case.get("name"), other.get("name")) == ("./" + name.replace("\x1b", "\\x1b"), "./caf\\udce9.exr")
    assert "</failure>\\x1b]0;x\\x07\nPassed" in case.find("failure").text
    assert cli("check", ".", "--json", code=1).json["findings"][0]["file"] == "./" + name


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("nothing.####.exr", "nothing matches"),
        ("empty", "no frames"),
        ("d --frames 5-9", "nothing matches"),
        ("d --frames 1-10:5", "different things"),
        ("d --size big", "WxH"),
        ("d --ignore blackframe", "'black-frame'"),
        ("d --manifest absent", "cannot be read"),
        ("d --manifest a --write-manifest b", "exclude"),
        ("d --junit d/a.0001.exr", "never replaced"),
        ("d --write-manifest d/a.0001.exr", "never replaced"),
    ],
)
def test_a_wrong_request_is_one_line_and_exit_2(cli, words, cause):
    frames(1)
    os.mkdir("empty")
    result = cli("check", *words.split(), code=2)
    assert cause in result.err and result.err.count("\n") == 1 and not result.out
    assert rules(cli, "d") == []


def test_memory_does_not_grow_with_frames_or_their_height():
    def peak_megabytes(source):
        script = (
            "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(r.getrusage(-1)[2])"
        )
        command = [sys.executable, "-c", script, *ACESCONV, "check", source, "-j", "1"]
        return int(subprocess.run(command, capture_output=True, check=True).stdout.split()[-1]) / 1024

    write_exr("small.exr", np.full((256, 2048, 3), 2, np.float16), **TAGS)
    write_exr("d/a.0.exr", np.full((4096, 2048, 3), 2, np.float16), **TAGS)  # 48 MB
    for number in range(1, 12):
        os.link("d/a.0.exr", f"d/a.{number}.exr")
    assert peak_megabytes("d") < peak_megabytes("small.exr") + 10


@pytest.mark.parametrize("name", ["A001.mov", "IMG_0001.dng"])
def test_a_camera_card_is_sealed_and_is_checked_only_to_an_order(cli, name):
    Path("card").mkdir()
    Path("card", name).write_text("a format that only its maker reads")
    cli("check", "card", "--write-manifest", "card/ascmhl/")
    verify = ("check", "card", "--manifest", "card/ascmhl/")
    cli(*verify)
    for order in (("--profile", "frames"), ("--size", "64x48")):
        assert "[unreadable]" in cli(*verify, *order, code=1).out
    Path("card", name).write_text("damaged")
    assert "[manifest-changed]" in cli(*verify, code=1).out


@pytest.fixture
def history(cli):
    Path("card").mkdir()
    Path("card/notes.txt").write_text("take 1")
    cli("check", "card", "--write-manifest", "card/ascmhl/")
    return next(Path("card/ascmhl").glob("*.mhl")), Path("card/ascmhl/ascmhl_chain.xml")


def test_a_checksum_that_failed_is_never_the_files_standard(cli, history):
    generation, chain = history
    before = generation.read_bytes()
    generation.write_bytes(failed := before.replace(b'"original"', b'"failed"'))
    chain.write_text(chain.read_text().replace(checksum_of_bytes(before, "c4"), checksum_of_bytes(failed, "c4")))
    findings = cli("check", "card", "--manifest", "card/ascmhl/", "--json", code=1).json["findings"]
    assert [(Path(each["file"]).name, each["rule"]) for each in findings] == [("notes.txt", "manifest-changed")]


def test_a_chain_that_another_job_rewrites_meanwhile_is_kept(cli, history, monkeypatch):
    generation, chain = history
    generation_xml = mhl.generation_xml

    def as_another_job_seals(*arguments):
        chain.write_text("theirs")
        return generation_xml(*arguments)

    monkeypatch.setattr(mhl, "generation_xml", as_another_job_seals)
    assert "another job has just added" in cli("check", "card", "--write-manifest", "card/ascmhl/", code=2).err
    assert chain.read_text() == "theirs" and list(chain.parent.glob("*.mhl")) == [generation]
