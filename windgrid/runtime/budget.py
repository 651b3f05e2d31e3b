"""What a solver may spend, and the threads that it spends it on."""

import contextlib
import copy
import math
import os
import queue
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Self, TypeVar

import numpy as np

from windgrid.runtime.settings import SearchOptions

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_POLL_SECONDS = 0.02


class _Clock:
    """Seconds that stand still while a kernel compiles, so that time limits leave that out."""

    def __init__(self) -> None:
        self._lost = 0.0
        self._frozen: float | None = None

    def __call__(self) -> float:
        frozen = self._frozen
        return time.monotonic() - self._lost if frozen is None else frozen

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        self._frozen = frozen = self()
        try:
            yield
        finally:
            self._lost = time.monotonic() - frozen
            self._frozen = None


clock = _Clock()


class Workers:
    """Threads that any number of solvers share. Leaving the `with` block cancels them all."""

    def __init__(self, jobs: int | None = None) -> None:
        self.count = jobs or _cores()
        self.pool = ThreadPoolExecutor(self.count, thread_name_prefix="windgrid")
        self.cancelled = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.cancelled = True
        self.pool.shutdown(wait=False, cancel_futures=True)


class Budget:
    """The effort, seed and time of one solve, and how much of it is done."""

    def __init__(
        self,
        workers: Workers,
        options: SearchOptions,
        listener: Callable[[float], None] | None = None,
    ) -> None:
        self.effort, self.seed, self.time_limit = options.effort, options.seed, options.time_limit
        self.stop = np.zeros(1, np.int32)  # kernels return soon after this is set
        self._workers, self._listener = workers, listener
        self._begun, self._done = clock(), 0.0

    def prelude(self, share_of_effort: float = 1.0) -> "Budget":
        """The same clock and threads, for a first step that does not count as progress."""
        twin = copy.copy(self)
        twin.effort, twin._listener = self.effort * share_of_effort, None
        return twin

    def report(self, done: float) -> None:
        if self.time_limit:
            done = max(done, 1 - self.seconds_left() / self.time_limit)
        self._done = max(self._done, done)
        if self._listener:
            self._listener(self._done)

    def seconds_left(self) -> float:
        if self.time_limit is None:
            return math.inf
        return max(0.0, self._begun + self.time_limit - clock())

    def expired(self) -> bool:
        if self._workers.cancelled:
            raise CancelledError
        if not self.seconds_left():
            self.stop[0] = 1
        return bool(self.stop[0])

    def map(
        self, task: Callable[[Item], Answer], items: Iterable[Item], until: float = 0.0
    ) -> list[Answer]:
        """Run tasks on the workers, while this thread watches the time and takes Ctrl-C.

        As they finish, the reported share of the work rises to `until`.
        """
        before = self._done

        def meanwhile() -> None:
            self.expired()
            finished = sum(future.done() for future in futures)
            self.report(before + (until - before) * finished / len(futures))

        try:
            self.expired()
            futures = [self._workers.pool.submit(task, item) for item in items]
            watch(futures, meanwhile)
            self.report(until)
            return [future.result() for future in futures]
        except BaseException:
            self.stop[0] = 1
            raise


def watch(futures: Iterable[Future[Answer]], meanwhile: Callable[[], object]) -> None:
    """Wait for all, or for the first to fail. Short waits let Ctrl-C through on every system."""
    finished: queue.SimpleQueue[Future[Answer]] = queue.SimpleQueue()
    pending, due = 0, 0.0
    for future in futures:
        future.add_done_callback(finished.put)
        pending += 1
    while pending:
        if time.monotonic() >= due:
            meanwhile()
            due = time.monotonic() + _POLL_SECONDS
        try:
            future = finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
        future.result()
        pending -= 1


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
