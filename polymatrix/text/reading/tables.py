"""Matrices with one row to a line, as spreadsheets save them."""

from __future__ import annotations

import re

from polymatrix.text import dialects
from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading.grid import Grid, Hints
from polymatrix.text.reading.labels import from_cells, parses
from polymatrix.text.reading.spans import GAP, Row, Span, continued
from polymatrix.text.reading.titles import is_prose, meaning_of, refusal

_DECLARED = re.compile(r'"?sep=(.)"?\n')
# The line under a header in Markdown, and the lines of a drawn table.
_RULE = re.compile(r"(?=.*[|+])(?=.*[-=])[-=|+: \t]++")
_NUMERALS = re.compile(r"[-+]?[0-9]*+\.?[0-9]*+(?:[eE][-+]?[0-9]++)?+")
# Singular fills a line of 80 characters, and goes on with the same row after two blanks.
_WRAPPED_ROWS = re.compile(r"(?:(?:[^ \n].{40,90}, *+\n)(?:  [^ ].*+(?:\n|\Z))++)++")
# In place of an entry that is too long, Singular prints the name of the matrix with the entry's place.
_PLACEHOLDER = re.compile(r"(?<![^,\s])\w++\[([0-9]++),([0-9]++)\](?![^,\s])")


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
    if _WRAPPED_ROWS.fullmatch(span.text):
        span = Span(span.text.replace("\n  ", "   "), span.start)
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
    if not all(parses(" ".join(row.cells)) for row in data):
        return rows
    if len(lines) == 1 and re.search(r"\s[-+]\s", lines[0].outline):
        return [Row(lines[0].start, [lines[0].text])]
    raise next(row for row in data if len(row.cells) > 1).fault(
        1,
        "the blank before this has two readings: it parts two entries (delimiter='space', "
        "--delimiter space), or each line is one entry (--delimiter comma)",
    )
