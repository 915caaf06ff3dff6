"""Floats. One is read as the decimal that it prints as, and an answer is rounded once."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from mpmath.libmp import MPZ, normalize, prec_to_dps, round_nearest, to_str
from sympy import Basic, Expr, Float, Rational, S

from polymatrix.errors import TooLargeError

MAX_DECIMAL_EXPONENT = 1_000_000


def _require_moderate(exponent: int) -> None:
    if abs(exponent) > MAX_DECIMAL_EXPONENT:
        raise TooLargeError(
            f"a float is a fraction of over {MAX_DECIMAL_EXPONENT:,} digits, which is the limit; "
            "put a symbol in its place"
        )


def from_decimal(number: Decimal) -> Fraction:
    _require_moderate(number.adjusted())
    return Fraction(number)


def from_float(number: Float) -> Fraction:
    _, _, exponent, bits = number._mpf_
    _require_moderate((exponent + bits) * 3 // 10)
    return Fraction(Decimal(to_str(number._mpf_, prec_to_dps(number._prec))))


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
