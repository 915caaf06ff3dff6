"""The programs that are timed, each behind the same few methods, and the measurement of one on a case."""

from __future__ import annotations

from abc import ABC, abstractmethod
from importlib import import_module
from typing import Any

from benchmarks import cases, checking, timing
from benchmarks.cases import Case
from benchmarks.checking import Point
from benchmarks.record import Row

PEERS = {"flint": "FLINT", "pari": "PARI", "singular": "Singular", "sympy": "sympy"}


class Missing(Exception):
    """A peer is not installed."""


class Program(ABC):
    """One program with one case loaded in its own types."""

    version: str

    def __init__(self, case: Case) -> None:
        self.case = case

    @abstractmethod
    def operands(self) -> tuple[Any, ...]:
        """The arguments of `run`, with nothing on them from an earlier run."""

    @abstractmethod
    def run(self, *operands: Any) -> Any:
        """The operation. This alone is timed."""

    @abstractmethod
    def values(self, result: Any, point: Point) -> list[int]:
        """The entries of a result at a point, row by row, right modulo `checking.PRIME`."""

    def is_right(self, result: Any) -> bool:
        point = Point.random(self.case)
        return checking.agrees(self.case, point, self.values(result, point))


def _measure_here(peer: str, name: str, limit: float) -> Row:
    try:
        load = import_module(f"{__name__}.{peer}_peer").load
        program = load(cases.build(name))
    except Missing as reason:
        return {"status": "missing", "reason": str(reason)}
    outcome = timing.best_of(program.run, program.operands, limit=limit, patience=2)
    if not program.is_right(outcome.result):
        return {"status": "wrong"}
    return {"status": "ok", "seconds": outcome.seconds, "runs": outcome.runs, "version": program.version}


def measure_peer(peer: str, name: str, limit: float) -> Row:
    """Time a peer in a process of its own, and give up if a run takes over `limit` seconds."""
    try:
        # The outer limit only catches a peer that hangs while it loads the case or is checked.
        return timing.in_process(_measure_here, peer, name, limit, limit=4 * limit + 120)
    except timing.TimeLimit:
        return {"status": "timeout", "limit": limit}
    except timing.ProcessFailed as failure:
        return {"status": "failed", "reason": str(failure).strip().splitlines()[-1]}
