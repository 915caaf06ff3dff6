"""Matrices that give each entry with its row and column, in any of several notations."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from polymatrix.text import dialects
from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading.grid import Grid, Hints, Shape, from_sparse
from polymatrix.text.reading.spans import Span

# A row, a column, and the entry there.
Item = tuple[int, int, Span]

_INDEX = r"\s*+([0-9]{1,18})\s*+"
_PAIR = rf"[(\[{{]{_INDEX},{_INDEX}[)\]}}]"
_KEY = re.compile(rf"\s*+{_PAIR}\s*+(?P<sign>->|=|:|)")
_SINGLE_KEY = re.compile(rf"{_INDEX}:")
_ELEMENT = re.compile(rf"\s*+(?P<name>\w++){_PAIR}\s*+:?=")
# How Octave, MATLAB and scipy begin the print of a sparse matrix.
_LISTING = re.compile(
    rf"Compressed Column Sparse \(rows ={_INDEX}, cols ={_INDEX}, nnz ={_INDEX}[^\n]*+"
    rf"|{_INDEX}[*x]{_INDEX}sparse \w++ matrix \({_INDEX}nonzeros?\)"
    rf"|<[\w ']++\n\s*+with(?P<stored>{_INDEX})stored elements[^\n]*? shape \({_INDEX},{_INDEX}\)>"
    rf"(?:\s*+Coords\s++Values)?"
)
_UNSIZED = re.compile(rf"{_PAIR}(?:\t| {{3}}| -> )\s*+[-0-9]")


def from_items(shape: Shape, items: Iterable[Item], first: int, offset: int) -> Grid:
    """Zeros, except for the items. Rows and columns count from `first`."""
    entries: dict[int, tuple[str, int]] = {}
    for row, column, entry in items:
        if not (0 <= row - first < shape[0] and 0 <= column - first < shape[1]):
            raise entry.fault(f"({row}, {column}) is not within {shape[0]}x{shape[1]}")
        index = (row - first) * shape[1] + column - first
        if index in entries:
            raise entry.fault("this entry is given twice")
        entries[index] = entry.text, entry.start
    return from_sparse(shape, entries, offset)


def is_keyed(span: Span) -> bool:
    """Whether a group in braces gives its entries by their places."""
    key = span.text.startswith("{") and _KEY.match(span.text, 1)
    return bool((key and key["sign"]) or re.match(r"\{\s*+(?:\}|[0-9]++\s*+:)", span.text))


def _keyed_items(body: Span, shape: Shape) -> tuple[list[Item], int]:
    items, first = [], 1
    for part in body.split(",") if body.text.strip() else []:
        if (key := _KEY.match(part.text)) and key["sign"]:
            first = int(key["sign"] != ":")
            if not (0 <= int(key[1]) - first < shape[0] and 0 <= int(key[2]) - first < shape[1]):
                raise part.strip().fault(f"a place within {shape[0]}x{shape[1]} is expected")
            items.append((int(key[1]), int(key[2]), part.part(key.end())))
        elif (row := _SINGLE_KEY.match(part.text)) and re.fullmatch(
            r"\s*\{_*\}\s*", part.outline[row.end() :]
        ):
            first, inner = 0, part.part(row.end()).strip().inside()
            for cell in inner.split(",") if inner.text.strip() else []:
                if not (column := _SINGLE_KEY.match(cell.text)):
                    raise cell.strip().fault("'column: entry' is expected")
                items.append((int(row[1]), int(column[1]), cell.part(column.end())))
        else:
            raise part.strip().fault("'(row, column) = entry' is expected")
    return items, first


def read_keyed(body: Span, shape: Shape) -> Grid:
    """Maple's `(1, 1) = x`, Mathematica's `{1, 1} -> x`, and Python's `(0, 0): x` and `0: {0: x}`."""
    return from_items(shape, *_keyed_items(body, shape), body.start)


def _lines(span: Span, separator: str) -> list[Span]:
    return [line.strip(";:") for line in span.split(re.compile(separator)) if line.text.strip(" \t;")]


def read_elements(span: Span, hints: Hints) -> Grid | None:
    """A line such as `m[1,2]=x` for every entry, as Singular shows a matrix."""
    if not (head := _ELEMENT.match(span.text)):
        return None
    items = []
    for line in _lines(span, r"[;\n]"):
        element = _ELEMENT.match(line.text)
        if not element or element["name"] != head["name"]:
            raise line.fault(f"'{head['name'][:40]}[row, column] = entry' is expected on this line")
        items.append((int(element[2]), int(element[3]), line.part(element.end())))
    rows, columns, _ = zip(*items)
    first = min(1, *rows, *columns)
    shape = max(rows) + 1 - first, max(columns) + 1 - first
    if shape[0] * shape[1] > len(items):
        raise span.fault("some entries are not given, so the size is unknown; give the zeros too")
    is_singular = bool(re.match(r"\w+\[\d+,\d+\]=", span.text))
    return replace(
        from_items(shape, items, first, span.start), dialect=dialects.SINGULAR if is_singular else None
    )


def read_listing(span: Span, hints: Hints) -> Grid | None:
    """The print of a sparse matrix: its size, then a place and a value on each line."""
    head = _LISTING.match(span.text)
    if not head:
        if _UNSIZED.match(span.text):
            raise span.fault(
                "this print of a sparse matrix lacks its size; print the full "
                "matrix, or save it as MatrixMarket"
            )
        return None
    numbers = [int(group) for group in head.groups() if group]
    (rows, columns, count), is_scipy = numbers[-3:], bool(head["stored"])
    if is_scipy:
        count, rows, columns = rows, columns, count
    items = []
    for line in _lines(span.part(head.end()), "\n"):
        if not (key := _KEY.match(line.text)):
            raise line.fault(
                "'(row, column) value' is expected; a long print is cut, so save the matrix as MatrixMarket"
            )
        items.append((int(key[1]), int(key[2]), line.part(key.end())))
    if len(items) != count:
        raise Fault(f"this calls for {count:,} entries, but {len(items):,} follow", span.start)
    grid = from_items((rows, columns), items, int(not is_scipy), span.start)
    return replace(grid, dialect=dialects.SYMPY if is_scipy else dialects.MATLAB)
