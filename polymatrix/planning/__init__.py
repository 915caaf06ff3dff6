"""The choice of a method for each job. Operands have conforming shapes and the same variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from flint import fmpz_mpoly

from polymatrix.errors import SingularMatrixError
from polymatrix.runtime.options import Options
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table


@dataclass(frozen=True)
class Plan:
    """What would run, and why."""

    operation: str
    method: str = "direct"
    structure: tuple[str, ...] = ()
    bounds: None = None
    primes: int = 0
    points: int = 0
    seconds: float = 0.0
    memory: int = 0
    reasons: tuple[str, ...] = ()


def plan(operation: str, operands: Sequence[Table], variables: tuple[str, ...], options: Options) -> Plan:
    return Plan(operation)


def _reduce(a: Table) -> tuple[list[list[fmpz_mpoly]], list[int], list[int], fmpz_mpoly, int]:
    rows, order, pivots, last, sign = a.rows(), list(range(a.shape[0])), [], ring(a.nvars).constant(1), 1
    for column in range(a.shape[1]):
        k = len(pivots)
        found = next((i for i in range(k, len(rows)) if rows[i][column]), None)
        if found is None:
            continue
        if found != k:
            rows[k], rows[found], order[k], order[found], sign = (
                rows[found],
                rows[k],
                order[found],
                order[k],
                -sign,
            )
        top = rows[k]
        rows = [
            r if r is top else [(top[column] * x - r[column] * y) / last for x, y in zip(r, top)]
            for r in rows
        ]
        last = top[column]
        pivots.append(column)
    return rows, order, pivots, last, sign


def det(a: Table, options: Options) -> Table:
    _, _, pivots, last, sign = _reduce(a)
    return Table.scalar(last * (sign if len(pivots) == a.shape[0] else 0))


def charpoly(a: Table, options: Options, kernel: str = "hessenberg") -> Table:
    polys = [-p for p in a.moved(range(1, a.nvars + 1), a.nvars + 1).polys]
    for i in range(0, len(polys), a.shape[0] + 1):
        polys[i] = polys[i] + ring(a.nvars + 1).gen(0)
    return det(Table(a.shape, a.nvars + 1, polys), options)


def adjugate(a: Table, options: Options) -> Table:
    n = a.shape[0]
    others = [[k for k in range(n) if k != i] for i in range(n)]
    rows = [
        [det(a.take(others[j], others[i]), options).polys[0] * (-1) ** (i + j) for j in range(n)]
        for i in range(n)
    ]
    return Table.from_rows(rows, n, a.nvars)


def matmul(left: Table, right: Table, options: Options) -> Table:
    zero, columns = ring(left.nvars).constant(0), right.transposed().rows()
    rows = [[sum((a * b for a, b in zip(row, column)), zero) for column in columns] for row in left.rows()]
    return Table.from_rows(rows, right.shape[1], left.nvars)


def solve(a: Table, b: Table, options: Options) -> tuple[Table, Table]:
    n = a.shape[0]
    rows, _, pivots, last, sign = _reduce(
        Table.from_rows([x + y for x, y in zip(a.rows(), b.rows())], n + b.shape[1], a.nvars)
    )
    if pivots[:n] != list(range(n)):
        raise SingularMatrixError("the matrix is singular: its determinant is 0")
    return Table.from_rows([[sign * x for x in r[n:]] for r in rows], b.shape[1], a.nvars), Table.scalar(
        sign * last
    )


def inverse(a: Table, options: Options) -> tuple[Table, Table]:
    return solve(a, Table.identity(a.shape[0], a.nvars), options)


def echelon(a: Table, options: Options) -> tuple[list[int], list[int], Table]:
    rows, order, pivots, last, _ = _reduce(a)
    vectors = []
    for free in (j for j in range(a.shape[1]) if j not in pivots):
        vector = [last * 0] * a.shape[1]
        vector[free] = last
        for row, pivot in zip(rows, pivots):
            vector[pivot] = -row[free]
        common = reduce(fmpz_mpoly.gcd, vector, last * 0) * (1 if last.leading_coefficient() > 0 else -1)
        vectors.append([x / common for x in vector])
    return sorted(order[: len(pivots)]), pivots, Table.from_rows(vectors, a.shape[1], a.nvars).transposed()


def rank(a: Table, options: Options) -> int:
    return len(_reduce(a)[2])


def resultant(f: Table, g: Table, axis: int, options: Options) -> Table:
    return Table.scalar(f.polys[0].resultant(g.polys[0], axis))


def discriminant(f: Table, axis: int, options: Options) -> Table:
    poly = f.polys[0]
    return Table.scalar(poly.discriminant(axis) if poly.degrees()[axis] > 0 else poly * 0)
