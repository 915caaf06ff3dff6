"""Floats. Each is read as the fraction that it most likely stands for, and an answer is rounded once.

That fraction is the shortest decimal that rounds to the float, as 1/10 does to 0.1, unless the float's own
binary digits are much shorter, as those of 2.0**-30 are. Either way it rounds back to the float, so two
floats of one precision that differ are never read as equal.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from decimal import Decimal
from fractions import Fraction

from flint import fmpz
from mpmath.libmp import MPZ, normalize, round_nearest
from sympy import Basic, Expr, Float, Rational, S

from polymatrix.errors import TooLargeError

MAX_DECIMAL_EXPONENT = 1_000_000
_DOUBLE_BITS, _DOUBLE_SIZES = 53, range(-1021, 1025)
# A computed float may be wrong by this many units of its last digit.
_UNITS_OF_ERROR = 8
# A decimal in a text with this many digits was printed by a program, from a float.
_PRINTED_DIGITS = 15


def _require_moderate(exponent: int) -> None:
    if abs(exponent) > MAX_DECIMAL_EXPONENT:
        raise TooLargeError(
            f"a float is a fraction of over {MAX_DECIMAL_EXPONENT:,} digits, which is the limit; "
            "put a symbol in its place"
        )


def from_decimal(number: Decimal) -> Fraction:
    _require_moderate(number.adjusted())
    return Fraction(number)


def _times_power(digits: int, base: int, exponent: int) -> Fraction:
    return Fraction(digits * base**exponent) if exponent >= 0 else Fraction(digits, base**-exponent)


def _shortest_decimal(mantissa: int, exponent: int, precision: int) -> tuple[int, int]:
    """The digits and the power of ten of the shortest decimal that rounds to mantissa·2^exponent > 0."""
    size = exponent + mantissa.bit_length()
    if precision == _DOUBLE_BITS and size in _DOUBLE_SIZES:
        text, _, suffix = repr(math.ldexp(mantissa, exponent)).partition("e")
        whole, _, fraction = text.partition(".")
        digits = (whole + fraction).rstrip("0")
        return int(digits), int(suffix or 0) + len(whole) - len(digits)
    value, above = _times_power(mantissa, 2, exponent), _times_power(1, 2, size - precision - 1)
    # Floats are twice as dense below a power of two, and a tie goes to the even neighbour.
    below, wins_ties = above / 2 if mantissa == 1 else above, mantissa.bit_length() < precision

    def digits_at(power: int) -> int:
        """The nearest multiple of 10^power that rounds to the value, or 0."""
        unit = _times_power(1, 10, power)
        count, rest = divmod(value, unit)
        candidates = sorted([(rest, count % 2, count, below), (unit - rest, 1 - count % 2, count + 1, above)])
        return next((n for gap, _, n, room in candidates if gap < room or (gap == room and wins_ties)), 0)

    powers = range(math.ceil(size * math.log10(2)), math.floor((size - precision) * math.log10(2)) - 2, -1)
    power = powers[bisect_left(powers, True, key=lambda power: digits_at(power) > 0)]
    return digits_at(power), power


def from_float(number: Float) -> Fraction:
    """The fraction that a float stands for."""
    negative, mantissa, exponent, bits = map(int, number._mpf_)
    if not mantissa:
        return Fraction(0)
    _require_moderate((exponent + bits) * 3 // 10)
    digits, power = _shortest_decimal(mantissa, exponent, max(number._prec, bits))
    # With this margin, few decimals that a person types have short binary digits by chance.
    is_binary = bits + number._prec // 4 <= digits.bit_length()
    size = _times_power(mantissa, 2, exponent) if is_binary else _times_power(digits, 10, power)
    return -size if negative else size


def rounding_error(number: Float) -> Fraction:
    """How far a float may be from what was meant. One with short digits, binary or decimal, is exact."""
    _, mantissa, exponent, bits = map(int, number._mpf_)
    precision = max(number._prec, bits)
    if (
        2 * bits <= precision
        or 2 * _shortest_decimal(mantissa, exponent, precision)[0].bit_length() <= precision
    ):
        return Fraction(0)
    # A difference such as 0.999 - 1 ends in binary zeros, and its error is in the last digit before them.
    return _times_power(_UNITS_OF_ERROR, 2, min(exponent, exponent + bits - precision * 3 // 4))


def printing_error(number: Rational) -> Fraction:
    """The same for a number from a text, where only its length shows that it was a float."""
    places = number.q.bit_length()
    if number.q == 1 or pow(10, places, number.q):
        return Fraction(0)
    digits = str(fmpz(abs(number.p) * 10**places // number.q)).rstrip("0")
    if len(digits) < _PRINTED_DIGITS:
        return Fraction(0)
    return Fraction(abs(number.p), number.q * 10 ** (max(len(digits) - 3, _PRINTED_DIGITS - 1)))


def without_floats(expression: Expr) -> Expr:
    return expression.xreplace({number: Rational(from_float(number)) for number in expression.atoms(Float)})


def rounded(top: int, bottom: int, precision: int) -> Float:
    """The nearest float to a fraction with a positive denominator."""
    if not top:
        return S.Zero
    # The quotient has two bits to spare, and a last one that says whether anything is left over.
    shift = precision + 3 + bottom.bit_length() - top.bit_length()
    mantissa, rest = divmod(abs(top) << max(shift, 0), bottom << max(-shift, 0))
    mantissa = MPZ(2 * mantissa + bool(rest))
    node = Basic.__new__(Float)
    node._mpf_ = normalize(
        int(top < 0), mantissa, -shift - 1, mantissa.bit_length(), precision, round_nearest
    )
    node._prec = precision
    return node
