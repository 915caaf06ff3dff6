"""The algorithms that are made of matrix products alone: the product itself, and Berkowitz's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from polymatrix.direct.arithmetic import Arithmetic, Poly, Row


def row_times(vector: Row, rows: Sequence[Row], ring: Arithmetic) -> Row:
    """A row vector times a matrix."""
    products = defaultdict(list)
    for index, factor in vector.items():
        for column, entry in rows[index].items():
            products[column].append((factor, entry))
    return {column: total for column, pairs in products.items() if (total := ring.dot(pairs))}


def matmul(left: Sequence[Row], right: Sequence[Row], ring: Arithmetic) -> list[Row]:
    """The product. A zero entry of either side costs nothing."""
    result = []
    for row in left:
        result.append(row_times(row, right, ring))
        ring.finish_stage(1 / len(left), None)
    return result


def berkowitz(rows: Sequence[Row], ring: Arithmetic) -> list[Poly]:
    """The coefficients of det(λI − A), the leading one first, without any division."""
    coefficients = [ring.one]
    for size, row in enumerate(rows):
        # With the block [[M, C], [R, a]], multiply by the series 1 − a·t − R·C·t² − R·M·C·t³ − ...
        block = [{j: entry for j, entry in above.items() if j < size} for above in rows[:size]]
        vector = {j: -entry for j, entry in row.items() if j < size}
        series = [ring.one, -row.get(size, ring.zero)]
        for power in range(size):
            if power:
                vector = row_times(vector, block, ring)
                ring.finish_stage(0, (vector, dict(enumerate(series + coefficients))))
            series.append(ring.dot([(e, rows[i][size]) for i, e in vector.items() if size in rows[i]]))
        coefficients = [
            ring.dot([(c, series[k - j]) for j, c in enumerate(coefficients[: k + 1]) if c and series[k - j]])
            for k in range(size + 2)
        ]
        ring.finish_stage(((size + 1) ** 4 - size**4) / len(rows) ** 4, [dict(enumerate(coefficients))])
    return coefficients
