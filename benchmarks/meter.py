"""Runs a command, and measures its time and memory."""

import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import OpenImageIO as oiio

ACESCONV = str(Path(sys.executable).parent / "acesconv")
OIIOTOOL = str(Path(oiio.__file__).parent / "bin/oiiotool")
# A small process starts the command, since a child's peak memory begins at its parent's.
METER = """import os, sys, time
start = time.perf_counter()
pid = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_OPEN, 1, os.devnull, 1, 0)])
_, status, usage = os.wait4(pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024), status)"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def _start(command, environment):
    meter = [sys.executable, "-S", "-c", METER, *shlex.split(command)]
    return subprocess.Popen(meter, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def _finish(meter):
    figures, messages = meter.communicate()
    seconds, megabytes, status = map(float, figures.split())
    assert status == 0, f"{meter.args[4:]}: {messages.decode()}"
    return Cost(seconds, megabytes)


def measure(command, repeats, keep=False, **environment):
    """The least seconds and the most megabytes of some runs, each into an empty folder."""
    runs = []
    for _ in range(repeats):
        if not keep:
            shutil.rmtree("out", ignore_errors=True)
            os.mkdir("out")
        runs.append(_finish(_start(command, environment)))
    return Cost(min(run.seconds for run in runs), max(run.megabytes for run in runs))


def peak_while_draining(command):
    """These outputs would need 25 GB, so each is removed as it appears."""
    shutil.rmtree("out")
    meter = _start(command, {})
    while meter.poll() is None:
        for path in Path("out").glob("long*"):
            path.unlink()
        time.sleep(0.1)
    return _finish(meter).megabytes
