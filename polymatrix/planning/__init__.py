"""The choice of a method for each job. Operands have conforming shapes and the same variables."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from polymatrix.direct.operations import Tables
from polymatrix.errors import SingularMatrixError, TooLargeError
from polymatrix.images import bounds
from polymatrix.planning import kernel as kernels
from polymatrix.planning.direct_steps import at_once
from polymatrix.planning.report import Plan, format_seconds, report
from polymatrix.planning.resultants import resultant_step
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Problem, Step
from polymatrix.runtime.log import DEBUG, INFO, log
from polymatrix.runtime.options import Options
from polymatrix.storage.table import Table

__all__ = [
    "Plan",
    "adjugate",
    "charpoly",
    "det",
    "discriminant",
    "echelon",
    "inverse",
    "matmul",
    "plan",
    "rank",
    "resultant",
    "solve",
]

# Bounds for a plan are left out where the degrees of all entries in all variables are more than this.
_MOST_DEGREES = 2_000_000


class _Described:
    """A plan that is put into words only if a log record is shown."""

    def __init__(self, problem: Problem, step: Step) -> None:
        self.problem, self.step = problem, step

    def __str__(self) -> str:
        return str(report(self.problem, self.step, None))


def _run(problem: Problem, step: Step) -> Tables:
    log(
        INFO,
        "%s by %s: %s, about %s",
        problem.operation,
        step.method,
        step.action,
        format_seconds(step.seconds),
    )
    log(DEBUG, "%s", _Described(problem, step))
    return step.run()


def _of_empty(operation: str, operands: Tables, options: Options) -> Tables:
    """The results when a dimension is 0."""
    first, nvars = operands[0], operands[0].nvars
    if operation in ("det", "charpoly"):
        return (Table.identity(1, nvars + (operation == "charpoly")),)
    zeros = Table.zeros((first.shape[0], operands[-1].shape[1]), nvars)
    return (zeros, det(first, options)) if operation in ("inverse", "solve") else (zeros,)


def _compute(operation: str, operands: Tables, options: Options, kernel: str = "hessenberg") -> Tables:
    if 0 in operands[0].shape or 0 in operands[-1].shape:
        return _of_empty(operation, operands, options)
    if run := at_once(operation, operands, options):
        return run()
    problem = Problem(operation, operands, options, kernel=kernel)
    return _run(problem, choose(problem))


def det(a: Table, options: Options) -> Table:
    return _compute("det", (a,), options)[0]


def charpoly(a: Table, options: Options, kernel: str = "hessenberg") -> Table:
    """det(λI − A), with λ as a new first variable. `kernel` is the algorithm for each image."""
    return _compute("charpoly", (a,), options, kernel)[0]


def adjugate(a: Table, options: Options) -> Table:
    return _compute("adjugate", (a,), options)[0]


def matmul(left: Table, right: Table, options: Options) -> Table:
    return _compute("matmul", (left, right), options)[0]


def _fraction(results: Tables) -> tuple[Table, Table]:
    numerators, denominator = results
    if denominator.is_zero():
        raise SingularMatrixError("the matrix is singular: its determinant is 0")
    return numerators, denominator


def solve(a: Table, b: Table, options: Options) -> tuple[Table, Table]:
    """adj(A)·B and det(A), or `SingularMatrixError`."""
    return _fraction(_compute("solve", (a, b), options))


def inverse(a: Table, options: Options) -> tuple[Table, Table]:
    """adj(A) and det(A), or `SingularMatrixError`."""
    return _fraction(_compute("inverse", (a,), options))


def echelon(a: Table, options: Options) -> tuple[list[int], list[int], Table]:
    """Independent rows, the leftmost independent columns, and a basis of the kernel as columns.

    Each column of the basis is primitive, leads positively at its own free column, and is 0 at the others.
    """
    if 0 in a.shape:
        return [], [], Table.identity(a.shape[1], a.nvars)
    return kernels.echelon(Problem("nullspace", (a,), options))


def rank(a: Table, options: Options) -> int:
    return 0 if 0 in a.shape else kernels.rank(Problem("rank", (a,), options))


def resultant(f: Table, g: Table, axis: int, options: Options) -> Table:
    """The determinant of the Sylvester matrix in one variable, with the rows of f first; 0 if either is 0."""
    problem = Problem("resultant", (f, g), options)
    return _run(problem, resultant_step(problem, axis))[0]


def discriminant(f: Table, axis: int, options: Options) -> Table:
    """The discriminant in one variable; 0 if f is constant in it."""
    poly = f.polys[0]
    if (degree := int(poly.degrees()[axis])) <= 0:
        return Table.zeros((1, 1), f.nvars)
    leading = poly // poly.context().gen(axis) ** degree
    value = resultant(f, Table.scalar(poly.derivative(axis)), axis, options).polys[0] / leading
    return Table.scalar(-value if degree % 4 > 1 else value)


def plan(operation: str, operands: Sequence[Table], variables: tuple[str, ...], options: Options) -> Plan:
    """What an operation on matrices would run, and why."""
    problem, first = Problem(operation, tuple(operands), options, variables), operands[0]
    if any(0 in table.shape for table in operands):
        return report(problem, Step("direct", "nothing to compute", 0, 0, tuple), None)
    if operation in ("rank", "nullspace"):
        return report(problem, kernels.planned(problem), None)
    step, proven = choose(problem), None
    if first.shape[0] * first.shape[1] * first.nvars <= _MOST_DEGREES:
        with suppress(TooLargeError):
            proven = getattr(bounds, operation)(*(table.summary for table in operands))
    return report(problem, step, proven)
