"""The irreducible factors of a product, without multiplying it out."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cmp_to_key

from flint import fmpz_mpoly

from polymatrix.storage import divisors

Factor = tuple[fmpz_mpoly, int]


def _compare(left: fmpz_mpoly, right: fmpz_mpoly) -> int:
    """Term by term, as python-flint sorts factors. Most pairs differ in the first."""
    for k in range(min(len(left), len(right))):
        first, second = ((poly.monomial(k), poly.coefficient(k)) for poly in (left, right))
        if first != second:
            return -1 if first < second else 1
    return len(left) - len(right)


def factorisation(
    polys: Iterable[fmpz_mpoly], split: Callable[[fmpz_mpoly], tuple[int, list[Factor]]] = divisors.factor
) -> tuple[int, list[Factor]]:
    """The signed content of the product, and its factors in an order that depends on the product alone."""
    content = 1
    found: list[Factor] = []
    for poly in polys:
        number, factors = split(poly)
        content *= number
        found += factors
    in_order = cmp_to_key(_compare)
    merged: list[Factor] = []
    for factor, count in sorted(found, key=lambda pair: in_order(pair[0])) if content else ():
        if merged and merged[-1][0] == factor:
            count += merged.pop()[1]
        merged.append((factor, count))
    return content, sorted(merged, key=lambda pair: pair[1])
