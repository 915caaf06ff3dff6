"""A text that has been parsed, and has yet to be given values."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from flint import fmpz

from polymatrix.errors import ArgumentError, NotPolynomialError, ParseError, PolyMatrixError
from polymatrix.runtime.memory import collector_paused
from polymatrix.runtime.progress import Progress
from polymatrix.storage import rings
from polymatrix.storage.table import Table
from polymatrix.text import dialects
from polymatrix.text.grammar import Node, bulk, names, values
from polymatrix.text.grammar.parser import Reading, parse_clean
from polymatrix.text.grammar.source import Fault, Source, warn
from polymatrix.text.grammar.steps import CALL, CONSTANT, CONSTANTS, NAME, NOT_FINITE, TERMS
from polymatrix.text.reading.decoding import decode
from polymatrix.text.reading.doubts import find_doubts
from polymatrix.text.reading.grid import Grid, Hints
from polymatrix.text.reading.latex import is_latex
from polymatrix.text.reading.layout import find_grid
from polymatrix.text.reading.moduli import Marks
from polymatrix.text.reading.spreadsheet import unquoted
from polymatrix.text.reading.titles import check_titles
from polymatrix.text.reading.translation import translate
from polymatrix.text.reading.workbook import is_workbook, read_workbook

Value = TypeVar("Value")

_RENAMED = re.compile(rf"{dialects.RENAMED} (.*?)(?: \*[)/])?[ \t]*$", re.MULTILINE)
_MOST_WARNINGS = 5


def _open(text: str | bytes, name: str, hints: Hints) -> tuple[Source, Grid]:
    if not isinstance(text, str | bytes):
        raise ArgumentError(f"parse takes text, not {type(text).__name__}; read takes a path")
    marks = Marks(hints.modulus, hints.dialect)
    if isinstance(text, bytes) and is_workbook(text):
        source, grid = read_workbook(text, name, hints)
        for place, cell in enumerate(grid.cells):
            try:
                grid.cells[place] = marks.without_residues(cell)
            except Fault as fault:
                raise source.error(grid.locate(place), fault.reason) from None
        return source, replace(grid, modulus=marks.modulus)
    if hints.sheet is not None and not name:
        raise ArgumentError("sheet= (--sheet) is for a workbook, and this is a text")
    source = Source(text, name) if isinstance(text, str) else decode(text, name, hints.encoding)
    if (
        hints.dialect is dialects.LATEX
        or is_latex(source)
        or (name.endswith(".tex") and "[" not in source.text)
    ):
        source = Source(source.original, name, is_latex=True)
    try:
        marks.take_from(source)
        grid = find_grid(source, hints)
        if grid.modulus:
            marks.note(str(fmpz(grid.modulus)), 0)
        return source, replace(grid, modulus=marks.modulus)
    except Fault as fault:
        raise source.error(fault.offset, fault.reason) from None


class Document:
    """The expressions of a matrix. Equal entries are parsed and evaluated once.

    `cells` are the distinct entries as they stand in the text, and `texts` the same in the common grammar.
    The plain sums among them are in `sums`, and the others in `nodes`, by their place in those lists.
    """

    @collector_paused()
    def __init__(self, text: str | bytes, name: str, hints: Hints, progress: bool | None = False) -> None:
        self.source, self.grid = _open(text, name, hints)
        self.hints, self._show = hints, progress
        # The names that the caller or the file lists. No other name may occur.
        self.listed = self.grid.variables if hints.variables is None else hints.variables
        self.aliases = self._aliases()
        self.cells, self._choice = bulk.distinct(self.grid.cells)
        try:
            check_titles(self.grid, hints)
            with Progress(progress, "reading", len(self.cells)) as bar:
                self.texts = self._translated()
                self.sums = bulk.Sums(self.texts, bar)
                if not self._may_keep(self.sums.names):
                    self.sums.give_up()
                self.nodes = self._parsed(self.sums.unread, bar)
        except Fault as fault:
            raise self.source.error(fault.offset, fault.reason) from None
        self.steps = [step for node in self.nodes.values() for step in node]
        self._found = self.sums.names | names(self.steps)
        self._check_names()

    @classmethod
    def read(cls, path: str | os.PathLike[str], hints: Hints) -> Document:
        return cls(Path(path).read_bytes(), os.fspath(path), hints)

    @property
    def has_subscripts(self) -> bool:
        """Whether `q[t]` is an element of q, and not a call."""
        dialect = self.hints.dialect or self.grid.dialect
        return dialect.has_subscripts if dialect else self.grid.has_subscripts

    def _aliases(self) -> dict[str, Node]:
        aliases = {}
        if ":" in self.source.original and (comment := _RENAMED.search(self.source.original)):
            for item in comment[1].split(";"):
                alias, _, meaning = item.partition("=")
                try:
                    plain = meaning.strip().isidentifier()
                    aliases[alias.strip()] = [(NAME, meaning.strip())] if plain else parse_clean(meaning, ())
                except Fault:
                    before = self.source.original[: comment.start()]
                    reason = "this comment must list 'new name = old name', with ';' between"
                    raise Source.error_at_end(before, self.source.name, reason) from None
        return aliases

    def _may_keep(self, found: set[str]) -> bool:
        """Whether the scanned names are all in order. If one is not, the parser finds its place."""
        meanings = {node[0][1] for node in self.aliases.values()}
        return not found & meanings and (
            not found & NOT_FINITE if self.listed is None else found <= {*self.listed}
        )

    def _translated(self) -> list[str]:
        if not self.source.is_latex:
            is_quoted = any(mark in self.source.text for mark in "\"'=")
            cells = list(map(unquoted, self.cells)) if is_quoted else self.cells
            return translate(cells, self.source.text, self.grid, self.hints)
        # Their patterns take a while to compile, and most texts need none of them.
        from polymatrix.text.reading.formulas import translate_formula
        from polymatrix.text.reading.symbols import Symbols

        symbols, texts = Symbols(self.source.text, self.hints), []
        for place, cell in enumerate(self.cells):
            try:
                texts.append(translate_formula(cell, symbols))
            except Fault as fault:
                raise Fault(fault.reason, self._offset(place) + fault.offset) from None
            self._note(symbols.doubts, place, is_exact=True)
        return texts

    def _note(self, doubts: list[Fault], place: int, is_exact: bool) -> None:
        """Move the doubts about one entry to the grid."""
        for doubt in doubts:
            known = [earlier.reason for earlier in self.grid.doubts]
            if len(known) < _MOST_WARNINGS and doubt.reason not in known:
                offset = (
                    self._offset(place) + doubt.offset if is_exact and doubt.offset else self._start(place)
                )
                self.grid.doubts.append(Fault(doubt.reason, offset))
        doubts.clear()

    def _parsed(self, places: Iterable[int], bar: Progress) -> dict[int, Node]:
        dialect = self.hints.dialect or self.grid.dialect or dialects.TEXT
        reading = Reading(self.hints.dialect is not None, dialect.has_powers_from_left)
        nodes: dict[int, Node] = {}
        listed = frozenset(self.listed or ())
        for place in places:
            text = self.texts[place]
            # An offset holds only in an entry that was not reworded.
            is_exact = len(text) == len(self.cells[place]) and not self.source.is_latex
            try:
                is_integer = text.isascii() and text.isdigit()
                nodes[place] = [(TERMS, text)] if is_integer else parse_clean(text, listed, reading)
            except Fault as fault:
                if not text.strip():
                    raise Fault(
                        "this entry is empty; write 0 for zero", self._offset(place) + len(text)
                    ) from None
                offset = (
                    self._offset(place) + min(fault.offset, len(text)) if is_exact else self._start(place)
                )
                raise Fault(fault.reason, offset) from None
            self._note(reading.doubts, place, is_exact)
            bar.advance(1)
        return nodes

    def _offset(self, place: int) -> int:
        return self.grid.locate(int(np.argmax(self._choice == place)))

    def _start(self, place: int) -> int:
        return self._offset(place) + len(self.cells[place]) - len(self.cells[place].lstrip())

    def _refuse(self, has: Callable[[Node], bool], reason: str) -> ParseError:
        return self.source.error(
            self._start(next(at for at, node in self.nodes.items() if has(node))), reason
        )

    def _check_names(self) -> None:
        for name in sorted(self._found & NOT_FINITE - set(self.listed or ())):
            if f"Symbol('{name}')" in self.source.text or f"\\mathit{{{name}}}" in self.source.text:
                continue
            reason = f"{name} is not a finite value; for a variable, list it in variables= (--variables)"
            raise self._refuse(lambda node: name in names(node), reason)  # noqa: B023
        for step in self.steps:
            if (
                step[0] == CALL
                and step[1][1] == "("
                and (name := step[1][0]) in self._found
                and not self.hints.dialect
            ):
                raise self._refuse(
                    lambda node: step in node,  # noqa: B023
                    f"{name}(...) has two readings, since {name} is also a variable: write {name}*(...), "
                    "or list the variables in variables= (--variables)",
                )

    def warn(self) -> None:
        """Tell of every other reading that is plausible. This comes last, so that a refusal stands alone."""
        doubts = self.grid.doubts
        if self.listed is None and self.cells:
            doubts = [
                *doubts,
                *find_doubts(self.source.text, self._offset(0), self._found, self.grid, self.hints),
            ]
        for doubt in doubts[:_MOST_WARNINGS]:
            warn(f"{self.source.place(doubt.offset)}: {doubt.reason}")

    @property
    def has_pi(self) -> bool:
        """Whether π occurs. To a polynomial it is one more variable."""
        return any(
            (CONSTANT, name) in self.steps for name in self._found & {"pi", "Pi"} - set(self.listed or ())
        )

    @collector_paused()
    def _values(
        self, nodes: Iterable[tuple[int, Node]], count: int, value_of: Callable[[Node], Value]
    ) -> list[Value]:
        """An error gains the place of its entry."""
        found = []
        with Progress(self._show and None, "reading", count) as bar:
            for place, node in nodes:
                try:
                    found.append(value_of(node))
                except PolyMatrixError as error:
                    error.args = self.source.error(self._start(place), str(error)).args
                    raise
                bar.advance(1)
        return found

    def evaluate(self, value_of: Callable[[Node], Value]) -> list[Value]:
        """The value of every entry, row by row."""
        nodes = ((at, self.nodes.get(at) or parse_clean(text, ())) for at, text in enumerate(self.texts))
        return list(map(self._values(nodes, len(self.texts), value_of).__getitem__, self._choice[0].tolist()))

    def to_table(self) -> tuple[Table, rings.Variables]:
        """The matrix over the integers, or `NotPolynomialError`."""
        renamed = {}
        for alias, node in self.aliases.items():
            if [kind for kind, _ in node] != [NAME]:
                raise NotPolynomialError(f"{alias} stands for an expression; polymatrix.symbolic takes it")
            renamed[alias] = node[0][1]
        for name in self._found.intersection(CONSTANTS).difference(self.listed or ()):
            if (CONSTANT, name) in self.steps and (NAME, name) in self.steps:
                raise NotPolynomialError(
                    f"{name} is a variable and a constant; polymatrix.symbolic takes both"
                )
        variables = self.listed
        if variables is None:
            variables = rings.natural_order(renamed.get(name, name) for name in self._found)
        algebra = values.Polynomials(variables)
        algebra.places |= {
            alias: algebra.places[name] for alias, name in renamed.items() if name in variables
        }
        others = self._values(
            self.nodes.items(),
            len(self.nodes),
            lambda node: values.whole(algebra.value(node), self.grid.modulus),
        )
        choice = self._choice.reshape(self.grid.shape)
        return self.sums.table(algebra.places, len(variables), others, choice), variables
