"""The likely time and memory of each direct algorithm, from the outline of its operands."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from operator import mul
from typing import NamedTuple

from polymatrix.direct.arithmetic import OBJECT_BYTES
from polymatrix.direct.minors import Outlook
from polymatrix.direct.ordering import members
from polymatrix.planning.costs.expansion import LevelCount, count_levels
from polymatrix.planning.costs.outline import Outline, product_terms
from polymatrix.planning.costs.prices import Prices, Size
from polymatrix.planning.costs.rates import JOIN_FROM_SECONDS, RATES, Rates
from polymatrix.reductions.pattern import Pattern
from polymatrix.storage.guard import WORKING_COPIES, log_binomial

# Costs change smoothly with the order of the minors, so only this many orders are priced.
_SAMPLES = 8
# A larger matrix that can be expanded at all is a narrow band, which gains nothing from a join.
_MOST_JOINED = 32


class Cost(NamedTuple):
    seconds: float
    memory: float


class _LevelCost(NamedTuple):
    """One level of an expansion, with its pairs of terms and the size of one of its minors."""

    seconds: float
    memory: float
    pairs: float
    result: Size


def _strides(count: int, samples: int = _SAMPLES) -> list[range]:
    stride = -(-count // samples) or 1
    return [range(start, min(start + stride, count)) for start in range(0, count, stride)]


def _runs(counts: Sequence[float]) -> Iterator[tuple[int, float]]:
    """For counts by order from 1 up: a few typical orders, each with the sum of the counts near it."""
    for run in _strides(len(counts)):
        yield run[len(run) // 2] + 1, sum(counts[run.start : run.stop])


class Model(Prices):
    """Prices the algorithms on the minors of one matrix."""

    # What a level of sums costs beside its products.
    level_seconds = 0.0

    def __init__(self, outline: Outline, dense: bool = False, rates: Rates = RATES) -> None:
        super().__init__(outline.nvars, outline.top_degree, dense, rates)
        self.outline, self.size = outline, outline.size
        self.adding_seconds = rates.term
        self._minors: dict[int, Size] = {}
        self.entry = Size(outline.entry_terms, outline.entry_bits, outline.log_box(1))

    def minor(self, order: int, log_paths: float | None = None) -> Size:
        order = max(1, min(order, self.size))
        if order not in self._minors:
            outline = self.outline
            self._minors[order] = Size(outline.terms(order), outline.bits(order), outline.log_box(order))
        size = self._minors[order]
        return (
            size if log_paths is None else Size(self.outline.terms(order, log_paths), size.bits, size.log_box)
        )

    def joined(self, first: int, second: int) -> Size:
        """The product of minors of these two orders."""
        left, right, outline = self.minor(first), self.minor(second), self.outline
        order = first + second
        terms = outline.terms(order, math.log2(left.terms * right.terms))
        return Size(terms, left.bits + right.bits, outline.log_box(order))

    def _level_costs(self, levels: Sequence[LevelCount], samples: int = _SAMPLES) -> list[_LevelCost]:
        costs = []
        for orders in _strides(len(levels), samples):
            k = orders[len(orders) // 2] + 1
            result = self.minor(k, levels[k - 1].log_paths)
            previous = self.minor(k - 1, levels[k - 2].log_paths) if k > 1 else Size(1, 0, 0)
            each, pairs = self.product(self.entry, previous, result), self.entry.terms * previous.terms
            held = 2 * (self.bytes(result) + OBJECT_BYTES * k)
            for listed, products, minors, _ in levels[orders.start : orders.stop]:
                seconds = listed * self.rates.listing + products * each + self.level_seconds
                costs.append(_LevelCost(seconds, minors * held, products * pairs, result))
        return costs

    def minors(self, pattern: Pattern, order: Sequence[int], sides: int, has_right_side: bool) -> Cost:
        """Expansion along the rows in this order."""
        size, masks = self.size, [pattern.rows[row] for row in order]
        levels = list(count_levels(masks, self.entry.terms, sides, has_right_side))
        costs, last = self._level_costs(levels), self.minor(size, levels[-1].log_paths)
        repeats = sides - 1 if has_right_side else math.log2(size) * (sides > 0)
        results = WORKING_COPIES + sides * size / (1 if has_right_side else size**0.5)
        return Cost(
            sum(cost.seconds for cost in costs) + repeats * size * self.level_seconds,
            max(cost.memory for cost in costs) + self.bytes(last) * results,
        )

    def determinant(self, pattern: Pattern, order: Sequence[int]) -> tuple[Cost, Outlook]:
        """The same for a determinant, with the number of last rows that it is cheapest to expand apart."""
        size, masks = self.size, [pattern.rows[row] for row in order]
        levels = list(count_levels(masks, self.entry.terms))
        top, last = self._level_costs(levels), self.minor(size, levels[-1].log_paths)
        plans = [(0, top)]
        # A join squares any error in the sizes, which is large in a sparse matrix whose terms collide.
        is_foreseen = self.outline.is_dense or self.outline.keeps_terms
        if is_foreseen and size <= _MOST_JOINED and sum(cost.seconds for cost in top) > JOIN_FROM_SECONDS:
            top, below = self._level_costs(levels, size), list(count_levels(masks[::-1], self.entry.terms))
            plans, bottom = [(0, top)], self._level_costs(below[: size // 2], size)
            for rows in range(2, size // 2 + 1):
                count = min(levels[size - rows - 1].minors, below[rows - 1].minors)
                short, long = bottom[rows - 1].result, top[size - rows - 1].result
                # python-flint adds the products up by halves, copying their terms each time.
                copied = min(short.terms * long.terms, last.terms) * 0.35 * math.log2(count + 1)
                each = self.product(short, long, last) + copied * self.adding_seconds
                seconds = count * each + self.level_seconds
                join = _LevelCost(seconds, bottom[rows - 1].memory, count * short.terms * long.terms, last)
                plans.append((rows, [top[0], *bottom[1:rows], *top[1 : size - rows], join]))
        totals = [
            Cost(
                sum(c.seconds for c in costs),
                max(c.memory for c in costs) + WORKING_COPIES * self.bytes(last),
            )
            for _, costs in plans
        ]
        total, (rows, costs) = min(zip(totals, plans), key=lambda pair: pair[0])
        return total, Outlook(rows, [cost.pairs for cost in costs[1:]])

    def elimination(self, steps: Sequence[tuple[int, int]], sides: int, has_right_side: bool) -> Cost:
        """Elimination in which each pivot has these numbers of other entries in its column and its row."""
        size, whole, updates, memory = self.size, self.minor(self.size), [], 0.0
        for done, (below, beside) in enumerate(steps):
            extra = sides if has_right_side or not sides else min(done + 1, 2 + beside * done / 4)
            # Entries of those rows that the pivot's row does not meet are scaled all the same.
            updates.append(
                (below + 0.3 * (done > 0)) * (beside + extra) * (1.5 if below < size - done - 1 else 1)
            )
        seconds = size * (4 * self.rates.update + size * self.rates.listing)
        for k, count in _runs(updates):
            factor, dividend = self.minor(k), self.joined(k, k)
            each = self.rates.update + 2 * self.product(factor, factor, dividend)
            seconds += count * (
                each + (k > 1) * self.division(self.minor(k + 1), self.minor(k - 1), dividend)
            )
            if count:
                held = max(updates[k - 1], 1) * self.bytes(self.minor(k + 1))
                memory = max(memory, held + WORKING_COPIES * self.bytes(dividend))
        if sides:
            for k, count in _runs([beside + 0.5 for _, beside in steps[:-1]]):
                factor, dividend = self.minor(k), self.joined(k, size)
                share = count / (steps[k - 1][1] + 0.5)
                seconds += sides * count * self.product(factor, whole, dividend)
                seconds += sides * share * self.division(whole, factor, dividend)
            memory = max(memory, WORKING_COPIES * self.bytes(self.joined(size - 1, size)))
        return Cost(seconds, memory + (1 + size * sides) * self.bytes(whole))

    def coefficient(self, order: int) -> Size:
        """A coefficient of the characteristic polynomial, which sums the principal minors of one order."""
        return self.minor(
            order, self.outline.log_paths(order) + log_binomial(self.size, min(order, self.size))
        )

    def berkowitz(self) -> Cost:
        size, outline, seconds, memory = self.size, self.outline, 0.0, 0.0
        density = outline.entries / size**2
        for k, count in _runs([density * (size**3 - k**3) / 3 + size * density for k in range(1, size + 1)]):
            # Walks of length k are more than the paths in a minor: they may come back to a row.
            log_walks = math.log2(max(outline.line_entries * (k + size) / (2 * size), 1) * self.entry.terms)
            result = self.minor(k + 1, k * log_walks)
            seconds += count * (
                self.rates.listing + self.product(self.entry, self.minor(k, (k - 1) * log_walks), result)
            )
            memory = max(memory, size * self.bytes(result))
        for k, count in _runs([k * (size - k + 1) for k in range(1, size + 1)]):
            part, result = self.coefficient((k + 1) // 2), self.coefficient(k)
            seconds += count * (self.rates.listing + 0.6 * self.product(part, part, result))
        seconds += size * (size + 1) / 2 * self.level_seconds
        return Cost(seconds, memory + size * self.bytes(self.coefficient(size)))

    def integers(self, cubes: float, sides: int) -> Cost:
        """FLINT's integer matrices, in an algorithm of `cubes`·n³ steps."""
        size, whole = self.size, self.minor(self.size)
        words = whole.bits / 60 + 1
        # Each entry is also reduced modulo each prime.
        steps = size**3 * words * cubes + size**2 * sides * words * 10 + 6 * size * words**2
        seconds = (steps + (1 + size * sides) * words**2) * self.rates.integer_step
        return Cost(
            seconds + size * (size + sides) * 2 * self.rates.conversion,
            size * (size + sides) * self.bytes(whole),
        )

    def matmul(self, right: Outline) -> tuple[Cost, Size, float]:
        """The cost of this matrix times another, the size of an entry, and the entries that are not zero."""
        left = self.outline
        counts = (map(int.bit_count, side) for side in (left.pattern.columns, right.pattern.rows))
        products, pairs = max(sum(map(mul, *counts)), 1), sum(map(mul, left.column_terms, right.row_terms))
        places = len(left.pattern.rows) * len(right.pattern.columns)
        entries = places * -math.expm1(-products / places)
        terms, log_box = product_terms(left, right, pairs / entries)
        result = Size(terms, left.entry_bits + right.entry_bits + 2, log_box)
        other = Size(max(pairs / products / left.entry_terms, 1), right.entry_bits, 0)
        seconds = products * (self.rates.listing + self.product(self.entry, other, result))
        # The first product of each entry is added to nothing.
        seconds -= min(entries, products) * min(self.entry.terms * other.terms, terms) * self.adding_seconds
        return (
            Cost(seconds + entries * self.rates.update, (entries + WORKING_COPIES) * self.bytes(result)),
            result,
            entries,
        )


