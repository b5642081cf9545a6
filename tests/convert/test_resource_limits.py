"""Running out of handles, threads or memory: fewer threads do, or the limit is named. No frame is blamed."""

import errno
import json
import subprocess
import sys
import threading

import OpenEXR
import pytest

from acesconv import lazy
from acesconv.errors import ShortageError
from support import ACESCONV, AP0, UnixModule, codes, hidden_files, scene, write_exr, write_with_oiio

resource = UnixModule("resource")


def limited(words, **limits):
    def limit():
        for name, value in limits.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (value, value))

    return subprocess.run([*ACESCONV, *words.split()], capture_output=True, text=True, preexec_fn=limit)


def shot(extension, frames=12):
    for number in range(frames):
        if extension == "exr":
            pixels = scene(96, 96, seed=number)
            write_exr(f"in/a.{number}.exr", pixels, chromaticities=AP0, compression=OpenEXR.PIZ_COMPRESSION)
        else:
            write_with_oiio(f"in/a.{number}.{extension}", codes(96, 96, bits=16, seed=number))


COMMANDS = [
    "convert in/ --from aces --to acescct -o out/a.#.tif --overwrite",
    "check in/ --profile frames",
    "diff in/ in/ --from aces --from-b acescg --tolerance 1000",
    "info in/ --from aces --stats",
]


@pytest.mark.parametrize("extension", ["exr", "png"])
@pytest.mark.parametrize("command", COMMANDS)
def test_with_few_handles_fewer_frames_run_at_once(extension, command):
    shot(extension)
    done = limited(f"{command} -j 12", NOFILE=12)
    assert done.returncode == 0, done.stderr + done.stdout


@pytest.mark.parametrize("handles", [6, 7])
@pytest.mark.parametrize("command", COMMANDS)
def test_with_too_few_handles_the_limit_is_named(command, handles):
    shot("png", 2)
    done = limited(command, NOFILE=handles)
    said = done.stdout + done.stderr
    assert done.returncode == 0 or "out of file handles" in said, said
    assert not any(word in said for word in ("damaged", "unreadable", "bug", "permissions")), said


@pytest.mark.parametrize("handles", [7, 8, 9, 12])
def test_a_movie_holds_no_sound_frame(handles):
    pytest.importorskip("av")
    shot("exr")
    done = limited("convert in/ --to srgb -o a.mov --missing hold -j 8 --json", NOFILE=handles)
    if done.returncode:
        assert handles < 12 and "out of file handles" in done.stderr, done.stderr
    else:
        assert json.loads(done.stdout)["filled"] == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to this limit")
def test_more_threads_than_fit_in_memory_are_not_started():
    shot("exr", 40)
    done = limited("to-aces in/ -o out/ -j 128 --compression piz", AS=2 << 30, STACK=64 << 20)
    assert done.returncode == 0 and not hidden_files("out"), done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to this limit")
@pytest.mark.parametrize("megabytes", range(100, 200, 20))
def test_with_too_little_memory_for_the_libraries_the_limit_is_named(megabytes):
    shot("jpg", 1)
    done = limited("check in/ --profile frames", AS=megabytes << 20)
    assert done.returncode == 0 or "out of memory" in done.stderr, done


@pytest.mark.parametrize("allowed", [0, 2])
def test_the_threads_that_start_do_all_the_work(cli, monkeypatch, allowed):
    write_exr("a.exr", scene(600, 500), chromaticities=AP0)
    cli("convert", "a.exr", "--to", "acescg", "-o", "all.exr", "-j", 8)
    start, permits = threading.Thread.start, [True] * allowed

    def start_or_refuse(thread):
        if not permits:
            raise RuntimeError("can't start new thread")
        permits.pop()
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_or_refuse)
    cli("convert", "a.exr", "--to", "acescg", "-o", "few.exr", "-j", 8)
    with open("all.exr", "rb") as first, open("few.exr", "rb") as second:
        assert first.read() == second.read()


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        ("ImportError('libx.so: failed to map segment from shared object')", "memory"),
        ("ImportError('reinstall me') from ImportError('libx.so: cannot open: Too many open files')", "handles"),
        (f"OSError({errno.EMFILE}, 'no more')", "handles"),
    ],
)
def test_a_library_that_cannot_be_loaded_is_not_called_missing(tmp_path, monkeypatch, failure, words):
    (tmp_path / "starved.py").write_text(f"raise {failure}")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ShortageError, match=words):
        lazy.load("starved")
