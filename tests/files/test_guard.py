"""No command writes over what it reads, over a picture, or over another job's work."""

import errno
import hashlib
import os
import shlex
import shutil
import signal
import subprocess
import threading
from pathlib import Path

import pytest

import acesconv
from acesconv.convert import run
from acesconv.errors import FrameError
from acesconv.files.atomic import AtomicFile, create_hidden
from support import (
    ACESCONV,
    AP0,
    UnixModule,
    codes,
    hidden_files,
    read_exr,
    scene,
    unix_only,
    write_dpx,
    write_exr,
    write_with_oiio,
)

fcntl = UnixModule("fcntl")
GRADE = '<ColorCorrection id="x"><SatNode><Saturation>0.9</Saturation></SatNode></ColorCorrection>'
CUBE = "LUT_3D_SIZE 2\n" + "".join(f"{r} {g} {b}\n" for b in (0, 1) for g in (0, 1) for r in (0, 0.9))
CONFIG = """ocio_profile_version: 2
search_path: .
roles: {aces_interchange: ACES2065-1, default: ACES2065-1}
displays: {d: [!<View> {name: v, colorspace: show}]}
colorspaces:
  - !<ColorSpace> {name: ACES2065-1}
  - !<ColorSpace> {name: show, from_scene_reference: !<FileTransform> {src: show.cube}}
"""


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def plate():
    return write_exr("plates/a.1.exr", scene(), chromaticities=AP0)


@pytest.mark.parametrize("flag", ["--overwrite", "--resume", "--sync"])
@pytest.mark.parametrize(
    "output",
    ["new/../plates/", "x/y/../../plates/a.#.exr", "link/", "new/../link/", "dangling/", "hard/", "soft/", "deep/../"],
)
def test_a_source_is_never_replaced_however_it_is_spelt(cli, plate, output, flag):
    for folder in ("hard", "soft", "plates/inner"):
        os.mkdir(folder)
    os.link(plate, "hard/a.1.exr")
    for target, link in ("plates", "link"), ("new/../plates", "dangling"), ("plates/inner", "deep"):
        os.symlink(target, link)
    os.symlink(os.path.abspath(plate), "soft/a.1.exr")
    before = everything()
    assert "never replaced" in cli("to-aces", "plates", "-o", output, "-s", "exposure 1", flag, code=2).err
    assert everything() == before and not os.path.exists("new")


def test_a_chunk_spares_the_sources_of_the_others(cli):
    for number in (1, 2):
        write_exr(f"a.{number}.exr", scene(), chromaticities=AP0)
    words = ("to-aces", "a.#.exr", "-o", "a.#.exr", "--start-frame", 2, "--chunk", "1/2", "--overwrite")
    assert "never replaced" in cli(*words, code=2).err


@pytest.mark.parametrize(
    "words",
    [
        "to-aces plates -o out/ -s 'cdl grade.xml' --write-amf new/../grade.xml --resume",
        "to-aces plates -o out/ --amf shot.amf --write-amf shot.amf --overwrite",
        "to-aces plates -o looks.exr -s 'cdl looks.exr' --overwrite",
        "values --from aces --to aces 1,1,1 -s 'cdl grade.txt' -o grade.txt",
        "values --from aces --to aces --table t.csv -o new/../t.csv",
        "values --from aces --to show --ocio config.txt 1,1,1 -o config.txt",
        "lut bake --from aces --to show --ocio config.txt -o show.cube",
        "lut bake --from acescct --to acescct -s 'lut show.cube space=acescct' -o show.cube",
        "measure plates --region 0,0,2,2 --to show --ocio config.txt -o config.txt",
        "farm slurm -o grade.xml -- to-aces plates -o out/ -s 'cdl grade.xml'",
        "farm openjd -o shot.amf -- to-aces plates -o out/ --amf shot.amf",
        "check plates --manifest sums --junit sums",
        "check plates --manifest sums --junit t.csv",
        "check unnamed --write-manifest unnamed",
    ],
)
def test_no_kind_of_input_is_replaced(cli, plate, words):
    for name in ("grade.xml", "grade.txt", "looks.exr"):
        Path(name).write_text(GRADE)
    for name, text in ("t.csv", "R,G,B\n1,1,1\n"), ("show.cube", CUBE), ("config.txt", CONFIG):
        Path(name).write_text(text)
    shutil.copy(plate, "unnamed")
    cli("to-aces", plate, "-o", "first/", "--write-amf", "shot.amf")
    sums = [f"{hashlib.sha256(Path(name).read_bytes()).hexdigest()}  {name}\n" for name in (plate, "t.csv")]
    Path("sums").write_text("".join(sums))
    before = everything()
    assert "never replaced" in cli(*shlex.split(words), code=2).err
    assert everything() == before


