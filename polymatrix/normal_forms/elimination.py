"""The forms over a field, by row operations on the first columns of a matrix.

Any further columns are carried along, and so record the transform. The rows that become zero are put in Popov
form there, and the others reduced by them. That makes the whole result unique, so that results modulo several
primes belong together.
"""

from __future__ import annotations

from enum import Enum

from polymatrix.normal_forms.rows import Rows


class Form(Enum):
    """What an elimination gives."""

    POPOV = "popov"
    HERMITE = "hermite"
    # Only the rows that become zero are finished: they hold a basis of the left kernel.
    KERNEL = "nullspace"
    # A diagonal, whose entries need not divide each other.
    DIAGONAL = "smith"


# A row for each pivot column.
Basis = dict[int, int]


def _separated(matrix: Rows, rows: list[int], start: int, stop: int) -> tuple[Basis, list[int]]:
    """The rows that keep a pivot within these columns, and the others."""
    pivots = matrix.separate(rows, start, stop)
    basis = {pivot: row for row, pivot in zip(rows, pivots) if pivot >= 0}
    return basis, [row for row, pivot in zip(rows, pivots) if pivot < 0]


def _to_popov(matrix: Rows, basis: Basis, others: list[int]) -> None:
    """Finish separated rows, the lowest pivot first, and reduce `others` by them."""
    lengths = matrix.lengths()
    pivots = sorted(basis, key=lambda pivot: (lengths[basis[pivot], pivot], pivot))
    matrix.normalise([basis[pivot] for pivot in pivots] + others, pivots)


def _to_hermite(matrix: Rows, basis: Basis) -> Basis:
    """Leave out the columns one by one, from the right. A row that then vanishes begins at that column.

    The rows stay separated in the remaining columns, so their degrees there never grow.
    """
    finished: Basis = {}
    while basis:
        # Columns to the right of the last pivot can be left out at no cost.
        column = max(basis)
        basis, vanished = _separated(matrix, list(basis.values()), 0, column)
        if vanished:
            finished[column] = vanished[0]
    matrix.normalise(list(finished.values()), list(finished), is_triangular=True)
    return finished


def _in_order(basis: Basis) -> list[int]:
    return [basis[pivot] for pivot in sorted(basis)]


def _by_rows(matrix: Rows, form: Form, height: int, width: int) -> list[int]:
    basis, zero_rows = _separated(matrix, list(range(height)), 0, width)
    if form is Form.POPOV:
        _to_popov(matrix, basis, [])
    elif form is Form.HERMITE:
        basis = _to_hermite(matrix, basis)
    if zero_rows and (whole_width := matrix.lengths().shape[1]) > width:
        kernel, _ = _separated(matrix, zero_rows, width, whole_width)
        _to_popov(matrix, kernel, [] if form is Form.KERNEL else list(basis.values()))
        zero_rows = _in_order(kernel)
    matrix.arrange(_in_order(basis) + zero_rows)
    return sorted(basis)


def _to_diagonal(matrix: Rows, height: int, width: int) -> list[int]:
    """Hermite forms of the rows and of the columns in turn (Kannan and Bachem, 1979).

    The first pivot that is not alone either loses degree in a turn, or comes to be alone.
    """
    turns = 0
    while True:
        pivots = _by_rows(matrix, Form.HERMITE, height, width)
        is_on_diagonal = pivots == list(range(len(pivots)))
        if is_on_diagonal and (matrix.lengths()[:height, :width] > 0).sum() == len(pivots):
            break
        matrix.transpose()
        height, width, turns = width, height, turns + 1
    if turns % 2:
        matrix.transpose()
    return pivots


def eliminate(matrix: Rows, form: Form, shape: tuple[int, int]) -> list[int]:
    """Bring the corner of this shape to a form. Gives the pivots of its rows that are not zero."""
    return _to_diagonal(matrix, *shape) if form is Form.DIAGONAL else _by_rows(matrix, form, *shape)
