"""Each direct algorithm as a `Runner`: a function from tables to tables. Square operands are not empty.

Those by minors first take the order of the rows. Those by integers are for constant matrices. A `solve` gives
adj(A)·B and det(A), and takes the identity for B if there is no second operand.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import fmpz_mat

from polymatrix.direct import elimination, minors, products
from polymatrix.direct.arithmetic import Arithmetic, Row
from polymatrix.direct.forms import Form
from polymatrix.direct.minors import NO_OUTLOOK, Outlook
from polymatrix.storage import rings
from polymatrix.storage.table import Table, Tables

Runner = Callable[[Tables, Form, Arithmetic], Tables]
# A smaller matrix has too few minors to repay looking for symmetry.
_LEAST_SYMMETRIC = 4


def augmented(operands: Tables, form: Form) -> tuple[list[Row], int]:
    """The rows of [A | B], where a missing B is the identity, and the width of B."""
    rows = form.rows(operands[0])
    right = form.rows(operands[1]) if len(operands) > 1 else [{i: form.one} for i in range(len(rows))]
    for row, extra in zip(rows, right):
        row.update({len(rows) + j: entry for j, entry in extra.items()})
    return rows, operands[-1].shape[1]


def det_by_minors(
    order: Sequence[int], operands: Tables, form: Form, ring: Arithmetic, outlook: Outlook = NO_OUTLOOK
) -> Tables:
    return (form.scalar(minors.det(form.rows(operands[0]), order, ring, outlook)),)


def _is_symmetric(matrix: Table) -> bool:
    size = matrix.shape[0]
    if size < _LEAST_SYMMETRIC:
        return False
    if matrix.has_polys:
        return all(matrix.polys[i * size : (i + 1) * size] == matrix.polys[i::size] for i in range(size))
    terms = matrix.terms_form
    mirrored = terms.take(np.arange(size * size).reshape(size, size).T.reshape(-1))
    pairs = (
        (terms.starts, mirrored.starts),
        (terms.exponents, mirrored.exponents),
        (terms.limbs, mirrored.limbs),
    )
    return all(np.array_equal(*pair) for pair in pairs)


def adjugate_by_minors(order: Sequence[int], operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    adjugate = minors.adjugate(form.rows(operands[0]), order, ring, _is_symmetric(operands[0]))
    return (form.table(adjugate, len(order)),)


def solve_by_minors(order: Sequence[int], operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    if len(operands) > 1:
        rows, sides = augmented(operands, form)
        solution, value = minors.solve(rows, sides, order, ring)
        return form.table(solution, sides), form.scalar(value)
    rows = form.rows(operands[0])
    adjugate = minors.adjugate(rows, order, ring, _is_symmetric(operands[0]))
    value = ring.dot([(entry, adjugate[j][0]) for j, entry in rows[0].items() if 0 in adjugate[j]])
    return form.table(adjugate, len(rows)), form.scalar(value)


def det_by_elimination(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    return (form.scalar(elimination.det(form.rows(operands[0]), ring)),)


def solve_by_elimination(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    rows, sides = augmented(operands, form)
    solution, value = elimination.solve(rows, ring)
    return form.table(solution, sides), form.scalar(value)


def matmul_by_products(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    left, right = operands
    return (
        form.table(products.matmul(form.rows(left), form.rows(right), right.shape[1], ring), right.shape[1]),
    )


def charpoly_by_berkowitz(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    return (form.in_new_variable(products.berkowitz(form.rows(operands[0]), ring)),)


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
    return (Form(form.nvars).in_new_variable(list(map(rings.ring(form.nvars).constant, coefficients))),)


def solve_by_integers(operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    matrix, *others = map(_integers, operands)
    if not (value := matrix.det()):
        return solve_by_elimination(operands, form, ring)
    fractions: Any = matrix.solve(others[0]) if others else matrix.inv()
    solution = _constants((fractions * value).numer_denom()[0], form.nvars)
    return solution, Table.scalar(rings.ring(form.nvars).constant(value))
