"""Compiling on a second core: another process fills the cache with the kernels that a job needs next.

numba compiles one function at a time in a process, whatever its threads. Nothing depends on the second
process, since the job compiles for itself whatever it does not find in the cache.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from polymatrix.runtime import compiled
from polymatrix.runtime.placement import place

if TYPE_CHECKING:
    from subprocess import Popen

# The process has less to compile than the job. One that is this much later is given up.
PATIENCE_SECONDS = 10.0


def has_second_core(n_jobs: int | None) -> bool:
    """Whether a job may use a second core of this machine, and there is a Python to start on it."""
    is_python = os.path.basename(sys.executable or "").lower().startswith("python")
    if n_jobs == 1 or not is_python:  # In a frozen or embedding program, `sys.executable` is that program.
        return False
    if "joblib" in sys.modules:
        placement = place(n_jobs, compiled.COMPILING_SECONDS)
        return placement.kind == "threads" and placement.workers > 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return cores > 1


def _start(function: Callable[..., object], arguments: tuple[object, ...]) -> Popen[bytes] | None:
    from subprocess import DEVNULL, Popen

    # Unlike a process of `multiprocessing`, this one does not import the user's program again.
    program = f"import sys; sys.path[:] = sys.argv[1:]; from {function.__module__} import {function.__name__}"
    command = [sys.executable, "-c", f"{program}; {function.__name__}(*{arguments!r})", *map(str, sys.path)]
    with suppress(OSError):
        return Popen(command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
    return None


@contextmanager
def compiling_ahead(
    module: str, n_jobs: int | None, function: Callable[..., object], *arguments: bool | int
) -> Iterator[None]:
    """If a module of kernels is not in the cache, call `function` in another process while the block runs."""
    is_due = not compiled.WAITS.unsaved and not compiled.were_compiled(module) and has_second_core(n_jobs)
    process = _start(function, arguments) if is_due else None
    if process is None:
        yield
        return
    from subprocess import TimeoutExpired

    try:
        yield
        with suppress(TimeoutExpired):
            process.wait(0 if compiled.WAITS.unsaved else PATIENCE_SECONDS)
    finally:
        process.kill()  # numba saves a file by renaming it, so none is left half written.
        process.wait()
        compiled.were_compiled.cache_clear()
