"""What every layout is read into: the texts of the entries, and where each stands."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from polymatrix.errors import ArgumentError
from polymatrix.runtime.memory import require_memory
from polymatrix.storage.residues import check_modulus
from polymatrix.storage.rings import check_variables
from polymatrix.text import dialects
from polymatrix.text.dialects import Dialect
from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading.spans import Row

Shape = tuple[int, int]

# A size that is merely declared costs nothing to write, so it has a limit of its own.
MAX_DECLARED_ENTRIES = 25_000_000
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}


@dataclass(frozen=True)
class Hints:
    """The keywords of one call, checked."""

    variables: tuple[str, ...] | None = None
    header: bool | None = None
    row_labels: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    dialect: Dialect | None = None
    sheet: str | int | None = None
    modulus: int | None = None

    @classmethod
    def of(cls, variables: object, dialect: object, **others: Any) -> Hints:
        """From the caller's own values."""
        listed = None if variables is None else check_variables(variables)
        others["modulus"] = check_modulus(others.get("modulus"))
        return cls(listed, dialect=None if dialect is None else dialects.named(dialect), **others)

    def __post_init__(self) -> None:
        for name in ("header", "row_labels"):
            if getattr(self, name) not in (None, True, False):
                raise ArgumentError(f"{name} must be None, True or False, not {getattr(self, name)!r}")
        if self.delimiter not in (None, *DELIMITERS, *DELIMITERS.values()):
            raise ArgumentError(f"delimiter must be one of {', '.join(DELIMITERS)}, not {self.delimiter!r}")
        if not isinstance(self.sheet, str | int | None):
            raise ArgumentError(f"sheet must be a name, or a position from 0, not {self.sheet!r}")
        if self.decimal not in (None, ".", ","):
            raise ArgumentError(f"decimal must be '.' or ',', not {self.decimal!r}")

    @property
    def separator(self) -> str | None:
        return self.delimiter and DELIMITERS.get(self.delimiter, self.delimiter)


@dataclass
class Grid:
    """The entries row by row. `locate` gives the offset in the source of the entry at a flat position."""

    shape: tuple[int, int]
    cells: list[str]
    locate: Callable[[int], int]
    # A flat list, which systems variously take for a row or a column.
    is_list: bool = False
    # Whether `q[t]` is an element of q, as everywhere but in Mathematica.
    has_subscripts: bool = False
    # The variables, if the format names them.
    variables: tuple[str, ...] | None = None
    # The prime, if the text or the caller says that the entries are residues.
    modulus: int | None = None
    # The names that statements above the matrix declare.
    declared: frozenset[str] = frozenset()
    # The system that the layout gives away.
    dialect: Dialect | None = None
    is_bracketed: bool = False
    # Whether the entries are as a prompt shows them, and not as they are typed.
    is_display: bool = False
    # Whether all rows but the last end in a comma, as Singular prints them.
    has_open_rows: bool = False
    # The lines that were taken for titles, with their offsets.
    skipped: list[tuple[str, int]] = field(default_factory=list)
    # The other readings that are plausible.
    doubts: list[Fault] = field(default_factory=list)


def as_column(grid: Grid) -> Grid:
    return replace(grid, shape=(len(grid.cells), 1)) if grid.is_list else grid


def require_shape(grid: Grid, shape: Shape, offset: int) -> None:
    if grid.shape != shape:
        raise Fault(f"the size is given as {shape[0]}x{shape[1]}, but the entries do not fill it", offset)


def is_rectangular(rows: Sequence[Row]) -> bool:
    return len({len(row.cells) for row in rows}) <= 1


def from_rows(rows: Sequence[Row]) -> Grid:
    columns = len(rows[0].cells) if rows else 0
    for number, row in enumerate(rows, 1):
        if len(row.cells) != columns:
            count = f"{len(row.cells)} {'entry' if len(row.cells) == 1 else 'entries'}"
            reason = f"ragged rows: row {number} has {count}, but row 1 has {columns}"
            raise row.fault(0, reason) if row.cells else Fault(reason, row.start)
    cells = list(chain.from_iterable(row.cells for row in rows))
    return Grid((len(rows), columns), cells, lambda index: rows[index // columns].offset(index % columns))


def check_declared(shape: tuple[int, int], offset: int) -> None:
    if max(shape[0] * shape[1], *shape) > MAX_DECLARED_ENTRIES:
        raise Fault(f"a declared size may have {MAX_DECLARED_ENTRIES:,} entries, which this exceeds", offset)
    require_memory(24 * shape[0] * shape[1], None, "this matrix", "zeros take room too")


def from_sparse(shape: Shape, entries: Mapping[int, tuple[str, int]], offset: int) -> Grid:
    """Zeros, except for `entries`: a text and its offset for each flat position."""
    check_declared(shape, offset)
    cells = ["0"] * (shape[0] * shape[1])
    for index, (text, _) in entries.items():
        cells[index] = text
    return Grid(
        shape, cells, lambda index: entries[index][1] if index in entries else offset, has_subscripts=True
    )
