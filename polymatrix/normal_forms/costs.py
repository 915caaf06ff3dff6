"""What an elimination is likely to cost, and which arithmetic it should use."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from flint import nmod_mat

from polymatrix.normal_forms.dense import WORD_LIMIT, Dense
from polymatrix.normal_forms.elimination import Form
from polymatrix.planning.loading import Ledger
from polymatrix.runtime.compiled import load_seconds, were_compiled
from polymatrix.runtime.options import Options

PRIME_BITS = 62
# Up to this many row operations, fractions have no time to swell, and primes would cost more.
MOST_RATIONAL_STEPS = 40
_KERNELS = "normal_forms.rows"
# Reading these kernels from the cache, once numba is at work.
_READING_SECONDS = 0.03
_PROBE_PRIME = 2**31 - 1

_LEDGER = Ledger()


class Size(NamedTuple):
    """An elimination has `steps` row operations, each on `width` entries with `terms` coefficients in all.

    The result has `result_terms` coefficients, which over the rationals have `bits`.
    """

    steps: float
    width: int
    terms: float
    result_terms: float
    bits: float

    @property
    def work(self) -> float:
        """In the unit that `rows.Watch` is told."""
        return self.steps * (self.terms + 8 * self.width)

    @property
    def primes(self) -> int:
        return 2 + int(2 * self.bits / PRIME_BITS)

    @property
    def memory(self) -> float:
        """For one prime."""
        return 4096 + 64 * self.result_terms

    def seconds(self, is_compiled: bool) -> float:
        """For one prime."""
        if is_compiled:
            return 2e-4 + 1e-9 * self.work + 5e-8 * self.result_terms
        return 2e-4 + self.steps * (4e-6 + 6e-7 * self.width + 4e-9 * self.terms) + 5e-7 * self.result_terms


def _is_reduced(matrix: Dense, modulus: int | None) -> bool:
    """Whether the rows' coefficients of highest degree are independent, so that no degree can fall."""
    prime = modulus if modulus is not None and modulus < WORD_LIMIT else _PROBE_PRIME
    lengths = matrix.lengths
    leads = (lengths == lengths.max(axis=1, keepdims=True)) & (lengths > 0)
    leading = np.zeros(matrix.shape, np.int64)
    leading[leads] = matrix.values[(matrix.starts + lengths - 1)[leads]] % prime
    return bool(nmod_mat(*matrix.shape, leading.reshape(-1).tolist(), prime).rank() == len(lengths))


def minor_degree(matrix: Dense, size: int) -> int:
    """A bound on the degree of every minor of this size."""
    degrees = np.maximum(matrix.lengths - 1, 0)
    return min(int(np.sort(degrees.max(axis=axis, initial=0))[::-1][:size].sum()) for axis in (0, 1))


def size_of(matrix: Dense, form: Form, transform: bool, modulus: int | None) -> Size:
    """The size for entries that are otherwise random."""
    (height, width), lengths = matrix.shape, matrix.lengths
    if not len(matrix.values):
        return Size(0, width + height * transform, 0, height * transform, 0)
    rank, row_terms = min(height, width), len(matrix.values) / height
    degree = minor_degree(matrix, rank)
    fall = 0 if _is_reduced(matrix, modulus) else int(lengths.max(axis=1).sum())
    fall += degree * (form in (Form.HERMITE, Form.DIAGONAL))
    steps = rank * (height + fall)
    carried = transform * (height + fall * (1 if form is Form.POPOV and height == rank else rank))
    bits = (rank + min(fall, degree) * (rank if form is not Form.POPOV else 1)) * (
        matrix.bits + math.log2(1 + row_terms) / 2
    )
    terms = row_terms + carried / 2
    return Size(steps, width + height * transform, terms, height * (row_terms + carried), bits)


def is_rational(size: Size, options: Options) -> bool:
    """Whether to eliminate over the rationals themselves."""
    return options.method == "direct" or (options.method == "auto" and size.steps <= MOST_RATIONAL_STEPS)


def loading_seconds() -> float:
    """What the kernels would be charged for their loading."""
    seconds = load_seconds(_KERNELS)
    if load_seconds() == 0 and were_compiled(_KERNELS):
        seconds = min(seconds, _READING_SECONDS)
    return _LEDGER.charge(seconds)


def is_compiled(size: Size, prime: int, options: Options, count: int = 1) -> bool:
    """Whether so many eliminations, modulo primes like this one, should run in the kernels."""
    if prime >= WORD_LIMIT or options.method == "direct":
        return False
    return options.method != "auto" or count * (size.seconds(False) - size.seconds(True)) > loading_seconds()


def decide_compiled(size: Size, prime: int, options: Options, count: int = 1) -> bool:
    """The same for eliminations that will run. What they lose without the kernels is remembered."""
    if is_compiled(size, prime, options, count):
        return True
    if prime < WORD_LIMIT and options.method == "auto":
        _LEDGER.lost += count * (size.seconds(False) - size.seconds(True))
    return False
