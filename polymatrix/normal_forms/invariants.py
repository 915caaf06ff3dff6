"""The invariant factors over Q[x], from a few minors. No fraction has to be recovered.

Let d(k) be the gcd of all k×k minors, so that factor k is d(k) / d(k − 1). Take an irreducible f. If the
leading k×k minor has f no more often than d(k) has, it can serve as a block of pivots at f. The minors that
border it then have f as often as d(k + 1), which gives f's part in factor k + 1. The factors up to a later k'
are the same at f if the leading minor of size k' has f just as often as that predicts, and that minor can
then serve in turn. So one linear system is solved for each place at which the factors change.

An image modulo a prime suggests those places, and random constant factors make the leading minors serve
(Kaltofen, Krishnamoorthy and Saunders, 1987). If either is unlucky, a check fails and both are drawn again.
"""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import chain

import numpy as np
from flint import fmpq_poly, fmpz_poly

from polymatrix.errors import SingularMatrixError
from polymatrix.normal_forms.dense import Dense, Poly, Polys
from polymatrix.normal_forms.divisibility import chained
from polymatrix.normal_forms.engines import Engines
from polymatrix.normal_forms.lifting import primes
from polymatrix.normal_forms.minors import bordered
from polymatrix.normal_forms.mixing import likely_degrees, mixer
from polymatrix.runtime.log import INFO, log

# The random integers of each attempt are this many times those of the last.
_WIDENING = 32


def _monic(poly: Poly) -> Poly:
    return fmpq_poly(poly) / poly.leading_coefficient()


def _gcd(rows: Polys) -> Poly:
    common = fmpz_poly()
    for poly in sorted(filter(None, chain(*rows)), key=len):
        if (common := common.gcd(poly)).degree() == 0:
            break
    return fmpq_poly(common)


def _part_on(poly: Poly, suspects: Poly) -> Poly:
    """The monic divisor that has all of a polynomial's irreducible factors which divide `suspects`."""
    part, common = fmpq_poly(1), poly.gcd(suspects)
    while common.degree() > 0:
        part, poly = part * common, poly // common
        common = poly.gcd(common * common)
    return part


def _factors(matrix: Dense, places: list[int], det: Poly | None, engines: Engines) -> list[Poly] | None:
    """The factors if they change only at these places, of which the last is one less than the rank."""
    minors = [(fmpq_poly(minor), _gcd(border)) for minor, border in bordered(matrix, places, engines)]
    if not (last := minors[-1][1]):
        return None
    # No other irreducible divides d(rank). One that divides a determinant only once is in the last factor.
    suspects = last if det is None else det.gcd(det.derivative())
    factors: list[Poly] = []
    factor = fmpq_poly(1)
    for place, (minor, border) in zip(places, minors):
        factors += [factor] * (place - len(factors))
        divisor = math.prod(factors, start=fmpq_poly(1))
        if _part_on(minor, suspects) != divisor:
            return None
        factor = _part_on(border // divisor, suspects)
    return [*factors, _monic(last // divisor)]


def _of_block(matrix: Dense, engines: Engines) -> list[Poly]:
    height, width = matrix.shape
    det = fmpq_poly(engines.det(matrix)) if height == width else None
    if det and det.gcd(det.derivative()).degree() == 0:
        return [fmpq_poly(1)] * (height - 1) + [_monic(det)]
    rank, mixed = height if det else engines.rank(matrix), matrix
    for attempt, prime in enumerate(primes()):
        degrees = likely_degrees(matrix, prime, engines.options)
        places = sorted({0, rank - 1, *(k for k in range(1, len(degrees)) if degrees[k] != degrees[k - 1])})
        if attempt:
            left, right = (
                mixer(size, _WIDENING**attempt, 2 * attempt + k) for k, size in enumerate(matrix.shape)
            )
            mixed = engines.matmul(engines.matmul(left.transposed(), matrix), right)
        with suppress(SingularMatrixError):
            if factors := _factors(mixed, places, det or None, engines):
                return factors
        log(INFO, "smith: attempt %d was unlucky", attempt + 1)
    raise AssertionError("the primes do not run out")


def _blocks(matrix: Dense) -> list[tuple[list[int], list[int]]]:
    """The rows and columns of each part that shares none with another, and is not zero."""
    pattern, blocks = matrix.lengths > 0, []
    waiting = pattern.any(axis=1)
    while waiting.any():
        rows, columns = np.zeros(len(pattern), bool), np.zeros(pattern.shape[1], bool)
        reached = np.arange(len(pattern)) == waiting.argmax()
        while reached.any():
            rows |= reached
            fresh = pattern[reached].any(axis=0) & ~columns
            columns |= fresh
            reached = pattern[:, fresh].any(axis=1) & ~rows
        blocks.append((np.flatnonzero(rows).tolist(), np.flatnonzero(columns).tolist()))
        waiting &= ~rows
    return blocks


def invariant_factors(matrix: Dense, engines: Engines) -> list[Poly]:
    """Those that are not zero, monic."""
    return chained(
        [factor for block in _blocks(matrix) for factor in _of_block(matrix.take(*block), engines)]
    )
