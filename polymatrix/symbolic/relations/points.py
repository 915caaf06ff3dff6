"""Rigorous values of expressions at a sample point. What cannot be evaluated is `UNKNOWN`.

Call everything here under `locking.working_precision`.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from random import Random
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq, fmpz_mpoly, fmpz_poly
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from polymatrix.convert.from_sympy import Visit, fold
from polymatrix.symbolic.fractions import decimals, samples
from polymatrix.symbolic.relations.functions import CONSTANTS, FUNCTIONS, MEROMORPHIC, UNKNOWN, Ball

_UNKNOWNS = (AppliedUndef, sp.Indexed, MatrixElement)
_SMOOTH = (Symbol, sp.Add, sp.Mul, sp.Tuple, sp.Derivative, sp.IndexedBase, sp.MatrixSymbol, *_UNKNOWNS)
_REDRAWS = 20
# For a real difference of the two sides that is negative, and for one that is positive.
_COMPARISONS = {"<": (True, False), "<=": (True, False), ">": (False, True), ">=": (False, True)}


def has_branches(expression: Expr) -> bool:
    """Whether a polynomial in it might vanish on one region of values, and not on another."""
    for node in sp.preorder_traversal(expression):
        if not node.free_symbols:
            continue
        smooth = (
            isinstance(node, _SMOOTH) or type(node) in MEROMORPHIC or (node.is_Pow and node.exp.is_Integer)
        )
        # A function of an integer may depend on its parity.
        if not smooth or (node is not expression and node.is_integer):
            return True
    return False


def value_of(poly: fmpz_mpoly, values: Sequence[Ball]) -> Ball:
    total, powers = acb(0), {}
    for monomial, coefficient in zip(poly.monoms(), poly.coeffs()):
        term = acb(coefficient)
        for key in enumerate(monomial):
            if key[1]:
                if key not in powers:
                    powers[key] = values[key[0]] ** key[1]
                term *= powers[key]
        total += term
    return total


def is_nonzero(ball: Ball) -> bool:
    return bool(ball.is_finite() and not ball.contains(0))


def _root(root: sp.CRootOf) -> Ball:
    """The one root of the polynomial that lies within sympy's own rigorous approximation."""
    poly: Any = fmpz_poly(list(map(int, root.poly.all_coeffs()[::-1])))
    roots = [ball for ball, _ in poly.complex_roots()]
    for bits in (8, 32, 128):
        error = sp.Rational(1, 2**bits)
        parts = root.eval_rational(error, error).as_real_imag()
        box = acb(*[arb(fmpq(part.p, part.q)) + arb(0, 2.0**-bits) for part in parts])
        if len(near := [ball for ball in roots if ball.overlaps(box)]) == 1:
            return near[0]
    return UNKNOWN


