"""The one solution of A·X = B. On fractions there may be more equations than unknowns."""

from __future__ import annotations

from dataclasses import replace

from flint import fmpz_mpoly

from polymatrix.errors import ShapeError, SingularMatrixError
from polymatrix.operations.base import Answer, Formula, FractionJob
from polymatrix.operations.cramer import Division, solved
from polymatrix.operations.echelon import echelon
from polymatrix.operations.matmul import MATMUL
from polymatrix.operations.nullspace import NULLSPACE
from polymatrix.operations.relations import first_nonzero, largest_minor, solve_on
from polymatrix.planning.report import Plan
from polymatrix.planning.steps import Setting
from polymatrix.reductions.blocks import diagonal_blocks
from polymatrix.reductions.denominators import Fractions
from polymatrix.reductions.pattern import pattern_of
from polymatrix.storage import quotients, shapes
from polymatrix.storage.quotients import Quotient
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


def _at_once(job: FractionJob) -> Answer:
    table, rows, columns = job.matrices[0].cleared()
    right, _, sides = job.matrices[1].scaled(rows).by_columns()
    top, bottom = _unique_solution(table, right, job)
    values = [
        job.field.quotient(quotients.times(poly, column_scale), (side_scale, bottom))
        for line, column_scale in zip(top.rows(), columns)
        for poly, side_scale in zip(line, sides)
    ]
    return Answer((len(columns), len(sides)), values)


def _residual(
    job: FractionJob, rows: list[int], known: dict[int, list[Quotient]]
) -> tuple[list[int], Fractions]:
    """The right side of these rows less the terms that are known, in the columns where it may not be 0."""
    (a, b), field = job.matrices, job.field
    used = [j for j in known if any(a.values[i * a.shape[1] + j][0] for i in rows)]
    # As one product: [−A | I] times the known unknowns, stacked on the right side.
    stacked = [known[j] for j in used] + [b.take([i], range(b.shape[1])).values for i in rows]
    sides = [k for k in range(b.shape[1]) if any(line[k][0] for line in stacked)]
    right = Fractions(field, (len(stacked), len(sides)), [line[k] for line in stacked for k in sides])
    if not used or not sides:
        return sides, b.take(rows, sides)
    left: list[Quotient] = []
    for i in rows:
        left += [(-top, bottom) for top, bottom in a.take([i], used).values]
        left += [(field.one if k == i else field.zero, field.one) for k in rows]
    factors = [Fractions(field, (len(rows), len(stacked)), left), right]
    return sides, Fractions(field, *MATMUL.on_fractions(job._replace(matrices=factors)))


def by_substitution(job: FractionJob) -> Answer | None:
    """The solution of a block-triangular system, a block at a time and in lowest terms after each.

    An unknown then has only the denominators of the blocks that it depends on, where Cramer's rule would give
    it those of the whole matrix. None if there are too few blocks for that to pay, or one is singular.
    """
    (a, b), zero = job.matrices, (job.field.zero, job.field.one)
    if (
        a.shape[0] != a.shape[1]
        or not job.field.is_free
        or all(bottom.is_constant() for _, bottom in a.values)
    ):
        return None
    blocks = diagonal_blocks(pattern_of(a.numerators()))
    if not blocks or 2 * max(len(rows) for rows, _ in blocks) > a.shape[0]:
        return None
    known: dict[int, list[Quotient]] = {}
    # The small jobs share the one bar that counts the fractions.
    quiet = job._replace(options=replace(job.options, progress=job.options.progress and None))
    for rows, columns in blocks:
        sides, right = _residual(quiet, rows, known)
        try:
            values = iter(_at_once(quiet._replace(matrices=[a.take(rows, columns), right])).values)
        except SingularMatrixError:
            return None
        for j in columns:
            found = dict(zip(sides, values))
            known[j] = [found.get(k, zero) for k in range(b.shape[1])]
    return Answer(b.shape, [value for j in range(a.shape[1]) for value in known[j]])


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
        return by_substitution(job) or _at_once(job)

    def plan_on_fractions(self, job: FractionJob, setting: Setting) -> Plan:
        table, rows, _ = job.matrices[0].cleared()
        if table.shape[0] != table.shape[1]:
            return NULLSPACE.plan((table,), setting)
        return self.plan((table, job.matrices[1].scaled(rows).by_columns().table), setting)


OPERATION = SOLVE = Solve()
