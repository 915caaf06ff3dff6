"""A matrix in which only powers of x^k occur is a matrix in y = x^k, with k times lower degrees."""

from __future__ import annotations

from math import gcd
from typing import NamedTuple

import numpy as np

from polymatrix.storage import rings
from polymatrix.storage.packed import MAX_EXPONENT, Packed
from polymatrix.storage.table import Table, Tables


def _strides(table: Table, strides: list[int]) -> list[int]:
    """For each variable, the gcd of its exponents and of a stride so far."""
    if table.has_packed:
        return list(map(gcd, strides, np.gcd.reduce(table.packed.exponents, axis=0, initial=0).tolist()))
    for poly in filter(None, table.polys):
        if strides.count(1) == len(strides):
            break
        strides = list(map(gcd, strides, *poly.deflation_index()))
    return strides


def _inflated(table: Table, strides: list[int]) -> Table:
    if (
        table.has_packed
        and max(strides) * int(table.packed.exponents.sum(axis=1).max(initial=1)) <= MAX_EXPONENT
    ):
        return Table(table.shape, table.nvars, Packed(table.packed.exponents * strides, table.packed.limbs))
    return Table(table.shape, table.nvars, [poly.inflate(strides) for poly in table.polys])


def _deflated(table: Table, strides: list[int]) -> Table:
    if table.has_packed:
        divisors = [min(stride, 2**62) for stride in strides]
        return Table(table.shape, table.nvars, Packed(table.packed.exponents // divisors, table.packed.limbs))
    # FLINT's `deflate` drops the monomial content, so the exponents are divided here.
    build = rings.ring(table.nvars).from_dict
    polys = [
        p and build({tuple(e // s for e, s in zip(m, strides)): c for m, c in p.terms()}) for p in table.polys
    ]
    return Table(table.shape, table.nvars, polys)


class Strides(NamedTuple):
    """Of `nvars` variables, those at `axes` occur, each with exponents that are multiples of its step."""

    nvars: int
    axes: list[int]
    steps: list[int]

    @classmethod
    def of(cls, operands: Tables) -> Strides:
        strides = [0] * operands[0].nvars
        for table in operands:
            strides = _strides(table, strides)
        axes = [axis for axis, stride in enumerate(strides) if stride]
        return cls(len(strides), axes, [strides[axis] for axis in axes])

    def reduced(self, table: Table) -> Table:
        """An operand in the new variables."""
        places = {axis: place for place, axis in enumerate(self.axes)}
        table = table.moved([places.get(axis) for axis in range(self.nvars)], len(self.axes))
        return _deflated(table, self.steps) if max(self.steps) > 1 else table

    def restored(self, table: Table) -> Table:
        """A result in the old variables. Any variables that it has gained come first."""
        new = table.nvars - len(self.axes)
        places = [*range(new), *(axis + new for axis in self.axes)]
        return _inflated(table, [1] * new + self.steps).moved(places, self.nvars + new)
