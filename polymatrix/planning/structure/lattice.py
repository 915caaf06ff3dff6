"""The steps that change variables: to the lattice of the exponents, or to one variable for each scale."""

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
from polymatrix.planning.problem import Problem, Strategy
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, around, cheapest
from polymatrix.planning.structure.polytope import polytope_step
from polymatrix.reductions import monomials, scales
from polymatrix.reductions.grading import Change, Grading, Links, Potentials
from polymatrix.reductions.monomials import Exponents, Offsets
from polymatrix.runtime.scratch import LANES
from polymatrix.storage.guard import log_monomials
from polymatrix.storage.packed import MAX_EXPONENT
from polymatrix.storage.table import Table, Tables

# What the potentials have taken out of each table of a result.
Taken = Callable[[Potentials], Sequence[Offsets]]
_NAMED_VARIABLES = 6


def _allowance(best: Step) -> float:
    return thresholds.LATTICE_SHARE * best.price if best.fits else thresholds.HOPELESS_LOOK_SECONDS


def _term_seconds(table: Table) -> float:
    """The time to read the exponents of every term."""
    has_arrays = table.has_packed or table.has_terms
    each = thresholds.ARRAY_EXPONENT if has_arrays else thresholds.FLINT_EXPONENT
    return each * int(table.lengths.sum()) * (table.nvars + 3)


def _monomial_seconds(table: Table) -> float:
    """The time to read the monomials that occur."""
    return thresholds.PACKED_LIMB * table.packed.limbs.size if table.has_packed else _term_seconds(table)


def _is_dense(table: Table) -> bool:
    """Whether the entries are known to have most monomials within their degrees, and so no structure."""
    if not (table.has_packed or table.has_summary):
        return False
    *degrees, total = table.summary.high.max(axis=(0, 1)).tolist()
    typical = int(table.lengths.sum()) / max(len(table.places), 1)
    return all(degrees) and typical >= thresholds.DENSE_SHARE * 2 ** min(log_monomials(degrees, total), 200)


def _log_points(problem: Problem, operands: Tables) -> float:
    with suppress(TooLargeError):
        bounds = problem.operation.bounds(*(table.summary for table in operands))
        return log_monomials(list(bounds.degrees), bounds.total)
    return math.inf


def _names(problem: Problem, images: Exponents) -> tuple[str, ...]:
    """Each new variable as a monomial in the old ones."""

    def power(axis: int, exponent: int) -> str:
        return problem.name(axis) + (
            "" if exponent == 1 else f"^{exponent}" if abs(exponent) < 10**99 else "^…"
        )

    return tuple("*".join(power(axis, k) for axis, k in enumerate(row) if k) for row in images.tolist())


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if 0 < len(names) <= _NAMED_VARIABLES else f"{len(names)} monomials"


def _restoring(
    problem: Problem, found: str, inner: Step, restore: Callable[[int, Table], Table], is_uniform: bool
) -> Step:
    """The step that runs `inner` and restores each table. Packed ones with one offset keep their limbs."""
    is_cheap = inner.method != "direct" and is_uniform
    each = thresholds.FLINT_EXPONENT * 2 if inner.method == "direct" else thresholds.ARRAY_EXPONENT
    terms = inner.terms / (max(problem.size * problem.sides, 1) if is_cheap else 1)
    seconds = thresholds.RESTORING_SECONDS + each * terms * (problem.matrix.nvars + 3)

    def run() -> Tables:
        return tuple(restore(place, table) for place, table in enumerate(inner.run()))

    return around(problem, found, [inner], run, seconds + problem.is_read * inner.reading_seconds / 2)


def _after_zeros(exponents: Exponents) -> Exponents:
    return np.column_stack([np.zeros(len(exponents), np.int64), exponents])


def _with_new_variable(images: Exponents, weight: Exponents) -> Exponents:
    """The images of variables, after a new first one that is multiplied by the monomial `weight`."""
    return np.column_stack([np.eye(len(images) + 1, 1, dtype=np.int64), np.vstack([weight, images])])


def _through(
    problem: Problem, taken: Taken, change: Change, solve: Callable[[Problem], Step | None]
) -> Step | None:
    names, images, offsets = _names(problem, change.basis), change.basis, taken(change.potentials)
    reduced = problem.after("lattice", *change.operands)
    # Constant pivots come earlier in a search, and would only be paid for twice.
    inner = solve(replace(reduced, names=names, tried=reduced.tried | {"pivots"}, is_read=False))
    if inner is None:
        return None
    if problem.operation.new_variable:
        images = _with_new_variable(images, -change.potentials.shift)
        offsets = [(_after_zeros(rows), _after_zeros(columns)) for rows, columns in offsets]
    found = f"up to a monomial for each line, the entries are polynomials in {_listed(names)}"

    def restore(place: int, table: Table) -> Table:
        return monomials.substituted(table, images, offsets[place])

    return _restoring(problem, found, inner, restore, all(monomials.is_uniform(*each) for each in offsets))


def _unless_direct_in_many(problem: Problem) -> Step | None:
    """Sparse arithmetic takes the same steps in any variables. Only its estimate would differ."""
    step = choose(problem)
    return None if step.method == "direct" and problem.matrix.nvars > thresholds.DENSE_VARIABLES else step


