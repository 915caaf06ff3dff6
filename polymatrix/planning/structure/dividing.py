"""The step that eliminates on pivots which divide their lines. Planning takes the first few, as a probe."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from flint import fmpz_mpoly

from polymatrix.direct.forms import Form
from polymatrix.planning import thresholds
from polymatrix.planning.costs.model import Model, unpacking_seconds
from polymatrix.planning.problem import Problem, Strategy, part
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, around
from polymatrix.reductions.dividing import DividingPivots, may_have_pivot
from polymatrix.runtime.progress import Progress
from polymatrix.storage.table import Table, Tables

Multiply = Callable[[Problem, list[fmpz_mpoly]], Table]


def _step(multiply: Multiply, problem: Problem, best: Step) -> Step | None:
    matrix, size = problem.matrix, problem.size
    # A sparse matrix is for the constant pivots, which mind their fill.
    if not (matrix.has_packed or matrix.has_summary) or 2 * problem.pattern.entries < size**2:
        return None
    if not may_have_pivot(matrix.summary):
        return None
    outline = problem.outlines[0]
    is_dense = matrix.nvars == 1 and 4 * outline.entry_terms > outline.peak_total
    model = Model(outline, is_dense)
    # An entry is a sum of products of two such halves.
    half = model.entry._replace(
        terms=max(outline.entry_terms / 2**outline.used_variables, 1), bits=outline.entry_bits / 2
    )
    each, reading = model.product(half, half, model.entry), unpacking_seconds(outline, is_dense)
    seconds, memory = reading + each * size**3 / 3, 2 * size**2 * model.bytes(model.entry)
    probing = reading + thresholds.PROBED_PIVOTS * size**2 * each
    if best.fits and (seconds > best.price or probing > thresholds.PIVOTS_SHARE * best.price):
        return None
    if probing > thresholds.HOPELESS_LOOK_SECONDS or not problem.fits(memory):
        return None
    state = DividingPivots(matrix, Form(matrix.nvars, is_dense))
    if not all(state.step() for _ in range(min(thresholds.PROBED_PIVOTS, size - 1))):
        return None

    def run() -> Tables:
        with Progress(problem.options.progress, problem.operation.name, size**3 / 3) as bar:
            # In several variables the terms may multiply even so.
            while state.step() and (is_dense or state.terms() <= 2 * outline.all_terms):
                bar.advance(len(state.rows) ** 2)
        (rest,) = choose(part(problem, problem.operation, state.remainder(), tried=["dividing"])).run()
        return (multiply(problem, [*map(state.form.stored, state.factors), *rest.polys]),)

    found = "pivots divide their lines and the degrees do not grow; that is used for as long as it lasts"
    step = around(problem, found, [], run, seconds, memory)
    step.action = "elimination without fractions"
    return step


def dividing_pivots(multiply: Multiply) -> Strategy:
    """The strategy for a determinant."""
    return Strategy("dividing", partial(_step, multiply), continues=True)
