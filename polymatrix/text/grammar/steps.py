"""A parsed expression. It is a flat list in postfix order, so that no depth of brackets needs recursion."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, Final, Protocol, TypeVar

from flint import fmpz

# Each kind of step, with what it carries.
TERMS: Final = 0  # the text of a sum of monomials with integer coefficients, the bulk of any large input
NUMBER: Final = 1  # (digits, exponent of ten)
NAME: Final = 2  # the name
CONSTANT: Final = 3  # one of `CONSTANTS`, which is a plain name where the variables list it; or UNIT or EULER
SUM: Final = 4  # the number of operands
PRODUCT: Final = 5  # the number of operands
NEGATE: Final = 6
INVERT: Final = 7
POWER: Final = 8
CALL: Final = 9  # (name, opening bracket, number of arguments); the name of a tuple is empty

CONSTANTS: Final = ("I", "pi", "Pi")
# Maxima's spellings, which no variable can have. Each dialect's constants are turned into these.
UNIT: Final = "%i"
EULER: Final = "%e"
# In place of the bracket of a call: the function is the user's own, whatever its name means elsewhere.
OWN: Final = "'"
# What other systems write where they have no number. Taken for variables, these would hide a broken export.
NOT_FINITE: Final = frozenset(
    ("NaN", "nan", "Inf", "inf", "Infinity", "infinity", "ComplexInfinity", "Indeterminate", "oo", "zoo")
) | {"undefined", "null", "None", "true", "false", "True", "False"}

Node = list[tuple[int, Any]]
Value = TypeVar("Value")

NAMES_IN_TERMS = re.compile(r"[^-+*^ 0-9][^-+*^ ]*")


class Algebra(Protocol[Value]):
    """What gives a value to each kind of step."""

    def terms(self, text: str) -> Value: ...
    def number(self, digits: int, exponent: int) -> Value: ...
    def name(self, name: str) -> Value: ...
    def constant(self, name: str) -> Value: ...
    def sum(self, values: list[Value]) -> Value: ...
    def product(self, values: list[Value]) -> Value: ...
    def negate(self, value: Value) -> Value: ...
    def invert(self, value: Value) -> Value: ...
    def power(self, base: Value, exponent: Value) -> Value: ...
    def call(self, name: str, bracket: str, arguments: list[Value]) -> Value: ...


def evaluate(node: Node, algebra: Algebra[Value]) -> Value:
    stack: list[Value] = []

    def take(count: int) -> list[Value]:
        values = stack[-count:]
        del stack[-count:]
        return values

    for kind, data in node:
        if kind == TERMS:
            value = algebra.terms(data)
        elif kind == NUMBER:
            value = algebra.number(*data)
        elif kind == NAME:
            value = algebra.name(data)
        elif kind == PRODUCT:
            value = algebra.product(take(data))
        elif kind == SUM:
            value = algebra.sum(take(data))
        elif kind == NEGATE:
            value = algebra.negate(stack.pop())
        elif kind == INVERT:
            value = algebra.invert(stack.pop())
        elif kind == POWER:
            value = algebra.power(*take(2))
        elif kind == CONSTANT:
            value = algebra.constant(data)
        else:
            value = algebra.call(data[0], data[1], take(data[2]))
        stack.append(value)
    return stack[0]


def names(node: Node) -> set[str]:
    """The names that a polynomial takes as its variables: all but those of functions and a bare `I`."""
    found = set(NAMES_IN_TERMS.findall(" ".join([data for kind, data in node if kind == TERMS])))
    return found.union(
        [data for kind, data in node if kind == NAME or (kind == CONSTANT and data in ("pi", "Pi"))]
    )


def integer(digits: str) -> int:
    """An integer of any length: `int` alone refuses long ones, and takes quadratic time."""
    return int(digits) if len(digits) < 600 else int(fmpz(digits.strip()))


def split_terms(text: str) -> Iterator[tuple[int, str]]:
    """The coefficient and the text of the monomial, for each term of a TERMS step."""
    for term in text.replace("- ", "-").replace("+ ", "+").replace("-", "+-").lstrip("+").split("+"):
        monomial = term.lstrip("-0123456789")
        digits = term[: len(term) - len(monomial)]
        yield 1 if not digits else -1 if digits == "-" else integer(digits), monomial


def split_monomial(text: str) -> list[str]:
    """The factors, each a name or `name^exponent`, of a monomial from `split_terms`."""
    return text.replace("**", "^").replace("*", " ").split()


def operand_count(step: tuple[int, Any]) -> int:
    """How many values a step takes from the stack."""
    kind, data = step
    if kind in (SUM, PRODUCT, CALL):
        return int(data[2] if kind == CALL else data)
    return {NEGATE: 1, INVERT: 1, POWER: 2}.get(kind, 0)
