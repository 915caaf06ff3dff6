"""The expansion of a determinant row by row, for a pattern so narrow that each row meets few minors."""

from __future__ import annotations

from polymatrix.direct.ordering import closed_columns, members
from polymatrix.reductions.pattern import Pattern

# A minor is the sum of these: the index of a minor of the rows before, the column of an entry, and a sign.
Minor = list[tuple[int, int, int]]


def transfers(pattern: Pattern, rows: list[int], most: float) -> list[list[Minor]] | None:
    """For each row in this order, the minors that end with it. The last is the determinant in that order.

    It is None if some row takes more than `most` products, or if the pattern alone makes the determinant 0.
    """
    masks, found = [pattern.rows[i] for i in rows], []
    before = [0]
    for mask, closed in zip(masks, closed_columns(masks, len(rows))):
        minors: dict[int, Minor] = {}
        columns, products = members(mask), 0
        for index, used in enumerate(before):
            for column in columns:
                # A column with no entry in a later row must be used by now.
                after = used | 1 << column
                if after != used and after & closed == closed:
                    sign = -1 if (used >> column).bit_count() % 2 else 1
                    minors.setdefault(after, []).append((index, column, sign))
                    products += 1
        if not 0 < products <= most:
            return None
        before = list(minors)
        found.append(list(minors.values()))
    return found
