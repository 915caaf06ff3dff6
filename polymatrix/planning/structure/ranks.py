"""The steps for a matrix, or a part of one, whose image has a low rank.

A probe only suggests that. Each step proves it first (`spans`), and takes the way that was best
without it if the proof fails.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from flint import nmod_mat

from polymatrix.errors import TooLargeError
from polymatrix.images.bounds import Bounds, within
from polymatrix.planning import thresholds
from polymatrix.planning.images import image_step, packing_seconds
from polymatrix.planning.problem import Problem, Strategy
from polymatrix.planning.steps import Step, around
from polymatrix.planning.structure import spans
from polymatrix.planning.structure.blocks import zeros
from polymatrix.reductions import probe
from polymatrix.runtime.compiled import kernels_can_run
from polymatrix.runtime.log import INFO, log
from polymatrix.storage.packed import Packed
from polymatrix.storage.summary import Summary
from polymatrix.storage.table import Table, Tables


def _allowance(best: Step) -> float:
    if not best.fits:
        return thresholds.HOPELESS_LOOK_SECONDS
    short = min(thresholds.SHORT_PROBE_SHARE * best.price, thresholds.SHORT_PROBE_SECONDS)
    return max(thresholds.PROBE_SHARE * best.price, short)


def _once_proven(proofs: list[Step], run: Callable[[], Tables], otherwise: Step) -> Tables:
    with suppress(TooLargeError):
        if all(map(spans.holds, proofs)):
            return run()
    log(INFO, "the rank of an image was not confirmed; turning to %s", otherwise.action)
    return otherwise.run()


def _singular(nullity: Callable[[Problem], int], problem: Problem, best: Step) -> Step | None:
    matrix = problem.matrix
    if (looking := spans.probe_seconds(matrix)) > _allowance(best):
        return None
    image, wanted = next(probe.images(matrix)), nullity(problem)
    if (rank := int(image.rank())) > problem.size - wanted:
        return None
    sides = (matrix, image), (matrix.transposed(), image.transpose())
    proof = spans.easiest(problem, [(table, *probe.dependence(each, wanted)) for table, each in sides])
    run = partial(_once_proven, [proof], partial(zeros, problem), best)
    return around(problem, f"the matrix has rank {rank} at a random point", [proof], run, looking, terms=1)


def singular(nullity: Callable[[Problem], int] = lambda problem: 1) -> Strategy:
    """The strategy for a result that is zero once so many columns depend on the others."""
    return Strategy("singular", partial(_singular, nullity), is_light=True)


def _proof_of_rank(problem: Problem, table: Table, image: nmod_mat) -> Step:
    """The step which proves that the rank of a table is no more than that of its image."""
    found = probe.profile(image)
    return spans.step(problem, table, found.support, found.free)


def _probes_allowed(problem: Problem, best: Step) -> int:
    """How many probes of the packed matrix a job can afford. Lower bounds only help on images."""
    if problem.options.method != "auto" or not kernels_can_run() or not problem.matrix.nvars:
        return 0
    if problem.matrix.nvars > thresholds.MOST_PROBED_VARIABLES or (problem.on_images is None and best.fits):
        return 0
    allowance = _allowance(best) - (best.method == "direct") * packing_seconds(problem.operands)
    summary = problem.matrix.summary if allowance > 0 else None
    limbs = summary.monomials * problem.size**2 * (1 + summary.log_height / 32) if summary else 0
    return int(allowance / max(spans.probe_seconds(problem.matrix), thresholds.PROBE_LIMB * limbs))


def _capped(
    problem: Problem, best: Step, found: str, images: list[tuple[Table, nmod_mat]], ceiling: Bounds
) -> Step | None:
    """The job on images within a ceiling that holds if each of these tables has the rank of its image."""
    inner = image_step(replace(problem, ceiling=ceiling))
    if not inner.fits or (best.fits and inner.price > best.price):
        return None
    proofs = [_proof_of_rank(problem, *each) for each in images]
    run = partial(_once_proven, proofs, inner.run, best)
    step = around(problem, found, [inner, *proofs], run, terms=inner.terms)
    step.bounds = inner.bounds
    return step


def _low_rank(bounds_at: Callable[[Summary, int], Bounds], problem: Problem, best: Step) -> Step | None:
    matrix = problem.matrix
    with suppress(TooLargeError):
        if (
            _probes_allowed(problem, best) > 0
            and 0 < (rank := (image := next(probe.images(matrix))).rank()) < problem.size
        ):
            text = f"the matrix has rank {rank}, so its larger minors vanish"
            return _capped(problem, best, text, [(matrix, image)], bounds_at(matrix.summary, rank))
    return None


def low_rank(bounds_at: Callable[[Summary, int], Bounds]) -> Strategy:
    """The strategy for a result that has lower bounds at a low rank, but does not vanish."""
    return Strategy("low rank", partial(_low_rank, bounds_at))


def _varying_part(matrix: Table, axis: int) -> Table:
    """The terms in which a variable occurs, or for the axis after the last, any variable."""
    exponents = matrix.packed.exponents
    kept = exponents[:, axis] > 0 if axis < matrix.nvars else exponents.any(axis=1)
    return Table(matrix.shape, matrix.nvars, Packed(exponents[kept], matrix.packed.limbs[kept]))


def _low_rank_part(problem: Problem, best: Step) -> Step | None:
    """A minor of A₀ + N sums minors of N times minors of A₀. So N adds its degree at most rank N times."""
    matrix, nvars = problem.matrix, problem.matrix.nvars
    if (allowed := _probes_allowed(problem, best)) <= 0:
        return None
    summaries = [table.summary for table in problem.operands]
    plain = problem.operation.bounds(*summaries)
    high, images, texts = [*plain.degrees, plain.total], [], []
    for axis in [nvars, *range(nvars if 1 < nvars <= thresholds.SINGLY_PROBED_VARIABLES else 0)][:allowed]:
        # The bound on the degree at each rank from 1 up.
        degrees = np.sort(summaries[0].high[..., axis].max(axis=1))[::-1].cumsum()
        degrees += sum(int(other.high[..., axis].max()) for other in summaries[1:])
        if not (
            useful := np.count_nonzero(
                degrees[:-1] < (1 - thresholds.ASSIGNMENT_SHARE) * min(high[axis], high[-1])
            )
        ):
            continue
        image = next(probe.images(varying := _varying_part(matrix, axis)))
        if 0 < (rank := image.rank()) <= useful:
            high[axis] = int(degrees[rank - 1])
            images.append((varying, image))
            texts.append(f"{rank} in {problem.name(axis) if axis < nvars else 'all variables'}")
    ceiling = within(plain, Bounds(tuple(high[:-1]), high[-1], plain.bits))
    text = f"the terms that vary have a low rank, which bounds the degrees: {', '.join(texts)}"
    return _capped(problem, best, text, images, ceiling) if images else None


def _unless_too_large(problem: Problem, best: Step) -> Step | None:
    with suppress(TooLargeError):
        return _low_rank_part(problem, best)
    return None


# It holds where each entry of the result is a sum of minors with at most one column from a right side.
LOW_RANK_PART = Strategy("low rank part", _unless_too_large)
