"""The one solution of A·X = B. On fractions there may be more equations than unknowns."""

from __future__ import annotations

from flint import fmpz_mpoly

from polymatrix.errors import ShapeError, SingularMatrixError
from polymatrix.operations.base import Answer, Formula, FractionJob
from polymatrix.operations.cramer import Division, solved
from polymatrix.operations.echelon import echelon
from polymatrix.operations.nullspace import NULLSPACE
from polymatrix.operations.relations import first_nonzero, largest_minor, solve_on
from polymatrix.planning.report import Plan
from polymatrix.planning.steps import Setting
from polymatrix.storage import quotients, shapes
from polymatrix.storage.shapes import Shape
from polymatrix.storage.table import Table


def _unique_solution(a: Table, b: Table, job: FractionJob) -> tuple[Table, fmpz_mpoly]:
    (height, width), judge, options = a.shape, job.judge, job.options
    if job.field.is_free and height == width:
        try:
            top, bottom = solved(a, b, options=options)
            return top, bottom.polys[0]
        except SingularMatrixError:
            pass
    rows, columns, _ = echelon(a, options) if job.field.is_free else largest_minor(a, judge, options)
    solution = solve_on(a.take(range(height), columns), b, rows, options)
    if (found := first_nonzero(solution, judge, "the residual of an equation")) is not None:
        side = f" for column {found[1]} of the right side" if b.shape[1] > 1 else ""
        raise SingularMatrixError(
            f"the system has no solution{side}: row {found[0]} cannot hold with the others"
        )
    if len(columns) < width:
        raise SingularMatrixError(
            f"the system has infinitely many solutions: its rank is {len(columns)}, with {width} unknowns; "
            "nullspace gives the directions that are free"
        )
    return solution.top, solution.bottom


class Solve(Division):
    name, operand_names = "solve", ("the matrix", "the right side")
    formula = Formula.SOLUTION

    def check_shapes(self, *given: Shape) -> None:
        shapes.require_system(*given)

    def check_fraction_shapes(self, *given: Shape) -> None:
        (height, _), (right, _) = given
        if height != right:
            raise ShapeError(f"the matrix has {height} rows, but the right side has {right}")

    def on_fractions(self, job: FractionJob) -> Answer:
        table, rows, columns = job.matrices[0].cleared()
        right, _, sides = job.matrices[1].scaled(rows).by_columns()
        top, bottom = _unique_solution(table, right, job)
        values = [
            job.field.quotient(quotients.times(poly, column_scale), (side_scale, bottom))
            for line, column_scale in zip(top.rows(), columns)
            for poly, side_scale in zip(line, sides)
        ]
        return Answer((len(columns), len(sides)), values)

    def plan_on_fractions(self, job: FractionJob, setting: Setting) -> Plan:
        table, rows, _ = job.matrices[0].cleared()
        if table.shape[0] != table.shape[1]:
            return NULLSPACE.plan((table,), setting)
        return self.plan((table, job.matrices[1].scaled(rows).by_columns().table), setting)


OPERATION = SOLVE = Solve()
