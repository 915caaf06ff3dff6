"""Back substitution through the blocks of a block-triangular system, without any division."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from polymatrix.direct.arithmetic import Arithmetic, Poly, Row
from polymatrix.direct.ordering import members
from polymatrix.direct.products import row_times


@dataclass(frozen=True, slots=True)
class SolvedBlock:
    """A diagonal block and its determinant. `numerators` is its adjugate, or if `applied`, that times B."""

    rows: Sequence[int]
    columns: Sequence[int]
    numerators: Sequence[Row]
    value: Poly
    applied: bool


def solve(
    rows: Sequence[Row], blocks: Sequence[SolvedBlock], sign: int, ring: Arithmetic
) -> tuple[list[Row], Poly]:
    """adj(A)·B and det(A) from the rows of [A | B]. A block's rows have entries in no later block.

    An unknown is kept over the product of the determinants of just those blocks that it depends on, which
    are a mask. The others are multiplied in at the end. `sign` is that of the permutation to blocks.
    """
    size, everything = len(rows), (1 << len(blocks)) - 1
    products = {0: ring.one}

    def product(mask: int) -> Poly:
        if mask not in products:
            done = 0
            for place in members(mask):
                before, done = done, done | 1 << place
                if done not in products:
                    products[done] = ring.dot([(products[before], blocks[place].value)])
        return products[mask]

    solution: list[Row] = [{} for _ in rows]
    denominators: list[dict[int, int]] = [{} for _ in rows]
    for place, block in enumerate(blocks):
        needed: dict[int, int] = {}
        for j in {j for i in block.rows for j in rows[i] if j < size}:
            for side, mask in denominators[j].items():
                needed[side] = needed.get(side, 0) | mask
        sides: list[Row] = []
        for i in () if block.applied else block.rows:
            pairs = {
                j - size: [(e, product(needed.get(j - size, 0)))] for j, e in rows[i].items() if j >= size
            }
            for j, entry in rows[i].items():
                for side, known in solution[j].items() if j < size else ():
                    factor = ring.dot([(-entry, product(needed[side] & ~denominators[j][side]))])
                    pairs.setdefault(side, []).append((factor, known))
            sides.append({side: ring.dot(terms) for side, terms in pairs.items()})
        for column, numerator in zip(block.columns, block.numerators):
            solution[column] = numerator if block.applied else row_times(numerator, sides, ring)
            denominators[column] = {side: needed.get(side, 0) | 1 << place for side in solution[column]}
        ring.finish_stage(0.5 / len(blocks), None)
    for column, masks in enumerate(denominators):
        known = solution[column] if sign > 0 else {side: -x for side, x in solution[column].items()}
        solution[column] = {s: ring.dot([(known[s], product(everything & ~m))]) for s, m in masks.items()}
        ring.finish_stage(0.5 / size, None)
    return solution, product(everything) * sign
