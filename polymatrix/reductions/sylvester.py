"""The resultant of two polynomials is the determinant of a matrix of their coefficients."""

from __future__ import annotations

from flint import fmpz, fmpz_mpoly

from polymatrix.storage import guard
from polymatrix.storage.table import Table


def coefficients(poly: fmpz_mpoly, axis: int) -> list[fmpz_mpoly]:
    """The coefficients of the powers of one variable, the leading one first."""
    groups: dict[int, dict[tuple[int, ...], fmpz]] = {}
    for monomial, coefficient in poly.terms():
        groups.setdefault(int(monomial[axis]), {})[(*monomial[:axis], 0, *monomial[axis + 1 :])] = coefficient
    build, zero = poly.context().from_dict, poly - poly
    return [build(groups[k]) if k in groups else zero for k in range(max(groups), -1, -1)]


def _shifted(line: list[fmpz_mpoly], count: int) -> list[list[fmpz_mpoly]]:
    zero = line[0] - line[0]
    return [[zero] * shift + line + [zero] * (count - 1 - shift) for shift in range(count)]


def sylvester(f: list[fmpz_mpoly], g: list[fmpz_mpoly]) -> Table:
    rows = _shifted(f, len(g) - 1) + _shifted(g, len(f) - 1)
    return Table.from_rows(rows, len(rows), f[0].context().nvars())


def bezout(f: list[fmpz_mpoly], g: list[fmpz_mpoly]) -> Table:
    """A matrix with the same determinant as Sylvester's, and only the size of the greater degree.

    For n = deg f >= m = deg g, its rows are F·x^(n−m)·g − G·f, where F and G run through the leading parts of
    f and g so that the top powers cancel, and the shifts of g.
    """
    n, m = len(f) - 1, len(g) - 1
    if n < m:
        return bezout([-c for c in g] if n * m % 2 else g, f)
    zero = f[0] - f[0]
    padded, rows, row = g + [zero] * (n - m), [], [zero] * n
    for k in range(m):
        products = (guard.product(f[k], b) - guard.product(g[k], a) for a, b in zip(f[1:], padded[1:]))
        row = [old + new for old, new in zip([*row[1:], zero], products)]
        rows.append(row)
    rows = rows[::-1] + _shifted(g, n - m)
    return Table.from_rows(rows, n, zero.context().nvars())
