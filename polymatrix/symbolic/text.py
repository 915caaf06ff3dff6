"""`symbolic.parse` and `symbolic.read`: texts and files as sympy matrices. Nothing in them is executed."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any

import sympy

from polymatrix.errors import ParseError
from polymatrix.symbolic.locking import exclusive
from polymatrix.text.grammar.expressions import Expressions, expression
from polymatrix.text.reading.document import Document
from polymatrix.text.reading.grid import Hints

__all__ = ["expression", "parse", "read", "to_sympy"]

_ASSUMING = re.compile(r"""Symbol\(['"](\w++)['"]((?:,\s*+\w++=(?:True|False))++)\)""")


def parse(
    text: str | bytes,
    variables: object = None,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    dialect: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    sheet: str | int | None = None,
) -> sympy.Matrix:
    """The sympy matrix in a text: what `polymatrix.parse` reads, and fractions, decimals, `I` and functions.

    The arguments are those of `polymatrix.parse`. A decimal is a fraction. Symbols given in `variables` are
    used as they are, with their assumptions.

    >>> parse("{{0.5 x, Sqrt[2]}, {I, Sin[t]}}")
    Matrix([
    [x/2, sqrt(2)],
    [  I,  sin(t)]])
    """
    hints = Hints.of(
        variables,
        dialect,
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
        header=header,
        row_labels=row_labels,
        sheet=sheet,
    )
    return to_sympy(_over_z(Document(text, "", hints)), variables)


def read(
    path: str | os.PathLike[str],
    variables: object = None,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    dialect: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    sheet: str | int | None = None,
) -> sympy.Matrix:
    """The sympy matrix in the file at `path`. The other arguments are those of `parse`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "A.csv").write_text("x/2,1")
    ...     read(f"{folder}/A.csv")
    Matrix([[x/2, 1]])
    """
    hints = Hints.of(
        variables,
        dialect,
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
        header=header,
        row_labels=row_labels,
        sheet=sheet,
    )
    return to_sympy(_over_z(Document.read(path, hints)), variables)


def _over_z(document: Document) -> Document:
    if document.grid.modulus:
        raise ParseError(
            "these entries are residues, and a sympy Matrix has no modulus; use polymatrix.parse or "
            "polymatrix.read, whose result the functions of symbolic take"
        )
    return document


def _with_assumptions(text: str) -> dict[str, sympy.Symbol]:
    """The symbols that `srepr` has written with their assumptions."""
    symbols: dict[str, sympy.Symbol] = {}
    for name, listing in dict.fromkeys(_ASSUMING.findall(text)):
        facts = {fact: value == "True" for fact, value in re.findall(r"(\w+)=(\w+)", listing)}
        try:
            symbol = sympy.Symbol(name, **facts)
        except (TypeError, ValueError):
            raise ParseError(
                f"sympy does not take the assumptions of {name}: {listing[1:80].strip()}"
            ) from None
        if symbols.setdefault(name, symbol) != symbol:
            raise ParseError(f"two symbols with different assumptions are named {name}; rename one")
    return symbols


@exclusive()
def to_sympy(document: Document, variables: Any = None) -> sympy.Matrix:
    """The matrix of a parsed text. A name stands for its namesake in `variables`, or for a plain symbol."""
    given = variables if isinstance(variables, Iterable) else [variables]
    algebra, original = Expressions(document.listed, document.has_subscripts), Expressions(None, True)
    original.meanings = {str(symbol): symbol for symbol in given if isinstance(symbol, sympy.Symbol)}
    original.meanings = _with_assumptions(document.source.text) | original.meanings
    algebra.meanings = original.meanings | {
        alias: original.value(node) for alias, node in document.aliases.items()
    }
    matrix = sympy.Matrix(*document.grid.shape, document.evaluate(algebra.value))
    document.warn()
    return matrix
