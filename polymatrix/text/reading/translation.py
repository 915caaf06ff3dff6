"""From an entry in some dialect to the same entry in the common grammar."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from polymatrix.text import dialects
from polymatrix.text.dialects import Dialect
from polymatrix.text.grammar.source import Fault
from polymatrix.text.grammar.steps import CONSTANTS
from polymatrix.text.reading import monomials
from polymatrix.text.reading.grid import Grid, Hints

# A name in quotes, a number and a call are matched only so as to be passed over.
_WORD = re.compile(
    r"""\(['"]\w*+['"]|[0-9][0-9.]*+(?:[eE][-+]?[0-9]++)?+|(?P<name>%?+[^\W\d²³¹⁰-⁹][^\W²³¹⁰-⁹]*+)(?P<call>[(\[])?+"""
)
_FLOAT = r"(?<![\w.])[0-9]*+\.[0-9]*+"
# What needs no dialect, since nobody means anything else by it. Each applies to a text that has its sign.
_EVIDENT = [
    (".", rf"({_FLOAT})[dD](?=[-+][0-9]{{2,3}}(?![\w.]))", r"\1e"),  # Fortran's 1.0D+00.
    (".", rf"((?:{_FLOAT}[eE][-+][0-9]++|(?<![\w.])[0-9]++\.))j\b", r"(\1*%i)"),  # numpy's 2.j.
    ("j", r"(complex[0-9]++\([^()]*?)(?<![\w.])([0-9][0-9.]*+(?:e[-+][0-9]++)?+)j\)", r"\1\2*%i)"),
    (".", r"\b(?:np|numpy|math)\.e\b|\b(?:sp|sympy)\.E\b", "%e"),
    (".", r"\bS\.Half\b", "(1/2)"),
    (".", r"\bS\.One\b", "1"),
    (".", r"\bS\.Zero\b", "0"),
    ("\\", r"\\\[ImaginaryI\]", "%i"),
    ("\\", r"\\\[ExponentialE\]", "%e"),
]
_MAPLE_LOGARITHM = re.compile(r"\blog\[(\w++)\]\(")
_MATHEMATICA_DERIVATIVE = re.compile(r"\bDerivative\[([1-9])\]\[(\w++)\](?=\[)")


def _with_constants(cell: str, meanings: Mapping[str, str]) -> str:
    def meaning(word: re.Match[str]) -> str:
        if word["name"] not in meanings or (word["call"] and word["name"] not in CONSTANTS):
            return word[0]
        return f" {meanings[word['name']]}{word['call'] or ''}"

    return _WORD.sub(meaning, cell) if any(name in cell for name in meanings) else cell


def _meanings(dialect: Dialect, grid: Grid, hints: Hints) -> dict[str, str]:
    """The names that stand for something else than they do in the common grammar."""
    meanings = {"ⅈ": "%i", "ⅇ": "%e", "ℯ": "%e", **dialect.constants}
    if hints.dialect is None:
        meanings = {**dialects.TEXT.constants, **meanings}
    for name in CONSTANTS:
        if name not in meanings or name in grid.declared:
            meanings[name] = f"Symbol('{name}')"
    variables = {*(hints.variables or grid.variables or ()), *grid.declared.difference(CONSTANTS)}
    return {name: text for name, text in meanings.items() if name != text and name not in variables}


def _rewritten(cells: list[str], pattern: str | re.Pattern[str], replacement: str) -> list[str]:
    substitute = re.compile(pattern).sub
    return [substitute(replacement, cell) for cell in cells]


def _has_factor(pattern: str, variables: Collection[str]) -> bool:
    """Whether the pattern would take a number and a listed name, such as 2i or 2b0, for one number."""
    return any(re.search(pattern, f"2{name}") for name in variables)


def translate(cells: list[str], text: str, grid: Grid, hints: Hints) -> list[str]:
    """The cells of `grid`, which stand in `text`, in the common grammar. Doubts are added to the grid."""
    dialect = hints.dialect or grid.dialect or dialects.TEXT
    variables: Collection[str] = hints.variables or grid.variables or grid.declared
    if not {"d", "D", "j"} & set(variables):
        for sign, pattern, replacement in _EVIDENT:
            if sign in text:
                cells = _rewritten(cells, pattern, replacement)
    if "g" in text and "log[" in text:
        cells = _rewritten(cells, _MAPLE_LOGARITHM, r"Log(\1, ")
    if "D" in text and "Derivative[" in text:
        cells = [_MATHEMATICA_DERIVATIVE.sub(lambda found: found[2] + "'" * int(found[1]), c) for c in cells]
    if dialect.has_short_monomials:
        cells, doubt = monomials.spelled_out(cells, variables, dialect, grid, is_settled=bool(hints.dialect))
        if doubt:
            grid.doubts.append(Fault(doubt, grid.locate(0)))
    for pattern, replacement in dialect.rewrites:
        # A dialect that was only recognised changes no reading that the common grammar has for a text.
        if hints.dialect or (dialect is not dialects.MATHEMATICA and not _has_factor(pattern, variables)):
            cells = _rewritten(cells, pattern, replacement)
    if meanings := {name: new for name, new in _meanings(dialect, grid, hints).items() if name in text}:
        cells = [_with_constants(cell, meanings) for cell in cells]
    return cells
