"""The diagonal blocks of a block-triangular matrix, found before any entry is read.

A determinant does not depend on the entries outside them, and so need not bear their denominators.
"""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr, S

from polymatrix.direct.ordering import mask_of
from polymatrix.reductions.blocks import Block, blocks_sign, diagonal_blocks, similar_blocks
from polymatrix.reductions.pattern import Pattern


def of_determinant(entries: Sequence[Expr], size: int, is_pencil: bool) -> tuple[int, list[Block]]:
    """A sign, which is 0 if every term has a zero factor, and the blocks. A pencil is λI − A."""
    zero = S.Zero
    if size and not any(entry is zero for entry in entries):
        return 1, [(list(range(size)), list(range(size)))]
    rows = [mask_of(j for j in range(size) if entries[i * size + j] is not zero) for i in range(size)]
    columns = [mask_of(i for i in range(size) if entries[i * size + j] is not zero) for j in range(size)]
    found = (similar_blocks if is_pencil else diagonal_blocks)(Pattern(rows, columns))
    return (0, []) if found is None else (blocks_sign(found), found)


def places(blocks: Sequence[Block], size: int) -> set[int]:
    """Where the entries of the blocks are, counted row by row."""
    return {i * size + j for rows, columns in blocks for i in rows for j in columns}
