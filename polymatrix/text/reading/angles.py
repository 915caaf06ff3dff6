"""Maple's angle brackets, in which a bar puts things side by side, and a comma one above the other."""

from __future__ import annotations

import re
from dataclasses import replace

from polymatrix.text import dialects
from polymatrix.text.reading.grid import Grid
from polymatrix.text.reading.spans import Span

Block = list[list[Span]]

_MAX_DEPTH = 4


def _split(span: Span, separator: str) -> list[Span]:
    """The parts between the separators that stand outside angle brackets."""
    parts, depth, done = [], 0, 0
    for mark in re.finditer(f"[<>{separator}]", span.outline):
        depth += {"<": 1, ">": -1}.get(mark[0], 0)
        if depth < 0:
            raise span.fault("'>' cannot stand here", mark.start())
        if mark[0] == separator and not depth:
            parts.append(span.part(done, mark.start()).strip())
            done = mark.end()
    if depth:
        raise span.fault("a '<' in this is never closed")
    return [*parts, span.part(done).strip()]


def _stacked(blocks: list[Block]) -> Block:
    for block in blocks:
        if len(block[0]) != len(blocks[0][0]):
            raise block[0][0].fault("ragged rows: this part is not as wide as the first")
    return [row for block in blocks for row in block]


def _joined(blocks: list[Block]) -> Block:
    for block in blocks:
        if len(block) != len(blocks[0]):
            raise block[0][0].fault("ragged columns: this part is not as high as the first")
    return [[cell for part in parts for cell in part] for parts in zip(*blocks)]


def _block(span: Span, depth: int) -> Block:
    if depth == _MAX_DEPTH or not (span.text.startswith("<") and span.text.endswith(">")):
        return [[span]]
    body = span.part(1, -1)
    # With semicolons, as in <a, b; c, d>, it is the comma that puts things side by side.
    rows = _split(body, ";")
    if len(rows) > 1:
        return _stacked([_joined([_block(cell, depth + 1) for cell in _split(row, ",")]) for row in rows])
    columns = _split(body, "|")
    return _joined(
        [_stacked([_block(cell, depth + 1) for cell in _split(column, ",")]) for column in columns]
    )


def read_angles(span: Span) -> Grid | None:
    """The matrix in `<<a, c> | <b, d>>`, `<<a | b>, <c | d>>` or `<a, b; c, d>`."""
    if not span.text.startswith("<"):
        return None
    if re.match(r"<[!?/]|<(?:table|html|math)\b", span.text):
        raise span.fault("this is HTML or XML; copy the entries as plain text")
    rows = _block(span, 0)
    cells = [cell for row in rows for cell in row]
    grid = Grid((len(rows), len(rows[0])), [cell.text for cell in cells], lambda index: cells[index].start)
    return replace(grid, dialect=dialects.MAPLE, is_bracketed=True)
