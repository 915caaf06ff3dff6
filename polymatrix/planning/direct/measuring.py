"""When a little of a job's time is spent on seeing how many terms of its minors survive."""

from __future__ import annotations

from polymatrix.planning.costs import rates
from polymatrix.planning.costs.expansion import count_levels
from polymatrix.planning.costs.survival import log_survival
from polymatrix.planning.direct.lines import lines_of
from polymatrix.planning.images import least_seconds
from polymatrix.planning.problem import Problem

# Passing over one place of the matrix.
_PLACE_SECONDS = 1e-7


def _allowance(problem: Problem, seconds: float, terms: float) -> float:
    """The time that measuring may take, for a job that seems to take so long and to give so many terms."""
    # The answer of a part is likely to be multiplied by another like it, so its size weighs twice over.
    later = problem.is_part * min(terms, 1e9) ** 2 * rates.RATES.stream_pair * (not problem.sides)
    if max(seconds, later) < rates.MEASURE_FROM_SECONDS:
        return 0.0
    if problem.options.method == "auto":
        # That bound on the time of images is the looser, the more points they have.
        looseness = 2 ** min(0.2 * problem.outlines[0].log_grid(problem.order), 99)
        seconds = min(seconds, least_seconds(problem) * looseness)
    if (weight := min(max(seconds, later), problem.to_beat)) < rates.MEASURE_FROM_SECONDS:
        return 0.0
    return min(rates.MEASURE_SHARE * weight, seconds / 2, rates.MEASURE_SECONDS)


def measure_survival(problem: Problem, seconds: float, terms: float, setup: float) -> bool:
    """Correct the outline of the matrix if that is worth it, and say whether anything has changed.

    `setup` is the time to bring the matrix into FLINT's form.
    """
    outline, pattern = problem.outlines[0], problem.pattern
    if outline.is_measured or problem.order < rates.MEASURE_FROM_ORDER:
        return False
    # The outline is right for one variable, and for nearly as many as there are terms.
    if outline.used_variables < 2 or outline.keeps_terms:
        return False
    allowance = _allowance(problem, seconds, terms)
    if len(pattern.rows) != len(pattern.columns) or allowance <= setup + _PLACE_SECONDS * problem.size**2:
        return False
    lines = lines_of(outline, not problem.has_right_side)
    matrix = problem.matrix.transposed() if lines.by_columns else problem.matrix
    paths = [level.log_paths for level in count_levels(lines.masks, outline.entry_terms)]
    outline.correct(
        found := log_survival(matrix, lines.pattern, lines.order, paths, allowance, outline.is_dense)
    )
    return bool(found) and (found[-1] < 0 or not outline.is_dense)
