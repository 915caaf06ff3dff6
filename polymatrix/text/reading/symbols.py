"""What the letters in LaTeX stand for. LaTeX says how a formula looks, so some of this is convention.

Letters side by side are a product, `x_{1}` is x1, `x_{a}` is x_a and `\\alpha` is alpha. A listed variable
takes whatever looks like it.
"""

from __future__ import annotations

import re

from polymatrix.text import dialects
from polymatrix.text.grammar.printing import GREEK_LETTERS
from polymatrix.text.grammar.source import Fault
from polymatrix.text.grammar.steps import CONSTANTS
from polymatrix.text.reading.grid import Hints

LETTER_COMMANDS = (*GREEK_LETTERS.values(), "varphi", "vartheta", "varepsilon", "varrho", "ell", "hbar")
ACCENTS = ("hat", "bar", "tilde", "dot", "ddot", "vec")
FONTS = ("mathit", "mathrm", "mathbf", "mathtt", "mathsf", "text", "textit", "textrm", "operatorname")
# Beside one of these, i or e is one more letter of the alphabet.
_NEIGHBOURS = {"i": {"h", "j"}, "e": {"d", "f"}}
_LISTING = "variables= (--variables)"


def _look(name: str) -> str:
    """What is the same in all names that LaTeX shows alike."""
    return "".join(GREEK_LETTERS.get(char, char) for char in name).replace("_", "")


class Symbols:
    """The conventions for one text. `doubts` has offsets within the entry that raised them."""

    def __init__(self, text: str, hints: Hints) -> None:
        self.hints = hints
        self.listed = {_look(name): name for name in hints.variables or ()} | {
            n: n for n in hints.variables or ()
        }
        self.doubts: list[Fault] = []
        letters = re.sub(
            r"\\(?:begin|end|math[a-z]++|text[a-z]*+)\{[^{}]*+\}(?:\{[lcr| ]*+\})?|\\[A-Za-z]++", " ", text
        )
        self.alone = set(re.findall(r"(?<![A-Za-z_])(?<!_\{)[A-Za-z](?![A-Za-z])", letters))
        self.variables = set(re.findall(r"(?<![A-Za-z])[A-Za-z](?![A-Za-z(_]|\\left)", text)) & self.alone
        # PARI leaves its imaginary unit as it is, and has a sign of its own for a product.
        self.is_paris = hints.dialect is dialects.PARI or (
            "\\pmatrix{" in text and "\\ifx" not in text and "\\*" in text
        )
        # A text that sets a constant upright has no other way of writing it.
        self.constants = {
            letter
            for letter, beside in _NEIGHBOURS.items()
            if f"\\mathrm{{{letter}}}" not in text and not self.alone & beside
        }
        self.has_exponential = bool(
            re.search(r"(?<![A-Za-z])e\^(?:[A-Za-z\\]|\{(?![0-9]++\}))", letters.replace("^ ", "^x"))
        )

    def is_listed(self, name: str) -> bool:
        return name in self.listed or _look(name) in self.listed

    def _doubt(self, reason: str, offset: int = 0) -> None:
        if self.hints.dialect is None:
            self.doubts.append(Fault(reason, offset))

    def split(self, letters: str, offset: int) -> list[str]:
        """The names in a run of letters. sympy puts blanks in a product, so there a run is one name."""
        if len(letters) == 1 or self.is_listed(letters) or self.hints.dialect is dialects.SYMPY:
            return [letters]
        if not self.alone.issuperset(letters) and not self.listed:
            self._doubt(
                f"{letters[:30]} is read as a product of letters; for one name, list it in {_LISTING}", offset
            )
        return list(letters)

    def before_brackets(self, name: str, offset: int) -> None:
        if name not in self.variables:
            self._doubt(
                f"{name[:30]}(...) is read as a product; a function is written "
                f"{name[:30]}{{\\left(...\\right)}}",
                offset,
            )

    def plain(self, text: str) -> str:
        """A name from a piece of LaTeX that holds nothing else."""
        base, _, subscript = re.sub(r"\\math[a-z]++|[\\{}\s]", "", text).partition("_")
        return self.subscripted(base, subscript, 0) if subscript else base

    def subscripted(self, name: str, subscript: str, offset: int) -> str:
        parts = re.sub(r"\\(?:math|text)[a-z]*+|\\,|[\\{}]", " ", subscript).replace(",", " ").split()
        if not parts or not all(re.fullmatch(r"\w+", part) for part in parts):
            raise Fault("only letters and digits can stand in the subscript of a name", offset)
        return name + parts[0] if len(parts) == 1 and parts[0].isdigit() else "_".join([name, *parts])

    def named(self, name: str, is_command: bool = False, is_spelled_out: bool = False) -> str:
        """The variable or the constant that a name stands for."""
        if self.is_listed(name):
            return self.listed.get(name) or self.listed[_look(name)]
        if name == "I" and self.is_paris:
            return "%i"
        if name == "pi" and is_command:
            return "%pi"
        if name == "e" and not is_spelled_out and (self.has_exponential or name in self.constants):
            if self.has_exponential or self.hints.dialect:
                return "%e"
            self._doubt("e is read as a variable; for Euler's number, set dialect= (--from) to latex")
        if name == "i" and not is_spelled_out and name in self.constants:
            self._doubt(f"i is read as the imaginary unit; for a variable, list it in {_LISTING}")
            return "%i"
        return f"Symbol('{name}')" if name in CONSTANTS else name
