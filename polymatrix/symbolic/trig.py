"""Determinants and solutions with sin² + cos² = 1 applied to every minor on the way.

Usually the relation is applied to the entries and to the answer, and the planner does the work between. With
many angles that work swells, since nearly all of its terms cancel only at the end.
"""

from __future__ import annotations

import math

from flint import fmpz_mpoly

from polymatrix.operations.base import Answer, Formula, FractionJob, Operation
from polymatrix.reductions.denominators import Fractions, proper
from polymatrix.runtime.progress import Progress
from polymatrix.storage import guard, quotients
from polymatrix.storage.table import Table
from polymatrix.symbolic import programs
from polymatrix.symbolic.fractions.field import Field

# With fewer angles the planner's images are quicker, and so is a job with a lower bound on its terms.
_LEAST_ANGLES, _LOG_SWOLLEN_TERMS = 3, 22
_MOST_PRODUCTS = 50_000


def _minors(table: Table, field: Field, show: bool | None) -> list[fmpz_mpoly] | None:
    """det(A) and then adj(A)·B for the table [A | B], reduced. None if there are too many minors."""
    size, width = table.shape
    rows = tuple(
        tuple((j, i * width + j) for j, poly in enumerate(row) if poly) for i, row in enumerate(table.rows())
    )
    layout = programs.Layout(rows, width - size)
    if (program := programs.by_minors(layout, _MOST_PRODUCTS)) is None:
        return None
    with Progress(show, "minors", len(program.steps)) as progress:

        def total(products: list[tuple[int, fmpz_mpoly, fmpz_mpoly]]) -> fmpz_mpoly:
            poly = sum((quotients.times(sign * left, right) for sign, left, right in products), field.zero)
            for angle in field.angles:
                if poly.degrees()[angle.sine] >= angle.degree:
                    poly %= angle.relation
            progress.advance(1)
            return poly

        return program.run(table.polys[: layout.inputs], (field.zero, field.one), total)


def _log_terms(table: Table) -> float:
    """log2 of a bound on the terms of the determinant, if nothing is reduced."""
    rows = [[poly for poly in row if poly] for row in table.rows()]
    if not all(rows):
        return 0
    highest = [list(map(max, zip(*[poly.degrees() for poly in row]))) for row in rows]
    total = sum(max(poly.total_degree() for poly in row) for row in rows)
    monomials = guard.log_monomials([int(sum(column)) for column in zip(*highest)], int(total))
    return min(monomials, sum(math.log2(sum(map(len, row))) for row in rows))


def swells(operation: Operation, job: FractionJob, field: Field) -> bool:
    """Whether the job is one to reduce on the way, if it has few enough minors."""
    height, width = job.matrices[0].shape
    if operation.formula in (None, Formula.PRODUCT) or operation.new_variable or height != width:
        return False
    if len(field.angles) < _LEAST_ANGLES or job.options.method != "auto":
        return False
    return _log_terms(job.matrices[0].cleared().table) > _LOG_SWOLLEN_TERMS


def _reduced_on_the_way(operation: Operation, job: FractionJob, field: Field) -> Answer | None:
    size = job.matrices[0].shape[0]
    table, rows, columns = job.matrices[0].cleared()
    scales = proper(rows + columns)
    if operation.formula is Formula.DETERMINANT:
        found = _minors(table, field, job.options.progress)
        return Answer((1, 1), [field.quotient(found[0], scales)]) if found else None
    identity = Fractions.identity(field, size)
    right, _, sides = (job.matrices[1] if job.matrices[1:] else identity).scaled(rows).by_columns()
    if (found := _minors(table.beside(right), field, job.options.progress)) is None:
        return None
    det, *tops = found
    if operation.formula is Formula.SOLUTION and job.judge.is_zero(det, "the determinant"):
        # The operation itself says what is wrong with a singular system.
        return None
    below = [det] if operation.formula is Formula.SOLUTION else scales
    values = [
        field.quotient(quotients.times(top, columns[k // len(sides)]), [sides[k % len(sides)], *below])
        for k, top in enumerate(tops)
    ]
    return Answer(right.shape, values)


def on_fractions(operation: Operation, job: FractionJob, field: Field) -> Answer:
    """`operation.on_fractions(job)`, by whichever way suits the angles of the field."""
    found = _reduced_on_the_way(operation, job, field) if swells(operation, job, field) else None
    return found or operation.on_fractions(job)
