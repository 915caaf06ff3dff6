"""Running a stage on other processes through `joblib.Parallel`: loky, multiprocessing or another backend."""

from __future__ import annotations

import copy
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, nullcontext
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from joblib.parallel import LokyBackend, MultiprocessingBackend

from polymatrix.errors import JobError
from polymatrix.runtime.batches import BATCHES_PER_WORKER, Batch, Reply, WorkersLost, run_batches
from polymatrix.runtime.tasks import Array, Stage, consume

_TICK_SECONDS, _STOP_SECONDS = 0.1, 0.5

# In a worker: the latest shared input, by its token.
_received: dict[bytes, object] = {}
# loky has one set of workers for the whole process, which a failure or a change of settings replaces.
_loky_lock = threading.Lock()


def _compute(token: bytes, pickled: Array, batch: Batch) -> Reply:
    try:
        shared = _received[token]
    except KeyError:
        _received.clear()
        shared = _received[token] = pickle.loads(pickled.data)  # Made by `Processes.run`.
    return batch.compute(shared)


class _WatchedPool(MultiprocessingBackend):  # type: ignore[misc]
    """The multiprocessing backend, made to notice a dead worker, for whose task it would wait for ever."""

    # joblib then waits for each result in `retrieve_result`, on the calling thread.
    supports_retrieve_callback, supports_return_generator = False, True

    def configure(self, *arguments: Any, context: Any, **settings: Any) -> Any:
        self.processes: set[Any] = set()

        def make_process(*arguments: Any, **keywords: Any) -> Any:
            self.processes.add(process := context.Process(*arguments, **keywords))
            return process

        watched = copy.copy(context)
        watched.Process = make_process
        return super().configure(*arguments, context=watched, **settings)

    def retrieve_result(self, job: Any, timeout: float | None = None) -> Any:
        # A worker that has done its `maxtasksperchild` ends with the code 0.
        self.processes -= {process for process in list(self.processes) if process.exitcode == 0}
        job.wait(_TICK_SECONDS)
        while not job.ready():
            if any(process.exitcode for process in list(self.processes)):
                raise WorkersLost
            job.wait(_TICK_SECONDS)
        return self.retrieve_result_callback(job.get())

    def abort_everything(self, ensure_ready: bool = True) -> None:
        """The pool is terminated next, and never used again."""

    def terminate(self) -> None:
        # Terminating waits for ever on a lock that a dead worker held.
        stopping = threading.Thread(target=super().terminate, daemon=True)
        stopping.start()
        stopping.join(_STOP_SECONDS)
        for process in list(self.processes):
            if process.is_alive():
                process.kill()
                process.join()


class Processes:
    """The `Runner` for a backend of joblib's that shares no memory."""

    def __init__(self, backend: Any) -> None:
        self._backend = backend
        self._open = ExitStack()
        self._pool: Any = None
        self._shared: object = self
        self._compute: Callable[[Batch], Any]

    def run(self, stage: Stage, workers: int) -> None:
        if stage.shared is not self._shared:
            # joblib puts a large array in a file that all workers map, and each of them unpickles it once.
            pickled = np.frombuffer(pickle.dumps(stage.shared, pickle.HIGHEST_PROTOCOL), np.uint8)
            self._shared, self._compute = stage.shared, partial(delayed(_compute), os.urandom(16), pickled)
        try:
            with _loky_lock if isinstance(self._backend, LokyBackend) else nullcontext():
                run_batches(stage, workers, partial(self._send, workers))
        except (OSError, UnicodeError, pickle.PicklingError) as error:
            raise JobError(
                f"cannot give the workers their input: {error}. joblib passes it in a temporary file, so set "
                "JOBLIB_TEMP_FOLDER or TMPDIR to a folder with room and an ASCII name, or use threads"
            ) from error

    def _parallel(self, workers: int) -> Any:
        if isinstance(self._backend, MultiprocessingBackend):
            if self._pool is None:  # One pool serves the whole job, since its workers must load the kernels.
                backend = _WatchedPool(**self._backend.backend_kwargs)
                self._pool = self._open.enter_context(Parallel(workers, backend, "generator", batch_size=1))
            return self._pool
        form = "generator_unordered" if self._backend.supports_return_generator else "list"
        # A backend holds the state of one call, and the user's may be in the middle of another.
        return Parallel(workers, copy.copy(self._backend), form, batch_size=1)

    def _send(self, workers: int, batches: Iterator[Batch], accept: Callable[[Reply], None]) -> None:
        parallel, calls = self._parallel(workers), map(self._compute, batches)
        try:
            if parallel.return_generator:
                consume(parallel(calls), accept)
            else:  # Results come only when a call ends, so calls are kept short.
                while some := list(islice(calls, 4 * BATCHES_PER_WORKER * workers)):
                    for reply in parallel(some):
                        accept(reply)
        except (BrokenExecutor, WorkersLost) as error:
            self.close()
            raise WorkersLost from error

    def close(self) -> None:
        self._pool = None
        self._open.close()
