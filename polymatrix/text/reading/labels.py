"""Which cells of a table are its matrix, and which are titles, labels or margins."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from polymatrix.text.grammar.parser import parse_clean
from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading.grid import Grid, Hints, from_rows
from polymatrix.text.reading.spans import Row
from polymatrix.text.reading.spreadsheet import check_cells, unquoted
from polymatrix.text.reading.titles import is_prose, meaning_of

NAME = re.compile(r"(?<![^\W\d])[^\W\d]\w*+")
# Words, perhaps with a unit: `x1`, `left side`, `Column 2`, `mass (kg)`.
_LABEL = re.compile(r"[^\W\d²³¹⁰-⁹](?:[^\W²³¹⁰-⁹]| (?!\())*+(?: \([^()]*+\))?")
_HEADER_FLAGS = "header=True (--header) drops it, and header=False (--no-header) keeps it"


def may_be_label(cell: str) -> bool:
    return bool(_LABEL.fullmatch(unquoted(cell).strip()))


def parses(text: str) -> bool:
    try:
        parse_clean(unquoted(text), ())
    except Fault:
        return False
    return True


def from_cells(
    rows: list[Row], hints: Hints, separator: str, has_header: bool = False, is_sheet: bool = False
) -> Grid:
    """The matrix among a table's cells. `has_header` says that the layout marks the first line as one."""
    rows, skipped = _without_titles(_trimmed(rows), hints)
    rows = _without_margin(rows)
    if is_sheet:  # A sheet has no short rows, only empty cells.
        width = max(len(row.cells) for row in rows[bool(hints.header) :] or rows)
        rows = [Row(row.start, row.cells + [""] * (width - len(row.cells))) for row in rows]
    body = _without_header(rows, hints, has_header)
    if len(body) < len(rows):
        line = " ".join(" ".join(rows[0].cells).split())
        if hints.header is None or len(rows[0].cells) < len(body[0].cells):
            skipped.append((line, rows[0].start))
    body = _without_labels(body, hints)
    check_cells(body, hints, separator)
    return replace(from_rows(body), skipped=skipped)


def _is_empty(cell: str) -> bool:
    return not cell.strip(' \t"')


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without the empty cells that pad a sheet on the right."""
    for row in rows:
        while len(row.cells) > 1 and _is_empty(row.cells[-1]):
            row.cells.pop()
    return rows


def _without_margin(rows: list[Row]) -> list[Row]:
    """Without the empty columns on the left."""
    margin = min(next((at for at, cell in enumerate(row.cells) if not _is_empty(cell)), 0) for row in rows)
    return [Row(row.offset(margin), row.cells[margin:]) for row in rows] if margin else rows


def _names(rows: Sequence[Row]) -> set[str]:
    return {name for row in rows for name in NAME.findall(" ".join(row.cells))}


def _without_titles(rows: list[Row], hints: Hints) -> tuple[list[Row], list[tuple[str, int]]]:
    """Without the lines of prose at the top that cannot be rows; and those lines, with their offsets."""
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    count = 0
    for row in rows[:-1][:20]:
        text = " ".join(map(unquoted, row.cells)).strip()
        is_alone = sum(not _is_empty(cell) for cell in row.cells) == 1
        could_be_row = len(row.cells) == width and (parses(text) if width == 1 else not is_alone)
        if (
            could_be_row
            or not (is_prose(text) or (is_alone and meaning_of(text) and not parses(text)))
            or (text.isidentifier() and text in _names(rows[count + 1 :]))
        ):
            break
        count += 1
    if count and hints.header and not any(map(may_be_label, rows[count].cells)):
        count -= 1  # The last title is the header that the caller meant.
    return rows[count:], [
        (" ".join(" ".join(map(unquoted, row.cells)).split()), row.offset(0)) for row in rows[:count]
    ]


def _may_be_labels(line: Sequence[str], others: Sequence[Row], hints: Hints) -> bool:
    """Whether a line of cells reads as labels for `others`, which are its parallels."""
    labels = [unquoted(cell).strip() for cell in line]
    leaves_square = len(others) == len(labels)
    if leaves_square and len(labels) > 1 and labels == list(map(str, range(len(labels)))):
        return True
    if not all(map(may_be_label, labels)) or len(set(labels)) < len(labels):
        return False
    if set(labels) <= set(hints.variables or ()):
        return False
    if leaves_square and len(labels) > 1:
        return True
    generic = all(unquoted(cell).strip().isidentifier() for row in others for cell in row.cells)
    return not generic and _names(others).isdisjoint(labels)


def _without_header(rows: list[Row], hints: Hints, has_header: bool) -> list[Row]:
    first = rows[0]
    if hints.header and len(rows) == 1:
        raise first.fault(0, "there is no matrix below this header")
    if hints.header is not None or len(rows) == 1:
        return rows[bool(hints.header) :]
    if _is_empty(first.cells[0]):
        raise first.fault(
            0,
            "this cell is empty; write 0, or for a table with labels set header=True and row_labels=True "
            "(--header --row-labels)",
        )
    if [cell.strip() for cell in first.cells] == [str(len(rows) - 1), str(len(rows[1].cells))] and len(
        rows[1].cells
    ) != 2:
        return rows[1:]  # The line gives the size.
    if len(first.cells) == 1 < len(rows[1].cells):
        raise first.fault(
            0, "this line has one entry, and the next has more; header=True (--header) drops it"
        )
    if _may_be_labels(first.cells, rows[1:], hints):
        if (has_header and len(rows) == len(first.cells) + 1) or not any(map(parses, first.cells)):
            return rows[1:]
        raise first.fault(0, f"this line has two readings, a header or a row of the matrix: {_HEADER_FLAGS}")
    return rows


def _without_labels(rows: list[Row], hints: Hints) -> list[Row]:
    if hints.row_labels:
        return [Row(row.offset(1), row.cells[1:]) for row in rows]
    if hints.row_labels is None and all(len(row.cells) == len(rows) + 1 > 2 for row in rows):
        others = [Row(row.start, row.cells[1:]) for row in rows]
        if _may_be_labels([row.cells[0] for row in rows], others, hints):
            raise rows[0].fault(
                0,
                "the first column has two readings, labels or entries: row_labels=True (--row-labels) "
                "drops it, and row_labels=False (--no-row-labels) keeps it",
            )
    return rows
