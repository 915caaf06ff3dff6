"""What an operation is.

An `Operation` computes on polynomials (for `PolyMatrix`) and on fractions of them (for `symbolic`). A
`PlannedOperation` has algorithms of its own, among which the planner chooses; any other is built from those.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple, Protocol

from flint import fmpz_mpoly

from polymatrix.errors import ArgumentError, TooLargeError
from polymatrix.planning import thresholds
from polymatrix.planning.problem import Plannable, Problem
from polymatrix.planning.report import Plan, report
from polymatrix.planning.search import choose, compute
from polymatrix.planning.steps import Setting, Step
from polymatrix.reductions.denominators import Field, Fractions
from polymatrix.runtime.options import Options
from polymatrix.storage import shapes
from polymatrix.storage.quotients import Quotient
from polymatrix.storage.shapes import Shape
from polymatrix.storage.table import Table, Tables


class Result(Enum):
    """What the tables of a result stand for."""

    POLYNOMIAL = auto()
    INTEGER = auto()
    MATRIX = auto()
    # A matrix of numerators, and their denominator.
    FRACTION = auto()


class Formula(Enum):
    """What a result is in terms of the entries, for the forms of an answer that are not multiplied out."""

    # Of the matrix A; with a new variable λ, of λI − A.
    DETERMINANT = auto()
    ADJUGATE = auto()
    # A⁻¹·B, where B is the identity if there is no second operand.
    SOLUTION = auto()
    PRODUCT = auto()


class Judge(Protocol):
    """Decides what is zero where the variables stand for related things, such as sin(t) and cos(t)."""

    def is_zero(self, poly: fmpz_mpoly, role: str) -> bool:
        """Proven either way, or `UndecidedError`, which says what `role` the polynomial has."""

    def is_proven_zero(self, poly: fmpz_mpoly) -> bool:
        """The same, but False where it cannot be decided."""

    def pivots(self, table: Table) -> tuple[list[int], list[int]]:
        """The rows and columns of a large minor that is proven not to be zero."""


class FractionJob(NamedTuple):
    """The operands of a call as fractions in one field."""

    matrices: list[Fractions]
    field: Field
    judge: Judge
    options: Options


class Answer(NamedTuple):
    """Fractions in lowest terms, row by row. With a new variable: its coefficients, the leading one first."""

    shape: Shape
    values: list[Quotient]


class Operation(ABC):
    """`name` is the one that users give, and messages call each operand by its place in `operand_names`."""

    name: str
    result: Result
    operand_names: tuple[str, ...] = ("the matrix",)
    # Whether the result is in a new first variable.
    new_variable = False
    # Whether the result hangs on what is zero, so that every denominator must be proven not to be.
    decides_zero = False
    formula: Formula | None = None
    # Whether it needs a size beside its matrix.
    takes_size = False

    def of_size(self, size: object) -> Operation:
        """The operation for this size, which is None unless it `takes_size`."""
        if size is not None:
            raise ArgumentError(f"{self.name} takes no size")
        return self

    def check_count(self, count: int) -> None:
        if count != len(self.operand_names):
            wanted = ("one matrix", "two matrices")[len(self.operand_names) - 1]
            raise ArgumentError(f"{self.name} takes {wanted}")

    def check_shapes(self, *given: Shape) -> None:
        """Raise `ShapeError` unless operands of these shapes will do."""
        shapes.require_square(given[0], self.name)

    def check_fraction_shapes(self, *given: Shape) -> None:
        """The same for `on_fractions`."""
        self.check_shapes(*given)

    def list_shape(self, first: Shape, length: int) -> Shape:
        """The shape of a second operand that is given as a flat list."""
        return length, 1

    @abstractmethod
    def compute(self, operands: Tables, options: Options) -> Tables:
        """The result, for operands in the same variables."""

    @abstractmethod
    def plan(self, operands: Tables, setting: Setting) -> Plan:
        """What `compute` would run, and why."""

    @abstractmethod
    def on_fractions(self, job: FractionJob) -> Answer:
        """The result for fractions: clear the denominators, compute, and divide by them again."""

    def plan_on_fractions(self, job: FractionJob, setting: Setting) -> Plan:
        """The plan of the job that is left once denominators are cleared."""
        return self.plan((job.matrices[0].cleared().table,), setting)

    def empty_plan(self, setting: Setting) -> Plan:
        return report(self.name, setting, Step("direct", "nothing to compute", 0, 0, tuple), None)


class PlannedOperation(Operation, Plannable):
    """An operation that runs by whichever of its algorithms and reductions the planner finds cheapest."""

    def compute(self, operands: Tables, options: Options) -> Tables:
        return compute(self, operands, options)

    def plan(self, operands: Tables, setting: Setting) -> Plan:
        if any(0 in table.shape for table in operands):
            return self.empty_plan(setting)
        step = choose(Problem(setting.options, setting.names, operation=self, operands=operands))
        proven = None
        if math.prod(operands[0].shape) * operands[0].nvars <= thresholds.MOST_PLANNED_DEGREES:
            with suppress(TooLargeError):
                proven = self.bounds(*(table.summary for table in operands))
        return report(self.name, setting, step, proven)
