"""Decides how many threads to use, shares work among them, and makes do with fewer after a shortage."""

import gc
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

from acesconv.errors import shortage_behind
from acesconv.files import platform
from acesconv.lazy import can_be_retried

Item = TypeVar("Item")
Result = TypeVar("Result")
_ALLOCATIONS = ("SLURM_CPUS_PER_TASK", "CUE_THREADS")
_ROOM_FOR_LIBRARIES = 384 << 20
_ROOM_FOR_A_THREAD = 16 << 20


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
    cpus = platform.usable_cpus()
    # Without --cpus-per-task, a Slurm that does not bind tasks tells the job's share only in this variable.
    return min(cpus, _allocation("SLURM_CPUS_ON_NODE") or cpus)


def _started(works: Iterable[Callable[[], None]]) -> list[threading.Thread]:
    """Starts as many as the system allows. They share the context variables, which hold the command's inputs."""
    threads: list[threading.Thread] = []
    for work in works:
        thread = threading.Thread(target=copy_context().run, args=(work,), daemon=True)
        try:
            # Under a limit on memory, stacks must leave room to work in. No page of this trial is touched.
            platform.zeroed_pages(_ROOM_FOR_LIBRARIES + len(threads) * _ROOM_FOR_A_THREAD).close()
            thread.start()
        except (OSError, MemoryError, RuntimeError):
            break
        threads.append(thread)
    return threads


class Throttle:
    """Lets fewer frames run at once whenever handles or memory run out. Only a frame that ran alone fails of that."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._running = 0
        self._limit = math.inf

    def run(self, work: Callable[[int], Result], threads: int = 1) -> Result:
        """`work` takes the number of threads that it may use, and may be called again."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._running < self._limit)
                self._running += 1
                is_alone = self._limit == 1
                allowed = threads if self._limit == math.inf else 1
            token = can_be_retried.set(not is_alone)
            try:
                return work(allowed)
            except Exception as error:
                if is_alone or not shortage_behind(error):
                    raise
                with self._changed:
                    self._limit = max(1, min(self._limit, self._running // 2))
            finally:
                can_be_retried.reset(token)
                with self._changed:
                    self._running -= 1
                    self._changed.notify()
            gc.collect()  # the failed attempt's tracebacks hold its decoders, and they hold handles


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

    workers = _started([worker] * min(threads, len(items)))
    if not workers:
        yield from ((index, work(item)) for index, item in waiting)
        return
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
    counted = threading.Event()

    def run(lane: int) -> None:
        try:
            counted.wait()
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

    others = _started(partial(run, lane) for lane in range(1, threads))
    threads = 1 + len(others)
    counted.set()
    run(0)
    for thread in others:
        thread.join()
    if failures:
        raise failures[0]
