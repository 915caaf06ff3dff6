"""What every layout is read into: the texts of the entries, and where each stands."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from polymatrix.errors import ArgumentError
from polymatrix.runtime.memory import require_memory
from polymatrix.storage.rings import check_variables
from polymatrix.text.grammar.source import Fault
from polymatrix.text.reading.spans import Row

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

    def __post_init__(self) -> None:
        for name in ("header", "row_labels"):
            if getattr(self, name) not in (None, True, False):
                raise ArgumentError(f"{name} must be None, True or False, not {getattr(self, name)!r}")
        if self.delimiter not in (None, *DELIMITERS, *DELIMITERS.values()):
            raise ArgumentError(f"delimiter must be one of {', '.join(DELIMITERS)}, not {self.delimiter!r}")
        if self.decimal not in (None, ".", ","):
            raise ArgumentError(f"decimal must be '.' or ',', not {self.decimal!r}")

    @property
    def separator(self) -> str | None:
        return self.delimiter and DELIMITERS.get(self.delimiter, self.delimiter)


def listed(variables: object) -> tuple[str, ...] | None:
    """The caller's `variables=`, checked."""
    return None if variables is None else check_variables(variables)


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


def from_sparse(shape: tuple[int, int], entries: Mapping[int, tuple[str, int]], offset: int) -> Grid:
    """Zeros, except for `entries`: a text and its offset for each flat position."""
    check_declared(shape, offset)
    cells = ["0"] * (shape[0] * shape[1])
    for index, (text, _) in entries.items():
        cells[index] = text
    return Grid(shape, cells, lambda index: entries[index][1] if index in entries else offset)
