"""The points at which images are taken: a box, or the part of it within a total degree."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polymatrix.modular import primes
from polymatrix.storage.packed import Indices

Coordinates = NDArray[np.int32]
# Counting the points of a simplex takes an array this long.
_MAX_TOTAL = 100_000


class Chains(NamedTuple):
    """The lines of a simplex along one axis, as `kernels.interpolation.interpolate` takes them."""

    heads: Coordinates
    lengths: Coordinates
    following: Coordinates


@dataclass(frozen=True)
class Grid:
    """Axis k is for the variable `axes[k]`. Points are numbered in lexicographic order of their coordinates.

    With "dft", coordinate i is the root of unity w_i of `kernels.ntt`; with "crt" it is i. A variable with no
    axis is set to 1. A grid for constants has one axis of one point, for no variable.
    """

    scheme: str
    nvars: int
    axes: tuple[int, ...]
    lengths: tuple[int, ...]
    points: int
    total: int | None = None

    @classmethod
    def box(cls, scheme: str, degrees: tuple[int, ...], in_order: bool = False) -> Grid:
        """Unless `in_order`, the longest axis comes first, so that it cuts the work into small slabs."""
        axes = [axis for axis, degree in enumerate(degrees) if degree > 0]
        if not in_order:
            axes.sort(key=lambda axis: -degrees[axis])
        lengths = tuple(degrees[axis] + 1 for axis in axes) or (1,)
        return cls(scheme, len(degrees), tuple(axes), lengths, math.prod(lengths))

    def simplex(self, total: int) -> Grid | None:
        """The points of this box whose coordinates add up to `total` at most, if that leaves any out."""
        if self.scheme != "crt" or total >= sum(self.lengths) - len(self.lengths) or total > _MAX_TOTAL:
            return None
        counts = np.ones(total + 1)
        for length in self.lengths:
            sums = np.minimum(np.cumsum(counts), 1e200)
            counts = sums.copy()
            counts[length:] -= sums[:-length]
            if sums[-1] >= 1e200:
                return None
        lengths = tuple(min(length, total + 1) for length in self.lengths)
        return Grid(self.scheme, self.nvars, self.axes, lengths, int(counts[-1]), total)

    def levels(self, bits: float) -> int:
        """The primes are 1 modulo 2 to this. Pure CRT takes those of the DFT, unless they are wide."""
        levels = (max(self.lengths) - 1).bit_length()
        return 1 if self.scheme == "crt" and primes.estimate(bits, levels)[1] else levels

    def primes(self, bits: float, above: int = 0) -> primes.Primes:
        return primes.choose(bits, self.levels(bits), max(above, *self.lengths))

    @cached_property
    def _listing(self) -> tuple[Coordinates, Coordinates]:
        from polymatrix.kernels.transforms.simplex import list_points

        coordinates, room = (
            np.empty((len(self.lengths), self.points), np.int32),
            np.empty(self.points, np.int32),
        )
        lengths = np.array(self.lengths, np.int64)
        list_points(coordinates, room, np.zeros_like(lengths), lengths, self.total)
        return coordinates, room

    @property
    def coordinates(self) -> Coordinates:
        """The points of a simplex, as (axis, point)."""
        return self._listing[0]

    def chains(self) -> list[Chains]:
        """The lines of a simplex along each axis. Those of one point need no work, and are left out."""
        from polymatrix.kernels.transforms.simplex import link_points

        (coordinates, room), found = self._listing, []
        heads, lengths = np.empty((2, self.points // 2), np.int32)
        for column, following, length in zip(coordinates, np.empty_like(coordinates), self.lengths):
            count = link_points(heads, lengths, following, np.zeros(length + 1, np.int64), column, room)
            found.append(Chains(heads[:count].copy(), lengths[:count].copy(), following))
        return found

    def exponents(self, points: Indices, leading: int = 0) -> Indices:
        """The monomials whose coefficients interpolation leaves at these points, after `leading` zeros."""
        # Each variable is contiguous, since numpy is slow across short rows.
        exponents = np.zeros((leading + self.nvars, len(points)), np.int64)
        if self.total is not None:
            for axis, column in zip(self.axes, self.coordinates):
                exponents[leading + axis] = column[points]
        elif self.axes:
            for axis, length in zip(self.axes[:0:-1], self.lengths[:0:-1]):
                points, exponents[leading + axis] = np.divmod(points, length)
            exponents[leading + self.axes[0]] = points
        return exponents.T
