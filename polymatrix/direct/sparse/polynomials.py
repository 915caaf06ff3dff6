"""The engine's polynomials, which are handles on terms in slabs, and making them from a table's terms."""

from __future__ import annotations

import ctypes
import struct
from collections.abc import Iterable, Sequence

import numpy as np

from polymatrix.direct.sparse.layout import Layout, Words
from polymatrix.direct.sparse.memory import Memory, Slab
from polymatrix.kernels.sparse.words import COUNT, HEIGHT, LENGTH, NUMBER, RECORD, SEGMENTS, SIGN, STRIDE
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.terms import Terms

_RECORD_BYTES = 8 * RECORD
_NO_SEGMENTS: Words = np.zeros((0, 2), np.int64)
_OPPOSITE = {struct.pack("q", sign): struct.pack("q", -sign) for sign in (1, -1)}


class Batch:
    """The terms that one task wrote. They stay in memory while some polynomial holds this object."""

    __slots__ = ("__weakref__", "segments", "slabs")

    def __init__(self) -> None:
        self.slabs: list[Slab] = []
        # The start and end of each segment. Records point into this array, or into one that it is part of.
        self.segments = _NO_SEGMENTS


class Sparse:
    """A polynomial: its record for the kernels (see `kernels.sparse.words`), and what holds its terms."""

    __slots__ = ("batches", "length", "record")

    def __init__(self, length: int, record: bytes, batches: tuple[Batch, ...]) -> None:
        self.length, self.record, self.batches = length, record, batches

    def __len__(self) -> int:
        return self.length

    def __neg__(self) -> Sparse:
        return Sparse(self.length, self.record[:-8] + _OPPOSITE[self.record[-8:]], self.batches)


ZERO = Sparse(0, struct.pack(f"{RECORD}q", *[0] * (RECORD - 1), 1), ())


def records_of(polys: Sequence[Sparse]) -> Words:
    """One row for each polynomial."""
    return np.frombuffer(b"".join([poly.record for poly in polys]), np.int64).reshape(-1, RECORD)


def read_words(location: int, rows: int, columns: int) -> Words:
    """A copy of the words at an address."""
    return np.frombuffer(ctypes.string_at(location, 8 * rows * columns), np.int64).reshape(rows, columns)


def make_records(
    segments: Words, counts: Words, lengths: Words, strides: Words | int, heights: Words
) -> Words:
    """The records of polynomials that have `counts` of the `segments` each, one after another."""
    records = np.empty((len(counts), RECORD), np.int64)
    records[:, SEGMENTS] = segments.ctypes.data + 16 * (counts.cumsum() - counts)
    records[:, COUNT], records[:, LENGTH], records[:, STRIDE] = counts, lengths, strides
    records[:, HEIGHT], records[:, SIGN] = heights, 1
    return records


def make_handles(records: Words, batches: Iterable[tuple[Batch, ...]], first: int) -> list[Sparse]:
    """The polynomials with these records and batches, numbered from `first` on."""
    records[:, NUMBER] = np.arange(first, first + len(records))
    data = records.tobytes()
    rows = [data[start : start + _RECORD_BYTES] for start in range(0, len(data), _RECORD_BYTES)]
    return list(map(Sparse, records[:, LENGTH].tolist(), rows, batches))


def _heights(limbs: limb_arrays.Limbs, starts: Words) -> Words:
    """For the integers from each start to the next: the least h, or one more, with none beyond 2^h."""
    bits = np.bitwise_or.reduceat(limbs ^ limb_arrays.sign_words(limbs), starts, axis=0)
    lengths = np.frexp(bits)[1] + limb_arrays.LIMB_BITS * np.arange(bits.shape[1])
    heights: Words = (lengths * (bits != 0)).max(axis=1)
    return heights


def from_terms(terms: Terms, layout: Layout, memory: Memory) -> tuple[Words, Batch]:
    """The records of the entries that are not zero, of which there is at least one, and their batch."""
    lengths, count, limbs = terms.lengths, len(terms.limbs), (terms.limbs.shape[1] + 1) // 2
    stride, starts, lengths = layout.words + limbs, terms.starts[:-1][lengths > 0], lengths[lengths > 0]
    memory.reserve(8 * stride * count)
    with memory.reserved(8 * (stride + 3) * count):
        words = layout.pack(terms.exponents)
        order = words[:, 0].argsort()
        entries = np.arange(len(lengths), dtype=np.min_scalar_type(len(lengths))).repeat(lengths)
        order = order[entries[order].argsort(kind="stable")]
        rows = np.empty((count, stride), np.int64)
        rows[:, : layout.words] = words.take(order, axis=0)
        rows[:, layout.words :].view(np.uint32)[:] = limb_arrays.widen(
            terms.limbs.take(order, axis=0), 2 * limbs
        )
    batch, slab = Batch(), Slab(rows.reshape(-1), [])
    batch.slabs, batch.segments = (
        [slab],
        slab.start + 8 * stride * np.stack([starts, starts + lengths], axis=1),
    )
    return make_records(
        batch.segments, np.ones_like(starts), lengths, stride, _heights(terms.limbs, starts)
    ), batch
