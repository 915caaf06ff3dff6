"""The value of an expression as a polynomial."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import TypeVar

from flint import fmpz, fmpz_mpoly

from polymatrix.errors import NotPolynomialError, ParseError, TooLargeError
from polymatrix.runtime.memory import require_memory
from polymatrix.storage import guard
from polymatrix.storage.rings import Variables, ring
from polymatrix.text.grammar.steps import EULER, UNIT, Node, evaluate, split_monomial, split_terms

MAX_EXPONENT_DIGITS = 1_000
MAX_POWER_DIGITS = 10_000_000

# A polynomial over a positive denominator, not always in lowest terms.
Scaled = tuple[fmpz_mpoly, fmpz]
Item = TypeVar("Item")

_ONE = fmpz(1)
_MAX_EXPONENT = 10**MAX_EXPONENT_DIGITS


class UnlistedName(NotPolynomialError):
    """A name is not among the given variables."""


def unlisted(name: str, variables: Collection[str]) -> UnlistedName:
    listed = ", ".join(list(variables)[:20]) + ", ..." * (len(variables) > 20)
    return UnlistedName(f"{name[:40]!r} is not among the variables ({listed})")


def to_polynomial(node: Node, variables: Variables, modulus: int | None = None) -> fmpz_mpoly:
    """The value of an expression in `ring(len(variables))`."""
    return whole(Polynomials(variables).value(node), modulus)


def whole(value: Scaled, modulus: int | None = None) -> fmpz_mpoly:
    """The polynomial itself, from a value in lowest terms; or one that is congruent to the value."""
    if modulus is not None and value[1] != 1:
        if value[1] % modulus == 0:
            raise NotPolynomialError(f"its denominator is zero modulo {fmpz(modulus)}")
        return value[0] * pow(int(value[1]), -1, modulus)
    if value[1] != 1:
        raise _refusal("a fraction or a decimal")
    return value[0]


def check_power(exponent: int, digits: float) -> None:
    """Refuse a power past the limits. `digits` is log10 of the size of the numbers in its base."""
    if abs(exponent) >= _MAX_EXPONENT:
        raise TooLargeError(f"an exponent has more than {MAX_EXPONENT_DIGITS:,} digits, which is the limit")
    if digits > 0 and abs(exponent) > MAX_POWER_DIGITS / digits:
        raise TooLargeError(
            f"a power has numbers of more than {MAX_POWER_DIGITS:,} digits, which is the limit; "
            "put a variable in its place"
        )


def in_pairs(combine: Callable[[Item, Item], Item], values: list[Item]) -> Item:
    """Combine neighbours, round after round: going from left to right would take quadratic time."""
    while len(values) > 1:
        values = [*map(combine, values[::2], values[1::2]), *values[len(values) & ~1 :]]
    return values[0]


def _refusal(what: str) -> NotPolynomialError:
    return NotPolynomialError(
        f"a polynomial with integer coefficients cannot hold {what}; polymatrix.symbolic takes it"
    )


def _lowest_terms(poly: fmpz_mpoly, denominator: fmpz) -> Scaled:
    if denominator == 1:
        return poly, denominator
    common = denominator.gcd(poly.content())  # type: ignore[attr-defined]
    return poly / common, denominator // common


def _add(left: Scaled, right: Scaled) -> Scaled:
    if left[1] == right[1]:
        return left[0] + right[0], left[1]
    common = left[1].lcm(right[1])
    return left[0] * (common // left[1]) + right[0] * (common // right[1]), common


def _multiply(left: Scaled, right: Scaled) -> Scaled:
    return guard.product(left[0], right[0]), left[1] * right[1]


class Polynomials:
    """The algebra of polynomials with rational coefficients. One instance serves all entries of a matrix."""

    def __init__(self, variables: Variables) -> None:
        self.places = {name: place for place, name in enumerate(variables)}
        self.ring = ring(len(variables))
        self._monomials: dict[str, tuple[int, ...]] = {}
        self._factors: dict[str, tuple[int, int]] = {}

    def value(self, node: Node) -> Scaled:
        """The value of an expression, in lowest terms."""
        return _lowest_terms(*evaluate(node, self))

    def _place(self, name: str) -> int:
        if name not in self.places:
            raise unlisted(name, self.places)
        return self.places[name]

    def _exponents(self, monomial: str) -> tuple[int, ...]:
        exponents = [0] * self.ring.nvars()
        for factor in split_monomial(monomial):
            if factor not in self._factors:
                name, _, exponent = factor.partition("^")
                self._factors[factor] = self._place(name), int(exponent or 1)
            place, degree = self._factors[factor]
            exponents[place] += degree
        # The entries of a dense matrix share a few monomials. Those of a long sum never come again.
        if len(self._monomials) * len(exponents) < 200_000:
            self._monomials[monomial] = tuple(exponents)
        return tuple(exponents)

    def terms(self, text: str) -> Scaled:
        if len(text) * len(self.places) > 10**7:
            size = 10 * (text.count("+") + text.count("-") + 1) * len(self.places)
            require_memory(size, None, f"a sum in {len(self.places):,} variables", "use fewer variables")
        terms: dict[tuple[int, ...], int] = {}
        known = self._monomials.get
        for coefficient, monomial in split_terms(text):
            exponents = known(monomial) or self._exponents(monomial)
            terms[exponents] = terms.get(exponents, 0) + coefficient
        return self.ring.from_dict(terms), _ONE

    def number(self, digits: int, exponent: int) -> Scaled:
        if not exponent:
            return self.ring.constant(digits), _ONE
        check_power(exponent, 1)
        scale = fmpz(10) ** abs(exponent)
        return (
            (self.ring.constant(digits * scale), _ONE)
            if exponent > 0
            else (self.ring.constant(digits), scale)
        )

    def name(self, name: str) -> Scaled:
        return self.ring.gen(self._place(name)), _ONE

    def constant(self, name: str) -> Scaled:
        if name == UNIT or (name == "I" and name not in self.places):
            raise _refusal("the imaginary unit (for a variable named I or i, list it in variables=)")
        if name == EULER:
            raise _refusal("Euler's number (for a variable named E or e, list it in variables=)")
        return self.name(name)

    def sum(self, values: list[Scaled]) -> Scaled:
        return in_pairs(_add, values)

    def product(self, values: list[Scaled]) -> Scaled:
        return in_pairs(_multiply, values)

    def negate(self, value: Scaled) -> Scaled:
        return -value[0], value[1]

    def invert(self, value: Scaled) -> Scaled:
        poly, denominator = value
        if not poly:
            raise ParseError("division by zero")
        if not poly.is_constant():
            raise _refusal("a fraction or a negative power")
        number = poly.leading_coefficient()
        return self.ring.constant(denominator if number > 0 else -denominator), abs(number)

    def power(self, base: Scaled, exponent: Scaled) -> Scaled:
        top, bottom = _lowest_terms(*exponent)
        if bottom != 1 or not top.is_constant():
            raise _refusal("an exponent that is not an integer")
        count = int(top.leading_coefficient()) if top else 0
        poly, denominator = _lowest_terms(*(self.invert(base) if count < 0 else base))
        check_power(count, math.log10(int(max(denominator, sum(map(abs, poly.coeffs()))))))
        if len(poly) > 1 or count > 2**20:
            check_power(count * int(poly.total_degree()), 0)
        return guard.power(poly, abs(count)), denominator ** abs(count) if denominator != 1 else _ONE

    def call(self, name: str, bracket: str, arguments: list[Scaled]) -> Scaled:
        if name in self.places and bracket == "(":
            raise _refusal(f"the function {name}(...) (for a product, write {name}*(...))")
        raise _refusal(f"{name[:40]}[...]" if bracket == "[" else f"the function {name[:40]}(...)")
