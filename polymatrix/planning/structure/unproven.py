"""The steps for `proof=False`: on the degrees that a probe shows, or on the monomials that it finds.

Each ends in the random checks of `images.early`, and takes the proven way if those refute its answer.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from polymatrix.errors import TooLargeError
from polymatrix.images import early, support, verification
from polymatrix.images.bounds import Bounds, bounds_of
from polymatrix.images.pipeline import Job
from polymatrix.modular import primes as prime_lists
from polymatrix.planning import thresholds
from polymatrix.planning.images import elapsed, image_step, load_charge, packing_seconds
from polymatrix.planning.problem import Problem, Strategy
from polymatrix.planning.report import format_seconds
from polymatrix.planning.steps import Step, around
from polymatrix.planning.structure.polytope import support_cost
from polymatrix.reductions.exponents import Explorer
from polymatrix.runtime.compiled import load_seconds
from polymatrix.runtime.log import INFO, log
from polymatrix.storage.packed import Indices
from polymatrix.storage.table import Tables


class _Search:
    """The probes of one problem, which may take `allowance` seconds in all.

    Their time is reckoned and not measured, so that the same input always gives the same plan.
    """

    def __init__(self, problem: Problem, allowance: float) -> None:
        self.problem, self.allowance, self.spent = problem, allowance, packing_seconds(problem.operands)
        self.bounds = problem.operation.bounds(*(table.summary for table in problem.operands))
        self.plain = problem.operation.on_images(problem.operands, self.bounds)
        # A line of points modulo one prime, on which every monomial is evaluated at every point.
        points, nvars = thresholds.PRICED_POINTS, problem.matrix.nvars
        line = replace(self.plain, bounds=Bounds((points - 1, 0, *[0] * nvars)[:nvars], points - 1, 1))
        self._line = Job(line, "crt")
        self.point_seconds = self._line.seconds / points

    @classmethod
    def of(cls, problem: Problem, allowance: float) -> _Search | None:
        """None if a probe is too dear, or if the bounds are too high for a random check to mean much."""
        if problem.options.method != "auto" or problem.matrix.nvars > thresholds.MOST_UNPROVEN_VARIABLES:
            return None
        if allowance < packing_seconds(problem.operands) + thresholds.EXPLORING_SECONDS:
            return None
        search = cls(problem, allowance)
        is_checkable = early.miss_bits(search.plain, search.bounds) >= verification.LEAST_MISS_BITS
        return search if is_checkable and problem.fits(3 * search._line.least_memory) else None

    def admit(self, points: int) -> bool:
        seconds = thresholds.EXPLORING_SECONDS + points * self.point_seconds
        if self.spent + seconds > self.allowance or not self.problem.fits(
            16 * points * self.plain.recipe.outputs
        ):
            return False
        self.spent += seconds
        return True

    def explorer(self, levels: int, seed: int = 0) -> Explorer | None:
        """Its prime has roots of unity of order 2^levels, and beyond the degrees if a narrow one has."""
        problem, wanted = self.problem, min(self.bounds.total.bit_length(), thresholds.MOST_PROBE_LEVELS)
        if (prime := prime_lists.choose(1, max(levels, wanted))).wide:
            return None
        return Explorer(
            problem.operation.on_images, problem.operands, prime, problem.options, self.admit, seed
        )

    def degrees(self, explorer: Explorer) -> list[Indices | None]:
        """Those that occur in each variable, and then the total ones, which are probed first."""
        count, totals = len(self.bounds.degrees), explorer.along(len(self.bounds.degrees), self.bounds.total)
        if count <= 1:
            return [totals] * (count + 1)
        most = self.bounds.total if totals is None else int(totals.max(initial=0))
        return [*(explorer.along(k, min(bound, most)) for k, bound in enumerate(self.bounds.degrees)), totals]

    def checking_seconds(self) -> float:
        assert self.plain.check is not None
        once = verification.check_seconds(self.plain.check, self.problem.operands, self.problem.operands[-1])
        return once * math.ceil(verification.CERTAINTY_BITS / early.miss_bits(self.plain, self.bounds))


def _unless_refuted(run: Callable[[], Tables], otherwise: Step) -> Tables:
    try:
        return run()
    except early.Refuted:
        log(INFO, "an answer without a proof failed its check; turning to %s", otherwise.action)
    return otherwise.run()


def _on_true_degrees(problem: Problem, best: Step) -> Step | None:
    allowance = thresholds.LOOK_SHARE * best.price if best.fits else thresholds.HOPELESS_LOOK_SECONDS
    if best.price < load_charge(problem.options) or not (search := _Search.of(problem, allowance)):
        return None
    if not (explorer := search.explorer(1)):
        return None
    limits = [*search.bounds.degrees, search.bounds.total]
    high = [
        limit if found is None else found.max(initial=0)
        for found, limit in zip(search.degrees(explorer), limits)
    ]
    ceiling = replace(bounds_of(np.array(high, np.int64), 0), bits=search.bounds.bits)
    inner = image_step(replace(problem, ceiling=ceiling, is_guess=True))
    # How many primes will be saved is not known. Where the degrees overshoot, the bits nearly always do.
    saved = inner.seconds * thresholds.SAVED_PRIMES_SHARE
    found = "without a proof: primes are added until the answer is stable and passes random checks"
    step = around(
        problem, found, [inner], partial(_unless_refuted, inner.run, best), search.checking_seconds()
    )
    if ceiling.total < search.bounds.total or ceiling.degrees != search.bounds.degrees:
        step.structure += (
            f"a probe shows a total degree of {ceiling.total:,}, of {search.bounds.total:,} at most",
        )
    step.surcharge -= saved
    return step


def _stable(problem: Problem, best: Step) -> Step | None:
    with suppress(TooLargeError):
        return None if problem.options.proof else _on_true_degrees(problem, best)
    return None


def _advice(problem: Problem, best: Step) -> str | None:
    """The probe needs the kernels, so a plan asks only if they are compiled and the job is long."""
    if not problem.options.proof or best.seconds < thresholds.ADVICE_FROM_SECONDS + 2 * load_seconds():
        return None
    step = _stable(replace(problem, options=replace(problem.options, proof=False)), best)
    if step and step.fits and (not best.fits or thresholds.ADVICE_GAIN * step.seconds < best.seconds):
        return f"{step.structure[-1]}: proof=False would take about {format_seconds(step.seconds)}"
    return None


def _if_variables(is_several: bool, problem: Problem, best: Step) -> Step | None:
    return _stable(problem, best) if (problem.matrix.nvars > 1) == is_several else None


# In one variable the probe is the cheapest search of all, so it goes early. In several it is dearer than a
# lattice, which would leave it less to do.
STABLE_IN_ONE = Strategy("stable in one", partial(_if_variables, False), is_light=True)
STABLE = Strategy("stable", partial(_if_variables, True), is_light=True, advice=_advice)


def _on_monomials(search: _Search, exponents: Indices) -> Tables:
    problem, plain, bounds = search.problem, search.plain, search.bounds
    if (found := support.Support.of(exponents)) is None:
        raise early.Refuted
    result = early.until_stable(
        prime_lists.choose(bounds.bits, found.levels),
        math.ceil(thresholds.BATCH_SECONDS / (found.points * search.point_seconds)),
        lambda primes: found.coefficients(
            problem.operation.on_images, problem.operands, primes, problem.options
        ),
        partial(support.recovered, plain, exponents),
        partial(early.is_confirmed, plain, bounds),
    )
    return problem.operation.from_images(problem, result)


def _by_sparse_interpolation(search: _Search, rival: float) -> Tables | None:
    """The result, unless it proves too dense to be found in less than the `rival` seconds."""
    problem = search.problem

    def is_hopeless(candidates: int, left: int) -> bool:
        # Later stages are seldom smaller than this one.
        seconds, memory, _ = support_cost(problem, max(candidates, 1), 1)
        return not problem.fits(memory) or search.spent + (left + 1) * seconds > rival

    for seed in range(thresholds.SPARSE_ATTEMPTS):
        if not (explorer := search.explorer(support.LEVELS, seed)):
            return None
        *degrees, totals = found = search.degrees(explorer)
        if totals is None or any(each is None or not len(each) for each in found):
            return None
        exponents = explorer.monomials([each for each in degrees if each is not None], totals, is_hopeless)
        if exponents is None:
            return None
        seconds, memory, _ = support_cost(problem, max(len(exponents), 1), search.bounds.bits)
        if seconds * (1 - thresholds.SAVED_PRIMES_SHARE) > rival or not problem.fits(memory):
            return None
        log(INFO, "sparse interpolation has found %d monomials", len(exponents))
        with suppress(early.Refuted):
            return _on_monomials(search, exponents)
    return None


def _sparse_first(problem: Problem, best: Step) -> Step | None:
    """No estimate shows how many terms will cancel, so the best step is only put off for a trial."""
    if problem.options.proof or not problem.matrix.nvars:
        return None
    if best.fits and best.price < thresholds.TRIAL_FROM_SECONDS + 2 * load_charge(problem.options):
        return None
    rival, otherwise = best.seconds if best.fits else math.inf, best.run

    def run() -> Tables:
        with suppress(TooLargeError):
            # The probes' time is reckoned for one core.
            search = _Search.of(problem, thresholds.SPARSE_SHARE * rival / elapsed(1, problem.options))
            if search and (results := _by_sparse_interpolation(search, rival)):
                return results
        return otherwise()

    best.run = run
    best.structure += ("without a proof: sparse interpolation is tried first, in case most terms cancel",)
    return None


SPARSE = Strategy("sparse", _sparse_first, is_light=True)
