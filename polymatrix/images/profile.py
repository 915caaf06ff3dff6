"""Timing the stages of the pipeline, for the benchmarks."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

STAGES = ("reduce", "evaluate", "images", "interpolate", "crt")

recording: ContextVar[dict[str, float] | None] = ContextVar("recording", default=None)


@contextmanager
def stages() -> Iterator[dict[str, float]]:
    """Seconds by stage, for the jobs that run inside with `n_jobs=1`.

    The first three stages are one loop, so it runs three times, stopping after each. Such a job is slower.
    """
    seconds = dict.fromkeys(STAGES, 0.0)
    token = recording.set(seconds)
    try:
        yield seconds
    finally:
        recording.reset(token)


@contextmanager
def timed(stage: str, instead_of: str | None = None) -> Iterator[None]:
    """Count this time for a stage, and take it off another that repeats the same work."""
    start = time.perf_counter()
    yield
    if (seconds := recording.get()) is not None:
        elapsed = time.perf_counter() - start
        seconds[stage] += elapsed
        if instead_of is not None:
            seconds[instead_of] -= elapsed
