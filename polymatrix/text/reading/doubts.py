"""Names and numbers that are read in one way, though the system that wrote them may have meant another."""

from __future__ import annotations

import re
from collections.abc import Iterator

from polymatrix.text import dialects
from polymatrix.text.dialects.dialect import GREEK_NAMES
from polymatrix.text.grammar.functions import NEVER_VARIABLES
from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading import monomials
from polymatrix.text.reading.grid import Grid, Hints

_LISTING = "variables= (--variables)"
_TOTALS = {
    spelling(word)
    for word in ("total", "totals", "sum", "average", "mean")
    for spelling in (str.title, str.upper)
}
_EXPONENTIAL = r"(?i:\b(?:exp|log|ln|(?:a|arc)?(?:sin|cos|tan)h)[(\[])"
_SYMBOLIC_POWER = r"\s*+(?:\^|\*\*)\s*+\(?+-?+[0-9*. ]*+[^\W\d]"
_POINT = r"(?<![\w.])[0-9]*+\.[0-9]*+"
# A number and a name that may be one number: the first letters of such names, the pattern, and its source.
_RUN_TOGETHER = [
    ("b", rf"{_POINT}b[-+]?[0-9]++(?!\w)", "maxima"),
    ("dD", rf"{_POINT}[dD][-+]?[0-9]++(?!\w)", "matlab"),
    ("f", rf"{_POINT}f[-+]?[0-9]++(?!\w)", "julia"),
    ("E", rf"{_POINT} E(?:-[0-9]|[0-9]{{2}})[0-9]*+(?!\w)", "pari"),
]


def bare(name: str) -> str:
    """A pattern for a name that is not in quotes, nor part of another word or of a number."""
    return rf"(?<![^\W\d])(?<!['\"%])(?!(?<=[0-9.])[eE][-+]?[0-9]){name}(?![\w(\[])"


def is_mathematicas_e(text: str) -> bool:
    """Whether a matrix in braces shows that its E is Euler's number."""
    return "E" in text and bool(re.search(rf"{bare('E')}{_SYMBOLIC_POWER}|\b[A-Z][A-Za-z]{{2,}}\[", text))


def _constants(text: str, names: set[str], grid: Grid) -> Iterator[tuple[str, str]]:
    for name, systems in (("E", "sympy or mathematica"), ("e", "sage")):
        if name in names and (
            (name == "E" and not grid.has_subscripts and grid.is_bracketed and grid.dialect is None)
            or re.search(f"{_EXPONENTIAL}|{bare(name)}{_SYMBOLIC_POWER}", text)
        ):
            yield bare(name), f"is read as a variable; for Euler's number, set dialect= (--from) to {systems}"
    if "i" in names and not names & {"h", "j", "k"} and (grid.is_bracketed and ";" in text):
        yield bare("i"), "is read as a variable; for the imaginary unit, set dialect= (--from) to matlab"
    if "π" in names and re.search(r"\w\w\w[(\[]", text):
        yield r"π|\\\[Pi\]", "is read as a variable; for the number, write pi"
    if "I" in text and "I" not in grid.declared:
        if grid.dialect and "I" not in grid.dialect.constants:
            yield (
                bare("I"),
                f"is read as the imaginary unit, but is a variable to {grid.dialect.title}; "
                f"dialect= (--from) settles it",
            )
        elif "E" in names:
            yield r"\bE[* ]I\b", f"has the imaginary unit; for a moment of area, list I in {_LISTING}"


def _numbers(text: str, names: set[str]) -> Iterator[tuple[str, str]]:
    initials = {name[0] for name in names}
    for letters, pattern, system in _RUN_TOGETHER:
        if "." in text and initials.intersection(letters):
            yield pattern, f"is read with a variable in it; for one number, set dialect= (--from) to {system}"
    if names & {"e", "E"}:
        letter = "|".join(names & {"e", "E"})
        yield (
            rf"(?<![\w.])[0-9]++(?:{letter})[-+]?[0-9]++",
            "is read as one number; for a product, write * before the letter",
        )
    if any(re.fullmatch("[xb][0-9A-Fa-f]+", name) for name in names):
        yield r"0(?<![\w.]0)[xb][0-9A-Fa-f]++", "is read as 0 times a variable; write numbers in base ten"


def _words(names: set[str], grid: Grid) -> Iterator[tuple[str, str]]:
    """What people type into a table beside its numbers."""
    if grid.is_bracketed:
        return
    for name in sorted(names & _TOTALS):
        yield bare(name), "is read as a variable; delete this row or column if it sums up the others"
    if any(len(name) > 3 and name.isalpha() and name not in GREEK_NAMES for name in names):
        yield (
            r"(?<![^,;\t\n\"])[A-Za-z]{4,}+ [-+][0-9.]++(?![^,;\t\n\"])",
            "is read as a variable and a number; delete the word if it is a remark",
        )


def _short_monomials(text: str, names: set[str], grid: Grid) -> Iterator[tuple[str, str]]:
    """Singular's print has no star, caret or blank in a polynomial."""
    composite = sorted(name for name in names if len(name) > 1)
    if not composite or grid.is_bracketed or grid.dialect or not all(map(monomials.factors, names)):
        return
    if re.search(r"\w\*|\^|\w [-+] ", text):
        return
    for name in composite:
        parts = dict(monomials.factors(name) or ())
        has_signs = grid.has_open_rows or parts.keys() & names or re.search(r"[0-9][A-Za-z]", name)
        if has_signs or (name is composite[0] and re.search(r"(?<![\w.])[0-9]++[A-Za-z]\w|\w[-+]\w", text)):
            yield (
                bare(name),
                "is read as one name; for Singular's short monomials, set dialect= (--from) to singular",
            )
            return


def find_doubts(text: str, start: int, names: set[str], grid: Grid, hints: Hints) -> Iterator[Fault]:
    """The doubts about the unlisted variables `names` of the matrix that begins at `start`."""
    names = names - grid.declared
    found = [
        (bare(name), f"is read as a variable; a function needs brackets, as in {name}(x)")
        for name in sorted(names & NEVER_VARIABLES)
    ]
    if hints.dialect is None and grid.dialect is not dialects.LATEX:
        body = text[start:]
        found += [
            *_constants(body, names, grid),
            *_numbers(body, names),
            *_words(names, grid),
            *_short_monomials(body, names, grid),
        ]
    for pattern, reason in found:
        if match := re.compile(pattern).search(text, start):
            yield Fault(f"{match[0][:30]} {reason}", match.start())
