"""Which layout a text has, and what stands around its matrix."""

from __future__ import annotations

import re
from dataclasses import replace

from polymatrix.text.grammar.source import Source
from polymatrix.text.reading.brackets import read_brackets
from polymatrix.text.reading.grid import Grid, Hints
from polymatrix.text.reading.records import JSON_OBJECT, MARKET_BANNER, read_json, read_market, read_pairs
from polymatrix.text.reading.spans import Span
from polymatrix.text.reading.tables import is_prose, read_table

# Statements that only declare names. Any other statement could change the matrix, so it is refused.
_DECLARATION = re.compile(
    r"""(?:\s*+(?:
        syms\ [\w ]++ | import\ [\w. ,]++ | from\ [\w.]++\ import\ [\w *,]++
      | restart | with\(\w++\) | clear\ all
      | (?:[\w, ]++=\ *+(?:\w++\.)?+(?:symbols|var|Symbol)|var)\(['"][^()\n]*+\)
      | \w++(?:\.<[\w, ]++>)?+\ *+=\ *+(?:(?:ZZ|QQ)\[[^\]\n]*+\]|PolynomialRing\((?:ZZ|QQ)\b[^()\n]*+\))
    )\ *+(?:[;:]|(?=\n)))*+""",
    re.VERBOSE,
)
_ASSIGNMENT = re.compile(r"(?!sep=)(?:[^\W\d]\w*+|Out\[[0-9]++\])[ \t]*+(:=|=(?!=))")
_MATRIX_LINE = re.compile(r"^[ \t]*+(?:\w++[ \t]*+:?=\s*+)?+(?:[Mm]atrix\(?)?+[\[{]", re.MULTILINE)
_DISPLAY = re.compile(r"//\s*(?:MatrixForm|TableForm|InputForm)\s*\Z")


def find_grid(source: Source, hints: Hints) -> Grid:
    """The entries of the one matrix in a text, or `Fault`."""
    whole = Span(source.text)
    if (nul := source.text.find("\0")) >= 0:
        raise whole.fault("this is binary data, not text", nul)
    if banner := MARKET_BANNER.match(source.original):
        return read_market(source.text, banner[1])
    if JSON_OBJECT.match(source.text):
        return read_json(whole.strip())
    if (latex := source.text.find("\\begin{")) >= 0:
        raise whole.fault("LaTeX can be written, but not read", latex)
    declarations = _DECLARATION.match(source.text)
    assert declarations is not None
    rest = _below_title(whole.part(declarations.end()), hints)
    span = rest.strip(";:$\x1a")
    if assignment := _ASSIGNMENT.match(span.text):
        rest = span = span.part(assignment.end()).strip()
    if display := _DISPLAY.search(span.text, max(0, len(span.text) - 40)):
        span = span.part(0, display.start()).strip()
    grid = read_brackets(span, hints)
    if grid and grid.is_list and assignment and assignment[1] == ":=" and span.text.startswith("Matrix"):
        return replace(grid, shape=(1, len(grid.cells)))  # A flat list is a row to Maple, a column to sympy.
    # A table keeps its leading blanks, since a tab there is an empty cell.
    return (
        grid
        or read_pairs(span, hints)
        or read_table(rest.part(0, span.start + len(span.text) - rest.start), hints)
    )


def _below_title(span: Span, hints: Hints) -> Span:
    """Without the prose above a matrix in brackets."""
    matrix = _MATRIX_LINE.search(span.text, 0, 5000)
    if not matrix:
        return span
    above = [line for line in span.text[: matrix.start()].split("\n") if line.strip()]
    titled = all(is_prose(line) and "=" not in line and not line.rstrip().endswith("(") for line in above)
    return span.part(matrix.start()) if titled or (hints.header and len(above) == 1) else span
