"""How many terms survive when like ones are collected, measured on a small minor and carried to large ones.

An outline cannot see that the entries of a Hankel or a Bézout matrix make the same monomials again and again,
and so overrates their minors a hundredfold. The first few levels of one minor show it.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate

from polymatrix.direct import minors
from polymatrix.direct.arithmetic import Arithmetic, Level, Row
from polymatrix.direct.forms import Form
from polymatrix.direct.meter import OutOfTime
from polymatrix.direct.ordering import mask_of
from polymatrix.reductions.pattern import Pattern, matching
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table

# Work is counted and not timed, so that a plan is the same in every process.
_LISTING_SECONDS, _PRODUCT_SECONDS, _PAIR_SECONDS = 7e-7, 1.3e-6, 3e-8
# FLINT allocates each coefficient that is beyond a word. Then a pair takes this, and this for each bit.
_LONG_PAIR_SECONDS, _BIT_SECONDS = 1.5e-7, 4e-10
_FIRST_ORDER, _TELLING_ORDER, _LAST_ORDER = 4, 6, 12
# If the first share of the terms survives a level, what is lost says nothing about later ones.
_NO_SIGN, _CLEAR_SIGN = 0.95, 0.78
# How fast the growth of the minors levels off, as a power of the share that survives.
_DAMPING = 1.5
# A trend may take away this share of the bits by which a level multiplies the uncollected terms.
_MOST_LOSS = 0.65


class _Counter(Arithmetic):
    """A ring that notes the pairs and the resulting terms of each level, within an allowance."""

    def __init__(self, nvars: int, allowance: float, most_levels: int) -> None:
        super().__init__(ring(nvars).constant(1))
        self.allowance, self.most_levels, self.spent = allowance, most_levels, 0.0
        self.levels: list[tuple[int, int]] = []

    def _spend(self, seconds: float) -> None:
        self.spent += seconds
        if self.spent > self.allowance or len(self.levels) == self.most_levels:
            raise OutOfTime

    def expect(self, products: int) -> None:
        self._spend(_LISTING_SECONDS * products)

    def sums(self, level: Level, share: float = 0.0) -> Row:
        pairs = [pair for products in level.values() for pair in products]
        sizes = [len(left) * len(right) for left, right in pairs]
        bits = sum(poly.leading_coefficient().bit_length() for poly in pairs[0]) if pairs else 0
        each = _PAIR_SECONDS if bits <= 62 else _LONG_PAIR_SECONDS + _BIT_SECONDS * bits
        self._spend(_PRODUCT_SECONDS * len(sizes) + each * sum(sizes))
        totals = super().sums(level)
        self.levels.append((sum(sizes), sum(map(len, totals.values()))))
        return totals


def _typical_columns(pattern: Pattern, rows: Sequence[int]) -> list[int] | None:
    """A column for each of the rows, at an entry, chosen without regard to their order."""
    columns = list(range(len(pattern.columns)))
    random.Random(0).shuffle(columns)
    masks = [mask_of(k for k, j in enumerate(columns) if pattern.rows[i] >> j & 1) for i in rows]
    owners = matching(masks)
    return [columns[k] for k in sorted(owners, key=owners.__getitem__)] if len(owners) == len(rows) else None


def _first_levels(matrix: Table, order: Sequence[int], allowance: float) -> list[tuple[int, int]]:
    """The levels of the expansion itself, from the second to the middle, as far as the allowance goes."""
    counter = _Counter(matrix.nvars, allowance, max(len(order) // 2, _FIRST_ORDER))
    with suppress(OutOfTime):
        minors.det(Form(matrix.nvars).rows(matrix), order, counter)
    return counter.levels


def _small_minor(
    matrix: Table, pattern: Pattern, order: Sequence[int], allowance: float
) -> list[tuple[int, int]]:
    """The levels, from the second on, of the largest minor on the first rows that the allowance pays for."""
    rows, width, polys = order[:_LAST_ORDER], matrix.shape[1], matrix.polys
    columns = _typical_columns(pattern, rows) or []
    counter, levels, last = _Counter(matrix.nvars, allowance, _LAST_ORDER), [], 0.0
    for size in range(_FIRST_ORDER, len(columns) + 1):
        block = [
            {k: e for k, j in enumerate(columns[:size]) if (e := polys[i * width + j])} for i in rows[:size]
        ]
        before, counter.levels = counter.spent, []
        try:
            minors.det(block, range(size), counter)
        except OutOfTime:
            break
        levels, cost = counter.levels, counter.spent - before
        if not levels[-1][1]:  # The minor vanishes, which no estimate covers. A trial will show it.
            return []
        # From this order on, either a clear loss or none at all leaves little to learn.
        if size >= _TELLING_ORDER and not _CLEAR_SIGN < levels[-1][1] / levels[-1][0] < 1:
            break
        if counter.spent + cost * max(cost / (last or cost), 2.5) > allowance:
            break
        last = cost
    return levels


def _levelling_off(steps: list[float], log_paths: Sequence[float]) -> Iterator[float]:
    """The later steps of a dense matrix.

    Minors in d effective variables grow by a factor of about e^(d/k) at the order k. So d is read from the
    last level, and taken to rise ever more slowly.
    """
    measured, step, share = len(steps), steps[-1], 2 ** steps[-1]
    fans = [after - before for before, after in zip([0.0, *log_paths], log_paths)]
    before, dimension = (k * (fans[k - 1] + steps[k - 1]) for k in (measured - 1, measured))
    rise = max(dimension - before, 0.0)
    for k in range(measured + 1, len(fans) + 1):
        rise *= share**_DAMPING
        dimension += rise
        # Far from what was measured, the rows may well have other variables.
        if share < _NO_SIGN and k <= 2.5 * measured:
            step = min(dimension / k - fans[k - 1], 0.0)
        yield step


def _declining(steps: list[float], log_paths: Sequence[float]) -> Iterator[float]:
    """The later steps of a sparse matrix, whose levels are uneven: the trend of the last few, continued."""
    measured, count = len(steps), min(4, (len(steps) - 1) // 2)
    recent, earlier = sum(steps[-count:]) / count, sum(steps[-2 * count : -count]) / count
    slope = min(recent - earlier, 0.0) / count
    fan = (log_paths[-1] - log_paths[measured - 1]) / max(len(log_paths) - measured, 1)
    lowest = min(-_MOST_LOSS * fan, recent)
    for ahead in range(1, len(log_paths) - measured + 1):
        yield max(recent + slope * (min(ahead, measured) + (count - 1) / 2), lowest)


def log_survival(
    matrix: Table,
    pattern: Pattern,
    order: Sequence[int],
    log_paths: Sequence[float],
    allowance: float,
    is_dense: bool,
) -> list[float]:
    """For each order from 1 up: log2 of the share of a minor's uncollected terms that is left, if known.

    `log_paths` has log2 of those terms. A dense matrix shows it in one small minor. In a sparse one, that
    would be unlike the large ones, but the first levels are narrow enough to be computed whole.
    """
    if is_dense:
        levels, later = _small_minor(matrix, pattern, order, allowance), _levelling_off
    else:
        levels, later = _first_levels(matrix, order, allowance), _declining
    if len(levels) < _FIRST_ORDER - 1 or not levels[-1][1]:
        return []
    steps = [0.0, *(math.log2(terms / pairs) for pairs, terms in levels)]
    return list(accumulate([*steps, *later(steps, log_paths)]))
