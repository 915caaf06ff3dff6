"""The engine's polynomials as a table's terms: sorted, unpacked and written once, on every core."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from polymatrix.direct.sparse.cores import Call, Cores, runs_of
from polymatrix.direct.sparse.layout import Layout, Words
from polymatrix.direct.sparse.memory import Filler, Memory
from polymatrix.direct.sparse.polynomials import Sparse, read_words, records_of
from polymatrix.kernels.sparse import ordering
from polymatrix.kernels.sparse.words import COUNT, HEIGHT, LENGTH, SEGMENTS, SIGN, STRIDE
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.terms import Terms

# So many terms are sorted within the second cache.
BUCKET_TERMS = 2**14
_MOST_BUCKETS, _SAMPLES_FOR_A_BUCKET = 2**11, 16
# Long entries are dealt and written about this many terms at a time, since dealing copies them.
_WAVE_TERMS = 2**22
# The time to deal a term, and to sort and write it.
_DEAL_SECONDS, _WRITE_SECONDS = 1e-8, 3.5e-8


class _Output:
    """The arrays of the result. Tasks hold this object, and through it the polynomials that they read."""

    def __init__(self, polys: Sequence[Sparse], layout: Layout, memory: Memory) -> None:
        self.layout, self.memory, self._polys = layout, memory, polys
        self.records = records_of(polys)
        starts = np.concatenate([[0], np.cumsum(self.records[:, LENGTH])])
        count, halves = int(starts[-1]), limb_arrays.count_for(self.records[:, HEIGHT].max(initial=0) + 1)
        memory.reserve(count * (layout.nvars * layout.dtype.itemsize + 4 * halves))
        exponents, limbs = np.empty((count, layout.nvars), layout.dtype), np.empty((count, halves), np.uint32)
        self.terms = Terms(starts, exponents, limbs)
        self._unpacking = layout.unpacking

    def runs(self, entry: int, most: int) -> list[tuple[int, ...]]:
        """An entry as runs (see `ordering.RUN`) of at most so many terms."""
        record = self.records[entry].tolist()
        step = 8 * record[STRIDE]
        return [
            (at, min(most, (end - at) // step), record[STRIDE], record[SIGN], entry)
            for start, end in read_words(record[SEGMENTS], record[COUNT], 2).tolist()
            for at in range(start, end, most * step)
        ]

    def write(self, start: int, buckets: Words) -> None:
        """Sort each list of runs, and write one after another from the term `start` on."""
        exponents, limbs, layout = self.terms.exponents.view(np.uint8), self.terms.limbs, self.layout
        counts = buckets[..., 1].sum(axis=1).tolist()
        height = ordering.rows_for(layout.words, limbs.shape[1])
        varying, digits = np.empty(layout.words + 1, np.int64), np.empty(2**ordering.PASS_BITS, np.int64)
        block = np.empty((ordering.BLOCK, exponents.shape[1]), np.uint8)
        with self.memory.scratch(height * max(counts)) as words:
            for runs, count in zip(buckets, counts):
                rows, start = slice(start, start + count), start + count
                scratch = words[: height * count].reshape(height, count)
                ordering.gather(scratch, varying, runs, layout.weights)
                ordering.sort(scratch, varying, digits)
                ordering.write(exponents[rows], limbs[rows], scratch, *self._unpacking, block)

    def short_entries(self, entries: range) -> list[Call]:
        """Tasks for consecutive entries, none of which is longer than a bucket."""
        lengths = self.records[entries.start : entries.stop, LENGTH].tolist()
        calls: list[Call] = []
        for group in runs_of(lengths, BUCKET_TERMS):
            if runs := [run for k in group if lengths[k] for run in self.runs(entries[k], BUCKET_TERMS)]:
                start = int(self.terms.starts[entries[group.start]])
                seconds = sum(lengths[group.start : group.stop]) * _WRITE_SECONDS
                calls.append((partial(self.write, start, np.array([runs], np.int64)), seconds))
        return calls


class _LongEntry:
    """An entry on its way through buckets. Each of its runs is dealt into a copy of its own."""

    def __init__(self, output: _Output, entry: int, filler: Filler) -> None:
        self._output, self._start = output, int(output.terms.starts[entry])
        length, stride = output.records[entry, [LENGTH, STRIDE]].tolist()
        most = min(max(2 * BUCKET_TERMS, length // 256), output.memory.slab_bytes // (32 * stride) + 1)
        self._runs = np.array(output.runs(entry, most), np.int64)
        self._splitters = self._sample(min(1 << (length // BUCKET_TERMS).bit_length(), _MOST_BUCKETS))
        self._slabs, self._copies = zip(*map(filler.take, (8 * stride * self._runs[:, 1]).tolist()))
        # For each run, the terms before each bucket, and then all its terms.
        self._bounds = np.zeros((len(self._runs), len(self._splitters) + 2), np.int64)

    def _sample(self, buckets: int) -> Words:
        """Monomials that cut the entry into even buckets. Its first terms are a random sample of it."""
        samples, wanted = [], buckets * _SAMPLES_FOR_A_BUCKET
        for location, count, stride, *_ in self._runs.tolist():
            if wanted > 0:
                samples.append(
                    self._output.layout.first_words(read_words(location, min(count, wanted), stride))
                )
                wanted -= count
        sample = np.sort(np.concatenate(samples))[::-1]
        return sample[np.arange(1, buckets) * len(sample) // buckets]

    def dealing(self) -> list[Call]:
        return [(partial(self._deal, k), n * _DEAL_SECONDS) for k, n in enumerate(self._runs[:, 1].tolist())]

    def _deal(self, index: int) -> None:
        run, ends, weights = self._runs[index], self._bounds[index, 1:], self._output.layout.weights
        with self._output.memory.scratch(2 * int(run[1])) as scratch:
            ordering.deal(self._copies[index], ends, run, weights, self._splitters, scratch)

    def writing(self, task_seconds: float) -> list[Call]:
        seconds = (np.diff(self._bounds.sum(axis=0)) * _WRITE_SECONDS).tolist()
        return [
            (partial(self._write, r), sum(seconds[r.start : r.stop])) for r in runs_of(seconds, task_seconds)
        ]

    def _write(self, buckets: range) -> None:
        bounds = self._bounds[:, buckets.start : buckets.stop + 1].T
        runs = np.tile(self._runs, (len(buckets), 1, 1))
        runs[..., 0] = np.array(self._copies) + 8 * self._runs[:, 2] * bounds[:-1]
        runs[..., 1] = bounds[1:] - bounds[:-1]
        self._output.write(self._start + int(bounds[0].sum()), runs)


def _write_long(
    output: _Output, entries: Sequence[int], cores: Cores, report: Callable[[float], None]
) -> None:
    filler = Filler(output.memory)
    wave = [_LongEntry(output, entry, filler) for entry in entries]
    cores.run([call for entry in wave for call in entry.dealing()], report)
    task_seconds = cores.task_seconds(output.records[entries, LENGTH].sum() * _WRITE_SECONDS)
    cores.run([call for entry in wave for call in entry.writing(task_seconds)], report)


def to_terms(
    polys: Sequence[Sparse], layout: Layout, memory: Memory, cores: Cores, report: Callable[[float], None]
) -> Terms:
    """The polynomials, which are in memory, with the terms of each in descending lexicographic order."""
    output = _Output(polys, layout, memory)
    long = np.flatnonzero(output.records[:, LENGTH] > BUCKET_TERMS).tolist()
    gaps = [range(before + 1, after) for before, after in zip([-1, *long], [*long, len(polys)])]
    cores.run([call for gap in gaps for call in output.short_entries(gap)], report)
    for wave in runs_of(output.records[long, LENGTH].tolist(), _WAVE_TERMS):
        _write_long(output, long[wave.start : wave.stop], cores, report)
    return output.terms
