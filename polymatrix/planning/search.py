"""The search for the cheapest step. It goes in stages, so that it costs little beside the job itself."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from polymatrix.direct.arithmetic import OutOfTime
from polymatrix.errors import TooLargeError
from polymatrix.planning import fields, thresholds
from polymatrix.planning import images as image_steps
from polymatrix.planning.direct.choice import DirectChoice
from polymatrix.planning.loading import KERNELS
from polymatrix.planning.problem import Plannable, Problem
from polymatrix.planning.report import format_seconds, report
from polymatrix.planning.steps import Setting, Step, cheapest, merit
from polymatrix.runtime.compiled import kernels_can_run
from polymatrix.runtime.log import DEBUG, INFO, log
from polymatrix.runtime.memory import ALWAYS_FITS
from polymatrix.runtime.options import Options
from polymatrix.storage.guard import log_monomials
from polymatrix.storage.table import Table, Tables

_TINY = "plain expansion, as the job is tiny"


def _is_at_hand(table: Table) -> bool:
    """Whether FLINT holds the entries, or would at once."""
    if table.has_polys:
        return True
    return max(table.shape) <= thresholds.SMALL_SIZE and table.lengths.sum() <= thresholds.SMALL_TERMS / 2


def at_once(operation: Plannable, operands: Tables, options: Options) -> Callable[[], Tables] | None:
    """The way to do a job so small that pricing it would take longer, if this is one."""
    if options.method not in ("auto", "direct") or options.progress:
        return None
    if (options.max_memory or ALWAYS_FITS) < ALWAYS_FITS:
        return None
    run = operation.if_tiny(operands) if _is_at_hand(operands[0]) and _is_at_hand(operands[-1]) else None
    return partial(fields.reducing, run, options.modulus) if run and options.modulus else run


def _tiny_step(problem: Problem) -> Step | None:
    """It is run now, which is quicker than estimating the terms that a step around it must know."""
    if not (run := at_once(problem.operation, problem.operands, problem.options)):
        return None
    polys = [poly for table in problem.operands for poly in table.polys if poly]
    if any(poly.leading_coefficient().bit_length() > thresholds.TINY_BITS for poly in polys):
        return None
    given, result = sum(map(len, polys)), run()
    terms = sum(len(poly) for table in result for poly in table.polys)
    action = "plain expansion of a small part" if problem.is_part else _TINY
    return Step("direct", action, 2e-5 + 1e-6 * given, 1000 * given, lambda: result, max(terms, 1))


def _least_direct_seconds(problem: Problem) -> float:
    """A time that the direct path cannot beat on packed operands with no zero entry."""
    monomials, entries, limbs = problem.matrix.packed.limbs.shape
    products = entries * (problem.sides + (problem.order / 3 if problem.order > 1 else 0))
    terms = int(problem.matrix.summary.terms.sum())
    if monomials == 1:
        return 3e-7 * terms
    return float(2e-7 * terms * (1 + (limbs > 2)) + products * (1.5e-6 + 2e-8 * terms / entries * limbs))


def _least_on_dense_entries(problem: Problem) -> float:
    """The same where no minor is short: the work on those of half the order, by elimination or expansion."""
    if problem.order == 1 or not problem.has_dense_entries:
        return 0.0
    exponents, order = problem.matrix.packed.exponents, min(problem.order, 200)
    degrees, total = (
        (exponents.max(axis=0) * (order // 2)).tolist(),
        int(exponents.sum(axis=1).max()) * (order // 2),
    )
    eliminating = order**3 / 8 * thresholds.LEAST_PRODUCT_TERM
    expanding = order * 2.0 ** (order - 2) * len(exponents) * thresholds.LEAST_PAIR
    return float(2 ** min(log_monomials(degrees, total), 200) * min(eliminating, expanding))


def _with_fallback(choice: DirectChoice, images: Step) -> Tables:
    """Run the direct path, but turn to images if it proves much slower or larger than its estimate."""
    try:
        return choice.attempt(choice.algorithms[0], allowance=thresholds.OVERRUN * images.price + 0.002)
    except (OutOfTime, TooLargeError):
        log(INFO, "the direct path overran its estimate; turning to %s", images.action)
    return images.run()


def _after_trial(choice: DirectChoice, run: Callable[[], Tables], seconds: float) -> Tables:
    """Estimates cannot see cancellation, as in a matrix of low rank. A short trial can."""
    return choice.trial(thresholds.TRIAL_SHARE * seconds) or run()


def _noting_loss(run: Callable[[], Tables], lost: float) -> Tables:
    KERNELS.lost += lost
    return run()


def _passes_seconds(problem: Problem) -> float:
    """What the direct path and the reductions spend on going over all entries, be they zero or not."""
    return thresholds.PASSES_ENTRY_SECONDS * problem.size**2


def _large_images(problem: Problem) -> Step | None:
    """The job on images, for a matrix so large that pricing any other way may take longer than that job."""
    if problem.options.method != "auto" or not kernels_can_run():
        return None
    if problem.size >= thresholds.LARGE_SIZE and problem.matrix.nvars <= 1:
        with suppress(TooLargeError):
            return image_steps.image_step(problem)
    return None


def _whole(problem: Problem, images: Step | None) -> Step:
    """The best step that takes the operands as they are. `images` may have been priced already."""
    automatic = problem.options.method == "auto" and kernels_can_run()
    if (
        automatic
        and not images
        and all(table.has_packed for table in problem.operands)
        and problem.pattern.is_full
    ):
        images = image_steps.image_step(problem)
        least = max(_least_direct_seconds(problem), _least_on_dense_entries(problem))
        # In one variable no trial follows, however long the job.
        if images.fits and images.price < min(
            least, thresholds.TRIAL_FROM_SECONDS if problem.matrix.nvars > 1 else least
        ):
            return images
    choice = DirectChoice(problem)
    direct = choice.step()
    if automatic and not images and (not direct.fits or direct.seconds > image_steps.least_seconds(problem)):
        with suppress(TooLargeError):
            if direct.fits or problem.fits(8 * image_steps.least_points(problem)):
                images = image_steps.image_step(problem)
    if images is None:
        return direct
    images.seconds += image_steps.packing_seconds(problem.operands) / 2
    if not images.fits:
        direct.rivals.append(images)
        return direct
    # The step around this one counts the reading too, so it weighs only in this choice.
    reading = images.reading_seconds * problem.is_read
    images.surcharge += reading
    best = cheapest(direct, images)
    images.surcharge = max(images.surcharge - reading, 0)
    if best is direct:
        images = min(images, problem.otherwise or images, key=merit)
        best.run = partial(
            _noting_loss, partial(_with_fallback, choice, images), max(direct.seconds - images.seconds, 0)
        )
    elif (
        images.price > max(thresholds.TRIAL_FROM_SECONDS, _passes_seconds(problem) / thresholds.TRIAL_SHARE)
        and problem.options.checkpoint is None
        and not _is_dense(problem)
    ):
        best.run = partial(_after_trial, choice, images.run, images.price)
    return best


def _is_dense(problem: Problem) -> bool:
    """Whether no cancellation could bring the direct path near to images: one variable, no zero entry."""
    return problem.outlines[0].used_variables <= 1 and problem.pattern.is_full


def choose(problem: Problem) -> Step:
    """The step to take. "dft" and "crt" take the operands as given; the others use their structure."""
    if problem.options.modulus is not None:
        return fields.step(problem, problem.options.modulus, choose)
    if problem.options.method in ("dft", "crt"):
        return image_steps.image_step(problem)
    if step := _tiny_step(problem):
        return step
    # `_whole` looks at images first for these anyway.
    is_packed_and_full = problem.matrix.has_packed and problem.pattern.is_full
    if (
        problem.options.method == "auto"
        and not is_packed_and_full
        and (step := image_steps.quick_step(problem))
    ):
        return step
    if "blocks" not in problem.tried and (step := problem.operation.split(problem)):
        return _unless_whole_is_quicker(problem, step)
    if (images := _large_images(problem)) and images.fits and images.price < _passes_seconds(problem):
        return images
    if problem.size >= thresholds.OUTRIGHT_SIZE:
        for each in problem.operation.strategies():
            if each.outright and each.name not in problem.tried and (step := each.outright(problem)):
                return step
    best = _whole(problem, images)
    if best.fits and best.price < thresholds.SETTLED_SECONDS:
        return best
    if not problem.pattern.is_full and problem.to_beat < thresholds.NESTED_ROW_SECONDS * problem.size:
        return best
    for strategy in (strategies := problem.operation.strategies()):
        if strategy.name in problem.tried or _is_settled(problem, best, strategy.is_light):
            continue
        problem.to_beat = min(problem.to_beat, best.price if best.fits else math.inf)
        if step := strategy.step(problem, best):
            best = cheapest(step, best) if step.fits or best.fits else _less_hopeless(step, best)
            if strategy.continues and best is step:
                break
    best.advice += tuple(partial(each.advice, problem, best) for each in strategies if each.advice)
    return best


def _unless_whole_is_quicker(problem: Problem, split: Step) -> Step:
    """Multiplying out the blocks' results can cost more than a few more rows in each image."""
    own = split.seconds - sum(part.seconds for part in split.parts)
    if (
        problem.options.method != "auto"
        or not (split.fits and split.seconds)
        or own < thresholds.JOINING_SHARE * split.seconds
    ):
        return split
    if split.method != "direct" or (own > 0.01 and own > image_steps.least_seconds(problem)):
        with suppress(TooLargeError):
            return cheapest(split, image_steps.image_step(problem))
    return split


