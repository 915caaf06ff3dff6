"""Stages on workers that share no memory with the caller, and that may die."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from polymatrix.errors import JobError
from polymatrix.runtime.log import DEBUG, WARNING, log
from polymatrix.runtime.tasks import Array, Stage, StageFunction, Task

# A task that was under way at this many losses of workers is taken to be their cause.
ATTEMPTS = 4
# One order runs on each worker while the next is on its way.
ORDERS_PER_WORKER = 2
# The caller and a Dask scheduler each spend milliseconds on an order, so tasks are grouped to keep to this
# rate. An order is still kept short, since it cannot be withdrawn and a dying worker loses all of it.
ORDERS_PER_SECOND, LONGEST_ORDER = 50, 2.0
_ORDER_BYTES = 2**23
_TICK_SECONDS = 0.1
_ALIGNMENT = 64

# Returns the targets of an order, or raises its error. It may be delivered on any thread.
Reply = Callable[[], list[Array]]
Delivery = Callable[[Reply], None]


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
    """Tasks as they travel: with their sources, and only the shapes of their targets."""

    def __init__(self, function: StageFunction, tasks: Iterable[Task]) -> None:
        self._function = function
        self._lines = [(task.arguments, task.source, task.target.shape, task.target.dtype) for task in tasks]

    def fill(self, shared: object) -> list[Array]:
        targets = []
        for arguments, sent, shape, dtype in self._lines:
            source = None
            if sent is not None:
                # What was unpickled may be read-only or unaligned, and kernels are compiled for neither.
                source = _aligned_zeros(sent.shape, sent.dtype)
                source[...] = sent
            targets.append(_aligned_zeros(shape, dtype))
            self._function(shared, arguments, source, targets[-1])
        return targets


def accept(stage: Stage, task: Task, result: Array) -> None:
    """Take what a worker sent back."""
    task.target[...] = result
    if stage.save is not None:
        stage.save(task)
    stage.report(task.seconds)


def _bytes_moved(task: Task) -> int:
    return task.target.nbytes + (0 if task.source is None else task.source.nbytes)


def bundle(tasks: Sequence[Task], workers: int) -> Iterator[list[Task]]:
    """Tasks grouped into orders: longer for more workers, and shorter again towards the end."""
    left = sum(task.seconds for task in tasks)
    group: list[Task] = []
    seconds = size = 0.0
    for task in tasks:
        longest = min(workers / ORDERS_PER_SECOND, LONGEST_ORDER, left / (4 * workers))
        if group and (seconds + task.seconds > longest or size + _bytes_moved(task) > _ORDER_BYTES):
            yield group
            group, seconds, size = [], 0, 0
        group.append(task)
        seconds, size, left = seconds + task.seconds, size + _bytes_moved(task), left - task.seconds
    if group:
        yield group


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
        waiting = deque(bundle(stage.tasks, self.capacity(workers)))
        size = sum(map(_bytes_moved, stage.tasks))
        log(DEBUG, "%s: %d orders carry %d bytes of sources and results", stage.name, len(waiting), size)
        losses: Counter[int] = Counter()
        while waiting:
            sent: dict[int, list[Task]] = {}
            try:
                self.share(stage.shared)
                self._dispatch(stage, workers, waiting, sent)
            except WorkersLost as error:
                unfinished = list(sent.values()) or [waiting.popleft()]
                losses.update(id(group[0]) for group in unfinished)
                if max(losses.values()) >= ATTEMPTS:
                    raise deadly_task(stage.name) from error.__cause__
                count = sum(map(len, unfinished))
                log(WARNING, "%s: a worker was lost; repeating %d tasks", stage.name, count)
                waiting.extendleft(reversed(unfinished))
                self.close(failed=True)

    def _dispatch(
        self, stage: Stage, workers: int, waiting: deque[list[Task]], sent: dict[int, list[Task]]
    ) -> None:
        arrivals: SimpleQueue[tuple[int, Reply]] = SimpleQueue()

        def deliver(key: int, reply: Reply) -> None:
            arrivals.put((key, reply))

        while waiting or sent:
            while waiting and len(sent) < ORDERS_PER_WORKER * self.capacity(workers):
                group = waiting.popleft()
                sent[id(group)] = group
                self.submit(Order(stage.function, group), partial(deliver, id(group)))
            try:
                key, reply = arrivals.get(timeout=_TICK_SECONDS)
            except Empty:
                stage.report(0)
            else:
                for task, result in zip(sent[key], reply()):
                    accept(stage, task, result)
                del sent[key]
            if sent and arrivals.empty():
                self.check()
