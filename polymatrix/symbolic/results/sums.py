"""Polynomials in the generators as sympy's sums, in the form that its `expand` gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress, zip_longest
from operator import sub

import numpy as np
import sympy as sp
from flint import fmpz_mpoly
from sympy import Add, Expr, Mul, Rational, S

from polymatrix.convert.columns import Columns, monomials_of, of_polys
from polymatrix.convert.from_sympy import Monomial
from polymatrix.convert.sympy_nodes import Term, build_sums, factors_of, integer
from polymatrix.convert.to_sympy import BULK_TERMS, Factors, build_in_bulk, distinct
from polymatrix.runtime.progress import Progress
from polymatrix.storage.packed import distinct_rows
from polymatrix.symbolic.fractions import decimals
from polymatrix.symbolic.fractions.generators import Generator

# A polynomial, the integer to divide it by, and the exponents of a monomial to divide it by.
Part = tuple[fmpz_mpoly, int, Monomial | None]
# That integer with its sign, and that monomial.
Divisor = tuple[int, Monomial | None]


class GeneratorPowers(dict[int, Expr]):
    """The powers of a generator, each made once."""

    def __init__(self, generator: Generator) -> None:
        super().__init__({1: generator.expression})
        self._generator = generator

    def __missing__(self, count: int) -> Expr:
        self[count] = self._generator.power(int(count))
        return self[count]


def is_plain(generator: Generator) -> bool:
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


def coefficient(top: int, bottom: int, precision: int) -> Expr:
    """A fraction, rounded unless `precision` is 0. `bottom` is positive."""
    if precision:
        return decimals.rounded(top, bottom, precision)
    common = math.gcd(top, bottom)
    if common == bottom:
        return integer(top // common)
    return Rational.from_coprime_ints(top // common, bottom // common)


def leading_coefficient(poly: fmpz_mpoly, generators: Sequence[Generator]) -> int:
    """That of the first term in the generators that are not roots, so that x - sqrt(2) leads with 1."""
    if roots := sum(generator.has_relation for generator in generators):
        terms = zip(monomials_of(poly), poly.coeffs())
        return int(max(terms, key=lambda term: (term[0][roots:], -sum(term[0][:roots])))[1])
    return int(poly.leading_coefficient())


class SumBuilder:
    def __init__(self, generators: Sequence[Generator], precision: int) -> None:
        self.generators, self.precision = generators, precision
        self.plain = list(map(is_plain, generators))
        self.special = [not plain for plain in self.plain]
        self.powers = list(map(GeneratorPowers, generators))
        self.plain_powers = list(compress(self.powers, self.plain))
        self.plain_keys = {generator.family for generator in compress(generators, self.plain)}
        self.products: dict[Monomial, tuple[Fraction | int, tuple[Expr, ...]] | None] = {}

    def divisor(self, bottom: fmpz_mpoly) -> tuple[Divisor, bool]:
        """What divides each term, and whether a fraction is left. Numbers and exponentials leave none."""
        lead = int(bottom.leading_coefficient())
        if len(bottom) == 1 and bottom.is_constant():
            return (lead, None), False
        if len(bottom) == 1 and all(g.is_exponential for g in compress(self.generators, bottom.monomial(0))):
            return (lead, tuple(map(int, bottom.monomial(0)))), False
        lead = leading_coefficient(bottom, self.generators)
        return (lead if self.precision else 1 if lead > 0 else -1, None), True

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
        return coefficient(top, bottom, self.precision if is_constant or abs(top) != bottom else 0)

    def terms(self, poly: fmpz_mpoly, scale: int, shift: Monomial | None) -> list[Term] | Expr:
        """The terms for `build_sums`, or the finished sum if only sympy can merge them."""
        monomials = monomials_of(poly)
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

    def _special_factors(self, terms: Columns, factors: Factors) -> bool:
        """Add the factors that the other generators make. False if only sympy can merge the terms."""
        columns = list(compress(terms.exponents, self.special))
        monomials, chosen = distinct_rows(np.stack(columns, axis=1).astype(np.int64))
        products = [self._product(tuple(monomial)) for monomial in monomials.tolist()]
        found = [product[1] for product in products if product is not None and product[0] == 1]
        if len(set(found)) < len(products):
            return False
        for choices in zip_longest(*found):
            factors.add(choices, chosen)
        return True

    def in_bulk(self, parts: Sequence[Part], progress: Progress) -> list[Expr] | None:
        """The sums, or None if they must be built term by term."""
        terms = of_polys([part[0] for part in parts], len(self.generators))
        if terms is None:
            return None
        if any(part[2] for part in parts):
            shifts = [part[2] or (0,) * len(self.generators) for part in parts]
            if max(map(max, shifts)) >= 2**62:
                return None
            moved = [
                own - np.repeat(shift, terms.counts) for own, shift in zip(terms.exponents, zip(*shifts))
            ]
            terms = terms._replace(exponents=moved)
        factors = Factors()
        if any(self.special) and not self._special_factors(terms, factors):
            return None
        for powers, exponents in zip(self.plain_powers, compress(terms.exponents, self.plain)):
            factors.add_powers(powers, exponents)
        values, chosen = distinct(terms.coefficients)
        scales, scale_of = distinct([part[1] for part in parts])
        if scales == [1] and not self.precision:
            return build_in_bulk(terms.counts, (list(map(integer, values)), chosen), factors, progress, True)
        is_constant = ~factors.any(len(chosen))
        keys, chosen = distinct((chosen * len(scales) + np.repeat(scale_of, terms.counts)) * 2 + is_constant)
        numbers = [
            self._coefficient(values[key // 2 // len(scales)], scales[key // 2 % len(scales)], key % 2 == 1)
            for key in keys
        ]
        return build_in_bulk(terms.counts, (numbers, chosen), factors, progress)

    def sums(self, parts: Sequence[Part], progress: Progress) -> list[Expr]:
        count = sum(len(part[0]) for part in parts)
        if count >= BULK_TERMS and (built := self.in_bulk(parts, progress)) is not None:
            return built
        pending = [self.terms(*part) for part in parts]
        finished = iter(build_sums([terms for terms in pending if isinstance(terms, list)]))
        progress.advance(count)
        return [next(finished) if isinstance(terms, list) else terms for terms in pending]
