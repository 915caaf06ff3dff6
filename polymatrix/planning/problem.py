"""What the planner is asked: a `Problem`, which is a `Plannable` operation with its operands."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from polymatrix.direct.tables import Runner
from polymatrix.images.bounds import Bounds
from polymatrix.images.computation import Computation
from polymatrix.images.pipeline import Job
from polymatrix.planning.costs.model import Cost, Model
from polymatrix.planning.costs.outline import Outline
from polymatrix.planning.costs.prices import Size
from polymatrix.planning.steps import Setting, Step
from polymatrix.planning.thresholds import DENSE_SHARE
from polymatrix.reductions import degrees
from polymatrix.reductions.degrees import Weights
from polymatrix.reductions.pattern import Pattern, pattern_of
from polymatrix.runtime.options import Options
from polymatrix.storage.guard import log_monomials
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables


class Algorithm(NamedTuple):
    """A direct algorithm with its likely cost."""

    name: str
    cost: Cost
    runner: Runner


class Offer(NamedTuple):
    """The direct algorithms for a problem, the size of an entry of its result, and the terms of all of it."""

    algorithms: list[Algorithm]
    entry: Size
    terms: float


class Strategy(NamedTuple):
    """A priced reduction. `step(problem, best)` is None if it does not apply, or cannot beat `best`.

    If it `continues`, the problem that it leaves gets all later strategies, so the search can end with it.
    One that `is_light` works on arrays, so it can repay even a short job on images. `advice` is for the
    reader of a plan, about the step that was chosen.
    """

    name: str
    step: Callable[[Problem, Step], Step | None]
    continues: bool = False
    is_light: bool = False
    advice: Callable[[Problem, Step], str | None] | None = None
    # A step that is found before any pricing, and leaves less to do than that pricing would take.
    outright: Callable[[Problem], Step | None] | None = None


class Plannable(ABC):
    """What the planner needs to know of an operation that is polynomial in the entries.

    The three abstract methods give it every method. The others only make it faster.
    """

    name: str
    # How many tables the result has, and whether they are in a new first variable.
    tables = 1
    new_variable = False

    @property
    def assignment(self) -> Callable[[Sequence[Weights]], Weights] | None:
        """From weights of the entries, a matrix whose best assignment no term of the result outweighs."""
        return None

    @abstractmethod
    def bounds(self, *summaries: Summary) -> Bounds:
        """Proven bounds on every entry of the result."""

    @abstractmethod
    def on_images(self, operands: Tables, bounds: Bounds) -> Computation:
        """The work for the pipeline, with its recipe and its check."""

    @abstractmethod
    def direct(self, problem: Problem, model: Model) -> Offer:
        """The algorithms on the polynomials themselves."""

    def called(self, name: str) -> Self:
        """The same operation under the name of the job that it serves."""
        renamed = copy(self)
        renamed.name = name
        return renamed

    def sides(self, operands: Tables) -> int:
        """The columns of a result that is a matrix."""
        return 0

    def order(self, size: int) -> int:
        """How many entries of one operand are multiplied in a term of the result."""
        return size

    def of_empty(self, operands: Tables, options: Options) -> Tables:
        """The result when a dimension is 0. Unless overridden it is 1, the product of nothing."""
        return (Table.identity(1, operands[0].nvars + self.new_variable),)

    def from_images(self, problem: Problem, table: Table) -> Tables:
        """The result, from the one table that the pipeline gives."""
        return (table,)

    def run_images(self, problem: Problem, job: Job) -> Tables:
        """Run a job on the computation that `on_images` gave."""
        return self.from_images(problem, job.run(problem.options))

    def if_tiny(self, operands: Tables) -> Callable[[], Tables] | None:
        """The way to do a job so small that pricing it would take longer, if this is one."""
        return None

    def split(self, problem: Problem) -> Step | None:
        """A step that the places of the zero entries show to be right, whatever the costs."""
        return None

    def strategies(self) -> Sequence[Strategy]:
        """The reductions that hold for this operation, in the order in which to try them."""
        return ()

    def tightened(self, summaries: Sequence[Summary], bounds: Bounds) -> Bounds:
        """Bounds that take a search to find."""
        if (assignment := self.assignment) is None:
            return bounds
        return degrees.tightened(
            bounds, lambda axis: assignment([degrees.weights(s, axis) for s in summaries])
        )

    def other_images(self, problem: Problem, bounds: Bounds, is_short: bool) -> Sequence[Step | None]:
        """Jobs on images by other kernels. For a job that `is_short`, only those that are quick to price."""
        return ()


@dataclass(kw_only=True)
class Problem(Setting):
    """An operation on operands that are not empty, and that have conforming shapes and the same variables.

    `tried` names the strategies that would find nothing new. A part of another problem needs its whole
    result, as adj(A)·B even where det(A) is 0. One that `is_read` is wanted in FLINT's form. A `ceiling`
    bounds the result for a reason that the sizes of the entries do not show. If it `is_guess`, jobs on
    images stop early, check their answer, and may raise `Refuted`.
    """

    operation: Plannable
    operands: Tables
    tried: frozenset[str] = frozenset()
    is_part: bool = False
    is_read: bool = False
    ceiling: Bounds | None = None
    is_guess: bool = False
    # A step that is known to give the same result, for when the direct path overruns its estimate.
    otherwise: Step | None = None
    # The time of the best way so far to the whole job that this one serves. No search is worth more.
    to_beat: float = math.inf
    # The plain job on images, once it has been priced.
    on_images: Step | None = field(default=None, init=False)

    @property
    def matrix(self) -> Table:
        return self.operands[0]

    @property
    def size(self) -> int:
        return self.operands[0].shape[0]

    @property
    def sides(self) -> int:
        return self.operation.sides(self.operands)

    @property
    def order(self) -> int:
        return self.operation.order(self.size)

    @property
    def has_right_side(self) -> bool:
        return len(self.operands) > 1

    @cached_property
    def pattern(self) -> Pattern:
        return pattern_of(self.matrix)

    @cached_property
    def outlines(self) -> list[Outline]:
        others = (Outline(table, pattern_of(table)) for table in self.operands[1:])
        return [Outline(self.matrix, self.pattern), *others]

    @cached_property
    def has_dense_entries(self) -> bool:
        """Whether the operands are packed, and their entries have most monomials within their degrees."""
        for table in self.operands:
            if not (table.has_packed and table.nvars and len(exponents := table.packed.exponents)):
                return False
            degrees, total = exponents.max(axis=0).tolist(), int(exponents.sum(axis=1).max())
            typical = int(table.lengths.sum()) / max(int(np.count_nonzero(table.lengths)), 1)
            if not all(degrees) or typical < DENSE_SHARE * 2 ** min(log_monomials(degrees, total), 200):
                return False
        return True

    def after(self, strategy: str, *operands: Table) -> Problem:
        """The same operation on reduced operands."""
        return replace(self, operands=operands, tried=self.tried | {strategy}, ceiling=None, otherwise=None)


def part(
    setting: Setting, operation: Plannable, *operands: Table, tried: Sequence[str] = (), is_read: bool = True
) -> Problem:
    """A part of another job, in the same variables."""
    whole = setting if isinstance(setting, Problem) else None
    label = whole.operation.name if whole else setting.label
    return Problem(
        setting.options,
        setting.names,
        operation=operation.called(label) if label else operation,
        operands=operands,
        tried=frozenset(tried),
        is_part=True,
        is_read=is_read,
        to_beat=whole.to_beat if whole else math.inf,
    )
