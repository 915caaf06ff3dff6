"""The content of a row or column is the common factor of its entries, which can be taken out beforehand."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce
from itertools import accumulate
from typing import NamedTuple

from flint import fmpz_mpoly

from polymatrix.direct.ordering import members
from polymatrix.reductions.pattern import Pattern
from polymatrix.storage import divisors, guard, rings
from polymatrix.storage.table import Table, Tables


class Contents(NamedTuple):
    """The operands that are left once these factors are taken out of their rows and columns."""

    operands: Tables
    rows: list[fmpz_mpoly]
    columns: list[fmpz_mpoly]


def shared(left: fmpz_mpoly, right: fmpz_mpoly) -> fmpz_mpoly:
    """A common factor. Where exponents are far apart, a whole gcd would cost more than the job."""
    return divisors.common_factor(left, right, 1000 + 10 * (len(left) + len(right)))


def line_factors(table: Table, pattern: Pattern, by_rows: bool) -> list[fmpz_mpoly]:
    """The gcd of each row or column, or 1 for one of zeros. Only a few entries of a packed table are read."""
    one, width = rings.ring(table.nvars).constant(1), table.shape[1]
    entry = table.polys.__getitem__ if table.has_polys else cache(lambda k: table.entry(k).polys[0])
    factors = []
    for line, mask in enumerate(pattern.rows if by_rows else pattern.columns):
        common = one - one
        for other in members(mask):
            common = shared(common, entry(line * width + other if by_rows else other * width + line))
            if common.is_one():
                break
        factors.append(common or one)
    return factors


def are_ones(factors: Sequence[fmpz_mpoly]) -> bool:
    return all(factor.is_one() for factor in factors)


def divided(table: Table, factors: Sequence[fmpz_mpoly], by_rows: bool) -> Table:
    """Each row or column over its factor."""
    if are_ones(factors):
        return table
    width = table.shape[1]
    polys = [p and p / factors[k // width if by_rows else k % width] for k, p in enumerate(table.polys)]
    return Table(table.shape, table.nvars, polys)


def scaled(table: Table, rows: Sequence[fmpz_mpoly], columns: Sequence[fmpz_mpoly]) -> Table:
    """Entry (i, j) times `rows[i]` and `columns[j]`."""
    width = table.shape[1]
    polys = [
        poly and guard.product(poly, guard.product(rows[k // width], columns[k % width]))
        for k, poly in enumerate(table.polys)
    ]
    return Table(table.shape, table.nvars, polys)


def all_but_one(factors: Sequence[fmpz_mpoly]) -> list[fmpz_mpoly]:
    """For each factor, the product of the others."""
    *_, whole = accumulate(factors, guard.product)
    return [whole / factor for factor in factors]


def of_system(operands: Tables, pattern: Pattern) -> Contents:
    """The contents of a square matrix. If there is a right side, a row's factor must divide that too."""
    matrix, *others = operands
    rows = line_factors(matrix, pattern, by_rows=True)
    if others and not are_ones(rows):
        rows = [reduce(shared, row, factor) for factor, row in zip(rows, others[0].rows())]
    matrix, *others = (divided(table, rows, by_rows=True) for table in operands)
    columns = line_factors(matrix, pattern, by_rows=False)
    return Contents((divided(matrix, columns, by_rows=False), *others), rows, columns)
