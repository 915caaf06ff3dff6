"""The operations that are polynomial in the entries. No relation among the generators can upset them."""

from __future__ import annotations

from flint import fmpz_mpoly

from polymatrix import planning
from polymatrix.runtime.options import Options
from polymatrix.storage import guard, quotients, rings
from polymatrix.storage.quotients import Quotient
from polymatrix.storage.table import Table
from polymatrix.symbolic.fractions.clearing import Cleared, Fractions, weight

# charpoly is faster than the determinant of a pencil, so one common denominator may weigh this much more.
_PENCIL_PENALTY = 1.5


def _proper(polys: list[fmpz_mpoly]) -> list[fmpz_mpoly]:
    return [poly for poly in polys if not poly.is_one()]


def det(a: Fractions, options: Options) -> Quotient:
    table, rows, columns = a.cleared()
    return a.field.quotient(planning.det(table, options).polys[0], _proper(rows + columns))


def adjugate(a: Fractions, options: Options) -> list[Quotient]:
    table, rows, columns = a.cleared()
    # Entry (i, j) is a minor without row j and column i.
    without_row, without_column = (
        [_proper(line[:k] + line[k + 1 :]) for k in range(len(line))] for line in (rows, columns)
    )
    return [
        a.field.quotient(poly, without_row[j] + without_column[i])
        for i, row in enumerate(planning.adjugate(table, options).rows())
        for j, poly in enumerate(row)
    ]


def matmul(left: Fractions, right: Fractions, options: Options) -> list[Quotient]:
    a, b = left.by_rows(), right.by_columns()
    return [
        left.field.quotient(poly, (row_scale, column_scale))
        for row, row_scale in zip(planning.matmul(a.table, b.table, options).rows(), a.rows)
        for poly, column_scale in zip(row, b.columns)
    ]


def charpoly_job(a: Fractions) -> tuple[str, Cleared]:
    """The charpoly of d·A for one denominator d, or the determinant of λ·D − D·A for a diagonal D."""
    size, nvars = a.shape[0], a.field.nvars
    table, rows, columns = a.cleared()
    common = [quotients.lcm(rows + columns, a.field.one)] * size
    if weight(common) <= _PENCIL_PENALTY * weight(rows + columns):
        return "charpoly", a.by_rows(common)
    places, variable = range(1, nvars + 1), rings.ring(nvars + 1).gen(0)
    polys = [-poly for poly in table.moved(places, nvars + 1).polys]
    for i in range(size):
        polys[i * (size + 1)] += variable * rings.move(rows[i] * columns[i], places, nvars + 1)
    return "det", Cleared(Table(a.shape, nvars + 1, polys), rows, columns)


def charpoly(a: Fractions, options: Options) -> list[Quotient]:
    """The coefficients, the leading one first."""
    field, size = a.field, a.shape[0]
    operation, (table, rows, columns) = charpoly_job(a)
    result = planning.charpoly(table, options) if operation == "charpoly" else planning.det(table, options)
    found = quotients.coefficients_in(result.polys[0], 0)
    divisors, places = _proper(rows + columns), [None, *range(field.nvars)]
    coefficients = []
    for k in range(size + 1):
        top = rings.move(found[size - k], places, field.nvars) if size - k in found else field.zero
        powers = [guard.power(rows[0], k)] if divisors and operation == "charpoly" else divisors
        coefficients.append(field.quotient(top, powers))
    return coefficients
