"""Prints that are meant for the eye: with raised exponents, stacked fractions, or a part left out."""

from __future__ import annotations

import re
from itertools import pairwise

from polymatrix.text.reading.spans import Span

READABLE_CALLS = (
    "print it on one line: print(M) in sympy, InputForm in Mathematica, lprint in Maple, grind in Maxima, "
    "toString in Macaulay2"
)
_WHOLE_CALLS = (
    "save all of it: print(A.tolist()) or savetxt in numpy, to_csv in "
    "pandas, show in Julia, print(A) for ours"
)
# MATLAB's dots continue a line, so they end one that has entries.
_CUT = re.compile(
    r"\.\.\.(?:(?![ \t]*+\n)|(?<=^\.\.\.)|(?<=^ \.\.\.))|[…⋮⋯⋱]|<<[0-9]++>>|\[\+\+\+\]", re.MULTILINE
)
_DRAWN = re.compile("[─━│╱╲⎛⎜⎝⎞⎟⎠]")
_WRAPPED = re.compile(r"\bCol 1 = \[|(?<= )[>↪]$(?=\n[ \[])", re.MULTILINE)
_TOKEN = re.compile(r"[^\s\[\]]++")
_BAR = re.compile(r"(?<![^\s\[])-++(?![^\s\]])")
_LINES_SEEN, _LONGEST_LINE = 60, 2000


def _is_raised(above: str, below: str) -> bool:
    """Whether all that stands in a line are exponents: each over a blank, just after a base."""
    tokens = [token.span() for token in _TOKEN.finditer(above)]
    if not tokens or any(below[first:end].strip(" ]") for first, end in tokens):
        return False
    has_base = any(re.fullmatch(r"[^\W\d]|\)", below[max(first - 1, 0) : first]) for first, _ in tokens)
    return has_base and "," not in above and "\t" not in above + below


def _is_stacked(above: str, middle: str, below: str) -> bool:
    """Whether all that stands below a line is under its fraction bars."""
    barred = {column for bar in _BAR.finditer(middle) for column in range(*bar.span())}
    under = {column for token in _TOKEN.finditer(below) for column in range(*token.span())}
    return bool(under) and under <= barred and any(above[column : column + 1].strip() for column in under)


def refuse_drawing(span: Span) -> None:
    """Raise `Fault` for a print whose entries cannot be read off its lines."""
    text = span.text
    has_dots = "." in text and "..." in text
    if (has_dots or "<" in text or not text.isascii() or text.endswith("+]")) and (cut := _CUT.search(text)):
        raise span.fault(f"a part of the matrix is left out here; {_WHOLE_CALLS}", cut.start())
    reason = f"this print has raised exponents or stacked fractions; {READABLE_CALLS}"
    if not text.isascii() and (drawn := _DRAWN.search(text)):
        raise span.fault(reason, drawn.start())
    lines = text[: _LINES_SEEN * _LONGEST_LINE].split("\n")[:_LINES_SEEN]
    if max(map(len, lines)) > _LONGEST_LINE:
        return
    if wrapped := _WRAPPED.search("\n".join(lines)):
        raise span.fault(f"this print is wrapped into blocks; {READABLE_CALLS}", wrapped.start())
    offset = 0
    for number, (above, below) in enumerate(pairwise(lines)):
        if _is_raised(above, below) or (number and _is_stacked(lines[number - 1], above, below)):
            raise span.fault(reason, offset + len(above) - len(above.lstrip()))
        offset += len(above) + 1
