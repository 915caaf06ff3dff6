"""sympy's expressions in our grammar. This imports sympy, so import it late."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from flint import fmpq
from sympy import Dummy, Expr, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from polymatrix.errors import ArgumentError
from polymatrix.text.grammar import Node
from polymatrix.text.grammar.parser import parse_clean
from polymatrix.text.grammar.source import Fault
from polymatrix.text.grammar.steps import CONSTANTS

_NOT_FINITE = (S.NaN, S.Infinity, S.NegativeInfinity, S.ComplexInfinity)


class _Printer(StrPrinter):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__({"full_prec": False})
        self.symbols: dict[str, Symbol] = {}

    def _print_Symbol(self, symbol: Symbol) -> str:
        name: str = f"_{symbol.name}" if isinstance(symbol, Dummy) else symbol.name
        if not name.isidentifier() or self.symbols.setdefault(name, symbol) != symbol:
            raise ArgumentError(f"the symbol {name!r} has no plain name of its own, so it cannot be written")
        return f"Symbol('{name}')" if name in CONSTANTS else name

    _print_Dummy = _print_Symbol

    def _print_Rational(self, number: Any) -> str:
        return str(fmpq(number.p, number.q))

    _print_Integer = _print_Rational

    def _print_Function(self, call: Any) -> str:
        name = call.func.__name__
        head = f"Function('{name}')" if isinstance(call, AppliedUndef) and name.isidentifier() else name
        return f"{head}({self.stringify(call.args, ', ')})"

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_Derivative(self, derivative: Any) -> str:
        return f"Derivative({self.stringify([derivative.expr, *derivative.variables], ', ')})"


def to_nodes(expressions: Iterable[Expr]) -> list[Node]:
    printer, nodes = _Printer(), []
    for expression in expressions:
        text = printer.doprint(expression)
        try:
            if not isinstance(expression, Expr) or expression.has(*_NOT_FINITE):
                raise Fault("it is not a finite value", 0)
            nodes.append(parse_clean(text, ()))
        except Fault as fault:
            raise ArgumentError(f"{text[:80]} cannot be written: {fault.reason}") from None
    return nodes
