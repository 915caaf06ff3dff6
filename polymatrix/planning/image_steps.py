"""The jobs on images as steps: their bounds, their kernel and their scheme."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from polymatrix.direct.operations import Tables
from polymatrix.direct.ordering import sign
from polymatrix.errors import TooLargeError
from polymatrix.images import bounds as proven
from polymatrix.images import operations, pipeline
from polymatrix.images.bounds import Bounds
from polymatrix.images.long_product import long_product
from polymatrix.planning import degrees
from polymatrix.planning.homogeneous import dehomogenised
from polymatrix.planning.loading import KERNELS
from polymatrix.planning.pattern import narrow_band
from polymatrix.planning.steps import Problem, Step, cheapest
from polymatrix.runtime.options import Options
from polymatrix.runtime.placement import THREAD_SECONDS, place
from polymatrix.storage.table import Table

# No job on images is quicker than this, and below the second figure one is not worth improving.
LEAST_SECONDS, _PLAIN_SECONDS = 2e-4, 1.5e-3
# Beyond these, a job is either quicker directly or seldom short on images.
_QUICK_SIZE, _QUICK_ROW, _QUICK_VARIABLES, _QUICK_ENTRIES = 5, 3, 3, 64**2
_SCHEMES = {"dft": "roots of unity", "crt": "consecutive points"}
# The share of a job that further workers do not shorten.
_SERIAL_SHARE = 0.15
_CORES = os.cpu_count() or 1


def load_charge(options: Options) -> float:
    """What loading the kernels weighs. A checkpoint needs the same choice in every process."""
    return 0.0 if options.checkpoint is not None else KERNELS.charge(pipeline.load_seconds())


def _elapsed(seconds: float, options: Options) -> float:
    if options.checkpoint is not None or seconds < 2 * THREAD_SECONDS:
        return seconds
    if seconds > 1:
        workers = place(options.n_jobs, seconds).workers
    else:
        workers = _CORES if options.n_jobs is None or options.n_jobs < 0 else min(options.n_jobs, _CORES)
    return seconds * (_SERIAL_SHARE + (1 - _SERIAL_SHARE) / workers)


def _run(problem: Problem, job: pipeline.Job) -> Tables:
    table = job.run(problem.options)
    if problem.operation not in ("inverse", "solve"):
        return (table,)
    count = problem.size * problem.sides
    return table.gather(np.arange(count).reshape(problem.size, problem.sides)), table.entry(count)


def _step(
    problem: Problem, operation: operations.Operation, bounds: Bounds, scheme: str, kernel: str = ""
) -> Step:
    job = pipeline.Job(operation, scheme)
    return Step(
        scheme,
        f"{kernel or 'images'} at {_SCHEMES[scheme]}{' within the total degree' if job.simplex else ''}",
        _elapsed(job.seconds, problem.options),
        job.memory if problem.fits(job.memory) else job.least_memory,
        partial(_run, problem, job),
        float(min(operation.recipe.outputs * job.points, 2**400)),
        problem.options.max_memory,
        load_charge(problem.options),
        bounds=bounds,
        primes=job.primes,
        points=job.points,
    )


def _plain(problem: Problem, bounds: Bounds) -> Step:
    extra = (problem.kernel,) if problem.operation == "charpoly" else ()
    operation = getattr(operations, problem.operation)(*problem.operands, bounds, *extra)
    if problem.operation == "matmul":
        operation = long_product(problem.matrix, problem.operands[1], bounds) or operation
    if problem.options.method != "auto":
        return _step(problem, operation, bounds, problem.options.method)
    return _either_scheme(problem, operation, bounds)


def _proven(problem: Problem) -> Step:
    """The plain job, on the bounds that need no search."""
    if problem.on_images is None:
        summaries = (table.summary for table in problem.operands)
        problem.on_images = _plain(problem, getattr(proven, problem.operation)(*summaries))
    return replace(problem.on_images, rivals=list(problem.on_images.rivals))


def _either_scheme(
    problem: Problem, operation: operations.Operation, bounds: Bounds, kernel: str = ""
) -> Step:
    step = _step(problem, operation, bounds, "dft", kernel)
    if step.seconds < _PLAIN_SECONDS and bounds.total == sum(bounds.degrees):
        return step
    return cheapest(step, _step(problem, operation, bounds, "crt", kernel))


def _negated(run: Callable[[], Tables]) -> Tables:
    return (run()[0].negated(),)


def _banded(problem: Problem, bounds: Bounds) -> Step | None:
    if 3 * problem.pattern.entries > problem.size**2:
        return None
    band = narrow_band(problem.pattern)
    if 3 * band.work > problem.size**2:
        return None
    table = problem.matrix.take(band.rows, band.columns)
    operation = operations.banded_det(table, bounds, band.lower, band.upper)
    step = _either_scheme(problem, operation, bounds, "banded images")
    step.structure = (f"the entries lie in a band, {band.lower} below and {band.upper} above the diagonal",)
    if sign(band.rows) != sign(band.columns):
        step.run = partial(_negated, step.run)
    return step


def _pencil(problem: Problem, bounds: Bounds) -> Step | None:
    if problem.matrix.nvars != 1 or not 0 < 4 * int(problem.matrix.summary.high.max()) ** 2 < problem.size:
        return None
    step = _step(problem, operations.pencil_det(problem.matrix, bounds), bounds, "crt")
    step.action = "one characteristic polynomial of a linearisation for each prime"
    return step


def quick_step(problem: Problem) -> Step | None:
    """A job on images so short that pricing any other way would lose more than it could gain."""
    matrix = problem.matrix
    if problem.size < _QUICK_SIZE or not 0 < matrix.nvars <= _QUICK_VARIABLES or load_charge(problem.options):
        return None
    if math.prod(matrix.shape) > _QUICK_ENTRIES or problem.pattern.entries < _QUICK_ROW * problem.size:
        return None
    with suppress(TooLargeError):
        step = _proven(problem)
        if step.fits and step.seconds < _PLAIN_SECONDS:
            return step
    return None


def image_step(problem: Problem) -> Step:
    """The job of a named scheme, or for `auto` the best job on images; or `TooLargeError`."""
    summaries = [table.summary for table in problem.operands]
    step, automatic = _proven(problem), problem.options.method == "auto"
    bounds = step.bounds
    assert bounds is not None
    if step.seconds < _PLAIN_SECONDS and step.fits:
        worth = automatic and problem.operation == "det" and step.seconds > _PLAIN_SECONDS / 2
        return cheapest(step, _pencil(problem, bounds)) if worth else step
    if automatic and "homogeneous" not in problem.tried and (reduced := dehomogenised(problem, image_step)):
        return cheapest(step, reduced)
    notes: tuple[str, ...] = ()
    if problem.operation != "matmul":
        gain = step.seconds * (1 - degrees.attained_share(summaries[0], bounds)) if step.fits else math.inf
        worth = gain > 0.1 * step.seconds and degrees.is_worth_assigning(problem, gain / 2)
        if worth and (tight := degrees.tightened(problem.operation, summaries, bounds)) != bounds:
            bounds, step = tight, _plain(problem, tight)
            notes = ("an optimal assignment lowers the degrees",)
    if automatic and problem.operation == "det":
        step = cheapest(step, _banded(problem, bounds), _pencil(problem, bounds))
    step.structure += notes
    return step


def least_points(problem: Problem) -> float:
    """A number of points that even the tightest bounds are unlikely to go below."""
    if problem.operation == "matmul":
        return math.exp2(min(max(outline.log_grid(1) for outline in problem.outlines), 400))
    return math.exp2(min(0.8 * problem.outlines[0].log_grid(max(problem.size - 1, 1)), 400))


def least_seconds(problem: Problem) -> float:
    """A time that images are unlikely to beat, without reading every term."""
    each = 2e-8 * (1 + problem.size * problem.sides) + 2e-9 * problem.outlines[0].entries
    return LEAST_SECONDS + packing_seconds(problem.operands) + each * least_points(problem)


def packing_seconds(tables: tuple[Table, ...]) -> float:
    """The time to read the terms of operands that only FLINT holds: for their summary, and to pack them."""
    waiting = [table for table in tables if not table.has_packed]
    return sum(
        sum(map(len, table.polys)) * (9e-7 + 2.5e-7 * table.nvars) + 1.5e-7 * len(table.polys) + 1e-4
        for table in waiting
    )
