"""Tasks for workers that share no memory with the caller: grouping them, and repeating those that are lost.

`processes` and `cluster` differ only in how they send a batch.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from polymatrix.errors import JobError
from polymatrix.runtime.log import DEBUG, WARNING, log
from polymatrix.runtime.tasks import Array, Stage, StageFunction, Task

# A batch that was under way at this many losses of workers is taken to be their cause.
ATTEMPTS = 4
# One batch runs on each worker while the next is on its way.
BATCHES_PER_WORKER = 2
# The caller and a Dask scheduler each spend milliseconds on a batch, so tasks are grouped to keep to this
# rate. A batch is still kept short, since it cannot be withdrawn and a dying worker loses all of it.
BATCHES_PER_SECOND, LONGEST_BATCH = 50, 2.0
_BATCH_BYTES = 2**23
_ALIGNMENT = 64

# The number of a batch, and the targets of its tasks.
Reply = tuple[int, list[Array]]


class WorkersLost(Exception):
    """The batches under way will never come back."""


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


class Batch:
    """Tasks as they travel: with their sources, and only the shapes of their targets."""

    def __init__(self, number: int, function: StageFunction, tasks: Iterable[Task]) -> None:
        self._number, self._function, self.source_bytes = number, function, 0
        self._tasks = []
        for arguments, source, target, _ in tasks:
            # As arrays, joblib would keep every source in a temporary file until the stage ends.
            sent = None if source is None else (source.tobytes(), source.shape, source.dtype)
            self.source_bytes += 0 if source is None else source.nbytes
            self._tasks.append((arguments, sent, target.shape, target.dtype))

    def compute(self, shared: object) -> Reply:
        """What a worker does."""
        targets = []
        for arguments, sent, shape, dtype in self._tasks:
            source = None
            if sent is not None:  # Kernels are compiled for arrays that are aligned and can be written.
                data, source_shape, source_dtype = sent
                source = _aligned_zeros(source_shape, source_dtype)
                source[...] = np.frombuffer(data, source_dtype).reshape(source_shape)
            targets.append(_aligned_zeros(shape, dtype))
            self._function(shared, arguments, source, targets[-1])
        return self._number, targets


def _bytes_moved(task: Task) -> int:
    return task.target.nbytes + (0 if task.source is None else task.source.nbytes)


def grouped(tasks: Sequence[Task], workers: int) -> Iterator[list[Task]]:
    """The tasks of each batch: longer for more workers, and shorter again towards the end."""
    left = sum(task.seconds for task in tasks)
    group: list[Task] = []
    seconds = size = 0.0
    for task in tasks:
        longest = min(workers / BATCHES_PER_SECOND, LONGEST_BATCH, left / (4 * workers))
        if group and (seconds + task.seconds > longest or size + _bytes_moved(task) > _BATCH_BYTES):
            yield group
            group, seconds, size = [], 0, 0
        group.append(task)
        seconds, size, left = seconds + task.seconds, size + _bytes_moved(task), left - task.seconds
    if group:
        yield group


def run_batches(
    stage: Stage, workers: int, send: Callable[[Iterator[Batch], Callable[[Reply], None]], None]
) -> None:
    """Run a stage by `send(batches, accept)`, and again on what is left if that raises `WorkersLost`."""
    unfinished = dict(enumerate(grouped(stage.tasks, workers)))
    size = sum(map(_bytes_moved, stage.tasks))
    log(DEBUG, "%s: %d batches carry %d bytes of sources and results", stage.name, len(unfinished), size)

    def accept(reply: Reply) -> None:
        number, targets = reply
        for task, target in zip(unfinished.pop(number), targets):
            task.target[...] = target
            stage.save(task)
            stage.report(task.seconds)

    losses: Counter[int] = Counter()
    while unfinished:
        try:
            send((Batch(number, stage.function, tasks) for number, tasks in list(unfinished.items())), accept)
        except WorkersLost as error:
            losses.update(islice(unfinished, BATCHES_PER_WORKER * workers))
            if max(losses.values(), default=0) >= ATTEMPTS:
                raise deadly_task(stage.name) from error.__cause__
            log(WARNING, "%s: a worker was lost; its tasks are repeated", stage.name)
