"""Proof that an algebraic number is zero, by a bound on how small it could otherwise be.

Write it as A/B, with algebraic integers whose conjugates are all at most 2^h. Unless A is zero its norm is at
least 1, so in a field of degree at most D the number is at least 2^(-D*h) in size.
"""

from __future__ import annotations

import math

from flint import arb, fmpz_mpoly

from polymatrix.storage.quotients import used_places
from polymatrix.symbolic.fractions.field import Field
from polymatrix.symbolic.locking import working_precision
from polymatrix.symbolic.relations import points

MAX_BITS = 2**20


def _height(poly: fmpz_mpoly, heights: dict[int, int]) -> int:
    degrees = poly.degrees()
    norm = int(sum(map(abs, poly.coeffs())))
    return norm.bit_length() + sum(max(int(degrees[place]), 0) * height for place, height in heights.items())


def vanishes(poly: fmpz_mpoly, field: Field) -> bool:
    """Whether, as a polynomial in the other generators, its algebraic coefficients are proven zero."""
    heights: dict[int, int] = {}
    for relation in reversed(field.relations):
        if used_places([relation.poly]) <= {relation.place, *heights}:
            # A root times the leading coefficient is an integer, of at most twice the largest coefficient.
            heights[relation.place] = _height(relation.poly, heights) + 1
    groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
    for monomial, coefficient in zip(poly.monoms(), poly.coeffs()):
        outer = tuple(0 if place in heights else int(k) for place, k in enumerate(monomial))
        groups.setdefault(outer, {})[tuple(int(k) - o for k, o in zip(monomial, outer))] = int(coefficient)
    return all(_is_zero(field.ring.from_dict(terms), field, heights) for terms in groups.values())


def _is_zero(number: fmpz_mpoly, field: Field, heights: dict[int, int]) -> bool:
    used, degrees = used_places([number]), []
    for relation in field.relations:
        if relation.place in used:
            used |= used_places([relation.poly])
            degrees.append(relation.degree)
    height = _height(number, heights)
    bits = math.prod(degrees) * height
    if bits > MAX_BITS:
        return False
    with working_precision(bits + 2 * height + 128):
        point = points.Point(0, real=True)
        values = [point.value(g.expression) if p in used else 0 for p, g in enumerate(field.generators)]
        return bool(abs(points.value_of(number, values)) < arb(2) ** -bits)
