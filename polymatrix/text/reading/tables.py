"""Matrices with one row to a line, as spreadsheets save them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from polymatrix.text import dialects
from polymatrix.text.grammar.parser import parse_clean
from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading.grid import Grid, Hints, from_rows
from polymatrix.text.reading.spans import GAP, Row, Span, continued
from polymatrix.text.reading.spreadsheet import check_cells, unquoted
from polymatrix.text.reading.titles import is_prose, meaning_of, refusal

NAME = re.compile(r"(?<![^\W\d])[^\W\d]\w*+")
# Words, perhaps with a unit: `x1`, `left side`, `Column 2`, `mass (kg)`.
_LABEL = re.compile(r"[^\W\d²³¹⁰-⁹](?:[^\W²³¹⁰-⁹]| (?!\())*+(?: \([^()]*+\))?")
_DECLARED = re.compile(r'"?sep=(.)"?\n')
# The line under a header in Markdown, and the lines of a drawn table.
_RULE = re.compile(r"(?=.*[|+])(?=.*[-=])[-=|+: \t]++")
_NUMERALS = re.compile(r"[-+]?[0-9]*+\.?[0-9]*+(?:[eE][-+]?[0-9]++)?+")
# Singular fills a line of 80 characters, and goes on with the same row after two blanks.
_WRAPPED_ROWS = re.compile(r"(?:(?:[^ \n].{40,90},\n)(?:  [^ ].*+(?:\n|\Z))++)++")
# In place of an entry that is too long, Singular prints the name of the matrix with the entry's place.
_PLACEHOLDER = re.compile(r"(?<![^,\s])\w++\[([0-9]++),([0-9]++)\](?![^,\s])")
_HEADER_FLAGS = "header=True (--header) drops it, and header=False (--no-header) keeps it"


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
    if "|" in span.text and "`" in span.text:  # Markdown's marks of code.
        span = Span(span.text.replace("`", " "), span.start)
    for line in span.text[:2000].split("\n")[:-1][:3]:
        if line.rstrip().endswith("*") and (what := meaning_of(line)):
            raise refusal(what, span.start + span.text.index(line))
    if not _RULE.fullmatch(span.text.partition("\n")[0]) and ("|" not in span.text or "--" not in span.text):
        span = Span(span.text, span.start, continued(span.outline, "-+*/^"))
    if ",\n  " in span.text and _WRAPPED_ROWS.fullmatch(span.text):
        span = Span(span.text.replace(",\n  ", ",   "), span.start)
    lines = [line for line in span.split("\n") if line.text.strip(' \t\f,;|"')]
    has_header = len(lines) > 1 and bool(_RULE.fullmatch(lines[1].text))
    lines = [line for line in lines if not _RULE.fullmatch(line.text)]
    if not lines:
        raise span.fault("there is no matrix here")
    separator = separator or _separator(lines, hints)
    if separator == " ":
        rows = _at_blanks([line.strip(";") for line in lines], hints)
    else:
        rows = [(line if separator == ";" else _without_end(line)).row(separator) for line in lines]
    grid = from_cells(rows, hints, separator, has_header=has_header)
    if separator == ",":
        ends = [line.text.rstrip().endswith(",") for line in lines]
        grid.has_open_rows = len(lines) > 1 and all(ends[:-1]) and not ends[-1]
        _check_singulars_print(grid, span, hints)
    elif separator == " " and hints.header is None and hints.dialect is None:
        _doubt_size_line(grid)
    return grid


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


def _check_singulars_print(grid: Grid, span: Span, hints: Hints) -> None:
    is_singular = hints.dialect is dialects.SINGULAR
    if "[" in span.text and (cut := _PLACEHOLDER.search(span.text)):
        reason = 'Singular prints such a name for an entry that is too long; write print(m, "%l") instead'
        if is_singular or grid.has_open_rows:
            raise span.fault(reason, cut.start())
        grid.doubts.append(span.fault(f"{cut[0][:30]} is read as a variable, but {reason}", cut.start()))
    if is_singular and grid.shape[0] == 1 < grid.shape[1]:
        grid.doubts.append(
            span.fault(
                "this is read as one row, but Singular's write and string "
                'drop the shape; print(m, "%l") keeps it'
            )
        )


def _doubt_size_line(grid: Grid) -> None:
    """A first line of `rows columns`, or of `rows columns entries` above coordinates, is as long as a row."""
    (height, width), cells = grid.shape, [cell.strip() for cell in grid.cells[:3000]]
    if width == 2 and cells[:2] == [str(height - 1), "2"] and height > 2:
        other = "it may be the size, which header=True (--header) drops"
    elif (
        width == 3
        and cells[2] == str(height - 1)
        and all(re.fullmatch("[1-9][0-9]{0,9}", cell) for cell in cells[::3] + cells[1::3])
    ):
        rows, columns = list(map(int, cells[::3])), list(map(int, cells[1::3]))
        if max(rows) > rows[0] or max(columns) > columns[0]:
            return
        other = "it may be the size of a list of coordinates, which needs a MatrixMarket banner"
    else:
        return
    grid.doubts.append(
        Fault(f"this line is read as a row, as header=False (--no-header) does; {other}", grid.locate(0))
    )


def _without_end(line: Span) -> Span:
    return line.part(0, len(line.text.rstrip(" ").removesuffix(";")))


def _separator(lines: list[Span], hints: Hints) -> str:
    """The first line has no say where there are others: it may be a title."""
    body = [line.outline.strip() for line in lines[len(lines) > 1 :]]
    body = [line for line in body[:-1] if not is_prose(line)] + body[-1:]
    if any("\t" in line and re.search(r"[^\s,;|] *+\t\s*+[^\s,;|]", line) for line in body):
        return "\t"
    for separator in (";", "|", ",")[: 2 if hints.decimal == "," else 3]:
        if any(separator in line.removesuffix(";") for line in body):
            return separator
    first = lines[0].outline
    return next((mark for mark in "\t;," if mark in first.strip(" ;") and mark != hints.decimal), " ")


def _at_blanks(lines: list[Span], hints: Hints) -> list[Row]:
    """Blanks part entries, or they multiply: `x y` is a row or a product."""
    rows = [line.row(GAP) for line in lines]
    blank = hints.dialect and hints.dialect.blank
    if (
        blank == "multiplies"
        and not hints.separator
        and not all(_NUMERALS.fullmatch(cell.strip()) for cell in rows[0].cells)
    ):
        return [Row(line.start, [line.text]) for line in lines]
    if hints.separator or blank:
        return rows
    for line in lines[1:]:
        if re.match(r"[-+] ", line.text):
            raise line.fault(
                "this line has two readings: join it to the one before, or set delimiter='comma' "
                "(--delimiter comma) to make it an entry of its own"
            )
    data = [row for row, line in zip(rows, lines) if line is lines[-1] or not is_prose(line.text)]
    widths = {len(row.cells) for row in data}
    if widths in ({1}, {len(data)}) or all(
        _NUMERALS.fullmatch(cell.strip()) for row in data for cell in row.cells
    ):
        return rows
    if not all(_parses(" ".join(row.cells)) for row in data):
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


def _without_titles(rows: list[Row], hints: Hints) -> tuple[list[Row], list[tuple[str, int]]]:
    """Without the lines of prose at the top that cannot be rows; and those lines, with their offsets."""
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    count = 0
    for row in rows[:-1][:20]:
        text = " ".join(map(unquoted, row.cells)).strip()
        is_alone = sum(not _is_empty(cell) for cell in row.cells) == 1
        could_be_row = len(row.cells) == width and (_parses(text) if width == 1 else not is_alone)
        if (
            could_be_row
            or not (is_prose(text) or (is_alone and meaning_of(text) and not _parses(text)))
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
        if (has_header and len(rows) == len(first.cells) + 1) or not any(map(_parses, first.cells)):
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
