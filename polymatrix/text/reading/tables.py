"""Matrices with one row to a line, as spreadsheets save them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from polymatrix.text.grammar.parser import parse_clean
from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading.grid import Grid, Hints, from_rows
from polymatrix.text.reading.spans import GAP, Row, Span
from polymatrix.text.reading.spreadsheet import check_cells, unquoted

NAME = re.compile(r"(?<![^\W\d])[^\W\d]\w*+")
# Words, perhaps with a unit: `x1`, `left side`, `Column 2`, `mass (kg)`.
_LABEL = re.compile(r"[^\W\d²³¹⁰-⁹](?:[^\W²³¹⁰-⁹]| (?!\())*+(?: \([^()]*+\))?")
_PROSE = re.compile(r"(?=.*?[^\W\d_]{3})(?!.*?(?:[+*^²³]|\w[(\[]| - [^\W\d]\b))[^\W\d].*|[^\W\d][\w ]*:")
_DECLARED = re.compile(r'"?sep=(.)"?\n')
_CONTINUED = re.compile(r"(?<=[-+*/^])[ \t]*+\n")
_HEADER_FLAGS = "header=True (--header) drops it, and header=False (--no-header) keeps it"


def is_prose(line: str) -> bool:
    """Whether a line reads as a title and not as mathematics."""
    return len(line) < 500 and bool(_PROSE.fullmatch(line.strip('" \t,;')))


def may_be_label(cell: str) -> bool:
    return bool(_LABEL.fullmatch(unquoted(cell).strip()))


def _parses(text: str) -> bool:
    try:
        parse_clean(unquoted(text), ())
    except Fault:
        return False
    return True


def read_table(span: Span, hints: Hints) -> Grid:
    separator = hints.separator
    if declared := _DECLARED.match(span.text):
        separator, span = separator or declared[1], span.part(declared.end())
    span = Span(span.text, span.start, _CONTINUED.sub(lambda end: " " * len(end[0]), span.outline))
    lines = [line for line in span.split("\n") if line.text.strip(' \t\f,;|"')]
    if not lines:
        raise span.fault("there is no matrix here")
    separator = separator or _separator(lines, hints)
    if separator == " ":
        rows = _at_blanks([line.strip(";") for line in lines], hints)
    else:
        rows = _trimmed([(line if separator == ";" else _without_end(line)).row(separator) for line in lines])
    rows = _without_labels(_without_header(_without_margin(_without_titles(rows, hints)), hints), hints)
    check_cells(rows, hints, separator)
    return from_rows(rows)


def _without_end(line: Span) -> Span:
    return line.part(0, len(line.text.rstrip(" ").removesuffix(";")))


def _separator(lines: list[Span], hints: Hints) -> str:
    """The first line has no say where there are others: it may be a title."""
    body = [line.outline.strip() for line in lines[len(lines) > 1 :]]
    body = [line for line in body[:-1] if not is_prose(line)] + body[-1:]
    if any(re.search(r"[^\s,;|] *+\t\s*+[^\s,;|]", line) for line in body):
        return "\t"
    for separator in (";", "|", ",")[: 2 if hints.decimal == "," else 3]:
        if any(separator in line.removesuffix(";") for line in body):
            return separator
    first = lines[0].outline
    return next((mark for mark in "\t;," if mark in first.strip(" ;") and mark != hints.decimal), " ")


def _at_blanks(lines: list[Span], hints: Hints) -> list[Row]:
    """Blanks part entries, or they multiply: `x y` is a row or a product."""
    rows = [line.row(GAP) for line in lines]
    if hints.separator:
        return rows
    for line in lines[1:]:
        if re.match(r"[-+] ", line.text):
            raise line.fault(
                "this line has two readings: join it to the one before, or set delimiter='comma' "
                "(--delimiter comma) to make it an entry of its own"
            )
    data = [row for row, line in zip(rows, lines) if line is lines[-1] or not is_prose(line.text)]
    widths = {len(row.cells) for row in data}
    if widths in ({1}, {len(data)}) or not all(_parses(" ".join(row.cells)) for row in data):
        return rows
    if len(lines) == 1 and re.search(r"\s[-+]\s", lines[0].outline):
        return [Row(lines[0].start, [lines[0].text])]
    raise next(row for row in data if len(row.cells) > 1).fault(
        1,
        "the blank before this has two readings: it parts two entries (delimiter='space', "
        "--delimiter space), or each line is one entry (--delimiter comma)",
    )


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


def _without_titles(rows: list[Row], hints: Hints) -> list[Row]:
    """Drop the lines of prose at the top that cannot be rows."""
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    count = 0
    for row in rows[:-1][:20]:
        text = " ".join(map(unquoted, row.cells)).strip()
        is_alone = sum(not _is_empty(cell) for cell in row.cells) == 1
        could_be_row = len(row.cells) == width and (_parses(text) if width == 1 else not is_alone)
        if could_be_row or not is_prose(text) or (text.isidentifier() and text in _names(rows[count + 1 :])):
            break
        count += 1
    if count and hints.header and not any(map(may_be_label, rows[count].cells)):
        count -= 1  # The last title is the header that the caller meant.
    return rows[count:]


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


def _without_header(rows: list[Row], hints: Hints) -> list[Row]:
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
    if len(first.cells) == 1 < len(rows[1].cells):
        raise first.fault(
            0, "this line has one entry, and the next has more; header=True (--header) drops it"
        )
    if _may_be_labels(first.cells, rows[1:], hints):
        if not any(map(_parses, first.cells)):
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
