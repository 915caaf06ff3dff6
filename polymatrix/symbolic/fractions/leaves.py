"""The leaves of an expression: what is left under its sums, products and integer powers.

Each leaf is a product of rational powers of families. sqrt(x) and x are in one family, and so are exp(2*t)
and exp(-t), so that one generator can stand for them all.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import sympy
from flint import fmpz
from sympy import Abs, Add, Expr, Function, Integer, Mul, Pow, S, exp

from polymatrix.convert.from_sympy import shorten
from polymatrix.errors import NotPolynomialError
from polymatrix.symbolic.fractions import decimals

_NOT_FINITE = (S.NaN, S.Infinity, S.NegativeInfinity, S.ComplexInfinity)
_NOT_VALUES = (sympy.Order, sympy.AccumBounds, sympy.Lambda)
# The exponents of the sine and the cosine.
_QUOTIENTS = {sympy.tan: (1, -1), sympy.cot: (-1, 1), sympy.sec: (0, -1), sympy.csc: (-1, 0)}


class Family(NamedTuple):
    """The powers base**(c*tail), for rational c."""

    base: Expr
    tail: Expr = S.One

    @property
    def is_integer_root(self) -> bool:
        return bool(self.tail is S.One and self.base.is_Integer)

    @property
    def inner(self) -> Expr | None:
        """The expression to which a power of this family is equal, if there is one."""
        if self.tail is not S.One or self.base.is_Integer:
            return None
        if isinstance(self.base, Abs) and self.base.args[0].is_extended_real:
            return self.base.args[0]
        return self.base if _is_compound(self.base) or isinstance(self.base, exp) else None


Powers = list[tuple[Family, Fraction]]


def _is_compound(node: Expr) -> bool:
    return type(node) in (Add, Mul, Pow) or node.is_Number


def integer_exponent(node: Expr) -> int | None:
    """The exponent of a power, if it is an integer or a float such as 2.0."""
    if type(node) is not Pow:
        return None
    exponent = node.args[1]
    if exponent.is_Float:
        value = decimals.from_float(exponent)
        return value.numerator if value.denominator == 1 else None
    return int(exponent.p) if exponent.is_Integer else None


def operands_of(node: Expr) -> tuple[Expr, ...] | None:
    """The operands of an arithmetic node, or None for a leaf."""
    if type(node) is Mul or type(node) is Add:
        return tuple(node.args)
    if integer_exponent(node) is not None and _is_compound(node.args[0]):
        return (node.args[0],)
    return None


def require_value(leaf: Expr) -> None:
    """Refuse a leaf that is no finite, commutative scalar. The limits of an integral may be infinite."""
    stack = [leaf]
    while stack:
        node = stack.pop()
        if any(node is bad for bad in _NOT_FINITE) or (node.is_Symbol and node.is_finite is False):
            raise NotPolynomialError(f"{node} is not a finite number")
        if isinstance(node, Add | Mul | Pow | Function):
            stack += node.args
    if not isinstance(leaf, Expr) or leaf.is_Matrix or isinstance(leaf, _NOT_VALUES):
        raise NotPolynomialError(f"{shorten(leaf)}, of type {type(leaf).__name__}, is not a scalar value")
    if not leaf.is_commutative and leaf.is_commutative is not None:
        raise NotPolynomialError(f"{shorten(leaf)} is not commutative")


def powers_of(leaf: Expr) -> Powers:
    """A leaf as a product of powers of families, by rules that hold on the principal branch."""
    if leaf is S.ImaginaryUnit:
        return [(Family(S.NegativeOne), Fraction(1, 2))]
    if (count := integer_exponent(leaf)) is not None:
        return [(family, count * share) for family, share in powers_of(leaf.args[0])]
    if type(leaf) is not Pow and not isinstance(leaf, exp):
        return [(Family(leaf), Fraction(1))]
    base, exponent = leaf.base, leaf.exp
    number, tail = exponent.primitive() if exponent.is_Add else exponent.as_coeff_Mul(rational=True)
    share = Fraction(number.p, number.q)
    if tail.could_extract_minus_sign():
        share, tail = -share, -tail
    if tail is S.One and base is S.ImaginaryUnit:
        return [(Family(S.NegativeOne), share / 2)]
    if tail is S.One and base.is_Rational:
        parts = ((-1 if base.p < 0 else 1, share), (abs(base.p), share), (base.q, -share))
        return [(Family(Integer(integer)), part) for integer, part in parts if integer != 1]
    return [(Family(base, tail), share)]


def in_sines(powers: Powers) -> Powers:
    """The same product, with sines and cosines in place of the integer powers of their quotients."""
    result = []
    for family, share in powers:
        counts = (
            _QUOTIENTS.get(type(family.base)) if family.tail is S.One and share.denominator == 1 else None
        )
        parts = [kind(*family.base.args) for kind in (sympy.sin, sympy.cos)] if counts else []
        if counts and tuple(map(type, parts)) == (sympy.sin, sympy.cos):
            result += [(Family(part), share * count) for part, count in zip(parts, counts) if count]
        else:
            result.append((family, share))
    return result


def coprime_basis(integers: Iterable[int]) -> list[int]:
    """Pairwise coprime integers, none a perfect power, whose powers give each of these. Nothing is factored.

    Products of their roots are linearly independent over the rationals (Besicovitch).
    """
    basis: list[int] = []
    waiting = sorted(set(integers))
    while waiting:
        number = waiting.pop()
        other = next((known for known in basis if math.gcd(known, number) > 1), None)
        if other is not None:
            basis.remove(other)
            common = math.gcd(other, number)
            waiting += [common, other // common, number // common]
        elif number > 1:
            basis.append(int(sympy.perfect_power(number)[0]) if fmpz(number).is_perfect_power() else number)
    return sorted(basis)


def over_basis(powers: Powers, basis: list[int]) -> Powers:
    """The same product, with the roots of integers written as roots of a coprime basis."""
    result = []
    for family, share in powers:
        if family.is_integer_root and family.base.p > 1:
            counts = ((number, sympy.multiplicity(number, family.base.p)) for number in basis)
            result += [(Family(Integer(number)), share * int(count)) for number, count in counts if count]
        else:
            result.append((family, share))
    return result
