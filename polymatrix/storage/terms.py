"""Polynomials as lists of terms in arrays. Unlike `Packed`, this form stores no zero coefficient."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpz_mpoly
from numpy.typing import NDArray

from polymatrix.errors import TooLargeError
from polymatrix.runtime.memory import collector_paused, require_memory
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.limbs import Limbs
from polymatrix.storage.packed import Indices, Packed, distinct_rows, exponent_rows, zero_limbs
from polymatrix.storage.rings import ring


def starts_of(lengths: Sequence[int] | Indices) -> Indices:
    """Where each run of these lengths starts, and then where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


@dataclass(frozen=True, slots=True, eq=False)
class Terms:
    """Entry k has the terms from `starts[k]` to `starts[k + 1]`. No array is ever changed.

    `exponents` has shape (terms, variables) and any integer type, and `limbs` has shape (terms, limbs). The
    terms of an entry are distinct, not zero, and in descending lexicographic order.
    """

    starts: Indices
    exponents: NDArray[np.integer[Any]]
    limbs: Limbs

    @classmethod
    def collect(cls, count: int, entries: Indices, exponents: Indices, limbs: Limbs) -> Terms:
        """`count` polynomials from distinct terms in any order, each with its entry. Some may be zero."""
        kept = limb_arrays.nonzero(limbs).nonzero()[0]
        monomials, ranks = distinct_rows(exponents.take(kept, axis=0))
        order = kept[(entries[kept] * len(monomials) - ranks).argsort(kind="stable")]
        starts = starts_of(np.bincount(entries[kept], minlength=count))
        return cls(starts, exponents.take(order, axis=0), limbs.take(order, axis=0))

    @classmethod
    def from_packed(cls, packed: Packed) -> Terms:
        order = distinct_rows(packed.exponents)[1].argsort()[::-1]
        present = limb_arrays.nonzero(packed.limbs).T.take(order, axis=1)
        entries, ranks = present.nonzero()
        monomials, (_, count, width) = order[ranks], packed.limbs.shape
        limbs = packed.limbs.reshape(-1, width).take(monomials * count + entries, axis=0)
        return cls(starts_of(present.sum(axis=1)), packed.exponents.take(monomials, axis=0), limbs)

    @classmethod
    def from_polys(cls, lengths: Indices, nonzero: Sequence[fmpz_mpoly], nvars: int) -> Terms:
        """From the lengths of all entries, and those that are not zero."""
        coefficients = [int(c) for poly in nonzero for c in poly.coeffs()]
        bits = max(map(int.bit_length, coefficients), default=0)
        require_memory(len(coefficients) * bits / 8, None, "a table of the terms", "take a part at a time")
        return cls(starts_of(lengths), exponent_rows(nonzero, nvars), limb_arrays.from_ints(coefficients))

    @property
    def lengths(self) -> Indices:
        return np.diff(self.starts)

    def owners(self) -> Indices:
        """The entry of each term."""
        lengths = self.lengths
        places = lengths.nonzero()[0]
        return places.repeat(lengths[places])

    def take(self, entries: Indices) -> Terms:
        """The polynomials at `entries`."""
        lengths = self.starts[entries + 1] - self.starts[entries]
        starts, used = starts_of(lengths), lengths.nonzero()[0]
        terms = np.arange(starts[-1]) + (self.starts[entries[used]] - starts[used]).repeat(lengths[used])
        return Terms(starts, self.exponents.take(terms, axis=0), self.limbs.take(terms, axis=0))

    def to_packed(self, max_blowup: float = math.inf) -> Packed:
        """The same polynomials, in at most `max_blowup` times the limbs, or `TooLargeError`."""
        exponents, places = distinct_rows(self.exponents.astype(np.int64, copy=False))
        count, values = len(self.starts) - 1, limb_arrays.trim(self.limbs)
        if len(exponents) * count / max_blowup > len(places):
            raise TooLargeError("the entries are too sparse to be packed")
        limbs = zero_limbs(len(exponents), count, values.shape[1])
        limbs[places, self.owners()] = values
        return Packed(exponents, limbs)

    @collector_paused()
    def nonzero_dicts(self) -> list[dict[tuple[int, ...], int]]:
        """Each entry that is not zero, as a dict from exponents to coefficients."""
        count, nvars = self.exponents.shape
        monomials = list(zip(*self.exponents.T.tolist())) if nvars else [()] * count
        values = limb_arrays.to_ints(self.limbs)
        cuts = [*self.starts[self.lengths.nonzero()[0]].tolist(), count]
        return [dict(zip(monomials[start:stop], values[start:stop])) for start, stop in pairwise(cuts)]

    def nonzero_polys(self) -> list[fmpz_mpoly]:
        """Each entry that is not zero, in FLINT's form."""
        return list(map(ring(self.exponents.shape[1]).from_dict, self.nonzero_dicts()))
