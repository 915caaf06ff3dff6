"""Resultants and discriminants. They depend on the degrees, so a leading coefficient is proven non-zero."""

from __future__ import annotations

from flint import fmpz_mpoly
from sympy import Expr

from polymatrix.convert.from_sympy import shorten
from polymatrix.errors import ArgumentError, NotPolynomialError
from polymatrix.operations.polynomials import resultant as of_polynomials
from polymatrix.runtime.options import Options
from polymatrix.storage import guard, quotients
from polymatrix.storage.quotients import Quotient
from polymatrix.storage.table import Table
from polymatrix.symbolic.fractions.field import Field
from polymatrix.symbolic.relations.zeros import Judge


def place_of(variable: Expr, field: Field) -> int:
    """The generator that is the variable, which is the field's last operand. No other may depend on it."""
    top, bottom = field.values[-1][0]
    places = quotients.used_places([top])
    if len(top) != 1 or len(places) != 1 or top.leading_coefficient() != 1 or not variable.free_symbols:
        raise ArgumentError(f"{shorten(variable)} is not a variable")
    for place, generator in enumerate(field.generators):
        other, own = generator.expression, place in places
        if (
            (other != variable or generator.has_relation or not bottom.is_one())
            if own
            else other.has(variable)
        ):
            raise NotPolynomialError(f"{shorten(other)} is not a polynomial in {shorten(variable)}")
    return places.pop()


def _trimmed(value: Quotient, place: int, judge: Judge, name: str) -> tuple[Table, fmpz_mpoly, int]:
    """The numerator without leading terms that are zero in disguise, the denominator and the degree."""
    (top, bottom), field = value, judge.field
    if bottom.degrees()[place] > 0:
        variable = shorten(field.generators[place].expression)
        raise NotPolynomialError(f"{name} is not a polynomial in {variable}, which occurs in its denominator")
    while top:
        power = field.ring.gen(place) ** top.degrees()[place]
        lead, rest = divmod(top, power)
        if not judge.is_zero(lead, f"the leading coefficient of {name}"):
            break
        top = rest
    return Table.scalar(top), bottom, max(int(top.degrees()[place]), 0)


def resultant(judge: Judge, place: int, options: Options) -> Quotient:
    field = judge.field
    (f, below_f, m), (g, below_g, n) = (
        _trimmed(v[0], place, judge, name) for v, name in zip(field.values, "fg")
    )
    top = of_polynomials.resultant(f, g, place, options).polys[0]
    return field.quotient(top, (guard.power(below_f, n), guard.power(below_g, m)))


def discriminant(judge: Judge, place: int, options: Options) -> Quotient:
    f, below, degree = _trimmed(judge.field.values[0][0], place, judge, "f")
    top = of_polynomials.discriminant(f, place, options).polys[0]
    return judge.field.quotient(top, [guard.power(below, max(2 * degree - 2, 0))])
