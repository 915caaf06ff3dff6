"""Polynomials as two arrays, which is the form that kernels read and write."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, compress

import numpy as np
from flint import fmpz_mpoly
from numpy.typing import NDArray

from polymatrix.errors import TooLargeError
from polymatrix.runtime.memory import collector_paused, require_memory
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import Limbs
from polymatrix.storage.rings import ring

Indices = NDArray[np.int64]
# Sums of packed exponents stay exact in int64, and in the float64 of an assignment.
MAX_EXPONENT = 2**40
_FEW_ROWS, _MOST_AXES = 500, 32


@dataclass(frozen=True, slots=True, eq=False)
class Packed:
    """Polynomials on one list of distinct monomials, in any order. Neither array is ever changed.

    `exponents` has shape (monomials, variables), and `limbs` (monomials, polynomials, limbs).
    """

    exponents: Indices
    limbs: Limbs

    def take(self, entries: Sequence[int] | Indices) -> Packed:
        """The polynomials at `entries`."""
        return Packed(self.exponents, np.take(self.limbs, np.asarray(entries, np.int64), axis=1))

    def trimmed(self) -> Packed:
        """The same polynomials without unused monomials and limbs."""
        used = self.limbs.any(axis=(1, 2))
        if used.all():
            return Packed(self.exponents, limb_arrays.trim(self.limbs))
        return Packed(self.exponents[used], limb_arrays.trim(self.limbs[used]))


def distinct_rows(exponents: Indices) -> tuple[Indices, Indices]:
    """The distinct rows in lexicographic order, and the place of each given row among them."""
    if len(exponents) > _FEW_ROWS and 0 < exponents.shape[1] < _MOST_AXES and exponents.min() >= 0:
        spans = [int(column.max()) + 1 for column in exponents.T]
        if math.prod(spans) <= 4 * len(exponents):
            # Marking the rows in their box needs no sort.
            keys, used = np.ravel_multi_index(tuple(exponents.T), spans), np.zeros(math.prod(spans), bool)
            used[keys] = True
            return np.stack(np.unravel_index(used.nonzero()[0], spans), axis=1), (used.cumsum() - 1)[keys]
    order = np.lexsort(exponents.T[::-1]) if exponents.shape[1] else np.arange(len(exponents))
    ordered = exponents[order]
    first = np.ones(len(order), bool)
    first[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    places = np.empty(len(order), np.int64)
    places[order] = np.cumsum(first) - 1
    return ordered[first], places


def exponent_rows(polys: Sequence[fmpz_mpoly], nvars: int) -> Indices:
    """The exponents of all terms of all polynomials, one row to a term."""
    polys = list(filter(None, polys))
    if any(poly.total_degree() > MAX_EXPONENT for poly in polys):
        raise TooLargeError(f"a degree is above {MAX_EXPONENT:,}, the limit for images; use method='direct'")
    terms = sum(map(len, polys))
    flat = chain.from_iterable(chain.from_iterable(poly.monoms() for poly in polys))
    return np.fromiter(map(int, flat), np.int64, terms * nvars).reshape(terms, nvars)


def zero_limbs(monomials: int, entries: int, count: int) -> Limbs:
    require_memory(4 * monomials * entries * count, None, "packing the entries", "use method='direct'")
    return np.zeros((monomials, entries, count), np.uint32)


def pack(lengths: Indices, nonzero: Sequence[fmpz_mpoly], rows: Indices, max_blowup: float) -> Packed:
    """Entries of these lengths, from those that are not zero and their `exponent_rows`.

    They take at most `max_blowup` times the limbs that they need, or else `TooLargeError`.
    """
    exponents, places = distinct_rows(rows)
    coefficients = [int(c) for poly in nonzero for c in poly.coeffs()]
    bits = list(map(int.bit_length, coefficients))
    count = limb_arrays.count_for(max(bits, default=0))
    if len(exponents) * len(lengths) * count / max_blowup > len(bits) + sum(bits) / limb_arrays.LIMB_BITS:
        raise TooLargeError("the entries are too sparse or too unequal to be packed")
    limbs = zero_limbs(len(exponents), len(lengths), count)
    values = limb_arrays.from_ints(coefficients)
    used = lengths.nonzero()[0]
    limbs[places, used.repeat(lengths[used])] = values
    return Packed(exponents, limbs)


@collector_paused()
def unpack(packed: Packed) -> list[fmpz_mpoly]:
    """The arrays as FLINT's polynomials. It is for few entries, or for ones that have most monomials."""
    monomials, build = list(map(tuple, packed.exponents.tolist())), ring(packed.exponents.shape[1]).from_dict
    columns = (limb_arrays.to_ints(packed.limbs[:, entry]) for entry in range(packed.limbs.shape[1]))
    return [build(dict(compress(zip(monomials, column), column))) for column in columns]


def concatenate(parts: Sequence[Packed]) -> Packed:
    """The polynomials of all parts, one part after another."""
    if len(parts) == 1:
        return parts[0]
    count = max(part.limbs.shape[2] for part in parts)
    widened = [limb_arrays.widen(part.limbs, count) for part in parts]
    if all(np.array_equal(part.exponents, parts[0].exponents) for part in parts[1:]):
        return Packed(parts[0].exponents, np.concatenate(widened, axis=1))
    exponents, places = distinct_rows(np.concatenate([part.exponents for part in parts]))
    limbs = zero_limbs(len(exponents), sum(block.shape[1] for block in widened), count)
    row = column = 0
    for block in widened:
        limbs[places[row : row + len(block)], column : column + block.shape[1]] = block
        row, column = row + len(block), column + block.shape[1]
    return Packed(exponents, limbs)
