"""Expressions rewritten so that the usual identities become identities of polynomials.

Trigonometric and hyperbolic functions turn into exponentials, their inverses into logarithms, and sums in
exponents into products. Every step holds on the principal branch.
"""

from __future__ import annotations

import sympy as sp
from sympy import Add, Expr, I, Mul, Pow, S
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from polymatrix.storage import divisors
from polymatrix.storage.quotients import Quotient
from polymatrix.symbolic.fractions import decimals, inputs, samples
from polymatrix.symbolic.fractions.field import Field
from polymatrix.symbolic.results import expressions

_TO_LOGARITHMS = (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh)
_TO_GAMMA = (sp.factorial, sp.binomial, sp.beta)
_LARGEST_FACTORED = 200
_LONGEST_SHIFT = 1000
_TRIAL_DIVISION = 2**16


def _as_fraction(expression: Expr) -> tuple[Field, Quotient]:
    field = Field([inputs.scalar(expression, "an argument")])
    top, bottom = field.values[0][0]
    return field, field.quotient(top, [bottom])


def _canonical(expression: Expr) -> Expr:
    """One cancelled fraction, so that equal arguments of a function are the same object."""
    if expression.is_Atom:
        return expression
    field, value = _as_fraction(expression)
    return expressions.express([value], field.generators, 0)[0]


def _factors(expression: Expr) -> list[Expr]:
    """Factors, not multiplied together: sympy would distribute a number over a sum."""
    field, value = _as_fraction(expression)
    found: list[Expr] = []
    for poly, sign in zip(value, (1, -1)):
        small = max(len(poly), poly.total_degree()) <= _LARGEST_FACTORED
        content, powers = divisors.factor(poly) if small else (1, [(poly, 1)])
        bases = expressions.express([(base, field.one) for base, _ in powers], field.generators, 0)
        found.append(Pow(int(content), sign))
        found += [Pow(base, sign * int(count)) for base, (_, count) in zip(bases, powers)]
    return found


def _positive_factors(expression: Expr) -> tuple[list[Expr], Expr]:
    """The factors that may leave a root or a logarithm, and the product of the others."""
    positive, rest = [], S.One
    for factor in _factors(expression):
        if factor.is_positive:
            positive.append(factor)
        elif factor.is_negative:
            positive.append(-factor)
            rest = -rest
        else:
            rest *= factor
    return positive, _canonical(rest)


def _exponential(exponent: Expr) -> Expr:
    canonical = _canonical(exponent)
    terms = Add.make_args(sp.expand_mul(canonical if sp.denom(canonical).is_number else sp.expand(exponent)))
    turns = [term / (sp.pi * I) for term in terms]
    return Mul(*[Pow(-1, turn) if turn.is_Rational else sp.exp(term) for term, turn in zip(terms, turns)])


def _logarithm(argument: Expr) -> Expr:
    positive, rest = _positive_factors(argument)
    terms = [sp.log(rest)]
    for factor in positive:
        if factor.is_Rational:
            terms += [k * sp.log(prime) for prime, k in sp.factorrat(factor, limit=_TRIAL_DIVISION).items()]
        else:
            terms.append(sp.expand_log(sp.log(factor)))
    return Add(*terms)


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent.is_Integer:
        return Pow(base, exponent)
    if not exponent.is_Rational:
        return _exponential(exponent * _logarithm(base))
    positive, rest = _positive_factors(base)
    return Mul(*[Pow(factor, exponent) for factor in (*positive, rest)])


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
