"""A nested answer as a list of short assignments, for printing it or for generating code from it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Add, Expr, Function, Mul, Pow, S, Symbol
from sympy.core.function import AppliedUndef

from polymatrix.convert.from_sympy import Visit, fold
from polymatrix.errors import ArgumentError
from polymatrix.symbolic import programs
from polymatrix.symbolic.locking import exclusive
from polymatrix.symbolic.nested import recipes
from polymatrix.symbolic.nested.held import Held, Products, raw_sum, solution_entry, tidy_sum


def _is_leaf(node: Expr) -> bool:
    """An unknown function stays whole, and so does anything that binds a variable, such as its derivative."""
    is_operation = isinstance(node, Add | Mul | Pow | Function) and not isinstance(node, AppliedUndef)
    return not is_operation or not all(isinstance(argument, Expr) for argument in node.args)


class _Writer:
    """Gives a name to each part that is used twice. Unlike `sympy.cse`, it visits a shared part once."""

    def __init__(self, entries: Sequence[Expr]) -> None:
        self._uses, taken, waiting = Counter[Expr](), set[str](), list(entries)
        while waiting:
            node = waiting.pop()
            self._uses[node] += 1
            if self._uses[node] == 1 and _is_leaf(node):
                taken.update(map(str, node.atoms(Symbol)))
            elif self._uses[node] == 1:
                waiting += node.args
        self._names = (symbol for symbol in sympy.numbered_symbols("t") if symbol.name not in taken)
        self.steps: list[tuple[Symbol, Expr]] = []
        # A held solution has a list: 1/det, and then the numerators.
        self._values: dict[Expr, Any] = {}

    def _named(self, value: Expr) -> Expr:
        if value.is_Atom:
            return value
        self.steps.append((next(self._names), value))
        return self.steps[-1][0]

    def _total(self, products: Products) -> Expr:
        # sympy's printers expect a number at the front of its product.
        has_number = any(left.is_Number or right.is_Number for _, left, right in products)
        return self._named(tidy_sum(products) if has_number else raw_sum(products))

    def _written_out(self, layout: programs.Layout, arguments: Sequence[Expr]) -> Any:
        inputs = recipes.followed(layout.recipe, list(map(self._named, arguments)), keep=self._named)
        det, *tops = programs.of_polynomial_size(layout).run(inputs, (S.Zero, S.One), self._total)
        return [self._named(Pow(det, -1)), *tops] if tops else det

    def visit(self, node: Expr) -> Visit[Any]:
        if node in self._values or _is_leaf(node):
            return self._values.get(node, node)
        arguments = []
        for argument in node.args:
            arguments.append((yield argument))
        if isinstance(node, Held):
            value = self._written_out(node.layout, arguments)
        else:
            is_entry = isinstance(node, solution_entry) and isinstance(node.args[0], Held)
            value = (
                arguments[0][0] * arguments[0][1 + int(arguments[1])] if is_entry else node.func(*arguments)
            )
            value = self._named(value) if self._uses[node] > 1 else value
        self._values[node] = value
        return value


@exclusive()
def cse(answer: Any) -> tuple[list[tuple[Symbol, Expr]], Any]:
    """Assignments, and the answer in terms of them, as `sympy.cse(answer, list=False)` gives.

    Unlike sympy's, this writes out the determinants and solutions that `form="nested"` holds back, in steps
    that add and multiply and in one division for each solution. So any of sympy's code printers takes them.

    Args:
        answer: an expression, a matrix, or a list of expressions.

    >>> from sympy import Matrix, symbols
    >>> from polymatrix import symbolic
    >>> x, y = symbols("x y")
    >>> symbolic.cse(symbolic.det(Matrix([[x + y, 1], [2, x + y]]), form="nested") / (x + y))
    ([(t0, x + y)], (t0**2 - 2)/t0)
    """
    is_list = isinstance(answer, list | tuple)
    entries = list(answer) if is_list or getattr(answer, "is_Matrix", False) else [answer]
    if not all(isinstance(entry, Expr) and not entry.is_Matrix for entry in entries):
        raise ArgumentError("cse takes a sympy expression, a sympy matrix, or a flat list of expressions")
    writer, known = _Writer(entries), dict[int, tuple[Expr, Any]]()
    reduced = [fold(entry, writer.visit, known) for entry in entries]
    if is_list:
        return writer.steps, type(answer)(reduced)
    return writer.steps, sympy.Matrix(*answer.shape, reduced) if answer.is_Matrix else reduced[0]
