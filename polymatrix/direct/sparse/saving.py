"""The engine's checkpoints. Each task saves two pieces: the sizes of its sums, and their terms.

A job that resumes goes through its levels again with the sizes alone, and reads terms only for a task that it
must compute, or for the result. So terms that no polynomial holds any more are deleted, and the folder takes
about as much room as the job does in memory. Should they be missed after all, their task is computed again.
"""

from __future__ import annotations

import hashlib
import threading
import weakref
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polymatrix.direct.sparse.layout import Words
from polymatrix.direct.sparse.levels import Level, Part
from polymatrix.direct.sparse.memory import Filler, Memory
from polymatrix.direct.sparse.polynomials import Batch
from polymatrix.kernels.sparse.words import NUMBER, SIGN
from polymatrix.runtime.checkpoint import Checkpoint, Pieces
from polymatrix.runtime.log import INFO, log
from polymatrix.storage import limbs
from polymatrix.storage.table import Table, Tables

# Of the packing, the hash and the pieces. Work that was saved under another version is not used.
FORMAT = "sparse 1"


class Damaged(Exception):
    """Saved terms are wanted, and cannot be read. The job must start again, and will then compute them."""


class _Saved(Batch):
    """The terms of a task in a checkpoint: those of each of its sums, one after another."""

    __slots__ = ("keys", "name", "pieces", "sizes", "strides")

    def __init__(self, pieces: Pieces, level: Level, part: Part) -> None:
        super().__init__()
        self.pieces, self.name = pieces, (part.sums, part.low, part.high)
        self.keys, self.strides = range(part.low, part.high), level.strides[part.sums.start : part.sums.stop]
        # For each sum, the words of its terms and a bound on their bits.
        self.sizes = np.zeros((len(part.sums), 2), np.int64)

    def unread_segments(self, part: Part) -> Words:
        """The task's `written`, as if its terms began at the address 0."""
        words, heights = self.sizes.T
        ends = 8 * np.cumsum(words)
        segments: Words = np.stack([np.array(part.sums), ends - 8 * words, ends, heights], axis=1)
        return segments[words > 0]

    def is_in_order(self, words: Words) -> bool:
        """The kernels trust the order of keys, and would write outside their table without it."""
        for terms, stride in zip(np.split(words, np.cumsum(self.sizes[:-1, 0])), self.strides.tolist()):
            keys = terms[::stride]
            if len(keys) and not (keys[0] >= self.keys.start and keys[-1] < self.keys.stop):
                return False
            if len(terms) % stride or (keys[1:] < keys[:-1]).any():
                return False
        return True


def _fingerprint(table: Table) -> tuple[NDArray[Any], ...]:
    """Arrays that are the same whichever form the table came in."""
    terms = table.terms_form
    return np.array(table.shape), terms.starts, terms.exponents.astype(np.int64), limbs.trim(terms.limbs)


class Archive:
    """The saved work of one job."""

    def __init__(self, folder: str, operands: Tables, degrees: Sequence[int], memory: Memory) -> None:
        self._memory, self._filler = memory, Filler(memory)
        self._checkpoint = Checkpoint(folder, [FORMAT, degrees, *map(_fingerprint, operands)])
        # A hash of every input and every level so far, which names the level: so no other job has its pieces.
        self._history = hashlib.sha256()
        self._pieces = self._checkpoint.stage("")
        self._held: list[tuple[weakref.ref[_Saved], Pieces, object]] = []
        self._lock = threading.Lock()

    def note_input(self, table: Table) -> None:
        self._note(*_fingerprint(table))

    def _note(self, *arrays: NDArray[Any]) -> None:
        for array in arrays:
            self._history.update(f"{array.dtype.name} {array.shape};".encode() + array.tobytes())

    def missing(self, level: Level, parts: Sequence[Part]) -> list[Part]:
        """The tasks of a new level that must be computed. The others get their sizes, but no terms."""
        self._note(level.records[..., [NUMBER, SIGN]], level.sums)
        self._pieces, waiting = self._checkpoint.stage(self._history.hexdigest()), []
        for part in parts:
            saved = part.batch = _Saved(self._pieces, level, part)
            self._held.append((weakref.ref(saved), saved.pieces, ("terms", saved.name)))
            if self._pieces.read(("sizes", saved.name), saved.sizes):
                part.written, part.operands = [saved.unread_segments(part)], set()
            else:
                waiting.append(part)
        if found := len(parts) - len(waiting):
            log(INFO, "sparse level: resuming with %d of %d tasks done", found, len(parts))
        return waiting

    def load(self, batches: Iterable[Batch]) -> None:
        """Read the terms of those batches that are only on disk. Any thread may call this."""
        with self._lock:
            for batch in batches:
                if isinstance(batch, _Saved) and not batch.slabs and (count := int(batch.sizes[:, 0].sum())):
                    self._read(batch, count)

    def _read(self, saved: _Saved, count: int) -> None:
        slab, start = self._filler.take(8 * count)
        words = slab.between(start, start + 8 * count)
        with self._memory.reserved(8 * count):
            if not (saved.pieces.read(("terms", saved.name), words) and saved.is_in_order(words)):
                saved.pieces.remove(("sizes", saved.name))
                raise Damaged
        saved.segments += start
        saved.slabs = [slab]

    def save(self, part: Part) -> None:
        """Save a task that was just computed. Its sizes go last, since they say that it is done."""
        saved = part.batch
        assert isinstance(saved, _Saved)
        written = np.concatenate([np.zeros((0, 4), np.int64), *part.written])
        sums, starts, ends, heights = written.T
        np.add.at(saved.sizes[:, 0], sums - part.sums.start, (ends - starts) // 8)
        np.maximum.at(saved.sizes[:, 1], sums - part.sums.start, heights)
        # What one call of the kernel wrote is one stretch of one slab.
        stretches = [slab.between(rows[0, 1], rows[-1, 2]) for slab, rows in zip(saved.slabs, part.written)]
        if stretches:
            with self._memory.reserved(int((ends - starts).sum())):
                saved.pieces.write(("terms", saved.name), np.concatenate(stretches))
        saved.pieces.write(("sizes", saved.name), saved.sizes)

    def finish_level(self) -> None:
        """Delete the terms that no polynomial holds. All that was made from them is saved by now."""
        held = []
        for entry in self._held:
            batch, pieces, name = entry
            if batch() is None:
                pieces.remove(name)
            else:
                held.append(entry)
        self._held = held
        self._pieces.sweep()
