"""Expressions rewritten so that the usual identities become identities of polynomials.

Trigonometric and hyperbolic functions turn into exponentials, their inverses into logarithms, and sums in
exponents into products. Every step holds on the principal branch.
"""

from __future__ import annotations

import sympy as sp
from sympy import Add, Expr, I, Mul, Pow, S
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from polymatrix.symbolic import decimals, expressions, inputs, samples
from polymatrix.symbolic.field import Field

_TO_LOGARITHMS = (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh)
_TO_GAMMA = (sp.factorial, sp.binomial, sp.beta)
_FACTORED_UP_TO_OPERATIONS = 200
_LONGEST_SHIFT = 1000
_TRIAL_DIVISION = 2**16


def _canonical(expression: Expr) -> Expr:
    """One cancelled fraction, so that equal arguments of a function are the same object."""
    if expression.is_Atom or not isinstance(expression, Expr):
        return expression
    field = Field([inputs.scalar(expression, "an argument")])
    top, bottom = field.values[0][0]
    return expressions.express([field.quotient(top, [bottom])], field.generators, 0)[0]


def _factored(expression: Expr) -> Expr:
    expression = _canonical(expression)
    return sp.factor(expression) if sp.count_ops(expression) <= _FACTORED_UP_TO_OPERATIONS else expression


def _exponential(exponent: Expr) -> Expr:
    canonical = _canonical(exponent)
    terms = Add.make_args(sp.expand_mul(canonical if sp.denom(canonical).is_number else sp.expand(exponent)))
    turns = [term / (sp.pi * I) for term in terms]
    return Mul(*[Pow(-1, turn) if turn.is_Rational else sp.exp(term) for term, turn in zip(terms, turns)])


def _logarithm(argument: Expr) -> Expr:
    def by_primes(number: Expr) -> Expr:
        factors = sp.factorrat(number, limit=_TRIAL_DIVISION)
        return Add(*[count * sp.log(prime) for prime, count in factors.items()])

    expanded = sp.expand_log(sp.log(_factored(argument)))
    return expanded.replace(
        lambda node: isinstance(node, sp.log) and node.args[0].is_Rational and node.args[0].is_positive,
        lambda node: by_primes(node.args[0]),
    )


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent.is_Integer:
        return Pow(base, exponent)
    if not exponent.is_Rational:
        return _exponential(exponent * _logarithm(base))
    positive, others = sp.sift(Mul.make_args(_factored(base)), lambda f: bool(f.is_positive), binary=True)
    return Mul(*[Pow(factor, exponent) for factor in positive]) * Pow(_canonical(Mul(*others)), exponent)


def _step(node: Expr) -> Expr:
    """An equal expression in more basic functions, or the node itself."""
    if isinstance(node, TrigonometricFunction | HyperbolicFunction):
        return node.rewrite(sp.exp, deep=False)
    if isinstance(node, _TO_LOGARITHMS):
        return node.rewrite(sp.log, deep=False)
    if isinstance(node, _TO_GAMMA):
        return node.rewrite(sp.gamma, deep=False, piecewise=False)
    if isinstance(node, sp.gamma):
        shift = int(node.args[0].as_coeff_Add()[0] // 1)
        rest = node.args[0] - shift
        return sp.rf(rest, shift) * sp.gamma(rest) if 0 < abs(shift) <= _LONGEST_SHIFT else node
    if isinstance(node, sp.Derivative | sp.UnevaluatedExpr):
        return node.doit(deep=False)
    if isinstance(node, sp.Max | sp.Min):
        return node.rewrite(sp.Abs, deep=False)
    if isinstance(node, sp.AlgebraicNumber):
        return node.as_expr()
    if node is S.GoldenRatio:
        return (1 + sp.sqrt(5)) / 2
    if isinstance(node, sp.re | sp.im | sp.Abs | sp.sign):
        return _by_conjugates(node, node.args[0])
    return node


def _by_conjugates(node: Expr, z: Expr) -> Expr:
    if isinstance(node, sp.sign):
        return z / sp.Abs(z) if z.is_Symbol and samples.ranges_freely(z) else node
    if isinstance(node, sp.Abs):
        return node if z.is_extended_real else sp.sqrt(z * sp.conjugate(z))
    return (z + sp.conjugate(z)) / 2 if isinstance(node, sp.re) else (z - sp.conjugate(z)) / (2 * I)


def rewritten(node: Expr) -> Expr:
    if node.is_Float:
        return decimals.without_floats(node)
    if isinstance(node, sp.Symbol):
        return node if (value := samples.fixed_value(node)) is None else value
    if (simpler := _step(node)) != node:
        return rewritten(simpler)
    arithmetic = node.is_Add or node.is_Mul or node.is_Pow
    if not (arithmetic or isinstance(node, sp.Function)) or not all(isinstance(a, Expr) for a in node.args):
        return node
    if isinstance(node, sp.Abs):
        # Exponentials would hide that the argument is real.
        return sp.Abs(_canonical(decimals.without_floats(node.args[0])))
    arguments = list(map(rewritten, node.args))
    if isinstance(node, sp.exp):
        return _exponential(*arguments)
    if isinstance(node, sp.log) and len(arguments) == 1:
        return _logarithm(*arguments)
    if node.is_Pow:
        return _power(*arguments)
    return node.func(*(arguments if arithmetic else map(_canonical, arguments)))
