"""Which rivals of the plain job on images each kind of result has. `rivals` finds and prices them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from polymatrix.images import blocked
from polymatrix.images.computation import Computation
from polymatrix.planning.images import either_scheme
from polymatrix.planning.problem import Problem
from polymatrix.planning.steps import Step
from polymatrix.planning.structure.rivals import Rivals
from polymatrix.runtime.log import INFO, log
from polymatrix.storage.table import Tables


def for_determinant(problem: Problem, plain: Computation, is_short: bool) -> list[Step]:
    """The rivals of `plain`, which computes det(A)."""
    rivals = Rivals(problem, plain)
    small = rivals.as_small_pencil()
    if not is_short:
        if not (small and small.fits):
            rivals.as_pencil("one blocked characteristic polynomial")
        rivals.in_blocks(blocked.det)
        rivals.by_recurrence()
        rivals.by_schedule()
        rivals.with_divisor()
        rivals.in_band()
    return rivals.steps


def _unless_unlucky(run: Callable[[], Tables], otherwise: Callable[[], Tables]) -> Tables:
    try:
        return run()
    except blocked.UnluckyCentres:
        log(INFO, "the matrix is singular wherever a series was tried; turning to images at points")
    return otherwise()


def for_system(problem: Problem, plain: Computation, is_short: bool) -> list[Step]:
    """The rivals of `plain`, which computes adj(A)·B, and perhaps det(A)."""
    if is_short:
        return []
    rivals = Rivals(problem, plain)
    rivals.in_blocks(blocked.solution)
    lifted = problem.has_right_side and rivals.as_pencil("one power series")
    rivals.by_schedule()
    if lifted:
        others = [either_scheme(problem, plain, plain.bounds), *(s for s in rivals.steps if s is not lifted)]
        fallback = min(others, key=lambda step: (not step.fits, step.price))
        lifted.run = partial(_unless_unlucky, lifted.run, fallback.run)
    return rivals.steps


def for_charpoly(problem: Problem, plain: Computation, is_short: bool) -> list[Step]:
    """The rivals of `plain`, which computes det(λI − A)."""
    if is_short:
        return []
    rivals = Rivals(problem, plain)
    rivals.in_blocks(blocked.charpoly)
    return rivals.steps
