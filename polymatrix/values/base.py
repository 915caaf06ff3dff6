"""What `Polynomial` and `PolyMatrix` share: a table, names for its variables, and perhaps a modulus."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self, TypeVar

from polymatrix.errors import ArgumentError
from polymatrix.runtime.options import Options, check_options
from polymatrix.storage import builders, domains, pickling, residues, rings
from polymatrix.storage.rings import Variables
from polymatrix.storage.table import Table

_T = TypeVar("_T")
_Other = TypeVar("_Other", bound="Value")


def repeated(multiply: Callable[[_T, _T], _T], base: _T, exponent: int) -> _T:
    """A positive power, by squaring."""
    result = base
    for bit in bin(exponent)[3:]:
        result = multiply(result, result)
        if bit == "1":
            result = multiply(result, base)
    return result


class Value:
    """An immutable table of polynomials in named variables. With a modulus p, it holds only 0 to p − 1."""

    __slots__ = ("_modulus", "_table", "_variables")
    # Makes numpy's scalars and arrays leave arithmetic with our values to us.
    __array_ufunc__ = None

    _table: Table
    _variables: Variables
    _modulus: int | None

    @classmethod
    def _wrap(cls, table: Table, variables: Variables, modulus: int | None = None) -> Self:
        value = object.__new__(cls)
        value._table, value._variables, value._modulus = table, variables, modulus
        return value

    @property
    def variables(self) -> Variables:
        """The names of the variables, in the order of the exponents."""
        return self._variables

    @property
    def modulus(self) -> int | None:
        """The prime p of a value over the finite field GF(p), and None over the integers."""
        return self._modulus

    def mod(self, modulus: int) -> Self:
        """This value over the finite field GF(p).

        Args:
            modulus: the prime p.

        >>> from polymatrix import Polynomial
        >>> Polynomial("7*x^2 + 10*x - 1").mod(7)
        Polynomial('3*x + 6', modulus=7)
        """
        if (prime := residues.check_modulus(modulus)) is None:
            raise ArgumentError("the modulus must be a prime number; lift() gives a value over the integers")
        return self._in(self._variables, residues.common_modulus(self._modulus, prime))

    def lift(self, centred: bool = False) -> Self:
        """This value over the integers, with its residues from 0 to p − 1 as coefficients.

        Args:
            centred: take the residues of least magnitude, from −p/2 to p/2.

        >>> from polymatrix import Polynomial
        >>> f = Polynomial("x - 1", modulus=7)
        >>> f.lift(), f.lift(centred=True)
        (Polynomial('x + 6'), Polynomial('x - 1'))
        """
        table = residues.centred(self._table, self._modulus) if centred and self._modulus else self._table
        return self._wrap(table, self._variables)

    def _like(self, table: Table) -> Self:
        """A value in the same variables and modulus, from a table that needs no reducing."""
        return self._wrap(table, self._variables, self._modulus)

    def _reducing(self, table: Table) -> Self:
        """The same from a table of any integers."""
        return self._like(residues.reduced(table, self._modulus))

    @property
    def _domain(self) -> domains.Integers:
        return domains.domain(self._modulus)

    def _options(self, keywords: Mapping[str, Any]) -> Options:
        """A caller's keywords for an operation on this value."""
        options = check_options(keywords)
        return options if self._modulus is None else replace(options, modulus=self._modulus)

    def _labelled(self, shown: str) -> str:
        """A `repr`, which ends in a bracket, with the modulus as its last argument."""
        return shown if self._modulus is None else f"{shown[:-1]}, modulus={self._modulus})"

    def _labelled_latex(self, shown: str) -> str:
        return shown if self._modulus is None else rf"{shown[:-1]} \pmod{{{self._modulus}}}$"

    def _axis(self, variable: object) -> int:
        name = rings.check_name(variable)
        if name not in self._variables:
            raise ArgumentError(f"{name!r} is not among the variables {self._variables}")
        return self._variables.index(name)

    def _in(self, variables: Variables, modulus: int | None) -> Self:
        """This value in variables that include its own, and with its own modulus or a first one."""
        if variables == self._variables and modulus == self._modulus:
            return self
        table = self._table if modulus == self._modulus else builders.settled(self._table, modulus)
        return self._wrap(table.renamed(self._variables, variables), variables, modulus)

    def _paired(self, other: _Other) -> tuple[Self, _Other]:
        """Both values in the variables of both, and in one modulus."""
        variables = rings.join(self._variables, other._variables)
        modulus = residues.common_modulus(self._modulus, other._modulus)
        return self._in(variables, modulus), other._in(variables, modulus)

    def _joined(self, other: Value) -> tuple[Table, Table, Variables]:
        """Both tables in the variables of both values, for a caller that works over the integers only."""
        left, right = self._paired(other)
        if left._modulus is not None:
            raise ArgumentError("this is for integer coefficients; lift() gives a value without its modulus")
        return left._table, right._table, left._variables

    def _equals(self, other: Value) -> bool:
        if self._table.shape != other._table.shape or self._modulus != other._modulus:
            return False
        left, right = self._paired(other)
        return left._table.has_entries_of(right._table)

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
        return pickling.to_state(self._table, self._variables, self._modulus)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._table, self._variables, self._modulus = pickling.from_state(state)
