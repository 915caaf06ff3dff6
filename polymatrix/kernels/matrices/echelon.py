"""One lane of a sparse image, with no schedule: each row is reduced until it leads in a column of its own.

It needs no pivot to be in any particular place, so it takes the images on which a schedule fails.
"""

from __future__ import annotations

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.matrices.pivoting import sorting_sign
from polymatrix.kernels.vectors.field import Field, add_product, invert, mul, reduce
from polymatrix.kernels.vectors.lanes import LANES, Pointer, as_int32, as_int64, number, splat


@helper
def _times(a: float, b: float, f: Field) -> float:
    return float(number(mul(splat(a), splat(b), f)))


@helper
def _less(total: float, a: float, b: float, f: Field) -> float:
    """total − a·b."""
    return float(number(reduce(add_product(splat(total), splat(-a), splat(b), f), f)))


@helper
def solve_lane(
    out: Pointer,
    image: Pointer,
    n: int,
    right: int,
    sign: int,
    row_ends: Pointer,
    columns: Pointer,
    work: Pointer,
    f: Field,
) -> float:
    """Write sign·adj(A)·B, and return sign·det(A). `out` and `image` have a number in every eighth float.

    `work` holds 5·n + 2·right floats, and 12 bytes for each place above the diagonal, of which only those of
    the fill are touched.
    """
    row, inverses, side = work, work + n, work + 2 * n
    spare_side, owners = side + right, as_int64(side + 2 * right)
    starts, stops, values = owners + n, owners + 2 * n, work + (5 * n + 2 * right)
    places, given = as_int32(values + (n * (n - 1) >> 1)), image + row_ends[n - 1] * LANES
    for j in range(n):
        row[j], owners[j] = 0, -1
    product, stored, entry, spare = 1.0, 0, 0, -1
    for i in range(n):
        j, last = n, -1
        while entry < row_ends[i]:
            row[columns[entry]] = image[entry * LANES]
            j, last, entry = min(j, columns[entry]), max(last, columns[entry]), entry + 1
        for s in range(right):
            side[s] = given[(i * right + s) * LANES]
        while j <= last and (row[j] == 0 or owners[j] >= 0):
            if row[j] != 0:
                multiplier, row[j] = _times(row[j], inverses[j], f), 0
                for k in range(starts[j], stops[j]):
                    row[places[k]] = _less(row[places[k]], multiplier, values[k], f)
                    last = max(last, places[k])
                for s in range(right):
                    side[s] = _less(side[s], multiplier, out[(j * right + s) * LANES], f)
            j += 1
        if j <= last:
            product, inverses[j] = _times(product, row[j], f), number(invert(splat(row[j]), f))
            row[j], owners[j], starts[j] = 0, i, stored
            for k in range(j + 1, last + 1):
                if row[k] != 0:
                    values[stored], places[stored], row[k] = row[k], k, 0
                    stored += 1
            stops[j] = stored
            for s in range(right):
                out[(j * right + s) * LANES] = side[s]
        elif spare < 0 < right:
            spare = i
            for s in range(right):
                spare_side[s] = side[s]
        else:
            # With one row lost the determinant is 0, and with two so is the adjugate.
            for k in range(n * right):
                out[k * LANES] = 0
            return 0.0

    # A lost row stands in the one column that has no pivot. Its cofactor is the only one left in U.
    free = -1
    for j in range(n):
        if owners[j] < 0:
            owners[j], free = spare, j
    product *= sign * sorting_sign(owners, n)
    value = product if free < 0 else 0.0
    for j in range(n - 1, -1, -1):
        for s in range(right):
            if j == free:
                total = _times(spare_side[s], product, f)
            else:
                total = _times(out[(j * right + s) * LANES], value, f)
                for k in range(starts[j], stops[j]):
                    total = _less(total, values[k], out[(places[k] * right + s) * LANES], f)
                total = _times(total, inverses[j], f)
            out[(j * right + s) * LANES] = total
    return value
