"""Running the engine's tasks on threads of this process.

A task reads minors that other tasks wrote, in far less time than sending them would take. So under a backend
of processes or a cluster, only the number of workers is followed.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

import numpy as np

from polymatrix.runtime.placement import THREAD_SECONDS, place
from polymatrix.runtime.tasks import Stage, Task
from polymatrix.runtime.threads import Threads

# A function to call, and about how long it takes.
Call = tuple[Callable[[], object], float]
# Tasks are this short, so that Ctrl-C is prompt, and a slow one holds up nothing.
TASK_SECONDS = 0.02
_TASKS_FOR_A_WORKER = 6
_NO_TARGET = np.empty(0)


class Cores:
    """The threads for a job that would take about `seconds` on one core."""

    def __init__(self, n_jobs: int | None, seconds: float) -> None:
        kind, workers, _ = place(n_jobs, seconds)
        self.workers = workers if kind == "threads" else min(workers, os.cpu_count() or 1)

    def task_seconds(self, seconds: float) -> float:
        """The length of the tasks into which so much work is best cut."""
        if self.workers == 1:
            return TASK_SECONDS
        return min(max(seconds / (_TASKS_FOR_A_WORKER * self.workers), THREAD_SECONDS), TASK_SECONDS)

    def run(self, calls: Sequence[Call], report: Callable[[float], None]) -> None:
        """Make the calls, and `report` on this thread the seconds of those that finish."""
        if tasks := [Task((call,), None, _NO_TARGET, seconds) for call, seconds in calls]:
            workers = max(1, min(self.workers, int(sum(task.seconds for task in tasks) / THREAD_SECONDS)))
            Threads().run(Stage("sparse", _call, None, tasks, _keep_nothing, report), workers)


def _call(shared: None, arguments: tuple[Callable[[], object]], source: None, target: object) -> None:
    arguments[0]()


def _keep_nothing(task: Task) -> None:
    """A task saves its own result, whose size only it knows."""


def runs_of(costs: Sequence[float], most: float) -> list[range]:
    """Consecutive runs of items that cost at most so much in all. A dearer item is a run of its own."""
    runs, start, total = [], 0, 0.0
    for index, cost in enumerate(costs):
        if total + cost > most and index > start:
            runs.append(range(start, index))
            start, total = index, 0.0
        total += cost
    return [*runs, range(start, len(costs))] if len(costs) else []