class Point:
    """Values for all symbols and unknown functions, drawn as they are met, within their assumptions.

    Point 0 is positive and point 1 negative wherever that is allowed. A symbol that may be complex is so,
    unless the point is `real`.
    """

    def __init__(self, number: int, real: bool) -> None:
        self._rng, self._real = Random(number), real
        self._negative = (False, True)[number] if number < 2 else None
        self._known: dict[int, tuple[Expr, Ball]] = {}
        self._unknowns: dict[Hashable, list[tuple[Sequence[Ball], Ball]]] = {}
        self._drawn: set[complex] = set()
        self.symbols: dict[Expr, Ball] = {}

    def value(self, expression: Expr) -> Ball:
        return fold(expression, self._visit, self._known)

    def _draw(self, assumptions: samples.Assumptions) -> Ball:
        # Two integers that happened to be equal would make a[i] - a[j] look like a relation.
        for _ in range(_REDRAWS):
            value: Ball = samples.draw(assumptions, self._rng, self._real, self._negative)
            if value is None:
                return UNKNOWN
            if complex(value) not in self._drawn:
                break
        self._drawn.add(complex(value))
        return value

    def _visit(self, node: Expr) -> Visit[Ball]:
        if not isinstance(node, Expr):
            return UNKNOWN
        if not (type(node) in FUNCTIONS or node.is_Add or node.is_Mul or node.is_Pow):
            return self._special(node)
        values = []
        for argument in node.args:
            values.append((yield argument))
        if not all(value.is_finite() for value in values):
            return UNKNOWN
        if node.is_Add or node.is_Mul:
            return sum(values) if node.is_Add else math.prod(values)
        if not node.is_Pow:
            return FUNCTIONS[type(node)](*values)
        if node.exp.is_Rational and node.exp.q < 2**30:
            return values[0].root(node.exp.q) ** node.exp.p
        return values[0] ** values[1]

    def _special(self, node: Expr) -> Ball:
        if node.is_Rational:
            return acb(fmpq(node.p, node.q))
        if node.is_Float:
            return acb(fmpq(*decimals.from_float(node).as_integer_ratio()))
        if isinstance(node, Symbol):
            if node not in self.symbols:
                self.symbols[node] = self._draw(node.assumptions0)
            return self.symbols[node]
        if node in CONSTANTS:
            return CONSTANTS[node]()
        if isinstance(node, sp.Idx):
            return self._unknown(node.label, [], {"integer": True, "positive": True})
        if isinstance(node, sp.Piecewise):
            return self._piecewise(node)
        if isinstance(node, sp.CRootOf):
            return _root(node)
        if isinstance(node, sp.AlgebraicNumber):
            return self.value(node.as_expr())
        if isinstance(node, sp.Subs):
            return self._jet(node.expr, dict(zip(node.variables, node.point)))
        return self._jet(node, {})

    def _jet(self, node: Expr, bound: dict[Expr, Expr]) -> Ball:
        """An unknown function or array, or a derivative of one in its own arguments, with some replaced."""
        is_derivative = isinstance(node, sp.Derivative)
        function, counts = (node.expr, node.variable_count) if is_derivative else (node, ())
        if isinstance(function, _UNKNOWNS):
            applied = isinstance(function, AppliedUndef)
            head, arguments = (
                (function.func, function.args) if applied else (function.args[0], function.args[1:])
            )
            orders = [sum(count for v, count in counts if v == argument) for argument in arguments]
            partial = all(
                count.is_Integer and applied and [a for a in arguments if a.has(v)] == [v]
                for v, count in counts
            )
            replaced = all([a for a in arguments if a.has(v)] == [v] for v in bound)
            if partial and replaced and (applied or isinstance(head, sp.IndexedBase | sp.MatrixSymbol)):
                return self._drawn_at(function, head, orders, [bound.get(a, a) for a in arguments])
        if is_derivative and not bound and (done := node.doit(deep=False)) != node:
            return self.value(done)
        return UNKNOWN

    def _drawn_at(self, function: Expr, head: Expr, orders: list[int], arguments: list[Expr]) -> Ball:
        assumptions = dict(head.default_assumptions if function.is_Function else function.assumptions0)
        if any(orders):
            # A derivative of a real function is any real number; other assumptions may force it to be zero.
            if any(assumptions.get(fact) for fact in ("algebraic", "irrational", "imaginary", "noninteger")):
                return UNKNOWN
            assumptions = {"real": assumptions.get("extended_real")}
        return self._unknown((head, *orders), list(map(self.value, arguments)), assumptions)

    def _unknown(self, key: Hashable, arguments: Sequence[Ball], assumptions: samples.Assumptions) -> Ball:
        """A value of an arbitrary function. Arguments that might be equal get the same one."""
        if not all(argument.is_finite() for argument in arguments):
            return UNKNOWN
        known = self._unknowns.setdefault((key, len(arguments)), [])
        near = [value for at, value in known if all(map(acb.overlaps, at, arguments))]
        if any(value is not near[0] for value in near):
            return UNKNOWN
        known.append((arguments, near[0] if near else self._draw(assumptions)))
        return known[-1][1]

    def _piecewise(self, node: sp.Piecewise) -> Ball:
        for expression, condition in node.args:
            if (holds := self._holds(condition)) is not False:
                return self.value(expression) if holds else UNKNOWN
        return UNKNOWN

    def _holds(self, condition: sp.Basic) -> bool | None:
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or):
            parts = list(map(self._holds, condition.args))
            return None if None in parts else (all if isinstance(condition, sp.And) else any)(parts)
        if not condition.is_Relational:
            return None
        difference = self.value(condition.lhs) - self.value(condition.rhs)
        if not is_nonzero(difference):
            return None
        if condition.rel_op not in _COMPARISONS:
            return bool(condition.rel_op == "!=")
        return _COMPARISONS[condition.rel_op][difference.real > 0] if difference.imag.is_zero() else None

    def __str__(self) -> str:
        shown = [(symbol, complex(value.mid())) for symbol, value in list(self.symbols.items())[:6]]
        parts = [f"{s} = {z.real:.3g}" + (f"{z.imag:+.3g}*I" if z.imag else "") for s, z in shown]
        return ", ".join(parts) or "some values"
