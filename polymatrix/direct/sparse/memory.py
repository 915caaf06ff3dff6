"""The memory of one sparse job: slabs that hold its terms, counted against the limit and used again.

A fresh page costs as much as computing the terms that fill it. So a slab goes back to its job as soon as no
polynomial lies in it, and the next level is written where an earlier one was.
"""

from __future__ import annotations

import mmap
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from polymatrix.direct.arithmetic import ADVICE
from polymatrix.direct.sparse.layout import Words
from polymatrix.errors import TooLargeError
from polymatrix.runtime.memory import ALWAYS_FITS, format_size, memory_limit, require_memory

SLAB_BYTES = 8 * 2**20
# Under a small limit, slabs are smaller, so that there can be this many.
_LEAST_SLABS = 32
_HUGE_PAGE = 2 * 2**20
_KEPT_SLABS = 6

# Slabs of the usual size that wait for the next job.
_kept: list[Words] = []


def _mapped(size: int) -> Words:
    """Memory straight from the system, which takes it back when it is dropped. `malloc` may keep it."""
    private = {"flags": mmap.MAP_PRIVATE} if hasattr(mmap, "MAP_PRIVATE") else {}
    try:
        pages = mmap.mmap(-1, size + _HUGE_PAGE, **private)
    except OSError as error:
        raise TooLargeError(f"the system refused {format_size(size)} more of memory; {ADVICE}") from error
    words = np.frombuffer(pages, np.int64)
    start = -words.ctypes.data % _HUGE_PAGE
    if size >= _HUGE_PAGE:
        with suppress(AttributeError, OSError):
            pages.madvise(mmap.MADV_HUGEPAGE, start, size)
    return words[start // 8 : (start + size) // 8]


class Slab:
    """Words at a fixed address. Whatever holds an address within them must hold this object too."""

    __slots__ = ("_idle", "end", "start", "words")

    def __init__(self, words: Words, idle: list[Words]) -> None:
        self.words, self._idle = words, idle
        self.start: int = words.ctypes.data
        self.end = self.start + words.nbytes

    def __del__(self) -> None:
        self._idle.append(self.words)

    def between(self, start: int, end: int) -> Words:
        """The words from one address up to another."""
        return self.words[(start - self.start) // 8 : (end - self.start) // 8]


class Memory:
    """Hands out slabs, to any thread, and raises `TooLargeError` before the job would hold too much."""

    def __init__(self, max_memory: int | None) -> None:
        self._max_memory = max_memory
        self._limit = ALWAYS_FITS if max_memory is None else max_memory
        self.slab_bytes = min(SLAB_BYTES, (max_memory or 2**62) // _LEAST_SLABS // 8 * 8)
        self._held = 0
        self._idle: list[Words] = []
        self._lock = threading.Lock()

    def slab(self, least: int) -> Slab:
        """A slab of at least so many bytes."""
        size = max(least, self.slab_bytes)
        with self._lock:
            while self._idle:
                if (words := self._idle.pop()).nbytes >= size:
                    return Slab(words, self._idle)
                self._held -= words.nbytes
            self._take(size)
        with suppress(IndexError):
            if size == SLAB_BYTES:
                return Slab(_kept.pop(), self._idle)
        return Slab(_mapped(size), self._idle)

    def reserve(self, size: int) -> None:
        """Count memory that is held outside slabs, from now on."""
        with self._lock:
            self._take(size)

    @contextmanager
    def reserved(self, size: int) -> Iterator[None]:
        """Count such memory until the block ends."""
        self.reserve(size)
        try:
            yield
        finally:
            with self._lock:
                self._held -= size

    @contextmanager
    def scratch(self, words: int) -> Iterator[Words]:
        """At least so many words, holding anything, until the block ends."""
        slab = self.slab(8 * words)
        yield slab.words

    def _take(self, size: int) -> None:
        if self._held + size > self._limit and self._max_memory is None:
            self._limit = self._max_memory = memory_limit(None)
        while self._held + size > self._limit and self._idle:
            self._held -= self._idle.pop().nbytes
        require_memory(self._held + size, self._limit, "the next step of the direct method", ADVICE)
        self._held += size

    def release(self) -> None:
        """Give idle slabs back to the system, but for a few that the next job will want."""
        with self._lock:
            while self._idle:
                words = self._idle.pop()
                self._held -= words.nbytes
                if words.nbytes == SLAB_BYTES and len(_kept) < _KEPT_SLABS:
                    _kept.append(words)


class Filler:
    """Hands out stretches of slabs, one after another."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.slab: Slab | None = None
        self.location = 0

    def open(self, least: int) -> Slab:
        """The slab that has at least so many bytes from `location` on, which is a new one if need be."""
        if self.slab is None or self.location + least > self.slab.end:
            self.slab = None
            self.slab = self._memory.slab(least)
            self.location = self.slab.start
        return self.slab

    def take(self, size: int) -> tuple[Slab, int]:
        """So many bytes, as their slab and their address."""
        slab = self.open(size)
        self.location += size
        return slab, self.location - size
