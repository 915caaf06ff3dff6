"""Everything that a caller may give as a polynomial, turned into a table."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import chain, repeat
from operator import is_not
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mpoly, fmpz_poly

from polymatrix.convert import arrays, flint_polys
from polymatrix.errors import NotPolynomialError, PolyMatrixError, ShapeError
from polymatrix.storage import rings
from polymatrix.storage.packed import Indices
from polymatrix.storage.rings import Variables
from polymatrix.storage.table import Table
from polymatrix.text import grammar
from polymatrix.text.grammar import bulk
from polymatrix.values import moduli
from polymatrix.values.base import Value

INTEGERS = (int, np.integer, np.bool_, fmpz)
# Up to so many values or terms, converting them one by one is quicker than setting up arrays.
_SAMPLED = 256

# The names that an entry uses, and how to build it once all variables are known.
_Pending = tuple[Collection[str], Callable[[Variables], fmpz_mpoly]]


def is_sympy(value: object) -> bool:
    """Whether this is a sympy expression or `Poly`. If sympy was never imported, nothing is."""
    # Another thread may be halfway through importing it.
    basic = getattr(sys.modules.get("sympy"), "Basic", None)
    return basic is not None and isinstance(value, basic)


def is_integer(value: object) -> bool:
    return isinstance(value, INTEGERS) or (is_sympy(value) and bool(getattr(value, "is_Integer", False)))


def refusal(value: object) -> NotPolynomialError:
    """The error for a value that is no integer polynomial."""
    kind = type(value).__name__
    if isinstance(value, float | complex | np.inexact) or kind in ("Fraction", "Decimal", "fmpq"):
        return NotPolynomialError(f"the {kind} {value} is not an integer; polymatrix.symbolic takes it")
    return NotPolynomialError(f"a value of type {kind} is not a polynomial with integer coefficients")


def _from_terms(terms: Mapping[Any, Any], variables: Variables) -> fmpz_mpoly:
    checked = {}
    for monomial, coefficient in terms.items():
        if not isinstance(monomial, tuple) or len(monomial) != len(variables):
            raise NotPolynomialError(
                f"the key {monomial!r} is not a tuple with one exponent for each of the variables "
                f"{variables}; name them with variables="
            )
        for exponent in monomial:
            if not is_integer(exponent) or exponent < 0:
                raise NotPolynomialError(
                    f"the exponent {exponent} in {monomial} is negative or not an integer; "
                    "polymatrix.symbolic takes such powers"
                )
        if not is_integer(coefficient):
            raise refusal(coefficient)
        checked[tuple(map(int, monomial))] = int(coefficient)
    return rings.ring(len(variables)).from_dict(checked)


def _from_flint(poly: fmpz_mpoly, names: Variables, variables: Variables) -> fmpz_mpoly:
    """A copy in our ring: the caller may go on to change theirs in place."""
    places = [variables.index(name) if name in variables else None for name in names]
    for name, place, degree in zip(names, places, poly.degrees()):
        if place is None and degree > 0:
            raise NotPolynomialError(f"{name!r} is not among the variables {variables}")
    return rings.move(poly, places, len(variables)) + 0


def _pending(
    value: Any, given: Variables | None, symbols: dict[str, object], modulus: int | None
) -> _Pending:
    if isinstance(value, INTEGERS):
        return (), lambda variables: rings.ring(len(variables)).constant(int(value))
    if isinstance(value, str):
        node = grammar.parse_expression(value, given or ())
        return grammar.names(node), lambda variables: grammar.to_polynomial(node, variables, modulus)
    if isinstance(value, Mapping):
        return (), lambda variables: _from_terms(value, variables)
    if isinstance(value, Value) and not hasattr(value, "shape"):
        poly, names = value._table.polys[0], value.variables
        return names, lambda variables: poly if names == variables else _from_flint(poly, names, variables)
    if isinstance(value, fmpz_poly):
        poly = rings.ring(1).from_dict({(k,): c for k, c in enumerate(value.coeffs())})
        names = given if given is not None and len(given) == 1 else ("x",)
        return names, lambda variables: _from_flint(poly, names, variables)
    if isinstance(value, fmpz_mpoly):
        names = rings.check_variables(value.context().names())
        return names, lambda variables: _from_flint(value, names, variables)
    if not is_sympy(value):
        raise refusal(value)
    from polymatrix.convert import from_sympy

    found = from_sympy.symbols_of(value)
    for symbol in found:
        if not str(symbol).isidentifier() or symbols.setdefault(str(symbol), symbol) != symbol:
            raise NotPolynomialError(
                f"the symbol {symbol} has no plain name of its own; polymatrix.symbolic takes any symbols"
            )
    return list(map(str, found)), lambda variables: from_sympy.to_polynomial(value, variables)


class _BadEntry(Exception):
    """Carries the index of a value, and its error."""


def _one_by_one(
    values: Sequence[Any], names: Variables | None, modulus: int | None
) -> tuple[Table, Variables]:
    symbols: dict[str, object] = {}
    pending, polys, index = [], [], 0
    try:
        for index in range(len(values)):
            pending.append(_pending(values[index], names, symbols, modulus))
        if names is None:
            found = {name for used, _ in pending for name in used}
            # Polynomials that agree on an order of all the variables keep it.
            orders = {v.variables for v in values if isinstance(v, Value) and len(v.variables) == len(found)}
            names = orders.pop() if len(orders) == 1 else rings.natural_order(found)
        for index in range(len(values)):
            polys.append(pending[index][1](names))
    except PolyMatrixError as error:
        raise _BadEntry(index, error) from None
    return Table((1, len(polys)), len(names), polys), names


def _in_bulk(values: Sequence[Any], names: Variables | None) -> tuple[Table, Variables] | None:
    """The same for many values of one kind, with integers among them. None where that does not apply."""
    kinds = set(map(type, values)) - {int, fmpz}
    table = None
    if kinds == {str}:
        return bulk.to_table([v if type(v) is str else str(fmpz(v)) for v in values], names)
    if kinds == {fmpz_poly} and (names is None or len(names) == 1):
        names = names or ("x",)
        table = flint_polys.from_dense([v if type(v) is fmpz_poly else fmpz_poly([v]) for v in values])
    elif kinds <= {dict}:
        names = names or ()
        constant = (0,) * len(names)
        table = arrays.from_dicts([v if type(v) is dict else {constant: int(v)} for v in values], len(names))
    elif all(is_sympy(value) or type(value) is int for value in values):
        from polymatrix.convert import sympy_sums

        return sympy_sums.to_table(values, names)
    return None if table is None or names is None else (table, names)


def _distinct(values: Sequence[Any]) -> tuple[list[Any], Indices]:
    """The values without repeats of the commonest one, as 0 is in a sparse matrix, and their places."""
    sample = values[:: len(values) // _SAMPLED | 1]
    ((commonest, count),) = Counter(map(id, sample)).most_common(1)
    if 2 * count < len(sample):
        return list(values), np.arange(len(values))
    common = next(value for value in sample if id(value) == commonest)
    is_kept = np.frombuffer(bytearray(map(is_not, values, repeat(common))), bool)
    is_kept[is_kept.argmin()] = True
    places = is_kept.nonzero()[0]
    return list(map(values.__getitem__, places.tolist())), places


def convert(
    values: Sequence[Any],
    variables: object,
    modulus: int | None,
    where: Callable[[int], object] | None = None,
) -> tuple[Table, Variables, int | None]:
    """The values as one row of integers, their variables, and the modulus that is given or that they have.

    An error names the position that `where` gives for the value's index.
    """
    names = None if variables is None else rings.check_variables(variables)
    kept, places = _distinct(values) if len(values) > _SAMPLED else (values, None)
    position = where and (lambda index: where(index if places is None else int(places[index])))
    plain, modulus = moduli.all_lifted(kept, modulus, position)
    try:
        is_large = len(values) > _SAMPLED or (values and _length(plain[0]) * len(values) > _SAMPLED)
        table, names = (is_large and _in_bulk(plain, names)) or _one_by_one(plain, names, modulus)
    except _BadEntry as bad:
        index, error = bad.args
        if position is not None:
            error.args = (f"entry {position(index)}: {error}",)
        raise error from None
    if places is None or len(places) == len(values):
        return table, names, modulus
    first_repeat = int((np.append(places, -1) != np.arange(len(places) + 1)).argmax())
    common = next(k for k, value in enumerate(kept) if value is values[first_repeat])
    if not table.lengths[common]:
        return table.scattered((1, len(values)), places), names, modulus
    sources = np.full(len(values), common)
    sources[places] = np.arange(len(places))
    return table.gather(sources[None]), names, modulus


def _length(value: object) -> int:
    if is_sympy(value) and getattr(value, "is_Add", False):
        return len(getattr(value, "args", ()))
    if isinstance(value, str):
        return value.count("+") + value.count("-") + 1
    return len(value) if isinstance(value, dict | fmpz_poly) else 1


def as_list(value: Any, what: str) -> list[Any]:
    is_no_list = isinstance(value, (str, bytes, Mapping, set, frozenset, fmpz_poly, *moduli.FLINT_TYPES))
    if is_no_list or not hasattr(value, "__iter__"):
        hint = "; polymatrix.parse reads a matrix from text" if isinstance(value, str) else ""
        raise ShapeError(f"{what} must be a list, not {type(value).__name__}{hint}")
    return value if type(value) is list else list(value)


def flatten(rows: Any) -> tuple[tuple[int, int], list[Any]]:
    """The shape and the entries of nested lists, an array, or a matrix of sympy or FLINT."""
    shape = getattr(rows, "shape", (0, 0))
    if len(shape) != 2:
        raise ShapeError(f"a matrix has two dimensions, but this array has shape {shape}")
    if hasattr(rows, "to_Matrix"):
        if rows.domain.characteristic():
            raise NotPolynomialError(f"a matrix over {rows.domain} does not have integer coefficients")
        rows = rows.to_Matrix()
    listed = as_list(rows.tolist() if hasattr(rows, "tolist") else rows, "a matrix")
    lists = [as_list(row, f"row {index}") for index, row in enumerate(listed)]
    for index, row in enumerate(lists):
        if len(row) != len(lists[0]):
            count = f"{len(row)} {'entry' if len(row) == 1 else 'entries'}"
            raise ShapeError(f"ragged rows: row {index} has {count}, but row 0 has {len(lists[0])}")
    return (len(lists), len(lists[0]) if lists else shape[1]), list(chain.from_iterable(lists))


def as_column(value: Any) -> Any:
    """A flat list or array as rows of one entry each, and anything else as it is."""
    if isinstance(value, np.ndarray):
        return value[:, None] if value.ndim == 1 else value
    if isinstance(value, list | tuple) and value and not any(map(_is_row, value)):
        return [[entry] for entry in value]
    return value


def _is_row(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray) or bool(getattr(value, "is_Matrix", False))
