"""The operands of one call as fractions of integer polynomials, and the relations among their generators."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from flint import fmpz_mpoly
from sympy import Abs, Add, Expr, Mul, S

from polymatrix.convert.from_sympy import Visit, balanced, fold, shorten
from polymatrix.convert.sympy_sums import Sums
from polymatrix.errors import NotPolynomialError, PolyMatrixError
from polymatrix.runtime.memory import collector_paused
from polymatrix.runtime.progress import Progress
from polymatrix.storage import guard, quotients
from polymatrix.storage.quotients import Quotient
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table
from polymatrix.symbolic.fractions import angles, decimals, leaves
from polymatrix.symbolic.fractions.factors import KnownFactors
from polymatrix.symbolic.fractions.generators import PLAIN, Generator, Reading, Survey
from polymatrix.symbolic.fractions.inputs import Operand, located
from polymatrix.symbolic.locking import exclusive

# A denominator loses its square roots only if it has few: each one doubles the length of the numbers.
_MAX_CONJUGATIONS = 4

# The exponents, which may be negative, and the coefficient's numerator and denominator.
_Term = tuple[list[int], int, int]


class Relation(NamedTuple):
    """`poly` vanishes. Its leading term in the generator at `place` is `lead` times the power `degree`."""

    place: int
    degree: int
    lead: fmpz_mpoly
    poly: fmpz_mpoly


class Divisor(NamedTuple):
    """Something that the input divides by. It is zero exactly if `poly` is."""

    poly: fmpz_mpoly
    expression: Expr
    place: str

    def refusal(self) -> NotPolynomialError:
        return NotPolynomialError(f"{self.place}: division by {shorten(self.expression)}, which is zero")


class Field:
    """`values` holds the entries of each operand. `precision` is the bits of their floats, or 0."""

    modulus: int | None = None

    @exclusive()
    @collector_paused()
    def __init__(self, operands: Sequence[Operand], reading: Reading = PLAIN) -> None:
        survey = self._survey = Survey(operands, reading)
        self.generators, self.precision = survey.generators, survey.precision
        self.floats, self.variable = survey.floats, survey.variable
        self._check_generators()
        self.on_quotient: Callable[[], None] | None = None
        self.nvars = len(self.generators)
        self.ring = ring(self.nvars)
        self.zero, self.one = self.ring.constant(0), self.ring.constant(1)
        self.is_free = all(generator.is_free for generator in self.generators)
        self.divisors = [
            Divisor(self.ring.gen(place), generator.expression, survey.inverted[generator.family])
            for place, generator in enumerate(self.generators)
            if generator.family in survey.inverted and not generator.is_exponential
        ]
        self._known: dict[int, tuple[Expr, Quotient]] = {}
        self._fresh: list[tuple[fmpz_mpoly, Expr]] = []
        self.relations = [self._relation(p, g) for p, g in enumerate(self.generators) if g.has_relation]
        self.angles = angles.angles_of(self.generators) if reading.trig else []
        self.relations += [Relation(a.sine, a.degree, self.one, a.relation) for a in self.angles]
        with Progress(reading.show, "reading", sum(len(operand.entries) for operand in operands)) as progress:
            values = [
                self._in_bulk(sums) or self._values(operand, reading.only, progress)
                for operand, sums in zip(operands, survey.sums)
            ]
        for divisor in self.divisors:
            if not self.reduced(divisor.poly)[0]:
                raise divisor.refusal()
        self.factors = KnownFactors(self.nvars, [divisor.poly for divisor in self.divisors])
        self.values = [[self._applied(*v) for v in row] for row in values] if self.relations else values

    def _check_generators(self) -> None:
        """Over Z, any will do."""

    @property
    def new_variable(self) -> fmpz_mpoly:
        return self.ring.gen([generator.expression for generator in self.generators].index(self.variable))

    def _in_bulk(self, sums: Sums | None) -> list[Quotient] | None:
        if sums is None:
            return None
        powers = [self._survey.exponents[id(factor)][0] for factor in sums.factors]
        if (terms := sums.collected(powers, self.nvars)) is None:
            return None
        return [(poly, self.one) for poly in Table((1, sums.size), self.nvars, terms).polys]

    def _values(self, operand: Operand, only: Collection[int] | None, progress: Progress) -> list[Quotient]:
        values = [(self.zero, self.one)] * len(operand.entries)
        for index, entry in enumerate(operand.entries):
            if entry is not S.Zero and (only is None or index in only):
                values[index] = self._value(entry, operand, index)
            progress.advance(1)
        return values

    def _value(self, expression: Expr, operand: Operand, index: int) -> Quotient:
        try:
            value = fold(expression, self._visit, self._known)
        except PolyMatrixError as error:
            raise located(error, operand.place(index)) from None
        while self._fresh:
            self.divisors.append(Divisor(*self._fresh.pop(), operand.place(index)))
        return value

    def _visit(self, node: Expr) -> Visit[Quotient]:
        exponents_of = self._survey.exponents.get
        if exponents_of(id(node)) is None and (count := leaves.integer_exponent(node)) is not None:
            base = yield node.args[0]
            if count < 0:
                if not base[0]:
                    raise NotPolynomialError(f"division by {shorten(node.args[0])}, which is zero")
                self._fresh.append((base[0], node.args[0]))
            return quotients.power(base, count)
        terms: list[_Term] = []
        parts = []
        for term in node.args if type(node) is Add else (node,):
            exponents, top, bottom, factors = [0] * self.nvars, 1, 1, []
            for factor in term.args if type(term) is Mul else (term,):
                if (found := exponents_of(id(factor))) is not None:
                    for place, exponent in found:
                        exponents[place] += exponent
                elif factor.is_Rational:
                    top, bottom = top * factor.p, bottom * factor.q
                elif factor.is_Float:
                    number = decimals.from_float(factor)
                    top, bottom = top * number.numerator, bottom * number.denominator
                else:
                    factors.append((yield factor))
            if factors:
                parts.append(balanced([self._sum([(exponents, top, bottom)]), *factors], quotients.multiply))
            else:
                terms.append((exponents, top, bottom))
        return balanced([self._sum(terms), *parts] if terms else parts, quotients.add)

    def _sum(self, terms: Sequence[_Term]) -> Quotient:
        common = math.lcm(*[term[2] for term in terms])
        shift = [0] * self.nvars
        if self._survey.inverted:
            shift = [-min(0, *column) for column in zip(*[term[0] for term in terms])]
            terms = [([*map(int.__add__, exponents, shift)], top, bottom) for exponents, top, bottom in terms]
        merged: dict[tuple[int, ...], int] = {}
        for exponents, top, bottom in terms:
            monomial = tuple(exponents)
            merged[monomial] = merged.get(monomial, 0) + top * (common // bottom)
        if common == 1 and not any(shift):
            return self.ring.from_dict(merged), self.one
        return quotients.cancel(self.ring.from_dict(merged), self.ring.from_dict({tuple(shift): common}))

    def _relation(self, place: int, generator: Generator) -> Relation:
        base, inner, degree = generator.family.base, generator.family.inner, generator.unit.denominator
        root = self.ring.gen(place)
        if inner is not None:
            origin = Operand(self._survey.origins[generator.family], (1, 1), [])
            top, bottom = self._value(inner, origin, 0)
            if isinstance(base, Abs):
                degree, (top, bottom) = 2 * degree, quotients.power((top, bottom), 2)
            return Relation(place, degree, bottom, bottom * root**degree - top)
        numbers = [1, -base.p] if base.is_Integer else list(map(int, base.poly.all_coeffs()))
        poly = sum((c * root ** (degree * k) for k, c in enumerate(reversed(numbers))), self.zero)
        return Relation(place, degree * (len(numbers) - 1), self.ring.constant(numbers[0]), poly)

    def reduced(self, poly: fmpz_mpoly) -> Quotient:
        """An equal value, whose numerator has each root to a power below the degree of its relation."""
        scale = self.one
        for relation in self.relations:
            if (excess := int(poly.degrees()[relation.place]) - relation.degree) >= 0:
                if not relation.lead.is_one():
                    steps = excess // self.generators[relation.place].unit.denominator + 1
                    factor = guard.power(relation.lead, steps)
                    poly, scale = guard.product(poly, factor), guard.product(scale, factor)
                poly = poly % relation.poly
        return poly, scale

    def _applied(self, top: fmpz_mpoly, bottom: fmpz_mpoly) -> Quotient:
        """The fraction with the relations applied to both of its parts."""
        while True:
            above, below = self.reduced(top), self.reduced(bottom)
            if not below[0]:
                raise NotPolynomialError("the denominators multiply to zero, so one of them is always zero")
            if above[0] is top and below[0] is bottom:
                return top, bottom
            # A scale holds only inner roots, so each round settles one more level.
            top, bottom = quotients.multiply(quotients.cancel(*above), quotients.cancel(*below)[::-1])

    def quotient(self, top: fmpz_mpoly, divisors: Iterable[fmpz_mpoly]) -> Quotient:
        """`top` over the product of `divisors`, cancelled and reduced. No divisor may be zero in value."""
        top, bottom = self.factors.cancelled(top, list(divisors))
        if self.relations:
            top, bottom = angles.shortest(self._rationalised(*self._applied(top, bottom)), self.angles)
        if self.on_quotient:
            self.on_quotient()
        return (-top, -bottom) if bottom.leading_coefficient() < 0 else (top, bottom)

    def common_multiple(self, polys: Sequence[fmpz_mpoly]) -> fmpz_mpoly:
        return self.factors.common_multiple(polys, self.one)

    def _rationalised(self, top: fmpz_mpoly, bottom: fmpz_mpoly) -> Quotient:
        """The fraction without a factor such as sqrt(2) or 1 + I in its denominator."""
        roots = [r for r in self.relations if self.generators[r.place].family.is_integer_root]
        square = [r.place for r in roots if r.degree == 2 and self.generators[r.place].is_independent]
        if len(bottom) <= 2**_MAX_CONJUGATIONS:
            used = quotients.used_places([bottom / bottom.term_content()])
            if len(used) <= _MAX_CONJUGATIONS and used <= set(square):
                for place in sorted(used):
                    number = bottom / bottom.term_content()
                    conjugate = number - 2 * self.ring.gen(place) * number.derivative(place)
                    top, bottom = self._applied(top * conjugate, bottom * conjugate)
        for place, degree, _, _ in roots:
            if count := int(bottom.term_content().degrees()[place]):
                factor = self.ring.gen(place) ** (degree - count)
                top, bottom = self._applied(top * factor, bottom * factor)
        return top, bottom
