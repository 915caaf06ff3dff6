"""Greatest common divisors and factors of polynomials, by FLINT.

FLINT's algorithms are dense in each variable, and end the process when that does not fit in memory. So a
degree that is too high is refused here first.
"""

import math

from flint import fmpq_mpoly, fmpz_mpoly

from polymatrix.errors import NotPolynomialError
from polymatrix.runtime.memory import require_memory

# Up to this degree, a gcd takes a minute at worst.
PATIENT_DEGREE = 2**22
_GCD_BYTES, _FACTOR_BYTES = 200, 2000
_ADVICE = "put a new variable in place of a high power"


def _dense_degree(left: fmpz_mpoly, right: fmpz_mpoly, enough: int) -> int:
    """The degree that FLINT's gcd works in, after deflating; or any bound on it that is within `enough`."""
    if min(len(left), len(right)) <= 1 or left == right:
        return 0
    if (total := int(max(left.total_degree(), right.total_degree()))) <= enough:
        return total
    (first, first_shifts), (second, second_shifts) = left.deflation_index(), right.deflation_index()
    spans = (
        max(a - shift_a, b - shift_b)
        for a, b, shift_a, shift_b in zip(left.degrees(), right.degrees(), first_shifts, second_shifts)
    )
    return max(int(span) // (math.gcd(a, b) or 1) for span, a, b in zip(spans, first, second))


def gcd(left: fmpz_mpoly, right: fmpz_mpoly) -> fmpz_mpoly:
    """The greatest common divisor, or `TooLargeError`."""
    degree = min(_dense_degree(left, right, 2**16), 2**400)
    require_memory(_GCD_BYTES * degree, None, f"a gcd in degree {degree:.3g}", _ADVICE)
    return left.gcd(right)


def require_division(top: fmpz_mpoly, bottom: fmpz_mpoly, grows: bool = True) -> None:
    """Refuse a division by zero, or one too long. Each step lowers the degree, and over Z it `grows` too."""
    if not bottom:
        raise ZeroDivisionError("division by the zero polynomial")
    if len(bottom) > 1:
        steps = min(_dense_degree(top, bottom, 2**16), 2**100)
        growth = math.log2(int(max(map(abs, bottom.coeffs())))) if grows else 0
        wanted = steps * (_GCD_BYTES + (steps * growth / 16 if steps > len(top) else 0))
        require_memory(wanted, None, f"a division in degree {steps:.3g}", _ADVICE)


def divide(top: fmpz_mpoly, bottom: fmpz_mpoly) -> tuple[fmpz_mpoly, fmpz_mpoly]:
    """The quotient and remainder over Z in lexicographic order, or `TooLargeError`."""
    require_division(top, bottom)
    if bottom.is_constant():
        # FLINT would round towards zero, and Python rounds down.
        number = bottom.leading_coefficient()
        quotient = top.context().from_dict({monomial: c // number for monomial, c in top.terms()})
        return quotient, top - quotient * number
    return divmod(top, bottom)


def without_remainder(quotient: fmpz_mpoly, remainder: fmpz_mpoly) -> fmpz_mpoly:
    if remainder:
        raise NotPolynomialError(
            "the division leaves a remainder; // and % give both parts, and to_sympy() allows fractions"
        )
    return quotient


def common_factor(left: fmpz_mpoly, right: fmpz_mpoly, max_degree: int = PATIENT_DEGREE) -> fmpz_mpoly:
    """The gcd; but only the common monomial, if finding more would mean working past `max_degree`."""
    if _dense_degree(left, right, max_degree) > max_degree:
        return left.term_content().gcd(right.term_content())
    return left.gcd(right)


def require_factoring(degree: int) -> None:
    degree = min(degree, 2**400)
    require_memory(_FACTOR_BYTES * degree, None, f"factoring in degree {degree:.3g}", _ADVICE)


def factor(poly: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """The signed content and the irreducible factors with their multiplicities, or `TooLargeError`."""
    if len(poly) > 1:
        require_factoring(int((poly / poly.term_content()).total_degree()))
    try:
        content, factors = poly.factor()
    except OverflowError:  # python-flint 0.9 cannot sort factors over Z that differ in a large coefficient.
        return _factor_over_rationals(poly)
    return int(content), [(part, int(count)) for part, count in factors]


def _factor_over_rationals(poly: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """By Gauss's lemma these are the factors over Z, once each is primitive and leads positively."""
    factors = []
    for part, count in fmpq_mpoly(poly).factor()[1]:
        monic = part / part.leading_coefficient()
        scale = math.lcm(*(int(c.q) for c in monic.coeffs()))
        factors.append((poly.context().from_dict({m: (c * scale).p for m, c in monic.terms()}), int(count)))
    content = math.gcd(*map(int, poly.coeffs()))
    return (content if poly.leading_coefficient() > 0 else -content), factors
