"""A value ready to be written, in no format yet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpz_mpoly

from polymatrix.matrix import PolyMatrix
from polymatrix.polynomial import Polynomial
from polymatrix.storage import divisors
from polymatrix.text.grammar import Node
from polymatrix.text.grammar.steps import NAME
from polymatrix.values import entries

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


def of_fraction(numerator: PolyMatrix, denominator: Polynomial) -> Printable:
    """A matrix over a common denominator in the same variables, with each entry in lowest terms."""
    whole = denominator._poly
    products = []
    for poly in numerator._table.polys:
        common = divisors.common_factor(poly, whole) * (-1 if whole.leading_coefficient() < 0 else 1)
        products.append([(poly / common, 1), (whole if common.is_one() else whole / common, -1)])
    return Printable(numerator.shape, products, _named(numerator.variables))


def of_value(value: Any) -> Printable:
    """Our own values, sympy's, and whatever `PolyMatrix` or `Polynomial` takes."""
    if hasattr(value, "free_symbols") and not hasattr(value, "gens"):
        return _of_sympy(value)
    if isinstance(value, Polynomial | str) or entries.is_integer(value) or entries.is_sympy(value):
        scalar = value if isinstance(value, Polynomial) else Polynomial(value)
        return Printable(None, [[(scalar._poly, 1)]], _named(scalar.variables))
    matrix = PolyMatrix(value)
    return Printable(matrix.shape, [[(poly, 1)] for poly in matrix._table.polys], _named(matrix.variables))


def _of_sympy(value: Any) -> Printable:
    from polymatrix.files.from_sympy import to_nodes

    shape = value.shape if value.is_Matrix else None
    expressions = list(value) if shape else [value]
    if all(expression.is_Integer for expression in expressions):
        return of_value(PolyMatrix(value) if shape else int(value))
    return Printable(shape, None, to_nodes(expressions))
