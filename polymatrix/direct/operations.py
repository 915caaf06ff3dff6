"""Each direct algorithm as a function from tables to tables. Square operands are not empty.

`inverse` and `solve` give adj(A)·B and det(A), and the other operations one table.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import fmpz_mat, fmpz_mpoly

from polymatrix.direct import elimination, minors, products
from polymatrix.direct.arithmetic import Arithmetic, Row, sum_of_products
from polymatrix.direct.forms import Form
from polymatrix.storage import rings
from polymatrix.storage.table import Table

Tables = tuple[Table, ...]


def augmented(operands: Tables, form: Form) -> tuple[list[Row], int]:
    """The rows of [A | B], where a missing B is the identity, and the width of B."""
    rows = form.rows(operands[0])
    right = form.rows(operands[1]) if len(operands) > 1 else [{i: form.one} for i in range(len(rows))]
    for row, extra in zip(rows, right):
        row.update({len(rows) + j: entry for j, entry in extra.items()})
    return rows, operands[-1].shape[1]


def by_minors(order: Sequence[int], operation: str, operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    """det, adjugate, inverse or solve, expanding along the rows in the given order."""
    if operation == "solve":
        rows, sides = augmented(operands, form)
        solution, value = minors.solve(rows, sides, order, ring)
        return form.table(solution, sides), form.scalar(value)
    rows = form.rows(operands[0])
    if operation == "det":
        return (form.scalar(minors.det(rows, order, ring)),)
    adjugate = minors.adjugate(rows, order, ring)
    if operation == "adjugate":
        return (form.table(adjugate, len(rows)),)
    value = ring.dot([(entry, adjugate[j][0]) for j, entry in rows[0].items() if 0 in adjugate[j]])
    return form.table(adjugate, len(rows)), form.scalar(value)


def by_elimination(operation: str, operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    """det, adjugate, inverse or solve."""
    if operation == "det":
        return (form.scalar(elimination.det(form.rows(operands[0]), ring)),)
    rows, sides = augmented(operands, form)
    solution, value = elimination.solve(rows, ring)
    table = form.table(solution, sides)
    return (table,) if operation == "adjugate" else (table, form.scalar(value))


def _in_new_variable(coefficients: Sequence[fmpz_mpoly], nvars: int) -> Table:
    """The polynomial with these coefficients, the leading one first, in a new first variable."""
    wider = rings.ring(nvars + 1)
    pairs = [
        (wider.gen(0) ** power, rings.move(coefficient, range(1, nvars + 1), nvars + 1))
        for power, coefficient in enumerate(reversed(coefficients))
    ]
    return Table.scalar(sum_of_products(pairs))


def by_products(operation: str, operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    """matmul, or charpoly by Berkowitz's algorithm."""
    rows = form.rows(operands[0])
    if operation == "matmul":
        return (form.table(products.matmul(rows, form.rows(operands[1]), ring), operands[1].shape[1]),)
    return (_in_new_variable(list(map(form.stored, products.berkowitz(rows, ring))), form.nvars),)


def by_integers(operation: str, operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    """Any operation on constant matrices, by FLINT's integer matrices."""
    a, *others = (
        fmpz_mat(*t.shape, [p.leading_coefficient() if p else 0 for p in t.polys]) for t in operands
    )
    constant = rings.ring(form.nvars).constant

    def table(matrix: fmpz_mat) -> Table:
        return Table((matrix.nrows(), matrix.ncols()), form.nvars, list(map(constant, matrix.entries())))

    if operation == "matmul":
        return (table(a * others[0]),)
    if operation == "charpoly":
        return (_in_new_variable([constant(c) for c in reversed(a.charpoly().coeffs())], form.nvars),)
    value = a.det()
    if operation == "det":
        return (form.scalar(constant(value)),)
    if not value:
        return by_elimination(operation, operands, form, ring)
    fractions: Any = a.solve(others[0]) if others else a.inv()
    solution = table((fractions * value).numer_denom()[0])
    return (solution,) if operation == "adjugate" else (solution, form.scalar(constant(value)))
