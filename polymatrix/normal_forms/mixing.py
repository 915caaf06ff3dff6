"""Constant matrices that put a matrix over Q[x] in general position, and a guess at its factors."""

from __future__ import annotations

import random
from dataclasses import replace

import numpy as np

from polymatrix.normal_forms.dense import Dense, integer_array, polynomials_over
from polymatrix.normal_forms.divisibility import chained
from polymatrix.normal_forms.elimination import Form
from polymatrix.normal_forms.images import Request, modulo
from polymatrix.runtime.options import Options


def mixer(size: int, bound: int, seed: int) -> Dense:
    """Lower triangular, with ones on the diagonal and random integers up to `bound` below it."""
    generator = random.Random(seed)
    values = integer_array(
        [generator.randint(-bound, bound) if j < i else int(i == j) for i in range(size) for j in range(size)]
    )
    return Dense((values != 0).astype(np.int64).reshape(size, size), values[values != 0])


def likely_degrees(matrix: Dense, prime: int, options: Options) -> list[int]:
    """The degrees of the invariant factors modulo a prime. For most primes they are those over Q[x]."""
    quiet = replace(options, progress=options.progress and None)
    image = modulo(Request(matrix, Form.DIAGONAL, False), prime, quiet)
    rows = image.matrix.polys(polynomials_over(prime))
    return [factor.degree() for factor in chained([rows[k][k] for k in image.pivots])]
