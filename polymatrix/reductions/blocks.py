"""A permutation may make a matrix block-triangular. Its determinant is then that of the diagonal blocks."""

from __future__ import annotations

import math
from collections.abc import Sequence

from polymatrix.direct.ordering import members, sign
from polymatrix.reductions.pattern import Pattern, matching


def components(successors: Sequence[int]) -> list[list[int]]:
    """The strong components of a graph, each after all those that it leads to (Gabow's algorithm)."""
    found: list[list[int]] = []
    unvisited, pending = (1 << len(successors)) - 1, 0
    path: list[int] = []
    # For each possible root of a component, the pending nodes that were met before it.
    roots: list[tuple[int, int]] = []
    while unvisited or path:
        if choices := successors[path[-1]] & unvisited if path else unvisited:
            bit = choices & -choices
            path.append(bit.bit_length() - 1)
            roots.append((path[-1], pending))
            unvisited, pending = unvisited ^ bit, pending | bit
            while successors[path[-1]] & roots[-1][1]:
                roots.pop()
        elif path.pop() == roots[-1][0]:
            earlier = roots.pop()[1]
            found.append(members(pending ^ earlier))
            pending = earlier
    return found


Block = tuple[list[int], list[int]]


def diagonal_blocks(pattern: Pattern) -> list[Block] | None:
    """The rows and columns of the blocks of a lower block-triangular form, or None if there is none.

    There is none when every term of the determinant has a zero factor.
    """
    owners = matching(pattern.rows)
    if len(owners) < len(pattern.rows):
        return None
    groups = components([pattern.rows[owners[column]] for column in range(len(owners))])
    return [(sorted(owners[column] for column in group), group) for group in groups]


def similar_blocks(pattern: Pattern) -> list[Block]:
    """The same for one permutation of both rows and columns, which keeps the eigenvalues."""
    return [(group, group) for group in components(pattern.rows)]


def blocks_sign(blocks: Sequence[Block]) -> int:
    """The sign that bringing the rows and columns into blocks gives to the determinant."""
    return math.prod(sign(line for block in blocks for line in block[side]) for side in (0, 1))
