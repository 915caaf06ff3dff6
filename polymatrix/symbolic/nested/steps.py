"""A nested answer as a list of short assignments, for printing it or for generating code from it."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Add, Expr, Mul, Pow, S, Symbol

from polymatrix.symbolic import programs
from polymatrix.symbolic.locking import exclusive
from polymatrix.symbolic.nested import recipes
from polymatrix.symbolic.nested.held import Held, Products, raw_sum, solution_entry


class _Writer:
    def __init__(self, taken: set[str]) -> None:
        self.names = (symbol for symbol in sympy.numbered_symbols("t") if symbol.name not in taken)
        self.steps: list[tuple[Symbol, Expr]] = []
        # For a held solution, or the symbol that stands for one: 1/det, and the numerators.
        self._solutions: dict[Expr, list[Expr]] = {}

    def _named(self, value: Expr) -> Expr:
        if value.is_Atom:
            return value
        self.steps.append((next(self.names), value))
        return self.steps[-1][0]

    def _total(self, products: Products) -> Expr:
        # A number times a symbol is left to sympy, whose printers expect it in front.
        if any(left.is_Number or right.is_Number for _, left, right in products):
            return self._named(Add(*[Mul(S(sign), left, right) for sign, left, right in products]))
        return self._named(raw_sum(products))

    def _results(self, node: Held) -> list[Expr]:
        leaves = [self._named(self.without_held(argument)) for argument in node.args]
        inputs = recipes.followed(node.layout.recipe, leaves, keep=self._named)
        det, *tops = programs.of_polynomial_size(node.layout).run(inputs, (S.Zero, S.One), self._total)
        return [self._named(Pow(det, -1)), *tops] if tops else [det]

    def assign(self, symbol: Symbol, value: Expr) -> None:
        if isinstance(value, Held) and value.layout.sides:
            self._solutions[symbol] = self._results(value)
        else:
            value = self.without_held(value)
            self.steps.append((symbol, value))

    def without_held(self, node: Expr) -> Expr:
        if isinstance(node, Held):
            return self._results(node)[0]
        if isinstance(node, solution_entry):
            solution, index = node.args
            scale, *tops = self._solutions.get(solution) or self._results(solution)
            return scale * tops[int(index)]
        return node.func(*map(self.without_held, node.args)) if node.has(Held, solution_entry) else node


@exclusive()
def cse(answer: Any) -> tuple[list[tuple[Symbol, Expr]], Any]:
    """Assignments, and the answer in terms of them, as `sympy.cse(answer, list=False)` gives.

    Unlike sympy's, this writes out the determinants and solutions that `form="nested"` holds back, in steps
    that add and multiply and in one division for each solution. So any of sympy's code printers takes them.

    `answer` is an expression, a matrix, or a list of expressions.

    >>> from sympy import Matrix, symbols
    >>> from polymatrix import symbolic
    >>> x, y = symbols("x y")
    >>> symbolic.cse(symbolic.det(Matrix([[x + y, 1], [2, x + y]]), form="nested") / (x + y))
    ([(t0, x + y)], (t0**2 - 2)/t0)
    """
    is_list = isinstance(answer, list | tuple)
    entries = list(map(S, answer)) if is_list or answer.is_Matrix else [answer]
    writer = _Writer({symbol.name for entry in entries for symbol in entry.atoms(Symbol)})
    steps, reduced = sympy.cse(entries, writer.names)
    for symbol, value in steps:
        writer.assign(symbol, value)
    reduced = list(map(writer.without_held, reduced))
    if is_list:
        return writer.steps, type(answer)(reduced)
    return writer.steps, sympy.Matrix(*answer.shape, reduced) if answer.is_Matrix else reduced[0]
