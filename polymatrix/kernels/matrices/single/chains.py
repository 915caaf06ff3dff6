"""The characteristic polynomial of one matrix, by Danilevsky's similarities on a block of rows at a time.

The basis is kept as *chains* v, M·v, M²·v, ..., so only the image of the *top* of each chain needs a row:
these are the shifted forms of Keller-Gehrig. A plain matrix has n chains of one vector, and the companion of
a polynomial matrix has a chain for each column, as long as its degree. With m chains and N vectors, the
work is m·N² multiply-adds.

A step *grows* some chains: the images of their tops enter the basis, and as many vectors of other chains
leave it. When no chain can grow, those that grew span an invariant subspace, whose polynomial is a factor.
So every matrix gets its answer, and its structure changes only the time.
"""

from __future__ import annotations

from typing import NamedTuple

from polymatrix.kernels.compiler import Callback, helper
from polymatrix.kernels.matrices.product import ADD, ASSIGN, SUBTRACT
from polymatrix.kernels.matrices.single.jordan import Space, find_pivots, make_space, strike, subtract_panel
from polymatrix.kernels.matrices.single.rows import (
    copy_row,
    lane_field,
    multiply_rows,
    padded,
    regroup,
    repeat_lane,
    take_lane,
)
from polymatrix.kernels.vectors.field import Field, clear
from polymatrix.kernels.vectors.lanes import LANES, Pointer, as_floats, as_int64, as_vectors


class Chains(NamedTuple):
    """Column j stands for a vector of the basis, and `tops` has the column that each row is the image of.

    `below[j]` is the column before j in its chain, or −1. `above[j]` is the one after it, or for a top,
    −1 minus its row. `spare` has room for a block of rows. `polynomial` receives det(I − x·M).
    """

    columns: int
    tops: Pointer
    below: Pointer
    above: Pointer
    spare: Pointer
    polynomial: Pointer
    rest: Pointer


@helper
def make_chains(columns: int, space: Space) -> Chains:
    """They take (block + 4)·(stride + 2·block) floats from the rest of the space."""
    span = space.stride + 2 * space.block
    tops = as_int64(space.rest)
    polynomial = space.rest + 3 * span
    spare = polynomial + span
    return Chains(columns, tops, tops + span, tops + 2 * span, spare, polynomial, spare + space.block * span)


@helper
def _list_candidates(tops: Pointer, group: int, height: int, chains: Chains, space: Space) -> int:
    """The columns of the chains after the first `group`. In this order, whole chains vanish soonest."""
    total = 0
    for first in range(group, height, group):
        visited = total
        for row in range(first, min(height, first + group)):
            space.candidates[total] = tops[row]
            total += 1
        while visited < total:
            below = chains.below[space.candidates[visited]]
            if below >= 0:
                space.candidates[total] = below
                total += 1
            visited += 1
    space.candidates[total] = 0
    return total


@helper
def _set_top(tops: Pointer, row: int, column: int, chains: Chains) -> None:
    tops[row], chains.above[column] = column, -1 - row


@helper
def _move_row(rows: Pointer, tops: Pointer, target: int, source: int, chains: Chains, stride: int) -> None:
    copy_row(rows + target * stride, rows + source * stride, chains.columns, 1)
    _set_top(tops, target, tops[source], chains)


@helper
def _change_basis(
    rows: Pointer, tops: Pointer, count: int, height: int, chains: Chains, space: Space, f: Field
) -> None:
    """Put the vectors that the first `count` rows stand for in place of those of the chosen columns.

    Row i of the panel is left as the new vector of chosen column i, less the old one.
    """
    stride, block, columns, spare = space.stride, space.block, chains.columns, chains.spare
    multiply_rows(
        ASSIGN, space.panel, stride, space.inverse, 1, block, rows, stride, count, columns, count, f
    )
    for i in range(count):
        row, image = rows + i * stride, spare + i * stride
        for k in range(count):
            space.panel[i * stride + space.chosen[k]] -= space.inverse[k * block + i]
        # M moves each vector up its chain, and takes a top to its row.
        for j in range(columns):
            image[j] = row[chains.below[j]] if chains.below[j] >= 0 else 0.0
        for k in range(height):
            space.multipliers[i * height + k] = row[tops[k]]
    multiply_rows(ADD, spare, stride, space.multipliers, height, 1, rows, stride, count, columns, height, f)
    for i in range(count):
        copy_row(rows + i * stride, spare + i * stride, columns, 1)
    subtract_panel(rows, height, space.chosen, count, 0, columns, space, f)


