"""The progress bar, drawn by tqdm on standard error for jobs that turn out to be long."""

from __future__ import annotations

import sys
import time
from functools import cache
from importlib.util import find_spec
from typing import Any, Self

QUIET_SECONDS = 2.0
_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"


def is_watched() -> bool:
    """Whether a person is likely to see standard error: it is a terminal or a notebook."""
    if "ipykernel" in sys.modules:
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # It is missing or closed.
        return False


@cache
def _bar_class() -> Any:
    # In a notebook without widgets, `tqdm.auto` would warn before it drew the text bar.
    if "ipykernel" in sys.modules and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[misc]
        def refresh(self, *_: object, **__: object) -> None:
            # On Ctrl-C, tqdm's own would keep the lock, and every bar on another thread would wait for ever.
            with self.get_lock():
                super().refresh(nolock=True)

    return Bar


class Progress:
    """Counts the work of a job up to `total`. With `show=None` it appears once a watched job runs long."""

    def __init__(self, show: bool | None, label: str, total: float) -> None:
        self._show, self._label, self._total = show, label, total
        self._done = self._skipped = 0.0
        self._start = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        try:
            self.advance(0)
        except BaseException as error:  # Ctrl-C, as the bar appears.
            self.__exit__(type(error))
            raise
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if self._bar is not None:
            if kind is None:
                self._bar.n = self._bar.total
            self._bar.close()

    def skip(self, amount: float) -> None:
        """Count work that an earlier run did, and that says nothing of this run's pace."""
        self._skipped += amount
        self._done += amount

    def advance(self, amount: float) -> None:
        self._done += amount
        if self._show is None and time.monotonic() - self._start > QUIET_SECONDS:
            self._show = is_watched()
        if self._show:
            self._draw()

    def _draw(self) -> None:
        if self._bar is None:
            # With a delay, tqdm draws nothing until it is whole and ours to close.
            options = {"bar_format": _LAYOUT, "smoothing": 0, "miniters": 0, "delay": 1e-9}
            self._bar = _bar_class()(desc=self._label, total=1.0, **options)
            # The time left comes from the mean pace since the job began, not since the bar appeared.
            self._bar.start_t = time.time() - (time.monotonic() - self._start)
            self._bar.refresh()
        self._bar.initial = self._share(self._skipped)
        self._bar.update(self._share(self._done) - self._bar.n)

    def _share(self, amount: float) -> float:
        # Totals are estimates, so only the end of the job shows 100%.
        return min(amount / self._total, 0.99) if self._total > 0 else 0.0
