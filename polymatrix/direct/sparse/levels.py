"""One level of sums of products: cutting it into tasks, running one, and handing out the results.

Short sums go several to a task. A long one is cut into ranges of keys, which hold even shares of its work.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from polymatrix.direct.sparse.cores import runs_of
from polymatrix.direct.sparse.layout import Words
from polymatrix.direct.sparse.memory import Filler, Memory
from polymatrix.direct.sparse.polynomials import Batch, Sparse, make_records, records_of
from polymatrix.kernels.sparse import sums as kernels
from polymatrix.kernels.sparse.table import SPILL
from polymatrix.kernels.sparse.words import HEIGHT, KEYS, LENGTH, RECORD, STRIDE

# The table stays within the second cache, unless a sum has so many streams that it needs the third.
_TABLE_WORDS, _LARGE_TABLE_WORDS, _MANY_STREAMS = 2**16, 2**18, 4000
# The table has at least this many cells, however long a term is.
_LEAST_CELLS = 4 * SPILL
# Each range of a sum first searches for the start of every stream, which should then have this many terms.
_TERMS_FOR_A_SEARCH = 200
_LONGEST_TASK_SECONDS = 0.2
# Rough times, which only size the tasks: a pair of terms, each word that it works on, and a stream.
_PAIR_SECONDS, _WORD_SECONDS, _STREAM_SECONDS = 4e-9, 1.5e-9, 5e-8


class Crowded(Exception):
    """Very many monomials have the same key. No input is known to do this, and FLINT then takes the job."""


@dataclass(slots=True)
class Part:
    """A task: the terms with keys from `low` up to `high` of some consecutive sums."""

    sums: range
    low: int
    high: int
    seconds: float
    # What holds the factors. It is emptied when the task is done, so that they go at their last use.
    operands: set[Batch]
    batch: Batch = field(default_factory=Batch)
    # For each segment that was written: its sum, its start, its end, and a bound on its bits.
    written: list[Words] = field(default_factory=list)


class Workspace:
    """What a thread keeps from one task to the next."""

    def __init__(self, memory: Memory) -> None:
        self._memory, self.filler = memory, Filler(memory)
        self.scratch, self._table_words = np.zeros(0, np.int64), 0
        self.ratio = 1.0

    def prepare(self, table_words: int, streams: int) -> None:
        """Make room for a table, which the kernel finds and leaves as zeros, and for the streams."""
        wanted = kernels.scratch_words(table_words, streams)
        if wanted > len(self.scratch) or table_words != self._table_words:
            wanted = max(2 * wanted - kernels.scratch_words(table_words, 0), len(self.scratch))
            self._memory.reserve(8 * (wanted - len(self.scratch)))
            self.scratch, self._table_words = np.zeros(wanted, np.int64), table_words


class Level:
    """Sums of products, given as lists of pairs of polynomials that are not zero."""

    def __init__(self, sums: Sequence[Sequence[tuple[Sparse, Sparse]]], words: int, slab_bytes: int) -> None:
        self.words = words
        self._factors = list(chain.from_iterable(chain.from_iterable(sums)))
        records = records_of(self._factors).reshape(-1, 2, RECORD)
        swapped = records[:, 0, LENGTH] > records[:, 1, LENGTH]
        self.records = np.where(swapped[:, None, None], records[:, ::-1], records)
        short, long = self.records[:, 0], self.records[:, 1]
        counts = np.array(list(map(len, sums)), np.int64)
        firsts = np.cumsum(counts) - counts
        self._streams = np.add.reduceat(short[:, LENGTH], firsts)
        # A monomial gets at most one product of two coefficients from each stream.
        bits = (
            np.maximum.reduceat(short[:, HEIGHT] + long[:, HEIGHT], firsts) + np.frexp(self._streams - 1)[1]
        )
        limbs = (bits + 1) // 64 + 1
        self.sums, self.strides = np.stack([firsts, counts, limbs], axis=1), words + limbs
        self._pairs = np.add.reduceat(short[:, LENGTH] * long[:, LENGTH].astype(float), firsts)
        short_limbs = np.maximum.reduceat(short[:, HEIGHT], firsts) // 64 + 1
        each = _PAIR_SECONDS + _WORD_SECONDS * (words + limbs * short_limbs)
        self._seconds = self._pairs * each + _STREAM_SECONDS * self._streams
        self.seconds = float(self._seconds.sum())
        longest = max(int(self.strides.max()), int(short[:, STRIDE].max()))
        wanted = _LARGE_TABLE_WORDS if self._streams.max() > _MANY_STREAMS else _TABLE_WORDS
        self._table_words = max(min(wanted, slab_bytes // 32), _LEAST_CELLS * longest)

    def cut(self, task_seconds: float) -> list[Part]:
        """The tasks, which from now on are all that holds the factors."""
        parts, seconds, ends = (
            [],
            self._seconds.tolist(),
            [*(2 * self.sums[:, 0]).tolist(), len(self._factors)],
        )
        for run in runs_of(seconds, task_seconds):
            factors = self._factors[ends[run.start] : ends[run.stop]]
            operands = set(chain.from_iterable([poly.batches for poly in factors]))
            total, count = sum(seconds[run.start : run.stop]), 1
            if total > task_seconds:
                worthwhile = self._pairs[run.start] / self._streams[run.start] / _TERMS_FOR_A_SEARCH
                count = math.ceil(max(min(total / task_seconds, worthwhile), total / _LONGEST_TASK_SECONDS))
            parts += [
                Part(run, KEYS * k // count, KEYS * (k + 1) // count, total / count, operands)
                for k in range(count)
            ]
        self._factors = []
        return parts

    def compute(self, part: Part, space: Workspace) -> None:
        """Run one task."""
        rows = slice(part.sums.start, part.sums.stop)
        sums, first, start = self.sums[rows], 0, part.low
        space.prepare(self._table_words, int(self._streams[rows].max()))
        found, filler = np.empty((len(sums), 4), np.int64), space.filler
        found[:, 0] = part.sums
        while first < len(sums):
            # No window writes more than the table holds.
            slab, before = filler.open(8 * self._table_words), filler.location
            reached, start, filler.location, space.ratio = kernels.add_products(
                found, self.records, sums, first, start, part.low, part.high, self.words,
                before, slab.end, space.scratch, self._table_words, space.ratio
            )  # fmt: skip
            if start == kernels.CROWDED:
                raise Crowded
            if filler.location > before:
                touched = found[first : reached + 1]
                part.written.append(touched[touched[:, 2] > touched[:, 1]])
                part.batch.slabs.append(slab)
            first = reached

    def results(self, parts: Sequence[Part]) -> tuple[Words, list[tuple[Batch, ...]]]:
        """The records and the batches of the sums, once every task is done."""
        count = len(self.sums)
        written = np.concatenate(
            [np.zeros((0, 4), np.int64), *(rows for part in parts for rows in part.written)]
        )
        owners, segments = written[:, 0], written[:, 1:3].copy()
        lengths, heights = np.zeros((2, count), np.int64)
        np.add.at(lengths, owners, (segments[:, 1] - segments[:, 0]) // (8 * self.strides[owners]))
        np.maximum.at(heights, owners, written[:, 3])
        batches: list[tuple[Batch, ...]] = [()] * count
        done = 0
        for part in parts:
            own = sum(map(len, part.written))
            part.batch.segments, done = segments[done : done + own], done + own
            batches[part.sums.start : part.sums.stop] = [(*batches[part.sums.start], part.batch)] * len(
                part.sums
            )
        counts = np.bincount(owners, minlength=count)
        return make_records(segments, counts, lengths, self.strides, heights), batches
