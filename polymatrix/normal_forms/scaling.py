"""From rows over Q[x] to rows of integer polynomials."""

from __future__ import annotations

from functools import reduce

from flint import fmpz

from polymatrix.normal_forms.dense import Poly, Polys


def content(row: list[Poly]) -> fmpz:
    """The gcd of all coefficients of integer polynomials. It is 1 for a row of zeros."""
    common = fmpz(0)
    for poly in sorted(filter(None, row), key=len):
        for value in poly.coeffs():
            common = common.gcd(value)
            if common == 1:
                return common
    return common or fmpz(1)


def divided(row: list[Poly], divisor: fmpz) -> list[Poly]:
    return row if divisor == 1 else [poly // divisor for poly in row]


def common_denominator(row: list[Poly]) -> fmpz:
    return reduce(fmpz.lcm, (poly.denom() for poly in row), fmpz(1))


def primitive(row: list[Poly]) -> list[Poly]:
    """The positive multiple of a row of rational polynomials whose coefficients are coprime integers."""
    denominator = common_denominator(row)
    whole = [poly.numer() * (denominator // poly.denom()) for poly in row]
    return divided(whole, content(whole))


def apart(rows: Polys, width: int) -> tuple[Polys, Polys, int]:
    """Primitive rows [F U] with U·A = F, as (H, V, d) with V·A = d·H, where the rows of H are primitive."""
    contents = [content(row[:width]) for row in rows]
    scale = reduce(fmpz.lcm, contents, fmpz(1))
    form = [divided(row[:width], own) for row, own in zip(rows, contents)]
    factors = [scale // own if any(row) else 1 for row, own in zip(form, contents)]
    return form, [[poly * factor for poly in row[width:]] for row, factor in zip(rows, factors)], int(scale)
