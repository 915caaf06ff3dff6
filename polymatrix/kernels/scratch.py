"""Working space for kernels. Small buffers are kept, since fresh pages cost as much as a short job."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

LANES = 8
VECTOR_BYTES = 8 * LANES
_KEPT_BYTES, _KEPT_BUFFERS = 24 * 2**20, 2

_idle: list[NDArray[np.float64]] = []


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
    if buffer.nbytes <= _KEPT_BYTES and len(_idle) < _KEPT_BUFFERS:
        _idle.append(buffer)
