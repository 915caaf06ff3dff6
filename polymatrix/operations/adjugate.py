"""The adjugate: the transposed cofactors, also of a singular matrix."""

from __future__ import annotations

from polymatrix.images.bounds import (
    Bounds,
)
from polymatrix.images.computation import Computation
from polymatrix.images.verification import Check
from polymatrix.operations.base import Answer, Formula, FractionJob, PlannedOperation, Result
from polymatrix.operations.cramer import Cramer, numerators_agree, recipe
from polymatrix.reductions.denominators import proper
from polymatrix.storage.table import Tables


class Adjugate(Cramer, PlannedOperation):
    name, result, tables = "adjugate", Result.MATRIX, 1
    formula = Formula.ADJUGATE

    def on_images(self, operands: Tables, bounds: Bounds) -> Computation:
        shape = operands[0].shape
        each = recipe(shape[0], None, with_det=False)
        return Computation(self.name, operands, bounds, each, shape, Check(numerators_agree))

    def on_fractions(self, job: FractionJob) -> Answer:
        table, rows, columns = job.matrices[0].cleared()
        # Entry (i, j) is a minor without row j and column i.
        without_row, without_column = (
            [proper(line[:k] + line[k + 1 :]) for k in range(len(line))] for line in (rows, columns)
        )
        values = [
            job.field.quotient(poly, without_row[j] + without_column[i])
            for i, row in enumerate(self.compute((table,), job.options)[0].rows())
            for j, poly in enumerate(row)
        ]
        return Answer(table.shape, values)


OPERATION = ADJUGATE = Adjugate()
