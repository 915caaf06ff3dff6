"""Whole waits: from the values that a user has to values that they can use, beside peers timed the same way.

A case is a function that gives a `Way` for each program, ours first.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

OURS = "polymatrix"


class Way(NamedTuple):
    """`run` is timed. `digest` turns its result into a few numbers, on which all programs must agree."""

    run: Callable[[], Any]
    digest: Callable[[Any], Any]


Ways = dict[str, Way]


def at_a_point(value: Any) -> list[complex]:
    """sympy's expressions, in any nesting, at a point that depends only on the names of their unknowns."""
    import zlib

    import sympy

    if not isinstance(value, sympy.Expr) or value.is_Matrix:
        return [number for item in value for number in at_a_point(item)]
    unknowns = value.atoms(sympy.Symbol, sympy.core.function.AppliedUndef, sympy.Derivative)
    point = {atom: sympy.Float(1 + zlib.crc32(str(atom).encode()) % 97 / 97, 60) for atom in unknowns}
    return [complex(value.xreplace(point))]
