"""The MatrixMarket format, after Boisvert, Pozo and Remington, "The Matrix Market exchange formats"."""

from __future__ import annotations

import re
from collections.abc import Iterator

from polymatrix.text.grammar.source import Fault, Source
from polymatrix.text.reading.grid import Grid, check_declared, from_sparse

# With one percent sign, as some programs write it, it must go on like a banner: else it is a comment.
_BANNER = re.compile(
    r"^\ufeff?[ \t]*+(?:%%++ *+|% *+(?=\w++\s++matrix\s++(?:coord|array)))MatrixMarket\b(.*)",
    re.IGNORECASE | re.MULTILINE,
)
_KIND = re.compile(
    r"matrix (coordinate|array) ((?:unsigned-)?integer|real|double|complex|pattern) "
    r"(general|symmetric|skew-symmetric|hermitian)"
)
LINE = re.compile(r"\S[^\n]*+")
_COUNT = re.compile(r"[0-9]{1,18}")
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?")
_FORTRAN = str.maketrans("dD", "ee")
_ZERO = re.compile(r"[-+]?[0.]++(?:[eE].*)?")


def fields(line: re.Match[str], counts: int, numbers: int, layout: str) -> list[str]:
    """The counts and the numbers on a line, which must be all that it holds."""
    found = line[0].split()
    if not (
        len(found) == counts + numbers
        and all(map(_COUNT.fullmatch, found[:counts]))
        and all(map(_NUMBER.fullmatch, found[counts:]))
    ):
        if re.search("nan|inf", line[0], re.IGNORECASE):
            raise Fault("this is not a finite value", line.start())
        raise Fault(f"{layout} is expected on this line", line.start())
    return [field.translate(_FORTRAN) for field in found]


def complex_text(real: str, imaginary: str = "0") -> str:
    return real if _ZERO.fullmatch(imaginary) else f"({real} + {imaginary}*%i)"


def _mirrored(parts: list[str], symmetry: str) -> str:
    if symmetry == "hermitian" and len(parts) == 2 and not _ZERO.fullmatch(parts[1]):
        return complex_text(parts[0], f"-{parts[1]}")
    return "-" * (symmetry == "skew-symmetric") + complex_text(*parts)


def _by_column(rows: int, columns: int, symmetry: str) -> Iterator[tuple[int, int]]:
    for column in range(columns):
        first = 0 if symmetry == "general" else column + (symmetry == "skew-symmetric")
        yield from ((row, column) for row in range(first, rows))


def read_market(source: Source) -> Grid | None:
    """The matrix under a banner, which is one of the comments."""
    first = LINE.search(source.text, 0, 100_000)
    banner = _BANNER.search(source.original, 0, first.start() if first else 100_000)
    if not banner:
        return None
    kind = _KIND.fullmatch(" ".join(banner[1].lower().split()))
    lines = list(LINE.finditer(source.text))
    if not kind or (kind[1], kind[2]) == ("array", "pattern") or not lines:
        raise Fault(
            "a MatrixMarket file must hold a complex, integer, real or pattern matrix, and its size", 0
        )
    sparse, symmetry = kind[1] == "coordinate", kind[3]
    numbers = {"pattern": 0, "complex": 2}.get(kind[2], 1)
    head = lines.pop(0)
    rows, columns, *declared = map(
        int, fields(head, 2 + sparse, 0, "'rows columns" + " entries" * sparse + "'")
    )
    check_declared((rows, columns), head.start())
    if symmetry != "general" and rows != columns:
        raise Fault(f"a {symmetry} matrix must be square", head.start())
    triangle = rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    if len(lines) != (
        count := declared[0] if sparse else rows * columns if symmetry == "general" else triangle
    ):
        raise Fault(f"this calls for {count:,} entries, but {len(lines):,} follow", head.start())

    layout = "'" + " ".join(["row column"] * sparse + [["value"], ["real imaginary"], []][numbers - 1]) + "'"
    in_order = _by_column(rows, columns, symmetry)
    given: dict[tuple[int, int], list[tuple[list[str], int]]] = {}
    for line in lines:
        found = fields(line, 2 * sparse, numbers, layout)
        i, j = (int(found[0]) - 1, int(found[1]) - 1) if sparse else next(in_order)
        parts = found[2 * sparse :] or ["1"]
        must_vanish = parts if symmetry == "skew-symmetric" else parts[1:] if symmetry == "hermitian" else []
        if not (0 <= i < rows and 0 <= j < columns) or (
            i == j and not all(map(_ZERO.fullmatch, must_vanish))
        ):
            raise Fault(
                f"a {symmetry} {rows}x{columns} matrix has no entry ({i + 1}, {j + 1}) like this",
                line.start(),
            )
        if symmetry != "general" and i != j and (j, i) in given:
            raise Fault(
                f"this entry is given twice, since a {symmetry} file holds one triangle", line.start()
            )
        given.setdefault((i, j), []).append((parts, line.start()))

    # Entries at one place add up.
    entries: dict[int, tuple[str, int]] = {}
    for (i, j), values in given.items():
        entries[i * columns + j] = " + ".join([complex_text(*parts) for parts, _ in values]), values[0][1]
        if symmetry != "general" and i != j:
            entries[j * columns + i] = (
                " + ".join([_mirrored(parts, symmetry) for parts, _ in values]),
                values[0][1],
            )
    return from_sparse((rows, columns), entries, head.start())
