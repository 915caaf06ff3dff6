"""The unit of work, and what the ways of running it have in common."""

from __future__ import annotations

from collections.abc import Callable, Sequence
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
    the estimated seconds of work just finished, and with 0 now and then while nothing finishes.
    """

    name: str
    function: StageFunction
    shared: object
    tasks: Sequence[Task]
    save: Callable[[Task], None] | None
    report: Callable[[float], None]


class Runner(Protocol):
    """Runs the stages of one job on one kind of worker."""

    def run(self, stage: Stage, workers: int) -> None: ...

    def close(self, failed: bool) -> None: ...
