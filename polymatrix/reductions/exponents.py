"""The exponents of a result, as they appear modulo one prime when other variables are given random values.

A coefficient that vanishes there by chance hides its monomial. So none of this is proven, and whatever rests
on it must be checked. The values are the same in every run, which a checkpoint needs.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from polymatrix.images import support
from polymatrix.images.bounds import Bounds
from polymatrix.images.grid import Grid
from polymatrix.images.support import Builder, Support
from polymatrix.modular.primes import Primes
from polymatrix.reductions import probe
from polymatrix.runtime.options import Options
from polymatrix.storage.packed import Indices, Packed
from polymatrix.storage.table import Table, Tables

# Newton's interpolation starts with so many points, and takes so many times more each time, up to the last.
_FIRST_POINTS, _GROWTH, _MOST_POINTS = 8, 4, 2048
# A degree is believed once so many coefficients above it are 0.
_ZEROS = 2
# Fewer candidates than this are not worth sifting before the next variable.
_FEW_CANDIDATES = 256


def _scaled(table: Table, point: list[int], prime: int) -> Table:
    """Each variable times its value, modulo the prime. That keeps the monomials of any result."""
    exponents, limbs = table.packed.exponents, table.packed.limbs
    values = probe.residues(limbs, prime) * probe.monomial_values(exponents, point, prime)[:, None] % prime
    return Table(table.shape, table.nvars, Packed(exponents, values.astype(np.uint32)[..., None]))


class Explorer:
    """`prime` is one narrow prime. `admit` is told the points of each job beforehand, and may decline it."""

    def __init__(
        self,
        build: Builder,
        operands: Tables,
        prime: Primes,
        options: Options,
        admit: Callable[[int], bool],
        seed: int = 0,
    ) -> None:
        generator, modulus = random.Random(seed), int(prime.values[0])
        point = [generator.randrange(1, modulus) for _ in range(operands[0].nvars)]
        self.operands = tuple(_scaled(table, point, modulus) for table in operands)
        self.build, self.prime, self.options, self.admit = build, prime, options, admit

    def _on_line(self, operands: Tables, scheme: str, points: int) -> Indices:
        degrees = (points - 1, *[0] * (operands[0].nvars - 1))
        computation = self.build(operands, Bounds(degrees, points - 1, self.prime.bits))
        options = replace(self.options, progress=False, checkpoint=None)
        values = support.coefficients(computation, Grid.box(scheme, degrees), self.prime, options)
        return np.flatnonzero(values[0].any(axis=1))

    def along(self, axis: int, bound: int) -> Indices | None:
        """The degrees that occur in one variable, or after the last axis in all. None if that was declined.

        Points are added until the top coefficients vanish (Newton's interpolation with early termination).
        """
        if not bound:
            return np.zeros(1, np.int64)
        weights = np.eye(self.operands[0].nvars + 1, dtype=np.int64)[:-1, axis, None] | (
            axis == self.operands[0].nvars
        )
        operands = tuple(support.with_new_variables(t, t.packed.exponents @ weights) for t in self.operands)
        points = _FIRST_POINTS
        while _GROWTH * points <= bound and points <= _MOST_POINTS:
            if not self.admit(points):
                return None
            if (found := self._on_line(operands, "crt", points)).max(initial=0) < points - _ZEROS:
                return found
            points *= _GROWTH
        if bound >> self.prime.levels or not self.admit(bound + 1):
            return None
        return self._on_line(operands, "dft", bound + 1)

    def monomials(
        self, degrees: list[Indices], totals: Indices, is_hopeless: Callable[[int, int], bool]
    ) -> Indices | None:
        """The exponents that occur, one variable after another (Zippel's algorithm). None if it is given up.

        `degrees` and `totals` are from `along`. `is_hopeless` is told each stage's candidates, and the
        variables that are left after it.
        """
        known = np.zeros((1, 0), np.int64)
        for axis, own in enumerate(degrees):
            left = len(degrees) - 1 - axis
            room = totals.max() - sum(int(later[0]) for later in degrees[axis + 1 :]) - known.sum(axis=1)
            counts = own.searchsorted(room, side="right")
            if is_hopeless(int(counts.sum()), left):
                return None
            places = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
            known = np.column_stack([known.repeat(counts, axis=0), own[places]])
            if not left:
                known = known[np.isin(known.sum(axis=1), totals)]
            if axis and len(known) >= _FEW_CANDIDATES:
                found = Support.of(known)
                if found is None or found.levels > self.prime.levels or not self.admit(found.points):
                    return None
                values = found.coefficients(self.build, self.operands, self.prime, self.options)
                known = known[values[0].any(axis=1)]
        return known
