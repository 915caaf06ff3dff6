"""Fractions of FLINT's polynomials. Every common factor is found here, by FLINT's gcd."""

from __future__ import annotations

from collections.abc import Iterable

from flint import fmpz_mpoly

from polymatrix.storage import guard
from polymatrix.storage.divisors import common_factor

Quotient = tuple[fmpz_mpoly, fmpz_mpoly]
# Powers of polynomials. A negative exponent makes a denominator.
Product = list[tuple[fmpz_mpoly, int]]


def times(left: fmpz_mpoly, right: fmpz_mpoly) -> fmpz_mpoly:
    """`guard.product`, without its look at every coefficient where one short term cannot add to the size."""
    for term, other in ((left, right), (right, left)):
        if len(term) == 1 and term.leading_coefficient().bit_length() <= 64:
            return other if term.is_one() else term * other
    return guard.product(left, right)


def cancel(top: fmpz_mpoly, bottom: fmpz_mpoly) -> Quotient:
    if bottom.is_one():
        return top, bottom
    common = common_factor(top, bottom)
    return (top, bottom) if common.is_one() else (top / common, bottom / common)


def lcm(polys: Iterable[fmpz_mpoly], one: fmpz_mpoly) -> fmpz_mpoly:
    result = one
    for poly in polys:
        if not poly.is_one() and poly != result:
            result = times(result, cancel(poly, result)[0])
    return result


def add(left: Quotient, right: Quotient) -> Quotient:
    if left[1] == right[1]:
        return cancel(left[0] + right[0], left[1])
    only_left, only_right = cancel(left[1], right[1])
    top = times(left[0], only_right) + times(right[0], only_left)
    return cancel(top, times(left[1], only_right))


def multiply(left: Quotient, right: Quotient) -> Quotient:
    (a, d), (c, b) = cancel(left[0], right[1]), cancel(right[0], left[1])
    return times(a, c), times(b, d)


def power(base: Quotient, exponent: int) -> Quotient:
    top, bottom = base if exponent >= 0 else base[::-1]
    return guard.power(top, abs(exponent)), guard.power(bottom, abs(exponent))


def used_places(polys: Iterable[fmpz_mpoly]) -> set[int]:
    """The variables that occur."""
    return {place for poly in polys for place, degree in enumerate(poly.degrees()) if degree > 0}


def coefficients_in(poly: fmpz_mpoly, place: int) -> dict[int, fmpz_mpoly]:
    """The non-zero coefficient of each power of one variable, the highest power first."""
    generator, result = poly.context().gen(place), {}
    # Halving the degree copies each term a logarithmic number of times.
    waiting = [(0, poly)]
    while waiting:
        shift, part = waiting.pop()
        if (degree := int(part.degrees()[place])) > 0:
            half = (degree + 1) // 2
            high, low = divmod(part, generator**half)
            waiting += [(shift, low), (shift + half, high)]
        elif part:
            result[shift] = part
    return result


class Distinct:
    """Numbers the distinct polynomials that it is shown. FLINT's have no hash."""

    def __init__(self) -> None:
        self.polys: list[fmpz_mpoly] = []
        self._alike: dict[object, list[int]] = {}

    def place(self, poly: fmpz_mpoly) -> int:
        """Where the polynomial is in `polys`, to which it is added if it is new."""
        last = len(poly) - 1
        samples = (0, last // 2, last) if last > 1 else range(last + 1)
        alike = self._alike.setdefault(
            (last, *[(poly.monomial(k), poly.coefficient(k)) for k in samples]), []
        )
        for place in alike:
            if self.polys[place] is poly or self.polys[place] == poly:
                return place
        alike.append(len(self.polys))
        self.polys.append(poly)
        return alike[-1]
