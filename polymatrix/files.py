"""`parse`, `read` and `write`: matrices from and to the texts and files of other systems.

The work is done in `polymatrix.text`. Nothing that is read is ever executed.
"""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from polymatrix.matrix import PolyMatrix
from polymatrix.polynomial import Polynomial
from polymatrix.text.reading.document import Document
from polymatrix.text.reading.grid import Hints
from polymatrix.text.writing.printable import Printable, of_table
from polymatrix.values import entries

__all__ = ["parse", "read", "write"]


def parse(
    text: str | bytes,
    variables: object = None,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    dialect: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    modulus: int | None = None,
    row_labels: bool | None = None,
    sheet: str | int | None = None,
) -> PolyMatrix:
    """The matrix in a text, whichever system wrote it. A single polynomial is a 1×1 matrix.

    Args:
        text: the matrix as text, or the bytes of a file.
        variables: all the variables in order, as in "x, y". By default, the names that occur.
        decimal: the decimal mark of a table, "." or ",".
        delimiter: what parts the entries of a row: "comma", "semicolon", "tab", "space" or "bar".
        dialect: the system that wrote the text, whose rules then settle every doubt: "sympy", "mathematica",
            "maple", "maxima", "matlab", "pari", "singular", "macaulay2", "sage", "julia" or "latex".
        encoding: of bytes that are not UTF-8, UTF-16, UTF-32 or Windows-1252.
        header: whether the first line of a table holds labels.
        modulus: a prime p, for a matrix over GF(p). By default, any that the text gives.
        row_labels: whether its first column does.
        sheet: the name of a workbook's sheet, or its position from 0.

    A `ReadingWarning` says where another reading is plausible.

    >>> parse("{{x^2 + 1, 2 x y}, {0, y}}")
    PolyMatrix([['x^2 + 1', '2*x*y'], ['0', 'y']])
    """
    hints = Hints.of(
        variables,
        dialect,
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
        header=header,
        modulus=modulus,
        row_labels=row_labels,
        sheet=sheet,
    )
    return to_matrix(Document(text, "", hints))


def read(
    path: str | os.PathLike[str],
    variables: object = None,
    *,
    decimal: str | None = None,
    delimiter: str | None = None,
    dialect: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    modulus: int | None = None,
    row_labels: bool | None = None,
    sheet: str | int | None = None,
) -> PolyMatrix:
    """The matrix in the file at `path`. The other arguments are those of `parse`.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(PolyMatrix([["x", 1]]), f"{folder}/A.csv")
    ...     read(f"{folder}/A.csv")
    PolyMatrix([['x', '1']])
    """
    hints = Hints.of(
        variables,
        dialect,
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
        header=header,
        modulus=modulus,
        row_labels=row_labels,
        sheet=sheet,
    )
    return to_matrix(Document.read(path, hints))


def write(value: object, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Save a matrix or a polynomial, ours or sympy's. A failure leaves the old file whole.

    Args:
        value: what to save.
        path: the file, which is replaced in one step.
        format: "text", "sympy", "mathematica", "maple", "pari", "matlab", "latex", "maxima", "singular",
            "macaulay2", "csv", "tsv", "json", "matrixmarket", "pairs" or "xlsx". By default it follows the
            file's suffix.

    A name that had to be changed is noted on standard error.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(PolyMatrix([["x^2", 1]]), f"{folder}/A.wl")
    ...     print(pathlib.Path(folder, "A.wl").read_text(), end="")
    {{x^2, 1}}
    """
    from polymatrix.text.writing import formats, saving

    chosen = formats.choose(format, path)
    pieces, notes = formats.stream(to_printable(value), chosen)
    saving.save(pieces, path)
    formats.show(notes)


def to_matrix(document: Document) -> PolyMatrix:
    """The matrix of a parsed text, or `NotPolynomialError`."""
    table, variables = document.to_table()
    document.warn()
    return PolyMatrix._settled(table, variables, document.grid.modulus)


def to_printable(value: Any) -> Printable:
    """Our own values, sympy's, and whatever `PolyMatrix` or `Polynomial` takes."""
    if hasattr(value, "free_symbols") and not hasattr(value, "gens"):
        return _of_sympy(value)
    if isinstance(value, Polynomial | str) or entries.is_integer(value) or entries.is_sympy(value):
        scalar = value if isinstance(value, Polynomial) else Polynomial(value)
        return replace(of_table(scalar._table, scalar.variables, is_single=True), modulus=scalar.modulus)
    matrix = PolyMatrix(value)
    return replace(of_table(matrix._table, matrix.variables), modulus=matrix.modulus)


def _of_sympy(value: Any) -> Printable:
    from polymatrix.text.writing.from_sympy import to_nodes

    shape = value.shape if value.is_Matrix else None
    expressions = list(value) if shape else [value]
    if all(expression.is_Integer for expression in expressions):
        return to_printable(PolyMatrix(value) if shape else int(value))
    return Printable(shape, None, to_nodes(expressions))
