"""The terms of many polynomials as columns of numbers, read without a step of Python for each exponent."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mpoly
from numpy.typing import NDArray

from polymatrix.storage import limbs
from polymatrix.storage.packed import Packed
from polymatrix.storage.rings import ring

Column = NDArray[np.integer[Any]]
_WORD_BITS = 62


class Terms(NamedTuple):
    """Polynomial k has the next `counts[k]` terms. `exponents` has a column for each variable."""

    counts: Column
    exponents: list[Column]
    coefficients: list[int]

    def monomials(self) -> list[tuple[int, ...]]:
        if not self.exponents:
            return [()] * len(self.coefficients)
        return list(zip(*[column.tolist() for column in self.exponents]))


def _read(polys: Sequence[fmpz_mpoly], nvars: int) -> Column:
    count = sum(map(len, polys))
    flat = chain.from_iterable(chain.from_iterable(poly.monoms() for poly in polys))
    return np.fromiter(map(int, flat), np.int64, count * nvars).reshape(count, nvars)


def of_polys(polys: Sequence[fmpz_mpoly], nvars: int) -> Terms | None:
    """The terms, or None if an exponent does not fit in a word.

    FLINT makes an object for each exponent that it hands over. So it first substitutes powers of a few
    variables for all of them (Kronecker's substitution), which packs a term's exponents into words.
    """
    counts, polys = np.fromiter(map(len, polys), np.int64, len(polys)), list(filter(None, polys))
    degrees = [int(max(column)) for column in zip(*[poly.degrees() for poly in polys])] or [0] * nvars
    if max(degrees, default=0).bit_length() > _WORD_BITS:
        return None
    # Earlier variables get higher bits, so the terms keep their order.
    fields, words, free = [], 0, 0
    for width in map(int.bit_length, degrees):
        if width > free or not words:
            words, free = words + 1, _WORD_BITS
        free -= width
        fields.append((words - 1, free, width))
    coefficients = list(map(int, chain.from_iterable(poly.coeffs() for poly in polys)))
    # A substitution has a fixed cost, which short polynomials do not repay.
    if nvars <= 2 or len(coefficients) < 8 * len(polys):
        return Terms(counts, list(_read(polys, nvars).T), coefficients)
    target = ring(words)
    images = [target.gen(word) ** (1 << shift if width else 0) for word, shift, width in fields]
    packed = _read([poly.compose(*images, ctx=target) for poly in polys], words).T.copy()
    exponents = [
        (packed[word] >> shift & (1 << width) - 1).astype(np.min_scalar_type(-(1 << width)))
        for word, shift, width in fields
    ]
    return Terms(counts, exponents, coefficients)


def of_packed(packed: Packed) -> Terms:
    entries, monomials = np.nonzero(limbs.nonzero(packed.limbs).T)
    counts = np.bincount(entries, minlength=packed.limbs.shape[1])
    return Terms(counts, list(packed.exponents[monomials].T), limbs.to_ints(packed.limbs[monomials, entries]))


def monomials_of(poly: fmpz_mpoly) -> list[tuple[int, ...]]:
    """`poly.monoms()`, with Python's integers."""
    terms = of_polys([poly], poly.context().nvars()) if len(poly) > 32 else None
    return [tuple(map(int, monomial)) for monomial in poly.monoms()] if terms is None else terms.monomials()
