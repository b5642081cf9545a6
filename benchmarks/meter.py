"""Runs a command, and measures its time and memory."""

import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import OpenImageIO as oiio

ACESCONV = str(Path(sys.executable).parent / "acesconv")
OIIOTOOL = str(Path(oiio.__file__).parent / "bin/oiiotool")
ENOUGH_SECONDS = 7  # a quicker command is run again
MOST_RUNS = 5
# A small process starts the command, since a child's peak memory begins at its parent's.
LAUNCHER = """import os, sys, time
start = time.perf_counter()
pid = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_OPEN, 1, os.devnull, 1, 0)])
_, status, usage = os.wait4(pid, 0)
megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes, status)"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def _empty_the_output_folder():
    shutil.rmtree("out", ignore_errors=True)
    os.mkdir("out")


def _start(command, environment):
    words = [sys.executable, "-S", "-c", LAUNCHER, *shlex.split(command)]
    return subprocess.Popen(words, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


class Meter(NamedTuple):
    fewest_runs: int
    counts_cpu: bool  # and not the time on the clock

    def _finish(self, launcher):
        figures, messages = launcher.communicate()
        clock, cpu, megabytes, status = map(float, figures.split())
        assert status == 0, f"{launcher.args[4:]}: {messages.decode()}"
        return Cost(cpu if self.counts_cpu else clock, megabytes)

    def once(self, command, keep=False, **environment):
        if not keep:
            _empty_the_output_folder()
        return self._finish(_start(command, environment))

    def _wants_another(self, runs):
        if len(runs) < self.fewest_runs:
            return True
        return len(runs) < MOST_RUNS and sum(run.seconds for run in runs) < ENOUGH_SECONDS

    def measure(self, command, keep=False, **environment):
        """The median seconds, which do not favour the command that is run more often, and the most megabytes."""
        runs = []
        while self._wants_another(runs):
            runs.append(self.once(command, keep, **environment))
        return Cost(median(run.seconds for run in runs), max(run.megabytes for run in runs))

    def while_draining(self, command):
        """For outputs that would not fit: each is removed as it appears."""
        _empty_the_output_folder()
        launcher = _start(command, {})
        while launcher.poll() is None:
            for path in Path("out").glob("long*"):
                path.unlink()
            time.sleep(0.1)
        return self._finish(launcher)
