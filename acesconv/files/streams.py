"""Devices, pipes and open descriptors, such as /dev/stdout. They are written to, and never renamed over."""

import os
import re
import stat
from typing import BinaryIO

from acesconv.files import platform

_CONTROLS = re.compile(rb"[\x00-\x08\x0b-\x1f\x7f]|\xc2[\x80-\x9f]")
_diverted: dict[int, int] = {}


def divert(descriptor: int, sink: int) -> None:
    """What others write to `descriptor` goes to `sink` from now on. We still reach its file."""
    _diverted[descriptor] = os.dup(descriptor)
    os.dup2(sink, descriptor)


def actual_descriptor(descriptor: int) -> int:
    return _diverted.get(descriptor, descriptor)


def real_path(path: str) -> str:
    """This is os.path.realpath, but it also follows /dev/stdout to where it led before it was diverted."""
    real = os.path.realpath(path)
    if real == os.devnull and (descriptor := platform.descriptor_named_by(path)) is not None:
        return platform.real_path_of_descriptor(actual_descriptor(descriptor))
    return real


def is_stream(path: str) -> bool:
    try:
        mode = os.lstat(path).st_mode
        if stat.S_ISREG(mode):
            return False
        if platform.descriptor_named_by(path) is not None:
            return True
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return not stat.S_ISREG(mode) and not stat.S_ISDIR(mode)


def open_stream(path: str) -> BinaryIO:
    """A descriptor is shared, not opened afresh, so that what the shell has put in its file stays."""
    descriptor = platform.descriptor_named_by(path)
    return open(path if descriptor is None else os.dup(actual_descriptor(descriptor)), "wb")


def write_to_stream(path: str, content: bytes) -> None:
    with open_stream(path) as stream:
        if stream.isatty():  # which names and header text must not steer
            content = _CONTROLS.sub(lambda control: b"\\x%02x" % control[0][-1], content)
        stream.write(content)
