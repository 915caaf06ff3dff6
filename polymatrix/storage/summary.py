"""The sizes of a matrix's entries, from which bounds and costs are computed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpz_mpoly
from numpy.typing import NDArray

from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.packed import Indices, Packed, distinct_rows, exponent_rows


@dataclass(frozen=True, slots=True, eq=False)
class Summary:
    """Arrays with one place for each entry of a matrix.

    `high` and `low` have a last axis with the greatest and least degree in each variable, and then the
    total degree. They are 0 for a zero entry, which is one with no `terms`. `log_norms` bounds log2 of the
    sum of the magnitudes of the coefficients from above, and is minus infinity for a zero entry.
    `monomials` bounds the number of distinct monomials in the whole matrix, and `log_height` bounds log2 of
    its largest coefficient.
    """

    terms: Indices
    log_norms: NDArray[np.float64]
    high: Indices
    low: Indices
    monomials: int
    log_height: float = math.inf

    def take(self, entries: Indices) -> Summary:
        """The summary of a matrix whose entries are those at the flat positions `entries`."""
        width = self.high.shape[2]
        terms = self.terms.reshape(-1)[entries]
        high, low = (degrees.reshape(-1, width)[entries] for degrees in (self.high, self.low))
        monomials = min(self.monomials, int(terms.sum()))
        return Summary(terms, self.log_norms.reshape(-1)[entries], high, low, monomials, self.log_height)


def _with_total(exponents: Indices) -> Indices:
    return np.concatenate([exponents, exponents.sum(axis=1, keepdims=True)], axis=1)


def _greatest(weights: Indices, present: NDArray[np.bool_]) -> Indices:
    """For each column of `present` (monomials × entries), the greatest weights of its monomials, or 0."""
    best = weights.argmax(axis=0)
    result = np.tile(weights.max(axis=0), (present.shape[1], 1))
    for axis, monomial in enumerate(best):
        # Most entries of a dense matrix have the heaviest monomial, and need no search.
        others = np.flatnonzero(~present[monomial])
        if len(others):
            order = np.argsort(-weights[:, axis])
            found = present[:, others][order]
            result[others, axis] = weights[order[found.argmax(axis=0)], axis] * found.any(axis=0)
    return result


def summarise_packed(packed: Packed, shape: tuple[int, int]) -> Summary:
    """The summary of a matrix held as arrays."""
    weights = _with_total(packed.exponents)
    if not len(weights):
        return summarise_polys([], weights.shape[1] - 1, shape)
    present = limb_arrays.nonzero(packed.limbs)
    full = (*shape, weights.shape[1])
    return Summary(
        present.view(np.uint8).sum(axis=0, dtype=np.uint32).astype(np.int64).reshape(shape),
        limb_arrays.log_column_sums(packed.limbs).reshape(shape),
        _greatest(weights, present).reshape(full),
        -_greatest(-weights, present).reshape(full),
        len(weights),
        limb_arrays.log_height(packed.limbs),
    )


def summarise_polys(polys: Sequence[fmpz_mpoly], nvars: int, shape: tuple[int, int]) -> Summary:
    """The summary of a matrix held by FLINT. Entries past the end of `polys` are zero."""
    size = shape[0] * shape[1]
    terms, log_norms = np.zeros(size, np.int64), np.full(size, -np.inf)
    high, low = np.zeros((2, size, nvars + 1), np.int64)
    terms[: len(polys)] = list(map(len, polys))
    used = np.flatnonzero(terms)
    entries = [polys[index] for index in used.tolist()]
    exponents = exponent_rows(entries, nvars)
    height = 0.0
    if entries:
        magnitudes = [list(map(abs, poly.coeffs())) for poly in entries]
        norms = [math.log2(int(sum(values))) for values in magnitudes]
        height = math.log2(int(max(map(max, magnitudes)))) + limb_arrays.LOG_MARGIN
        log_norms[used] = np.array(norms) + limb_arrays.LOG_MARGIN
        weights, starts = _with_total(exponents), (np.cumsum(terms) - terms)[used]
        high[used], low[used] = np.maximum.reduceat(weights, starts), np.minimum.reduceat(weights, starts)
    full, monomials = (*shape, nvars + 1), len(distinct_rows(exponents)[0])
    return Summary(
        terms.reshape(shape),
        log_norms.reshape(shape),
        high.reshape(full),
        low.reshape(full),
        monomials,
        height,
    )
