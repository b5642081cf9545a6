"""Every call that differs between Linux, macOS and Windows. A test keeps these calls out of all other modules."""

import atexit
import errno
import math
import mmap
import os
import re
import signal
import stat
import struct
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, BinaryIO, NamedTuple, TypeVar

from acesconv.errors import FrameError
from acesconv.lazy import load, tempfile

Result = TypeVar("Result")
_BEYOND_ANY_FRAME = 1 << 48
_MOST_LINKS = 40
_scratch_paths: set[str] = set()

if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes.wintypes import BOOL, DWORD, HANDLE, LPCWSTR, LPVOID

    _GENERIC_READ, _GENERIC_WRITE = 0x80000000, 0x40000000
    _SHARE_READ_WRITE_AND_DELETE = 7
    _CREATE_NEW, _OPEN_EXISTING = 1, 3
    _BACKUP_SEMANTICS = 0x02000000  # which lets a folder be opened
    _EXCLUSIVE_WITHOUT_WAITING = 3
    _ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION = 5, 32, 33
    _VIRTUAL_TERMINAL_PROCESSING = 4
    _STATUS_CONTROL_C_EXIT = 0xC000013A - (1 << 32)
    _PROCESS_FLAGS_OFFSET, _IS_LONG_PATH_AWARE, _FIRST_BUILD_WITH_LONG_PATHS = 3, 0x80, 15063
    # It is given names on its standard input, which ends when our process does.
    _SWEEPER = """
import os, sys, time
for path in sys.stdin.buffer.read().splitlines():
    for _ in range(50):
        try:
            os.unlink(path)
        except PermissionError:
            time.sleep(0.1)
        except OSError:
            break
"""
    _kept_alive: list[object] = []

    _kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel32.CreateFileW.argtypes = (LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE)
    _kernel32.CreateFileW.restype = HANDLE

    # Windows reads and writes at a descriptor's position, so threads that share one take turns.
    _position_locks = [threading.Lock() for _ in range(64)]
    _RETRY_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)

    def _handle(descriptor: int) -> HANDLE:
        return HANDLE(msvcrt.get_osfhandle(descriptor))

    def _open_shared(path: str, access: int, disposition: int, flags: int = 0) -> int:
        """Opens a file in binary mode. Unlike os.open, this lets it be renamed or removed while it is open."""
        handle = _kernel32.CreateFileW(path, access, _SHARE_READ_WRITE_AND_DELETE, None, disposition, flags, None)
        if handle == HANDLE(-1).value:
            code = ctypes.get_last_error()
            raise OSError(0, ctypes.FormatError(code).rstrip(". "), path, code)
        try:
            return msvcrt.open_osfhandle(handle, os.O_NOINHERIT)
        except OSError:
            _kernel32.CloseHandle(HANDLE(handle))
            raise

    @contextmanager
    def _positioned(descriptor: int, offset: int) -> Iterator[None]:
        with _position_locks[descriptor % len(_position_locks)]:
            os.lseek(descriptor, offset, os.SEEK_SET)
            yield

    def _with_retries(call: Callable[[], Result], name: str, codes: tuple[int, ...] = (_SHARING_VIOLATION,)) -> Result:
        """Waits briefly for a file, because a virus scanner or an indexer soon lets go of one."""
        for seconds in (0, *_RETRY_SECONDS):
            time.sleep(seconds)
            try:
                return call()
            except OSError as error:
                if error.winerror not in codes:
                    raise
        raise FrameError(f"another program has {name} open. Close it there, and try again.")

else:
    import fcntl
    import resource
    import select


# Opening, reading and writing


def open_to_read(path: str) -> int:
    if sys.platform == "win32":
        return _with_retries(partial(_open_shared, path, _GENERIC_READ, _OPEN_EXISTING), "it")
    try:
        return os.open(path, os.O_RDONLY | os.O_NONBLOCK)  # a named pipe must not hang the job
    except BlockingIOError:  # a file server holds a lease on it, and has now been asked to let go
        return os.open(path, os.O_RDONLY)


