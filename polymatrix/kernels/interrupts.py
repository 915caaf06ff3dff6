"""Holding Ctrl-C back until numba can take it.

Raised at any moment, it is dropped inside llvmlite's callbacks, or leaves LLVM in a state that crashes later.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def deferred() -> Iterator[Callable[[], None]]:
    """Handle Ctrl-C only when the block ends, or where it calls the function that it is given."""
    handler, main = signal.getsignal(signal.SIGINT), threading.main_thread()
    if threading.current_thread() is not main or not callable(handler):
        yield lambda: None
        return
    pending: list[int] = []

    def deliver() -> None:
        if pending and threading.current_thread() is main:
            pending.clear()
            handler(signal.SIGINT, None)

    signal.signal(signal.SIGINT, lambda number, frame: pending.append(number))
    try:
        yield deliver
    finally:
        signal.signal(signal.SIGINT, handler)
        deliver()
