"""Matrices from and to the texts and files of other systems. Nothing that is read is ever executed."""

from __future__ import annotations

import os
from typing import Unpack

from polymatrix.files.grid import ReadKeywords
from polymatrix.files.sheet import Sheet
from polymatrix.matrix import PolyMatrix

__all__ = ["parse", "read", "write"]


def parse(text: str | bytes, variables: object = None, **keywords: Unpack[ReadKeywords]) -> PolyMatrix:
    """The matrix in a text, whichever system wrote it. A single polynomial is a 1×1 matrix.

    `header`, `row_labels`, `delimiter`, `decimal` and `encoding` settle a text with two readings.

    >>> parse("{{x^2 + 1, 2 x y}, {0, y}}")
    PolyMatrix([['x^2 + 1', '2*x*y'], ['0', 'y']])
    """
    return Sheet(text, "", variables, keywords).to_matrix()


def read(
    path: str | os.PathLike[str], variables: object = None, **keywords: Unpack[ReadKeywords]
) -> PolyMatrix:
    """The matrix in a file, as `parse` reads it."""
    return Sheet.read(path, variables, keywords).to_matrix()


def write(value: object, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Save a matrix or a polynomial, ours or sympy's. A failure leaves the old file whole.

    `format` is text, sympy, mathematica, maple, pari, matlab, latex, csv, tsv, json, matrixmarket or pairs;
    by default it follows the file's suffix. A name that had to be changed is noted on standard error.
    """
    from polymatrix.files import formats, printable, saving

    text, notes = formats.render(printable.of_value(value), formats.choose(format, path))
    saving.save(text, path)
    formats.show(notes)
