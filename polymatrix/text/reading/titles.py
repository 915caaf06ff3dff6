"""Lines above a matrix that are no part of it. One that changes what the entries mean is never skipped."""

from __future__ import annotations

import re

from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading.grid import Grid, Hints

_PROSE = re.compile(r"(?=.*?[^\W\d_]{3})(?!.*?(?:[+*^²³]|\w[(\[]| - [^\W\d]\b))[^\W\d].*|[^\W\d][\w ]*:")
_SIZE = re.compile(r"(?<![\w.])([0-9]{1,9}) ?(?:[x*]|by|-by-) ?([0-9]{1,9})(?![\w.])")
_MEANINGS = {
    "a scale": r"\b(?:in|of) (?:thousands|millions|billions|hundreds|percent)\b"
    r"|\b(?:scal(?:e|ed|ing)|factor)\b.*[0-9]"
    r"|\b(?:times|(?:multipl|divid)\w* .*by|units of)\s+[0-9]|"
    r"(?<![\w.])[0-9.]+e[-+]?[0-9]|\b10\^|[0-9]\s*\*\W*$"
    r"|(?<![0-9] )(?<!\w)[x*] ?10+\b",
    "a modulus": (
        r"\bmod(?:ulo|ulus)?\b\W*(?:[0-9]|p\b)|\bGF\b|\b(?:finite" r"|galois) field\b|\bcharacteristic [1-9]"
    ),
    "a layout": r"\b(?:coordinates?|triplets?|COO) (?:format|form|list)\b|\bnnz\b|\bcolumn[- ]major\b",
}
_SPARSE = re.compile(r"\b(?:sparse|coordinates?|triplets?)\b", re.IGNORECASE)


def is_prose(line: str) -> bool:
    """Whether a line reads as a title and not as mathematics."""
    return len(line) < 500 and bool(_PROSE.fullmatch(line.strip('" \t,;')))


def meaning_of(line: str) -> str | None:
    """What a line holds that would change the matrix, if it were dropped."""
    return next(
        (what for what, pattern in _MEANINGS.items() if re.search(pattern, line[:500], re.IGNORECASE)), None
    )


def refusal(what: str, offset: int) -> Fault:
    return Fault(
        f"this line holds {what}, so it is no title; apply it to the entries, "
        f"or put # before it if it means nothing",
        offset,
    )


def check_titles(grid: Grid, hints: Hints) -> None:
    """Refuse a skipped line that matters, and tell of the others."""
    for line, offset in grid.skipped:
        what = meaning_of(line)
        size = _SIZE.search(line)
        if size and (int(size[1]), int(size[2])) != grid.shape:
            what = f"a size that is not that of the {grid.shape[0]}x{grid.shape[1]} entries below"
        if _SPARSE.search(line) and grid.shape[1] == 3 and not grid.is_bracketed and not size:
            what = "a layout"
        if what:
            raise refusal(what, offset)
    if grid.skipped and not hints.header:
        line, offset = grid.skipped[0]
        more = ", as is what follows it above the matrix" * (len(grid.skipped) > 1)
        grid.doubts.append(
            Fault(
                f"{line[:40]!r} is skipped as a title{more}; a line that begins with # is a comment", offset
            )
        )
