"""Whole values in each format."""

from __future__ import annotations

import csv
import io
import json
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from flint import fmpz_mpoly

from polymatrix.errors import ArgumentError
from polymatrix.text import dialects
from polymatrix.text.dialects import Dialect
from polymatrix.text.grammar.steps import NAME, NAMES_IN_TERMS, TERMS
from polymatrix.text.reading.document import RENAMED
from polymatrix.text.reading.records import JSON_VERSION
from polymatrix.text.reading.spreadsheet import needs_brackets, reads_as_missing
from polymatrix.text.reading.tables import may_be_label
from polymatrix.text.writing.entries import write_entries
from polymatrix.text.writing.printable import Printable

Rows = list[list[str]]

_SUFFIXES = {
    **{".py": "sympy", ".wl": "mathematica", ".wls": "mathematica", ".mpl": "maple", ".gp": "pari"},
    **{
        ".m": "matlab",
        ".tex": "latex",
        ".csv": "csv",
        ".tsv": "tsv",
        ".json": "json",
        ".mtx": "matrixmarket",
    },
}
_OTHER_NAMES = {"plain": "text", "txt": "text", "python": "sympy", "gp": "pari", "mtx": "matrixmarket"}
_NAMES_NOTED = 6
# A double holds every integer of up to 15 digits.
_LONG_INTEGER = re.compile(r"(?<!\w)[0-9]{16,}")


def _nested(rows: Rows, brackets: str = "[]") -> str:
    opening, closing = brackets[0], brackets[1]
    return opening + ", ".join(opening + ", ".join(row) + closing for row in rows) + closing


def _with_semicolons(rows: Rows) -> str:
    return "[" + "; ".join(map(", ".join, rows)) + "]"


def _pari(rows: Rows) -> str:
    """Without `Mat`, one row would be a vector."""
    return f"Mat({_with_semicolons(rows)})" if len(rows) == 1 else _with_semicolons(rows)


def _latex(rows: Rows) -> str:
    # bmatrix stops at 10 columns.
    body = " \\\\\n".join(map(" & ".join, rows))
    return f"\\left[\\begin{{array}}{{{'c' * len(rows[0])}}}\n{body}\n\\end{{array}}\\right]"


def _table(rows: Rows, delimiter: str) -> str:
    rows = [[f"({cell})" if needs_brackets(cell) else cell for cell in row] for row in rows]
    corner = rows[0][0]
    if len(rows) > 1 and (may_be_label(corner) or corner == "0"):
        # Keep the first row and column from reading as labels.
        first_row, first_column = rows[0], [row[0] for row in rows]
        if any(all(map(may_be_label, line)) or line[:2] == ["0", "1"] for line in (first_row, first_column)):
            rows[0][0] = f"1*{corner}"
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue().removesuffix("\n")


@dataclass(frozen=True)
class _Format:
    dialect: Dialect
    matrix: Callable[[Rows], str]
    # A matrix with no entries, from its shape.
    empty: str
    ending: str = ""


_FORMATS = {
    "text": _Format(dialects.TEXT, _nested, "zeros({}, {})"),
    "sympy": _Format(dialects.SYMPY, lambda rows: f"Matrix({_nested(rows)})", "zeros({}, {})"),
    "mathematica": _Format(
        dialects.MATHEMATICA, partial(_nested, brackets="{}"), "ConstantArray[0, {{{}, {}}}]"
    ),
    "maple": _Format(dialects.MAPLE, lambda rows: f"Matrix({_nested(rows)})", "Matrix({}, {})", ";"),
    "pari": _Format(dialects.PARI, _pari, "matrix({}, {})"),
    "matlab": _Format(dialects.MATLAB, _with_semicolons, "zeros({}, {})"),
    "latex": _Format(dialects.LATEX, _latex, r"\left[\right]_{{{} \times {}}}"),
    "csv": _Format(dialects.TEXT, partial(_table, delimiter=","), "zeros({}, {})"),
    "tsv": _Format(dialects.TEXT, partial(_table, delimiter="\t"), "zeros({}, {})"),
}
FORMATS = (*_FORMATS, "json", "matrixmarket", "pairs")


def choose(name: str | None, path: str | os.PathLike[str] | None) -> str:
    """The format that was named, or else the one for the file's suffix."""
    if name is None:
        return _SUFFIXES.get(Path(path or "").suffix.lower(), "text")
    chosen = _OTHER_NAMES.get(str(name).lower(), str(name).lower())
    if chosen not in FORMATS:
        raise ArgumentError(f"the format must be one of {', '.join(FORMATS)}, not {name!r}")
    return chosen


