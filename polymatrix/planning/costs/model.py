"""The likely time and memory of each direct algorithm, from the outline of its operands."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from operator import mul
from typing import NamedTuple

from polymatrix.direct.arithmetic import OBJECT_BYTES
from polymatrix.direct.ordering import closed_columns, members
from polymatrix.planning.costs.outline import LOG_CAP, Outline, product_terms
from polymatrix.planning.costs.prices import Prices, Size
from polymatrix.planning.costs.rates import RATES, Rates
from polymatrix.reductions.pattern import Pattern
from polymatrix.storage.guard import WORKING_COPIES, log_binomial

# Costs change smoothly with the order of the minors, so only this many orders are priced.
_SAMPLES = 8


class Cost(NamedTuple):
    seconds: float
    memory: float


def _runs(counts: Sequence[float]) -> Iterator[tuple[int, float]]:
    """For counts by order from 1 up: a few typical orders, each with the sum of the counts near it."""
    stride = -(-len(counts) // _SAMPLES) or 1
    for start in range(0, len(counts), stride):
        run = counts[start : start + stride]
        yield start + 1 + len(run) // 2, sum(run)


class Model(Prices):
    """Prices the algorithms on the minors of one matrix."""

    def __init__(self, outline: Outline, dense: bool = False, rates: Rates = RATES) -> None:
        super().__init__(outline.nvars, outline.top_degree, dense, rates)
        self.outline, self.size = outline, outline.size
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

    def minors(self, pattern: Pattern, order: Sequence[int], sides: int, has_right_side: bool) -> Cost:
        """Expansion along the rows in this order, if the open columns are used at random."""
        size, spare, masks = self.size, sides > 0, [pattern.rows[row] for row in order]
        seen, states, log_paths, listed, products, held, paths = 0, 1.0, 0.0, 0.0, [], [], []
        log_entry, before = math.log2(self.entry.terms), 0
        for done, (mask, closed) in enumerate(zip(masks, map(int.bit_count, closed_columns(masks, size)))):
            fresh, old = (mask & ~seen).bit_count(), (mask & seen).bit_count()
            was_open = seen.bit_count() - before
            growth = max(fresh + old * (1 - (done - before) / max(was_open, 1)), 0.5)
            seen |= mask
            still_open = max(seen.bit_count() - closed, 0)
            used = min(max(done + 1 - closed, 0), still_open)
            log_choices = log_binomial(still_open, used)
            log_survival = log_choices - log_binomial(still_open + closed - before, used + closed - before)
            repeats = 1.0
            if spare:
                # A minor may also lack one closed column; and it is made once for each side or each half.
                repeats = 1 + max(closed, 1) * (still_open - used + (done + 1 == size)) / (used + 1)
                halves = min(size, 1.5 * size / (size - done)) * (done + 1 < size)
                held_factor, repeats = repeats, repeats * (sides if has_right_side else halves)
            listed += states * repeats * growth
            kept = max(states * growth * math.exp2(log_survival), 1)
            log_paths += math.log2(growth) + log_survival + log_entry
            states, before = min(kept, math.exp2(min(log_choices, LOG_CAP))), closed
            products.append(kept * repeats)
            held.append(states * held_factor if spare else states)
            paths.append(max(log_paths - math.log2(states), (done + 1) * log_entry))
        seconds, memory = listed * self.rates.listing, 0.0
        for k, count in _runs(products):
            result = self.minor(k, paths[k - 1])
            previous = self.minor(k - 1, paths[k - 2]) if k > 1 else Size(1, 0, 0)
            seconds += count * self.product(self.entry, previous, result)
            memory = max(memory, 2 * held[k - 1] * (self.bytes(result) + OBJECT_BYTES * k))
        last = self.minor(size, paths[-1])
        memory += self.bytes(last) * (WORKING_COPIES + sides * size / (1 if has_right_side else size**0.5))
        return Cost(seconds, memory)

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
        return Cost(seconds, memory + size * self.bytes(self.coefficient(size)))

    def integers(self, cubes: float, sides: int) -> Cost:
        """FLINT's integer matrices, in an algorithm of `cubes`·n³ steps."""
        size, whole = self.size, self.minor(self.size)
        words = whole.bits / 60 + 1
        steps = size**3 * words * cubes + size**2 * sides * words * 10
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
        seconds -= min(entries, products) * min(self.entry.terms * other.terms, terms) * self.rates.term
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
