"""The integer points of a polytope around the exponents of a result: its Newton polytope, or a little more.

A term of a determinant takes one entry from each row and column. So for any integer direction w, an optimal
assignment bounds w·e over its exponents e. Each direction gives a face, and any choice of them is sound.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np

from polymatrix.reductions import monomials
from polymatrix.reductions.degrees import EXACT, Weights, greatest_sum
from polymatrix.storage.packed import Indices, distinct_rows
from polymatrix.storage.table import Table, Tables
from polymatrix.storage.terms import starts_of

# Up to so many variables, the diagonals and the faces of the entries' own hull are tried, up to so many.
_FEW_VARIABLES, _FACES = 4, 24
# A face's normal is rounded to integers up to this, which most small normals divide.
_NORMAL_SCALE = 840
# The points are counted on a sample of so many partial points.
_SAMPLE = 2048


def _hull_normals(points: Indices) -> list[Indices]:
    from scipy.spatial import ConvexHull, QhullError

    with suppress(QhullError):
        normals = ConvexHull(points).equations[:, :-1]
        rounded = np.rint(_NORMAL_SCALE * normals / np.abs(normals).max(axis=1, keepdims=True)).astype(
            np.int64
        )
        return list(distinct_rows(rounded)[0][:_FACES])
    return []


def directions(matrix: Table, former: Indices) -> Indices:
    """The directions worth trying, as rows. Those of `former` measure the degrees in former variables."""
    count = matrix.nvars
    units = np.eye(count, dtype=np.int64)
    found = [*units, units.sum(axis=0), *former, former.sum(axis=0)]
    if 1 < count <= _FEW_VARIABLES:
        found += [a + sign * b for a, b in combinations(units, 2) for sign in (1, -1)]
        found += _hull_normals(distinct_rows(monomials.in_use(matrix))[0])
    # Points are listed a coordinate at a time, so the first few coordinates need bounds of their own.
    leading = (np.array(found)[:, None, :] * np.tri(count, dtype=np.int64)).reshape(-1, count)
    leading = leading[leading.any(axis=1)]
    leading //= np.gcd.reduce(leading, axis=1)[:, None]
    return distinct_rows(np.concatenate([leading, -leading]))[0]


class Polytope(NamedTuple):
    """The points e with `normals`·e ≤ `limits`. Among the normals are both signs of each axis."""

    normals: Indices
    limits: Indices

    @classmethod
    def of_result(
        cls, operands: Tables, normals: Indices, assignment: Callable[[Sequence[Weights]], Weights]
    ) -> Polytope | None:
        """`assignment` turns the weights of the operands' entries into those of the assignment problem."""
        supports = list(map(monomials.of_terms, operands))
        most = max(map(monomials.largest, supports)) * monomials.largest(normals) * normals.shape[1]
        if most * (operands[0].shape[0] + 1) >= EXACT:
            return None
        floats = [support.astype(np.float64) for support in supports]
        starts = [starts_of(table.lengths[table.places])[:-1] for table in operands]
        limits = []
        for normal in normals.astype(np.float64):
            weights = [np.full(table.shape, -np.inf) for table in operands]
            for each, table, support, start in zip(weights, operands, floats, starts):
                each.flat[table.places] = np.maximum.reduceat(support @ normal, start)
            limits.append(greatest_sum(assignment(weights)))
        return cls(normals, np.array(limits, np.int64))

    def _ranges(self, leading: Weights) -> tuple[Indices, Indices]:
        """For points given up to some axis, as (axis, point): the least next coordinate, and how many.

        All these integers are below `EXACT`, so their quotients round the right way in floats.
        """
        axis = len(leading)
        chosen = (self.normals[:, axis] != 0) & ~self.normals[:, axis + 1 :].any(axis=1)
        normals, limits = self.normals[chosen].astype(np.float64), self.limits[chosen, None]
        low, high = np.empty((2, leading.shape[1]), np.int64)
        for start in range(0, len(low), _SAMPLE):
            block = slice(start, start + _SAMPLE)
            ends = (limits - normals[:, :axis] @ leading[:, block]) / normals[:, axis, None]
            low[block] = np.ceil(ends[normals[:, axis] < 0].max(axis=0))
            high[block] = np.floor(ends[normals[:, axis] > 0].min(axis=0))
        return low, np.maximum(high - low + 1, 0)

    def estimate(self) -> tuple[float, float]:
        """About how many points there are, and the most that listing them holds (Knuth's estimator)."""
        leading, weight, most = np.zeros((0, 1)), 1.0, 1.0
        generator = np.random.default_rng(0)
        for _ in range(self.normals.shape[1]):
            low, counts = self._ranges(leading)
            starts = starts_of(np.minimum(counts, EXACT))
            total = int(starts[-1])
            picked = np.arange(min(total, _SAMPLE))
            if total > _SAMPLE:
                # One from each equal stretch, since neighbours have like numbers of descendants.
                picked = (
                    ((picked + generator.random(_SAMPLE)) * (total / _SAMPLE))
                    .astype(np.int64)
                    .clip(max=total - 1)
                )
            owners = starts.searchsorted(picked, side="right") - 1
            leading = np.vstack([leading[:, owners], low[owners] + picked - starts[owners]])
            most, weight = max(most, weight * total), weight * max(total / _SAMPLE, 1)
        return weight * leading.shape[1], most

    def points(self, admit: Callable[[int], None]) -> Indices:
        """All of them, as rows. `admit` is told each count before so many are held, and may refuse."""
        leading = np.zeros((0, 1))
        for _ in range(self.normals.shape[1]):
            low, counts = self._ranges(leading)
            starts = starts_of(counts)
            admit(int(starts[-1]))
            leading = np.vstack([leading, low - starts[:-1]]).repeat(counts, axis=1)
            leading[-1] += np.arange(starts[-1])
        return leading.T.astype(np.int64, order="C")
