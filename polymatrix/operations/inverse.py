"""The inverse, as the adjugate over the determinant."""

from __future__ import annotations

from polymatrix.errors import SingularMatrixError
from polymatrix.operations.base import Answer, Formula, FractionJob
from polymatrix.operations.cramer import SINGULAR, Division
from polymatrix.operations.det import det
from polymatrix.operations.solve import by_substitution
from polymatrix.reductions.denominators import Fractions
from polymatrix.storage import quotients
from polymatrix.storage.table import Table


def require_regular(table: Table, job: FractionJob) -> None:
    """Unless the variables are free, in which case a zero determinant shows as the zero polynomial."""
    if job.field.is_free or len(job.judge.pivots(table)[0]) == table.shape[0]:
        return
    if job.judge.is_zero(det(table, job.options).polys[0], "the determinant"):
        raise SingularMatrixError(SINGULAR)


class Inverse(Division):
    name = "inverse"
    formula = Formula.SOLUTION

    def on_fractions(self, job: FractionJob) -> Answer:
        (matrix,) = job.matrices
        if found := by_substitution(
            job._replace(matrices=[matrix, Fractions.identity(job.field, matrix.shape[0])])
        ):
            return found
        table, rows, columns = matrix.cleared()
        require_regular(table, job)
        top, bottom = self.compute((table,), job.options)
        values = [
            job.field.quotient(quotients.times(poly, row_scale * column_scale), bottom.polys)
            for line, column_scale in zip(top.rows(), columns)
            for poly, row_scale in zip(line, rows)
        ]
        return Answer(table.shape, values)


OPERATION = INVERSE = Inverse()
