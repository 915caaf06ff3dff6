"""A text that has been parsed, and has yet to be given values."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from flint import fmpz_mpoly

from polymatrix.errors import ArgumentError, NotPolynomialError, ParseError, PolyMatrixError
from polymatrix.runtime.memory import collector_paused
from polymatrix.storage import rings
from polymatrix.storage.table import Table
from polymatrix.text.grammar import Node, names, values
from polymatrix.text.grammar.parser import parse_clean
from polymatrix.text.grammar.source import Fault, Source
from polymatrix.text.grammar.steps import CALL, CONSTANT, NAME, NOT_FINITE, TERMS
from polymatrix.text.reading.decoding import decode
from polymatrix.text.reading.grid import Hints
from polymatrix.text.reading.layout import find_grid
from polymatrix.text.reading.spreadsheet import unquoted

Value = TypeVar("Value")

# The comment in which `write` records the names that it had to change: `new = old; new = old`.
RENAMED = "polymatrix renamed:"
_RENAMED = re.compile(rf"{RENAMED} (.*?)(?: \*[)/])?[ \t]*$", re.MULTILINE)


class Document:
    """The expressions of a matrix. Equal entries are parsed and evaluated once."""

    def __init__(self, text: str | bytes, name: str, hints: Hints) -> None:
        if not isinstance(text, str | bytes):
            raise ArgumentError(f"parse takes text, not {type(text).__name__}; read takes a path")
        self.source = Source(text, name) if isinstance(text, str) else decode(text, name, hints.encoding)
        try:
            with collector_paused():
                self.grid = find_grid(self.source, hints)
                # The names that the caller or the file lists. No other name may occur.
                self.listed = self.grid.variables if hints.variables is None else hints.variables
                self.aliases = self._aliases()
                self.nodes = self._parse_cells()
        except Fault as fault:
            raise self.source.error(fault.offset, fault.reason) from None
        self.steps = [step for node in self.nodes.values() for step in node]
        self._found = names(self.steps)
        self._check_names()

    @classmethod
    def read(cls, path: str | os.PathLike[str], hints: Hints) -> Document:
        return cls(Path(path).read_bytes(), os.fspath(path), hints)

    def _aliases(self) -> dict[str, Node]:
        aliases = {}
        if comment := _RENAMED.search(self.source.original):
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

    def _parse_cells(self) -> dict[str, Node]:
        nodes: dict[str, Node] = {}
        listed = frozenset(self.listed or ())
        for cell in dict.fromkeys(self.grid.cells):
            try:
                nodes[cell] = (
                    [(TERMS, cell)]
                    if cell.isascii() and cell.isdigit()
                    else parse_clean(unquoted(cell), listed)
                )
            except Fault as fault:
                reason = fault.reason if unquoted(cell).strip() else "this entry is empty; write 0 for zero"
                raise Fault(reason, self._offset(cell) + min(fault.offset, len(cell))) from None
        return nodes

    def _offset(self, cell: str) -> int:
        return self.grid.locate(self.grid.cells.index(cell))

    def _refuse(self, has: Callable[[Node], bool], reason: str) -> ParseError:
        cell = next(cell for cell, node in self.nodes.items() if has(node))
        return self.source.error(self._offset(cell) + len(cell) - len(cell.lstrip()), reason)

    def _check_names(self) -> None:
        for name in sorted(self._found & NOT_FINITE - set(self.listed or ())):
            if f"Symbol('{name}')" in self.source.text:
                continue
            reason = f"{name} is not a finite value; for a variable, list it in variables= (--variables)"
            raise self._refuse(lambda node: name in names(node), reason)  # noqa: B023
        for step in self.steps:
            if step[0] == CALL and step[1][1] == "(" and (name := step[1][0]) in self._found:
                raise self._refuse(
                    lambda node: step in node,  # noqa: B023
                    f"{name}(...) has two readings, since {name} is also a variable: write {name}*(...), "
                    "or list the variables in variables= (--variables)",
                )

    @property
    def has_pi(self) -> bool:
        """Whether π occurs. To a polynomial it is one more variable."""
        return any(
            (CONSTANT, name) in self.steps for name in self._found & {"pi", "Pi"} - set(self.listed or ())
        )

    def evaluate(self, value_of: Callable[[Node], Value]) -> list[Value]:
        """The value of every entry, row by row. An error gains the place of its entry."""
        known = {}
        try:
            with collector_paused():
                for cell, node in self.nodes.items():
                    known[cell] = value_of(node)
        except PolyMatrixError as error:
            error.args = self.source.error(
                self._offset(cell) + len(cell) - len(cell.lstrip()), str(error)
            ).args
            raise
        return list(map(known.__getitem__, self.grid.cells))

    def to_table(self) -> tuple[Table, rings.Variables]:
        """The matrix over the integers, or `NotPolynomialError`."""
        renamed = {}
        for alias, node in self.aliases.items():
            if [kind for kind, _ in node] != [NAME]:
                raise NotPolynomialError(f"{alias} stands for an expression; polymatrix.symbolic takes it")
            renamed[alias] = node[0][1]
        variables = self.listed
        if variables is None:
            variables = rings.natural_order(renamed.get(name, name) for name in self._found)
        algebra = values.Polynomials(variables)
        algebra.places |= {
            alias: algebra.places[name] for alias, name in renamed.items() if name in variables
        }

        def value_of(node: Node) -> fmpz_mpoly:
            return values.whole(algebra.value(node))

        return Table(self.grid.shape, len(variables), self.evaluate(value_of)), variables
