"""A basis of the kernel over the field of fractions, as the columns of a matrix."""

from __future__ import annotations

from flint import fmpz_mpoly

from polymatrix.operations.base import Answer, FractionJob, Operation, Result
from polymatrix.operations.echelon import echelon, nullspace_step
from polymatrix.operations.relations import largest_minor, others_of
from polymatrix.planning.report import Plan, report
from polymatrix.planning.steps import Setting
from polymatrix.reductions.field_probe import images, profile
from polymatrix.runtime.options import Options
from polymatrix.storage import guard
from polymatrix.storage.shapes import Shape
from polymatrix.storage.table import Table, Tables


def _kernel(table: Table, job: FractionJob) -> tuple[list[int], list[list[fmpz_mpoly]]]:
    """The free columns, and for each a vector of the kernel that is zero at the other free columns."""
    width, zero = table.shape[1], job.field.zero
    if job.field.is_free:
        _, columns, kernel = echelon(table, job.options)
        return others_of(width, columns), kernel.transposed().rows()
    _, columns, solution = largest_minor(table, job.judge, job.options, with_kernel=True)
    if solution is None:
        return [], []
    free, vectors = others_of(width, columns), []
    for own, shares in zip(free, solution.top.transposed().rows()):
        vector = [zero] * width
        vector[own] = solution.bottom
        for column, share in zip(columns, shares):
            # A column is normally a combination of earlier ones, so a later share is a zero in disguise.
            if column < own or not job.judge.is_proven_zero(share):
                vector[column] = -share
        vectors.append(vector)
    return free, vectors


class Nullspace(Operation):
    name, result, decides_zero = "nullspace", Result.MATRIX, True

    def check_shapes(self, *given: Shape) -> None:
        """Any shape will do."""

    def compute(self, operands: Tables, options: Options) -> Tables:
        return (echelon(operands[0], options)[2],)

    def plan(self, operands: Tables, setting: Setting) -> Plan:
        (matrix,) = operands
        if 0 in matrix.shape:
            return self.empty_plan(setting)
        step = nullspace_step(setting, matrix, profile(next(images(matrix, setting.options.modulus))))
        return report(self.name, setting, step, None)

    def on_fractions(self, job: FractionJob) -> Answer:
        """The basis that the reduced row echelon form gives: each vector has a 1 at its own free column."""
        table, _, scales = job.matrices[0].cleared()
        free, vectors = _kernel(table, job)
        values = [
            job.field.quotient(guard.product(vector[j], scale), (vector[own], scales[own]))
            for j, scale in enumerate(scales)
            for own, vector in zip(free, vectors)
        ]
        return Answer((len(scales), len(free)), values)


OPERATION = NULLSPACE = Nullspace()
