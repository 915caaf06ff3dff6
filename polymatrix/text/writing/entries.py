"""The text of one entry in a dialect. A polynomial is printed by FLINT and then only reworded."""

from __future__ import annotations

import re
from typing import NamedTuple

from flint import fmpq, fmpz, fmpz_mpoly

from polymatrix.text import dialects
from polymatrix.text.dialects import Dialect
from polymatrix.text.grammar import Node
from polymatrix.text.grammar.functions import FUNCTIONS
from polymatrix.text.grammar.printing import latex_name, with_names
from polymatrix.text.grammar.steps import NAMES_IN_TERMS, evaluate
from polymatrix.text.writing.naming import Naming, without_foreign_calls
from polymatrix.text.writing.printable import Printable, Product

# How tightly a piece holds together. A reciprocal has the text of its denominator.
SUM, PRODUCT, POWER, ATOM, RECIPROCAL = range(5)

_TERM_START = re.compile(r" (?=[-+] )")
_TERM = re.compile(r"([-+] |-|)([0-9]*)\*?(.*)")
_INTEGER = re.compile(r"-?[0-9]+")
_LATEX_OPERATORS = {"sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "exp", "log"}


class Piece(NamedTuple):
    text: str
    binding: int


def _binding(terms: str) -> int:
    if " + " in terms or " - " in terms:
        return SUM
    return PRODUCT if "*" in terms or "/" in terms or terms[0] == "-" else POWER if "^" in terms else ATOM


def _grouped(terms: str, longest: int) -> str:
    parts = _TERM_START.split(terms)
    while len(parts) > longest:
        groups = (" ".join(parts[at : at + longest]) for at in range(0, len(parts), longest))
        parts = [f"+ ({group.removeprefix('+ ')})" for group in groups]
    return " ".join(parts).removeprefix("+ ")


class Writer:
    """The algebra whose values are pieces of text."""

    times = "*"

    def __init__(self, dialect: Dialect, naming: Naming) -> None:
        self.dialect, self.naming = dialect, naming

    def bracket(self, text: str) -> str:
        return f"({text})"

    def raised(self, base: str, exponent: Piece) -> str:
        return base + self.dialect.power + self.operand(exponent, ATOM)

    def quotient(self, top: Piece, bottom: Piece) -> str:
        if _INTEGER.fullmatch(top.text) and bottom.text.isdigit():
            return f"{top.text}/{self.dialect.exact.format(bottom.text)}"
        return f"{self.operand(top, PRODUCT)}/{self.operand(bottom, POWER)}"

    def reworded(self, terms: str) -> str:
        """A sum of monomials with this dialect's operators."""
        if self.dialect.longest_sum and len(terms) > 4 * self.dialect.longest_sum:
            terms = _grouped(terms, self.dialect.longest_sum)
        return terms.replace("^", self.dialect.power)

    def operand(self, piece: Piece, binding: int) -> str:
        """The text of a piece where it must hold together at least so tightly."""
        if piece.binding == RECIPROCAL:
            piece = self.product([piece])
        return piece.text if piece.binding >= binding else self.bracket(piece.text)

    def terms(self, text: str) -> Piece:
        text = re.sub("^- ", "-", text.replace("**", "^").removeprefix("+ "))
        pieces = re.split(f"({NAMES_IN_TERMS.pattern})", text)
        names = [self.naming.written[name] for name in pieces[1::2]]
        pieces[1::2] = [f"x{index}" for index in range(len(names))]
        return Piece(with_names(self.reworded("".join(pieces)), names), _binding(text))

    def number(self, digits: int, exponent: int) -> Piece:
        value = fmpq(digits) * fmpq(10) ** exponent
        top, bottom = Piece(str(value.p), ATOM), Piece(str(value.q), ATOM)
        return top if value.q == 1 else Piece(self.quotient(top, bottom), PRODUCT)

    def name(self, name: str) -> Piece:
        return Piece(self.naming.written[name], ATOM)

    def constant(self, name: str) -> Piece:
        return Piece(self.naming.unit if name == "I" else self.naming.pi, ATOM)

    def sum(self, values: list[Piece]) -> Piece:
        texts = [self.operand(value, SUM) for value in values]
        later = (f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in texts[1:])
        return Piece(texts[0] + "".join(later), SUM)

    def _multiplied(self, values: list[Piece]) -> Piece:
        if len(values) <= 1:
            return values[0] if values else Piece("1", ATOM)
        first, *later = (self.operand(value, PRODUCT) for value in values)
        later = [self.bracket(text) if text[0] == "-" else text for text in later]
        return Piece(
            "-" + self.times.join(later) if first == "-1" else self.times.join([first, *later]), PRODUCT
        )

    def product(self, values: list[Piece]) -> Piece:
        top = self._multiplied([value for value in values if value.binding != RECIPROCAL])
        below = [value.text for value in values if value.binding == RECIPROCAL]
        if not below:
            return top
        return Piece(self.quotient(top, self._multiplied([Piece(text, POWER) for text in below])), PRODUCT)

    def negate(self, value: Piece) -> Piece:
        text = self.operand(value, PRODUCT)
        return Piece(text[1:] if text[0] == "-" else f"-{text}", PRODUCT)

    def invert(self, value: Piece) -> Piece:
        return Piece(self.operand(value, POWER), RECIPROCAL)

    def power(self, base: Piece, exponent: Piece) -> Piece:
        return Piece(self.raised(self.operand(base, ATOM), exponent), POWER)

    def call(self, name: str, bracket: str, arguments: list[Piece]) -> Piece:
        dialect, texts = self.dialect, [self.operand(argument, SUM) for argument in arguments]
        written = dialect.spelling(name) if bracket == "(" else name
        if dialect is dialects.MATLAB and name in FUNCTIONS:
            texts = [dialect.exact.format(text) if _INTEGER.fullmatch(text) else text for text in texts]
        if dialect is dialects.SYMPY and bracket == "[":
            written = f"IndexedBase('{name}')"
        elif dialect is dialects.SYMPY and (len(name) == 1 or name == "lambda") and not dialect.is_free(name):
            written = f"Function('{name}')"
        square = bracket == "[" or dialect is dialects.MATHEMATICA
        return Piece(written + ("[{}]" if square else "({})").format(", ".join(texts)), ATOM)

    def _divided(self, term: str, denominator: fmpz) -> str:
        match = _TERM.fullmatch(term)
        assert match is not None
        sign, number, monomial = match[1], fmpq(fmpz(match[2] or 1)) / denominator, match[3]
        top = str(number.p) if not monomial else monomial if number.p == 1 else f"{number.p}*{monomial}"
        return sign + (
            top if number.q == 1 else self.quotient(Piece(top, PRODUCT), Piece(str(number.q), ATOM))
        )

    def polynomial(self, poly: fmpz_mpoly, atoms: list[str], denominator: fmpz | None = None) -> Piece:
        """A polynomial in the written atoms, with each coefficient over the positive `denominator`."""
        text = str(poly)
        binding = _binding(text)
        if denominator is not None:
            text = " ".join(self._divided(term, denominator) for term in _TERM_START.split(text))
        return Piece(with_names(self.reworded(text), atoms), binding)

    def entry(self, product: Product, atoms: list[str]) -> str:
        factors = [(poly, exponent) for poly, exponent in product if not poly.is_one()]
        if not all(poly for poly, _ in factors):
            return "0"
        if [exponent for _, exponent in factors] == [1, -1] and factors[1][0].is_constant():
            number = factors[1][0].leading_coefficient()
            return self.polynomial(factors[0][0] * (1 if number > 0 else -1), atoms, abs(number)).text
        pieces = []
        for poly, exponent in factors:
            piece = self.polynomial(poly, atoms)
            if abs(exponent) > 1:
                piece = self.power(piece, Piece(str(fmpz(abs(exponent))), ATOM))
            pieces.append(piece if exponent > 0 else self.invert(piece))
        return self.product(pieces).text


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
        written = (
            f"\\{name}"
            if name in _LATEX_OPERATORS
            else r"\Gamma"
            if name == "gamma"
            else name and latex_name(name)
        )
        return Piece(written + self.bracket(inside), ATOM)


def _plain(node: Node) -> str:
    writer = Writer(dialects.TEXT, Naming([node], dialects.TEXT))
    return writer.operand(evaluate(node, writer), SUM)


def write_entries(value: Printable, dialect: Dialect) -> tuple[list[str], Naming]:
    """The texts of the entries row by row, and the names that they use."""
    nodes = [without_foreign_calls(atom, dialect, _plain) for atom in value.atoms]
    naming = Naming(nodes, dialect)
    writer = (LatexWriter if dialect is dialects.LATEX else Writer)(dialect, naming)
    atoms = [writer.operand(evaluate(node, writer), SUM if value.entries is None else ATOM) for node in nodes]
    if value.entries is None:
        return atoms, naming
    return [writer.entry(product, atoms) for product in value.entries], naming
