"""Bad frames, killed jobs, full disks, and --resume."""

import os
import signal
import struct
import subprocess
import time
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from support import ACESCONV, AP1, UnixModule, codes, hidden_files, scene, write_dpx, write_exr, write_with_oiio

resource = UnixModule("resource")
FORMS = ["exr", "exr --compression zip", "dpx --bits 10", "tif", "tif --compression zip", "png", "jpg"]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def statuses(result):
    return [frame["status"] for frame in result.json["frames"]]


def to_srgb(form, folder="out"):
    extension, *options = form.split()
    return ["convert", "in", "-o", f"{folder}/a.#.{extension}", "--to", "srgb", *options]


@pytest.fixture
def long_job():
    """Enough work for a signal to arrive in the middle of it."""
    write_exr("in/a.1.exr", scene(400, 1000), chromaticities=AP1)
    for number in range(2, 13):
        os.link("in/a.1.exr", f"in/a.{number}.exr")
    return ["to-aces", "in", "-o", "out/", "--compression", "zip", "-j", "2"]


def caught_writing(words):
    """Starts a job and freezes it with one frame finished and another half written."""
    process = subprocess.Popen([*ACESCONV, *words], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    while process.poll() is None:
        if list(Path("out").glob("a.*")):
            process.send_signal(signal.SIGSTOP)
            os.waitpid(process.pid, os.WUNTRACED)
            if any(os.path.getsize(f"out/{name}") for name in hidden_files("out")):
                return process
            process.send_signal(signal.SIGCONT)
        time.sleep(0.002)
    raise AssertionError("the job was never seen writing")


def test_bad_frames_are_named_and_do_not_stop_the_others(cli):
    good = Path(write_dpx("a.1.dpx", codes(40, 40))).read_bytes()
    Path("a.2.dpx").write_bytes(good[:-1])
    Path("a.3.dpx").write_text("not a picture")
    write_dpx("a.4.dpx", codes(bits=12), 12)
    Path("a.5.dpx").touch()
    os.mkfifo("a.6.dpx")
    Path("a.7.dpx").write_bytes(good)
    result = cli("from-adx", "a.#.dpx", "-o", "out/", "--json", code=1)
    assert (sorted(os.listdir("out")), result.json["failed"]) == (["a.1.exr", "a.7.exr"], 5)
    for frame, cause in zip(
        result.json["frames"][1:], ["truncated", "not an image", "from-proxy", "empty"], strict=False
    ):
        assert cause in frame["error"] and f"error: {frame['source']}: " in result.err


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kept", [0.02, 0.5, 0.995])
def test_a_truncated_file_is_never_converted_and_is_redone_by_resume(cli, form, kept):
    write_exr("in/a.1.exr", scene(64, 200), chromaticities=AP1)
    cli(*to_srgb(form))
    whole, (path,) = contents("out"), Path("out").iterdir()
    os.truncate(path, int(path.stat().st_size * kept))
    assert cli("to-aces", path, "-o", "again/", "--from", "srgb", "--json", code=1).json["failed"] == 1
    assert not list(Path("again").glob("*"))
    assert statuses(cli(*to_srgb(form), "--resume", "--json")) == ["converted"]
    assert contents("out") == whole
    assert statuses(cli(*to_srgb(form), "--resume", "--json")) == ["skipped"]


@pytest.mark.parametrize("form", FORMS)
def test_the_same_bytes_whatever_the_date_folder_threads_or_engine(cli, form, monkeypatch):
    write_exr("in/a.1.exr", scene(150, 1500, 4), chromaticities=AP1, compression=OpenEXR.ZIP_COMPRESSION)
    cli(*to_srgb(form), "-j", 1)
    monkeypatch.setenv("ACESCONV_ENGINE", "numpy")
    os.utime("in/a.1.exr", (1, 1))
    # Another process, 23 hours to the east, would write another date.
    subprocess.run([*ACESCONV, *to_srgb(form, "far/away"), "-j", "3"], env=os.environ | {"TZ": "X-23"}, check=True)
    assert contents("out") == contents("far/away")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("short_by", [1, 3000, 20_000])
def test_a_file_size_limit_leaves_no_output(cli, form, short_by):
    write_exr("in/a.1.exr", scene(64, 200), chromaticities=AP1)
    cli(*to_srgb(form, "whole"))
    limit = len(*contents("whole").values()) - short_by
    done = subprocess.run(
        [*ACESCONV, *to_srgb(form)],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, os.listdir("out"), done.stderr.count("\n")) == (1, [], 1), done.stderr
    assert done.stderr.startswith("error: in/a.1.exr: ")


@pytest.mark.parametrize("form", ["exr", "tif"])
def test_a_full_disk_leaves_only_whole_frames(cli, form):
    if subprocess.run("unshare --map-root-user --mount true", shell=True, capture_output=True).returncode:
        pytest.skip("a small disk cannot be mounted here")
    for number in range(1, 6):
        write_exr(f"in/a.{number}.exr", scene(64, 200), chromaticities=AP1)
    cli(*to_srgb(form, "whole"))
    script = 'mkdir out && mount -t tmpfs -o size=200k none out && "$@"; echo $? >code; cp -r out left'
    subprocess.run(
        ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "-", *ACESCONV, *to_srgb(form), "-j", "1"]
    )
    assert Path("code").read_text() == "1\n" and not hidden_files("left")
    assert contents("left") == {name: content for name, content in contents("whole").items() if name[2] in "12"}


