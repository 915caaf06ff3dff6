"""Spreadsheets saved as .xlsx, through openpyxl. A sheet is read as the table of its cells' texts."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from itertools import chain
from typing import Any

from polymatrix.errors import ArgumentError, ParseError, PolyMatrixError
from polymatrix.runtime.memory import require_memory
from polymatrix.text.grammar.source import Fault, Source, plain_signs
from polymatrix.text.reading.constructors import read_expression
from polymatrix.text.reading.grid import MAX_DECLARED_ENTRIES, Grid, Hints
from polymatrix.text.reading.labels import from_cells
from polymatrix.text.reading.spans import Span
from polymatrix.text.reading.titles import is_prose

# A spreadsheet keeps 15 digits of a number.
_ROUNDED_FROM = 10**15


class SheetSource(Source):
    """A sheet as text, with a line for each row and tabs between cells. A place is a cell's address."""

    def __init__(self, rows: list[list[str]], name: str) -> None:
        super().__init__("", name)
        width = max(map(len, rows), default=0)
        self.original = "\n".join(
            "\t".join(row + [""] * (width - len(row))) if any(row) else "" for row in rows
        )
        self.text = plain_signs(self.original)

    def place(self, offset: int) -> str:
        lines = self.original[:offset].split("\n")
        address = _address(len(lines) - 1, lines[-1].count("\t"))
        return f"{self.name}, cell {address}"


def _address(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{row + 1}"


def is_workbook(data: object) -> bool:
    return isinstance(data, bytes) and data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def _sheets(data: bytes, stored_values: bool) -> dict[str, Any]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored_values)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs state a wrong size.
    return {sheet.title: sheet for sheet in book.worksheets}


def _filled(row: tuple[object, ...]) -> list[object]:
    return [value for value in row if value is not None]


def _holds_notes(sheet: Any) -> bool:
    """Whether a sheet has nothing but words, and some sentence among them."""
    has_sentence = False
    for value in chain.from_iterable(map(_filled, sheet.values)):
        if not isinstance(value, str) or not is_prose(value):
            return False
        has_sentence |= bool(re.search(r"[^\W\d]{2} [^\W\d]{2}", value))
    return has_sentence


def _chosen(sheets: dict[str, Any], wanted: str | int | None, name: str) -> str:
    titles, listing = list(sheets), ", ".join(map(repr, list(sheets)[:20]))
    if isinstance(wanted, int) and 0 <= wanted < len(titles):
        return titles[wanted]
    if wanted is not None:
        if wanted not in sheets:
            raise ArgumentError(f"{name} has no sheet {wanted!r}; sheet= (--sheet) takes one of {listing}")
        return str(wanted)
    filled = [title for title in titles if any(map(_filled, sheets[title].values))]
    filled = [title for title in filled if not _holds_notes(sheets[title])] or filled
    if len(filled) > 1:
        raise ParseError(f"{name} has several sheets; choose one of {listing} with sheet= (--sheet)")
    return (filled or titles)[0]


def _cells(sheet: Any) -> list[list[Any]]:
    rows, filled, width = [], 0, 0
    for row in sheet.values:
        rows.append(list(row))
        filled, width = filled + bool(row), max(width, len(row))
        if filled * width + len(rows) > MAX_DECLARED_ENTRIES:
            raise ParseError(f"a sheet may have {MAX_DECLARED_ENTRIES:,} cells, which is the limit")
    return rows


def _load(data: bytes, name: str, wanted: str | int | None) -> tuple[str, list[list[Any]]]:
    """The place of the chosen sheet, and its values. A formula gives the value that was stored with it."""
    size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    require_memory(4 * size, None, "this workbook", "save the sheet as CSV")
    sheets = _sheets(data, stored_values=False)
    title = _chosen(sheets, wanted, name)
    rows, place = _cells(sheets[title]), f"{name}, sheet {title!r}"
    formulas = [(i, j) for i, row in enumerate(rows) for j, value in enumerate(row) if _is_formula(value)]
    if formulas:
        rows = _cells(_sheets(data, stored_values=True)[title])
    for i, j in formulas:
        if rows[i][j] is None:
            raise ParseError(
                f"{place}, cell {_address(i, j)}: this formula has no stored value; "
                "open the workbook in a spreadsheet and save it, or make the cell text"
            )
    return place, rows


def _is_formula(value: object) -> bool:
    return value.startswith("=") if isinstance(value, str) else type(value).__name__.endswith("Formula")


def _text(value: object, decimal: str) -> str:
    """A date or a truth value gets the text for which a table refuses it."""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return (value if isinstance(value, datetime.date) else datetime.date(1900, 1, 1)).isoformat()[:10]
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    return "" if value is None else " ".join(str(value).replace("\0", " ").split())


def read_workbook(data: bytes, name: str, hints: Hints) -> tuple[Source, Grid]:
    """The sheet as a source of places, and the matrix on it."""
    name = name or "the workbook"
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They concern styles.
            place, values = _load(data, name, hints.sheet)
    except (PolyMatrixError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever the zip and XML readers raise.
        raise ParseError(f"{name} is a damaged workbook ({str(error)[:100]}); save it anew") from None
    source = SheetSource([[_text(value, hints.decimal or ".") for value in row] for row in values], place)
    try:
        lines = Span(source.text, 0, source.text).split("\n")
        # A line that begins with # is a comment, unless that is an error mark such as #REF!.
        rows = [
            line.row("\t") for line in lines if line.text.strip() and not line.text.lstrip().startswith("# ")
        ]
        if not rows:
            raise Fault("there is no matrix here", 0)
        for row in rows:
            for column, cell in enumerate(row.cells):
                if cell.startswith("#") and cell.isupper():
                    raise row.fault(column, "this is a spreadsheet's error mark, not a value")
        is_empty = len(rows) == 1 and source.text.startswith(
            "zeros("
        )  # How we write a matrix with no entries.
        empty = read_expression(Span(source.text).strip(), hints) if is_empty else None
        grid = empty or from_cells(rows, hints, "\t", is_sheet=True)
    except Fault as fault:
        raise source.error(fault.offset, fault.reason) from None
    long = {
        _text(value, ".")
        for row in values
        for value in row
        if isinstance(value, int | float) and abs(value) >= _ROUNDED_FROM
    }
    if long and (index := next((at for at, cell in enumerate(grid.cells) if cell in long), None)) is not None:
        reason = "a spreadsheet keeps 15 digits of a number, so this may be rounded; a cell of text keeps all"
        grid.doubts.append(Fault(reason, grid.locate(index)))
    return source, grid
