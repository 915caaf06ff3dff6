"""What `Polynomial` and `PolyMatrix` share: a table, and names for its variables."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self, TypeVar

from polymatrix.errors import ArgumentError
from polymatrix.storage import pickling, rings
from polymatrix.storage.rings import Variables
from polymatrix.storage.table import Table

_T = TypeVar("_T")


def repeated(multiply: Callable[[_T, _T], _T], base: _T, exponent: int) -> _T:
    """A positive power, by squaring."""
    result = base
    for bit in bin(exponent)[3:]:
        result = multiply(result, result)
        if bit == "1":
            result = multiply(result, base)
    return result


class Value:
    """An immutable table of polynomials in named variables."""

    __slots__ = ("_table", "_variables")
    # Makes numpy's scalars and arrays leave arithmetic with our values to us.
    __array_ufunc__ = None

    _table: Table
    _variables: Variables

    @classmethod
    def _wrap(cls, table: Table, variables: Variables) -> Self:
        value = object.__new__(cls)
        value._table, value._variables = table, variables
        return value

    @property
    def variables(self) -> Variables:
        """The names of the variables, in the order of the exponents."""
        return self._variables

    def _like(self, table: Table) -> Self:
        return self._wrap(table, self._variables)

    def _axis(self, variable: object) -> int:
        name = rings.check_name(variable)
        if name not in self._variables:
            raise ArgumentError(f"{name!r} is not among the variables {self._variables}")
        return self._variables.index(name)

    def _joined(self, other: Value) -> tuple[Table, Table, Variables]:
        """Both tables in the variables of both values."""
        variables = rings.join(self._variables, other._variables)
        left, right = (value._table.renamed(value._variables, variables) for value in (self, other))
        return left, right, variables

    def _equals(self, other: Value) -> bool:
        if self._table.shape != other._table.shape:
            return False
        left, right, _ = self._joined(other)
        return left.has_entries_of(right)

    def _digest(self) -> int:
        """A hash of the entries that ignores unused variables and their order."""
        entries = (
            frozenset(
                (frozenset((name, k) for name, k in zip(self._variables, monomial) if k), coefficient)
                for monomial, coefficient in terms.items()
            )
            for terms in self._table.nonzero_terms()
        )
        return hash((self._table.shape, self._table.places.tobytes(), *entries))

    def __getstate__(self) -> dict[str, Any]:
        return pickling.to_state(self._table, self._variables)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._table, self._variables = pickling.from_state(state)
