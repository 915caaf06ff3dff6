"""Which calls are better left to sympy. It can keep a product as it is, where we multiply out."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from sympy import Expr, Float, Function

from polymatrix.convert.from_sympy import Visit, fold
from polymatrix.storage.guard import log_binomial
from polymatrix.symbolic import api

# Up to this many rows, sympy does a matrix of plain numbers within the time that we take to read it.
_FEW_ROWS = 4
# Entries may swell to this many terms in all, and beyond that to this multiple of their nodes.
_FREE_TERMS, _SWELLING = 2000, 20
# The same where sympy, which simplifies its pivots, multiplies most of them out too.
_MANY_TERMS = 200_000
# With more variables than this, an answer may have far more terms than sympy's has nodes.
_FEW_VARIABLES = 6
# A job this short is taken whatever sympy would need.
_SHORT_SECONDS = 0.02
# What a step of elimination takes sympy when it only builds a node, and when it also simplifies.
_NODE_SECONDS, _SIMPLIFYING_SECONDS = 5e-5, 0.05


class Left(Exception):
    """The call stays with sympy, for the reason given."""


class _Sizes:
    """The nodes and variables of some expressions, and a bound on their terms once multiplied out."""

    def __init__(self, entries: Iterable[Expr]) -> None:
        self.variables: set[Expr] = set()
        known: dict[int, tuple[Expr, tuple[float, float]]] = {}
        sizes = [fold(entry, self._visit, known) for entry in entries]
        count = len(self.variables)
        self.terms = sum(
            min(terms, 2 ** min(log_binomial(degree + count, count), 100)) for terms, degree in sizes
        )
        self.nodes = sum(len(node.args) + 1 for node, _ in known.values())

    def _visit(self, node: Expr) -> Visit[tuple[float, float]]:
        """The terms and the total degree."""
        if node.is_Add or node.is_Mul:
            parts = []
            for argument in node.args:
                parts.append((yield argument))
            terms, degrees = zip(*parts)
            return (sum(terms), max(degrees)) if node.is_Add else (min(math.prod(terms), 1e30), sum(degrees))
        if node.is_Pow and node.exp.is_Integer:
            (terms_of_base, degree), power = (yield node.base), min(abs(node.exp.p), 10**9)
            return 2 ** min(log_binomial(terms_of_base + power - 1, power), 100), min(degree * power, 1e30)
        if not node.is_Number:
            self.variables.add(node)
        return 1, int(not node.is_Number)


def require_gain(
    operation: str, matrix: Any, other: Any = None, simplifies: bool = True, for_roots: bool = False
) -> None:
    """Raise `Left` unless we should be quicker.

    `simplifies` says whether sympy's method does on the way, and `for_roots` whether the answer is a
    polynomial whose roots the caller may take next.
    """
    entries = [*matrix.values(), *(() if other is None else other.values())]
    if not all(isinstance(entry, Expr) for entry in entries):
        raise Left("an entry is not an expression")
    if min(matrix.shape) <= 1:
        raise Left("it has no more than one row or column")
    if all(entry.is_Rational for entry in entries):
        if max(matrix.shape) <= _FEW_ROWS:
            raise Left("it is a small matrix of numbers")
        return
    if all(entry.is_number for entry in entries) and any(entry.has(Float) for entry in entries):
        raise Left("its entries are floats")
    if for_roots and max(matrix.shape) <= _FEW_ROWS and any(entry.has(Function) for entry in entries):
        # Roots are far longer from coefficients that are multiplied out.
        raise Left("it is small and holds functions, whose coefficients sympy simplifies")
    sizes = _Sizes(entries)
    expands_too = simplifies and min(matrix.shape) > _FEW_ROWS
    if sizes.terms > max(_MANY_TERMS if expands_too else _FREE_TERMS, _SWELLING * sizes.nodes):
        raise Left("its entries would swell if they were multiplied out")
    if simplifies and len(sizes.variables) <= _FEW_VARIABLES:
        return
    plan = api.plan(operation, matrix, other)
    steps = len(entries) * min(matrix.shape)
    theirs = steps * (_SIMPLIFYING_SECONDS * sizes.nodes if simplifies else _NODE_SECONDS)
    if not plan.fits or plan.seconds > max(_SHORT_SECONDS, theirs):
        raise Left("an expanded answer would take longer than sympy's unexpanded one")
