"""The matrix at one point modulo one prime. That is cheap, and a minor that is not zero there is not zero."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from flint import fmpz, fmpz_mpoly, nmod_mat

from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.table import Table

# Products of two residues fit in int64.
PRIME_BITS = 30
_LOW_DEGREE = 64


class Profile(NamedTuple):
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


def profile(image: nmod_mat) -> Profile:
    """The independent rows and columns of an image."""
    reduced, rank = image.rref()
    pivots, rows = _pivots(reduced, rank), _pivots(*image.transpose().rref())
    free = sorted(set(range(image.ncols())) - set(pivots))
    support = [pivot for row, pivot in enumerate(pivots) if any(reduced[row, j] for j in free)]
    equations = rows
    if len(support) < rank:
        entries = [image[i, j] for j in support for i in rows]
        equations = [rows[k] for k in _pivots(*nmod_mat(len(support), rank, entries, image.modulus()).rref())]
    return Profile(rows, pivots, free, support, equations)
