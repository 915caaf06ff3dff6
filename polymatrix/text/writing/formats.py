"""The formats by name, and a whole value in each of them, piece by piece."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from polymatrix.errors import ArgumentError
from polymatrix.text import dialects
from polymatrix.text.dialects import Dialect
from polymatrix.text.dialects.dialect import Frame
from polymatrix.text.reading.spreadsheet import reads_as_missing
from polymatrix.text.writing import records
from polymatrix.text.writing.entries import Entries
from polymatrix.text.writing.printable import Printable

_FRAMED = {"text": dialects.TEXT, **{name: row for name, row in dialects.DIALECTS.items() if row.frame}}
# The formats that belong to no system: how each is written, the dialect of its entries, and its suffix.
_RECORDS: dict[str, tuple[Callable[[Entries], Iterator[str | bytes]], Dialect, str | None]] = {
    "csv": (records.comma_separated, dialects.TEXT, ".csv"),
    "tsv": (records.tab_separated, dialects.TEXT, ".tsv"),
    "json": (records.json_form, dialects.LISTED, ".json"),
    "matrixmarket": (records.market, dialects.TEXT, ".mtx"),
    "pairs": (records.pairs, dialects.LISTED, None),
    "xlsx": (records.workbook, dialects.TEXT, ".xlsx"),
}
FORMATS = (*_FRAMED, *_RECORDS)

_SUFFIXES = {
    **{suffix: name for name, row in _FRAMED.items() for suffix in row.suffixes},
    **{suffix: name for name, (_, _, suffix) in _RECORDS.items() if suffix},
}
# Whoever asks for one of these expects more than text in brackets.
_FOREIGN_SUFFIX = re.compile(
    r"\.(?:np[yz]|mat|xls[mb]?|od[st]|numbers|pdf|docx?|rtf|h5|hdf5?|nc|pkl|pickle|parquet|feather|arrow|nb|mx|mws?"
    r"|wxm|gz|zip|bz2|xz|zst|7z|tar|html?|xml|md|ya?ml|toml|jl|jld2?|sage|sobj|ssi|ipynb|rds|rdata|png|jpe?g|svg)"
)
_OTHER_NAMES = {
    "plain": "text",
    "txt": "text",
    "mtx": "matrixmarket",
    "excel": "xlsx",
    **dialects.OTHER_NAMES,
}
_NAMES_NOTED = 6
# A double holds every integer of up to 15 digits.
_LONG_INTEGER = re.compile(r"(?<!\w)[0-9]{16,}")


class Output(NamedTuple):
    """The pieces of a file, which are made as they are taken; and notes on the names that had to change."""

    pieces: Iterator[str | bytes]
    notes: list[str]


def choose(name: str | None, path: str | os.PathLike[str] | None) -> str:
    """The format that was named, or else the one for the file's suffix."""
    if name is None:
        suffix = Path(path or "").suffix.lower()
        if _FOREIGN_SUFFIX.fullmatch(suffix):
            raise ArgumentError(
                f"{suffix} files cannot be written; use .txt or one of {' '.join(_SUFFIXES)}, "
                "or name the format= (--format) to write under this name"
            )
        return _SUFFIXES.get(suffix, "text")
    chosen = _OTHER_NAMES.get(str(name).lower(), str(name).lower())
    if chosen not in FORMATS:
        raise ArgumentError(f"the format must be one of {', '.join(FORMATS)}, not {name!r}")
    return chosen


def require_assignments(name: str) -> None:
    """A nested answer is a list of assignments, which only some formats can hold."""
    able = [other for other, row in _FRAMED.items() if row.frame and not row.frame.declaration]
    if name not in able:
        raise ArgumentError(f"a nested answer cannot be written as {name}; choose one of {', '.join(able)}")


def _tall(frame: Frame, dialect: Dialect) -> Frame:
    """With a line for each row."""
    if "\n" in frame.between_rows:
        return frame
    indent = len(frame.matrix.partition("{entries}")[0].format(name="M", ring="R"))
    line_end = "\\\n" if dialect is dialects.PARI else "\n"
    return replace(frame, between_rows=frame.between_rows.rstrip() + line_end + " " * indent)


def _own_modulus(value: Printable, frame: Frame) -> int:
    """The modulus, if the system has a notation for it, and else 0."""
    return value.modulus if value.modulus and value.modulus <= frame.largest_modulus else 0


