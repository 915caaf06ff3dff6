"""The operation counts of the two schemes, in floating-point operations on one residue.

A multiply-add counts as one. The counts know nothing of caches, or of lanes that are left empty.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

REDUCTION = 3
PRODUCT = 1 + REDUCTION
# A sum, a difference and a product. The inverse transform also reduces the sum.
BUTTERFLY, INVERSE_BUTTERFLY = 2 + PRODUCT, 2 + PRODUCT + REDUCTION
# For each pair of points: a difference, reduced every fourth time, and a multiply-add, reduced every second.
NEWTON_STEP = 1 + REDUCTION / 4 + 1 + REDUCTION / 2
# Multiply-adds in one image, over n³. The adjugate is an LU factorisation and n solutions.
_CUBES = {"det": 1 / 3, "charpoly": 1, "adjugate": 1, "matmul": 1}


class Sizes(NamedTuple):
    """A job. `span` and `length` count the exponents of one variable in an entry and in the result."""

    operation: str
    n: int
    nvars: int
    monomials: int
    span: int
    input_bits: int
    length: int
    result_bits: float
    primes: int
    points: int


def counts(job: Sizes, scheme: str) -> dict[str, float]:
    """Operations by stage."""
    n, d = job.n, job.nvars
    entries = n * n * (2 if job.operation == "matmul" else 1)
    outputs = {"det": 1, "charpoly": n + 1}.get(job.operation, n * n)
    if scheme == "dft":
        side = 1 << (job.span - 1).bit_length()
        evaluate = job.monomials / side**d + BUTTERFLY * d * math.log2(side) / 2
        interpolate = INVERSE_BUTTERFLY * d * math.log2(job.length) / 2
    elif job.points < job.length**d:
        # The line through a point of a simplex has, on average, 2/(d + 1) of the full length.
        evaluate, interpolate = job.monomials, NEWTON_STEP * d * job.length / (d + 1)
    else:
        evaluate = job.span + (job.monomials / job.length if d > 1 else 0)
        interpolate = NEWTON_STEP * d * job.length / 2
    images = job.primes * job.points
    return {
        "reduce": job.primes * entries * job.monomials * PRODUCT * (job.input_bits // 32 + 1),
        "evaluate": images * entries * (evaluate + 2 * REDUCTION),
        "images": images * (_CUBES[job.operation] * n**3 + 2 * PRODUCT * n * n),
        "interpolate": images * outputs * (interpolate + PRODUCT),
        "crt": images * outputs * (PRODUCT + job.result_bits / 16),
    }


def total(job: Sizes, scheme: str) -> float:
    return sum(counts(job, scheme).values())


class Machine(NamedTuple):
    """The seconds that any call takes, and the operations done in a second."""

    overhead: float
    rate: float

    def seconds(self, operations: float) -> float:
        return self.overhead + operations / self.rate


def fit(operations: Sequence[float], seconds: Sequence[float]) -> Machine:
    """The two constants that give the least squared error in the logarithms of the times."""
    from scipy.optimize import least_squares

    def errors(logs: np.ndarray) -> np.ndarray:
        return np.log(Machine(*np.exp(logs)).seconds(np.array(operations)) / np.array(seconds))

    start = np.log([min(seconds), max(operations) / max(seconds)])
    return Machine(*np.exp(least_squares(errors, start).x).tolist())
