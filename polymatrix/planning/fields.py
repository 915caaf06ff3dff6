"""The steps for a problem over GF(p). The cheapest of three ways is taken, for any `Plannable` operation.

- The usual jobs on images, with p as their only prime. `planning.images.scheme_step` builds those.
- Images in machine words, for a p that is too wide for the usual kernels, or has too few points.
- A lift: the same problem over Z, with every algorithm and reduction that it has there. Each result is a
  polynomial in the entries with integer coefficients, so its residues are the result over GF(p).
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from polymatrix.errors import TooLargeError
from polymatrix.images.bounds import Bounds
from polymatrix.images.fields.single_prime import suits
from polymatrix.images.fields.word_job import word_job
from polymatrix.planning import images
from polymatrix.planning.loading import KERNELS, is_worth_assigning
from polymatrix.planning.problem import Problem
from polymatrix.planning.steps import Step, around, cheapest
from polymatrix.reductions.degrees import attained_share
from polymatrix.runtime.compiled import kernels_can_run, load_seconds
from polymatrix.storage import residues
from polymatrix.storage.table import Tables

# Pricing a second way takes a millisecond or more, so a step this quick is taken as it is.
_SETTLED_SECONDS = 1e-3
# Where no entry is zero, a lift rarely finds structure to make up for its many primes. Its search takes about
# 10 µs for each entry, and is made only for a job of several times that.
_SEARCH_SECONDS, _SEARCH_ENTRY_SECONDS = 0.02, 5e-5
# For each term of a result that FLINT holds, and of one in arrays.
_REDUCING_SECONDS = {True: 1.5e-6, False: 1e-8}


def reducing(run: Callable[[], Tables], prime: int) -> Tables:
    """What `run` gives, as residues."""
    return tuple(residues.reduced(table, prime) for table in run())


def _in_words(problem: Problem, bounds: Bounds, prime: int) -> Step | None:
    operation, options = problem.operation, problem.options
    if (job := word_job(operation.on_images(problem.operands, bounds), prime)) is None:
        return None
    return Step(
        "crt",
        "images in machine words" if job.degree == 1 else f"images in the extension GF({prime}^{job.degree})",
        images.elapsed(job.seconds, options),
        job.memory,
        lambda: operation.from_images(problem, job.run(options)),
        float(job.computation.recipe.outputs * job.points * job.degree),
        options.max_memory,
        0.0 if options.checkpoint is not None else KERNELS.charge(load_seconds("words.stages")),
        bounds=bounds,
        primes=1,
        points=job.points,
        kernels=("words.stages",),
    )


def _within(problem: Problem, bounds: Bounds, prime: int) -> Step | None:
    """The best job on images within these bounds that needs no other prime."""
    method, plain = problem.options.method, problem.operation.on_images(problem.operands, bounds)
    schemes = [s for s in ("dft", "crt") if method in ("auto", s) and suits(prime, plain, s)]
    steps = [images.scheme_step(problem, plain, bounds, scheme) for scheme in schemes]
    if not steps and method != "dft" and (words := _in_words(problem, bounds, prime)):
        steps.append(words)
    if method == "auto" and schemes:
        is_short = min(step.seconds for step in steps) < _SETTLED_SECONDS
        steps += filter(None, problem.operation.other_images(problem, bounds, is_short))
    return cheapest(*steps) if steps else None


def _in_other_variables(problem: Problem, plain: Step) -> Step | None:
    """A change of variables holds over any ring. The other reductions are left to the lift."""
    changes = (
        each for each in problem.operation.strategies() if each.name in {"lattice", "scales"} - problem.tried
    )
    steps = (each.step(problem, plain) for each in changes)
    return next((step for step in steps if step and step.fits and step.price < plain.price), None)


def _on_images(problem: Problem, prime: int) -> Step | None:
    operation, summaries = problem.operation, [table.summary for table in problem.operands]
    bounds = operation.bounds(*summaries)
    step = _within(problem, bounds, prime)
    if step is None or (step.fits and step.seconds < _SETTLED_SECONDS):
        return step
    if problem.options.method == "auto" and (reduced := _in_other_variables(problem, step)):
        return cheapest(step, reduced)
    gain = step.seconds * (1 - attained_share(summaries[0], bounds)) if problem.order > 1 else 0
    if is_worth_assigning(problem, gain / 2) and (tight := operation.tightened(summaries, bounds)) != bounds:
        return _within(problem, tight, prime) or step
    return step


def _in_field(problem: Problem, prime: int) -> Step | None:
    if problem.options.method == "direct" or not kernels_can_run():
        return None
    with suppress(TooLargeError):
        if step := _on_images(problem, prime):
            step.seconds += images.packing_seconds(problem.operands) / 2
            return step
    return None


def _lift(problem: Problem, choose: Callable[[Problem], Step]) -> Step:
    inner = choose(replace(problem, options=replace(problem.options, modulus=None)))
    found = "the residues are lifted to integers, and the result is reduced"
    return around(
        problem, found, [inner], inner.run, inner.terms * _REDUCING_SECONDS[inner.method == "direct"]
    )


def _best(problem: Problem, prime: int, choose: Callable[[Problem], Step]) -> Step:
    if problem.options.method != "auto":
        own = _in_field(problem, prime)
        return own if own and own.fits and own.seconds < 1 else cheapest(own, _lift(problem, choose))
    if all(table.has_packed for table in problem.operands) and problem.pattern.is_full:
        own = _in_field(problem, prime)
        if own and own.fits and own.price < _SEARCH_SECONDS + _SEARCH_ENTRY_SECONDS * problem.pattern.entries:
            # Only the quadratic interpolation in words can lose to plain images over Z.
            is_settled = own.price < _SETTLED_SECONDS or (not problem.sides and own.points < problem.size**2)
            return own if is_settled else cheapest(own, _lift(problem, images.image_step))
        return cheapest(own, _lift(problem, choose))
    lift = _lift(problem, choose)
    if lift.fits and lift.price < _SETTLED_SECONDS + images.packing_seconds(problem.operands):
        return lift
    # Each block goes its own way.
    split = None if "blocks" in problem.tried else problem.operation.split(problem)
    return cheapest(lift, split, _in_field(problem, prime))


def step(problem: Problem, prime: int, choose: Callable[[Problem], Step]) -> Step:
    """The step that gives residues from 0 up, for operands of any integers. `choose` plans over Z."""
    operands = tuple(residues.centred(table, prime) for table in problem.operands)
    best = _best(replace(problem, operands=operands), prime, choose)
    best.run = partial(reducing, best.run, prime)
    return best
