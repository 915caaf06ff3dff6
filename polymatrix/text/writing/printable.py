"""A value ready to be written, in no format yet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpz_mpoly

from polymatrix.storage import divisors
from polymatrix.storage.rings import Variables
from polymatrix.storage.table import Table
from polymatrix.text.grammar import Node
from polymatrix.text.grammar.steps import NAME

# A product of powers of polynomials. A negative exponent makes a denominator.
Product = Sequence[tuple[fmpz_mpoly, int]]


@dataclass(frozen=True)
class Printable:
    """Entries row by row, over a ring whose variables stand for `atoms`: names, or such as `sin(t)`.

    A single value has no shape. Without `entries`, the atoms themselves are the entries.
    """

    shape: tuple[int, int] | None
    entries: Sequence[Product] | None
    atoms: Sequence[Node]

    def factored(self) -> Printable:
        known: dict[int, tuple[int, list[tuple[fmpz_mpoly, int]]]] = {}
        products = []
        for product in self.entries or ():
            factors = []
            for poly, exponent in product:
                if id(poly) not in known:
                    known[id(poly)] = divisors.factor(poly)
                content, parts = known[id(poly)]
                factors.append((poly.context().constant(content), exponent))
                factors += [(part, count * exponent) for part, count in parts]
            products.append(factors)
        return replace(self, entries=products)


def _named(variables: Sequence[str]) -> list[Node]:
    return [[(NAME, name)] for name in variables]


def of_table(table: Table, variables: Variables, is_single: bool = False) -> Printable:
    """A matrix, or with `is_single` the one polynomial in a 1×1 table."""
    return Printable(
        None if is_single else table.shape, [[(poly, 1)] for poly in table.polys], _named(variables)
    )


def of_fraction(numerators: Table, denominator: fmpz_mpoly, variables: Variables) -> Printable:
    """A matrix over a common denominator, with each entry in lowest terms."""
    products = []
    for poly in numerators.polys:
        common = divisors.common_factor(poly, denominator) * (
            -1 if denominator.leading_coefficient() < 0 else 1
        )
        products.append([(poly / common, 1), (denominator if common.is_one() else denominator / common, -1)])
    return Printable(numerators.shape, products, _named(variables))
