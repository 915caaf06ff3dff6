"""Monomials as Singular and Macaulay2 print them: `2x3y` for 2*x^3*y, and `x(1)` or `x_(1,2)` for a name."""

from __future__ import annotations

import re
from collections.abc import Collection

from polymatrix.text import dialects
from polymatrix.text.dialects import Dialect
from polymatrix.text.reading.grid import Grid

# A real such as 1.5e-10 is matched only so as to be passed over.
_WORD = re.compile(
    r"[0-9]*+\.[0-9]*+(?:e[-+]?[0-9]++)?+|(?P<number>[0-9]*+)(?P<word>[A-Za-z]\w*+)(?P<call>\()?"
)
_REAL = re.compile(r"[0-9]++e-[0-9]++")
# No system prints the exponents 0 and 1.
_EXPONENT = r"(?:[1-9][0-9]++|[2-9])?+"
_FACTOR = re.compile(rf"([A-Za-z](?:_[0-9]++)*+)({_EXPONENT})")
_INDEXED = re.compile(r"(?<=[A-Za-z])_?+((?:\([0-9]++(?:,[0-9]++)*+\))++)")
_LONG_FORM = re.compile(r"\w\*[A-Za-z]|(?<![\w)])[0-9]*+[A-Za-z][0-9]*+\^")
WAY_OUT = "variables= (--variables) with the ring's variables settles it"


def factors(word: str, variables: Collection[str] = ()) -> list[tuple[str, str]] | None:
    """The variables and exponents of a short monomial, or None if the word cannot be one."""
    pattern = _FACTOR
    if variables:
        longest_first = "|".join(map(re.escape, sorted(variables, key=len, reverse=True)))
        pattern = re.compile(rf"({longest_first})([0-9]*+)")
    found: list[tuple[str, str]] = pattern.findall(word)
    is_whole = "".join(name + exponent for name, exponent in found) == word
    return found if is_whole and (variables or len(dict(found)) == len(found)) else None


def words_of(cells: list[str]) -> set[str]:
    return {word for _, word, call in _WORD.findall(" ".join(cells)) if word and not call}


def spelled_out(
    cells: list[str], variables: Collection[str], dialect: Dialect, grid: Grid, is_settled: bool
) -> tuple[list[str], str | None]:
    """The cells with their monomials spelled out, and the doubt that remains."""
    cells = [_INDEXED.sub(lambda indices: re.sub(r"\D+", "_", indices[1][:-1]), cell) for cell in cells]
    if dialect is dialects.MACAULAY2 and not grid.is_display:
        return cells, None  # It prints these monomials, but does not read them.
    words = words_of(cells).difference(variables, dialect.constants)
    split = {word: parts for word in words if (parts := factors(word, variables))}
    composite = sorted(word for word in words if len(word) > 1 and split.get(word) != [(word, "")])
    doubt = None
    if composite and not variables:
        shown, is_long_form = composite[0][:30], any(map(_LONG_FORM.search, cells))
        if len(split) < len(words) or is_long_form:
            # The ring has longer names. Singular then spells products out, but Macaulay2 does not.
            if len(split) == len(words) or dialect is dialects.MACAULAY2:
                doubt = f"{shown} is read as one name, but may be a product; {WAY_OUT}"
            return cells, doubt
        if not is_settled:
            doubt = (
                f"{shown} is read as {_product(split[composite[0]])}, as {dialect.title} "
                f"prints it; {WAY_OUT}, as does dialect= (--from)"
            )

    def spelled(match: re.Match[str]) -> str:
        word = match["word"]
        if not word or match["call"] or not (word in split or word in variables):
            return match[0]
        text = f"{match['number']}*" * bool(match["number"]) + _product(split.get(word, [(word, "")]))
        # To Singular a monomial is one token, so x/2y is x/(2*y). But 1/2y is y/2, since 1/2 is one too.
        before, after = (
            match.string[max(0, match.start() - 40) : match.start()],
            match.string[match.end() : match.end() + 1],
        )
        is_divisor = before.endswith("/") and not (match["number"] and re.search(r"(?<!\w)[0-9]+/\Z", before))
        return f"({text})" if is_divisor or (after == "^" and dialect is dialects.SINGULAR) else text

    has_e = "e" in variables or any(
        "e" in dict(factors(word) or ())
        for word in words_of([c for c in cells if not _REAL.fullmatch(c.strip(" -"))])
    )
    return [
        c if not has_e and _REAL.fullmatch(c.strip(" -")) else _WORD.sub(spelled, c) for c in cells
    ], doubt


def _product(parts: list[tuple[str, str]]) -> str:
    return "*".join(f"{name}^{exponent}" if exponent else name for name, exponent in parts)
