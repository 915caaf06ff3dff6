"""The direct algorithms that several operations share, each priced for a problem."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from polymatrix.direct.arithmetic import Arithmetic
from polymatrix.direct.forms import Form
from polymatrix.direct.minors import Outlook
from polymatrix.direct.tables import Runner, det_by_minors
from polymatrix.planning.costs.model import Model, elimination_steps
from polymatrix.planning.direct.lines import lines_of
from polymatrix.planning.problem import Algorithm, Problem
from polymatrix.planning.thresholds import TINY_PAIRS, TINY_SIZE
from polymatrix.storage.table import Tables

# A `Runner` that first takes the order of the rows. That of the determinant also takes an `outlook`.
Expansion = Callable[..., Tables]

MINORS, ELIMINATION = "expansion by cached minors", "fraction-free elimination"
INTEGERS = "integer arithmetic"
PRODUCTS, BERKOWITZ = "products of the non-zero entries", "Berkowitz's algorithm"
# These ask of their ring only levels of sums, so they run on the sparse engine too.
IN_LEVELS = {MINORS, PRODUCTS, BERKOWITZ}


def _by_columns(
    order: Sequence[int],
    operands: Tables,
    form: Form,
    ring: Arithmetic,
    *,
    expansion: Expansion,
    **more: Outlook,
) -> Tables:
    results = expansion(order, (operands[0].transposed(),), form, ring, **more)
    return tuple(table if table.shape == (1, 1) else table.transposed() for table in results)


def minors(problem: Problem, model: Model, expansion: Expansion) -> Algorithm:
    """Expansion along the rows or the columns, in an order that keeps the minors few and short."""
    is_determinant = expansion is det_by_minors
    by_columns, pattern, order = lines_of(model.outline, not problem.has_right_side)
    if by_columns:
        expansion = partial(_by_columns, expansion=expansion)
    if is_determinant:
        cost, outlook = model.determinant(pattern, order)
        return Algorithm(MINORS, cost, partial(expansion, order, outlook=outlook))
    cost = model.minors(pattern, order, problem.sides, problem.has_right_side)
    return Algorithm(MINORS, cost, partial(expansion, order))


def elimination(problem: Problem, model: Model, runner: Runner) -> Algorithm:
    cost = model.elimination(elimination_steps(problem.pattern), problem.sides, problem.has_right_side)
    return Algorithm(ELIMINATION, cost, runner)


def integers(problem: Problem, model: Model, runner: Runner, cubes: float = 0.5) -> list[Algorithm]:
    """FLINT's integer matrices, if every entry is constant. `cubes`·n³ is the count of their steps."""
    if any(outline.peak_total for outline in problem.outlines):
        return []
    return [Algorithm(INTEGERS, model.integers(cubes, problem.sides), runner)]


def unwatched(runner: Runner, operands: Tables) -> Callable[[], Tables]:
    """The run of a job that is known to be small."""
    form = Form(operands[0].nvars)
    return lambda: runner(operands, form, Arithmetic(form.one))


def is_tiny_expansion(operands: Tables) -> bool:
    """Whether the minors of a square matrix, with any right side, take very few products of terms."""
    if (size := operands[0].shape[0]) > TINY_SIZE:
        return False
    terms, others = sum(map(len, operands[0].polys)), sum(map(len, operands[-1].polys))
    return (terms / size) ** size * others / max(terms, 1) <= TINY_PAIRS
