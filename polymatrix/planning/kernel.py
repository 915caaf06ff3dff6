"""Rank and nullspace, with a certificate.

The matrix at one point modulo one prime shows a minor that is not zero, so the rank is at least its size. The
kernel that this suggests is then computed and checked exactly, so the rank is no more. An unlucky point only
fails the check, and another is tried.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from flint import fmpz, fmpz_mpoly, nmod_mat

from polymatrix.planning.pattern import matching, pattern_of
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Problem, Step, around
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table

# Products of two residues fit in int64.
PRIME_BITS = 30
_LOW_DEGREE = 64


class Probe(NamedTuple):
    """What one image suggests: independent rows and columns, and the other columns.

    `support` has the pivot columns that those others depend on, and `equations` as many rows, on which these
    columns are independent.
    """

    rows: list[int]
    pivots: list[int]
    free: list[int]
    support: list[int]
    equations: list[int]


def _value(poly: fmpz_mpoly, point: list[int], prime: int) -> int:
    if not point or not poly:
        return int(poly.leading_coefficient() % prime)
    if poly.total_degree() <= _LOW_DEGREE:
        return int(poly(*point) % prime)
    powers = (math.prod(pow(x, int(k), prime) for x, k in zip(point, m) if k) * c for m, c in poly.terms())
    return int(sum(powers) % prime)


def _image(table: Table, point: list[int], prime: int) -> nmod_mat:
    if not table.has_packed:
        return nmod_mat(*table.shape, [_value(poly, point, prime) for poly in table.polys], prime)
    limbs, monomials = table.packed.limbs, table.packed.exponents.tolist()
    residues = limbs[..., -1].view(np.int32).astype(np.int64) % prime
    for place in reversed(range(limbs.shape[2] - 1)):
        residues = ((residues << limb_arrays.LIMB_BITS) + limbs[..., place]) % prime
    powers = [math.prod(pow(x, k, prime) for x, k in zip(point, m) if k) % prime for m in monomials]
    values = (residues * np.array(powers, np.int64)[:, None] % prime).sum(axis=0) % prime
    return nmod_mat(*table.shape, values.tolist(), prime)


def images(table: Table) -> Iterator[nmod_mat]:
    """The matrix at ever new points and primes. They are the same in every run, which a checkpoint needs."""
    for seed in count():
        generator = random.Random(seed)
        prime = generator.randrange(2 ** (PRIME_BITS - 1), 2**PRIME_BITS)
        while not fmpz(prime).is_prime():
            prime -= 1
        yield _image(table, [generator.randrange(prime) for _ in range(table.nvars)], prime)


def _pivots(reduced: nmod_mat, rank: int) -> list[int]:
    pivots, column = [], 0
    for row in range(rank):
        while not reduced[row, column]:
            column += 1
        pivots.append(column)
    return pivots


def probe(image: nmod_mat) -> Probe:
    reduced, rank = image.rref()
    pivots, rows = _pivots(reduced, rank), _pivots(*image.transpose().rref())
    free = sorted(set(range(image.ncols())) - set(pivots))
    support = [pivot for row, pivot in enumerate(pivots) if any(reduced[row, j] for j in free)]
    equations = rows
    if len(support) < rank:
        entries = [image[i, j] for j in support for i in rows]
        equations = [rows[k] for k in _pivots(*nmod_mat(len(support), rank, entries, image.modulus()).rref())]
    return Probe(rows, pivots, free, support, equations)


def _system(problem: Problem, table: Table, found: Probe) -> Step | None:
    """The step that writes the free columns in terms of the support, if there is anything to solve."""
    if found.support:
        operands = table.take(found.equations, found.support), table.take(found.equations, found.free)
        return choose(problem.part("solve", *operands))
    if found.pivots and problem.options.method != "auto":
        # The image has proved this minor non-zero already, but a named method is asked to run.
        return choose(problem.part("det", table.take(found.rows, found.pivots)))
    return None


def _kernel(problem: Problem, table: Table, found: Probe) -> list[list[fmpz_mpoly]] | None:
    """A vector for each free column, or None if the probe has misled."""
    zero, step = ring(table.nvars).constant(0), _system(problem, table, found)
    results = step.run() if step else ()
    scale, numerators = (results[1].polys[0], results[0].rows()) if found.support else (zero + 1, [])
    vectors = [[zero] * table.shape[1] for _ in found.free]
    for side, (vector, free) in enumerate(zip(vectors, found.free)):
        vector[free] = scale
        for pivot, row in zip(found.support, numerators):
            vector[pivot] = -row[side]
        if any(vector[free + 1 :]):
            return None
    others = sorted(set(range(table.shape[0])) - set(found.equations))
    if not (others and vectors):
        return vectors
    used = found.support + found.free
    basis = Table.from_rows([[vector[j] for vector in vectors] for j in used], len(vectors), table.nvars)
    (residual,) = choose(problem.part("matmul", table.take(others, used), basis, is_read=False)).run()
    return vectors if residual.is_zero() else None


def _primitive(vector: list[fmpz_mpoly], free: int) -> list[fmpz_mpoly]:
    scale = Table.scalar(vector[free])
    return Table((1, len(vector)), scale.nvars, vector).cancelled(scale)[0].polys


def echelon(problem: Problem) -> tuple[list[int], list[int], Table]:
    """Independent rows, the leftmost independent columns, and a primitive kernel vector for each other."""
    table = problem.matrix
    probes = map(probe, images(table))
    while (vectors := _kernel(problem, table, found := next(probes))) is None:
        pass
    basis = Table.from_rows(list(map(_primitive, vectors, found.free)), table.shape[1], table.nvars)
    return found.rows, found.pivots, basis.transposed()


def _easier_side(problem: Problem, image: nmod_mat) -> tuple[Table, Probe] | int:
    """The rank if it needs no kernel. Else the matrix or its transpose, whichever has the simpler one."""
    rank = int(image.rank())
    if problem.options.method == "auto" and (
        rank == min(problem.matrix.shape) or rank == len(matching(pattern_of(problem.matrix).rows))
    ):
        return rank
    right, left = probe(image), probe(image.transpose())
    if (len(left.support), len(left.free)) < (len(right.support), len(right.free)):
        return problem.matrix.transposed(), left
    return problem.matrix, right


def rank(problem: Problem) -> int:
    """The rank over the field of fractions."""
    sides = (_easier_side(problem, image) for image in images(problem.matrix))
    while not isinstance(side := next(sides), int):
        if _kernel(problem, *side) is not None:
            return len(side[1].pivots)
    return side


def planned(problem: Problem) -> Step:
    """The step that `rank` or `echelon` would take on its first point, for a plan only."""
    image = next(images(problem.matrix))
    side = _easier_side(problem, image) if problem.operation == "rank" else (problem.matrix, probe(image))
    found = f"the matrix has rank {image.rank()} at a random point, so its rank is no less"
    seconds = 1e-4 + 2e-6 * math.prod(problem.matrix.shape)
    if isinstance(side, int) or not (system := _system(problem, *side)):
        step = around(problem, found, [], tuple, seconds)
        step.action = "the rank of one image"
        return step
    step = around(problem, found, [system], tuple, seconds + system.reading_seconds)
    step.structure += ("the kernel is solved for and checked exactly, so it is no more",) * bool(side[1].free)
    return step
