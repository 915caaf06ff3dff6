"""A characteristic polynomial as sympy's own would be. Its constructor would expand and cancel again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import fmpz, fmpz_mpoly
from sympy import EX, QQ, QQ_I, ZZ, ZZ_I, ComplexField, Expr, Poly, PurePoly, RealField, S
from sympy.polys.polyclasses import DMP

from polymatrix.convert.columns import monomials_of
from polymatrix.convert.from_sympy import Monomial
from polymatrix.runtime.memory import collector_paused
from polymatrix.runtime.options import Options
from polymatrix.storage.quotients import Quotient
from polymatrix.symbolic.fractions import decimals
from polymatrix.symbolic.fractions.generators import Generator
from polymatrix.symbolic.locking import exclusive
from polymatrix.symbolic.results import expressions


def _ground(values: Sequence[Quotient], is_complex: bool, precision: int) -> Any:
    if precision:
        return (ComplexField if is_complex else RealField)(prec=precision)
    if all(bottom.is_one() for _, bottom in values):
        return ZZ_I if is_complex else ZZ
    return QQ_I if is_complex else QQ


def _terms(poly: fmpz_mpoly, scale: int, ground: Any, is_complex: bool) -> dict[Monomial, Any]:
    """The terms of `poly / scale`. If `is_complex`, the first variable is I."""

    def real(top: int) -> Any:
        if not ground.is_Exact:
            return decimals.rounded(top, scale, ground.precision)
        return QQ(top, scale) if ground.is_Field else ZZ(top)

    if ground is ZZ:
        numbers = poly.coeffs() if ZZ.dtype is fmpz else map(ZZ.dtype, map(int, poly.coeffs()))
        return dict(zip(monomials_of(poly), numbers))
    parts: dict[Monomial, list[int]] = {}
    for monomial, coefficient in zip(monomials_of(poly), poly.coeffs()):
        parts.setdefault(monomial[is_complex:], [0, 0])[is_complex and monomial[0]] = int(coefficient)
    if is_complex:
        return {monomial: ground(real(a), real(b)) for monomial, (a, b) in parts.items()}
    return {monomial: real(a) if ground.is_Exact else ground(real(a)) for monomial, (a, _) in parts.items()}


def _in_domain(
    values: Sequence[Quotient], generators: Sequence[Generator], precision: int, options: Options
) -> tuple[Any, Any]:
    """The values as elements of the domain that sympy would choose, or of its catch-all EX."""
    symbols = [generator.expression for generator in generators]
    is_complex = bool(symbols) and symbols[0] is S.ImaginaryUnit
    symbols = symbols[is_complex:]
    fractions = not all(bottom.is_constant() for _, bottom in values)
    if not all(symbol.is_Symbol for symbol in symbols) or (fractions and (is_complex or precision)):
        return list(map(EX.dtype, expressions.express(values, generators, precision, options))), EX
    count = sum(len(poly) for value in values for poly in value)
    with expressions.converting(count, len(symbols), options) as progress:

        def terms_of(poly: fmpz_mpoly, scale: int, ground: Any) -> dict[Monomial, Any]:
            progress.advance(len(poly))
            return _terms(poly, scale, ground, is_complex)

        if fractions:
            domain = ZZ.frac_field(*symbols)
            new = domain.field.ring.dtype
            return [domain.field.raw_new(*[new(terms_of(p, 1, ZZ)) for p in v]) for v in values], domain
        ground = _ground(values, is_complex, precision)
        terms = [terms_of(top, int(bottom.leading_coefficient()), ground) for top, bottom in values]
    if not symbols:
        return [term.get((), ground.zero) for term in terms], ground
    domain = ground.poly_ring(*symbols)
    return list(map(domain.ring.dtype, terms)), domain


@exclusive()
@collector_paused()
def pure_poly(
    values: Sequence[Quotient], generators: Sequence[Generator], precision: int, var: Expr, options: Options
) -> Poly:
    """The polynomial in `var` with these coefficients, the leading one first."""
    coefficients = DMP(*_in_domain(values, generators, precision, options), 0)
    # From sympy 1.15 a `PurePoly` forgets its variable, and sympy's own charpoly in a given one is a `Poly`.
    pure = PurePoly.new(coefficients, var)
    return pure if pure.gens == (var,) else Poly.new(coefficients, var)