@pytest.mark.parametrize("picture", ["a.png", "a.jpg", "a.tga", "a.hdr", "a.exr"])
@pytest.mark.parametrize("words", ["check plates --junit", "farm slurm -o {} -- to-aces plates -o out/"])
def test_a_report_never_replaces_a_picture(cli, plate, picture, words):
    write_with_oiio(picture, codes(bits=8).astype("uint8"))
    os.symlink(picture, "report")
    before = everything()
    for name in (picture, "report"):
        cli(*(words.format(name) if "{}" in words else f"{words} {name}").split(), code=2)
    assert everything() == before


@pytest.mark.parametrize("name", ["a.png", "a.jpg"])
def test_a_plot_replaces_a_plot_but_not_a_photograph(cli, name):
    Path("show.cube").write_text(CUBE)
    for _ in range(2):
        cli("lut", "inspect", "show.cube", "--plot", name)
    write_with_oiio(name, codes(bits=8).astype("uint8"))
    assert "is a picture" in cli("lut", "inspect", "show.cube", "--plot", name, code=2).err


def test_two_reports_do_not_share_a_file(cli, plate):
    assert "two results" in cli("check", plate, "--junit", "r", "--write-manifest", "new/../r", code=2).err


@unix_only
def test_dev_stdout_is_written_to_even_where_it_is_a_file(plate):
    Path("log").write_text("earlier\n")
    before = os.stat("log").st_ino
    with open("log", "a") as log:
        subprocess.run([*ACESCONV, "check", plate, "--profile=vfx", "--junit=/dev/stdout"], stdout=log, check=True)
    text = Path("log").read_text()
    assert text.startswith("earlier\n<?xml") and text.rstrip().endswith(">") and os.stat("log").st_ino == before


@unix_only
def test_a_frame_goes_down_a_pipe(cli, plate):
    cli("to-proxy", plate, "-o", "file.dpx")
    piped = subprocess.run([*ACESCONV, "to-proxy", plate, "-o", "/dev/stdout", "--format=dpx"], capture_output=True)
    os.mkfifo("pipe.dpx")
    with subprocess.Popen(["cat", "pipe.dpx"], stdout=subprocess.PIPE) as reader:
        cli("to-proxy", plate, "-o", "pipe.dpx", "--resume")
        assert reader.stdout.read() == piped.stdout == Path("file.dpx").read_bytes()
    assert Path("pipe.dpx").is_fifo()


@unix_only
@pytest.mark.parametrize("has_hard_links", [True, False])
@pytest.mark.parametrize("taken", ["out/a.1.exr", "a.amf"])
def test_what_another_job_has_just_made_is_not_replaced(cli, plate, monkeypatch, taken, has_hard_links):
    real_link = os.link

    def link_after_the_other_job(source, target):
        if os.path.abspath(target) == os.path.abspath(taken):
            Path(taken).write_text("theirs")
        if not has_hard_links:
            raise OSError(errno.EPERM, "no hard links here")
        real_link(source, target)

    monkeypatch.setattr(os, "link", link_after_the_other_job)
    assert "another job" in cli("to-aces", plate, "-o", "out/", "--write-amf", "a.amf", code=1).err
    assert Path(taken).read_text() == "theirs" and not hidden_files("out") and not hidden_files(".")


def test_chunks_share_their_own_amf_and_replace_no_other(cli):
    for number in (1, 2):
        write_dpx(f"a.{number}.dpx", codes())
    words = ("from-adx", "a.#.dpx", "-o", "out/", "--write-amf")
    Path("set.amf").write_text("from the set")
    assert "already exists" in cli(*words, "set.amf", "--chunk", "1/2", code=2).err
    for chunk in ("1/2", "2/2"):
        cli(*words, "new.amf", "--chunk", chunk)
    assert 'min="1" max="2"' in Path("new.amf").read_text() and Path("set.amf").read_text() == "from the set"


