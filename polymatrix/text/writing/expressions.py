"""The text of one entry in a dialect. A polynomial is printed by FLINT and then only reworded."""

from __future__ import annotations

import re
from typing import NamedTuple

from flint import fmpq, fmpz, fmpz_mpoly

from polymatrix.text import dialects
from polymatrix.text.dialects import Dialect
from polymatrix.text.grammar.functions import FUNCTIONS
from polymatrix.text.grammar.printing import with_names
from polymatrix.text.grammar.steps import NAMES_IN_TERMS, OWN
from polymatrix.text.writing.naming import Naming
from polymatrix.text.writing.printable import Product

# How tightly a piece holds together. A reciprocal has the text of its denominator.
SUM, PRODUCT, POWER, ATOM, RECIPROCAL = range(5)

_TERM_START = re.compile(r" (?=[-+] )")
_TERM = re.compile(r"([-+] |-|)([0-9]*)\*?(.*)")
_INTEGER = re.compile(r"-?[0-9]+")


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
        self._denominator: tuple[fmpz_mpoly, Piece] | None = None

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
        return terms.replace("^", self.dialect.power)

    def grouped(self, terms: str) -> str:
        """A sum of monomials that is not too long for this dialect."""
        longest = self.dialect.longest_sum
        return (
            _grouped(terms, longest)
            if longest and len(terms) > 4 * longest and terms.count(" ") >= 2 * longest
            else terms
        )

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
        return Piece(with_names(self.reworded(self.grouped("".join(pieces))), names), _binding(text))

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
        elif bracket == OWN or (
            dialect is dialects.SYMPY and (len(name) == 1 or name == "lambda") and not dialect.is_free(name)
        ):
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
        return Piece(with_names(self.reworded(self.grouped(text)), atoms), binding)

    def _below(self, poly: fmpz_mpoly, atoms: list[str]) -> Piece:
        """The entries of an inverse mostly have one denominator, which is printed once."""
        if self._denominator is None or self._denominator[0] != poly:
            self._denominator = poly, self.polynomial(poly, atoms)
        return self._denominator[1]

    def entry(self, product: Product, atoms: list[str]) -> str:
        factors = [(poly, exponent) for poly, exponent in product if not poly.is_one()]
        if not all(poly for poly, _ in factors):
            return "0"
        if [exponent for _, exponent in factors] == [1, -1] and factors[1][0].is_constant():
            number = factors[1][0].leading_coefficient()
            return self.polynomial(factors[0][0] * (1 if number > 0 else -1), atoms, abs(number)).text
        pieces = []
        for poly, exponent in factors:
            piece = self.polynomial(poly, atoms) if exponent > 0 else self._below(poly, atoms)
            if abs(exponent) > 1:
                piece = self.power(piece, Piece(str(fmpz(abs(exponent))), ATOM))
            pieces.append(piece if exponent > 0 else self.invert(piece))
        return self.product(pieces).text