def _is_beyond_images(problem: Problem, best: Step) -> bool:
    """Whether the direct path in many variables takes less for a term of the result than any image would."""
    nvars = problem.matrix.nvars
    if best.method != "direct" or nvars <= thresholds.DENSE_VARIABLES:
        return False
    image = problem.size**2 * problem.order / 3 * costs.MULTIPLY_ADD / LANES / 1e9
    each = image / max(problem.size * problem.sides, 1) + thresholds.SUPPORT_TERM * (1 + nvars / 4)
    return problem.options.method != "auto" or best.seconds < each * best.terms


def _lattice(links: Links, taken: Taken, problem: Problem, best: Step) -> Step | None:
    operands, nvars, allowance = problem.operands, problem.matrix.nvars, _allowance(best)
    if not nvars or all(map(_is_dense, operands)) or _is_beyond_images(problem, best):
        return None
    allowance -= thresholds.HERMITE_SECONDS * nvars**2
    lines = sum(sum(table.shape) for table in operands)
    by_entry = 2 * sum(map(_term_seconds, operands)) + thresholds.FOREST_LINE * lines < allowance
    if not by_entry and sum(map(_monomial_seconds, operands)) > allowance:
        return None
    grading, by_line = Grading(operands, links[: len(operands)], by_entry), not problem.sides
    lattice, count = grading.lattice, len(grading.lattice.pivots)
    if count > thresholds.MOST_PROBED_VARIABLES:
        return None
    own = Change(operands, np.eye(nvars, dtype=np.int64), grading.no_potentials)
    changes = []
    if not lattice.is_whole:
        changes.append(own := grading.change(lattice, None, by_line))
        if wider := lattice.along_axes():
            changes.append(grading.change(wider, None, by_line))
    if 1 < count <= thresholds.TURNED_VARIABLES and (turn := grading.snug_axes()):
        changes.append(grading.change(lattice, turn, by_line))
    step = None
    if changes:
        change = min(changes, key=lambda each: _log_points(problem, each.operands))
        # One variable, or none, has faster algorithms however many points it takes.
        gain = _log_points(problem, operands) - _log_points(problem, change.operands)
        if count <= 1 or not gain < -math.log2(1 - thresholds.ASSIGNMENT_SHARE):
            step = _through(problem, taken, change, _unless_direct_in_many)
    if problem.options.method == "auto" and monomials.largest(own.basis) <= MAX_EXPONENT**0.5:
        rival = step if step and step.fits and (step.price < best.price or not best.fits) else best
        with suppress(TooLargeError):
            step = (
                cheapest(step, by_polytope)
                if (by_polytope := _by_polytope(problem, taken, own, rival))
                else step
            )
    return step


def _by_polytope(problem: Problem, taken: Taken, change: Change, rival: Step) -> Step | None:
    former = change.basis.T.astype(np.int64)
    if change.operands is problem.operands:
        return polytope_step(problem, former, rival)
    return _through(problem, taken, change, lambda reduced: polytope_step(reduced, former, rival))


def lattice(links: Links, taken: Taken) -> Strategy:
    """The strategy, for an operation whose operands have these groups of lines."""
    return Strategy("lattice", partial(_lattice, links, taken), continues=True, is_light=True)


def _scales(problem: Problem, best: Step) -> Step | None:
    operands, nvars = problem.operands, problem.matrix.nvars
    if not nvars or all(map(_is_dense, operands)) or sum(map(_monomial_seconds, operands)) > _allowance(best):
        return None
    exponents, own = np.concatenate(list(map(monomials.in_use, operands))), []
    for column in exponents.T:
        distinct = (
            np.unique(column).tolist() if monomials.largest(column) >= thresholds.SCALES_SPARSITY else [0]
        )
        is_sparse = distinct[-1] >= thresholds.SCALES_SPARSITY * len(distinct)
        is_quick = len(distinct) * thresholds.SCALES_EXPONENT < _allowance(best)
        own.append(scales.scales_of(distinct, max(problem.order, 2)) if is_sparse and is_quick else [1])
    if sum(map(len, own)) == nvars:
        return None
    images = scales.images_of(own)
    names = _names(problem, images)
    reduced = problem.after("scales", *(scales.separated(table, own) for table in operands))
    inner = choose(replace(reduced, names=names, tried=reduced.tried - {"lattice"}, is_read=False))
    if inner.method == "direct":
        return None
    if problem.operation.new_variable:
        images = _with_new_variable(images, 0 * images[0])

    def restore(place: int, table: Table) -> Table:
        return monomials.substituted(table, images, monomials.no_offsets(table.shape, images.shape[1]), True)

    return _restoring(
        problem, f"far-apart exponents get variables of their own: {_listed(names)}", inner, restore, True
    )


# It holds for any result that is a polynomial in the entries.
SCALES = Strategy("scales", _scales, is_light=True)
# For A = R·A′·M⁻¹ and B = M·B′·C⁻¹, A·B is R·A′·B′·C⁻¹.
PRODUCT_LATTICE = lattice(
    [(0, 1), (1, 2)], lambda potentials: [(potentials.groups[0], -potentials.groups[2])]
)
