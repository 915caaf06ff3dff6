"""The step that takes points for the Newton polytope of a result, and not for its box."""

from __future__ import annotations

import numpy as np

from polymatrix.images import support, verification
from polymatrix.images.bounds import Bounds
from polymatrix.images.pipeline import Job
from polymatrix.modular import primes as prime_lists
from polymatrix.planning import thresholds
from polymatrix.planning.images import elapsed, load_charge
from polymatrix.planning.loading import image_kernels, is_worth_assigning
from polymatrix.planning.problem import Problem
from polymatrix.planning.steps import Step
from polymatrix.reductions.polytope import Polytope, directions
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.workers import Workers
from polymatrix.storage.limbs import count_for
from polymatrix.storage.packed import Indices
from polymatrix.storage.table import Tables

_ADVICE = "try a larger max_memory, or giving values to some variables"


def support_cost(problem: Problem, terms: float, bits: float) -> tuple[float, float, int]:
    """The seconds, bytes and primes of interpolation on so many known monomials."""
    nvars, points = problem.matrix.nvars, support.first_points(terms)
    folding = support.Folding.draw(points, nvars, 0, np.random.default_rng(0))
    computation, grid = folding.computation(problem.operation.on_images, problem.operands, bits)
    job, outputs = Job(computation, "dft", grid), computation.recipe.outputs
    residues = terms * outputs * job.primes
    seconds = elapsed(job.seconds * max(support.POINTS_FOR_A_TERM * terms / points, 2), problem.options)
    seconds += terms * thresholds.SUPPORT_TERM * (1 + nvars / 4) + residues * thresholds.SUPPORT_RESIDUE
    # The sums are held twice while they are joined, beside the coefficients.
    memory = residues * job.prime_bits / 6 * (1 + 2 * support.POINTS_FOR_A_TERM)
    memory += terms * (4 * outputs * count_for(bits) + 24 * nvars + 150)
    return seconds + thresholds.SUPPORT_SECONDS, memory + job.least_memory, job.primes


def _run(problem: Problem, polytope: Polytope, bounds: Bounds, step: Step, otherwise: Step) -> Tables:
    operation, options, nvars = problem.operation, problem.options, problem.matrix.nvars
    what = f"{operation.name} on the points of its Newton polytope"
    require_memory(step.memory, options.max_memory, what, _ADVICE)
    points = polytope.points(
        lambda count: require_memory(24 * nvars * count, options.max_memory, what, _ADVICE)
    )
    if (found := support.Support.of(points)) is None:
        return otherwise.run()
    primes, plain = (
        prime_lists.choose(bounds.bits, found.levels),
        operation.on_images(problem.operands, bounds),
    )
    residues = found.coefficients(operation.on_images, problem.operands, primes, options)
    result = support.recovered(plain, points, residues, primes)
    workers = Workers(options, plain.name, step.seconds)
    workers.must_verify |= options.checkpoint is not None
    verification.verify(plain.name, plain.check, plain.operands, result, workers, step.seconds)
    return operation.from_images(problem, result)


def polytope_step(problem: Problem, former: Indices, best: Step) -> Step | None:
    """The step for a problem whose exponents span all of their space. `former` is as for `directions`."""
    matrix, assignment = problem.matrix, problem.operation.assignment
    if (
        assignment is None
        or matrix.nvars < 2
        or best.price < thresholds.POLYTOPE_FROM_SECONDS + load_charge(problem.options)
    ):
        return None
    terms = sum(int(table.lengths.sum()) for table in problem.operands)
    each = thresholds.DIRECTION_SECONDS + thresholds.DIRECTION_ENTRY * (problem.size**2 + terms)
    allowance = thresholds.LOOK_SHARE * best.price if best.fits else thresholds.HOPELESS_LOOK_SECONDS
    # Each variable that the lattice has lost, and the total degree, give two directions for each axis.
    least = 2 * matrix.nvars * (2 + len(former) - matrix.nvars)
    if least * each > allowance or not is_worth_assigning(problem, best.seconds / 2):
        return None
    normals = directions(matrix, former)
    if len(normals) * each > 2 * allowance or not (
        polytope := Polytope.of_result(problem.operands, normals, assignment)
    ):
        return None
    count, most = polytope.estimate()
    if most > thresholds.MOST_LISTED_POINTS or not problem.fits(
        4 * matrix.summary.monomials * problem.size**2
    ):
        return None
    bounds = problem.operation.bounds(*(table.summary for table in problem.operands))
    seconds, memory, primes = support_cost(problem, count, bounds.bits)
    plain = problem.operation.on_images(problem.operands, bounds)
    step = Step(
        "dft",
        "images at roots of unity, for the monomials of the Newton polytope",
        seconds + thresholds.LISTING_SECONDS * most * matrix.nvars,
        max(memory, 24 * most * matrix.nvars),
        lambda: _run(problem, polytope, bounds, step, best),
        count * plain.recipe.outputs,
        problem.options.max_memory,
        load_charge(problem.options),
        bounds=bounds,
        primes=primes,
        points=int(support.POINTS_FOR_A_TERM * count),
        kernels=("transforms.peeling", *image_kernels(plain.recipe.name)),
    )
    return step if step.fits else None