@helper
def _relink(rows: Pointer, tops: Pointer, count: int, height: int, chains: Chains, space: Space) -> int:
    """Move each chosen column from its chain to the top of a growing one. Returns the new height."""
    stride = space.stride
    for i in range(count):
        column = space.chosen[i]
        below, above = chains.below[column], chains.above[column]
        if below >= 0:
            # The vector below becomes a top, whose image is the one that left.
            row = rows + height * stride
            copy_row(row, space.panel + i * stride, chains.columns, -1)
            row[column] = space.inverse[i * (space.block + 1)]
            _set_top(tops, height, below, chains)
            height += 1
        if above >= 0:
            chains.below[above] = -1
        else:
            height -= 1
            if -1 - above < height:
                _move_row(rows, tops, -1 - above, height, chains, stride)
        chains.below[column], chains.above[tops[i]] = tops[i], column
        _set_top(tops, i, column, chains)
    return height


@helper
def _grow(
    rows: Pointer, tops: Pointer, group: int, height: int, chains: Chains, space: Space, f: Field
) -> int:
    """Grow the first `group` chains until they span an invariant subspace. Returns the new height."""
    for row in range(height):
        _set_top(tops, row, tops[row], chains)
    total, first, count = _list_candidates(tops, group, height, chains, space), 0, group
    while count > 0 and first < total:
        candidates = space.candidates + first
        if find_pivots(rows, count, candidates, total - first, space.chosen, space, f) == count:
            first += strike(candidates, space.chosen, count)
            _change_basis(rows, tops, count, height, chains, space, f)
            height = _relink(rows, tops, count, height, chains, space)
            continue
        # A row with no pivot lies in the span of the others and of what has grown. Its chain is finished.
        for row in range(count - 1, -1, -1):
            if space.chosen[row] < 0:
                count -= 1
                _move_row(rows, tops, height, row, chains, space.stride)
                _move_row(rows, tops, row, count, chains, space.stride)
                _move_row(rows, tops, count, height, chains, space.stride)
    return height


@helper
def _take_factor(row: Pointer, top: int, degree: int, chains: Chains, space: Space, f: Field) -> int:
    """Multiply the polynomial by that of a chain which spans an invariant subspace. Returns its degree."""
    length, factor = 0, space.multipliers
    while top >= 0:
        factor[length] = row[top]
        length, top = length + 1, chains.below[top]
    old = space.panel + padded(length)
    clear(as_vectors(space.panel), (padded(length) + padded(degree + length + 1)) >> 3)
    copy_row(old, chains.polynomial, degree + 1, 1)
    multiply_rows(
        SUBTRACT, chains.polynomial, 0, factor, 0, 1, old + -1, -1, 1, degree + length + 1, length, f
    )
    return degree + length


@helper
def find_polynomial(rows: Pointer, height: int, chains: Chains, space: Space, f: Field) -> None:
    """Fill `chains.polynomial`. There must be room for a row for each column, and two blocks more."""
    stride, tops, degree = space.stride, chains.tops, 0
    clear(as_vectors(chains.polynomial), padded(chains.columns + 1) >> 3)
    clear(as_vectors(chains.spare), space.block * stride >> 3)
    chains.polynomial[0] = 1
    while height > 0:
        group = min(space.block, height)
        height = _grow(rows, tops, group, height, chains, space, f)
        # The few chains of the subspace are merged one vector at a time, after the other rows.
        for row in range(group):
            _move_row(rows, tops, height + row, row, chains, stride)
        first, left = height, group
        while left > 0:
            left = _grow(rows + first * stride, tops + first, 1, left, chains, space, f) - 1
            degree = _take_factor(rows + first * stride, tops[first], degree, chains, space, f)
            first += 1
        rows, tops, height = rows + group * stride, tops + group, height - group


@Callback
def charpoly(
    out: Pointer, images: Pointer, size: int, count: int, sizes: Pointer, work: Pointer, primes: Pointer
) -> None:
    """An image has n rows of `columns` vectors. The n + 1 coefficients start with the constant."""
    n, columns, space = sizes[0], sizes[1], make_space(work, sizes[2], sizes[3])
    chains = make_chains(n, space)
    for g in range(count):
        regroup(images + g * size, n * columns)
        for lane in range(LANES):
            if repeat_lane(out + g * (n + 1), n + 1, images + g * size, n * columns, primes, lane):
                continue
            take_lane(chains.rest, space.stride, images + g * size, n, columns, lane)
            for j in range(n):
                chains.tops[j], chains.below[j] = j, -1
            find_polynomial(chains.rest, n, chains, space, lane_field(primes, lane))
            for k in range(n + 1):
                as_floats(out + (g * (n + 1) + k))[lane] = chains.polynomial[n - k]
