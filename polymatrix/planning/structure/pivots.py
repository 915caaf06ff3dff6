"""The step that eliminates on constant entries. Only doing that shows its fill, so planning begins it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

from polymatrix.direct.arithmetic import Watch
from polymatrix.direct.forms import Form
from polymatrix.direct.tables import augmented
from polymatrix.errors import TooLargeError
from polymatrix.planning import thresholds
from polymatrix.planning.costs.model import Model, unpacking_seconds
from polymatrix.planning.problem import Plannable, Problem, Strategy, part
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, around, cheapest
from polymatrix.reductions.pivots import ConstantPivots, count_constants
from polymatrix.storage.guard import term_bytes
from polymatrix.storage.table import Tables

_ENTRY_SECONDS, _PAIR_SECONDS = 5e-6, 3e-8


@dataclass
class _Search:
    """An elimination, the operation for what it leaves, and the time that it has taken.

    That time is reckoned and not measured, so that the same input always gives the same plan.
    """

    pivots: ConstantPivots
    remaining: Plannable
    spent: float = 0.0

    def advance(self, allowance: float) -> bool:
        """Eliminate until one row is left or no pivot is. False if the allowance runs out first."""
        while place := self.pivots.next_pivot():
            entries, pairs = self.pivots.work(*place)
            seconds = _ENTRY_SECONDS * (len(self.pivots.state.rows) / 10 + entries) + _PAIR_SECONDS * pairs
            if self.spent + seconds > allowance:
                return False
            self.spent += seconds
            self.pivots.eliminate(*place, pairs)
        return True


def _remainder(problem: Problem, search: _Search) -> Step:
    """The step that solves what is left of an elimination, and then substitutes back."""
    pivots, size, sides = search.pivots, problem.size, problem.sides
    state, (factor, divisor) = pivots.state, pivots.scale()
    inner = choose(part(problem, search.remaining, *pivots.remainder(), tried=["pivots"]))

    def run() -> Tables:
        return pivots.rebuilt(inner.run())[: problem.operation.tables]

    each = inner.terms / max(len(state.rows) * sides, 1)
    seconds = inner.reading_seconds if sides or factor != divisor else 0.0
    model = Model(problem.outlines[0])
    entry = model.minor(size)._replace(terms=max(each, 1))
    if sides:
        products = [poly for _, _, row in state.finished for j, poly in row.items() if j < size]
        typical = model.entry._replace(terms=sum(map(len, products)) / len(products))
        seconds += sides * len(products) * model.product(typical, entry, entry)
    found = f"elimination on {len(state.finished)} constant pivots leaves a matrix of size {len(state.rows)}"
    entries = max(size * sides, 1)
    step = around(problem, found, [inner], run, seconds, entries * model.bytes(entry), entries * each)
    # The elimination is part of the job's time, but is no longer a reason against it.
    step.seconds, step.surcharge = step.seconds + search.spent, step.surcharge - search.spent
    if len(state.rows) == 1:
        step.action = "elimination on constant pivots"
    return step


def _step(remaining: Plannable, problem: Problem, best: Step) -> Step | None:
    if problem.size < 2 or best.seconds < thresholds.SETTLED_SECONDS:
        return None
    constants = count_constants(problem.matrix, problem.pattern)
    if not constants or constants == problem.pattern.entries > 8 * problem.size:
        return None
    outline, form = problem.outlines[0], Form(problem.matrix.nvars)
    allowance = thresholds.PIVOTS_SHARE * best.seconds if best.fits else math.inf
    if unpacking_seconds(outline) + 1e-6 * outline.entries > 0.2 * allowance:
        return None
    rows = augmented(problem.operands, form)[0] if problem.sides else form.rows(problem.matrix)
    term_size = term_bytes(form.nvars, outline.top_degree, outline.bits(problem.size))
    watch = Watch(form.one, term_size, problem.options.max_memory)
    search = _Search(ConstantPivots(rows, problem.sides, form, watch), remaining)
    planning = thresholds.PIVOTS_PLANNING_SECONDS
    try:
        finished = search.advance(min(allowance, planning))
    except TooLargeError:
        return None
    if not search.pivots.state.finished:
        return None
    # A sudden jump in the cost means that the entries have become dense.
    if finished or allowance <= planning or search.spent < 0.02 * planning:
        return _remainder(problem, search)
    return _unfinished(problem, best, search, allowance)


def _unfinished(problem: Problem, best: Step, search: _Search, allowance: float) -> Step:
    """The step for an elimination that takes too long to be a part of planning."""

    def run() -> Tables:
        try:
            search.advance(allowance)
        except TooLargeError:
            if not best.fits:
                raise
            return best.run()
        return cheapest(replace(best, rivals=[]), _remainder(problem, search)).run()

    done = len(search.pivots.state.finished)
    found = (
        f"elimination on constant pivots ({done} so far) goes on; its size is watched, and its time unknown"
    )
    seconds = min(search.spent * problem.size / done * 10, best.seconds / 2)
    return around(problem, found, [], run, seconds, terms=best.terms)


def _outright(remaining: Plannable, problem: Problem) -> Step | None:
    matrix, size = problem.matrix, problem.size
    if matrix.nvars <= thresholds.DENSE_VARIABLES or problem.sides or 4 * problem.pattern.entries > size**2:
        return None
    if count_constants(matrix, problem.pattern) < size:
        return None
    step = _step(remaining, problem, Step("direct", "no other way", math.inf, math.inf, tuple))
    is_done = step and step.parts and step.fits and step.price < thresholds.OUTRIGHT_ROW_SECONDS * size
    return step if is_done else None


def constant_pivots(remaining: Plannable) -> Strategy:
    """The strategy. `remaining` gives det(A) of what is left, after adj(A)·B if the problem has sides."""
    return Strategy("pivots", partial(_step, remaining), outright=partial(_outright, remaining))
