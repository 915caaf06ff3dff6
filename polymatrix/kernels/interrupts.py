"""Keeping Ctrl-C alive while LLVM runs."""

from __future__ import annotations

import _thread
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_RETRY_SECONDS = 0.05


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise again a `KeyboardInterrupt` that Python drops in llvmlite's callbacks and finalisers."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = sys.unraisablehook
    retries: list[threading.Timer] = []

    def hook(report: Any) -> None:
        if not issubclass(report.exc_type, KeyboardInterrupt):
            previous(report)
            return
        # Raised at once, it would be dropped again in this hook.
        retries.append(threading.Timer(_RETRY_SECONDS, _thread.interrupt_main))
        retries[-1].start()

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = previous
        for retry in retries:
            retry.cancel()
            retry.join()
    if retries:
        raise KeyboardInterrupt
