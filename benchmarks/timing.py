"""Timing: the best of several runs, and a function in a process of its own with a time limit."""

from __future__ import annotations

import math
import multiprocessing
import os
import signal
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from polymatrix.runtime.memory import collector_paused

_T = TypeVar("_T")
# A finished process gets this long to release its semaphores.
_EXIT_SECONDS = 1


class TimeLimit(Exception):
    """A process of `in_process` was ended for taking too long."""


class ProcessFailed(Exception):
    """A process of `in_process` raised an exception or died. The message has the traceback or exit code."""


@dataclass(frozen=True)
class Timing:
    """The shortest of `runs` runs, and what the last one returned."""

    seconds: float
    runs: int
    result: Any


def best_of(
    run: Callable[..., Any],
    prepare: Callable[[], tuple[Any, ...]] = tuple,
    *,
    budget: float = 0.2,
    least: int = 3,
    patience: float = 3.0,
    limit: float | None = None,
) -> Timing:
    """Time `run(*prepare())` again and again, leaving `prepare` and the freeing of results off the clock.

    It makes `least` runs and goes on until `budget` seconds have passed, but starts none after `patience`
    seconds. Warm the kernels first. `limit` puts the first run under `time_limit`.
    """
    best, runs, began = math.inf, 0, time.perf_counter()
    while True:
        result = arguments = None
        arguments = prepare()
        with time_limit(None if runs else limit), collector_paused():
            start = time.perf_counter()
            result = run(*arguments)
            end = time.perf_counter()
        best, runs = min(best, end - start), runs + 1
        if end - began >= (budget if runs >= least else max(budget, patience)):
            return Timing(best, runs, result)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """End this whole process if the block takes longer, even inside C code. For use under `in_process`."""
    if seconds is None:
        yield
        return
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _serve(sender: Connection, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    # A group of its own lets the parent end whatever this process has started.
    os.setpgid(0, 0)
    try:
        sender.send((True, function(*arguments)))
    except Exception:
        sender.send((False, traceback.format_exc()))


def in_process(function: Callable[..., _T], *arguments: Any, limit: float | None = None) -> _T:
    """`function(*arguments)` in a new interpreter. The function is module-level, and the rest picklable.

    Raises `TimeLimit` after `limit` seconds in all, or when a `time_limit` inside the process runs out.
    """
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(sender, function, arguments))
    process.start()
    sender.close()
    try:
        if not receiver.poll(limit):
            raise TimeLimit
        succeeded, value = receiver.recv()
        process.join(_EXIT_SECONDS)
    except EOFError:
        process.join()
        if process.exitcode == -signal.SIGALRM:
            raise TimeLimit from None
        raise ProcessFailed(f"the process ended with code {process.exitcode}") from None
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()
        receiver.close()
    if not succeeded:
        raise ProcessFailed(value)
    return value
