"""Running a stage on a Dask cluster, through the client of joblib's "dask" backend.

`joblib.Parallel` waits for ever on a task that keeps killing its workers or on a scheduler that is gone. So
batches are submitted to the client directly, and every wait is watched.
"""

from __future__ import annotations

import asyncio
import os
import threading
import time
import warnings
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

from polymatrix.errors import ArgumentError, JobError
from polymatrix.runtime.batches import BATCHES_PER_WORKER, Batch, Reply, WorkersLost, deadly_task, run_batches
from polymatrix.runtime.tasks import Stage

_PROBE_SECONDS = 0.5
_TICK_SECONDS = 0.1
# Dask warns of a task of 10 MB.
_LARGE_BYTES = 9 * 10**6
_filtering = threading.Lock()


@contextmanager
def connect(address: str) -> Iterator[None]:
    """Run the jobs of a `with` block on the cluster whose scheduler is at `address`."""
    try:
        from distributed import Client
        from distributed.comm import parse_address, parse_host_port
    except ImportError as error:
        raise JobError("a cluster needs Dask: pip install 'polymatrix[cluster]'") from error
    import joblib

    if not address.strip():  # Given no address, Dask would start a cluster of its own.
        raise ArgumentError("the address of the scheduler is empty; it looks like tcp://HOST:8786")
    try:
        scheme, location = parse_address(address)
        if scheme in ("tcp", "tls"):  # An older Client can fail in its own clean-up after a bad port.
            parse_host_port(location)
        client = Client(address, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise ArgumentError(f"{address!r} is not an address like tcp://HOST:8786: {error}") from error
    except (OSError, RuntimeError) as error:
        raise JobError(f"no Dask scheduler answers at {address}: {error}") from error
    try:
        with joblib.parallel_config(backend="dask", client=client):
            yield
    finally:
        with suppress(OSError):  # It includes a timeout, which a frozen scheduler causes.
            client.close(timeout=_PROBE_SECONDS)


def count_workers(backend: Any) -> int:
    """The threads of the cluster's workers, once it has any."""
    return _Watch(backend.client).wait_for_workers()


def _patience() -> float:
    """How long a cluster may be silent or empty: as long as Dask itself waits for a connection."""
    import dask

    return float(dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect")))


class _Watch:
    """Asks the scheduler now and then for its workers, without ever blocking on the answer."""

    def __init__(self, client: Any) -> None:
        self._client, self._patience = client, _patience()
        self._address = getattr(client.scheduler, "address", "its address")
        self._probe: Future[Any] | None = None
        self._asked = -_PROBE_SECONDS
        self._empty_since: float | None = None
        self.threads = 0

    def start(self, action: Callable[[], Awaitable[Any]]) -> Future[Any]:
        """Run `action` on the client's event loop."""

        async def perform() -> Any:
            try:
                return await action()
            except (CancelledError, asyncio.CancelledError) as error:
                raise WorkersLost from error

        self.require_connection()
        return asyncio.run_coroutine_threadsafe(perform(), self._client.loop.asyncio_loop)

    def gone(self) -> JobError:
        return JobError(
            f"the Dask scheduler at {self._address} is gone or does not answer. "
            "With a checkpoint, the same call resumes on a new cluster"
        )

    def require_connection(self) -> None:
        if self._client.status != "running":
            raise self.gone()

    def check(self) -> None:
        self.require_connection()
        now = time.monotonic()
        if self._probe is None:
            if now - self._asked >= _PROBE_SECONDS:
                self._probe, self._asked = self.start(lambda: self._client.scheduler.ncores()), now
        elif self._probe.done():
            probe, self._probe = self._probe, None
            if probe.exception() is not None:
                raise self.gone() from probe.exception()
            self.threads = sum(probe.result().values())
            self._empty_since = None if self.threads else self._empty_since or now
            if self._empty_since is not None and now - self._empty_since > self._patience:
                raise JobError(
                    f"the Dask cluster at {self._address} has had no worker for {self._patience:g} s: "
                    "none was started, or they have all died"
                )
        elif now - self._asked > self._patience:
            raise self.gone()

    def wait_for_workers(self) -> int:
        self.threads, self._asked, demand = 0, -_PROBE_SECONDS, None
        self._probe = None
        self.check()
        while not self.threads:
            if self._probe is not None:
                wait([self._probe], _TICK_SECONDS)
            else:
                # An adaptive cluster starts workers only for a task.
                demand = demand or self._client.submit(int, pure=False)
                time.sleep(_TICK_SECONDS)
            self.check()
        return self.threads

    def finish(self, action: Callable[[], Awaitable[Any]]) -> Any:
        future = self.start(action)
        while not wait([future], _TICK_SECONDS).done:
            self.check()
        return future.result()


class _Parcel:
    """Hides a value from Dask, which would otherwise take tuples and lists apart."""

    def __init__(self, value: object) -> None:
        self.value = value


def _compute(parcel: _Parcel, batch: Batch) -> Reply:
    return batch.compute(parcel.value)


class Cluster:
    """The `Runner` for Dask, which itself repeats the tasks of a dead worker.

    What is left to do here is to survive the loss of every copy of the shared input, and to give up in time.
    """

    def __init__(self, backend: Any) -> None:
        self._client, self._keywords = backend.client, backend.submit_kwargs
        self._watch = _Watch(backend.client)
        self._parcel: _Parcel | None = None
        self._copies: Any = None
        # Dask's future for each reply that is awaited.
        self._sent: dict[Future[Reply], Any] = {}

    def run(self, stage: Stage, workers: int) -> None:
        run_batches(stage, self._watch.threads or workers, partial(self._send, stage))

    def _send(self, stage: Stage, batches: Iterator[Batch], accept: Callable[[Reply], None]) -> None:
        try:
            self._share(stage.shared)
            while True:
                # Workers may join at any time.
                room = BATCHES_PER_WORKER * max(self._watch.threads, 1) - len(self._sent)
                for batch in islice(batches, max(room, 0)):
                    self._submit(stage.name, batch)
                if not self._sent:
                    return
                for reply in wait(self._sent, _TICK_SECONDS, FIRST_COMPLETED).done:
                    accept(self._fetch(stage.name, reply))
                self._watch.check()
                if self._copies.status != "finished":
                    raise WorkersLost
        except (WorkersLost, CancelledError) as error:
            self._watch.require_connection()
            self.close()
            raise WorkersLost from error

    def _share(self, shared: object) -> None:
        if self._parcel is not None and self._parcel.value is shared:
            return
        self._watch.wait_for_workers()
        parcel = _Parcel(shared)
        scatter = partial(self._client.scatter, [parcel], broadcast=True, hash=False, asynchronous=True)
        try:
            (self._copies,) = self._watch.finish(scatter)
        except (OSError, KeyError) as error:  # A worker died while the copies were being made.
            raise WorkersLost from error
        self._parcel = parcel

    def _submit(self, stage: str, batch: Batch) -> None:
        key = f"polymatrix-{stage}-{os.urandom(16).hex()}"
        submit = partial(self._client.submit, _compute, self._copies, batch, key=key, **self._keywords)
        try:
            if batch.source_bytes < _LARGE_BYTES:
                future = submit()
            else:
                # Each source is sent only once. Unlocked, two threads could leave the filter in place.
                with _filtering, warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    future = submit()
        except Exception:
            self._watch.require_connection()
            raise
        self._sent[self._watch.start(partial(self._client.gather, future, asynchronous=True))] = future

    def _fetch(self, stage: str, reply: Future[Reply]) -> Reply:
        from distributed import KilledWorker

        try:
            return reply.result()
        except KilledWorker as error:
            raise deadly_task(stage) from error
        except ImportError as error:
            raise JobError(
                f"the cluster cannot load the job ({error}); its scheduler and workers need the same "
                "version of polymatrix as this program"
            ) from error
        except OSError as error:
            raise WorkersLost from error
        finally:
            self._sent.pop(reply).release()

    def close(self) -> None:
        """Releasing a future tells the scheduler to drop its task, and waits for nothing."""
        for future in [*self._sent.values(), self._copies]:
            if future is not None:
                future.release()
        self._sent, self._parcel, self._copies = {}, None, None
