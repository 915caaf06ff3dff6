"""The loops that a user would write on python-flint's polynomials, as rivals for the planner."""

from __future__ import annotations

from flint import fmpz_mpoly

from benchmarks.families import Rows


def _eliminated(rows: Rows, width: int, upwards: bool) -> tuple[Rows, int, int]:
    """Bareiss's elimination on the first `width` columns: the rows, the rank and the sign of exchanges."""
    rows, rank, sign, previous = [list(row) for row in rows], 0, 1, None
    for column in range(width):
        if (place := next((i for i in range(rank, len(rows)) if rows[i][column]), None)) is None:
            continue
        rows[rank], rows[place], sign = rows[place], rows[rank], sign if place == rank else -sign
        top = rows[rank]
        for row in rows[: rank * upwards] + rows[rank + 1 :]:
            for j in range(column + 1, len(top)):
                entry = top[column] * row[j] - row[column] * top[j]
                row[j] = entry if previous is None else entry / previous
        rank, previous = rank + 1, top[column]
    return rows, rank, sign


def bareiss_rank(rows: Rows) -> int:
    return _eliminated(rows, len(rows[0]), False)[1]


def bareiss_det(rows: Rows) -> fmpz_mpoly:
    reduced, rank, sign = _eliminated(rows, len(rows), False)
    return reduced[-1][-1] * sign * int(rank == len(rows))


def bareiss_solve(rows: Rows, right: Rows) -> Rows:
    """adj(A)·B for a regular A, by the fraction-free elimination of Gauss and Jordan."""
    reduced, _, sign = _eliminated([a + b for a, b in zip(rows, right)], len(rows), True)
    return [[sign * entry for entry in row[len(rows) :]] for row in reduced]


def minors_det(rows: Rows) -> fmpz_mpoly:
    """Expansion row by row, keeping the minor of each set of columns."""
    zero = rows[0][0] * 0
    minors = {0: zero + 1}
    for row in rows:
        larger: dict[int, fmpz_mpoly] = {}
        for column, entry in enumerate(row):
            signed = entry, -entry
            for used, minor in minors.items() if entry else ():
                if not used >> column & 1:
                    term, key = minor * signed[(used >> column).bit_count() & 1], used | 1 << column
                    larger[key] = larger[key] + term if key in larger else term
        minors = larger
    return minors.popitem()[1] if minors else zero
