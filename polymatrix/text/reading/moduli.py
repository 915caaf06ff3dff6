"""The ways in which a text says that its entries are residues modulo a prime.

Each mark is overwritten by text of the same length that means the same over Z. So the other readers need not
know of them, and an error still has its place.
"""

from __future__ import annotations

import re

from flint import fmpz

from polymatrix.errors import ArgumentError
from polymatrix.storage.residues import check_modulus
from polymatrix.text import dialects
from polymatrix.text.dialects import Dialect
from polymatrix.text.grammar.source import Fault, Source

_COMMENT = re.compile(rf"{dialects.MODULUS} *+([0-9]*+)")
_RESIDUE = re.compile(r"(?<![\w.])Mod\(\s*+(?P<value>[0-9]++)\s*+,\s*+(?P<modulus>[0-9]++)\s*+\)(?![\w.])")
_UNIT = r"Mod\(\s*+1\s*+,\s*+(?P<modulus>[0-9]++)\s*+\)"
# A whole matrix, times 1.
_FACTORS = (
    re.compile(rf"(?<=[\])])\s*+\*\s*+{_UNIT}(?=[\s;]*+\Z)"),
    re.compile(rf"\A(?P<kept>\s*+(?:\w++\s*+=\s*+)?+){_UNIT}\s*+\*\s*+(?=\[|Mat\()"),
)
_BRACKETS = re.compile(r"(?<![\w.])Mod\(|\(|(?:,\s*+(?P<modulus>[0-9]++)\s*+)?+\)")
# Sage's, sympy's and Macaulay2's fields, where they declare a ring or are the argument of a constructor.
_FIELD = re.compile(
    r"(?P<kept>^\s*+\w++(?:\.<[\w, ]++>)?+ *+= *+(?:frac\()?+|(?:[Mm]atrix|PolynomialRing)\(|[0-9]\), *+)"
    r"(?:GF\((?P<modulus>[0-9]++)\)|ZZ/(?P<quotient>[0-9]++)|\(ZZ/(?P<bracketed>[0-9]++)\))(?=[\[,);\n]|\(\w)",
    re.MULTILINE,
)
_SINGULAR_RING = re.compile(r"(?P<kept>\bring \w++ *+= *+\(?+ *+)(?P<modulus>[1-9][0-9]*+)(?= *+,)")


class Marks:
    """The one modulus that the marks seen so far give. It starts as the caller's."""

    def __init__(self, given: int | None, dialect: Dialect | None) -> None:
        self.modulus, self._digits = given, ""
        # To sympy and to Mathematica, Mod is the remainder of a division.
        self._has_residues = dialect in (None, dialects.PARI)

    def note(self, digits: str, offset: int) -> None:
        if digits != self._digits or not digits:
            try:
                prime = check_modulus(fmpz(digits or 0))
            except ArgumentError as error:
                raise Fault(str(error), offset) from None
            if self.modulus not in (None, prime):
                raise Fault(f"the modulus is {digits} here, and {fmpz(self.modulus)} elsewhere", offset)
            self.modulus, self._digits = prime, digits

    def _overwritten(self, pattern: re.Pattern[str], text: str, new: str) -> str:
        """With `new` at the end of each match, and blanks before it."""

        def overwrite(match: re.Match[str]) -> str:
            groups = match.groupdict()
            kept = groups.pop("kept", "")
            self.note(next(filter(None, groups.values())), match.start() + len(kept))
            return kept + new.rjust(len(match[0]) - len(kept))

        return pattern.sub(overwrite, text)

    def _as_number(self, match: re.Match[str]) -> str:
        """Padded with zeros, since a blank may part two entries."""
        self.note(match["modulus"], match.start())
        return match["value"].zfill(len(match[0]))

    def _as_brackets(self, text: str) -> str:
        """`Mod(expression, p)` as the expression in brackets; around a whole matrix, without them."""
        letters, opened = list(text), []
        for mark in _BRACKETS.finditer(text):
            if mark[0].endswith("("):
                opened.append(mark)
            elif opened and (start := opened.pop())[0] != "(" and mark["modulus"]:
                self.note(mark["modulus"], start.start())
                left, right = "  " if text.startswith(("[", "Mat("), start.end()) else "()"
                letters[start.start() : start.end()] = left.ljust(len(start[0]))
                letters[mark.start() : mark.end()] = right.rjust(len(mark[0]))
        return "".join(letters)

    def without_residues(self, text: str) -> str:
        """PARI's `Mod(a, p)`."""
        if "Mod(" not in text or not self._has_residues:
            return text
        for pattern in _FACTORS:
            text = self._overwritten(pattern, text, "")
        text = _RESIDUE.sub(self._as_number, text)
        return self._as_brackets(text) if "Mod(" in text else text

    def take_from(self, source: Source) -> None:
        """Note and overwrite every mark in a text."""
        if dialects.MODULUS in source.original:
            for comment in _COMMENT.finditer(source.original):
                self.note(comment[1], min(comment.start(), len(source.text)))
        if "GF(" in source.text or "ZZ/" in source.text:
            source.text = self._overwritten(_FIELD, source.text, "ZZ")
        if "ring " in source.text:
            source.text = self._overwritten(_SINGULAR_RING, source.text, "0")
        source.text = self.without_residues(source.text)
