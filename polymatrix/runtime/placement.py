"""Where a job runs: on which of joblib's backends, and on how many workers."""

from __future__ import annotations

import os
import sys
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
    utilities = sys.modules.get("distributed.utils")
    return utilities is not None and hasattr(utilities.thread_state, "execution_state")


def place(n_jobs: int | None, seconds: float) -> Placement:
    """The workers for a job that would take `seconds` on one core."""
    if n_jobs == 1:
        return INLINE
    # Nobody can be inside `parallel_config` without having imported joblib.
    if n_jobs is None and "joblib" not in sys.modules and not _import_pays(seconds):
        return INLINE
    from joblib.parallel import SequentialBackend, get_active_backend

    # Asking with a preference finds the backend that the user named, if any, but loses their count.
    backend = get_active_backend(prefer="threads", require=None)[0]
    if isinstance(backend, SequentialBackend):
        return INLINE
    if _inside_dask_task():
        # The cluster is busy with the user's own tasks, and waiting on it from one of them could deadlock.
        return _on_threads(n_jobs or 1)
    if n_jobs is None:
        n_jobs = get_active_backend(prefer=None, require=None)[1]
    if getattr(backend, "uses_threads", False):
        if n_jobs is not None:
            return _on_threads(n_jobs)
        if backend.nesting_level:  # Inside the user's own worker, whose siblings have the other cores.
            return INLINE
        return Placement("threads", max(1, int(min(_cores(), seconds / THREAD_SECONDS))))
    if any(kind.__name__ == "DaskDistributedBackend" for kind in type(backend).__mro__):
        from polymatrix.runtime.cluster import count_workers

        return Placement("cluster", count_workers(backend), backend)
    workers = int(backend.effective_n_jobs(-1 if n_jobs is None else n_jobs))
    return Placement("processes", workers, backend) if workers > 1 else INLINE


def _on_threads(n_jobs: int) -> Placement:
    return Placement("threads", n_jobs if n_jobs > 0 else max(_cores() + 1 + n_jobs, 1))
