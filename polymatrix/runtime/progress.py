"""A bar on standard error for jobs that turn out to be long."""

from __future__ import annotations

import sys
import time
from typing import Any, Self

QUIET_SECONDS = 2.0


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """Counts the work of a job up to `total`. With `show=None` it appears once a watched job runs long."""

    def __init__(self, show: bool | None, label: str, total: float) -> None:
        self._show, self._label, self._total = show, label, total
        self._done = 0.0
        self._start = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        self.advance(0)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self, amount: float) -> None:
        self._done = min(self._done + amount, self._total)
        if self._show is None and time.monotonic() - self._start > QUIET_SECONDS:
            self._show = _is_watched()
        if not self._show:
            return
        if self._bar is None:
            from tqdm.auto import tqdm

            layout = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"
            self._bar = tqdm(desc=self._label, total=self._total, initial=self._done, bar_format=layout)
        self._bar.update(self._done - self._bar.n)
