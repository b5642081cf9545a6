"""Stands in for the kernel's `run`, and sends each job to remote_kernel.c. `.ci/arm64` builds that, and names it."""

import os
import shlex
import struct
import subprocess
from functools import cache

COMMAND = shlex.split(os.environ.get("ACESCONV_TEST_REMOTE_KERNEL", ""))


@cache
def _process():
    return subprocess.Popen(COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def run(_vectors, constants, program, sources, targets, codes, width, rows):
    memory = bytearray()
    starts = {}
    planes = b""
    for plane in (*sources, *targets):
        if id(plane.buffer) not in starts:
            starts[id(plane.buffer)] = len(memory)
            memory += memoryview(plane.buffer).tobytes()
        place = (starts[id(plane.buffer)] + plane.offset, plane.step, plane.pitch)
        planes += struct.pack("<7q", *place, plane.word_bytes, plane.dtype[0] == ">", plane.bits, plane.shift)
    head = struct.pack("<8q", len(program), len(memory), len(sources), len(targets), *codes, width, rows)
    _process().stdin.write(constants + head + program + memory + planes)
    _process().stdin.flush()
    counts = struct.unpack("<2q", _process().stdout.read(16))
    memory = _process().stdout.read(len(memory))
    for plane in targets:
        target = memoryview(plane.buffer).cast("B")
        start = starts[id(plane.buffer)]
        target[:] = memory[start : start + len(target)]
    return counts
