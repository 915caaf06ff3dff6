"""Elimination on constant entries, which shrinks a matrix with no division by a polynomial."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import reduce
from operator import mul

from polymatrix.direct.arithmetic import Poly, Row, Watch
from polymatrix.direct.elimination import Elimination
from polymatrix.direct.forms import Form
from polymatrix.direct.operations import Tables, augmented
from polymatrix.direct.ordering import members
from polymatrix.errors import TooLargeError
from polymatrix.planning.direct_costs import Model, unpacking_seconds
from polymatrix.planning.steps import Chooser, Problem, Step, around, cheapest
from polymatrix.storage.guard import term_bytes
from polymatrix.storage.table import Table

# The share of the best other way's time that may go into finding this one.
_SHARE = 0.25
# A pivot may change this many entries for each one that it removes.
_FILL = 2
# An elimination that takes longer than this is left for the job itself.
_PLANNING_SECONDS = 0.5
_ENTRY_SECONDS, _PAIR_SECONDS = 5e-6, 3e-8


def _is_constant(poly: Poly) -> bool:
    # FLINT's own test reads every term.
    return len(poly) == 1 and bool(poly.is_constant())


def _count_constants(problem: Problem) -> int:
    matrix = problem.matrix
    if matrix.has_packed:
        return int(((matrix.summary.terms > 0) & (matrix.summary.high[..., -1] == 0)).sum())
    polys, size = matrix.polys, problem.size
    return sum(
        _is_constant(polys[i * size + j]) for i, row in enumerate(problem.pattern.rows) for j in members(row)
    )


class _Search:
    """An elimination that takes only constant pivots, each with little fill."""

    def __init__(self, rows: list[Row], watch: Watch) -> None:
        self.state = Elimination(rows, watch)
        self.constants = {i: self._constants_of(i) for i in self.state.rows}
        self.spent = 0.0

    def _constants_of(self, index: int) -> list[int]:
        return [
            j for j, entry in self.state.rows[index].items() if j < self.state.size and _is_constant(entry)
        ]

    def _next(self) -> tuple[int, int] | None:
        """The pivot with the least fill, and a unit among equals."""
        rows, columns = self.state.rows, self.state.columns
        least = math.inf
        places: list[tuple[int, int]] = []
        for i, constants in self.constants.items():
            beside = len(rows[i]) - 1
            for j in constants:
                below = len(columns[j]) - 1
                fill = beside * below
                # A row of constants raises no degree, however much it fills.
                if fill <= least and (len(constants) > beside or fill <= _FILL * (beside + below + 1)):
                    if fill < least:
                        least, places = fill, []
                    places.append((i, j))
        return min(places[:20], key=lambda p: abs(rows[p[0]][p[1]].leading_coefficient()), default=None)

    def advance(self, allowance: float) -> bool:
        """Eliminate until one row is left or no pivot is. False if the allowance runs out first."""
        state = self.state
        while len(state.rows) > 1 and (place := self._next()):
            i, j = place
            met = state.columns[j] - {i}
            pairs = sum(map(len, state.rows[i].values())) * sum(len(state.rows[k][j]) for k in met)
            # Reckoned and not measured, so that the same input always gives the same plan.
            seconds = (
                _ENTRY_SECONDS * (len(state.rows) / 10 + len(met) * len(state.rows[i]))
                + _PAIR_SECONDS * pairs
            )
            if self.spent + seconds > allowance:
                return False
            self.spent += seconds
            state.step(i, j)
            del self.constants[i]
            self.constants.update({k: self._constants_of(k) for k in met})
            if pairs > 100_000:
                state.ring.finish_stage(0, [*state.rows.values(), *(row for _, _, row in state.finished)])
        return True


def _remainder(problem: Problem, search: _Search, choose: Chooser) -> Step:
    """The step that solves what is left of an elimination, and then substitutes back."""
    state, form, size, sides = search.state, Form(problem.matrix.nvars), problem.size, problem.sides
    places = {column: place for place, column in enumerate(state.columns)}
    left = [{places[j]: entry for j, entry in row.items() if j < size} for row in state.rows.values()]
    operands = [form.table(left, len(places))]
    if sides:
        right = [{j - size: entry for j, entry in row.items() if j >= size} for row in state.rows.values()]
        operands.append(form.table(right, sides))
    inner = choose(problem.part("solve" if sides else "det", *operands, tried=("pivots",)))
    # The rows that are left are those of the Schur complement, each times its divisor.
    factor, divisor = state.pivot * state.sign(), reduce(mul, state.divisors.values(), form.one)

    def scaled(table: Table) -> Table:
        if factor == divisor:
            return table
        return Table(table.shape, table.nvars, [poly * factor / divisor for poly in table.polys])

    def run() -> Tables:
        results = tuple(map(scaled, inner.run()))
        if not sides:
            return results
        solution: list[Row] = [{} for _ in range(size)]
        for column, row in zip(places, form.rows(results[0])):
            solution[column] = row
        state.substitute(solution, results[1].polys[0])
        return (form.table(solution, sides), results[1])[: 1 if problem.operation == "adjugate" else 2]

    each = inner.terms / max(len(places) * sides, 1)
    seconds = inner.reading_seconds if sides or factor != divisor else 0.0
    model = Model(problem.outlines[0])
    entry = model.minor(size)._replace(terms=max(each, 1))
    if sides:
        products = [poly for _, _, row in state.finished for j, poly in row.items() if j < size]
        typical = model.entry._replace(terms=sum(map(len, products)) / len(products))
        seconds += sides * len(products) * model.product(typical, entry, entry)
    found = f"elimination on {len(state.finished)} constant pivots leaves a matrix of size {len(places)}"
    entries = max(size * sides, 1)
    step = around(problem, found, [inner], run, seconds, entries * model.bytes(entry), entries * each)
    # The elimination is part of the job's time, but is no longer a reason against it.
    step.seconds, step.surcharge = step.seconds + search.spent, step.surcharge - search.spent
    if len(places) == 1:
        step.action = "elimination on constant pivots"
    return step


def constant_pivots(problem: Problem, best: Step, choose: Chooser) -> Step | None:
    """The problem that is left after eliminating on constant entries. That part is done while planning."""
    if problem.operation in ("charpoly", "matmul") or problem.size < 2 or best.seconds < 1e-3:
        return None
    constants = _count_constants(problem)
    if not constants or constants == problem.pattern.entries > 8 * problem.size:
        return None
    outline, form = problem.outlines[0], Form(problem.matrix.nvars)
    allowance = _SHARE * best.seconds if best.fits else math.inf
    if unpacking_seconds(outline) + 1e-6 * outline.entries > 0.2 * allowance:
        return None
    rows = augmented(problem.operands, form)[0] if problem.sides else form.rows(problem.matrix)
    term_size = term_bytes(form.nvars, outline.top_degree, outline.bits(problem.size))
    search = _Search(rows, Watch(form.one, term_size, problem.options.max_memory))
    try:
        finished = search.advance(min(allowance, _PLANNING_SECONDS))
    except TooLargeError:
        return None
    if not search.state.finished:
        return None
    # A sudden jump in the cost means that the entries have become dense.
    if finished or allowance <= _PLANNING_SECONDS or search.spent < 0.02 * _PLANNING_SECONDS:
        return _remainder(problem, search, choose)
    return _unfinished(problem, best, search, allowance, choose)


def _unfinished(problem: Problem, best: Step, search: _Search, allowance: float, choose: Chooser) -> Step:
    """The step for an elimination that takes too long to be a part of planning."""

    def run() -> Tables:
        try:
            search.advance(allowance)
        except TooLargeError:
            if not best.fits:
                raise
            return best.run()
        return cheapest(replace(best, rivals=[]), _remainder(problem, search, choose)).run()

    done = len(search.state.finished)
    found = (
        f"elimination on constant pivots ({done} so far) goes on; its size is watched, and its time unknown"
    )
    seconds = min(search.spent * problem.size / done * 10, best.seconds / 2)
    return around(problem, found, [], run, seconds, terms=best.terms)
