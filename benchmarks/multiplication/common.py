"""Operands and timing for all the studies."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

import polymatrix as pm
from benchmarks.timing import best_of
from polymatrix import multiply

PAGE = "docs/multiplication.md"
_Key = TypeVar("_Key")


def polynomials(length: int, bits: int, variables: str = "x") -> list[pm.Polynomial]:
    """Two dense polynomials with `length` coefficients along each variable, uniform below 2^bits."""
    return [
        pm.PolyMatrix.random(1, 1, tuple(variables), length - 1, bits, 1.0, seed)[0, 0] for seed in (1, 2)
    ]


def integers(limbs: int) -> list[int]:
    """Two numbers that fill so many limbs."""
    return [random.Random(seed).getrandbits(32 * limbs) | 1 << 32 * limbs - 1 for seed in (1, 2)]


def product(size: int, bits: int | None, method: str, **keywords: Any) -> Callable[[], object]:
    """A call on one core: on polynomials of `size` coefficients, or without `bits` on `size` limbs."""
    if bits is None:
        return partial(multiply.integers, *integers(size), method, n_jobs=1, **keywords)
    return partial(multiply.polynomials, *polynomials(size, bits), method, n_jobs=1, **keywords)


def warm() -> None:
    """Load every kernel, which would otherwise be timed in a case that runs only once."""
    for method in ("doubling", "schoolbook", "karatsuba", "toom3", "ntt", "schonhage-strassen"):
        product(8, None, method)()
    for method in ("schoolbook", "karatsuba", "toom3", "ntt"):
        multiply.polynomials(*polynomials(512, 64), method, n_jobs=2)
    multiply.dft(np.ones(2, int), 998_244_353)


def race(
    runs: Mapping[_Key, Callable[[], object]], rounds: int = 3, patience: float = 0.3
) -> dict[_Key, float]:
    """The best time of each call. They take turns, so that a slow spell of the machine falls on all alike.

    A call that takes longer than `patience` runs only once.
    """
    best = dict.fromkeys(runs, math.inf)
    for turn in range(rounds):
        for key, run in runs.items():
            if turn == 0 or best[key] < patience:
                best[key] = min(best[key], best_of(run, budget=0.004, least=1).seconds)
    return best


def series(values: Mapping[str, float]) -> tuple[list[int], list[float]]:
    """The two coordinates of a curve that JSON has stored with text for keys."""
    return list(map(int, values)), list(values.values())
