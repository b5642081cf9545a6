"""The calls that differ between systems. These tests run on each of them."""

import ast
import errno
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from acesconv.errors import FrameError
from acesconv.files import platform
from acesconv.files.atomic import clear_leftovers, create_hidden, discard_hidden
from acesconv.media.report_files import write_whole
from support import ACESCONV

PACKAGE = Path(platform.__file__).parents[1]
SYSTEM_NAME = re.compile(
    r"""(fcntl|resource|select|signal|msvcrt|_winapi|winreg|pwd|grp|termios|platform)(\..*)?
    | sys\.platform | mmap\.(MAP|PROT|MADV|ACCESS)_.* | ctypes\.(WinDLL|windll|wintypes)
    | os\.(name|uname|open|O_.*|pread.*|pwrite.*|link|rename|replace|unlink|remove|f(data)?sync|lockf|memfd_create
        |sched_.*|posix_.*|kill.*|fork|nice|get[eug]+id|f?statvfs|sendfile|copy_file_range|mkfifo|.*xattr)""",
    re.VERBOSE,
)
SYSTEM_TEXT = re.compile(r"(^|\s)/?(dev|proc)/|^/(dev|proc|tmp)\b|^TMPDIR$")
BYTES_THAT_TEXT_MODE_CHANGES = b"a\r\nb\n\x1ac"
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows bars a file that another has open")
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="it stands in for macOS with the calls of Unix")


def system_calls(source):
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    names, texts = [], []
    for node in nodes:
        match node:
            case ast.Import():
                names += [alias.name for alias in node.names]
            case ast.ImportFrom():
                names += [f"{node.module}.{alias.name}" for alias in node.names]
            case ast.Attribute(value=ast.Name(id="os" | "sys" | "mmap" | "ctypes" as module)):
                names.append(f"{module}.{node.attr}")
            case ast.Constant(value=str() | bytes() as text) if node not in docstrings:
                texts.append(text.decode("latin-1") if isinstance(text, bytes) else text)
    return [*filter(SYSTEM_NAME.fullmatch, names), *filter(SYSTEM_TEXT.search, texts)]


def test_no_other_module_makes_a_call_that_differs_between_systems():
    found = {
        path.relative_to(PACKAGE).as_posix(): calls
        for path in PACKAGE.rglob("*.py")
        if (calls := system_calls(path.read_text(encoding="utf-8")))
    }
    assert found.pop("files/platform.py")
    assert not found


@pytest.mark.parametrize(
    "line",
    [
        "import fcntl",
        "from signal import SIGHUP",
        "from os import pwrite",
        "from mmap import MAP_PRIVATE",
        "os.preadv(3, [buffer], 0)",
        "os.sched_getaffinity(0)",
        "name = f'/dev/fd/{number}'",
        "name = b'/dev/fd/%d' % number",
        "open('/proc/self/status')",
        "is_mac = sys.platform == 'darwin'",
    ],
)
def test_such_a_call_would_be_noticed(line):
    assert system_calls(line)


def test_bytes_come_back_unchanged_from_where_they_were_put():
    with open(platform.open_to_write("a", is_new=True), "wb") as file:
        platform.write_at(file.fileno(), BYTES_THAT_TEXT_MODE_CHANGES, 2)
        platform.write_at(file.fileno(), b"01", 0)
    assert Path("a").read_bytes() == b"01" + BYTES_THAT_TEXT_MODE_CHANGES
    with open(platform.open_to_read("a"), "rb") as file:
        assert platform.read_at(file.fileno(), 99, 2) == BYTES_THAT_TEXT_MODE_CHANGES
        assert platform.read_into(file.fileno(), buffer := memoryview(bytearray(4)), 5) == 4
        assert buffer == b"b\n\x1ac"
    with pytest.raises(FileExistsError):
        platform.open_to_write("a", is_new=True)
    with pytest.raises(FileNotFoundError):
        platform.open_to_read("b")


def test_threads_can_read_one_descriptor():
    Path("a").write_bytes(b"".join(b"%04d" % number for number in range(2000)))
    with open(platform.open_to_read("a"), "rb") as file, ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda number: int(platform.read_at(file.fileno(), 4, 4 * number)), range(2000))
        assert list(found) == list(range(2000))


def test_an_open_file_can_be_named_but_takes_no_name_that_is_in_use():
    Path("taken").write_bytes(b"theirs")
    with open(platform.open_to_write("a", is_new=True), "wb") as file:
        platform.write_at(file.fileno(), b"ours", 0)
        assert not platform.claim_name("a", "taken")
        assert platform.claim_name("a", "free")
        platform.try_remove("a")
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"taken": b"theirs", "free": b"ours"}


