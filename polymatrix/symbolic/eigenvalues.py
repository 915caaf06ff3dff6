"""Eigenvalues, as the roots of the factors of the characteristic polynomial.

Where the entries hold roots or functions, two factors may share a root in disguise. They are then split until
they are proven coprime, so that every multiplicity is right.
"""

from __future__ import annotations

import math
from collections import Counter
from functools import reduce
from typing import Any, Unpack

import sympy
from flint import fmpz_mpoly
from sympy import Expr
from sympy.matrices.exceptions import MatrixError

from polymatrix.errors import ArgumentError, PolyMatrixError
from polymatrix.operations.base import Judge
from polymatrix.operations.charpoly import CHARPOLY
from polymatrix.reductions.sylvester import sylvester
from polymatrix.runtime.signatures import spelled_out
from polymatrix.storage import divisors, guard, quotients
from polymatrix.symbolic.calls import MatrixCall
from polymatrix.symbolic.locking import exclusive
from polymatrix.symbolic.results import expressions
from polymatrix.symbolic.style import SymbolicKeywords

# A polynomial in the eigenvalue, by its coefficients with the leading one first.
_Poly = list[fmpz_mpoly]


class UnsolvableError(PolyMatrixError, MatrixError):  # type: ignore[misc]
    """Some eigenvalues have no expression in radicals. sympy's `eigenvals` raises a `MatrixError` too."""


def _divide(top: _Poly, bottom: _Poly, judge: Judge) -> tuple[_Poly, _Poly]:
    """The quotient and the remainder, each up to a factor. The remainder's leading zeros are proven."""
    quotient: _Poly = []
    while len(top) >= len(bottom):
        lead, padded = top[0], [*bottom[1:], *[top[0] - top[0]] * len(top)]
        quotient = [*(guard.product(c, bottom[0]) for c in quotient), lead]
        top = [guard.product(a, bottom[0]) - guard.product(b, lead) for a, b in zip(top[1:], padded)]
    while top and judge.is_zero(top[0], "a coefficient in the search for repeated eigenvalues"):
        top = top[1:]
    return _primitive(quotient), _primitive(top)


def _primitive(poly: _Poly) -> _Poly:
    content = reduce(divisors.common_factor, poly) if poly else None
    return [c / content for c in poly] if content else poly


def _gcd(left: _Poly, right: _Poly, judge: Judge) -> _Poly:
    if (
        min(len(left), len(right)) > 1
        and len(judge.pivots(sylvester(left, right))[0]) == len(left + right) - 2
    ):
        return left[:1]
    while len(right) > 1:
        left, right = right, _divide(left, right, judge)[1]
    return right or left


def _coprime(waiting: list[tuple[_Poly, int]], judge: Judge) -> list[tuple[_Poly, int]]:
    """The same product of powers, from factors with no root in common and none repeated."""
    done: list[tuple[_Poly, int]] = []
    while waiting:
        poly, count = waiting.pop()
        if len(poly) == 1:
            continue
        derivative = [c * power for c, power in zip(poly, range(len(poly) - 1, 0, -1))]
        if len(common := _gcd(poly, derivative, judge)) > 1:
            waiting += [(common, count), (_divide(poly, common, judge)[0], count)]
            continue
        for place, (other, its_count) in enumerate(done):
            if len(common := _gcd(poly, other, judge)) > 1:
                del done[place]
                rests = [(_divide(p, common, judge)[0], k) for p, k in ((poly, count), (other, its_count))]
                waiting += [(common, count + its_count), *rests]
                break
        else:
            done.append((poly, count))
    return done


def _factors(call: MatrixCall) -> list[tuple[_Poly, int]]:
    field = call.field
    (place,), found = quotients.used_places([field.new_variable]), []
    for factor, count in call.factored()[1][0]:
        if count > 0 and (degree := int(factor.degrees()[place])) > 0:
            by_power = quotients.coefficients_in(factor, place)
            found.append(([by_power.get(k, field.zero) for k in range(degree, -1, -1)], count))
    return found if field.is_free else _coprime(found, call.judge)


def _roots(poly: _Poly, call: MatrixCall) -> list[Expr]:
    """Those of a factor with no repeated root, or as many of them as can be written down."""
    field, precision = call.field, call.precision
    if len(poly) == 2:
        return expressions.express(
            [field.quotient(-poly[1], poly[:1])], field.generators, precision, call.options
        )
    if field.modulus:
        return []
    values = [field.quotient(c, []) for c in poly]
    coefficients = expressions.express(values, field.generators, 0, call.options)
    digits = max(int(precision * math.log10(2)), 1)
    with exclusive():
        whole = sympy.Poly(coefficients, call.variable)
        if precision and all(c.is_number for c in coefficients):
            return [
                root.evalf(digits) for root in whole.nroots(n=2 * digits + 10, maxsteps=200 + 50 * len(poly))
            ]
        found = sympy.roots(whole, multiple=True)
        if len(found) < whole.degree() and all(c.is_Rational for c in coefficients):
            found = whole.all_roots()
        return [root.evalf(digits) for root in found] if precision else list(found)


@spelled_out
def eigenvals(
    matrix: object,
    *,
    multiple: bool = False,
    error_when_incomplete: bool = True,
    **keywords: Unpack[SymbolicKeywords],
) -> Any:
    """The eigenvalues, as a dict from each to its multiplicity.

    Args:
        matrix: a sympy matrix, nested lists or a numpy array.
        multiple: give a list, in which each stands as often as its multiplicity says.
        error_when_incomplete: raise sympy's `MatrixError` if some have no expression; else leave those out.

    >>> from sympy.abc import x, y
    >>> eigenvals([[x, y], [y, x]]) == {x - y: 1, x + y: 1}
    True
    """
    if keywords.get("form", "expanded") != "expanded":
        raise ArgumentError('eigenvals has only form="expanded"; charpoly has form="factored"')
    call = MatrixCall(CHARPOLY, [matrix], {**keywords, "form": "factored"}, "lambda")
    found: Counter[Expr] = Counter()
    for poly, count in _factors(call):
        roots = _roots(poly, call)
        if len(roots) < len(poly) - 1 and error_when_incomplete:
            raise UnsolvableError(
                f"the eigenvalues include the roots of a factor of degree {len(poly) - 1}, which have no "
                'expression; charpoly(form="factored") shows it; error_when_incomplete=False skips it'
            )
        found.update(roots * count)
    return list(found.elements()) if multiple else dict(found)
