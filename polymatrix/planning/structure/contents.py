"""The step that takes the common factors out of rows and columns: integers, monomials or polynomials."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from flint import fmpz_mpoly

from polymatrix.planning import thresholds
from polymatrix.planning.costs.model import Model
from polymatrix.planning.costs.outline import LOG_CAP
from polymatrix.planning.costs.prices import Size
from polymatrix.planning.problem import Problem, Strategy
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, around
from polymatrix.reductions.contents import Contents
from polymatrix.storage.guard import log_monomials
from polymatrix.storage.table import Table, Tables

TakeOut = Callable[[Problem], Contents]
PutBack = Callable[[Problem, Contents, Tables], Tables]


def gcd_seconds(table: Table, entries: int) -> float:
    """About what it takes to find the gcd of so many typical entries."""
    if table.has_polys:
        terms = sum(map(len, table.polys)) / max(sum(map(bool, table.polys)), 1)
        return entries * (2e-6 + 1e-6 * (terms - 1) * (1 + table.nvars)) * (1 + table.nvars / 100)
    monomials, _, limbs = table.packed.limbs.shape
    return float(entries * (2.5e-5 + 1e-6 * monomials * (1 + table.nvars + limbs / 4)))


def _scaling_seconds(problem: Problem, found: list[fmpz_mpoly], terms: float, growth: float) -> float:
    """The time to multiply each entry of a matrix, with so many terms in all, by its share of the factors."""
    factors = sorted(found, key=len)[-2 * problem.order :]
    degrees = [int(sum(axis)) for axis in zip(*(factor.degrees() for factor in factors))]
    space = log_monomials(degrees, int(sum(factor.total_degree() for factor in factors)))
    log_terms = min(sum(math.log2(len(factor)) for factor in factors), space, LOG_CAP)
    bits = sum(factor.leading_coefficient().bit_length() for factor in factors)
    model, entries = Model(problem.outlines[0]), problem.size * problem.sides
    whole = model.minor(problem.order)._replace(terms=max(terms * growth / entries, 1))
    entry = Size(max(terms / entries, 1), max(whole.bits - bits, 1), whole.log_box)
    return entries * model.product(Size(2**log_terms, bits, whole.log_box), entry, whole)


def _step(take_out: TakeOut, put_back: PutBack, problem: Problem, best: Step) -> Step | None:
    lines = problem.size + problem.operands[-1].shape[1]
    if best.seconds * thresholds.LOOK_SHARE < gcd_seconds(problem.matrix, 2 * lines):
        return None
    taken = take_out(problem)
    found = [factor for factor in taken.rows + taken.columns if not factor.is_one()]
    bits = sum(factor.leading_coefficient().bit_length() for factor in found)
    if all(factor.is_constant() for factor in found) and bits < thresholds.LEAST_CONTENT_BITS:
        return None
    inner = choose(problem.after("contents", *taken.operands))
    growth = max(best.terms / max(inner.terms, 1), 1) if any(len(factor) > 1 for factor in found) else 1
    seconds = inner.reading_seconds + 5e-6 * problem.size * problem.sides + 1e-7 * inner.terms * growth
    if problem.sides:  # A single polynomial is multiplied by the planner, in a quicker way than FLINT's.
        seconds += _scaling_seconds(problem, found, inner.terms, growth)

    def run() -> Tables:
        return put_back(problem, taken, inner.run())

    text = f"common factors are taken out of {len(found)} rows and columns"
    return around(problem, text, [inner], run, seconds, terms=inner.terms * growth)


def contents(take_out: TakeOut, put_back: PutBack) -> Strategy:
    """The strategy, for an operation that says which factors it can do without, and what they do to it."""
    return Strategy("contents", partial(_step, take_out, put_back), continues=True)
