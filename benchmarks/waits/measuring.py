"""The cases, and the part of a measurement that runs in a process of its own."""

from __future__ import annotations

from typing import Any

from sympy.core.cache import clear_cache

import polymatrix as pm
from benchmarks import timing
from benchmarks.waits import OURS, Ways, conversions, operations, programs

# The seconds that one run of a peer may take.
LIMIT = 10

GROUPS = {
    marker: (page, {case.__name__.replace("_", "-"): case for case in module.CASES})
    for marker, page, module in (
        ("waits", "docs/benchmarks.md", conversions),
        ("more-operations", "docs/benchmarks.md", operations),
        ("programs", "docs/sympy-programs.md", programs),
    )
}


def _ways(case: str) -> Ways:
    return next(cases[case] for _, cases in GROUPS.values() if case in cases)()


def names_of_programs(case: str) -> list[str]:
    return list(_ways(case))


def _forget() -> tuple[()]:
    clear_cache()
    return ()


def measure_here(case: str, program: str) -> tuple[float, Any]:
    run, digest = _ways(case)[program]
    if program == OURS:
        # A first small job would do without the kernels, and a later one would load them on the clock.
        pm.PolyMatrix.random(3, seed=1).det(method="dft")
        run()
    outcome = timing.best_of(run, _forget, limit=None if program == OURS else LIMIT, patience=1)
    return outcome.seconds, digest(outcome.result)
