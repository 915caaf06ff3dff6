"""The formats that belong to no one system: tables, workbooks, our JSON form, MatrixMarket and pairs."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Iterator
from functools import partial

from flint import fmpz_mpoly

from polymatrix.errors import ArgumentError
from polymatrix.text.dialects import MODULUS
from polymatrix.text.grammar.steps import NAME, NAMES_IN_TERMS, TERMS
from polymatrix.text.reading.labels import may_be_label
from polymatrix.text.reading.records import JSON_VERSION, MODULAR_JSON_VERSION
from polymatrix.text.reading.spreadsheet import needs_brackets, reads_as_missing
from polymatrix.text.writing.entries import Entries
from polymatrix.text.writing.printable import Printable

# What a spreadsheet holds at most.
_LONGEST_CELL, _MOST_ROWS, _MOST_COLUMNS = 32_767, 1_048_576, 16_384


def _unlabelled(entries: Entries) -> Iterator[list[str]]:
    """The rows of a table, with a corner that keeps the first row and column from reading as labels."""
    rows, columns = entries.value.shape or (1, 1)
    if not rows * columns:
        yield [f"zeros({rows}, {columns})"]
        return
    lines = entries.rows()
    first = next(lines)
    if rows > 1 and (may_be_label(first[0]) or first[0] == "0"):
        # Only in a table that is wider by one can the first column pass for labels.
        below = list(lines) if columns == rows + 1 else []
        for line in (first, [row[0] for row in (first, *below)] * bool(below)):
            if line and (all(map(may_be_label, line)) or line[:2] == ["0", "1"]):
                first[0] = f"1*{first[0]}"
                break
        yield from (first, *below)
    else:
        yield first
    yield from lines


def _modulus_comment(entries: Entries, mark: str = "#") -> str:
    return f"{mark} {MODULUS} {entries.value.modulus}\n" if entries.value.modulus else ""


def _table(entries: Entries, delimiter: str) -> Iterator[str]:
    is_empty = 0 in (entries.value.shape or ())
    for row in _unlabelled(entries):
        plain = {cell: f"({cell})" if needs_brackets(cell) else cell for cell in set(row)}
        # No entry has a quotation mark or a line end.
        safe = {
            cell: f'"{text}"' if delimiter in text and not is_empty else text for cell, text in plain.items()
        }
        yield delimiter.join(map(safe.__getitem__, row)) + "\n"
    yield _modulus_comment(entries)


comma_separated = partial(_table, delimiter=",")
tab_separated = partial(_table, delimiter="\t")


def workbook(entries: Entries) -> Iterator[bytes]:
    """Every cell is text, so that no spreadsheet rounds it, or takes it for a formula or a date."""
    import openpyxl

    rows, columns = entries.value.shape or (1, 1)
    if rows > _MOST_ROWS or columns > _MOST_COLUMNS:
        raise ArgumentError(
            f"a sheet holds {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns; write CSV instead"
        )
    book = openpyxl.Workbook()
    for i, row in enumerate(_unlabelled(entries)):
        for j, text in enumerate(row):
            if entries.value.modulus and rows * columns:
                text = f"Mod({text}, {entries.value.modulus})"
            if len(text) > _LONGEST_CELL:
                raise ArgumentError(
                    f"a cell holds {_LONGEST_CELL:,} characters, but entry {i, j} "
                    f"has {len(text):,}; write CSV instead"
                )
            cell = book.active.cell(i + 1, j + 1, f"({text})" if reads_as_missing(text) else text)
            cell.data_type, cell.number_format = "s", "@"
    data = io.BytesIO()
    book.save(data)
    yield data.getvalue()


def _name_of(value: Printable, axis: int) -> str | None:
    """The name of a variable of the ring, unless it stands for more than a name."""
    (kind, data), *more = value.atoms[axis]
    return data if not more and (kind == NAME or (kind == TERMS and NAMES_IN_TERMS.fullmatch(data))) else None


def json_form(entries: Entries) -> Iterator[str]:
    value = entries.value
    ordered = filter(None, (_name_of(value, axis) for axis in range(len(value.atoms))))
    variables = list(dict.fromkeys([*ordered, *entries.naming.variables]))
    head = {
        "format": "polymatrix",
        "version": JSON_VERSION,
        "shape": value.shape or (1, 1),
        "variables": variables,
    }
    if value.modulus:
        head |= {"version": MODULAR_JSON_VERSION, "modulus": value.modulus}
    dump = partial(json.dumps, ensure_ascii=False)
    yield "{\n" + "".join(f'  "{key}": {dump(field)},\n' for key, field in head.items()) + '  "entries": ['
    for number, row in enumerate(entries.rows()):
        yield "," * bool(number) + f"\n    {dump(row)}"
    yield "\n  ]\n}\n"


def market(entries: Entries) -> Iterator[str]:
    lines = []
    for i, row in enumerate(entries.rows()):
        for j, cell in [(j, cell) for j, cell in enumerate(row) if cell != "0"]:
            if not re.fullmatch("-?[0-9]+", cell):
                raise ArgumentError(f"MatrixMarket holds integers, but entry {i, j} is {cell[:40]}")
            lines.append(f"{i + 1} {j + 1} {cell}\n")
    rows, columns = entries.value.shape or (1, 1)
    yield f"%%MatrixMarket matrix coordinate integer general\n{_modulus_comment(entries, '%')}"
    yield f"{rows} {columns} {len(lines)}\n"
    yield "".join(lines)


def _in_one_variable(value: Printable) -> tuple[fmpz_mpoly, list[str | None]]:
    if value.entries is not None and len(value.entries) == 1:
        (poly, exponent), *others = value.entries[0]
        names = [_name_of(value, axis) for axis, degree in enumerate(poly.degrees()) if degree > 0]
        if (
            exponent == 1
            and all(other.is_one() for other, _ in others)
            and len(names) <= 1
            and None not in names
        ):
            return poly, names
    raise ArgumentError("the pairs format holds one expanded polynomial, in one variable over the integers")


def pairs(entries: Entries) -> Iterator[str]:
    poly, _ = _in_one_variable(entries.value)
    yield f"{max(poly.total_degree(), 0)}\n"
    yield "".join([f"{sum(monomial)} {coefficient}\n" for monomial, coefficient in poly.terms()]) or "0 0\n"
    yield _modulus_comment(entries)


def notes_on_pairs(value: Printable) -> list[str]:
    names = _in_one_variable(value)[1]
    return [f"pairs name no variable; read them with variables= (--variables) {n}" for n in names if n != "x"]
