"""sympy's trees, read straight into FLINT's polynomials."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping, Sequence
from functools import reduce
from typing import Any, TypeVar

from flint import fmpz_mpoly
from sympy import Basic, Expr, Mul, Poly, Pow, Symbol

from polymatrix.errors import NotPolynomialError
from polymatrix.storage import guard
from polymatrix.storage.rings import ring

Value = TypeVar("Value")
# Yields each sub-expression whose value it needs, is sent that value, and returns its own.
Visit = Generator[Expr, Value, Value]
Monomial = tuple[int, ...]


def fold(root: Expr, visit: Callable[[Expr], Visit[Value]], known: dict[int, tuple[Expr, Value]]) -> Value:
    """The value of a tree of any depth. A shared node is visited once: `known` keeps it, by identity."""
    stack: list[tuple[Expr, Visit[Value]]] = []
    wanted = root
    value: Any
    while True:
        if id(wanted) in known:
            value = known[id(wanted)][1]
        else:
            value = None
            stack.append((wanted, visit(wanted)))
        while stack:
            try:
                wanted = stack[-1][1].send(value)
                break
            except StopIteration as finished:
                node, value = stack.pop()[0], finished.value
                known[id(node)] = node, value
        else:
            return known[id(root)][1]


def split_term(term: Expr, places: Mapping[Expr, int], nvars: int) -> tuple[Expr | None, Monomial] | None:
    """The number (None for 1) and the exponents of a product of symbols; None for anything else."""
    number, exponents = None, [0] * nvars
    for factor in term.args if type(term) is Mul else (term,):
        if factor.is_Number and number is None:
            number = factor
            continue
        exponent = 1
        if type(factor) is Pow and factor.args[1].is_Integer:
            factor, exponent = factor.args[0], factor.args[1].p
        if not factor.is_Symbol or (place := places.get(factor)) is None:
            return None
        exponents[place] += exponent
    return number, tuple(exponents)


def balanced(values: Sequence[Value], combine: Callable[[Value, Value], Value]) -> Value:
    """Combine values in a balanced tree, which keeps a long sum from being quadratic."""
    if len(values) <= 2:
        return reduce(combine, values)
    middle = len(values) // 2
    return combine(balanced(values[:middle], combine), balanced(values[middle:], combine))


def shorten(value: object) -> str:
    """An expression as a message shows it."""
    try:
        text = str(value)
    except (ValueError, RecursionError):  # An integer past Python's limit on digits, or a very deep tree.
        return f"a large {type(value).__name__}"
    return text if len(text) <= 120 else f"{text[:80]} ... {text[-30:]}"


def symbols_of(expression: Expr | Poly) -> set[Symbol]:
    """The symbols in an expression, or in the generators and the domain of a `Poly`."""
    if isinstance(expression, Poly):
        stack = [*expression.gens, *expression.free_symbols_in_domain]
    else:
        stack = [expression]
    symbols, seen = set(), set()
    while stack:
        node = stack.pop()
        if isinstance(node, Symbol):
            symbols.add(node)
        elif isinstance(node, Basic) and node.args and id(node) not in seen:
            seen.add(id(node))
            stack += node.args
    return symbols


def poly_expression(poly: Poly) -> Expr:
    """A `Poly` as an expression, unless that would lose its modulus."""
    if poly.domain.characteristic():
        raise NotPolynomialError(
            f"a Poly over {poly.domain} holds residues; call as_expr() to take them as integers"
        )
    return poly.as_expr()


def _places(expression: Expr | Poly, variables: tuple[str, ...]) -> dict[Expr, int]:
    places = {}
    for symbol in symbols_of(expression):
        name = symbol.name if type(symbol) is Symbol else str(symbol)
        if not symbol.is_commutative:
            raise NotPolynomialError(f"the symbol {name} is not commutative")
        if name not in variables:
            raise NotPolynomialError(
                f"{name} is not among the variables {variables}; add it, or use polymatrix.symbolic"
            )
        places[symbol] = variables.index(name)
    if len(set(places.values())) < len(places):
        raise NotPolynomialError("two different symbols have one name; polymatrix.symbolic keeps them apart")
    return places


def to_polynomial(expression: Expr | Poly, variables: tuple[str, ...]) -> fmpz_mpoly:
    """An expression or `Poly` as a polynomial over the integers. Symbols are matched by name."""
    nvars, places = len(variables), _places(expression, variables)
    if isinstance(expression, Poly):
        if expression.domain.is_ZZ and all(generator in places for generator in expression.gens):
            # A variable that is no generator reads the 0 after the last exponent.
            sources = {places[generator]: index for index, generator in enumerate(expression.gens)}
            order = [sources.get(place, -1) for place in range(nvars)]
            terms = expression.rep.to_dict().items()
            return ring(nvars).from_dict({tuple(map((*m, 0).__getitem__, order)): int(c) for m, c in terms})
        expression = poly_expression(expression)

    def visit(node: Expr) -> Visit[fmpz_mpoly]:
        monomials: dict[Monomial, int] = {}
        parts = []
        for term in node.args if node.is_Add else (node,):
            number, exponents = split_term(term, places, nvars) or (None, (-1,))
            if (number is None or number.is_Integer) and min(exponents, default=0) >= 0:
                monomials[exponents] = monomials.get(exponents, 0) + (1 if number is None else number.p)
            elif term is not node:
                parts.append((yield term))
            elif node.is_Mul:
                for factor in node.args:
                    parts.append((yield factor))
                return balanced(parts, guard.product)
            elif node.is_Pow and node.exp.is_Integer and node.exp.p >= 0:
                return guard.power((yield node.base), node.exp.p)
            else:
                raise NotPolynomialError(
                    f"{shorten(node)} is not a polynomial with integer coefficients; "
                    "polymatrix.symbolic takes fractions, floats, roots and functions"
                )
        return balanced([ring(nvars).from_dict(monomials), *parts], fmpz_mpoly.__add__)

    if not isinstance(expression, Expr) or expression.is_Matrix:
        raise NotPolynomialError(f"a sympy {type(expression).__name__} is not a polynomial")
    return fold(expression, visit, {})
