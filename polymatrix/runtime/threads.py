"""Running a stage on threads, which is the default: kernels release the GIL and write their results in place.

A long stage goes to `joblib.Parallel`. A short one cannot, since `Parallel` looks for results only every
10 ms, which is longer than many whole jobs. It runs on the calling thread, helped by a pool that is kept.
"""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import cache

from polymatrix.runtime.tasks import Stage, Task, consume

# From this length on, `Parallel` adds a few percent at most. It adds 40% to a job of 60 ms.
LONG_STAGE_SECONDS = 0.5
# Compiled code cannot be interrupted, so the main thread, which gets Ctrl-C, runs no task longer than this.
LONG_TASK_SECONDS = 0.25
# How long a failing stage waits for the tasks that are already running.
_GRACE_SECONDS = 0.5


@cache
def _pool(process: int) -> Executor:
    """One for each process, since a forked child has none of its parent's threads. They start on demand."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(32 + (os.cpu_count() or 1), "polymatrix")


def _run_short(stage: Stage, workers: int) -> None:
    waiting = deque(stage.tasks)

    def work(report: Callable[[float], None]) -> None:
        try:
            for task in _taken(waiting):
                report(stage.perform(task))
        finally:
            waiting.clear()  # An error on one thread stops the others.

    helpers: list[Future[None]] = []
    helped: list[float] = []
    with suppress(RuntimeError):  # No thread can start, as when Python is exiting; the caller does it all.
        for _ in range(workers - 1):
            helpers.append(_pool(os.getpid()).submit(work, helped.append))
    work(stage.report)
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    stage.report(sum(helped))


def _taken(waiting: deque[Task]) -> Iterator[Task]:
    """The tasks that this thread gets from a queue that others take from too."""
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


def _run_long(stage: Stage, workers: int) -> None:
    from joblib import Parallel, delayed

    permits, failed = threading.Semaphore(workers), threading.Event()

    def perform(task: Task) -> float:
        with permits:
            return 0.0 if failed.is_set() else stage.perform(task)

    # Given one worker, joblib would use the calling thread. So it gets two, and `permits` holds one back.
    parallel = Parallel(max(workers, 2), backend="threading", return_as="generator_unordered", batch_size=1)
    try:
        consume(parallel(map(delayed(perform), stage.tasks)), stage.report)
    except BaseException:
        failed.set()
        deadline = time.monotonic() + _GRACE_SECONDS
        for _ in range(workers):
            permits.acquire(timeout=max(deadline - time.monotonic(), 0))
        permits.release(workers)
        raise


class Threads:
    """The `Runner` for threads."""

    def run(self, stage: Stage, workers: int) -> None:
        seconds = [task.seconds for task in stage.tasks]
        workers = min(workers, len(seconds))
        for_ctrl_c = (
            max(seconds) > LONG_TASK_SECONDS and threading.current_thread() is threading.main_thread()
        )
        if for_ctrl_c or (workers > 1 and sum(seconds) > workers * LONG_STAGE_SECONDS):
            _run_long(stage, workers)
        elif workers > 1:
            _run_short(stage, workers)
        else:
            for task in stage.tasks:
                stage.report(stage.perform(task))

    def close(self) -> None:
        """Nothing is held between stages."""
