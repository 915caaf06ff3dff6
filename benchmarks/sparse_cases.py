"""Matrices in many variables, for the sparse engine. A name is `[OPERATION-]FAMILY-SIZE`."""

from __future__ import annotations

import random
from collections.abc import Callable

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from benchmarks.cases import Case, Operand

Rows = list[list[fmpz_mpoly]]


def _variables(count: int) -> tuple[fmpz_mpoly, ...]:
    return fmpz_mpoly_ctx.get(("x", count), "lex").gens()


def _of_variables(n: int, index: Callable[[int, int], int]) -> Rows:
    x = _variables(1 + max(index(i, j) for i in range(n) for j in range(n)))
    return [[x[index(i, j)] for j in range(n)] for i in range(n)]


def _vandermonde(n: int) -> Rows:
    return [[x**j for j in range(n)] for x in _variables(n)]


def _bezout(degree: int) -> Rows:
    """Of the two derivatives of the generic binary form: its determinant is c times the discriminant."""
    a, n = _variables(degree + 1), degree - 1
    f, g = [(i + 1) * a[i + 1] for i in range(degree)], [(degree - i) * a[i] for i in range(degree)]

    def entry(i: int, j: int) -> fmpz_mpoly:
        return sum(f[j + k + 1] * g[i - k] - f[i - k] * g[j + k + 1] for k in range(min(i, n - 1 - j) + 1))

    return [[entry(i, j) for j in range(n)] for i in range(n)]


def _random(n: int) -> Rows:
    """Each entry has two terms of degree 1 or 2 in ten variables, with coefficients of 8 bits."""
    generator, x = random.Random(n), _variables(10)

    def term() -> fmpz_mpoly:
        return generator.randint(1, 255) * generator.choice(x) * generator.choice((1, -generator.choice(x)))

    return [[term() + term() for _ in range(n)] for _ in range(n)]


FAMILIES: dict[str, Callable[[int], Rows]] = {
    "toeplitz": lambda n: _of_variables(n, lambda i, j: abs(i - j)),
    "hankel": lambda n: _of_variables(n, lambda i, j: i + j),
    "circulant": lambda n: _of_variables(n, lambda i, j: (j - i) % n),
    "generic": lambda n: _of_variables(n, lambda i, j: i * n + j),
    "symmetric": lambda n: _of_variables(n, lambda i, j: max(i, j) * (max(i, j) + 1) // 2 + min(i, j)),
    "vandermonde": _vandermonde,
    "bezout": _bezout,
    "random": _random,
}


def build(name: str) -> Case:
    """The case of this name, in any size. Without an operation it is the determinant."""
    *operation, family, size = name.split("-")
    rows = [
        [{tuple(map(int, monomial)): int(c) for monomial, c in entry.terms()} for entry in row]
        for row in FAMILIES[family](int(size))
    ]
    monomials = sorted({monomial for row in rows for entry in row for monomial in entry})
    lists = [[[entry.get(monomial, 0) for monomial in monomials] for entry in row] for row in rows]
    return Case(name, operation[0] if operation else "det", [Operand(monomials, lists)])
