"""The sizes of a matrix's entries, from which bounds and costs are computed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpz_mpoly
from numpy.typing import NDArray

from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.packed import Indices, Packed, distinct_rows
from polymatrix.storage.terms import Terms, starts_of

# Up to these sizes, one product of arrays is quicker than a loop over the variables.
_FEW_MONOMIALS, _FEW_PRODUCTS = 3, 20_000
# Where less than one place in so many holds an entry or a term, it is quicker to list those that do.
_SPARSE = 32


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
        flat, shape = entries.reshape(-1), (entries.shape[0], entries.shape[1])
        terms = self.terms.reshape(-1)[entries]
        high, low = (
            _by_entry(degrees.transpose(2, 0, 1).reshape(degrees.shape[2], -1).take(flat, axis=1), shape)
            for degrees in (self.high, self.low)
        )
        monomials = min(self.monomials, int(terms.sum()))
        return Summary(terms, self.log_norms.reshape(-1)[entries], high, low, monomials, self.log_height)


def _with_total(exponents: Indices) -> Indices:
    """As (axis, monomial): the exponents, and then their sum."""
    weights = np.empty((exponents.shape[1] + 1, len(exponents)), np.int64)
    weights[:-1] = exponents.T
    np.add.reduce(weights[:-1], axis=0, out=weights[-1])
    return weights


def _extremes(weights: Indices, present: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """As (axis, entry): each entry's greatest and least weight. The least of none is any."""
    if len(present) <= _FEW_MONOMIALS or weights.size * present.shape[1] < _FEW_PRODUCTS:
        # The least degree is the top one less the greatest distance from it.
        top = weights.max(axis=1, keepdims=True)
        both = (np.concatenate([weights, top - weights])[:, :, None] * present).max(axis=1)
        return both[: len(top)], top - both[len(top) :]
    high, low = np.zeros((2, len(weights), present.shape[1]), np.int64)
    if _SPARSE * np.count_nonzero(present) < present.size:
        entries, monomials = np.divmod(np.flatnonzero(present.T), len(present))
        starts = np.flatnonzero(np.diff(entries, prepend=-1))
        high[:, entries[starts]] = np.maximum.reduceat(weights[:, monomials], starts, axis=1)
        low[:, entries[starts]] = np.minimum.reduceat(weights[:, monomials], starts, axis=1)
        return high, low
    for axis, row in enumerate(weights):
        heaviest, lightest = row.argmax(), row.argmin()
        high[axis], low[axis] = row[heaviest], row[lightest]
        # Most entries of a dense matrix have both of those monomials, and need no search.
        if len(others := (~present[heaviest]).nonzero()[0]):
            high[axis, others] = (row[:, None] * present[:, others]).max(axis=0)
        if len(others := (~present[lightest]).nonzero()[0]):
            low[axis, others] = np.where(present[:, others], row[:, None], row[heaviest]).min(axis=0)
    return high, low


def _by_entry(degrees: Indices, shape: tuple[int, int]) -> Indices:
    """(axis, entry) seen as (row, column, axis). numpy reduces over lines far faster in this layout."""
    return degrees.reshape(len(degrees), *shape).transpose(1, 2, 0)


def summarise_packed(packed: Packed, shape: tuple[int, int]) -> Summary:
    """The summary of a matrix held as arrays."""
    if not len(packed.exponents):
        return summarise_polys(np.zeros(math.prod(shape), np.int64), [], packed.exponents, shape)
    present = limb_arrays.nonzero(packed.limbs)
    terms = present.view(np.uint8).sum(axis=0, dtype=np.uint32).astype(np.int64)
    weights, limbs = _with_total(packed.exponents), packed.limbs
    if _SPARSE * np.count_nonzero(terms) >= len(terms):
        high, low = _extremes(weights, present)
        log_norms, low = limb_arrays.log_column_sums(limbs), low * (terms > 0)
    else:
        used, log_norms = terms.nonzero()[0], np.full(len(terms), -np.inf)
        limbs, (high, low) = limbs.take(used, axis=1), np.zeros((2, len(weights), len(terms)), np.int64)
        if len(used):
            high[:, used], low[:, used] = _extremes(weights, present[:, used])
            log_norms[used] = limb_arrays.log_column_sums(limbs)
    return Summary(
        terms.reshape(shape),
        log_norms.reshape(shape),
        _by_entry(high, shape),
        _by_entry(low, shape),
        len(present),
        limb_arrays.log_height(limbs),
    )


def _summarise(
    shape: tuple[int, int], lengths: Indices, exponents: Indices, norms: NDArray[np.float64], height: float
) -> Summary:
    """From the lengths of all entries, the exponents of all terms, and the norms of the non-zero entries."""
    used, log_norms = lengths.nonzero()[0], np.full(len(lengths), -np.inf)
    high, low = np.zeros((2, exponents.shape[1] + 1, len(lengths)), np.int64)
    if len(used):
        log_norms[used] = norms + limb_arrays.LOG_MARGIN
        weights, starts = _with_total(exponents), starts_of(lengths[used])[:-1]
        high[:, used] = np.maximum.reduceat(weights, starts, axis=1)
        low[:, used] = np.minimum.reduceat(weights, starts, axis=1)
    return Summary(
        lengths.reshape(shape),
        log_norms.reshape(shape),
        _by_entry(high, shape),
        _by_entry(low, shape),
        len(distinct_rows(exponents)[0]),
        height,
    )


def summarise_polys(
    lengths: Indices, nonzero: Sequence[fmpz_mpoly], exponents: Indices, shape: tuple[int, int]
) -> Summary:
    """The summary of a matrix held by FLINT, from the entries that are not zero and their `exponent_rows`."""
    magnitudes = [list(map(abs, poly.coeffs())) for poly in nonzero]
    norms = np.array([math.log2(int(sum(values))) for values in magnitudes])
    height = math.log2(int(max(map(max, magnitudes)))) + limb_arrays.LOG_MARGIN if nonzero else 0.0
    return _summarise(shape, lengths, exponents, norms, height)


def summarise_terms(terms: Terms, shape: tuple[int, int]) -> Summary:
    """The summary of a matrix held as lists of terms."""
    lengths, logs = terms.lengths, limb_arrays.log_column_sums(terms.limbs[None])
    used = lengths.nonzero()[0]
    tops = np.maximum.reduceat(logs, terms.starts[used])
    sums = np.add.reduceat(np.exp2(logs - tops.repeat(lengths[used])), terms.starts[used])
    exponents = terms.exponents.astype(np.int64, copy=False)
    return _summarise(shape, lengths, exponents, tops + np.log2(sums), float(logs.max(initial=0)))
