"""Seeded random jobs of many shapes, for the sweep and for fitting the cost model."""

from __future__ import annotations

import copy
import math
import random
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import polymatrix as pm
from benchmarks import families

OPERATIONS = ("det", "charpoly", "adjugate", "matmul")
_SIZES = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32, 40, 48, 60)
_VARIABLES = (1, 1, 1, 2, 2, 3, 4, 6, 9, 14, 20)
_DENSITIES = (0.05, 0.1, 0.2, 0.4, 0.7, 1.0, 1.0)
_MOST_WORDS = 100_000


class Shape(NamedTuple):
    """The diagonal and a share `density` of the other entries are not zero, and then the rows are shuffled.

    With `terms` = 0 an entry has every monomial up to the total `degree`, and otherwise that many of them.
    """

    seed: int
    operation: str
    size: int
    variables: int
    density: float
    degree: int
    terms: int
    bits: int

    @property
    def entry_terms(self) -> int:
        return self.terms or math.comb(self.degree + self.variables, self.variables)


def _draw(seed: int) -> Shape:
    rng = random.Random(seed)
    variables = rng.choice(_VARIABLES)
    degree = rng.choice((1, 2, 4, 10, 40) if variables == 1 else (1, 1, 2, 3, 6))
    size, density = rng.choice(_SIZES), rng.choice(_DENSITIES)
    terms, bits = rng.choice((0, 0, 0, 1, 2, 4)), rng.choice((2, 8, 8, 32, 100))
    return Shape(seed, OPERATIONS[seed % 4], size, variables, density, degree, terms, bits)


def shapes(first_seed: int = 0) -> Iterator[Shape]:
    """Endless shapes, without those whose operands alone are large."""
    drawn = map(_draw, count(first_seed))
    return (
        s
        for s in drawn
        if s.size * (1 + s.size * s.density) * s.entry_terms * (s.variables + 3) <= _MOST_WORDS
    )


def _monomials(variables: int, degree: int) -> list[tuple[int, ...]]:
    if not variables:
        return [()]
    return [(k, *rest) for k in range(degree + 1) for rest in _monomials(variables - 1, degree - k)]


def _matrix(shape: Shape, rng: random.Random) -> pm.PolyMatrix:
    every = [] if shape.terms else _monomials(shape.variables, shape.degree)

    def monomial() -> tuple[int, ...]:
        factors = rng.choices(range(shape.variables), k=rng.randint(0, shape.degree))
        return tuple(map(factors.count, range(shape.variables)))

    def entry() -> dict[tuple[int, ...], int]:
        chosen = every or [monomial() for _ in range(shape.terms)]
        return {m: rng.choice((-1, 1)) * rng.randrange(1, 2**shape.bits) for m in chosen}

    lines = range(shape.size)
    rows = [[entry() if i == j or rng.random() < shape.density else 0 for j in lines] for i in lines]
    rng.shuffle(rows)
    return pm.PolyMatrix(rows, [f"x{k}" for k in range(shape.variables)])


def build(shape: Shape) -> list[pm.PolyMatrix]:
    """The operands."""
    rng = random.Random(str(shape))
    return [_matrix(shape, rng) for _ in range(1 + (shape.operation == "matmul"))]


class Family(NamedTuple):
    """A matrix of `benchmarks.families`, with its rows and columns shuffled."""

    seed: int
    operation: str
    family: str
    arguments: tuple[int, ...]


def _family_arguments(name: str, rng: random.Random) -> tuple[int, ...]:
    size, variables = rng.choice((5, 6, 8, 10, 14, 20, 28)), rng.choice((1, 1, 2, 3))
    degree = rng.choice((1, 3, 8)) if variables == 1 else 1
    return {
        "low_rank": (size, rng.choice((1, 2, 3, size // 2)), variables, degree, 4, rng.randint(0, 1)),
        "ldu": (size, variables, degree, 3, rng.randint(0, 2)),
        "sylvester": (rng.randint(3, 8),),
        "torus_laplacian": (rng.randint(3, 6),),
        "two_scales": (size, rng.choice((30, 1000, 100000))),
        "outlier": (size, *rng.choice(((100, 8), (2000, 8), (1, 2000), (1, 20000)))),
    }[name]


def family_shapes(first_seed: int = 0) -> Iterator[Family]:
    """Endless members of the families."""
    names = ("low_rank", "low_rank", "ldu", "sylvester", "torus_laplacian", "two_scales", "outlier")
    for seed in count(first_seed):
        rng, name = random.Random(seed), names[seed % len(names)]
        operation = rng.choice(("det", "det", "charpoly", "adjugate", "solve"))
        yield Family(seed, operation, name, _family_arguments(name, rng))


def build_family(shape: Family) -> list[pm.PolyMatrix]:
    """The operands. The right side of a system is a column of small integers."""
    rng, rows = random.Random(shape.seed), getattr(families, shape.family)(*shape.arguments)
    matrix = families.to_matrix(families.shuffled(rows, rng, similar=shape.operation == "charpoly"))
    right = pm.PolyMatrix([[rng.randint(-9, 9)] for _ in rows], matrix.variables)
    return [matrix, right][: 1 + (shape.operation == "solve")]


def untouched(operands: list[Any]) -> tuple[Any, ...]:
    """Copies that remember nothing from an earlier job."""
    return tuple(matrix._like(copy.copy(matrix._table)) for matrix in operands)
