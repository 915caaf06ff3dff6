"""Putting values in place of variables, and differentiating: the same for a polynomial and for a matrix."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Complex, Rational, Real
from operator import methodcaller
from typing import Any, Self

from polymatrix.errors import ArgumentError
from polymatrix.storage import residues, rings
from polymatrix.storage.domains import PrimeField
from polymatrix.storage.table import Table
from polymatrix.values import entries, moduli
from polymatrix.values.base import Value

_MISSING = object()


class Function(Value):
    """A value as a function of its variables."""

    __slots__ = ()

    def _replaced(self, replacements: Mapping[Any, Any]) -> Self:
        # As in sympy, a symbol that does not occur is passed over. A name that does not may be a slip.
        replacements = {
            name: new
            for name, new in replacements.items()
            if isinstance(name, str) or rings.check_name(name) in self._variables
        }
        axes = [self._axis(name) for name in replacements]
        row, names, modulus = entries.convert(list(replacements.values()), None, self._modulus)
        value, news = self._paired(Value._wrap(residues.reduced(row, modulus), names, modulus))
        variables = value._variables
        images = list(rings.ring(len(variables)).gens())
        for axis, new in zip(axes, news._table.polys):
            images[variables.index(self._variables[axis])] = new
        return value._like(value._domain.compose(value._table, images))

    def subs(self, values: Any = None, new: object = _MISSING, /, **named: object) -> Self:
        """Put integers or polynomials in place of variables.

        Args:
            values: a dict from variables to values, which are all put in at once; or a list of such pairs,
                put in one after another as sympy does; or one variable.
            new: the value for that one variable.
            **named: more values by name, put in at once with those of a dict.

        >>> from polymatrix import Polynomial
        >>> f = Polynomial("x^2 + y")
        >>> f.subs(x="y", y=1), f.subs("x", 2)
        (Polynomial('y^2 + 1'), Polynomial('y + 4'))
        """
        if new is not _MISSING:
            values = {values: new}
        if values is None or isinstance(values, Mapping):
            return self._replaced({**(values or {}), **named})
        result = self
        for pair in entries.as_list(values, "the replacements"):
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise ArgumentError(f"a replacement is a variable and its value, not {pair!r}")
            result = result._replaced({pair[0]: pair[1]})
        return result._replaced(named) if named else result

    def diff(self, *variables: object) -> Self:
        """The derivative.

        Args:
            *variables: those to differentiate by, in turn. As in sympy, a count may follow one, and none is
                needed if there is only one.

        >>> from polymatrix import Polynomial
        >>> Polynomial("x^3*y").diff("x", 2, "y")
        Polynomial('6*x')
        """
        orders: list[tuple[str, int]] = []
        given: Any
        for given in variables or [self._main_variable(None)]:
            if isinstance(given, tuple) and len(given) == 2:
                orders.append((rings.check_name(given[0]), 1))
                given = given[1]
            if not (orders and entries.is_integer(given)):
                orders.append((rings.check_name(given), 1))
            elif given < 0:
                raise ArgumentError(f"the order of a derivative cannot be {given}")
            else:
                orders[-1] = orders[-1][0], int(given)
        table = self._table
        for name, order in orders:
            for _ in range(order):
                if table.is_zero() or name not in self._variables:
                    return self._like(Table.zeros(table.shape, table.nvars))
                derivative = table.mapped(methodcaller("derivative", self._axis(name)))
                table = residues.reduced(derivative, self._modulus)
        return self._like(table)

    def _main_variable(self, var: object) -> str:
        if var is None and len(self._variables) > 1:
            raise ArgumentError(f"say which of the variables {self._variables} is meant")
        return (*self._variables, "x")[0] if var is None else rings.check_name(var)

    def _arguments(self, values: Sequence[object], named: Mapping[str, object]) -> dict[str, object]:
        """The values of a call by name."""
        if len(values) > len(self._variables) or set(self._variables[: len(values)]) & set(named):
            raise ArgumentError(f"give at most one value for each of the variables {self._variables}")
        return {**dict(zip(self._variables, values)), **named}

    def _numbers_at(self, point: Mapping[str, Any]) -> list[Any] | None:
        """The entries as numbers, if the point has one for every variable. Real ones are rounded once."""
        if set(point) != set(self._variables):
            return None
        if self._modulus is not None:
            numbers, _ = moduli.all_lifted([point[name] for name in self._variables], self._modulus)
            if not all(map(entries.is_integer, numbers)):
                return None
            return PrimeField(self._modulus).values_at(self._table, list(map(int, numbers)))
        if not all(isinstance(value, Complex) for value in point.values()):
            return None
        given = [int(v) if entries.is_integer(v) else v for v in map(point.__getitem__, self._variables)]
        if all(isinstance(value, int) for value in given):
            return [int(poly.leading_coefficient()) for poly in self._replaced(point)._table.polys]
        is_rounded = not all(isinstance(value, Rational) for value in given)
        is_real = all(isinstance(v, Rational) or (isinstance(v, Real) and math.isfinite(v)) for v in given)
        if is_real:
            given = [
                Fraction(int(v.numerator), int(v.denominator))
                if isinstance(v, Rational)
                else Fraction(float(v))
                for v in given
            ]
        sums = [
            sum(c * math.prod(map(pow, given, monomial)) for monomial, c in terms.items())
            for terms in self._table.terms()
        ]
        return list(map(float, sums)) if is_real and is_rounded else sums
