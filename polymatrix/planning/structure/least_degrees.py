"""The step that takes out the power of each variable which an assignment shows to divide a determinant."""

from __future__ import annotations

import numpy as np

from polymatrix.planning import thresholds
from polymatrix.planning.loading import is_worth_assigning
from polymatrix.planning.problem import Problem, Strategy
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, around
from polymatrix.planning.structure.contents import gcd_seconds
from polymatrix.reductions import degrees


def _step(problem: Problem, best: Step) -> Step | None:
    if best.method == "direct":
        return None
    matrix = problem.matrix
    summary = matrix.summary
    # If the entries without a factor x hold a whole diagonal, nothing is gained.
    free = (summary.terms.diagonal() > 0) & (summary.low.diagonal()[:-1] == 0)
    axes = np.flatnonzero(
        ~free.all(axis=1) & (2 * (summary.low[..., :-1] > 0).sum(axis=(0, 1)) >= problem.size)
    )
    share = float(summary.low[..., -1].sum() / max(summary.high[..., -1].sum(), 1))
    if (
        not len(axes)
        or share < thresholds.ASSIGNMENT_SHARE
        or not is_worth_assigning(problem, best.seconds * share / 2)
    ):
        return None
    shifts, power = degrees.least_degrees(summary, axes.tolist())
    if not any(power) or best.seconds < gcd_seconds(matrix, problem.pattern.entries):
        return None
    inner = choose(problem.after("least degrees", degrees.lowered(matrix, shifts)))
    monomial = "*".join(f"{problem.name(axis)}^{k}" for axis, k in enumerate(power) if k)
    found = f"an optimal assignment shows that {monomial} divides the result"
    return around(problem, found, [inner], lambda: (degrees.raised(inner.run()[0], power),))


LEAST_DEGREES = Strategy("least degrees", _step)
