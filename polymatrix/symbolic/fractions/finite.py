"""The operands of one call as fractions over GF(p).

They are read over Z as usual, and then reduced. Operations clear their denominators over Z too, which is
sound because each is monic and so cannot vanish modulo p. Only lowest terms and factors need the field.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

from flint import fmpz_mpoly
from sympy import GF, Expr, Poly, PurePoly
from sympy.polys.polyclasses import DMP

from polymatrix.convert.from_sympy import shorten
from polymatrix.errors import ArgumentError, NotPolynomialError
from polymatrix.storage import residues
from polymatrix.storage.domains import PrimeField
from polymatrix.storage.quotients import Quotient
from polymatrix.symbolic.fractions.factors import KnownFactors
from polymatrix.symbolic.fractions.field import Field
from polymatrix.symbolic.fractions.generators import Reading
from polymatrix.symbolic.fractions.inputs import Operand
from polymatrix.symbolic.locking import exclusive
from polymatrix.values import moduli


def modulus_of(operands: Iterable[Operand], given: int | None) -> int | None:
    """The one modulus of a call: that of its keyword, or of any operand."""
    return reduce(residues.common_modulus, (operand.modulus for operand in operands), given)


def carried(system: Any, given: object) -> int | None:
    """The same for matrices and polynomials in nested lists, before they lose their domains."""
    modulus = residues.check_modulus(given)
    if isinstance(system, list | tuple) or getattr(system, "is_Matrix", False):
        return reduce(lambda found, part: carried(part, found), system, modulus)
    own = moduli.of_matrix(system)[1] or moduli.lifted(system)[1]
    return residues.common_modulus(modulus, own)


class _Factors(KnownFactors):
    def __init__(self, nvars: int, prime: int) -> None:
        super().__init__(nvars)
        self._field = PrimeField(prime)

    def irreducible(self, poly: fmpz_mpoly) -> tuple[fmpz_mpoly, list[tuple[fmpz_mpoly, int]]]:
        number, factors = self._field.factorisation([poly])
        term = poly.context().constant(number)
        for factor, count in factors:
            term *= factor**count if len(factor) == 1 else 1
        return term, [(factor, count) for factor, count in factors if len(factor) > 1]

    def cancelled(self, top: fmpz_mpoly, below: Sequence[fmpz_mpoly]) -> Quotient:
        return self._field.fraction(top, below)


class FiniteField(Field):
    """Every fraction is in lowest terms over GF(p), with a monic denominator and residues from 0 up."""

    def __init__(self, operands: Sequence[Operand], reading: Reading, prime: int) -> None:
        if reading.trig:
            raise ArgumentError("trig=True is for sines and cosines, which have no value modulo a prime")
        self.modulus = prime
        super().__init__(operands, reading)
        self.factors = _Factors(self.nvars, prime)
        self.values = [self._residues(operand, values) for operand, values in zip(operands, self.values)]

    def _check_generators(self) -> None:
        for generator in self.generators:
            if not (generator.is_free and generator.expression.is_Symbol):
                raise NotPolynomialError(
                    f"{self._survey.origins[generator.family]}: {shorten(generator.expression)} has no value "
                    f"modulo {self.modulus}, where entries must be rational functions of free symbols"
                )
        if self.precision:
            raise NotPolynomialError(f"a float has no value modulo {self.modulus}; give a fraction")

    def _residues(self, operand: Operand, values: Sequence[Quotient]) -> list[Quotient]:
        for index, (_, bottom) in enumerate(values):
            if not self.reduced(bottom)[0]:
                raise NotPolynomialError(
                    f"{operand.place(index)}: its denominator is zero modulo {self.modulus}"
                )
        return [self.quotient(top, [bottom]) for top, bottom in values]

    def reduced(self, poly: fmpz_mpoly) -> Quotient:
        return residues.reduced_poly(poly, self.modulus), self.one


@exclusive()
def to_poly(values: Sequence[Quotient], field: Field, var: Expr) -> Poly:
    """The polynomial in `var` with these coefficients, the leading one first, over sympy's GF(p)."""
    domain, symbols = GF(field.modulus), [generator.expression for generator in field.generators]
    if symbols:
        is_whole = all(bottom.is_one() for _, bottom in values)
        domain = domain.poly_ring(*symbols) if is_whole else domain.frac_field(*symbols)

    def element(top: fmpz_mpoly, bottom: fmpz_mpoly) -> Any:
        if not symbols:
            return domain(int(top.leading_coefficient()))
        ring = domain.ring if is_whole else domain.field.ring
        above, below = (
            ring.from_dict({tuple(map(int, m)): int(c) for m, c in poly.terms()}) for poly in (top, bottom)
        )
        return above if is_whole else domain.field.raw_new(above, below)

    coefficients = DMP([element(*value) for value in values], domain, 0)
    pure = PurePoly.new(coefficients, var)
    return pure if pure.gens == (var,) else Poly.new(coefficients, var)
