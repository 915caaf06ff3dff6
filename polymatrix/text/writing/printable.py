"""A value ready to be written, in no format yet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpz_mpoly

from polymatrix.storage.rings import Variables
from polymatrix.storage.table import Table
from polymatrix.text.grammar import Node
from polymatrix.text.grammar.steps import NAME

# A product of powers of polynomials. A negative exponent makes a denominator.
Product = Sequence[tuple[fmpz_mpoly, int]]


class Polynomials(Sequence[Product]):
    """The entries of a table, which are written in bulk."""

    def __init__(self, table: Table) -> None:
        self.table = table

    def __len__(self) -> int:
        return self.table.shape[0] * self.table.shape[1]

    def __getitem__(self, index: Any) -> Any:
        return [(self.table.polys[index], 1)]


@dataclass(frozen=True)
class Printable:
    """Entries row by row, over a ring whose variables stand for `atoms`: names, or such as `sin(t)`.

    A single value has no shape. Without `entries`, the atoms themselves are the entries, and
    they may use the names that `steps` assign. Over GF(p) the numbers are residues of `modulus`, which plain
    text on standard output leaves out if it `is_modulus_known` to the reader.
    """

    shape: tuple[int, int] | None
    entries: Sequence[Product] | None
    atoms: Sequence[Node]
    steps: Sequence[tuple[str, Node]] = ()
    modulus: int | None = None
    is_modulus_known: bool = False


def _named(variables: Sequence[str]) -> list[Node]:
    return [[(NAME, name)] for name in variables]


def of_table(table: Table, variables: Variables, is_single: bool = False) -> Printable:
    """A matrix, or with `is_single` the one polynomial in a 1×1 table."""
    return Printable(None if is_single else table.shape, Polynomials(table), _named(variables))


def of_fraction(numerators: Table, denominator: fmpz_mpoly, variables: Variables) -> Printable:
    """A matrix over a common denominator, which is made to lead positively."""
    if denominator.leading_coefficient() < 0:
        numerators, denominator = numerators.negated(), -denominator
    return Printable(
        numerators.shape, [[(poly, 1), (denominator, -1)] for poly in numerators.polys], _named(variables)
    )