@unix_only
@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_sync_stores_a_frame_before_naming_it(cli, plate, monkeypatch, flags):
    synced = []
    real_fsync = os.fsync

    def fsync(descriptor):
        synced.append((os.fstat(descriptor).st_ino, os.path.exists("out/a.1.exr")))
        real_fsync(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    cli("to-aces", plate, "-o", "plain/", *flags)
    cli("to-aces", plate, "-o", "out/", "--sync", *flags)
    here, frame, folder = (os.stat(path).st_ino for path in (".", "out/a.1.exr", "out"))
    assert synced == [(here, False), (frame, False), (folder, True)]


def test_a_file_that_lost_its_end_is_not_named():
    with pytest.raises(FrameError, match="only 3 of 5 bytes"), AtomicFile("a") as file:
        file.append(b"whole")
        os.truncate(file.path, 3)
    assert os.listdir() == []


@unix_only
def test_the_lock_on_a_hidden_file_covers_none_of_its_bytes():
    """Where locks are mandatory, as on SMB, an image library's own descriptor could not write them."""
    with AtomicFile("a") as file, open(file.path, "r+b") as library:
        fcntl.flock(library, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.lockf(library, fcntl.LOCK_EX | fcntl.LOCK_NB, 1 << 40)
        with pytest.raises(BlockingIOError):
            fcntl.lockf(library, fcntl.LOCK_EX | fcntl.LOCK_NB)


@unix_only
def test_a_source_under_a_lease_is_waited_for(plate):
    asked = threading.Event()
    before = signal.signal(signal.SIGIO, lambda *_: asked.set())
    with open(plate, "r+b") as holder:
        fcntl.fcntl(holder, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        job = subprocess.Popen([*ACESCONV, "to-aces", plate, "-o", "b.exr"])
        assert asked.wait(60)
        with pytest.raises(subprocess.TimeoutExpired):
            job.wait(0.5)
    signal.signal(signal.SIGIO, before)
    assert job.wait() == 0 and (read_exr("b.exr") == read_exr(plate)).all()


def test_the_api_guards_inputs_and_forgets_them_afterwards(plate):
    with pytest.raises(acesconv.RequestError, match="never replaced"):
        acesconv.convert_frames("plates", "new/../plates/", overwrite=True)
    acesconv.convert_frames("plates", "out/")
    assert acesconv.convert_frames("out", "plates/", overwrite=True)[0].status == "converted"


@pytest.mark.parametrize("name", ["plates/a.2.exr", "plates/A.2.EXR", "a.Dpx"])
def test_a_report_never_takes_a_frames_name(cli, plate, name):
    assert "a frame's name" in cli("check", plate, "--junit", name, code=2).err
    assert not os.path.exists(name)


def test_two_reports_do_not_share_a_file_under_two_names(cli, plate):
    Path("r").write_text("earlier")
    os.link("r", "s")
    assert "two results" in cli("check", plate, "--junit", "r", "--write-manifest", "s", code=2).err


def test_a_source_that_takes_an_outputs_name_after_planning_is_not_replaced(cli, plate, monkeypatch):
    stream_frame = run.stream_frame

    def stream_while_someone_links_the_source(*arguments):
        os.link(plate, "b.exr")
        return stream_frame(*arguments)

    monkeypatch.setattr(run, "stream_frame", stream_while_someone_links_the_source)
    result = cli("to-aces", plate, "-o", "b.exr", "--overwrite", code=None)
    assert result.code and "this is an input" in result.err and os.path.samefile(plate, "b.exr")


def test_a_report_never_replaces_a_quicktime_movie(cli, plate):
    movie = b"\0\0\0\x14ftypqt  \0\0\2\0qt  "
    Path("edit.mov").write_bytes(movie)
    assert "never replaces" in cli("check", plate, "--junit", "edit.mov", code=2).err
    assert Path("edit.mov").read_bytes() == movie


def test_another_outputs_hidden_file_is_spared_even_without_a_lock(cli, plate):
    """Some file systems have no locks, and the other chunks of a job write to the same folder."""
    os.mkdir("out")
    ours, theirs = create_hidden("out", "a.1.exr"), create_hidden("out", "a.2.exr")
    for _, descriptor in ours, theirs:
        os.close(descriptor)
    cli("to-aces", plate, "-o", "out/", "--resume")
    assert hidden_files("out") == [os.path.basename(theirs[0])]


def test_no_amf_vouches_for_a_sequence_with_a_failed_frame(cli, plate):
    Path("plates/a.2.exr").write_bytes(Path(plate).read_bytes()[:-1])
    cli("to-aces", "plates", "-o", "out/", "--write-amf", "a.amf", code=1)
    assert os.listdir("out") == ["a.1.exr"] and not os.path.exists("a.amf")
