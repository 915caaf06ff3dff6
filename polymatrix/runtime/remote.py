"""Stages on workers that share no memory with the caller, and that may die."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from polymatrix.errors import JobError
from polymatrix.runtime.log import WARNING, log
from polymatrix.runtime.tasks import Array, Stage, StageFunction, Task

# A task that was under way at this many losses of workers is taken to be their cause.
ATTEMPTS = 4
# One task runs on each worker while the next is on its way.
TASKS_PER_WORKER = 2
_TICK_SECONDS = 0.1
_ALIGNMENT = 64

# Called on any thread, with a function that returns the task's result or raises its error.
Delivery = Callable[[Callable[[], Array]], None]


class WorkersLost(Exception):
    """The tasks under way will never come back."""


def deadly_task(stage: str) -> JobError:
    return JobError(
        f"a task of the stage {stage!r} keeps killing its workers. The usual cause is a lack of memory: "
        "try a smaller max_memory or fewer workers"
    )


def _aligned_zeros(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    size = math.prod(shape) * dtype.itemsize
    buffer = np.zeros(size + _ALIGNMENT, np.uint8)
    start = -buffer.ctypes.data % _ALIGNMENT
    return buffer[start : start + size].view(dtype).reshape(shape)


class Order:
    """A task as it travels: with its source, and only the shape of its target."""

    def __init__(self, function: StageFunction, task: Task) -> None:
        self._function, self._arguments, self._source = function, task.arguments, task.source
        self._shape, self._dtype = task.target.shape, task.target.dtype

    def fill(self, shared: object) -> Array:
        source = self._source
        if source is not None:
            # What was unpickled may be read-only or unaligned, and kernels are compiled for neither.
            source = _aligned_zeros(source.shape, source.dtype)
            source[...] = self._source
        target = _aligned_zeros(self._shape, self._dtype)
        self._function(shared, self._arguments, source, target)
        return target


class Remote(ABC):
    """Keeps a few tasks on each worker, so that sources and results never pile up in transit."""

    @abstractmethod
    def share(self, shared: object) -> None:
        """Make `shared` available to the workers, unless it already is."""

    @abstractmethod
    def submit(self, order: Order, deliver: Delivery) -> None: ...

    @abstractmethod
    def check(self) -> None:
        """Raise `WorkersLost` or `JobError` if waiting any longer would be in vain."""

    @abstractmethod
    def close(self, failed: bool) -> None:
        """Release everything. After a failure the next `share` starts afresh."""

    def capacity(self, workers: int) -> int:
        return workers

    def run(self, stage: Stage, workers: int) -> None:
        waiting = deque(range(len(stage.tasks)))
        losses: Counter[int] = Counter()
        while waiting:
            sent: set[int] = set()
            try:
                self.share(stage.shared)
                self._dispatch(stage, workers, waiting, sent)
            except WorkersLost as error:
                unfinished = sorted(sent) or [waiting.popleft()]
                losses.update(unfinished)
                if max(losses.values()) >= ATTEMPTS:
                    raise deadly_task(stage.name) from error.__cause__
                log(WARNING, "%s: a worker was lost; repeating %d tasks", stage.name, len(unfinished))
                waiting.extendleft(reversed(unfinished))
                self.close(failed=True)

    def _dispatch(self, stage: Stage, workers: int, waiting: deque[int], sent: set[int]) -> None:
        arrivals: SimpleQueue[tuple[int, Callable[[], Array]]] = SimpleQueue()

        def deliver(index: int, fetch: Callable[[], Array]) -> None:
            arrivals.put((index, fetch))

        while waiting or sent:
            while waiting and len(sent) < TASKS_PER_WORKER * self.capacity(workers):
                index = waiting.popleft()
                sent.add(index)
                self.submit(Order(stage.function, stage.tasks[index]), partial(deliver, index))
            try:
                index, fetch = arrivals.get(timeout=_TICK_SECONDS)
            except Empty:
                stage.report(0)
            else:
                task = stage.tasks[index]
                task.target[...] = fetch()
                sent.remove(index)
                if stage.save is not None:
                    stage.save(task)
                stage.report(task.seconds)
            if sent and arrivals.empty():
                self.check()
