"""`Rows` modulo a prime below 2^63, in compiled code. Importing this module loads numba."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from polymatrix.kernels.normal_forms import rows as kernels
from polymatrix.kernels.normal_forms.rows import LENGTH, SIZE, START, USED, WANTED, WORK
from polymatrix.normal_forms.dense import Dense, runs
from polymatrix.normal_forms.rows import Watch
from polymatrix.storage.packed import Indices

# A kernel returns after about 50 ms, for the progress bar and for Ctrl-C.
WORK_PER_CALL = 2**25
_FIRST_POOL = 4


class KernelRows:
    """The layout is that of `kernels.normal_forms.rows`."""

    def __init__(self, matrix: Dense, prime: int, watch: Watch) -> None:
        self._watch, used = watch, len(matrix.values)
        self._entries = np.stack([matrix.starts, matrix.lengths, matrix.lengths], axis=2)
        self._meter = np.array([used, 0, 0, 0], np.int64)
        self._pool = matrix.values
        self._enlarge(_FIRST_POOL * (used + matrix.lengths.size))
        # The inverse is a signed word. It is not used for 2.
        inverse = (pow(prime | 1, -1, 2**64) + 2**63) % 2**64 - 2**63
        self._prime = prime, inverse, 2**128 % prime

    def _enlarge(self, size: int) -> None:
        used = self._meter[USED]
        self._watch.require(8 * (size + used) + self._entries.nbytes)
        pool = np.zeros(size, np.int64)
        pool[:used] = self._pool[:used]
        self._pool, self._meter[SIZE], self._meter[WANTED] = pool, size, 0

    def _run(self, kernel: Callable[..., bool], *arguments: object) -> None:
        is_done = False
        while not is_done:
            self._meter[WORK] = WORK_PER_CALL
            is_done = kernel(self._pool, self._meter, self._entries, *arguments, self._prime)
            if self._watch.advance is not None:
                self._watch.advance(WORK_PER_CALL - int(self._meter[WORK]))
            if self._meter[WANTED]:
                self._enlarge(2 * len(self._pool) + int(self._meter[WANTED]))

    def lengths(self) -> Indices:
        return self._entries[:, :, LENGTH]

    def separate(self, rows: Sequence[int], start: int, stop: int) -> list[int]:
        state = np.empty((4, max(len(rows), stop, 1)), np.int64)
        self._run(kernels.separate, np.array(rows, np.int64), start, stop, state)
        pivots: list[int] = state[0, : len(rows)].tolist()
        return pivots

    def normalise(self, rows: Sequence[int], pivots: Sequence[int], is_triangular: bool = False) -> None:
        self._run(kernels.normalise, np.array(rows, np.int64), np.array(pivots, np.int64))

    def arrange(self, order: Sequence[int]) -> None:
        self._entries[: len(order)] = self._entries[np.array(order, np.int64)]

    def transpose(self) -> None:
        self._entries = self._entries.transpose(1, 0, 2).copy()

    def dense(self) -> Dense:
        lengths = self.lengths().copy()
        return Dense(lengths, self._pool[runs(self._entries[:, :, START].reshape(-1), lengths.reshape(-1))])
