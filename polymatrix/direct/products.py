"""The algorithms that are made of matrix products alone: the product itself, and Berkowitz's (1984)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from polymatrix.direct.arithmetic import Arithmetic, Level, Poly, Row

# Rows of a product join a level until it lists this many products.
_LEVEL_PRODUCTS = 20_000


def _list_row(level: Level, offset: int, vector: Row, rows: Sequence[Row]) -> None:
    """Add to a level what makes a row vector times a matrix, with `offset` added to each column."""
    for index, factor in vector.items():
        for column, entry in rows[index].items():
            level[offset + column].append((factor, entry))


def row_times(vector: Row, rows: Sequence[Row], ring: Arithmetic, share: float = 0.0) -> Row:
    """A row vector times a matrix."""
    level: Level = defaultdict(list)
    _list_row(level, 0, vector, rows)
    return ring.sums(level, share)


def matmul(left: Sequence[Row], right: Sequence[Row], width: int, ring: Arithmetic) -> list[Row]:
    """The product, which has `width` columns. A zero entry of either side costs nothing."""
    result: list[Row] = [{} for _ in left]
    level: Level = defaultdict(list)
    lengths, listed, waiting = list(map(len, right)), 0, 0
    for index, row in enumerate(left):
        _list_row(level, index * width, row, right)
        listed, waiting = listed + sum([lengths[j] for j in row]), waiting + 1
        if listed >= _LEVEL_PRODUCTS or index + 1 == len(left):
            for place, entry in ring.sums(level, waiting / len(left)).items():
                result[place // width][place % width] = entry
            listed = waiting = 0
    return result


def berkowitz(rows: Sequence[Row], ring: Arithmetic) -> list[Poly]:
    """The coefficients of det(λI − A), the leading one first, without any division."""
    coefficients = {0: ring.one}
    for size, row in enumerate(rows):
        share = ((size + 1) ** 4 - size**4) / len(rows) ** 4 / 2
        # With the block [[M, C], [R, a]], multiply by the series 1 − a·t − R·C·t² − R·M·C·t³ − ...
        block = [{j: entry for j, entry in above.items() if j <= size} for above in rows[:size]]
        vector = {j: -entry for j, entry in row.items() if j <= size}
        series = [ring.one, vector.pop(size, ring.zero)]
        for power in range(size):
            if power + 1 == size:
                block = [{size: above[size]} if size in above else {} for above in block]
            vector = row_times(vector, block, ring, share / size)
            series.append(vector.pop(size, ring.zero))
            ring.finish_stage(0, (vector, dict(enumerate(series)), coefficients))
        level = {
            k: pairs
            for k in range(size + 2)
            if (pairs := [(c, series[k - j]) for j, c in coefficients.items() if j <= k and series[k - j]])
        }
        coefficients = ring.sums(level, share)
        ring.finish_stage(0, [coefficients])
    return [coefficients.get(k, ring.zero) for k in range(len(rows) + 1)]
