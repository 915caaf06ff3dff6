"""What the steps that change variables share: the price of reading exponents, and restoring a result."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from polymatrix.planning import thresholds
from polymatrix.planning.problem import Problem
from polymatrix.planning.steps import Step, around
from polymatrix.reductions.monomials import Exponents
from polymatrix.storage.table import Table, Tables

_NAMED_VARIABLES = 6


def look_allowance(best: Step) -> float:
    return thresholds.LATTICE_SHARE * best.price if best.fits else thresholds.HOPELESS_LOOK_SECONDS


def term_seconds(table: Table) -> float:
    """The time to read the exponents of every term."""
    has_arrays = table.has_packed or table.has_terms
    each = thresholds.ARRAY_EXPONENT if has_arrays else thresholds.FLINT_EXPONENT
    return each * int(table.lengths.sum()) * (table.nvars + 3)


def monomial_seconds(table: Table) -> float:
    """The time to read the monomials that occur."""
    return thresholds.PACKED_LIMB * table.packed.limbs.size if table.has_packed else term_seconds(table)


def monomial_names(problem: Problem, images: Exponents) -> tuple[str, ...]:
    """Each new variable as a monomial in the old ones."""

    def power(axis: int, exponent: int) -> str:
        return problem.name(axis) + (
            "" if exponent == 1 else f"^{exponent}" if abs(exponent) < 10**99 else "^…"
        )

    return tuple("*".join(power(axis, k) for axis, k in enumerate(row) if k) for row in images.tolist())


def listed(names: Sequence[str]) -> str:
    return ", ".join(names) if 0 < len(names) <= _NAMED_VARIABLES else f"{len(names)} monomials"


def restoring(
    problem: Problem, found: str, inner: Step, restore: Callable[[int, Table], Table], is_uniform: bool
) -> Step:
    """The step that runs `inner` and restores each table. Packed ones with one offset keep their limbs."""
    is_cheap = inner.method != "direct" and is_uniform
    each = thresholds.FLINT_EXPONENT * 2 if inner.method == "direct" else thresholds.ARRAY_EXPONENT
    terms = inner.terms / (max(problem.size * problem.sides, 1) if is_cheap else 1)
    seconds = thresholds.RESTORING_SECONDS + each * terms * (problem.matrix.nvars + 3)

    def run() -> Tables:
        return tuple(restore(place, table) for place, table in enumerate(inner.run()))

    return around(problem, found, [inner], run, seconds + problem.is_read * inner.reading_seconds / 2)


def after_zeros(exponents: Exponents) -> Exponents:
    return np.column_stack([np.zeros(len(exponents), np.int64), exponents])


def with_new_variable(images: Exponents, weight: Exponents) -> Exponents:
    """The images of variables, after a new first one that is multiplied by the monomial `weight`."""
    return np.column_stack([np.eye(len(images) + 1, 1, dtype=np.int64), np.vstack([weight, images])])
