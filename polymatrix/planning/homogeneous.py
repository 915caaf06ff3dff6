"""The step that sets one variable of a homogeneous problem to 1. It pays only on images."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from polymatrix.planning.problem import Problem
from polymatrix.planning.steps import Step, around
from polymatrix.reductions.homogeneous import restored, without
from polymatrix.storage.table import Tables


def dehomogenised(problem: Problem, choose: Callable[[Problem], Step]) -> Step | None:
    """The step that `choose` gives with the variable of the highest degree set to 1, if that is sound."""
    degrees = problem.operation.homogeneous_degrees(problem) if problem.matrix.nvars else None
    if not degrees or not degrees[0]:
        return None
    axis = int(problem.matrix.summary.high[..., :-1].max(axis=1).sum(axis=0).argmax())
    reduced = problem.after("homogeneous", *(without(table, axis) for table in problem.operands))
    inner = choose(replace(reduced, names=problem.names[:axis] + problem.names[axis + 1 :]))
    weight = degrees[0] // problem.size if problem.operation.new_variable else None

    def run() -> Tables:
        return tuple(restored(table, axis, degree, weight) for table, degree in zip(inner.run(), degrees))

    found = f"the result is homogeneous, so {problem.name(axis)} is set to 1 and restored afterwards"
    return around(problem, found, [inner], run, 1e-4 + 5e-9 * inner.terms * problem.matrix.nvars)
