"""The check of a result: its value at a random point, against the operation on the operands' values there.

A wrong polynomial of total degree d passes with a chance of about d / 2^61.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from operator import mul
from typing import Any

from flint import nmod_mat

from benchmarks.cases import Case, Monomial, Operand

PRIME = 2**61 - 1


@dataclass(frozen=True)
class Point:
    """Values modulo `PRIME` for the variables, and for the λ of a characteristic polynomial."""

    values: list[int]
    eigenvalue: int

    @classmethod
    def random(cls, case: Case) -> Point:
        return cls([random.randrange(PRIME) for _ in case.variables], random.randrange(PRIME))


def _monomial_value(monomial: Monomial, values: Sequence[int]) -> int:
    return math.prod([pow(x, k, PRIME) for x, k in zip(values, monomial) if k]) % PRIME


def evaluate(polys: Iterable[Mapping[Monomial, Any]], values: Sequence[int]) -> list[int]:
    """Polynomials, each a dict from exponents to integers, at values for their variables."""
    weight = cache(lambda monomial: _monomial_value(monomial, values))
    return [int(sum(map(mul, poly.values(), map(weight, poly))) % PRIME) for poly in polys]


def image(operand: Operand, point: Point) -> nmod_mat:
    """The matrix at the point."""
    powers = [_monomial_value(monomial, point.values) for monomial in operand.monomials]
    return nmod_mat([[sum(map(mul, entry, powers)) % PRIME for entry in row] for row in operand.rows], PRIME)


def expected(case: Case, point: Point) -> list[int]:
    """The entries of the right result at the point, row by row."""
    matrix, *others = (image(operand, point) for operand in case.operands)
    if case.operation == "det":
        return [int(matrix.det())]
    if case.operation == "charpoly":
        return [int(matrix.charpoly()(point.eigenvalue))]
    result = matrix * others[0] if case.operation == "matmul" else matrix.inv() * matrix.det()
    return list(map(int, result.entries()))


def agrees(case: Case, point: Point, values: Sequence[int]) -> bool:
    """Whether a program's result, given by its entries at the point, is right."""
    return [int(value % PRIME) for value in values] == expected(case, point)
