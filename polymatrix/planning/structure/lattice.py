"""The steps in the lattice of the exponents: on the box of its best basis, or on the Newton polytope."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from polymatrix.errors import TooLargeError
from polymatrix.images import costs
from polymatrix.planning import thresholds
from polymatrix.planning.images import image_step
from polymatrix.planning.problem import Problem, Strategy
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, cheapest, merit
from polymatrix.planning.structure.polytope import polytope_step
from polymatrix.planning.structure.variables import (
    after_zeros,
    listed,
    look_allowance,
    monomial_names,
    monomial_seconds,
    restoring,
    term_seconds,
    with_new_variable,
)
from polymatrix.reductions import monomials
from polymatrix.reductions.grading import Change, Grading, Links, Potentials
from polymatrix.reductions.monomials import Offsets
from polymatrix.runtime.compiled import kernels_can_run
from polymatrix.runtime.scratch import LANES
from polymatrix.storage.guard import log_monomials
from polymatrix.storage.packed import MAX_EXPONENT
from polymatrix.storage.table import Table, Tables

# What the potentials have taken out of each table of a result.
Taken = Callable[[Potentials], Sequence[Offsets]]


def _log_points(problem: Problem, operands: Tables) -> float:
    with suppress(TooLargeError):
        bounds = problem.operation.bounds(*(table.summary for table in operands))
        return log_monomials(list(bounds.degrees), bounds.total)
    return math.inf


def _through(
    problem: Problem, taken: Taken, change: Change, solve: Callable[[Problem], Step | None]
) -> Step | None:
    names, images, offsets = monomial_names(problem, change.basis), change.basis, taken(change.potentials)
    reduced = problem.after("lattice", *change.operands)
    # Constant pivots come earlier in a search, and would only be paid for twice.
    inner = solve(replace(reduced, names=names, tried=reduced.tried | {"pivots"}, is_read=False))
    if inner is None:
        return None
    if problem.operation.new_variable:
        images = with_new_variable(images, -change.potentials.shift)
        offsets = [(after_zeros(rows), after_zeros(columns)) for rows, columns in offsets]
    found = f"up to a monomial for each line, the entries are polynomials in {listed(names)}"

    def restore(place: int, table: Table) -> Table:
        return monomials.substituted(table, images, offsets[place])

    return restoring(problem, found, inner, restore, all(monomials.is_uniform(*each) for each in offsets))


def _searched(rival: Step, problem: Problem) -> Step | None:
    """The best step in the new variables, if it may beat the rival.

    In many variables only images gain. Sparse arithmetic takes the same steps, whatever its estimate says.
    """
    if problem.matrix.nvars <= thresholds.DENSE_VARIABLES:
        return choose(problem)
    with suppress(TooLargeError):
        if kernels_can_run() and not (
            rival.fits and image_step(problem).price > thresholds.SEARCHED_FACTOR * rival.price
        ):
            return step if (step := choose(problem)).method != "direct" else None
    return None


def _is_beyond_images(problem: Problem, best: Step) -> bool:
    """Whether the direct path in many variables takes less for a term of the result than any image would."""
    nvars = problem.matrix.nvars
    if best.method != "direct" or nvars <= thresholds.DENSE_VARIABLES:
        return False
    # The estimate of the terms sees no grading, so a long job looks all the same.
    if best.fits and best.seconds > thresholds.ALWAYS_GRADED_SECONDS and problem.options.method == "auto":
        return False
    image = problem.size**2 * problem.order / 3 * costs.MULTIPLY_ADD / LANES / 1e9
    each = image / max(problem.size * problem.sides, 1) + thresholds.SUPPORT_TERM * (1 + nvars / 4)
    return (
        problem.options.method != "auto" or best.seconds < thresholds.LEAST_SUPPORT_FACTOR * each * best.terms
    )


def _grading(links: Links, problem: Problem, best: Step) -> Grading | None:
    """As fine a grading as the job can afford to look for."""
    operands, nvars = problem.operands, problem.matrix.nvars
    if not nvars or problem.has_dense_entries or _is_beyond_images(problem, best):
        return None
    allowance = look_allowance(best) - thresholds.HERMITE_SECONDS * nvars**2
    lines = sum(sum(table.shape) for table in operands)
    by_entry = 2 * sum(map(term_seconds, operands)) + thresholds.FOREST_LINE * lines < allowance
    if not by_entry and sum(map(monomial_seconds, operands)) > allowance:
        return None
    grading = Grading(operands, links[: len(operands)], by_entry)
    return grading if len(grading.lattice.pivots) <= thresholds.MOST_PROBED_VARIABLES else None


def _by_box(problem: Problem, taken: Taken, grading: Grading, own: Change, rival: Step) -> Step | None:
    """The step in the basis with the fewest points. `own` is the change to Hermite's."""
    lattice, by_line, changes = grading.lattice, not problem.sides, [own]
    if wider := lattice.along_axes():
        changes.append(grading.change(wider, None, by_line))
    if 1 < len(own.basis) <= thresholds.TURNED_VARIABLES and (turn := grading.snug_axes()):
        changes.append(grading.change(lattice, turn, by_line))
    if (
        change := min(changes, key=lambda each: _log_points(problem, each.operands))
    ).operands is problem.operands:
        return None
    # One variable, or none, has faster algorithms however many points it takes.
    gain = _log_points(problem, problem.operands) - _log_points(problem, change.operands)
    if len(own.basis) > 1 and gain < -math.log2(1 - thresholds.ASSIGNMENT_SHARE):
        return None
    return _through(problem, taken, change, partial(_searched, rival))


def _by_polytope(problem: Problem, taken: Taken, grading: Grading, own: Change, rival: Step) -> Step | None:
    if problem.options.method != "auto" or monomials.largest(own.basis) > MAX_EXPONENT**0.5:
        return None
    solve = partial(polytope_step, former=own.basis.T.astype(np.int64), best=rival)
    with suppress(TooLargeError):
        return solve(problem) if own.operands is problem.operands else _through(problem, taken, own, solve)
    return None


def _lattice(links: Links, taken: Taken, problem: Problem, best: Step) -> Step | None:
    if not (grading := _grading(links, problem, best)):
        return None
    own = Change(problem.operands, np.eye(problem.matrix.nvars, dtype=np.int64), grading.no_potentials)
    if not grading.lattice.is_whole:
        own = grading.change(grading.lattice, None, not problem.sides)
    # The likelier winner goes first, since it limits what the other may spend.
    ways = (
        (_by_box, _by_polytope) if len(own.basis) <= thresholds.DENSE_VARIABLES else (_by_polytope, _by_box)
    )
    steps: list[Step] = []
    for way in ways:
        steps += filter(None, [way(problem, taken, grading, own, min([best, *steps], key=merit))])
    return cheapest(*steps) if steps else None


def lattice(links: Links, taken: Taken) -> Strategy:
    """The strategy, for an operation whose operands have these groups of lines."""
    return Strategy("lattice", partial(_lattice, links, taken), continues=True, is_light=True)


# For A = R·A′·M⁻¹ and B = M·B′·C⁻¹, A·B is R·A′·B′·C⁻¹.
PRODUCT_LATTICE = lattice(
    [(0, 1), (1, 2)], lambda potentials: [(potentials.groups[0], -potentials.groups[2])]
)
