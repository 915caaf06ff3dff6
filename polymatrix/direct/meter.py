"""How far a direct job has come, which moves its progress bar and decides whether a trial may go on."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import thread_time

from polymatrix.runtime.progress import Progress


class OutOfTime(Exception):
    """A trial has used up its allowance."""


class Meter:
    """Counts the share of a job that is done.

    Once `allowance` seconds have passed on the `clock`, it raises `OutOfTime`, unless the job is on course to
    end within `patience` seconds more.
    """

    def __init__(
        self,
        bar: Progress | None = None,
        allowance: float = math.inf,
        patience: float = 0.0,
        clock: Callable[[], float] = thread_time,
    ) -> None:
        self._bar, self._allowance, self._patience, self._clock = bar, allowance, patience, clock
        self._start = clock()
        self.done = self._shown = 0.0

    def advance(self, share: float) -> None:
        """Count more of the job as done. The bar never goes back, though `done` may be revised."""
        self.done += share
        if self._bar is not None:
            step = max(self.done - self._shown, 0.0)
            self._shown += step
            self._bar.advance(step)

    def check(self, coming: float = 0.0) -> None:
        """Stop if time is up, or would be after a step of so many seconds."""
        if self._allowance == math.inf:
            return
        elapsed = self._clock() - self._start
        if elapsed + coming > self._allowance:
            whole = max(elapsed / self.done, elapsed + coming) if self.done > 0 else math.inf
            if whole > self._allowance + self._patience:
                raise OutOfTime
