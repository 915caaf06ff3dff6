"""What to charge a job for loading a library that later jobs will have for nothing."""

from __future__ import annotations

import sys

from polymatrix.images.pipeline import BACKWARD_KERNELS
from polymatrix.planning.problem import Problem
from polymatrix.planning.thresholds import ASSIGNMENT_GAIN, ASSIGNMENT_IMPORT_SECONDS
from polymatrix.reductions.degrees import EXACT
from polymatrix.runtime.ahead import has_second_core
from polymatrix.runtime.compiled import compiling_seconds

# The kernel of each recipe, in `kernels.matrices`. A recipe's name may go on with " in" and a variable.
RECIPE_KERNELS = {
    **{name: f"elimination:{name}" for name in ("det", "banded_det", "solve")},
    **{name: f"charpoly:{name}" for name in ("hessenberg", "danilevsky")},
    **{name: f"product:{name}" for name in ("matmul", "wrapped_product")},
    **{name: f"{name}:{name}" for name in ("minors", "pfaffian")},
    **{
        f"{kind} {name}": f"single.{kind}:{name}"
        for kind in ("jordan", "pencil")
        for name in ("det", "solve")
    },
    "chains charpoly": "single.chains:charpoly",
    "copy": "per_image:copy",
    "outside_span": "span:outside_span",
    "pencil_det": "pencil:pencil_det",
    "recurrence": "recurrence:det",
    "sparse": "sparse:solve",
}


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


def image_kernels(recipe: str) -> tuple[str, ...]:
    """The kernels of a job on images, from the name of its recipe."""
    own = RECIPE_KERNELS.get(recipe.partition(" in ")[0])
    return ("driver", BACKWARD_KERNELS, f"matrices.{own}") if own else ("driver", BACKWARD_KERNELS)


def compiling_wait(kernels: set[str], n_jobs: int | None) -> float:
    """How long a job would wait for those of its kernels that are not in the cache."""
    seconds = compiling_seconds(kernels)
    if seconds and BACKWARD_KERNELS in kernels and has_second_core(n_jobs):
        return max(compiling_seconds(kernels - {BACKWARD_KERNELS}), compiling_seconds({BACKWARD_KERNELS}))
    return seconds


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
