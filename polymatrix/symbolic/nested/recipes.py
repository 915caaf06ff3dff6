"""Entries that share large parts, as a list of steps from their leaves.

The equations of a mechanism are a few thousand nodes, but a million as a tree. A held node that takes only
the leaves as its arguments spares `lambdify` that walk.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from sympy import Add, Expr, Mul, Pow

from polymatrix.convert.from_sympy import Visit, fold
from polymatrix.symbolic.programs import Recipe

_SIGNS = {Add: "+", Mul: "*"}


def tree_sizes(entries: Sequence[Expr]) -> list[int]:
    """How many nodes a walk through each entry visits."""

    def visit(node: Expr) -> Visit[int]:
        total = 1
        for argument in node.args:
            total += yield argument
        return total

    known: dict[int, tuple[Expr, int]] = {}
    return [fold(entry, visit, known) for entry in entries]


def recipe_for(entries: Sequence[Expr]) -> tuple[Recipe, list[Expr]]:
    """The steps, of which the last lists the entries, and the leaves."""
    leaves: dict[Expr, int] = {}
    steps: dict[tuple[str, tuple[int, ...]], int] = {}

    def visit(node: Expr) -> Visit[int]:
        if type(node) is Pow and node.exp.is_Integer:
            step = "^", ((yield node.base), int(node.exp))
            return steps.setdefault(step, len(steps))
        if type(node) not in _SIGNS:
            return steps.setdefault(("leaf", (leaves.setdefault(node, len(leaves)),)), len(steps))
        operands = []
        for argument in node.args:
            operands.append((yield argument))
        return steps.setdefault((_SIGNS[type(node)], tuple(operands)), len(steps))

    known: dict[int, tuple[Expr, int]] = {}
    places = tuple(fold(entry, visit, known) for entry in entries)
    return (*steps, ("entries", places)), list(leaves)


def followed(
    recipe: Recipe,
    leaves: Sequence[Any],
    are_numbers: bool = False,
    keep: Callable[[Any], Any] = lambda value: value,
) -> Sequence[Any]:
    """The entries, from sympy's expressions or from numbers. Each step's value passes through `keep`."""
    values: list[Any] = []
    for sign, operands in recipe[:-1]:
        if sign == "leaf":
            value = leaves[operands[0]]
        elif sign == "^":
            base, exponent = values[operands[0]], operands[1]
            value = 1 / base**-exponent if are_numbers and exponent < 0 else base**exponent
        elif are_numbers:
            value = (sum if sign == "+" else math.prod)([values[place] for place in operands])
        else:
            value = (Add if sign == "+" else Mul)(*[values[place] for place in operands])
        values.append(keep(value))
    return [values[place] for place in recipe[-1][1]] if recipe else leaves
