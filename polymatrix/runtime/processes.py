"""Stages on joblib's process backends.

Tasks are submitted to the backend itself, because `Parallel` polls, drops every result when one worker dies,
and has no way to return results early from the multiprocessing backend.
"""

from __future__ import annotations

import copy
import os
import pickle
import tempfile
import threading
import time
from abc import abstractmethod
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import suppress
from functools import partial
from typing import Any

from joblib import Parallel, delayed
from joblib.externals.loky.backend import resource_tracker
from joblib.externals.loky.process_executor import ShutdownExecutorError
from joblib.parallel import LokyBackend, MultiprocessingBackend

from polymatrix.errors import JobError
from polymatrix.runtime.remote import ORDERS_PER_WORKER, Delivery, Order, Remote, WorkersLost, accept
from polymatrix.runtime.tasks import Array, Runner, Stage

_STOP_SECONDS = 0.5
_SETTLE_SECONDS = 0.1
_NOTHING = object()

# In a worker: what it has read, by the path that it came from.
_received: dict[str, object] = {}
# loky has one executor for the whole process, and replacing it is not safe from two threads at once.
_loky_lock = threading.RLock()


def hire_processes(backend: Any, workers: int) -> Runner:
    if isinstance(backend, LokyBackend):
        return _Loky(backend, workers)
    if isinstance(backend, MultiprocessingBackend):
        return _Multiprocessing(backend, workers)
    return _Foreign(backend)


def _fill(path: str, order: Order) -> list[Array]:
    if path not in _received:
        for finished in [known for known in _received if not os.path.exists(known)]:
            del _received[finished]
        with open(path, "rb") as file:
            _received[path] = pickle.load(file)  # Written by `share`, to a file that only this user can open.
    return order.fill(_received[path])


class _Local(Remote):
    """Processes on this machine. What a stage shares lies in a temporary file that each reads once."""

    def __init__(self, backend: Any, workers: int) -> None:
        self._template, self._workers = backend, workers
        self._backend: Any = None
        self._shared: object = _NOTHING
        self._path = ""
        self._latest: Any = None

    def share(self, shared: object) -> None:
        if self._backend is None:
            self._start()
        if shared is self._shared:
            return
        self._withdraw()
        try:
            handle, self._path = tempfile.mkstemp(prefix=f"polymatrix-{os.urandom(8).hex()}-")
            resource_tracker.register(self._path, "file")  # It removes the file even after `kill -9`.
            with open(handle, "wb") as file:
                pickle.dump(shared, file, pickle.HIGHEST_PROTOCOL)
        except OSError as error:
            raise JobError(
                f"cannot write the workers' input to a temporary file: {error.strerror or error}; "
                "set TMPDIR to a folder with room, or use threads"
            ) from error
        self._shared = shared

    def _start(self) -> None:
        # A backend holds the state of one call, and the user's may be in the middle of another.
        backend = copy.copy(self._template)
        Parallel(self._workers, backend=backend, max_nbytes=None).__enter__()
        self._backend = backend

    def _withdraw(self) -> None:
        if self._path:
            with suppress(OSError):
                os.unlink(self._path)
            resource_tracker.unregister(self._path, "file")
        self._path, self._shared = "", _NOTHING

    def submit(self, order: Order, deliver: Delivery) -> None:
        call, fetch = partial(_fill, self._path, order), partial(self._fetch, self._backend)
        self._latest = self._backend.submit(call, lambda reply: deliver(partial(fetch, reply)))

    def _fetch(self, backend: Any, reply: Any) -> list[Array]:
        result: list[Array] = backend.retrieve_result_callback(reply)
        return result

    def close(self, failed: bool) -> None:
        backend, self._backend = self._backend, None
        try:
            if backend is not None:
                self._stop(backend, failed)
        finally:
            self._withdraw()

    @abstractmethod
    def _stop(self, backend: Any, failed: bool) -> None: ...


class _Loky(_Local):
    """One death breaks the whole executor, which fails every task under way."""

    _BROKEN = (BrokenExecutor, ShutdownExecutorError, CancelledError)

    def _start(self) -> None:
        with _loky_lock:
            super()._start()

    def submit(self, order: Order, deliver: Delivery) -> None:
        try:
            with _loky_lock:
                super().submit(order, deliver)
        except self._BROKEN as error:
            raise WorkersLost from error

    def _fetch(self, backend: Any, reply: Any) -> list[Array]:
        try:
            result: list[Array] = reply.result()
        except self._BROKEN as error:
            raise WorkersLost from error
        return result

    def check(self) -> None:
        """loky notices a death by itself."""

    def _stop(self, backend: Any, failed: bool) -> None:
        with _loky_lock:
            if failed:
                # loky's manager thread crashes if it is aborted with a task that it has yet to queue.
                latest, deadline = self._latest, time.monotonic() + _SETTLE_SECONDS
                while latest and not (latest.running() or latest.done()) and time.monotonic() < deadline:
                    time.sleep(0.001)
                backend.abort_everything(ensure_ready=False)
            backend.terminate()


class _Multiprocessing(_Local):
    """The pool replaces a dead worker in silence and never answers for its task, so it is watched."""

    def _start(self) -> None:
        super()._start()
        self._processes = list(self._backend._pool._pool)

    def check(self) -> None:
        if not all(process.is_alive() for process in self._processes):
            raise WorkersLost

    def _stop(self, backend: Any, failed: bool) -> None:
        processes = backend._pool._pool
        # Terminating waits for ever on a lock that a dead worker held.
        stopping = threading.Thread(target=backend.terminate, daemon=True)
        stopping.start()
        stopping.join(_STOP_SECONDS)
        if stopping.is_alive():
            for process in list(processes):
                process.kill()
                process.join()


class _Foreign:
    """A backend from another package. Nothing is known of its workers, so each task carries all it needs."""

    def __init__(self, backend: Any) -> None:
        self._backend = backend

    def run(self, stage: Stage, workers: int) -> None:
        batch = 4 * ORDERS_PER_WORKER * workers
        with Parallel(workers, backend=copy.copy(self._backend)) as parallel:
            for start in range(0, len(stage.tasks), batch):
                tasks = stage.tasks[start : start + batch]
                results = parallel(
                    delayed(Order(stage.function, [task]).fill)(stage.shared) for task in tasks
                )
                for task, (result,) in zip(tasks, results):
                    accept(stage, task, result)

    def close(self, failed: bool) -> None:
        """Each stage has released its workers."""
