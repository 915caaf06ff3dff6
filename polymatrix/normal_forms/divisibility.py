"""From a diagonal over a field to one in which each entry divides the next."""

from __future__ import annotations

from itertools import combinations

from polymatrix.normal_forms.dense import Poly, Polys


def _mix(lines: Polys, i: int, j: int, first: tuple[Poly, Poly], second: tuple[Poly, Poly]) -> None:
    pairs = list(zip(lines[i], lines[j]))
    lines[i], lines[j] = ([s * a + t * b for a, b in pairs] for s, t in (first, second))


def chained(diagonal: list[Poly], rows: Polys | None = None, columns: Polys | None = None) -> list[Poly]:
    """The invariant factors of monic entries: each pair gives way to its gcd and its lcm.

    `rows` of the left transform and `columns` of the right one are changed to match.
    """
    order = sorted(range(len(diagonal)), key=lambda place: diagonal[place].degree())
    factors = [diagonal[place] for place in order]
    for lines in filter(None, (rows, columns)):
        lines[: len(order)] = [lines[place] for place in order]
    units = sum(factor.degree() == 0 for factor in factors)
    for i, j in combinations(range(units, len(factors)), 2):
        a, b = factors[i], factors[j]
        if a.degree() == 0 or not b % a:
            continue
        if rows is None or columns is None:
            common = a.gcd(b)
        else:
            common, s, t = a.xgcd(b)
            _mix(rows, i, j, (s, t), (-(b // common), a // common))
            _mix(columns, i, j, (1, 1), (-t * (b // common), s * (a // common)))
        factors[i], factors[j] = common, a * (b // common)
    return factors
