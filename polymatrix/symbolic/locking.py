"""One lock for the steps that change a setting of the whole process.

FLINT's interval arithmetic has one precision for all threads. So has mpmath, which sympy sets and restores
whenever it asks for the sign of a number. Two threads that did so at once would compute at each other's
precision, and leave the wrong one behind. These steps hold Python's own lock anyway, so taking turns costs
nothing. The jobs on polynomials run outside this lock.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from flint import ctx

_LOCK = RLock()


@contextmanager
def exclusive() -> Iterator[None]:
    """For a block or a function that lets sympy evaluate anything."""
    with _LOCK:
        yield


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """For a block that computes with FLINT's balls."""
    with _LOCK, ctx.workprec(bits):
        yield
