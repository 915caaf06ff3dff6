"""A variable whose exponents come in far-apart clusters is replaced by one variable for each scale.

a·x^100000 + b·x + c is a·y + b·x + c with y = x^100000. Any result that is a polynomial in the entries
commutes with that substitution, so nothing is required of the scales but that they pay.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from polymatrix.reductions import monomials
from polymatrix.reductions.monomials import Exponents, as_exponents
from polymatrix.storage.table import Table

# A gap of this many exponents ends a cluster. The widest few are tried, and split so many times over.
_GAP, _CLUSTERS, _DEPTH = 8, 4, 4


def _candidates(exponents: list[int]) -> set[int]:
    """Scales of which the first exponent of each cluster is a little more than a multiple."""
    gaps = sorted((after - before, after) for before, after in pairwise([0, *exponents]))[::-1]
    starts = [
        start for gap, start in gaps if 2 * gap >= gaps[min(_CLUSTERS, len(gaps)) - 1][0] and gap >= _GAP
    ]
    found = set(starts[:_CLUSTERS])
    for scale in (min(starts), gaps[0][0], abs(starts[0] - starts[-1])) if starts else ():
        if scale >= _GAP:
            found.add(min(start // max((2 * start + scale) // (2 * scale), 1) for start in starts))
    return {scale for scale in found if scale >= _GAP}


def _best(exponents: list[int], order: int, depth: int) -> tuple[int, list[int]]:
    """The fewest points in the box of a product of `order` entries, and its scales, the largest first."""
    best: tuple[int, list[int]] = (order * exponents[-1] + 1, [])
    for scale in sorted(_candidates(exponents)) if depth else ():
        if (points := order * (exponents[-1] // scale) + 1) < best[0]:
            rest, smaller = _best(sorted({e % scale for e in exponents}), order, depth - 1)
            best = min(best, (points * rest, [scale, *smaller]))
    return best


def scales_of(exponents: list[int], order: int) -> list[int]:
    """The scales for the distinct exponents of one variable, in ascending order. The last is always 1."""
    return [*_best(exponents, order, _DEPTH)[1], 1]


def images_of(scales: list[list[int]]) -> Exponents:
    """For the scales of each variable: the exponents that each new variable stands for."""
    axes = range(len(scales))
    return as_exponents([[s * (k == axis) for k in axes] for axis in axes for s in scales[axis]], len(scales))


def separated(table: Table, scales: list[list[int]]) -> Table:
    """The table with each exponent written in the mixed radix of its variable's scales."""

    def digits(exponents: Exponents, offsets: Exponents) -> Exponents:
        columns = []
        for rest, own in zip(exponents.T, scales):
            rest = rest.astype(object) if own[0] > np.iinfo(np.int64).max else rest
            for scale in own:
                columns.append(rest // scale)
                rest = rest % scale
        return np.stack(columns, axis=1)

    return monomials.changed(table, monomials.no_offsets(table.shape, table.nvars), digits)
