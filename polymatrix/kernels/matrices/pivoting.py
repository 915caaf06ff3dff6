"""Pivots. Every lane is a matrix of its own, so a lane that meets a zero makes its own exchange."""

from __future__ import annotations

from polymatrix.kernels.compiler import helper
from polymatrix.kernels.vectors.lanes import LANES, Pointer, as_floats


@helper
def first_nonzero(line: Pointer, stride: int, count: int, lane: int) -> int:
    """The first place along a row or column where this lane is not zero, or −1."""
    for k in range(count):
        if as_floats(line + k * stride)[lane] != 0:
            return k
    return -1


@helper
def exchange(first: Pointer, second: Pointer, stride: int, count: int, lane: int) -> None:
    """Exchange two rows or columns in one lane."""
    a, b = as_floats(first) + lane, as_floats(second) + lane
    for k in range(count):
        at = k * stride * LANES
        a[at], b[at] = b[at], a[at]


@helper
def raise_pivots(pivot: Pointer, stride: int, rows: int, before: int, columns: int, sign: Pointer) -> None:
    """Bring a non-zero entry from the `rows` at and below the pivot, in each lane that has one.

    The exchanged rows are `columns` long, and start `before` places left of the pivot.
    """
    for lane in range(LANES):
        below = first_nonzero(pivot, stride, rows, lane)
        if below > 0:
            exchange(pivot + -before, pivot + (below * stride - before), 1, columns, lane)
            as_floats(sign)[lane] = -as_floats(sign)[lane]


@helper
def sorting_sign(order: Pointer, n: int) -> int:
    """The sign of a permutation, which this sorts."""
    sign = 1
    for i in range(n):
        while order[i] != i:
            other = order[i]
            order[i], order[other], sign = order[other], other, -sign
    return sign