def open_whole(path: str) -> BinaryIO:
    """Opens a file, or a pipe, that is to be read from its start to its end. Every failure is an OSError."""
    if sys.platform == "win32":
        try:
            return open(open_to_read(path), "rb")
        except FrameError:
            raise OSError(errno.EBUSY, "another program has it open", path) from None
    return open(path, "rb")


def open_to_write(path: str, *, is_new: bool) -> int:
    """Opens a file for both reading and writing. It must exist, or with `is_new` it must not."""
    if sys.platform == "win32":
        return _open_shared(path, _GENERIC_READ | _GENERIC_WRITE, _CREATE_NEW if is_new else _OPEN_EXISTING)
    return os.open(path, os.O_RDWR | (os.O_CREAT | os.O_EXCL if is_new else 0), 0o666)


def open_null_device() -> int:
    return os.open(os.devnull, os.O_RDWR)


def read_at(descriptor: int, count: int, offset: int) -> bytes:
    """Like the two that follow, this may be called by many threads at once, and may move fewer bytes than asked."""
    if sys.platform == "win32":
        with _positioned(descriptor, offset):
            return os.read(descriptor, count)
    return os.pread(descriptor, count, offset)


def read_into(descriptor: int, buffer: memoryview, offset: int) -> int:
    if sys.platform == "win32":
        with _positioned(descriptor, offset), open(descriptor, "rb", buffering=0, closefd=False) as file:
            return file.readinto(buffer)
    return os.preadv(descriptor, [buffer], offset)  # macOS has had it since version 11


def write_at(descriptor: int, data: bytes | memoryview, offset: int) -> int:
    if sys.platform == "win32":
        with _positioned(descriptor, offset):
            return os.write(descriptor, data)
    return os.pwrite(descriptor, data, offset)


def file_size_limit() -> float:
    """Returns the most bytes that this process may write to one file."""
    if sys.platform == "win32":
        return math.inf
    else:
        limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
        return math.inf if limit == resource.RLIM_INFINITY else limit


def try_lock(descriptor: int) -> bool:
    """Locks a file until it is closed. This is False only if another holds the lock, for some disks have no locks.

    On Windows and on SMB a lock bars every other descriptor, an image library's too. So it covers a byte that none
    touches, where the system allows.
    """
    if sys.platform == "win32":
        overlapped = ctypes.create_string_buffer(struct.pack("PPQP", 0, 0, _BEYOND_ANY_FRAME, 0))
        is_locked = _kernel32.LockFileEx(_handle(descriptor), _EXCLUSIVE_WITHOUT_WAITING, 0, 1, 0, overlapped)
        return bool(is_locked) or ctypes.get_last_error() != _LOCK_VIOLATION
    else:
        try:
            if sys.platform == "linux":
                one_byte = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, _BEYOND_ANY_FRAME, 1, 0)
                fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, one_byte)
            else:  # Apple's flock(2) refuses with EWOULDBLOCK, which is EAGAIN
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in (errno.EAGAIN, errno.EACCES)
        return True


def sync_file(descriptor: int) -> None:
    if sys.platform == "darwin":
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)  # Apple's fsync(2) leaves the data in the drive's cache
            return
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOTTY):  # not every file system has it
                raise
    os.fsync(descriptor)


