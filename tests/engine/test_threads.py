import os
import subprocess
import sys
import threading
from pathlib import Path

import OpenEXR
import pytest

from acesconv.engine import threads
from acesconv.files import platform
from support import ACESCONV, AP1, codes, scene, write_dpx, write_exr

# Runs acesconv, then counts the threads that Python started and those that a library's pool still holds.
COUNTING = """
import atexit, os, sys, threading
from acesconv.cli.main import main
workers = set()
threading.setprofile(lambda *_: (workers.add(threading.get_native_id()), sys.setprofile(None)))
others = lambda: set(map(int, os.listdir("/proc/self/task"))) - workers - {os.getpid()}
atexit.register(lambda: print("workers:", len(workers), "others:", len(others())))
main()
"""


@pytest.mark.parametrize(
    ("environment", "quota", "expected"),
    [
        ({}, None, 12),
        ({}, 5, 5),
        ({}, 64, 12),
        ({"SLURM_CPUS_PER_TASK": "3", "SLURM_CPUS_ON_NODE": "6"}, None, 3),
        ({"SLURM_CPUS_ON_NODE": "6"}, None, 6),
        ({"CUE_THREADS": "4"}, None, 4),
        ({"CUE_THREADS": "0.5"}, None, 1),
        ({"SLURM_CPUS_PER_TASK": "lots", "CUE_THREADS": "0"}, None, 12),
    ],
)
def test_the_count_follows_the_allocation(cli, monkeypatch, environment, quota, expected):
    monkeypatch.delenv("SLURM_CPUS_ON_NODE", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(12)))
    monkeypatch.setattr(platform, "cgroup_cpus", lambda: quota)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    words = ("from-adx", write_dpx("a.dpx", codes()), "-o", "a.exr", "--dry-run", "--json")
    assert (cli(*words).json["threads"], cli(*words, "-j", 7).json["threads"]) == (expected, 7)


def test_the_count_follows_a_real_affinity():
    command = [*ACESCONV, "from-adx", write_dpx("a.dpx", codes()), "-o", "a.exr", "--dry-run"]
    pinned = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
    assert subprocess.run(pinned + command, capture_output=True, check=True).stdout.endswith(b", 1 thread\n")


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/farm/job 7", {"farm/cpu.max": "800000 100000", "farm/job 7/cpu.max": "10000 100000"}, 1),
        ("0::/farm/job", {"farm/cpu.max": "200000 100000", "farm/job/cpu.max": "max 100000"}, 2),
        ("5:cpuset:/x\n4:cpu,cpuacct:/job", version_1("cpu,cpuacct/job", "400000"), 4),
        ("4:cpu:/docker/not-mounted", version_1("cpu", "200000"), 2),
        ("4:cpu:/", version_1("cpu", "-1"), None),
        ("", {}, None),
    ],
)
def test_cgroup_quotas(membership, files, expected):
    for name, text in ({f"sys/fs/cgroup/{k}": v for k, v in files.items()} | {"proc/self/cgroup": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    assert platform.cgroup_cpus(".") == expected


@pytest.mark.parametrize(
    "words",
    [
        "convert d -o out/ --to display:srgb --format tiff",
        "to-aces d -o out/ --compression piz",
        "info d --stats",
        "check d --profile vfx --ignore chromaticities",
    ],
)
def test_libraries_add_no_threads_of_their_own(words):
    for number in range(4):
        write_exr(
            f"d/a.{number}.exr", scene(256, 256, seed=number), chromaticities=AP1, compression=OpenEXR.ZIP_COMPRESSION
        )
    pools = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENIMAGEIO_THREADS"), "8")
    environment = os.environ | pools | {"SLURM_CPUS_PER_TASK": "1"}
    done = subprocess.run([sys.executable, "-c", COUNTING, *words.split()], env=environment, capture_output=True)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, b"workers: 1 others: 0")


def test_work_really_runs_side_by_side():
    together = threading.Barrier(3, timeout=60)

    def work(item):
        together.wait()
        return item * 2

    assert dict(threads.in_parallel(work, range(6), 3)) == {n: n * 2 for n in range(6)}
    committed = []
    threads.in_turns(lambda: work, committed.append, range(6), 3)
    assert committed == [0, 2, 4, 6, 8, 10]


def test_a_failure_in_one_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(threads.in_parallel(lambda n: 1 / (n - 4), range(9), 3))
    with pytest.raises(ZeroDivisionError):
        threads.in_turns(lambda: lambda n: 1 / (n - 4), [].append, range(9), 3)