@pytest.mark.parametrize("system", [sys.platform, pytest.param("darwin", marks=on_unix)])
def test_a_hidden_file_is_cleared_only_once_its_writer_has_gone(monkeypatch, system):
    monkeypatch.setattr(sys, "platform", system)
    path, descriptor = create_hidden(".", "a.exr")
    Path(path).write_bytes(b"as an image library writes it")
    clear_leftovers(["a.exr"])
    assert os.path.exists(path)
    os.close(descriptor)
    clear_leftovers(["a.exr"])
    assert not os.listdir()
    discard_hidden(path, -1)


@pytest.mark.parametrize("system", [sys.platform, pytest.param("darwin", marks=on_unix)])
def test_a_library_reads_a_scratch_file_from_its_start(monkeypatch, system):
    monkeypatch.setattr(sys, "platform", system)
    with platform.scratch_file() as scratch:
        scratch.file.write(BYTES_THAT_TEXT_MODE_CHANGES)
        scratch.file.flush()
        assert Path(scratch.path).read_bytes() == BYTES_THAT_TEXT_MODE_CHANGES
        assert scratch.path.startswith("/dev/") == (system == "linux")
    assert not os.path.exists(scratch.path)
    assert (platform.path_to_open_file("a.exr", 7) == "a.exr") == (system != "linux")


@on_unix
@pytest.mark.parametrize(("refusal", "expected"), [(0, ["full"]), (errno.ENOTSUP, ["full", "plain"])])
def test_macos_flushes_the_drive_where_it_can(monkeypatch, refusal, expected):
    calls = []

    def control(descriptor, command):
        calls.append(command)
        if refusal:
            raise OSError(refusal, "")

    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr("fcntl.F_FULLFSYNC", "full", raising=False)
    monkeypatch.setattr("fcntl.fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("plain"))
    platform.sync_file(7)
    assert calls == expected


def test_a_synced_file_is_written_in_new_folders():
    write_whole("new/deeper/a.csv", b"1", sync=True)
    assert Path("new/deeper/a.csv").read_bytes() == b"1"


@on_windows
def test_a_file_that_stays_open_elsewhere_is_kept_and_named():
    Path("a.csv").write_bytes(b"old")
    with open("a.csv", "rb"), pytest.raises(FrameError, match=r"another program has .*a\.csv open"):
        write_whole("a.csv", b"new")
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"a.csv": b"old"}


@on_windows
def test_a_file_that_is_soon_closed_is_replaced(monkeypatch):
    Path("a.csv").write_bytes(b"old")
    with open("a.csv", "rb") as held:
        monkeypatch.setattr("time.sleep", lambda seconds: seconds > 0.03 and held.close())
        write_whole("a.csv", b"new")
    assert Path("a.csv").read_bytes() == b"new"


def run_python(*words, **options):
    options |= {"env": os.environ | {"PYTHONPATH": str(PACKAGE.parent)}, "stdin": subprocess.DEVNULL, "timeout": 120}
    return subprocess.run([sys.executable, *words], capture_output=True, **options)


def test_piped_output_is_utf_8_with_plain_line_feeds():
    done = run_python("-m", "acesconv", "info", "Δ雪.exr")
    assert "Δ雪.exr".encode() in done.stderr
    assert done.stderr.endswith(b".\n")


def test_an_interrupt_leaves_no_hidden_file():
    script = """
import signal
from acesconv.cli.signals import die_cleanly_on_signals
from acesconv.files.atomic import AtomicFile
die_cleanly_on_signals()
with AtomicFile("a.exr") as file:
    file.append(b"half")
    signal.raise_signal(signal.SIGINT)
"""
    assert run_python("-c", script).returncode == (0xC000013A if sys.platform == "win32" else -2)
    assert not os.listdir()


@on_windows
def test_ctrl_c_does_not_wait_for_a_frame_and_clears_what_a_library_holds():
    """The child has a console of its own, so its Ctrl-C reaches no other process."""
    script = """
import ctypes, tempfile, threading
from acesconv.cli.signals import die_cleanly_on_signals
from acesconv.files import platform
from acesconv.files.atomic import AtomicFile
from acesconv.formats.oiio import OpenImageIO
die_cleanly_on_signals()
tempfile.tempdir = "."
with AtomicFile("a.tif") as file, platform.scratch_file():
    output = OpenImageIO.ImageOutput.create("tiff")
    assert output.open(file.path, OpenImageIO.ImageSpec(8, 8, 3, "uint8"))
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0)
    threading.Event().wait()
"""
    done = run_python("-c", script, creationflags=subprocess.CREATE_NO_WINDOW)
    assert done.returncode == 0xC000013A, done.stderr
    deadline = time.monotonic() + 30
    while os.listdir() and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not os.listdir()


def test_a_reader_that_has_gone_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run([*ACESCONV, "--help"], stdin=subprocess.DEVNULL, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, b"")
