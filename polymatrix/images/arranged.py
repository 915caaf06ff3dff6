"""Computations whose images are not laid out as the matrices are: only some entries, or their coefficients.

A variable may be *kept*. It is given no values: an image holds the coefficients of its powers, and the kernel
gives those of the result. Only the other variables, if there are any, need points.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from polymatrix.images.bounds import Bounds
from polymatrix.images.computation import Computation, Extent, Inputs
from polymatrix.images.recipes import Recipe
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.packed import Indices, Packed, concatenate, distinct_rows
from polymatrix.storage.table import Table, Tables


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Arranged(Computation):
    """`arrange` is put off until the job runs, and `size` is the extent of what it will give."""

    size: Extent
    arrange: Callable[[], Inputs]
    kept: int | None

    def extent(self) -> Extent:
        return self.size

    def inputs(self) -> Inputs:
        return self.arrange()

    def result(self, packed: Packed) -> Table:
        if self.kept:
            powers, others = packed.exponents[:, 0], packed.exponents[:, 1:]
            packed = Packed(np.insert(others, self.kept, powers, axis=1), packed.limbs)
        return Table(self.shape, packed.exponents.shape[1], packed)


def arranged(
    plain: Computation, recipe: Recipe, arrange: Callable[[], Inputs], kept: int | None = None
) -> Computation:
    """The result of `plain` by another recipe. With a `kept` variable, its outputs are (power, entry)."""
    size = plain.extent()
    result = Arranged(**plain.arguments(recipe=recipe), size=size, arrange=arrange, kept=kept)
    if kept is None:
        return result
    spans, degrees = (each[:kept] + each[kept + 1 :] for each in (size.degrees, plain.bounds.degrees))
    monomials = min(size.monomials, math.prod(span + 1 for span in spans))
    entries = sum(int(coefficient_counts(table, kept).sum()) for table in plain.operands)
    return replace(
        result,
        size=Extent(monomials, max(entries, 1), size.limbs, spans),
        bounds=Bounds(degrees, min(plain.bounds.total, sum(degrees)), plain.bounds.bits),
        new_variable=True,
    )


def coefficient_counts(table: Table, kept: int) -> Indices:
    """For each entry that is not zero, a bound on the powers of one variable that occur in it."""
    summary, places = table.summary, table.places
    high, low = (degrees[..., kept].reshape(-1)[places] for degrees in (summary.high, summary.low))
    return np.minimum(table.lengths[places], high - low + 1)


def nonzero_entries(operands: Tables) -> Packed:
    """The entries at the `places` of each table, one table after another."""
    return concatenate(
        [(table if table.lengths.all() else table.gather(table.places[None])).packed for table in operands]
    )


class Coefficients(NamedTuple):
    """Polynomials without one variable. `entries[k]` of `packed` multiplies `powers[k]` in `owners[k]`."""

    packed: Packed
    entries: Indices
    owners: Indices
    powers: Indices


def coefficients(packed: Packed, kept: int) -> Coefficients:
    """Those that are not zero, of the powers of a variable in each polynomial."""
    others, rows = distinct_rows(np.delete(packed.exponents, kept, axis=1))
    powers, layers = np.unique(packed.exponents[:, kept], return_inverse=True)
    _, count, width = packed.limbs.shape
    limbs = np.zeros((len(others), len(powers), count, width), np.uint32)
    limbs[rows, layers] = packed.limbs
    flat = limbs.reshape(len(others), -1, width)
    entries = np.flatnonzero(limb_arrays.nonzero(flat).any(axis=0))
    layers, owners = np.divmod(entries, count)
    return Coefficients(Packed(others, flat), entries, owners, powers[layers])