def _in_frame(entries: Entries, frame: Frame) -> Iterator[str]:
    naming, shape = entries.naming, entries.value.shape
    rows, columns = shape or (1, 1)
    fields = {
        "name": naming.spare("M" if shape else "f"),
        "ring": naming.spare("R"),
        "rows": rows,
        "columns": columns,
    }
    prime = _own_modulus(entries.value, frame)
    if frame.declaration:
        ring = str(fields["ring"])
        yield frame.declaration(ring, naming.in_order, entries.domain(), naming.spare("v"), prime)
    elif prime:
        forms = {
            name: f"{form}*Mod(1, {prime})"
            for name in ("matrix", "one_row", "empty")
            if (form := getattr(frame, name))
        }
        frame = replace(frame, single=f"Mod({frame.single}, {prime})", **forms)  # type: ignore[arg-type]
    yield from entries.assignments()
    # Plain brackets show every shape but that with columns and no rows.
    if not rows * columns and (frame != Frame() or (columns and not rows)):
        yield frame.empty.format(**fields)
        return
    form = frame.single if shape is None else frame.one_row if rows == 1 and frame.one_row else frame.matrix
    opening, closing = form.format(entries="\0", alignment="c" * columns, **fields).split("\0")
    yield opening
    for number, cells in enumerate(entries.rows()):
        if shape is None:  # A lone entry is read as a table of one cell.
            yield f"({cells[0]})" if reads_as_missing(cells[0]) else cells[0]
        else:
            yield frame.between_rows * bool(number) + frame.row.format(
                entries=frame.between_entries.join(cells)
            )
    yield closing


def _framed(entries: Entries, is_tall: bool) -> Iterator[str]:
    dialect, changes = entries.dialect, entries.naming.aliases
    assert dialect.frame is not None
    for piece in _in_frame(
        entries,
        _tall(dialect.frame, dialect) if is_tall and 0 not in (entries.value.shape or ()) else dialect.frame,
    ):
        yield _LONG_INTEGER.sub(r"sym('\g<0>')", piece) if dialect is dialects.MATLAB else piece
    yield "\n"
    if entries.value.modulus and not _own_modulus(entries.value, dialect.frame):
        yield dialect.comment.format(f"{dialects.MODULUS} {entries.value.modulus}") + "\n"
    if changes:
        listing = "; ".join(f"{new} = {old}" for new, old in changes.items())
        yield dialect.comment.format(f"{dialects.RENAMED} {listing}") + "\n"


def stream(
    value: Printable,
    name: str,
    variables_are_listed: bool = False,
    is_tall: bool = False,
    progress: bool | None = False,
) -> Output:
    """A value in the format of this name. With `is_tall`, each row of a matrix has a line."""
    pieces: Iterator[str | bytes]
    if name in _RECORDS:
        write, dialect, _ = _RECORDS[name]
        entries = Entries(value, dialect, progress)
        pieces = write(entries)
    else:
        dialect = dialects.LISTED if variables_are_listed and name == "text" else _FRAMED[name]
        if dialect is dialects.LISTED and value.is_modulus_known:
            value = replace(value, modulus=None)
        entries = Entries(value, dialect, progress)
        pieces = _framed(entries, is_tall)
    if name == "pairs":
        return Output(pieces, records.notes_on_pairs(value))
    naming = entries.naming
    notes = [
        f"{old} is written as {naming.written[old]}, since {dialect.title} may take it for something else"
        for old in naming.changed[:_NAMES_NOTED]
    ]
    if len(naming.changed) > _NAMES_NOTED:
        notes.append(f"{len(naming.changed) - _NAMES_NOTED} more names are changed in the same way")
    if (
        name in dialects.DIALECTS
        and dialect.frame
        and value.modulus
        and not _own_modulus(value, dialect.frame)
    ):
        notes.append(f"{dialect.title} will take the residues for integers; only a comment has the modulus")
    return Output(pieces, notes)


def render(value: Printable, name: str) -> tuple[str, list[str]]:
    """The whole text in a format that is text, and the notes."""
    pieces, notes = stream(value, name)
    return "".join(map(str, pieces)), notes


def show(notes: list[str]) -> None:
    for note in notes:
        print(f"polymatrix: {note}", file=sys.stderr)
