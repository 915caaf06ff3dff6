"""The writers of the two dialects whose expressions differ in more than their spellings."""

from __future__ import annotations

import re

from polymatrix.text.grammar.functions import FUNCTIONS
from polymatrix.text.grammar.printing import latex_name
from polymatrix.text.grammar.steps import OWN
from polymatrix.text.writing.expressions import ATOM, PRODUCT, RECIPROCAL, SUM, Piece, Writer

_LATEX_OPERATORS = {"sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "exp", "log"}


class SingularWriter(Writer):
    """To Singular `2/3` is one token, so `x^2/3` has a fraction for an exponent; and `(2)/(3)` is 0."""

    def quotient(self, top: Piece, bottom: Piece) -> str:
        if not bottom.text.isdigit():
            return f"({top.text})/({bottom.text})"
        parts = re.fullmatch(r"(-?)(?:([0-9]+)(?:\*|$))?(.*)", self.operand(top, PRODUCT))
        assert parts is not None
        return f"{parts[1]}{parts[2] or 1}/{bottom.text}" + f"*{parts[3]}" * bool(parts[3])


class LatexWriter(Writer):
    times = " "

    def bracket(self, text: str) -> str:
        return rf"\left({text}\right)"

    def raised(self, base: str, exponent: Piece) -> str:
        return f"{base}^{{{self.operand(exponent, SUM)}}}"

    def quotient(self, top: Piece, bottom: Piece) -> str:
        negative = top.text[0] == "-" and top.binding != SUM
        return "-" * negative + rf"\frac{{{top.text[negative:]}}}{{{bottom.text}}}"

    def reworded(self, terms: str) -> str:
        return re.sub(r"\^([0-9]+)", r"^{\1}", terms).replace("*", " ")

    def _multiplied(self, values: list[Piece]) -> Piece:
        dotted = [
            Piece(rf"\cdot {v.text}", ATOM) if v.text[0].isdigit() and v.binding else v for v in values[1:]
        ]
        return super()._multiplied(values[:1] + dotted)

    def product(self, values: list[Piece]) -> Piece:
        below = [value.text for value in values if value.binding == RECIPROCAL]
        if len(below) == 1 and below[0].count(r"\left(") == 1:  # A fraction bar needs no brackets under it.
            bare = re.sub(r"\A\\left\((.*)\\right\)\Z", r"\1", below[0])
            values = [Piece(bare, RECIPROCAL) if value.binding == RECIPROCAL else value for value in values]
        return super().product(values)

    def call(self, name: str, bracket: str, arguments: list[Piece]) -> Piece:
        inside = ", ".join(self.operand(argument, SUM) for argument in arguments)
        if name == "sqrt":
            return Piece(rf"\sqrt{{{inside}}}", ATOM)
        if bracket == "[":
            return Piece(f"{{{latex_name(name)}}}_{{{inside}}}", ATOM)
        if bracket != OWN and name in _LATEX_OPERATORS:
            return Piece(f"\\{name}{self.bracket(inside)}", ATOM)
        if bracket != OWN and name in FUNCTIONS:
            written = r"\Gamma" if name == "gamma" else rf"\operatorname{{{name}}}"
            return Piece(written + self.bracket(inside), ATOM)
        # The braces tell the arguments of a function from a factor.
        return Piece(f"{latex_name(name)}{{{self.bracket(inside)}}}" if name else self.bracket(inside), ATOM)
