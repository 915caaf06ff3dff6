"""What to charge a job for loading a library that later jobs will have for nothing."""

from __future__ import annotations

import sys

from polymatrix.planning.problem import Problem
from polymatrix.planning.thresholds import ASSIGNMENT_GAIN, ASSIGNMENT_IMPORT_SECONDS
from polymatrix.reductions.degrees import EXACT


class Ledger:
    """The time that this process has lost by doing without one library.

    The first job is charged the whole load, and later ones less by what was lost. So a loop of small jobs
    loses at most the load, and a single small job never pays it.
    """

    def __init__(self) -> None:
        self.lost = 0.0

    def charge(self, load_seconds: float) -> float:
        return max(load_seconds - self.lost, 0.0)


KERNELS, ASSIGNMENT = Ledger(), Ledger()


def is_worth_assigning(problem: Problem, gain: float) -> bool:
    """Whether solving the assignments of degrees may save more than it takes, scipy's import included."""
    size, summary = problem.size, problem.matrix.summary
    cost = (problem.matrix.nvars + 1) * (4e-5 + 5e-8 * size**2)
    if gain < ASSIGNMENT_GAIN * cost or size * int(summary.high.max()) >= EXACT:
        return False
    if problem.options.checkpoint is not None:
        return True
    if "scipy.optimize" in sys.modules or gain > ASSIGNMENT.charge(ASSIGNMENT_IMPORT_SECONDS):
        return True
    ASSIGNMENT.lost += gain / 2
    return False
