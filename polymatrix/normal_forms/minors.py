"""The leading minors of a matrix over Z[x], and the minors that border them."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpz_poly

from polymatrix.errors import SingularMatrixError
from polymatrix.normal_forms.dense import Dense, Poly, Polys
from polymatrix.normal_forms.engines import Engines


def _by_elimination(border: Polys, minor: Poly, steps: int) -> tuple[Poly, Polys]:
    """Steps of Bareiss's elimination, whose entries are the bordering minors. Signs are not kept."""
    for left in range(steps, 0, -1):
        top, *rest = sorted(border[:left], key=lambda row: not row[0]) + border[left:]
        if not top[0]:
            raise SingularMatrixError("a leading minor is zero")
        border = [[(a * top[0] - b * row[0]) / minor for a, b in zip(row[1:], top[1:])] for row in rest]
        minor = top[0]
    return minor, border


def _by_solving(matrix: Dense, size: int, engines: Engines) -> tuple[Poly, Polys]:
    inner, outer = slice(size), slice(size, None)
    numerators, minor = engines.solve(matrix.part(inner, inner), matrix.part(inner, outer))
    corner, products = matrix.part(outer, outer), engines.matmul(matrix.part(outer, inner), numerators)
    return minor, [[minor * a - b for a, b in zip(*rows)] for rows in zip(corner.polys(), products.polys())]


def bordered(matrix: Dense, sizes: list[int], engines: Engines) -> Iterator[tuple[Poly, Polys]]:
    """For each size in rising order: the leading minor, and those that hold it and one more row and column.

    Raises `SingularMatrixError` if the leading minor is zero.
    """
    (height, width), length, bits = matrix.shape, int(matrix.lengths.max()), matrix.bits + 2
    done, minor, border = 0, fmpz_poly([1]), matrix.polys()
    for size in sizes:
        steps = [(3 * (height - k) * (width - k), k * length, k * bits) for k in range(done + 1, size + 1)]
        if engines.is_quicker_by_hand(steps):
            minor, border = _by_elimination(border, minor, size - done)
        else:
            minor, border = _by_solving(matrix, size, engines)
        done = size
        yield minor, border
