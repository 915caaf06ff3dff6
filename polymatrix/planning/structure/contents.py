"""The step that takes the common factors out of rows and columns: integers, monomials or polynomials."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from polymatrix.planning import thresholds
from polymatrix.planning.problem import Problem, Strategy
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, around
from polymatrix.reductions.contents import Contents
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

    def run() -> Tables:
        return put_back(problem, taken, inner.run())

    text = f"common factors are taken out of {len(found)} rows and columns"
    return around(problem, text, [inner], run, seconds, terms=inner.terms * growth)


def contents(take_out: TakeOut, put_back: PutBack) -> Strategy:
    """The strategy, for an operation that says which factors it can do without, and what they do to it."""
    return Strategy("contents", partial(_step, take_out, put_back), continues=True)
