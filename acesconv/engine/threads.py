"""How many threads to use, and two ways to share work among them."""

import math
import os
import re
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_ALLOCATIONS = ("SLURM_CPUS_PER_TASK", "CUE_THREADS")


def _text(*path: str) -> str:
    try:
        with open(os.path.join(*path), errors="surrogateescape") as file:
            return file.read()
    except OSError:
        return ""


def cgroup_cpus(root: str = "/") -> int | None:
    """The tightest CPU quota on this process's cgroup and those above it, in version 1 or 2."""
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


def _allocation(name: str) -> int | None:
    """Part of a core still runs one thread."""
    text = os.environ.get(name, "").strip()
    if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]*)?", text) or float(text) == 0:
        return None
    return max(1, int(float(text)))


def allowed_threads() -> int:
    for name in _ALLOCATIONS:
        if allocation := _allocation(name):
            return allocation
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Without --cpus-per-task, a Slurm that does not bind tasks tells the job's share only in this variable.
    return min(cpus, cgroup_cpus() or cpus, _allocation("SLURM_CPUS_ON_NODE") or cpus)


def _started(work: Callable[[], None]) -> threading.Thread:
    """It shares its caller's context variables, which hold the command's inputs."""
    thread = threading.Thread(target=copy_context().run, args=(work,), daemon=True)
    thread.start()
    return thread


def in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> Generator[tuple[int, Result], None, None]:
    """Yields each item's index and result as it finishes. Closing it lets the items under way finish first."""
    waiting = deque(enumerate(items))
    finished: SimpleQueue[tuple[int, Result] | BaseException] = SimpleQueue()

    def worker() -> None:
        while True:
            try:
                index, item = waiting.popleft()
            except IndexError:
                return
            try:
                finished.put((index, work(item)))
            except BaseException as error:
                finished.put(error)

    workers = [_started(worker) for _ in range(min(threads, len(items)))]
    try:
        for _ in items:
            outcome = finished.get()
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome
    finally:
        waiting.clear()
        for thread in workers:
            thread.join()


def in_turns(
    make_worker: Callable[[], Callable[[Item], Result]],
    commit: Callable[[Result], None],
    items: Iterable[Item],
    threads: int,
) -> None:
    """Each thread makes a worker and takes every n-th item; the results are committed in the items' order."""
    items = list(items)
    threads = max(1, min(threads, len(items)))
    turns = [threading.Semaphore(0) for _ in range(threads)]
    turns[0].release()
    failures: list[BaseException] = []

    def run(lane: int) -> None:
        try:
            work = make_worker()
            for item in items[lane::threads]:
                result = work(item)
                turns[lane].acquire()
                if failures:
                    return
                commit(result)
                turns[(lane + 1) % threads].release()
        except BaseException as error:
            failures.append(error)
            for turn in turns:
                turn.release()

    others = [_started(partial(run, lane)) for lane in range(1, threads)]
    run(0)
    for thread in others:
        thread.join()
    if failures:
        raise failures[0]
