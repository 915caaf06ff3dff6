"""The units of work. A task fills one part of an array, and a stage is a list of independent tasks."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

Array = NDArray[Any]
# function(shared, arguments, source, target): fills `target`, and depends on nothing but the other three.
StageFunction = Callable[[Any, Any, Any, Any], object]


class Task(NamedTuple):
    """A piece of a stage. `target` is a view of the caller's array; `seconds` is an estimate for one core."""

    arguments: tuple[Any, ...]
    source: Array | None
    target: Array
    seconds: float


class Stage(NamedTuple):
    """Tasks that may run in any order.

    `save` is called for each filled task, on any thread. `report` is called on the caller's thread with
    the estimated seconds of work just finished.
    """

    name: str
    function: StageFunction
    shared: object
    tasks: Sequence[Task]
    save: Callable[[Task], None]
    report: Callable[[float], None]

    def perform(self, task: Task) -> float:
        """Run a task on this thread. Returns its estimated seconds."""
        self.function(self.shared, task.arguments, task.source, task.target)
        self.save(task)
        return task.seconds


class Runner(Protocol):
    """Runs the stages of one job on one kind of worker."""

    def run(self, stage: Stage, workers: int) -> None: ...

    def close(self) -> None: ...


def consume(results: Generator[Any, None, None], take: Callable[[Any], None]) -> None:
    """Take each result of a `joblib.Parallel` call."""
    try:
        for result in results:
            take(result)
    except BaseException as error:
        # joblib stops its workers and raises the error again. A dropped generator would stop them late.
        results.throw(error)
