"""Choosing where a job runs, and on how many workers.

`n_jobs` decides first, then `joblib.parallel_config`, and then the size of the job. Threads are used unless
the user's settings ask for something else.
"""

from __future__ import annotations

import os
import sys
import threading
from functools import cache
from typing import Any, NamedTuple

# Below this much work, waking a second thread costs as much as it saves.
THREAD_SECONDS = 0.0006
# What importing joblib costs. It is paid once jobs have lost as much for want of threads.
IMPORT_SECONDS = 0.1

_forgone_seconds = 0.0


class Placement(NamedTuple):
    """`kind` is "threads", "processes" or "cluster"; `backend` is joblib's, for the last two."""

    kind: str
    workers: int
    backend: Any = None


INLINE = Placement("threads", 1)


@cache
def _cores() -> int:
    import joblib

    return int(joblib.cpu_count())


def _import_pays(seconds: float) -> bool:
    global _forgone_seconds
    if seconds < 2 * THREAD_SECONDS:
        return False
    _forgone_seconds += seconds * (1 - 1 / (os.cpu_count() or 1))
    return _forgone_seconds > IMPORT_SECONDS


def _inside_dask_task() -> bool:
    state = getattr(sys.modules.get("distributed.utils"), "thread_state", None)
    return hasattr(state, "execution_state")


def _configured() -> tuple[Any, int | None]:
    """The backend and the `n_jobs` of `parallel_config`, with threads where it leaves the choice to us."""
    import joblib

    active = joblib.parallel.get_active_backend
    # With a preference or a requirement in force, joblib forgets the count.
    n_jobs = active(prefer=None, require=None)[1]
    try:
        active(require="sharedmem", verbose=0)
    except ValueError:  # The only sign that joblib gives of prefer="processes".
        return active()[0], n_jobs
    return active(prefer="threads", verbose=0)[0], n_jobs


def place(n_jobs: int | None, seconds: float) -> Placement:
    """The workers for a job that would take `seconds` on one core."""
    if n_jobs == 1:
        return INLINE
    # Nobody can be inside `parallel_config` without having imported joblib.
    if "joblib" not in sys.modules:
        is_exiting = not threading.main_thread().is_alive()  # Importing joblib would then fail.
        if is_exiting or (n_jobs is None and not _import_pays(seconds)):
            return INLINE
    backend, configured_jobs = _configured()
    if _inside_dask_task():
        # The cluster is busy with the user's own tasks, and waiting on it from one of them could deadlock.
        return Placement("threads", _count(n_jobs or 1))
    n_jobs = n_jobs or configured_jobs
    if getattr(backend, "uses_threads", False):
        if n_jobs is None:
            # Inside the user's own worker, its siblings have the other cores.
            n_jobs = 1 if backend.nesting_level else max(1, int(min(_cores(), seconds / THREAD_SECONDS)))
        return Placement("threads", backend.effective_n_jobs(_count(n_jobs)))
    if any(kind.__name__ == "DaskDistributedBackend" for kind in type(backend).__mro__):
        from polymatrix.runtime.cluster import count_workers

        return Placement("cluster", count_workers(backend), backend)
    workers = int(backend.effective_n_jobs(n_jobs or -1))
    return Placement("processes", workers, backend) if workers > 1 else INLINE


def _count(n_jobs: int) -> int:
    """joblib's rule for a negative count. Its own takes longer than a short job, to count the cores."""
    return n_jobs if n_jobs > 0 else max(_cores() + 1 + n_jobs, 1)