def sync_folder(folder: str) -> None:
    if sys.platform == "win32":
        # Not every file system lets a folder be flushed, and a user may lack the right.
        with suppress(OSError):
            descriptor = _open_shared(folder, _GENERIC_WRITE, _OPEN_EXISTING, _BACKUP_SEMANTICS)
            _kernel32.FlushFileBuffers(_handle(descriptor))
            os.close(descriptor)
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        sync_file(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network file systems have no need of it
            raise
    finally:
        os.close(descriptor)


# Naming and removing


def allow_long_paths() -> None:
    """Lifts Windows' limit of 260 characters for this process and its libraries, whatever the registry says.

    Windows has no call for it. The flag is the one that it sets itself, and that Go's runtime sets in every program.
    """
    if sys.platform == "win32" and sys.getwindowsversion().build >= _FIRST_BUILD_WITH_LONG_PATHS:
        process_block = ctypes.WinDLL("ntdll").RtlGetCurrentPeb
        process_block.restype = ctypes.POINTER(ctypes.c_ubyte)
        process_block()[_PROCESS_FLAGS_OFFSET] |= _IS_LONG_PATH_AWARE


def forbidden_character(path: str) -> str | None:
    """Returns one that no name may have. Windows would take a colon, and hide the data within another file."""
    if sys.platform == "win32" and (found := re.search(r'[<>:"|?*\x00-\x1f]', os.path.splitdrive(path)[1])):
        return found[0]
    return None


def is_link(entry: os.DirEntry[str]) -> bool:
    """A junction, which Windows makes more readily than a symbolic link, counts as one."""
    if sys.platform == "win32" and entry.stat(follow_symlinks=False).st_reparse_tag == stat.IO_REPARSE_TAG_MOUNT_POINT:
        return True
    return entry.is_symlink()


def is_hidden(entry: os.DirEntry[str]) -> bool:
    """So are Windows' own folders at the top of each drive, such as its recycle bin."""
    if sys.platform == "win32":
        of_the_system = stat.FILE_ATTRIBUTE_HIDDEN | stat.FILE_ATTRIBUTE_SYSTEM
        if entry.stat(follow_symlinks=False).st_file_attributes & of_the_system == of_the_system:
            return True
    return entry.name.startswith(".")


def claim_name(path: str, name: str) -> bool:
    """Gives a file a name that nothing has, in one step. It may also keep its old one.

    This is False if the name exists, or if the file system has no such step.
    """
    try:
        if sys.platform == "win32":
            _with_retries(partial(os.rename, path, name), name)  # which replaces nothing here
        else:
            os.link(path, name)
    except OSError:
        return False
    return True


def replace(path: str, name: str) -> None:
    if sys.platform == "win32":
        # Windows says "access denied" both of a file that is open and of one that is read-only.
        codes = (_SHARING_VIOLATION, _ACCESS_DENIED) if os.access(name, os.W_OK) else (_SHARING_VIOLATION,)
        _with_retries(partial(os.replace, path, name), name, codes)
    else:
        os.replace(path, name)


def try_remove(path: str) -> None:
    with suppress(OSError, FrameError):
        if sys.platform == "win32":
            _with_retries(partial(os.unlink, path), path)
        else:
            os.unlink(path)


def remove_before_dying(paths: Iterable[str]) -> None:
    """Removes these files and all scratch files.

    On Windows, one that a library has open stays until the process ends. So another process removes it then.
    """
    held = []
    for path in (*paths, *_scratch_paths.copy()):
        try:
            os.unlink(path)
        except PermissionError:
            held.append(os.path.abspath(path))
        except OSError:
            pass
    if sys.platform == "win32" and held:
        subprocess = load("subprocess")
        with suppress(OSError):
            sweeper = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _SWEEPER],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=subprocess.CREATE_NO_WINDOW,
            )
            _kept_alive.append(sweeper)
            sweeper.stdin.write(os.fsencode("\n".join(held)))
            sweeper.stdin.flush()


# Files for libraries that take only a name


class ScratchFile(NamedTuple):
    file: BinaryIO
    path: str


def path_to_open_file(path: str, descriptor: int) -> str:
    """Returns a name under which a library can open the same file. On Linux it holds even after a rename.

    On macOS, /dev/fd/N would share our position in the file (fd(4)), and Windows has no such name.
    """
    return f"/dev/fd/{descriptor}" if sys.platform == "linux" else path


@contextmanager
def scratch_file() -> Iterator[ScratchFile]:
    """Makes a temporary file, which is in memory where the system allows."""
    if sys.platform == "linux":
        has_memfd = hasattr(os, "memfd_create")  # a Python that was built for an old C library has none
        with open(os.memfd_create("scratch"), "w+b") if has_memfd else tempfile.TemporaryFile() as file:
            yield ScratchFile(file, f"/dev/fd/{file.fileno()}")
        return
    descriptor, path = tempfile.mkstemp(prefix="acesconv-")
    _scratch_paths.add(path)
    try:
        with open(descriptor, "w+b") as file:
            yield ScratchFile(file, path)
    finally:
        try:
            os.unlink(path)
            _scratch_paths.discard(path)
        except PermissionError:  # on Windows, while a library still reads it
            atexit.register(try_remove, path)


