"""Pieces of a text that know where they stand, and can be cut outside brackets and quotes."""

from __future__ import annotations

import re
import sys
from functools import cached_property, reduce
from itertools import accumulate, chain, zip_longest
from typing import NamedTuple

import numpy as np

from polymatrix.text.grammar.parser import CLOSERS
from polymatrix.text.grammar.source import Fault

# An innermost pair of brackets is one token, since most are.
_BRACKET = re.compile(r'\([^()\[\]{}"]*+\)|\[[^()\[\]{}"]*+\]|"[^"]*+"|[()\[\]{}"]')
# MATLAB's rule: a blank parts two values, so `x -1` is two entries and `x - 1` is one.
GAP = re.compile(r"(?<=[^\s+\-*/^,])\s(?=\s*+(?:[^\s+\-*/^,.]|\.[0-9]|[-+]\S))")

# Texts of this length are worth the start of numpy.
_LONG = 20_000
_OPENING, _CLOSING = b"([{", b")]}"


def first_gap(text: str) -> re.Match[str] | None:
    """The first match of `GAP`. A long sum has many blanks, but all beside an operator."""
    if (
        " " not in text.replace(" + ", "+").replace(" - ", "-").replace(", ", ",").strip()
        and text.isprintable()
    ):
        return None
    return GAP.search(text)


def continued(text: str, signs: str) -> str:
    """With blanks for the line ends that follow one of these signs."""
    lines = text.split("\n")
    pieces: list[str] = []
    is_open = False
    for line in lines:
        last = line.rstrip(" \t")[-1:]
        is_open = last in signs if last else is_open and "," in signs
        pieces += line, " " if is_open else "\n"
    return "".join(pieces[:-1])


class Row(NamedTuple):
    """Cells as they stand in the text from `start` on, with one character between neighbours."""

    start: int
    cells: list[str]

    def offset(self, column: int) -> int:
        return self.start + sum(map(len, self.cells[:column])) + column

    def fault(self, column: int, reason: str) -> Fault:
        cell = self.cells[column]
        return Fault(reason, self.offset(column) + len(cell) - len(cell.lstrip()))


def _bracket_places(text: str) -> list[int] | None:
    """Where the outermost brackets of a long text are; or None, if they do not all match."""
    data = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    signs = [sign for sign in _OPENING + _CLOSING if chr(sign) in text]
    places = np.flatnonzero(reduce(np.logical_or, (data == sign for sign in signs)))
    found = data[places]
    opens = np.isin(found, list(_OPENING))
    depths = np.cumsum(np.where(opens, 1, -1))
    levels = depths - opens
    if depths[-1] or depths.min() < 0 or depths.max() >= 2**15:
        return None
    # Sorted by level, each opening bracket is followed by its own closing one, which is next to it in ASCII.
    paired = found[np.argsort(levels.astype(np.int16), kind="stable")]
    return None if (paired[1::2] - paired[::2] > 2).any() else list(places[levels == 0].tolist())


def _outline(text: str, start: int) -> str:
    if (
        len(text) > _LONG // 10
        and '"' not in text
        and ("(" in text or len(text) > _LONG)
        and (places := _bracket_places(text))
    ):
        kept = (text[first : end + 1] for first, end in zip([0, *places[1::2]], [*places[::2], len(text)]))
        hidden = ("_" * (end - first - 1) for first, end in zip(places[::2], places[1::2]))
        return "".join(chain.from_iterable(zip_longest(kept, hidden, fillvalue="")))
    pieces: list[str] = []
    opened: list[int] = []
    done = 0
    for token in _BRACKET.finditer(text):
        first, end = token.span()
        if end - first == 1:
            char = token[0]
            if char == '"':
                raise Fault("this quotation mark is never closed", start + first)
            if char in CLOSERS:
                opened.append(first)
                continue
            if not opened or char != CLOSERS[text[opened[-1]]]:
                expected = f": {CLOSERS[text[opened[-1]]]!r} is expected" if opened else ""
                raise Fault(f"{char!r} cannot stand here{expected}", start + first)
            first = opened.pop()
        if not opened:
            pieces += text[done : first + 1], "_" * (end - first - 2)
            done = end - 1
    if opened:
        raise Fault(f"this {text[opened[-1]]!r} is never closed", start + opened[-1])
    return "".join(pieces) + text[done:]


class Span:
    """A piece of a source's text, from the offset `start` on."""

    def __init__(self, text: str, start: int = 0, outline: str | None = None) -> None:
        self.text, self.start = text, start
        if outline is not None:
            self.outline = outline

    @cached_property
    def outline(self) -> str:
        """The text with `_` for all that stands inside brackets or quotes."""
        return _outline(self.text, self.start) if any(char in self.text for char in '()[]{}"') else self.text

    def part(self, first: int, end: int | None = None) -> Span:
        """A piece that begins and ends outside brackets."""
        known = self.__dict__.get("outline")
        return Span(self.text[first:end], self.start + first, known and known[first:end])

    def strip(self, trailing: str = "") -> Span:
        """Without blanks around it, and without the `trailing` characters at its end."""
        end = len(self.text.rstrip(" \t\n\f\v" + trailing))
        return self.part(min(end, len(self.text) - len(self.text.lstrip())), end)

    def inside(self) -> Span:
        """Without its first and last character, which are a pair of brackets or quotes."""
        return Span(self.text[1:-1], self.start + 1)

    def _pieces(self, separator: str | re.Pattern[str]) -> tuple[list[str], list[int]]:
        pieces = (
            self.outline.split(separator) if isinstance(separator, str) else separator.split(self.outline)
        )
        return pieces, [0, *accumulate(len(piece) + 1 for piece in pieces)]

    def split(self, separator: str | re.Pattern[str]) -> list[Span]:
        """The parts between separators of one character each."""
        pieces, starts = self._pieces(separator)
        return [
            Span(self.text[first : first + len(piece)], self.start + first, piece)
            for piece, first in zip(pieces, starts)
        ]

    def row(self, separator: str | re.Pattern[str]) -> Row:
        """The same parts as `split` gives, more cheaply."""
        if self.text == self.outline:
            cells = self.text.split(separator) if isinstance(separator, str) else separator.split(self.text)
            # The zeros of a large sparse matrix share one string.
            return Row(self.start, list(map(sys.intern, cells)) if len(self.text) < 4 * len(cells) else cells)
        pieces, starts = self._pieces(separator)
        return Row(
            self.start, [self.text[first : first + len(piece)] for piece, first in zip(pieces, starts)]
        )

    def fault(self, reason: str, at: int = 0) -> Fault:
        return Fault(reason, self.start + at)
