"""Lattices of exponents: sets of integer vectors that are closed under sums and differences."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat, fmpz_mat

from polymatrix.reductions.monomials import Exponents, as_exponents, largest, product

# So many vectors beyond the dimension nearly always generate the lattice of all; and show its shape.
_SPARE_VECTORS, _SHAPE_VECTORS = 8, 64
_WORD = 2**61


def _spread(vectors: Exponents, count: int) -> Exponents:
    """About so many of the rows, from all over the array. The step is odd, since rows often come in twos."""
    return vectors[:: max(len(vectors) // count, 1) | 1]


class Lattice(NamedTuple):
    """`basis` is in echelon form: row k is positive at the axis `pivots[k]`, and 0 at earlier pivots."""

    basis: Exponents
    pivots: list[int]

    @classmethod
    def spanned_by(cls, vectors: Exponents, order: Sequence[int]) -> Lattice:
        """The least lattice that holds the rows. Its pivots come as early as they can in this `order`."""
        width = len(order)
        lattice = cls(np.zeros((0, width), np.int64), [])
        while not lattice.is_whole and len(outside := vectors[(vectors != 0).any(axis=1)]):
            rows = np.concatenate([lattice.basis, _spread(outside, width + _SPARE_VECTORS)])[:, order]
            echelon = as_exponents([row for row in fmpz_mat(rows.tolist()).hnf().tolist() if any(row)], width)
            pivots = [order[k] for k in (echelon != 0).argmax(axis=1).tolist()]
            lattice = cls(echelon[:, np.argsort(order)], pivots)
            vectors = outside if lattice.is_whole else lattice.divide(outside)[1]
        return lattice

    @property
    def is_whole(self) -> bool:
        """Whether it holds every integer vector."""
        steps = self.basis[range(len(self.pivots)), self.pivots]
        return len(self.pivots) == self.basis.shape[1] and bool((steps == 1).all())

    def divide(self, vectors: Exponents) -> tuple[Exponents, Exponents]:
        """Coordinates and remainders. Vectors have the same remainder exactly if they differ by a member."""
        rest = vectors[:, self.pivots].T.astype(np.result_type(vectors, self.basis))
        square = self.basis[:, self.pivots]
        for k, row in enumerate(square):
            rest[k] //= row[k]
            if len(later := np.flatnonzero(row[k + 1 :]) + k + 1):
                if rest.dtype != object and largest(rest[k]) * largest(row) * len(square) > _WORD:
                    rest = rest.astype(object)
                rest[later] -= row[later, None] * rest[k]
        return rest.T, vectors - product(rest.T, self.basis)

    def along_axes(self) -> Lattice | None:
        """The larger lattice whose coordinates are the pivots' own exponents, each over its common stride.

        A bound on the total degree survives in those. None if it is this one, or is not made of integers.
        """
        square = self.basis[:, self.pivots]
        if np.count_nonzero(square) == len(square):
            return None
        strides = np.diag(as_exponents([[math.gcd(*line) for line in square.T.tolist()]], len(square))[0])
        solved = fmpq_mat(strides.tolist()) * fmpq_mat(square.tolist()).solve(fmpq_mat(self.basis.tolist()))
        basis, denominator = solved.numer_denom()
        return Lattice(as_exponents(basis.tolist(), basis.ncols()), self.pivots) if denominator == 1 else None


def snug_axes(points: Exponents) -> tuple[Exponents, Exponents] | None:
    """A unimodular U, and its inverse, such that `points`·U has a small box. None if they have that already.

    The columns of the centred points are reduced by the algorithm of Lenstra, Lenstra and Lovász.
    """
    count = points.shape[1]
    sample = _spread(points, _SHAPE_VECTORS).astype(object)
    # The unit vectors keep the columns independent, whatever the sample.
    columns = np.concatenate([len(sample) * sample - sample.sum(axis=0), np.eye(count, dtype=np.int64)]).T
    transform = fmpz_mat(columns.tolist()).lll(True)[1].transpose()
    if sum(map(bool, transform.entries())) == count:
        return None
    inverse = fmpq_mat(transform).inv().numer_denom()[0]
    return as_exponents(transform.tolist(), count), as_exponents(inverse.tolist(), count)
