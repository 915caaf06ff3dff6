"""Fractions of polynomials as sympy's expressions, in the form that its `expand` and `cancel` give."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress
from operator import sub

import sympy as sp
from flint import fmpz_mpoly
from sympy import Add, Expr, Mul, Rational, S

from polymatrix.convert.from_sympy import Monomial
from polymatrix.convert.to_sympy import (
    Term,
    build_quotient,
    build_sums,
    factors_of,
    integer,
)
from polymatrix.runtime.memory import collector_paused
from polymatrix.storage.quotients import Quotient
from polymatrix.symbolic.fractions import decimals
from polymatrix.symbolic.fractions.generators import Generator
from polymatrix.symbolic.locking import exclusive

# A polynomial, the integer to divide it by, and the exponents of a monomial to divide it by.
_Part = tuple[fmpz_mpoly, int, Monomial | None]


class _Powers(dict[int, Expr]):
    """The powers of a generator, each made once."""

    def __init__(self, generator: Generator) -> None:
        super().__init__({1: generator.expression})
        self._generator = generator

    def __missing__(self, count: int) -> Expr:
        self[count] = self._generator.power(int(count))
        return self[count]


def _is_plain(generator: Generator) -> bool:
    """Whether `Mul` leaves its powers alone, beside those of any other plain generator."""
    base, tail = generator.family
    if tail is not S.One:
        simple = tail.free_symbols and not tail.has(sp.Float, sp.pi, sp.log)
        return bool(simple and (base is S.Exp1 or (base.is_Symbol and not base.is_zero)))
    if generator.is_free:
        return True
    return not generator.has_relation and base is not S.Exp1 and type(base)._eval_power is Expr._eval_power


def _merging_key(factor: Expr) -> tuple[Expr, Expr]:
    """`Mul` merges the factors that have one key."""
    base, exponent = factor.as_base_exp()
    return base, exponent.as_coeff_Mul()[1]


def number(top: int, bottom: int, precision: int) -> Expr:
    """A coefficient. `bottom` is positive."""
    if precision:
        return decimals.rounded(top, bottom, precision)
    common = math.gcd(top, bottom)
    if common == bottom:
        return integer(top // common)
    return Rational.from_coprime_ints(top // common, bottom // common)


class _Builder:
    def __init__(self, generators: Sequence[Generator], precision: int) -> None:
        self.generators, self.precision = generators, precision
        self.plain = list(map(_is_plain, generators))
        self.special = [not plain for plain in self.plain]
        self.powers = list(map(_Powers, generators))
        self.plain_powers = list(compress(self.powers, self.plain))
        self.plain_keys = {generator.family for generator in compress(generators, self.plain)}
        self.products: dict[Monomial, tuple[Fraction | int, tuple[Expr, ...]] | None] = {}

    def parts(self, top: fmpz_mpoly, bottom: fmpz_mpoly) -> list[_Part]:
        """One part for a sum, or two for a fraction. Numbers and exponentials divide each term."""
        if bottom.is_constant():
            return [(top, int(bottom.leading_coefficient()), None)]
        if len(bottom) == 1 and all(g.is_exponential for g in compress(self.generators, bottom.monomial(0))):
            return [(top, int(bottom.leading_coefficient()), tuple(map(int, bottom.monomial(0))))]
        roots = sum(generator.has_relation for generator in self.generators)
        lead = bottom.leading_coefficient()
        if roots:
            terms = zip(bottom.monoms(), bottom.coeffs())
            lead = max(terms, key=lambda term: (term[0][roots:], -sum(term[0][:roots])))[1]
        scale = abs(int(lead)) if self.precision else 1
        return [(poly if lead > 0 else -poly, scale, None) for poly in (top, bottom)]

    def _product(self, exponents: Monomial) -> tuple[Fraction | int, tuple[Expr, ...]] | None:
        """What sympy makes of a monomial in the other generators; None if it might merge with a plain one."""
        if exponents not in self.products:
            product = Mul(*factors_of(exponents, list(compress(self.powers, self.special))))
            scale, factors = product.as_coeff_mul()
            safe = not any(f.is_Add or f.is_Number or _merging_key(f) in self.plain_keys for f in factors)
            ratio = scale.p if scale.is_Integer else Fraction(scale.p, scale.q)
            self.products[exponents] = (ratio, factors) if safe else None
        return self.products[exponents]

    def _coefficient(self, top: int, bottom: int, is_constant: bool) -> Expr:
        # A float answer reads x - 0.5, not 1.0*x - 0.5.
        return number(top, bottom, self.precision if is_constant or abs(top) != bottom else 0)

    def terms(self, poly: fmpz_mpoly, scale: int, shift: Monomial | None) -> list[Term] | Expr:
        """The terms for `build_sums`, or the finished sum if only sympy can merge them."""
        monomials: list[Monomial] = [tuple(map(int, monomial)) for monomial in poly.monoms()]
        if shift:
            monomials = [tuple(map(sub, monomial, shift)) for monomial in monomials]
        pairs, powers = list(zip(monomials, map(int, poly.coeffs()))), self.plain_powers
        if all(self.plain):
            if scale == 1 and not self.precision:
                return [(integer(c), factors_of(m, powers)) for m, c in pairs]
            return [(self._coefficient(c, scale, not any(m)), factors_of(m, powers)) for m, c in pairs]
        merged: dict[tuple[Monomial, tuple[Expr, ...]], Fraction | int] = {}
        for monomial, coefficient in pairs:
            if (product := self._product(tuple(compress(monomial, self.special)))) is None:
                return self._by_sympy(pairs, scale)
            key = tuple(compress(monomial, self.plain)), product[1]
            merged[key] = merged.get(key, 0) + coefficient * product[0]
        terms = [(c, [*factors_of(m, powers), *factors]) for (m, factors), c in merged.items() if c]
        return [(self._coefficient(c.numerator, c.denominator * scale, not fs), fs) for c, fs in terms]

    def _by_sympy(self, pairs: Sequence[tuple[Monomial, int]], scale: int) -> Expr:
        total = Add(*[Mul(Rational(c, scale), *factors_of(m, self.powers)) for m, c in pairs])
        if not self.precision:
            return total
        terms = (term.as_coeff_Mul(rational=True) for term in Add.make_args(total))
        return Add(*[self._coefficient(c.p, c.q, rest is S.One) * rest for c, rest in terms])


@exclusive()
@collector_paused()
def express(values: Sequence[Quotient], generators: Sequence[Generator], precision: int) -> list[Expr]:
    """The values as expressions, rounded to `precision` bits unless that is 0."""
    builder = _Builder(generators, precision)
    parts: list[_Part] = []
    # The entries of an inverse share a few large denominators, and each is built once.
    shared: dict[tuple[int, int], list[int]] = {}
    layout: list[tuple[int, int | None]] = []
    for value in values:
        top, *bottom = builder.parts(*value)
        parts.append(top)
        here, below = len(parts) - 1, None
        if bottom:
            alike = shared.setdefault((len(value[1]), int(value[1].leading_coefficient())), [])
            below = next((index for index in alike if parts[index] == bottom[0]), len(parts))
            if below == len(parts):
                alike.append(below)
                parts += bottom
        layout.append((here, below))
    pending = [builder.terms(*part) for part in parts]
    built = iter(build_sums([terms for terms in pending if isinstance(terms, list)]))
    sums = [next(built) if isinstance(terms, list) else terms for terms in pending]
    return [sums[top] if below is None else build_quotient(sums[top], sums[below]) for top, below in layout]
