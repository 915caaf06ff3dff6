"""The jobs on images as steps: their bounds, their kernel and their scheme."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from dataclasses import replace
from functools import partial

from polymatrix.errors import TooLargeError
from polymatrix.images import early, pipeline
from polymatrix.images.bounds import Bounds, within
from polymatrix.images.computation import Computation
from polymatrix.images.fields.single_prime import job_for
from polymatrix.planning.loading import KERNELS, image_kernels, is_worth_assigning
from polymatrix.planning.problem import Problem
from polymatrix.planning.steps import Step, cheapest
from polymatrix.planning.thresholds import (
    ASSIGNMENT_SHARE,
    BATCH_SECONDS,
    LEAST_IMAGES_SECONDS,
    PLAIN_IMAGES_SECONDS,
    PRICING_ROW_SECONDS,
    QUICK_ENTRIES,
    QUICK_ROW,
    QUICK_SIZE,
    QUICK_VARIABLES,
    SERIAL_SHARE,
)
from polymatrix.reductions.degrees import attained_share
from polymatrix.runtime.compiled import kernels_can_run, load_seconds
from polymatrix.runtime.options import Options
from polymatrix.runtime.placement import THREAD_SECONDS, place
from polymatrix.storage.table import Table, Tables

_SCHEMES = {"dft": "roots of unity", "crt": "consecutive points"}
_CORES = os.cpu_count() or 1


def load_charge(options: Options) -> float:
    """What loading the kernels weighs. A checkpoint needs the same choice in every process."""
    if not kernels_can_run():
        return math.inf
    return 0.0 if options.checkpoint is not None else KERNELS.charge(load_seconds())


def elapsed(seconds: float, options: Options) -> float:
    """The wait for a job that takes so long on one core."""
    if options.checkpoint is not None or seconds < 2 * THREAD_SECONDS:
        return seconds
    if seconds > 1:
        workers = place(options.n_jobs, seconds).workers
    else:
        workers = _CORES if options.n_jobs is None or options.n_jobs < 0 else min(options.n_jobs, _CORES)
    return seconds * (SERIAL_SHARE + (1 - SERIAL_SHARE) / workers)


def _run_guess(problem: Problem, job: pipeline.Job, scheme: str) -> Tables:
    proven = problem.operation.bounds(*(table.summary for table in problem.operands))
    return problem.operation.from_images(
        problem, early.run(job, scheme, proven, problem.options, BATCH_SECONDS)
    )


def scheme_step(
    problem: Problem, computation: Computation, bounds: Bounds, scheme: str, kernel: str = ""
) -> Step:
    """The job at one kind of points. `kernel` describes any but the usual one."""
    job = job_for(computation, scheme, problem.options.modulus)
    return Step(
        scheme,
        f"{kernel or 'images'} at {_SCHEMES[scheme]}{' within the total degree' if job.simplex else ''}",
        elapsed(job.seconds, problem.options),
        # A guess holds its residues twice while it joins their batches.
        (job.memory if problem.fits(job.memory) else job.least_memory) * (1 + problem.is_guess),
        partial(_run_guess, problem, job, scheme)
        if problem.is_guess
        else partial(problem.operation.run_images, problem, job),
        float(min(computation.recipe.outputs * job.points, 2**400)),
        problem.options.max_memory,
        load_charge(problem.options),
        bounds=bounds,
        primes=job.primes,
        points=job.points,
        kernels=image_kernels(computation.recipe.name),
    )


def _plain(problem: Problem, bounds: Bounds) -> Step:
    computation = problem.operation.on_images(problem.operands, bounds)
    if problem.options.method != "auto":
        return scheme_step(problem, computation, bounds, problem.options.method)
    return either_scheme(problem, computation, bounds)


def _proven(problem: Problem) -> Step:
    """The plain job, on the bounds that need no search."""
    if problem.on_images is None:
        bounds = problem.operation.bounds(*(table.summary for table in problem.operands))
        problem.on_images = _plain(problem, within(bounds, problem.ceiling) if problem.ceiling else bounds)
    return replace(problem.on_images, rivals=list(problem.on_images.rivals))


def either_scheme(problem: Problem, computation: Computation, bounds: Bounds, kernel: str = "") -> Step:
    """The job at the cheaper kind of points."""
    step = scheme_step(problem, computation, bounds, "dft", kernel)
    if step.seconds < PLAIN_IMAGES_SECONDS and bounds.total == sum(bounds.degrees):
        return step
    return cheapest(step, scheme_step(problem, computation, bounds, "crt", kernel))


def quick_step(problem: Problem) -> Step | None:
    """A job on images so short that pricing any other way would lose more than it could gain."""
    matrix = problem.matrix
    if problem.size < QUICK_SIZE or not 0 < matrix.nvars <= QUICK_VARIABLES or load_charge(problem.options):
        return None
    if math.prod(matrix.shape) > QUICK_ENTRIES or problem.pattern.entries < QUICK_ROW * problem.size:
        return None
    with suppress(TooLargeError):
        step = _proven(problem)
        pricing = PRICING_ROW_SECONDS * problem.order * bool(problem.sides)
        if step.fits and step.seconds < max(PLAIN_IMAGES_SECONDS, pricing):
            return step
    return None


def image_step(problem: Problem) -> Step:
    """The job of a named scheme, or for `auto` the best job on images; or `TooLargeError`."""
    summaries = [table.summary for table in problem.operands]
    step, automatic = _proven(problem), problem.options.method == "auto"
    operation, bounds = problem.operation, step.bounds
    assert bounds is not None
    if step.seconds < PLAIN_IMAGES_SECONDS and step.fits:
        worth = automatic and step.seconds > PLAIN_IMAGES_SECONDS / 2
        return cheapest(step, *operation.other_images(problem, bounds, True)) if worth else step
    notes: tuple[str, ...] = ()
    if problem.order > 1:
        gain = step.seconds * (1 - attained_share(summaries[0], bounds)) if step.fits else math.inf
        worth = gain > ASSIGNMENT_SHARE * step.seconds and is_worth_assigning(problem, gain / 2)
        if worth and (tight := operation.tightened(summaries, bounds)) != bounds:
            bounds, step = tight, _plain(problem, tight)
            notes = ("an optimal assignment lowers the degrees",)
    if automatic:
        step = cheapest(step, *operation.other_images(problem, bounds, False))
    step.structure += notes
    return step


def least_points(problem: Problem) -> float:
    """A number of points that even the tightest bounds are unlikely to go below."""
    if problem.order == 1:
        return math.exp2(min(max(outline.log_grid(1) for outline in problem.outlines), 400))
    return math.exp2(min(0.8 * problem.outlines[0].log_grid(problem.order - 1), 400))


def least_seconds(problem: Problem) -> float:
    """A time that images are unlikely to beat, without reading every term."""
    each = 2e-8 * (1 + problem.size * problem.sides) + 2e-9 * problem.outlines[0].entries
    return LEAST_IMAGES_SECONDS + packing_seconds(problem.operands) + each * least_points(problem)


def packing_seconds(tables: tuple[Table, ...]) -> float:
    """The time to read the terms of operands that are not packed: for their summary, and to pack them."""
    seconds = 0.0
    for table in tables:
        if not table.has_packed:
            each = (9e-7 + 2.5e-7 * table.nvars) / (10 if table.has_terms else 1)
            seconds += int(table.lengths.sum()) * each + 1.5e-7 * len(table.lengths) + 1e-4
    return seconds
