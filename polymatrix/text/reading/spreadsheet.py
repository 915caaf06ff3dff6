"""What spreadsheets do to a cell: quotes, the local way with numbers, and fractions turned into dates."""

from __future__ import annotations

import json
import re
from contextlib import suppress

from polymatrix.text.reading.grid import Hints
from polymatrix.text.reading.spans import Row

_QUOTED = re.compile(r"""\s*+=?+(?:"[=']?+(.*)"|'=?+(.*)'|(?:'|(?<==))(.*))\s*+""", re.DOTALL)
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
# Each pattern is a whole cell in a text of one cell to a line.
_DATE = re.compile(
    rf"^(?:\d{{4}}([-/])\d\d\1\d\d|\d\d?([-/.])\d\d?\2(?:19|20)\d\d|\d\d?-{_MONTH}(?:-\d+)?|{_MONTH}-\d\d)$",
    re.MULTILINE,
)
_NO_NUMBER = re.compile(r"^(?:TRUE|FALSE|NULL|NA|N/A|n/a)$", re.MULTILINE)
_ACCOUNTED = re.compile(r"^\([0-9][0-9.,]*\)$", re.MULTILINE)
_THOUSANDS = re.compile(r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$", re.MULTILINE)
_NUMBER = re.compile(r"(?<![\w.,])[0-9]++(?:[.,][0-9]++)++")
_INDICES = re.compile(r"(?<=\w)(?:\[[^\[\]]*+\]|\([^()]*+\))")
_LONG_CELL = 40
_DECIMAL_FLAGS = "set decimal=',' (--decimal ,) for a decimal comma, or decimal='.' (--decimal .) for a point"


def unquoted(cell: str) -> str:
    """A cell with blanks for its quotes and for the mark of a formula or of text, so that offsets hold."""
    if cell.lstrip()[:1] not in ("'", '"', "=") or not (match := _QUOTED.fullmatch(cell)):
        return cell
    first, end = match.span(match.lastindex or 0)
    inner = cell[first:end]
    if "\\" in inner:
        with suppress(ValueError):
            inner = json.loads(f'"{inner}"')
    return " " * first + inner.replace('""', ' "').ljust(len(cell) - first)


def _refuse(row: Row, text: str, pattern: re.Pattern[str], reason: str) -> None:
    if match := pattern.search(text):
        raise row.fault(text.count("\n", 0, match.start()), f"{match[0][:30]} {reason}")


def _with_point(row: Row, column: int, decimal: str) -> str:
    """A cell with a decimal point, and with zeros in front of a number for its lost marks of thousands."""
    group = "." if decimal == "," else ","
    valid = re.compile(rf"(?:[0-9]+|[0-9]{{1,3}}(?:[{group}][0-9]{{3}})+)(?:[{decimal}][0-9]+)?")
    cell = row.cells[column]
    hidden = _INDICES.sub(lambda indices: "_" * len(indices[0]), cell)

    def plain(number: re.Match[str]) -> str:
        if hidden[number.start()] == "_":
            return number[0]
        if not valid.fullmatch(number[0]):
            raise row.fault(column, f"{number[0][:30]} is not a number whose decimal mark is {decimal!r}")
        return number[0].replace(group, "").replace(decimal, ".").zfill(len(number[0]))

    return _NUMBER.sub(plain, cell)


def check_cells(rows: list[Row], hints: Hints, separator: str) -> None:
    """Bring numbers to their plain form in place, and refuse what a spreadsheet has made doubtful."""
    texts = []
    for row in rows:
        if any(mark in "".join(row.cells) for mark in "\"'="):
            row.cells[:] = map(unquoted, row.cells)
        texts.append("\0".join(map(str.strip, row.cells)).replace("\n", " ").replace("\0", "\n"))
    points_are_decimal = separator != ";" or any("." in _THOUSANDS.sub("", text) for text in texts)
    for row, text in zip(rows, texts):
        if len(text) > _LONG_CELL * len(row.cells):  # A search of long cells is slow, and finds nothing.
            short = "\n".join([cell if len(cell) <= _LONG_CELL else "" for cell in text.split("\n")])
        else:
            short = text
        _refuse(row, short, _DATE, "is a date; a spreadsheet makes one of 1/2 unless the cell is text")
        _refuse(row, short, _ACCOUNTED, "has two readings: write it with a minus sign, or without brackets")
        if not hints.variables:
            _refuse(
                row, short, _NO_NUMBER, "is no value; for a variable, list it in variables= (--variables)"
            )
        if hints.decimal:
            if "," in text or "." in text:
                row.cells[:] = [_with_point(row, column, hints.decimal) for column in range(len(row.cells))]
            continue
        if "," in text:
            comma = re.compile(r"(?<![\w.])[0-9][0-9.]*+,[0-9]++")
            _refuse(row, _INDICES.sub("", text), comma, f"has two readings: {_DECIMAL_FLAGS}")
        if not points_are_decimal:
            _refuse(row, text, _THOUSANDS, f"has two readings: {_DECIMAL_FLAGS}")


def reads_as_missing(cell: str) -> bool:
    """Whether a table would take this entry, such as `NA` or `n/a`, for a cell with no value."""
    return bool(_NO_NUMBER.match(cell))


def needs_brackets(cell: str) -> bool:
    """Whether a spreadsheet would open this entry as a formula or a date."""
    if re.fullmatch(r"-?[0-9]+", cell):
        return False
    return cell[0] in "=+-@" or bool(re.fullmatch(r"[0-9]+/[0-9]+", cell)) or reads_as_missing(cell)
