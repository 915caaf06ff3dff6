"""Operation counts for m coefficients of w words: a multiplication or an addition of two words counts 1."""

from __future__ import annotations

import math

# A product modulo a prime is three multiplications and a subtraction; a sum is an addition and a correction.
_MODULAR_PRODUCT, _MODULAR_SUM = 4, 2


def _integers(w: float, karatsuba: bool) -> float:
    """A recursion goes on while that lowers the count."""
    plain = 2 * w * w
    return min(plain, 3 * _integers(w / 2, True) + 4 * w) if karatsuba and w > 1 else plain


def _polynomials(m: int, w: int, karatsuba: bool, coefficient: float) -> float:
    plain = m * m * (coefficient + 2 * w)
    # Two sums of m/2 short coefficients, and 3m additions of long ones.
    return (
        min(plain, 3 * _polynomials(m // 2, w, True, coefficient) + 7 * m * w)
        if karatsuba and m > 1
        else plain
    )


def _transform(m: int, w: int) -> float:
    primes, points = math.ceil((64 * w + math.log2(m) + 1) / 31), 2 * m
    reducing = 2 * m * (2 * w + _MODULAR_PRODUCT)
    butterflies = 3 * points / 2 * math.log2(points) * (_MODULAR_PRODUCT + 2 * _MODULAR_SUM)
    recombining = points * (2 * primes + _MODULAR_PRODUCT)
    return primes * (reducing + butterflies + points * _MODULAR_PRODUCT + recombining)


def count(name: str, m: int, w: int) -> float:
    """The operations of PSS, PSK, PKS, PKK or PF, the last with 31-bit primes."""
    if name == "PF":
        return _transform(m, w)
    return _polynomials(m, w, name[1] == "K", _integers(w, name[2] == "K"))
