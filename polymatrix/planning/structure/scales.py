"""The step that gives each far-apart scale of a variable a variable of its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from polymatrix.planning import thresholds
from polymatrix.planning.problem import Problem, Strategy
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step
from polymatrix.planning.structure.variables import (
    listed,
    look_allowance,
    monomial_names,
    monomial_seconds,
    restoring,
    with_new_variable,
)
from polymatrix.reductions import monomials, scales
from polymatrix.storage.table import Table


def _top_degree(problem: Problem) -> int:
    """That of any variable in any entry, by whichever way needs no reading of terms."""
    if all(table.has_packed for table in problem.operands):
        return max(int(table.packed.exponents.max(initial=0)) for table in problem.operands)
    return max(max(outline.peaks) for outline in problem.outlines)


def _scales(problem: Problem, best: Step) -> Step | None:
    operands, nvars = problem.operands, problem.matrix.nvars
    if not nvars or problem.has_dense_entries or _top_degree(problem) < thresholds.SCALES_SPARSITY:
        return None
    if sum(map(monomial_seconds, operands)) > look_allowance(best):
        return None
    exponents, own = np.concatenate(list(map(monomials.in_use, operands))), []
    for column in exponents.T:
        distinct = (
            np.unique(column).tolist() if monomials.largest(column) >= thresholds.SCALES_SPARSITY else [0]
        )
        is_sparse = distinct[-1] >= thresholds.SCALES_SPARSITY * len(distinct)
        is_quick = len(distinct) * thresholds.SCALES_EXPONENT < look_allowance(best)
        own.append(scales.scales_of(distinct, max(problem.order, 2)) if is_sparse and is_quick else [1])
    if sum(map(len, own)) == nvars:
        return None
    images = scales.images_of(own)
    names = monomial_names(problem, images)
    reduced = problem.after("scales", *(scales.separated(table, own) for table in operands))
    inner = choose(replace(reduced, names=names, tried=reduced.tried - {"lattice"}, is_read=False))
    if inner.method == "direct":
        return None
    if problem.operation.new_variable:
        images = with_new_variable(images, 0 * images[0])

    def restore(place: int, table: Table) -> Table:
        return monomials.substituted(table, images, monomials.no_offsets(table.shape, images.shape[1]), True)

    return restoring(
        problem, f"far-apart exponents get variables of their own: {listed(names)}", inner, restore, True
    )


# It holds for any result that is a polynomial in the entries.
SCALES = Strategy("scales", _scales, is_light=True)