def test_sigkill_leaves_whole_frames_and_resume_finishes(cli, long_job):
    sources = contents("in")
    process = caught_writing(long_job)
    process.kill()
    process.wait()
    survivors = contents("out")
    Path("out/.keep").touch()
    result = cli(*long_job, "--resume", "--json").json
    assert (result["skipped"], result["converted"]) == (len(survivors), 12 - len(survivors))
    assert len({*survivors.values(), *contents("out").values()}) == 1
    assert hidden_files("out") == [".keep"] and contents("in") == sources


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_removes_temporary_files_and_ends_the_process(long_job, number):
    process = caught_writing(long_job)
    process.send_signal(number)
    process.send_signal(signal.SIGCONT)
    assert (process.wait(), hidden_files("out")) == (-number, [])
    assert b"--resume" in process.stderr.read()


def test_two_jobs_on_the_same_frames_both_succeed(cli, long_job):
    process = caught_writing(long_job)
    cli(*long_job, "--resume")
    spared = hidden_files("out")
    process.send_signal(signal.SIGCONT)
    assert process.wait() == 0 and spared and not hidden_files("out")
    assert len(set(contents("out").values())) == 1


def test_resume_follows_content_and_recipe_not_dates(cli):
    for number in (1, 2):
        write_dpx(f"a.{number}.dpx", codes(seed=number))
    words = ["from-adx", "a.#.dpx", "-o", "out/", "--resume", "--json"]
    cli(*words)
    os.utime("a.1.dpx")
    write_dpx("a.2.dpx", codes(seed=3))
    os.utime("a.2.dpx", (1, 1))
    assert statuses(cli(*words, "-j", 1)) == ["skipped", "converted"]
    for change in (["-s", "exposure 1"], ["--compression", "zip"], ["--to", "acescg"], ["--bits", "float"], []):
        assert statuses(cli(*words, *change)) == ["converted"] * 2
        assert statuses(cli(*words, *change)) == ["skipped"] * 2


@pytest.mark.parametrize("kind", ["exr", "exr display window", "tif"])
def test_an_absurd_header_is_refused_under_a_memory_cap(kind):
    if kind == "tif":
        content = Path(write_with_oiio("a.tif", codes(6, 9))).read_bytes()
        for tag, size in ((256, 9), (257, 6)):
            content = content.replace(struct.pack("<2H2I", tag, 3, 1, size), struct.pack("<2H2I", tag, 3, 1, 60_000))
    else:
        window = (b"dataWindow" if kind == "exr" else b"displayWindow") + b"\0box2i\0" + struct.pack("<3i", 16, 0, 0)
        content = Path(write_exr("a.exr", scene())).read_bytes()
        content = content.replace(window + struct.pack("<2i", 8, 5), window + struct.pack("<2i", 1 << 30, 1 << 30))
    Path("huge").write_bytes(content)
    done = subprocess.run(
        [*ACESCONV, "to-proxy", "huge", "-o", "b.dpx", "--from", "acescg"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "over the limit" in done.stderr


def test_nonfinite_samples_are_fixed_and_counted_or_fail(cli, engine):
    pixels = scene()
    pixels[0, 0], pixels[1, 1] = (np.nan, 0, 0), (np.inf, -np.inf, 0)
    write_exr("a.exr", pixels, colorInteropID="lin_ap0_scene")
    result = cli("convert", "a.exr", "-o", "b.exr", "--to", "acescg", "--json")
    frame = result.json["frames"][0]
    assert (result.json["engine"], frame["nonfinite"], frame["clipped"]) == (engine, 3, 2) and "3 samples" in result.err
    cli("to-aces", "a.exr", "-o", "c.exr", "--nonfinite", "fail", code=1)
    assert not Path("c.exr").exists()


def test_a_proxy_is_not_taken_for_adx(cli):
    write_exr("a.exr", scene(), chromaticities=AP1)
    cli("to-proxy", "a.exr", "-o", "b.dpx")
    assert "acesproxy10" in cli("from-adx", "b.dpx", "-o", "c.exr", code=1).err
