"""Products and powers that are refused beforehand if they cannot fit in memory.

FLINT ends the process when an allocation fails, so each function here first estimates the size of its result.
With `width`, the polynomials are residues of so many bits, which do not grow.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
from flint import fmpz_mpoly

from polymatrix.errors import TooLargeError
from polymatrix.runtime.memory import ALWAYS_FITS, require_memory
from polymatrix.storage.table import Table

_ADVICE = "keep it in factors, or give values to some variables"
_POWER_ADVICE = "lower the exponent, or give values to some variables"
# FLINT holds the operands, the result and a work area at once.
WORKING_COPIES = 3


def term_bytes(nvars: int, degree: float, bits: float) -> float:
    """About what FLINT spends on one term: words of exponents, and a word or a GMP integer."""
    exponent_bits = max(8, math.ceil(math.log2(degree + 1)) + 1)
    return 8 * math.ceil(nvars * exponent_bits / 64) + (8 if bits <= 62 else 48 + bits / 8)


def log_binomial(top: float, bottom: float) -> float:
    """log2 of a binomial coefficient."""
    bottom = min(bottom, top - bottom)
    if top > 1e12:
        return bottom * math.log2(top) - math.lgamma(bottom + 1) / math.log(2)
    return (math.lgamma(top + 1) - math.lgamma(bottom + 1) - math.lgamma(top - bottom + 1)) / math.log(2)


def log_monomials(degrees: Sequence[int], total: int) -> float:
    """log2 of a bound on the monomials within a degree for each variable and a total degree."""
    used = [degree for degree in degrees if degree > 0]
    box = sum(math.log2(degree + 1) for degree in used)
    return min(box, log_binomial(total + len(used), len(used))) if total < 2**500 else box


def log_norm(poly: fmpz_mpoly) -> float:
    """log2 of the sum of the magnitudes of the coefficients of a polynomial that is not zero."""
    return math.log2(int(sum(map(abs, poly.coeffs()))))


def _require(log_terms: float, degrees: Sequence[int], total: int, bits: float, what: str) -> None:
    terms = 2.0 ** min(log_terms, log_monomials(degrees, total), 400)
    wanted = WORKING_COPIES * terms * term_bytes(len(degrees), total, bits)
    require_memory(wanted, None, f"{what}, with up to {terms:.3g} terms of {bits:.3g} bits,", _ADVICE)


def product(left: fmpz_mpoly, right: fmpz_mpoly, width: int = 0) -> fmpz_mpoly:
    """`left * right`, or `TooLargeError`."""
    pairs = len(left) * len(right)
    if pairs > 1000:
        degrees = [int(a + b) for a, b in zip(left.degrees(), right.degrees())]
        total = int(left.total_degree() + right.total_degree())
        _require(math.log2(pairs), degrees, total, width or log_norm(left) + log_norm(right), "a product")
    return left * right


def require_power(base: fmpz_mpoly, exponent: int, width: int = 0) -> None:
    if base and exponent > 1 and (bits := width or log_norm(base)):
        capped = min(exponent, 2**400)
        degrees = [int(degree) * capped for degree in base.degrees()]
        choices = log_binomial(capped + len(base) - 1, len(base) - 1)
        _require(choices, degrees, int(base.total_degree()) * capped, width or bits * capped, "a power")


def power(base: fmpz_mpoly, exponent: int) -> fmpz_mpoly:
    """`base ** exponent` for an exponent that is not negative, or `TooLargeError`."""
    require_power(base, exponent)
    return base**exponent


def compose(poly: fmpz_mpoly, values: Sequence[fmpz_mpoly], width: int = 0) -> fmpz_mpoly:
    """`poly` with `values` in place of its variables, or `TooLargeError`. All are in one ring."""
    if poly.is_constant():
        return poly
    powers = [(min(int(k), 2**400), value) for k, value in zip(poly.degrees(), values) if k > 0 and value]
    degrees = [sum(column) for column in zip(*([k * int(d) for d in value.degrees()] for k, value in powers))]
    total = sum(k * int(value.total_degree()) for k, value in powers)
    choices = sum(log_binomial(k + len(value) - 1, len(value) - 1) for k, value in powers)
    bits = width or log_norm(poly) + sum(k * log_norm(value) for k, value in powers)
    _require(math.log2(len(poly)) + choices, degrees, total, bits, "a substitution")
    return poly.compose(*values)


def _least_bytes(table: Table, times: float) -> float:
    """About the least that the `times`-th power of a square table takes, to judge by its eigenvalues.

    If the trace has a coefficient c above n, then for some values of magnitude 1 of the variables there is an
    eigenvalue of at least c/n, and the coefficients of the power grow as its powers do.
    """
    size, summary = table.shape[0], table.summary
    if times * float(summary.terms.sum()) * max(summary.log_norms.max(), 0) < 8 * ALWAYS_FITS:
        return 0
    diagonal = table.gather(np.arange(size)[None] * (size + 1)).polys
    height = int(max(map(abs, sum(diagonal[1:], diagonal[0]).coeffs()), default=0))
    if height <= size:
        return 0
    bits = math.log2(height) - math.log2(size)
    # A block with smaller eigenvalues shows itself by a smaller diagonal, and is left out.
    growing = summary.log_norms.diagonal() >= bits
    return float(summary.terms[np.ix_(growing, growing)].sum()) * bits * times / 8


def _extrapolated_bytes(sizes: Sequence[tuple[int, float]], exponent: int) -> float:
    """The size at `exponent`, if (exponent, bytes) grew at least in proportion in the last three steps."""
    if len(sizes) < 4:
        return 0
    rate = min(math.log(b / a) / math.log(n / m) for (m, a), (n, b) in pairwise(sizes[-4:]))
    if rate < 0.9:
        return 0
    reached, size = sizes[-1]
    doublings = math.log2(exponent) - math.log2(reached)
    return size * math.pow(2, min(math.floor(rate + 0.1) * doublings, 400))


def matrix_power(
    base: Table, exponent: int, multiply: Callable[[Table, Table], Table], width: int = 0
) -> Table:
    """A positive power of a square table by squaring, or `TooLargeError` once its growth shows the need.

    A bound from the entries would refuse nilpotent and periodic matrices, whose powers stay small.
    """
    result, reached = base, 1
    sizes: list[tuple[int, float]] = []
    for bit in bin(exponent)[3:]:
        wanted = 0.0
        with suppress(TooLargeError):  # The degrees are too high for a summary.
            # Until well past the size of the matrix, a nilpotent part may look like growth.
            if 4 * base.shape[0] <= reached < 2**64:
                terms, bits = result.summary.terms, width or np.maximum(result.summary.log_norms, 0)
                sizes.append((reached, 1 + float((terms * (8 + bits / 8)).sum())))
                wanted = _extrapolated_bytes(sizes, exponent)
            if exponent > 16 * reached and not width:
                wanted = max(wanted, _least_bytes(result, min(exponent // reached, 2**400)))
        require_memory(wanted, None, "this power of a matrix, at the least,", _POWER_ADVICE)
        result, reached = multiply(result, result), 2 * reached
        if bit == "1":
            result, reached = multiply(result, base), reached + 1
    return result
