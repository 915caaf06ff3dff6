"""Steps of elimination after which rows and columns may show factors of the determinant.

This is Lewis's early detection of factors (Heuristics to accelerate the Dixon resultant, 2008). An entry that
is a multiple of its neighbour is cleared by that, as in Neville's elimination, so that entries stay small.
"""

from __future__ import annotations

from typing import NamedTuple

from flint import fmpz_mpoly

from polymatrix.reductions.contents import of_system, shared
from polymatrix.reductions.pattern import pattern_of
from polymatrix.storage import guard
from polymatrix.storage.divisors import gcd
from polymatrix.storage.table import Table


class Factored(NamedTuple):
    """A determinant is that of `matrix`, times the `factors`, over the `divisors`."""

    matrix: Table
    factors: list[fmpz_mpoly]
    divisors: list[fmpz_mpoly]


def cancelled(
    factors: list[fmpz_mpoly], divisors: list[fmpz_mpoly]
) -> tuple[list[fmpz_mpoly], list[fmpz_mpoly]]:
    """The same fraction with no factor common to the two lists, and no 1 in either."""
    factors, left = list(factors), []
    for divisor in divisors:
        for place in reversed(range(len(factors))):
            if divisor.is_one():
                break
            common = divisor if divisor == factors[place] else gcd(divisor, factors[place])
            factors[place], divisor = factors[place] / common, divisor / common
        if (-divisor).is_one():
            factors.append(divisor)
        elif not divisor.is_one():
            left.append(divisor)
    return [factor for factor in factors if not factor.is_one()], left


def without_contents(state: Factored) -> Factored:
    """The state with the common factors of its rows and columns taken out."""
    (matrix,), rows, columns = of_system((state.matrix,), pattern_of(state.matrix))
    return Factored(matrix, *cancelled([*state.factors, *rows, *columns], state.divisors))


def lightest_row(matrix: Table) -> int:
    return int(matrix.lengths.reshape(matrix.shape).sum(axis=1).argmin())


def eliminated(state: Factored) -> Factored:
    """The state one size smaller, after columns have been combined to leave one entry in the lightest row."""
    matrix, size, i = state.matrix, state.matrix.shape[0], lightest_row(state.matrix)
    columns, row = matrix.transposed().rows(), matrix.rows()[i]
    order = sorted((j for j in range(size) if row[j]), key=lambda j: (row[j].total_degree(), len(row[j])))
    if not order:
        return Factored(Table.zeros((1, 1), matrix.nvars), [], [])
    divisors = list(state.divisors)
    # The heaviest go first, so that each is cleared by a column that is still as it was.
    for place in reversed(range(1, len(order))):
        j, neighbour = order[place], order[place - 1]
        k = neighbour if shared(row[j], row[neighbour]) in (row[neighbour], -row[neighbour]) else order[0]
        common = shared(row[j], row[k])
        scale, multiple = row[k] / common, row[j] / common
        columns[j] = [
            guard.product(a, scale) - guard.product(b, multiple) for a, b in zip(columns[j], columns[k])
        ]
        divisors.append(scale)
    pivot = order[0]
    rest = [column[:i] + column[i + 1 :] for j, column in enumerate(columns) if j != pivot]
    factors = [*state.factors, -row[pivot] if (i + pivot) % 2 else row[pivot]]
    return without_contents(Factored(Table.from_rows(rest, size - 1, matrix.nvars), factors, divisors))
