"""The levels of an expansion by minors, counted from the pattern as if open columns were used at random."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from polymatrix.direct.ordering import closed_columns
from polymatrix.planning.costs.outline import LOG_CAP
from polymatrix.storage.guard import log_binomial


class LevelCount(NamedTuple):
    """The products that a level lists and those that it keeps, the minors that it leaves, and log2 of the
    terms of one of them before like ones are collected."""

    listed: float
    products: float
    minors: float
    log_paths: float


def count_levels(
    masks: Sequence[int], entry_terms: float, sides: int = 0, has_right_side: bool = False
) -> Iterator[LevelCount]:
    """For rows with these masks of columns: a determinant, or with `sides` an adjugate or a solution."""
    size, log_entry = len(masks), math.log2(entry_terms)
    seen, before, states, log_paths = 0, 0, 1.0, 0.0
    for done, (mask, closed) in enumerate(zip(masks, map(int.bit_count, closed_columns(masks, size)))):
        fresh, old = (mask & ~seen).bit_count(), (mask & seen).bit_count()
        was_open = seen.bit_count() - before
        growth = max(fresh + old * (1 - (done - before) / max(was_open, 1)), 0.5)
        seen |= mask
        still_open = max(seen.bit_count() - closed, 0)
        used = min(max(done + 1 - closed, 0), still_open)
        log_choices = log_binomial(still_open, used)
        log_survival = log_choices - log_binomial(still_open + closed - before, used + closed - before)
        variants = repeats = 1.0
        if sides:
            # A minor may also lack one closed column; and it is made once for each side or each half.
            variants = 1 + max(closed, 1) * (still_open - used + (done + 1 == size)) / (used + 1)
            halves = min(size, 1.5 * size / (size - done)) * (done + 1 < size)
            repeats = variants * (sides if has_right_side else halves)
        listed, kept = states * repeats * growth, max(states * growth * math.exp2(log_survival), 1)
        log_paths += math.log2(growth) + log_survival + log_entry
        states, before = min(kept, math.exp2(min(log_choices, LOG_CAP))), closed
        paths = max(log_paths - math.log2(states), (done + 1) * log_entry)
        yield LevelCount(listed, kept * repeats, states * variants, paths)
