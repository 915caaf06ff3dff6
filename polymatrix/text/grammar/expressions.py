"""The value of an expression in sympy, built step by step and never executed. This imports sympy."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable

import sympy
from sympy import Add, Expr, Integer, Mul, Pow, S, Symbol
from sympy.core.function import AppliedUndef

from polymatrix.convert.sympy_nodes import Powers, build_sums
from polymatrix.errors import ParseError, TooLargeError
from polymatrix.text.grammar import Node, parse_expression
from polymatrix.text.grammar.functions import BY_SPELLING
from polymatrix.text.grammar.steps import (
    EULER,
    OWN,
    UNIT,
    evaluate,
    operand_count,
    split_monomial,
    split_terms,
)
from polymatrix.text.grammar.values import check_power, unlisted

# sympy recurses on every level of an expression, and simplifies as it builds one.
MAX_DEPTH = 200
MAX_CALL_DEPTH = 8
MAX_ROOT_DIGITS = 1_000
MAX_FACTORIAL = 10_000
MAX_DERIVATIVE = 100

_NOT_FINITE = (S.NaN, S.Infinity, S.NegativeInfinity, S.ComplexInfinity)
_CONSTANTS = {"I": S.ImaginaryUnit, UNIT: S.ImaginaryUnit, EULER: S.Exp1, "pi": S.Pi, "Pi": S.Pi}
_GROWING = ("gamma", "factorial", "binomial")


def _digits(value: Expr) -> float:
    """About log10 of the numbers that sympy multiplies out when it takes a power of this."""
    if value.is_Rational:
        return math.log10(max(abs(value.p), value.q))
    if value.is_Mul or (value.is_Add and not value.free_symbols):
        return sum(map(_digits, value.args))
    if value.is_Pow and value.exp.is_Rational:
        return _digits(value.base) * float(min(abs(value.exp), 10**30))
    return 0


def _largest(value: Expr) -> int:
    """The largest rational number in the top levels of an expression, rounded up."""
    numbers = [term.as_coeff_Mul()[0] for term in Add.make_args(value)]
    return max(int(-(-abs(number.p) // number.q)) for number in numbers)


def _finite(value: Expr, what: str) -> Expr:
    if value.has(*_NOT_FINITE):
        raise ParseError(f"{what} has no finite value here")
    return value


def _check_depth(node: Node) -> None:
    depths: list[int] = []
    for step in node:
        first = len(depths) - operand_count(step)
        depths[first:] = [1 + max(depths[first:], default=0)]
    if depths[0] > MAX_DEPTH:
        raise TooLargeError(f"operations are nested more than {MAX_DEPTH} deep, which is the limit for sympy")


def _call_depth(value: Expr) -> int:
    own = bool(value.is_Function or (value.is_Pow and not value.exp.is_Integer))
    return own + max(map(_call_depth, value.args), default=0)


def _check_call_depth(arguments: Iterable[Expr]) -> None:
    if max(map(_call_depth, arguments)) >= MAX_CALL_DEPTH:
        raise TooLargeError(
            f"functions and roots are nested more than {MAX_CALL_DEPTH} deep, which is the limit"
        )


def _derivative(function: Expr, variables: list[Expr]) -> Expr:
    inner = function.expr if function.is_Derivative else function
    if not isinstance(inner, AppliedUndef) or not all(argument.is_Symbol for argument in inner.args):
        raise ParseError(
            "only an unknown function of variables, such as q(t), can be differentiated in a text"
        )
    pairs: list[tuple[Expr, ...]] = []
    for before, item in zip([function, *variables], variables):
        if item.is_Integer and before.is_Symbol:  # diff(q(t), t, 2)
            pairs[-1] = before, item
        else:
            pairs.append(tuple(item) if isinstance(item, sympy.Tuple) else (item, S.One))
    for pair in pairs:
        if len(pair) != 2 or not (pair[0].is_Symbol and pair[1].is_Integer and 0 < pair[1] <= MAX_DERIVATIVE):
            raise ParseError(
                f"a derivative takes variables, or pairs of one and an order up to {MAX_DERIVATIVE}"
            )
    return sympy.diff(function, *pairs)


class Expressions:
    """The algebra of sympy's expressions."""

    def __init__(self, listed: Collection[str] | None = None, has_subscripts: bool = False) -> None:
        self.listed, self.has_subscripts = None if listed is None else dict.fromkeys(listed), has_subscripts
        self.meanings: dict[str, Expr] = {}
        self._powers: dict[str, Powers] = {}

    def value(self, node: Node) -> Expr:
        if len(node) > MAX_DEPTH:
            _check_depth(node)
        try:
            return evaluate(node, self)
        except RecursionError:
            raise TooLargeError("this entry is nested too deeply for sympy") from None

    def _factors(self, monomial: str) -> frozenset[Expr]:
        degrees: dict[str, int] = {}
        for factor in split_monomial(monomial):
            name, _, exponent = factor.partition("^")
            degrees[name] = degrees.get(name, 0) + int(exponent or 1)
            if name not in self._powers:
                self._powers[name] = Powers(self.name(name))
        return frozenset(self._powers[name][degree] for name, degree in degrees.items() if degree)

    def terms(self, text: str) -> Expr:
        terms: dict[frozenset[Expr], int] = {}
        for coefficient, monomial in split_terms(text):
            factors = self._factors(monomial)
            terms[factors] = terms.get(factors, 0) + coefficient
        return build_sums(
            [[(Integer(number), list(factors)) for factors, number in terms.items() if number]]
        )[0]

    def number(self, digits: int, exponent: int) -> Expr:
        check_power(exponent, 1)
        return Integer(digits) * Integer(10) ** exponent

    def name(self, name: str) -> Expr:
        if name not in self.meanings:
            if self.listed is not None and name not in self.listed:
                raise unlisted(name, self.listed)
            self.meanings[name] = Symbol(name)
        return self.meanings[name]

    def constant(self, name: str) -> Expr:
        return self.name(name) if name in (self.listed or ()) else _CONSTANTS[name]

    def _scalars(self, values: list[Expr]) -> list[Expr]:
        if any(isinstance(value, sympy.Tuple) for value in values):
            raise ParseError("a list in round brackets can only give the order of a derivative")
        return values

    def sum(self, values: list[Expr]) -> Expr:
        return Add(*self._scalars(values))

    def product(self, values: list[Expr]) -> Expr:
        return Mul(*self._scalars(values))

    def negate(self, value: Expr) -> Expr:
        return self.product([S.NegativeOne, value])

    def invert(self, value: Expr) -> Expr:
        return self.power(value, S.NegativeOne)

    def power(self, base: Expr, exponent: Expr) -> Expr:
        self._scalars([base, exponent])
        if base is S.Exp1:
            _check_call_depth([exponent])
            return self._known("exp", [exponent])
        digits = _digits(base)
        if base is S.Zero and exponent.is_negative:
            raise ParseError("division by zero")
        check_power(_largest(exponent), digits)
        if exponent.is_Integer:
            return Pow(base, exponent)
        _check_call_depth([base, exponent])
        if max(digits, _digits(exponent)) > MAX_ROOT_DIGITS or (digits and _digits(exponent) > 4):
            raise TooLargeError(
                f"a root of a number is limited to {MAX_ROOT_DIGITS:,} digits, and its exponent to 4 digits"
            )
        return _finite(Pow(base, exponent), "a power")

    def call(self, name: str, bracket: str, arguments: list[Expr]) -> Expr:
        if not name:
            return sympy.Tuple(*self._scalars(arguments))
        if bracket == OWN:
            _check_call_depth(self._scalars(arguments))
            return sympy.Function(name)(*arguments)
        is_mathematicas = (name, bracket) == ("D", "[") and not (
            self.has_subscripts or arguments[0].is_Integer
        )
        if (name in ("Derivative", "diff") or is_mathematicas) and len(arguments) > 1:
            return _derivative(arguments[0], arguments[1:])
        _check_call_depth(self._scalars(arguments))
        if name.endswith("'"):
            if len(arguments) != 1:
                raise ParseError(f"{name[:40]} takes one variable")
            return _derivative(sympy.Function(name.rstrip("'"))(*arguments), arguments * name.count("'"))
        if (special := self._special(name, bracket, arguments)) is not None:
            return _finite(special, name)
        if bracket == "[" and (self.has_subscripts or all(argument.is_Integer for argument in arguments)):
            return sympy.IndexedBase(name)[tuple(arguments)]
        return sympy.Function(name)(*arguments)

    def _special(self, name: str, bracket: str, arguments: list[Expr]) -> Expr | None:
        """The value of a function with a meaning, or None for an unknown one."""
        known = BY_SPELLING.get(name)
        # gamma[1] and sign[2] are elements: only Mathematica's own names take square brackets.
        if bracket == "[" and not (known and name == known.mathematica):
            return None
        if known and known.arguments == len(arguments):
            return self._known(known.sympy, arguments)
        match name, arguments:
            case ("log", [number, base]) | ("Log", [base, number]):
                return self._known("log", [number]) * self.invert(self._known("log", [base]))
            case ("atan2" | "arctan", [y, x]) | ("ArcTan", [x, y]):
                return self._known("atan2", [y, x])
        return None

    def _known(self, name: str, arguments: list[Expr]) -> Expr:
        if name == "sqrt":
            return self.power(arguments[0], S.Half)
        numbers = [number for argument in arguments for number in argument.atoms(sympy.Rational)]
        if name in _GROWING and max(map(_largest, arguments)) > MAX_FACTORIAL:
            raise TooLargeError(f"the argument of {name} is above {MAX_FACTORIAL:,}, which is the limit")
        if max(map(_digits, numbers), default=0) > MAX_ROOT_DIGITS:
            raise TooLargeError(
                f"a number in {name}(...) has more than {MAX_ROOT_DIGITS:,} digits, which is the limit"
            )
        if name == "exp":  # sympy turns exp(n*log(2)) into 2**n.
            for logarithm in arguments[0].atoms(sympy.log):
                check_power(_largest(arguments[0]), _digits(logarithm.args[0]))
        try:
            return _finite(getattr(sympy, name)(*arguments), name)
        except ParseError:
            raise
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ParseError(f"sympy cannot evaluate this {name}: {error}") from None


def expression(text: str) -> Expr:
    """One entry."""
    return Expressions().value(parse_expression(text))
