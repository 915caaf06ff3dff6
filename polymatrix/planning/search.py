"""The search for the cheapest step. It goes in stages, so that it costs little beside the job itself."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from polymatrix.direct.arithmetic import OutOfTime
from polymatrix.direct.operations import Tables
from polymatrix.errors import TooLargeError
from polymatrix.planning import blocks, factors, image_steps, pivots
from polymatrix.planning.direct_steps import DirectChoice, at_once
from polymatrix.planning.loading import KERNELS
from polymatrix.planning.steps import Chooser, Problem, Step, around, cheapest
from polymatrix.runtime.log import INFO, log
from polymatrix.storage import rings
from polymatrix.storage.table import Table

# A job quicker than this is not worth a second thought, which also takes so long for each entry.
_SETTLED_SECONDS, _ENTRY_SECONDS = 1e-3, 3e-5
# A job on images that takes this long first gives each direct algorithm this share of its time.
_TRIAL_FROM_SECONDS, _TRIAL_SHARE = 0.1, 0.03
# The direct path saves nothing in a checkpoint, so there a long job on images may cost this much more.
_CHECKPOINT_SECONDS, _CHECKPOINT_FACTOR = 10, 3


def _least_direct_seconds(problem: Problem) -> float:
    """A time that the direct path cannot beat on packed operands with no zero entry."""
    size, (monomials, entries, limbs) = problem.size, problem.matrix.packed.limbs.shape
    products = entries * (problem.sides if problem.operation == "matmul" else size / 3 + problem.sides)
    terms = int(problem.matrix.summary.terms.sum())
    if monomials == 1:
        return 3e-7 * terms
    return float(2e-7 * terms * (1 + (limbs > 2)) + products * (1.5e-6 + 2e-8 * terms / entries * limbs))


def _with_fallback(choice: DirectChoice, images: Step) -> Tables:
    """Run the direct path, but turn to images if it proves much slower or larger than its estimate."""
    try:
        return choice.attempt(choice.algorithms[0], allowance=1.2 * images.price + 0.002)
    except (OutOfTime, TooLargeError):
        log(INFO, "the direct path overran its estimate; turning to %s", images.action)
    return images.run()


def _after_trial(choice: DirectChoice, run: Callable[[], Tables], seconds: float) -> Tables:
    """Estimates cannot see cancellation, as in a matrix of low rank. A short trial can."""
    return choice.trial(_TRIAL_SHARE * seconds) or run()


def _noting_loss(run: Callable[[], Tables], lost: float) -> Tables:
    KERNELS.lost += lost
    return run()


def _whole(problem: Problem) -> Step:
    """The best step that takes the operands as they are."""
    images, automatic = None, problem.options.method == "auto"
    if automatic and all(table.has_packed for table in problem.operands) and problem.pattern.is_full:
        images = image_steps.image_step(problem)
        if images.fits and images.price < min(_least_direct_seconds(problem), _TRIAL_FROM_SECONDS):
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
    if problem.options.checkpoint is not None and direct.seconds > _CHECKPOINT_SECONDS:
        direct.surcharge = (_CHECKPOINT_FACTOR - 1) * direct.seconds
    if not images.fits:
        direct.rivals.append(images)
        return direct
    # The step around this one counts the reading too, so it weighs only in this choice.
    reading = images.reading_seconds * problem.is_read
    images.surcharge += reading
    best = cheapest(direct, images)
    images.surcharge = max(images.surcharge - reading, 0)
    if best is direct:
        best.run = partial(
            _noting_loss, partial(_with_fallback, choice, images), max(direct.seconds - images.seconds, 0)
        )
    elif images.price > _TRIAL_FROM_SECONDS and problem.options.checkpoint is None and not _is_dense(problem):
        best.run = partial(_after_trial, choice, images.run, images.price)
    return best


def _is_dense(problem: Problem) -> bool:
    """Whether no cancellation could bring the direct path near to images: one variable, no zero entry."""
    return problem.outlines[0].used_variables <= 1 and problem.pattern.is_full


def _as_determinant(problem: Problem, best: Step, choose: Chooser) -> Step | None:
    """A characteristic polynomial as det(λI − A), for the algorithms that only determinants have."""
    if problem.operation != "charpoly":
        return None
    size, nvars = problem.size, problem.matrix.nvars + 1
    # Only an expansion by minors, or sparsity, can beat a charpoly on images.
    products = 20 * size * size if 4 * problem.pattern.entries < size * size else size * 2 ** min(size, 100)
    if best.fits and best.price < 1e-6 * products:
        return None
    wider = Table((size, size), nvars - 1, problem.matrix.polys).moved(range(1, nvars), nvars)
    polys = [poly and -poly for poly in wider.polys]
    polys[:: size + 1] = [poly + rings.ring(nvars).gen(0) for poly in polys[:: size + 1]]
    tried = ("blocks", "strides", "contents", "least degrees")
    part = problem.part("det", Table((size, size), nvars, polys), tried=tried, is_read=problem.is_read)
    inner = choose(replace(part, names=problem.names and ("λ", *problem.names)))
    return around(problem, "it is computed as the determinant of λI − A", [inner], inner.run)


# Each reduction, and whether the problem that it leaves gets all the later ones in its turn.
_REDUCTIONS = (
    ("strides", factors.strided, True),
    ("contents", factors.contents, True),
    ("blocks", blocks.substituted, False),
    ("pivots", pivots.constant_pivots, False),
    ("least degrees", factors.least_degrees, False),
    ("determinant", _as_determinant, False),
)


def choose(problem: Problem) -> Step:
    """The step to take. "dft" and "crt" take the operands as given; the others use their structure."""
    if problem.options.method in ("dft", "crt"):
        return image_steps.image_step(problem)
    if run := at_once(problem.operation, problem.operands, problem.options):
        terms = sum(map(len, problem.matrix.polys))
        return Step(
            "direct", "plain expansion, as the job is tiny", 2e-5 + 1e-6 * terms, 1000 * terms, run, 2 * terms
        )
    if problem.operation == "det" and problem.size == 1:
        matrix = problem.matrix
        terms = len(matrix.polys[0]) if matrix.has_polys else len(matrix.packed.limbs)
        return Step("direct", "nothing to compute", 0, 0, lambda: problem.operands, terms)
    # `_whole` looks at images first for these anyway.
    is_packed_and_full = problem.matrix.has_packed and problem.pattern.is_full
    if (
        problem.options.method == "auto"
        and not is_packed_and_full
        and (step := image_steps.quick_step(problem))
    ):
        return step
    if "blocks" not in problem.tried and (step := blocks.split(problem, choose)):
        return _unless_whole_is_quicker(problem, step)
    best = _whole(problem)
    for name, reduction, continues in _REDUCTIONS:
        if _is_settled(problem, best):
            break
        if name not in problem.tried and (step := reduction(problem, best, choose)):
            best = cheapest(step, best) if step.fits or best.fits else _less_hopeless(step, best)
            if continues and best is step:
                break
    return best


def _unless_whole_is_quicker(problem: Problem, split: Step) -> Step:
    """Multiplying out the blocks' results can cost more than a few more rows in each image."""
    own = split.seconds - sum(part.seconds for part in split.parts)
    if problem.options.method != "auto" or not split.fits or own < 0.2 * split.seconds:
        return split
    if split.method != "direct" or (own > 0.01 and own > image_steps.least_seconds(problem)):
        with suppress(TooLargeError):
            return cheapest(split, image_steps.image_step(problem))
    return split


def _is_settled(problem: Problem, best: Step) -> bool:
    """Whether a step is too quick for a reduction to repay the planning of what it leaves."""
    if not best.fits or best.price > _TRIAL_FROM_SECONDS:
        return False
    if best.method == "direct":
        return best.price < _SETTLED_SECONDS
    # Reductions need FLINT's form, of the operands and of a result that is a matrix.
    converting = (
        _ENTRY_SECONDS * min(problem.pattern.entries, 10 * problem.size)
        + bool(problem.sides) * best.reading_seconds
    )
    return best.price < 12 * _SETTLED_SECONDS + converting


def _less_hopeless(reduced: Step, whole: Step) -> Step:
    """Of two steps that seem not to fit, the reduced one, unless its estimate is far worse."""
    return reduced if reduced.memory < 10 * whole.memory else whole
