"""FLINT's polynomial rings, and the names that the public types give to their variables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cache

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from polymatrix.errors import ArgumentError

Variables = tuple[str, ...]
_VARIABLES_FOR_A_TERM = 30


@cache
def ring(nvars: int) -> fmpz_mpoly_ctx:
    """The one ring in `nvars` variables. FLINT never sees a user's names, which need not be ASCII."""
    return fmpz_mpoly_ctx.get(("x", nvars), "lex")


def move(poly: fmpz_mpoly, positions: Sequence[int | None], nvars: int) -> fmpz_mpoly:
    """Send variable i to `positions[i]` among `nvars`. One sent to None must not occur: FLINT makes it 0."""
    mapping: dict[str | int, str | int] = {old: new for old, new in enumerate(positions) if new is not None}
    if _VARIABLES_FOR_A_TERM * len(poly) < nvars:
        # FLINT's way takes time in the square of the number of variables, however short the polynomial.
        sources = {new: old for old, new in enumerate(positions)}
        order = [sources.get(place, -1) for place in range(nvars)]
        return ring(nvars).from_dict({tuple(map((*m, 0).__getitem__, order)): c for m, c in poly.terms()})
    if poly.context() is ring(nvars):
        # Within one ring FLINT ignores the mapping, so the way leads through a ring with other names.
        poly = poly.project_to_context(fmpz_mpoly_ctx.get(("y", nvars), "lex"), mapping)
        mapping = {place: place for place in range(nvars)}
    return poly.project_to_context(ring(nvars), mapping)


def natural_order(names: Iterable[str]) -> Variables:
    """The distinct names, sorted so that x2 comes before x10."""

    def key(name: str) -> tuple[list[tuple[int, str]], str]:
        parts = re.split(r"([0-9]+)", name)
        return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)], name

    return tuple(sorted(set(names), key=key))


def check_name(name: object) -> str:
    """The name of a variable, given as text or as a sympy symbol."""
    text = str(name) if getattr(name, "is_Symbol", False) else name
    if not isinstance(text, str) or not text.isidentifier():
        raise ArgumentError(
            f"{name!r} is not a variable name: use letters, digits and _, with no digit first"
        )
    return text


def check_variables(variables: object) -> Variables:
    """Names from one name, from text such as "x, y", or from a sequence. A repeated name is an error."""
    if isinstance(variables, str):
        variables = variables.replace(",", " ").split()
    if isinstance(variables, set | frozenset):
        return natural_order(map(check_name, variables))
    names = tuple(map(check_name, variables if isinstance(variables, Iterable) else [variables]))
    if len(set(names)) < len(names):
        repeated = next(name for index, name in enumerate(names) if name in names[:index])
        raise ArgumentError(f"duplicate variable {repeated!r} in {names}")
    return names


def join(left: Variables, right: Variables) -> Variables:
    """The variables of both operands, in an order that the caller chose if there is one."""
    if left == right or set(right) <= set(left):
        return left
    if set(left) <= set(right):
        return right
    if left == natural_order(left) and right == natural_order(right):
        return natural_order(left + right)
    return tuple(dict.fromkeys(left + right))


def with_new_first(variable: object, variables: Variables) -> Variables:
    """The variables of a characteristic polynomial."""
    name = check_name(variable)
    if name in variables:
        raise ArgumentError(f"{name!r} is already a variable of the matrix; choose another name with var=")
    return (name, *variables)
