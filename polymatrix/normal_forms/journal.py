"""An elimination that is saved from time to time, and resumes from there.

What is saved is the matrix as it stands, and the answer to each call of `Rows` that has ended. The algorithm
runs again from its start and is given those answers, so that it comes at once to the call that was under way.
Any call can be repeated on a matrix on which it has partly run.

The saved state is a list of arrays of limbs: the matrix's lengths, its coefficients, then the answers. Each
has its three sizes before it. One piece holds them all, and another its size.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polymatrix.normal_forms.dense import Dense, integer_array
from polymatrix.normal_forms.rows import Rows
from polymatrix.runtime.checkpoint import Pieces
from polymatrix.storage import limbs
from polymatrix.storage.packed import Indices

SAVING_SECONDS = 10.0
# Saving takes at most this share of the time.
SAVING_SHARE = 0.05


def _packed(arrays: list[NDArray[Any]]) -> limbs.Limbs:
    parts = []
    for array in map(np.atleast_2d, arrays):
        words = (
            limbs.from_ints(array.reshape(-1).tolist()) if array.dtype == object else limbs.from_array(array)
        )
        parts += [np.array([*array.shape, words.shape[-1]], np.uint32), words.reshape(-1)]
    return np.concatenate(parts)


def _unpacked(words: limbs.Limbs) -> list[NDArray[Any]]:
    arrays = []
    while len(words):
        shape = words[:3].tolist()
        own, words = np.split(words[3:], [math.prod(shape)])
        arrays.append(integer_array(limbs.to_ints(own.reshape(-1, shape[2]))).reshape(shape[:2]))
    return arrays


class Journal:
    """`Rows` that are saved in `pieces`. `make` gives those that work, from `start` or a later state."""

    def __init__(self, pieces: Pieces, start: Dense, make: Callable[[Dense], Rows]) -> None:
        self._pieces, self._size, self._calls = pieces, np.zeros(1, np.int64), 0
        self._answers: list[Indices] = []
        if pieces.read("size", self._size):
            words = np.zeros(self._size, np.uint32)
            if pieces.read(("state", len(words)), words):
                lengths, values, *self._answers = _unpacked(words)
                start = Dense(lengths, values[0])
        self._rows, self._restored = make(start), len(self._answers)
        self._due = time.monotonic() + SAVING_SECONDS

    def save_if_due(self) -> None:
        if (began := time.monotonic()) >= self._due:
            self._save(self._rows.dense())
            self._due = began + max(SAVING_SECONDS, (time.monotonic() - began) / SAVING_SHARE)

    def _save(self, matrix: Dense) -> None:
        words, old_size = _packed([matrix.lengths, matrix.values, *self._answers]), int(self._size[0])
        self._pieces.write(("state", len(words)), words)
        self._size[0] = len(words)
        self._pieces.write("size", self._size)
        if old_size != len(words):
            self._pieces.remove(("state", old_size))

    def _answer(self, call: Callable[..., Any], *arguments: object) -> Indices:
        if self._calls == len(self._answers):
            answer = call(*arguments)
            self._answers.append(np.array([] if answer is None else answer, np.int64, ndmin=2))
        self._calls += 1
        return self._answers[self._calls - 1]

    def lengths(self) -> Indices:
        return self._answer(self._rows.lengths)

    def separate(self, rows: Sequence[int], start: int, stop: int) -> list[int]:
        pivots: list[int] = self._answer(self._rows.separate, rows, start, stop)[0].tolist()
        return pivots

    def normalise(self, rows: Sequence[int], pivots: Sequence[int], is_triangular: bool = False) -> None:
        self._answer(self._rows.normalise, rows, pivots, is_triangular)

    def arrange(self, order: Sequence[int]) -> None:
        self._answer(self._rows.arrange, order)

    def transpose(self) -> None:
        self._answer(self._rows.transpose)

    def dense(self) -> Dense:
        """The result, which is saved too."""
        matrix = self._rows.dense()
        if len(self._answers) > self._restored:
            self._save(matrix)
        return matrix
