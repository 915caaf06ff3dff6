"""Each direct algorithm as a `Runner`: a function from tables to tables. Square operands are not empty.

Those by minors first take the order of the rows. Those by integers are for constant matrices. A `solve` gives
adj(A)·B and det(A), and takes the identity for B if there is no second operand.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from flint import fmpz_mat, fmpz_mpoly

from polymatrix.direct import elimination, minors, products
from polymatrix.direct.arithmetic import Arithmetic, Row, sum_of_products
from polymatrix.direct.forms import Form
from polymatrix.storage import rings
from polymatrix.storage.table import Table, Tables

Runner = Callable[[Tables, Form, Arithmetic], Tables]


def augmented(operands: Tables, form: Form) -> tuple[list[Row], int]:
    """The rows of [A | B], where a missing B is the identity, and the width of B."""
    rows = form.rows(operands[0])
    right = form.rows(operands[1]) if len(operands) > 1 else [{i: form.one} for i in range(len(rows))]
    for row, extra in zip(rows, right):
        row.update({len(rows) + j: entry for j, entry in extra.items()})
    return rows, operands[-1].shape[1]


def det_by_minors(order: Sequence[int], operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    return (form.scalar(minors.det(form.rows(operands[0]), order, ring)),)


def adjugate_by_minors(order: Sequence[int], operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    return (form.table(minors.adjugate(form.rows(operands[0]), order, ring), len(order)),)


def solve_by_minors(order: Sequence[int], operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    if len(operands) > 1:
        rows, sides = augmented(operands, form)
        solution, value = minors.solve(rows, sides, order, ring)
        return form.table(solution, sides), form.scalar(value)
    rows = form.rows(operands[0])
    adjugate = minors.adjugate(rows, order, ring)
    value = ring.dot([(entry, adjugate[j][0]) for j, entry in rows[0].items() if 0 in adjugate[j]])
    return form.table(adjugate, len(rows)), form.scalar(value)


def det_by_elimination(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    return (form.scalar(elimination.det(form.rows(operands[0]), ring)),)


def solve_by_elimination(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    rows, sides = augmented(operands, form)
    solution, value = elimination.solve(rows, ring)
    return form.table(solution, sides), form.scalar(value)


def _in_new_variable(coefficients: Sequence[fmpz_mpoly], nvars: int) -> Table:
    """The polynomial with these coefficients, the leading one first, in a new first variable."""
    wider = rings.ring(nvars + 1)
    pairs = [
        (wider.gen(0) ** power, rings.move(coefficient, range(1, nvars + 1), nvars + 1))
        for power, coefficient in enumerate(reversed(coefficients))
    ]
    return Table.scalar(sum_of_products(pairs))


def matmul_by_products(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    left, right = operands
    return (form.table(products.matmul(form.rows(left), form.rows(right), ring), right.shape[1]),)


def charpoly_by_berkowitz(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    coefficients = products.berkowitz(form.rows(operands[0]), ring)
    return (_in_new_variable(list(map(form.stored, coefficients)), form.nvars),)


def _integers(table: Table) -> fmpz_mat:
    return fmpz_mat(*table.shape, [poly.leading_coefficient() if poly else 0 for poly in table.polys])


def _constants(matrix: fmpz_mat, nvars: int) -> Table:
    polys = list(map(rings.ring(nvars).constant, matrix.entries()))
    return Table((matrix.nrows(), matrix.ncols()), nvars, polys)


def det_by_integers(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    return (Table.scalar(rings.ring(form.nvars).constant(_integers(operands[0]).det())),)


def matmul_by_integers(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    return (_constants(_integers(operands[0]) * _integers(operands[1]), form.nvars),)


def charpoly_by_integers(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    coefficients = reversed(_integers(operands[0]).charpoly().coeffs())
    return (_in_new_variable(list(map(rings.ring(form.nvars).constant, coefficients)), form.nvars),)


def solve_by_integers(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    matrix, *others = map(_integers, operands)
    if not (value := matrix.det()):
        return solve_by_elimination(operands, form, ring)
    fractions: Any = matrix.solve(others[0]) if others else matrix.inv()
    solution = _constants((fractions * value).numer_denom()[0], form.nvars)
    return solution, Table.scalar(rings.ring(form.nvars).constant(value))