def _rows(cells: list[str], shape: tuple[int, int]) -> Rows:
    return [cells[row * shape[1] : (row + 1) * shape[1]] for row in range(shape[0])]


def render(value: Printable, name: str, variables_are_listed: bool = False) -> tuple[str, list[str]]:
    """The text of a file, and notes on the names that had to change."""
    if name not in _FORMATS:
        return {"json": _json, "matrixmarket": _market, "pairs": _pairs}[name](value)
    form = _FORMATS[name]
    dialect = dialects.LISTED if variables_are_listed and name == "text" else form.dialect
    cells, naming = write_entries(value, dialect)
    if value.shape is None and name in ("csv", "tsv"):
        text = form.matrix([cells])
    elif value.shape is None:
        # A lone entry is read as a table of one cell.
        text = f"({cells[0]})" if reads_as_missing(cells[0]) else cells[0]
    elif cells or (name == "text" and (value.shape[0] or not value.shape[1])):
        text = form.matrix(_rows(cells, value.shape))
    else:
        text = form.empty.format(*value.shape)
    if dialect is dialects.MATLAB:
        text = _LONG_INTEGER.sub(r"sym('\g<0>')", text)
    text += form.ending + "\n"
    if naming.changed and not dialect.quoted:
        changes = "; ".join(f"{naming.written[old]} = {old}" for old in naming.changed)
        text += dialect.comment.format(f"{RENAMED} {changes}") + "\n"
    notes = [
        f"{old} is written as {naming.written[old]}, since {dialect.title} may take it for something else"
        for old in naming.changed[:_NAMES_NOTED]
    ]
    if len(naming.changed) > _NAMES_NOTED:
        notes.append(f"{len(naming.changed) - _NAMES_NOTED} more names are changed in the same way")
    return text, notes


def show(notes: list[str]) -> None:
    for note in notes:
        print(f"polymatrix: {note}", file=sys.stderr)


def _name_of(value: Printable, axis: int) -> str | None:
    """The name of a variable of the ring, unless it stands for more than a name."""
    (kind, data), *more = value.atoms[axis]
    return data if not more and (kind == NAME or (kind == TERMS and NAMES_IN_TERMS.fullmatch(data))) else None


def _json(value: Printable) -> tuple[str, list[str]]:
    cells, naming = write_entries(value, dialects.LISTED)
    shape = value.shape or (1, 1)
    ordered = filter(None, (_name_of(value, axis) for axis in range(len(value.atoms))))
    variables = list(dict.fromkeys([*ordered, *naming.variables]))
    head = {"format": "polymatrix", "version": JSON_VERSION, "shape": shape, "variables": variables}
    dump = partial(json.dumps, ensure_ascii=False)
    rows = ",".join(f"\n    {dump(row)}" for row in _rows(cells, shape))
    fields = "".join(f'  "{key}": {dump(field)},\n' for key, field in head.items())
    return f'{{\n{fields}  "entries": [{rows}\n  ]\n}}\n', []


def _market(value: Printable) -> tuple[str, list[str]]:
    cells, _ = write_entries(value, dialects.TEXT)
    rows, columns = value.shape or (1, 1)
    for index, cell in enumerate(cells):
        if not re.fullmatch("-?[0-9]+", cell):
            raise ArgumentError(
                f"MatrixMarket holds integers, but entry {divmod(index, columns)} is {cell[:40]}"
            )
    lines = [
        f"{at // columns + 1} {at % columns + 1} {cell}\n" for at, cell in enumerate(cells) if cell != "0"
    ]
    return (
        f"%%MatrixMarket matrix coordinate integer general\n{rows} {columns} {len(lines)}\n{''.join(lines)}",
        [],
    )


def _single_polynomial(value: Printable) -> fmpz_mpoly | None:
    if value.entries is None or len(value.entries) != 1:
        return None
    (poly, exponent), *others = value.entries[0]
    return poly if exponent == 1 and all(other.is_one() for other, _ in others) else None


def _pairs(value: Printable) -> tuple[str, list[str]]:
    poly = _single_polynomial(value)
    names = [_name_of(value, at) for at, degree in enumerate(poly.degrees()) if degree > 0] if poly else []
    if poly is None or len(names) > 1 or None in names:
        raise ArgumentError(
            "the pairs format holds one expanded polynomial, in one variable over the integers"
        )
    pairs = [f"{sum(monomial)} {coefficient}\n" for monomial, coefficient in poly.terms()] or ["0 0\n"]
    notes = [
        f"pairs name no variable; read them with variables= (--variables) {n}" for n in names if n != "x"
    ]
    return f"{max(poly.total_degree(), 0)}\n{''.join(pairs)}", notes