def elimination_steps(pattern: Pattern) -> list[tuple[int, int]]:
    """For each pivot of an elimination that keeps the fill small: the other entries in its column and row."""
    rows = [mask for mask in pattern.rows if mask]
    steps: list[tuple[int, int]] = []
    counts = list(map(int.bit_count, pattern.columns))
    while rows:
        top = min(rows, key=int.bit_count)
        if 2 * top.bit_count() > len(rows):
            return steps + [(left, left) for left in reversed(range(len(rows)))]
        rows.remove(top)
        columns = members(top)
        bit = 1 << min(columns, key=counts.__getitem__)
        met = [(mask | top) ^ bit for mask in rows if mask & bit]
        rows = [mask for mask in rows if not mask & bit] + list(filter(None, met))
        for column in columns:
            counts[column] = max(counts[column] - 1, len(met)) + len(met) // 2
        steps.append((len(met), len(columns) - 1))
    return steps


def unpacking_seconds(outline: Outline, dense: bool = False, rates: Rates = RATES) -> float:
    """The time to bring a matrix into the form that the direct algorithms take."""
    if outline.has_polys and not dense:
        return 0.0
    each = (0.3 if dense else 1 + 0.2 * outline.nvars) * (
        1 + outline.entry_bits / 1000 + (outline.entry_bits > 62)
    )
    return rates.conversion * (outline.all_terms * each + outline.entries * (2 if dense else 8))
