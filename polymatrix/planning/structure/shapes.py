"""The steps for a determinant on images that use a narrow band, or a low degree in one variable."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from polymatrix.direct.ordering import sign
from polymatrix.images.computation import Computation
from polymatrix.images.shaped import banded_det, pencil_det
from polymatrix.planning.images import either_scheme, scheme_step
from polymatrix.planning.problem import Problem
from polymatrix.planning.steps import Step
from polymatrix.reductions.bands import narrow_band
from polymatrix.storage.table import Tables


def _negated(run: Callable[[], Tables]) -> Tables:
    return (run()[0].negated(),)


def banded(problem: Problem, plain: Computation) -> Step | None:
    if 3 * problem.pattern.entries > problem.size**2:
        return None
    band = narrow_band(problem.pattern)
    if 3 * band.work > problem.size**2:
        return None
    computation = banded_det(plain, problem.matrix.take(band.rows, band.columns), band.lower, band.upper)
    step = either_scheme(problem, computation, plain.bounds, "banded images")
    step.structure = (f"the entries lie in a band, {band.lower} below and {band.upper} above the diagonal",)
    if sign(band.rows) != sign(band.columns):
        step.run = partial(_negated, step.run)
    return step


def linearised(problem: Problem, plain: Computation) -> Step | None:
    if problem.matrix.nvars != 1 or not 0 < 4 * int(problem.matrix.summary.high.max()) ** 2 < problem.size:
        return None
    step = scheme_step(problem, pencil_det(plain), plain.bounds, "crt")
    step.action = "one characteristic polynomial of a linearisation for each prime"
    return step


def for_determinant(problem: Problem, plain: Computation, is_short: bool) -> list[Step | None]:
    """The rivals of `plain`, which computes det(A)."""
    return [None if is_short else banded(problem, plain), linearised(problem, plain)]


def for_system(problem: Problem, plain: Computation, is_short: bool) -> list[Step | None]:
    """The rivals of `plain`, which computes adj(A)·B, and perhaps det(A)."""
    return []


def for_charpoly(problem: Problem, plain: Computation, is_short: bool) -> list[Step | None]:
    """The rivals of `plain`, which computes det(λI − A)."""
    return []
