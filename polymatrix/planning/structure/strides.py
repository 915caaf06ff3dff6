"""The step that puts y for x^k, and drops the variables that do not occur."""

from __future__ import annotations

from dataclasses import replace

from polymatrix.planning import thresholds
from polymatrix.planning.problem import Problem, Strategy
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, around
from polymatrix.reductions.strides import Strides
from polymatrix.storage.table import Tables


def _step(problem: Problem, best: Step) -> Step | None:
    nvars = problem.matrix.nvars
    if not problem.matrix.has_packed:
        outline = problem.outlines[0]
        looking = 1e-7 * outline.entries * (nvars + 8)
        if outline.peaks.count(1) == nvars or best.seconds * thresholds.LOOK_SHARE < looking:
            return None
    strides = Strides.of(problem.operands)
    # Dropping a variable matters only where it leaves one, which has faster algorithms.
    if max(strides.steps, default=0) <= 1 and not len(strides.axes) == 1 < nvars:
        return None
    names = [
        problem.name(axis) + (f"^{step}" if 1 < step < 10**99 else "")
        for axis, step in zip(strides.axes, strides.steps)
    ]
    reduced = problem.after("strides", *map(strides.reduced, problem.operands))
    inner = choose(replace(reduced, names=tuple(names)))

    def run() -> Tables:
        return tuple(map(strides.restored, inner.run()))

    return around(problem, f"the entries are polynomials in {', '.join(names)}", [inner], run)


STRIDES = Strategy("strides", _step, continues=True)