def temporary_folder() -> str:
    if sys.platform == "win32":
        return tempfile.gettempdir()
    return os.environ.get("TMPDIR") or "/tmp"


# Standard streams


def descriptor_named_by(path: str) -> int | None:
    """/dev/stdout is descriptor 1, even where the shell has pointed that at an ordinary file."""
    if sys.platform == "win32":
        return None
    own_folders = (os.path.realpath("/dev/fd"), f"/proc/{os.getpid()}/fd")
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) in own_folders:
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def real_path_of_descriptor(descriptor: int) -> str:
    """This is for a descriptor that `descriptor_named_by` found, or a copy of it."""
    return os.path.realpath(f"/dev/fd/{descriptor}")


def stream_encoding(original: object) -> str:
    """Returns the encoding for what stands in for a standard stream. Windows would give a pipe its ANSI code page."""
    return "utf-8" if sys.platform == "win32" else getattr(original, "encoding", "utf-8")


def stream_writer(descriptor: int) -> Callable[[Any], int]:
    """Returns a function that waits for room, and writes bytes. It raises EPIPE if the reader has gone."""
    if sys.platform == "win32":
        mode = DWORD()
        if _kernel32.GetConsoleMode(_handle(descriptor), ctypes.byref(mode)):  # so that colours are shown
            _kernel32.SetConsoleMode(_handle(descriptor), mode.value | _VIRTUAL_TERMINAL_PROCESSING)
        # This is binary for a pipe or a file, and turns UTF-8 into a console's own characters.
        stream = open(descriptor, "wb", buffering=0, closefd=False)  # noqa: SIM115

        def write(data: Any) -> int:
            try:
                return stream.write(data)
            except OSError as error:
                if error.errno == errno.EINVAL:  # as a closed pipe is reported here
                    raise OSError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
                raise

    else:

        def write(data: Any) -> int:
            while True:
                try:
                    return os.write(descriptor, data)
                except BlockingIOError:
                    select.select([], [descriptor], [])

    return write


# The process


def on_stop_signals(handler: Callable[[int, object], None]) -> None:
    """Handles Ctrl-C, a request to end, a terminal that closes, and Windows' Ctrl-Break."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform == "win32":
        # Python's own handler would wait for the main thread, and that waits for a frame. This one has its own thread.
        on_console_event = ctypes.WINFUNCTYPE(BOOL, DWORD)(lambda _: handler(signal.SIGINT, None))
        _kept_alive.append(on_console_event)
        _kernel32.SetConsoleCtrlHandler(on_console_event, True)
        atexit.register(_kernel32.SetConsoleCtrlHandler, on_console_event, False)
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, handler)


def die_by_signal(number: int) -> None:
    """Ends the process as the signal would have, so that a shell's loop stops too."""
    if sys.platform == "win32":
        os._exit(_STATUS_CONTROL_C_EXIT)
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)


def zeroed_pages(size: int) -> mmap.mmap:
    """Maps private memory, which costs nothing until it is touched."""
    if sys.platform == "win32":
        return mmap.mmap(-1, size)  # which is private here, where a copy on write would be charged twice
    return mmap.mmap(-1, size, mmap.MAP_PRIVATE)


def _text(*path: str) -> str:
    try:
        with open(os.path.join(*path), errors="surrogateescape") as file:
            return file.read()
    except OSError:
        return ""


def cgroup_cpus(root: str = "/") -> int | None:
    """Returns the tightest CPU quota on this process's cgroup and those above it, in version 1 or 2."""
    quotas = []
    for line in _text(root, "proc/self/cgroup").splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = group.strip("/").split("/")
        for depth in range(len(names) + 1):
            folder = os.path.join(root, "sys/fs/cgroup", controllers, *names[:depth])
            files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            limit = [word for name in files for word in _text(folder, name).split()]
            if len(limit) == 2 and all(word.isdecimal() and int(word) for word in limit):
                quotas.append(math.ceil(int(limit[0]) / int(limit[1])))
    return min(quotas, default=None)


def usable_cpus() -> int:
    if sys.platform != "linux":
        return os.cpu_count() or 1
    cpus = len(os.sched_getaffinity(0))
    return min(cpus, cgroup_cpus() or cpus)
