"""Seeded matrices whose results are far smaller than their bounds, as rows of python-flint's polynomials."""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable

from flint import fmpz_mpoly, fmpz_mpoly_ctx

import polymatrix as pm

Rows = list[list[fmpz_mpoly]]


def _ring(count: int) -> fmpz_mpoly_ctx:
    return fmpz_mpoly_ctx.get(("x", count), "lex")


def _square(n: int, entry: Callable[[int, int], fmpz_mpoly]) -> Rows:
    return [[entry(i, j) for j in range(n)] for i in range(n)]


def _dense(rng: random.Random, ring: fmpz_mpoly_ctx, degree: int, bits: int) -> fmpz_mpoly:
    """Every monomial up to a total degree, with coefficients below 2^bits that are not zero."""
    box = itertools.product(range(degree + 1), repeat=ring.nvars())
    return ring.from_dict(
        {e: rng.choice((-1, 1)) * rng.randrange(1, 1 << bits) for e in box if sum(e) <= degree}
    )


def _product(left: Rows, right: Rows) -> Rows:
    return [[sum(a * b for a, b in zip(row, column)) for column in zip(*right)] for row in left]


def low_rank(
    n: int, rank: int, variables: int, degree: int, bits: int = 4, shift: int = 0, seed: int = 1
) -> Rows:
    """An n×rank matrix times a rank×n one, plus shift·I."""
    rng, ring = random.Random(seed), _ring(variables)
    left, right = (
        [[_dense(rng, ring, degree, bits) for _ in range(width)] for _ in range(height)]
        for height, width in ((n, rank), (rank, n))
    )
    product = _product(left, right)
    return _square(n, lambda i, j: product[i][j] + shift * (i == j))


def ldu(n: int, variables: int, degree: int, bits: int = 3, factors: int = 0, seed: int = 1) -> Rows:
    """L·D·U with unit triangular L and U. D has so many linear `factors`, and is otherwise the identity."""
    rng, ring = random.Random(seed), _ring(variables)
    lower = _square(n, lambda i, j: _dense(rng, ring, degree, bits) if j < i else ring.constant(int(i == j)))
    upper = _square(n, lambda i, j: _dense(rng, ring, degree, bits) if j > i else ring.constant(int(i == j)))
    for i in rng.sample(range(n), factors):
        factor = _dense(rng, ring, 1, bits)
        upper[i] = [factor * entry for entry in upper[i]]
    return _product(lower, upper)


def sylvester(degree: int) -> Rows:
    """Sylvester's matrix of the generic polynomial and its derivative."""
    f, zero = list(_ring(degree + 1).gens()), _ring(degree + 1).constant(0)
    lines = (f, degree - 1), ([(degree - i) * f[i] for i in range(degree)], degree)
    return [[zero] * k + line + [zero] * (count - 1 - k) for line, count in lines for k in range(count)]


def torus_laplacian(k: int, seed: int = 1) -> Rows:
    """The Bloch Laplacian of the k×k torus, with z^±1 or w^±1 on every edge, times z·w."""
    rng, (z, w) = random.Random(seed), _ring(2).gens()
    rows = _square(k * k, lambda i, j: z - z)
    for i, j in itertools.product(range(k), repeat=2):
        u = i * k + j
        for v, there, back in ((i + 1) % k * k + j, z * z * w, w), (i * k + (j + 1) % k, z * w * w, z):
            weight = rng.randint(1, 9)
            for a, b, monomial in (u, u, z * w), (v, v, z * w), (u, v, -there), (v, u, -back):
                rows[a][b] += weight * monomial
    return rows


def two_scales(n: int, top: int, seed: int = 1) -> Rows:
    """Entries a·x^top + b·x + c."""
    rng, ring = random.Random(seed), _ring(1)
    return _square(n, lambda i, j: ring.from_dict({(k,): rng.randint(1, 99) for k in (top, 1, 0)}))


def outlier(n: int, degree: int = 1, bits: int = 8, seed: int = 1) -> Rows:
    """Linear entries of 8 bits, but for one dense entry of this degree and size."""
    rng, ring = random.Random(seed), _ring(1)
    rows = _square(n, lambda i, j: _dense(rng, ring, 1, 8))
    rows[n // 2][n // 3] = _dense(rng, ring, degree, bits)
    return rows


def shuffled(rows: Rows, rng: random.Random, similar: bool = False) -> Rows:
    """The rows and columns in a random order, which for a `similar` matrix is the same for both."""
    order = rng.sample(range(len(rows)), len(rows))
    columns = order if similar else rng.sample(order, len(order))
    return [[rows[i][j] for j in columns] for i in order]


def to_matrix(rows: Rows) -> pm.PolyMatrix:
    return pm.PolyMatrix(rows, rows[0][0].context().names())
