"""The matrix at one point modulo one prime. That is cheap, and a minor that is not zero there is not zero."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz, fmpz_mpoly, nmod_mat
from numpy.typing import NDArray

from polymatrix.images.verification import as_image, powers
from polymatrix.storage.limbs import LIMB_BITS, Limbs
from polymatrix.storage.packed import Indices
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


def residues(limbs: Limbs, prime: int) -> Indices:
    """The integers modulo a prime below 2^31."""
    found: Indices = limbs[..., -1].view(np.int32).astype(np.int64) % prime
    for place in reversed(range(limbs.shape[-1] - 1)):
        found = ((found << LIMB_BITS) + limbs[..., place]) % prime
    return found


def monomial_values(exponents: NDArray[np.integer[Any]], point: Sequence[int], prime: int) -> Indices:
    """Each row of exponents as a monomial at the point."""
    values = np.ones(len(exponents), np.int64)
    for coordinate, column in zip(point, exponents.T):
        values = values * powers(coordinate, column.astype(np.int64), prime) % prime
    return values


def image_at(table: Table, point: list[int], prime: int) -> nmod_mat:
    """The matrix at a point, modulo a prime below 2^31."""
    if table.has_packed:
        weights = monomial_values(table.packed.exponents, point, prime)[:, None]
        values = (residues(table.packed.limbs, prime) * weights % prime).sum(axis=0)
    elif table.has_terms:
        terms, values = table.terms_form, np.zeros(len(table.lengths), np.int64)
        each = residues(terms.limbs, prime) * monomial_values(terms.exponents, point, prime) % prime
        np.add.at(values, terms.owners(), each)
    else:
        values = np.zeros(len(table.lengths), np.int64)
        values[table.places] = [_value(poly, point, prime) for poly in table.nonzero_polys()]
    return as_image(values.reshape(table.shape), prime)


def _draw(generator: random.Random, nvars: int, bits: int) -> tuple[list[int], int]:
    prime = generator.randrange(2 ** (bits - 1), 2**bits)
    while not fmpz(prime).is_prime():
        prime -= 1
    return [generator.randrange(prime) for _ in range(nvars)], prime


def images(table: Table) -> Iterator[nmod_mat]:
    """The matrix at ever new points and primes. They are the same in every run, which a checkpoint needs."""
    for seed in count():
        yield image_at(table, *_draw(random.Random(seed), table.nvars, PRIME_BITS))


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


def dependence(image: nmod_mat, wanted: int) -> tuple[list[int], list[int]]:
    """Few independent columns, and `wanted` others in their span. The image has that many free columns."""
    reduced, rank = image.rref()
    pivots = _pivots(reduced, rank)
    free = sorted(set(range(image.ncols())) - set(pivots))
    needs = {j: {pivot for row, pivot in enumerate(pivots) if reduced[row, j]} for j in free}
    chosen = sorted(free, key=lambda j: len(needs[j]))[:wanted]
    return sorted(set().union(*map(needs.__getitem__, chosen))), chosen
