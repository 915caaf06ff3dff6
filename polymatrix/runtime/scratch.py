"""Working space for kernels, which allocate nothing themselves.

It is counted in vectors of `LANES` floats. A buffer is lent to one thread at a time. Small ones are kept for
the next job, since fresh pages cost as much as a short job.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from numpy.typing import NDArray

LANES = 8
VECTOR_BYTES = 8 * LANES
_KEPT_BYTES, _KEPT_BUFFERS = 24 * 2**20, 2

_idle: list[NDArray[np.float64]] = []
# One item for each `reused` block that is open, on any thread.
_stages: list[None] = []


def _aligned(vectors: int) -> NDArray[np.float64]:
    buffer = np.empty((vectors + 1) * LANES)
    return buffer[-buffer.ctypes.data % VECTOR_BYTES // 8 :]


@contextmanager
def borrow(vectors: int) -> Iterator[NDArray[np.float64]]:
    """At least this many vectors, aligned, holding anything."""
    try:
        buffer = _idle.pop()
    except IndexError:
        buffer = np.empty(0)
    if len(buffer) < vectors * LANES:
        del buffer
        buffer = _aligned(vectors)
    yield buffer
    if _stages or (buffer.nbytes <= _KEPT_BYTES and len(_idle) < _KEPT_BUFFERS):
        _idle.append(buffer)


@contextmanager
def reused() -> Iterator[None]:
    """Keep buffers of any size until the block ends, for a run of like tasks."""
    _stages.append(None)
    try:
        yield
    finally:
        _stages.pop()
        # Each buffer is popped, so that none is handed to two threads.
        held = []
        with suppress(IndexError):
            while True:
                held.append(_idle.pop())
        _idle.extend([buffer for buffer in held if buffer.nbytes <= _KEPT_BYTES][:_KEPT_BUFFERS])