def _is_settled(problem: Problem, best: Step, is_light: bool) -> bool:
    """Whether a step is too quick for a reduction to repay the planning of what it leaves."""
    if not best.fits or best.price > thresholds.TRIAL_FROM_SECONDS:
        return False
    if best.method == "direct":
        return best.price < thresholds.SETTLED_SECONDS
    if is_light:
        return best.price < thresholds.SETTLED_LIGHT_SECONDS
    # Other reductions need FLINT's form, of the operands and of a result that is a matrix.
    converting = (
        thresholds.CONVERTING_ENTRY_SECONDS * min(problem.pattern.entries, 10 * problem.size)
        + bool(problem.sides) * best.reading_seconds
    )
    return best.price < thresholds.SETTLED_IMAGES_SECONDS + converting


def _less_hopeless(reduced: Step, whole: Step) -> Step:
    """Of two steps that seem not to fit, the reduced one, unless its estimate is far worse."""
    return reduced if reduced.memory < 10 * whole.memory else whole


class _Described:
    """A plan that is put into words only if a log record is shown."""

    def __init__(self, name: str, setting: Setting, step: Step) -> None:
        self.name, self.setting, self.step = name, setting, step

    def __str__(self) -> str:
        return str(report(self.name, self.setting, self.step, None, with_advice=False))


def run_logged(name: str, setting: Setting, step: Step) -> Tables:
    """Run the step that was chosen for a whole call."""
    log(INFO, "%s by %s: %s, about %s", name, step.method, step.action, format_seconds(step.seconds))
    log(DEBUG, "%s", _Described(name, setting, step))
    return step.run()


def compute(operation: Plannable, operands: Tables, options: Options) -> Tables:
    """The result of an operation, by the cheapest way."""
    if 0 in operands[0].shape or 0 in operands[-1].shape:
        return operation.of_empty(operands, options)
    if run := at_once(operation, operands, options):
        log(INFO, "%s by direct: %s", operation.name, _TINY)
        return run()
    problem = Problem(options, operation=operation, operands=operands)
    return run_logged(operation.name, problem, choose(problem))
