"""Forms of a matrix of fractions: that of its numerators over their common denominator, with monic pivots.

For the Smith form this is the Smith-McMillan form.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol, cast

from flint import fmpz_mpoly

from polymatrix.errors import ArgumentError, NotPolynomialError
from polymatrix.normal_forms.dense import ONE_VARIABLE
from polymatrix.normal_forms.elimination import Form
from polymatrix.reductions.denominators import Field, Fractions
from polymatrix.storage import quotients
from polymatrix.storage.quotients import Quotient
from polymatrix.storage.table import Table, Tables


class _Named(Protocol):
    generators: Sequence[Any]


def variable_of(matrix: Fractions) -> Any:
    """The one symbol in the entries, if there is any. They must be rational functions of it."""
    places = sorted(quotients.used_places(poly for value in matrix.values for poly in value))
    used = [cast(_Named, matrix.field).generators[place].expression for place in places]
    for expression in used:
        if not expression.is_Symbol:
            raise NotPolynomialError(
                f"a normal form needs rational functions with rational coefficients, but {expression} occurs "
                "in the matrix"
            )
    if len(used) > 1:
        raise ArgumentError(ONE_VARIABLE.format(", ".join(map(str, used))))
    return used[0] if used else None


def numerators(matrix: Fractions) -> tuple[Table, fmpz_mpoly]:
    """The matrix times the least common denominator of all entries, and that denominator."""
    variable_of(matrix)
    denominator = quotients.lcm(matrix.row_denominators(), matrix.field.one)
    return matrix.by_rows([denominator] * matrix.shape[0]).table, denominator


def _pivot(row: list[fmpz_mpoly], form: Form) -> fmpz_mpoly:
    if form is Form.POPOV:
        return max(reversed(row), key=fmpz_mpoly.total_degree)
    return next(filter(None, row))


def monic(results: Tables, form: Form, denominator: fmpz_mpoly, field: Field) -> list[list[Quotient]]:
    """From the results for the numerators: the entries of the form, and of any transforms, with no scale."""
    rows, lead = results[0].rows(), denominator.leading_coefficient()
    scales = [field.one * (_pivot(row, form).leading_coefficient() if any(row) else lead) for row in rows]

    def over(table: Table, divisor: fmpz_mpoly) -> list[Quotient]:
        return [
            field.quotient(poly * lead, [divisor, scale]) if poly else (field.zero, field.one)
            for row, scale in zip(table.rows(), scales)
            for poly in row
        ]

    found = [over(results[0], denominator)]
    if len(results) > 1:
        found.append(over(results[1], results[-1].polys[0]))
    return found + [[(poly, field.one) for poly in table.polys] for table in results[2:-1]]
