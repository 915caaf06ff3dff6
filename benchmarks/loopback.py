"""A real Dask cluster on 127.0.0.1, started by the commands in docs/long-jobs.md."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_ROOT = Path(__file__).resolve().parent.parent
# Dask serves its health pages even without a dashboard, by default on every interface.
_PRIVATE = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_START_SECONDS = 90


@dataclass(frozen=True)
class Loopback:
    address: str
    scheduler: psutil.Process
    workers: list[psutil.Process]


def kill_tree(process: psutil.Process) -> None:
    """Kill a process and everything that it started."""
    with suppress(psutil.NoSuchProcess):
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()


@contextmanager
def loopback_cluster(workers: int = 2, nanny: bool = True) -> Iterator[Loopback]:
    """A scheduler and single-threaded worker processes. A nanny restarts a worker that dies."""
    from distributed import Client

    started: list[psutil.Popen] = []
    with tempfile.TemporaryDirectory() as folder:
        contact = Path(folder, "scheduler.json")
        environment = os.environ | {"PYTHONPATH": str(_ROOT), "DASK_TEMPORARY_DIRECTORY": folder}

        def start(*words: str) -> None:
            command = [sys.executable, "-m", "dask", *words, *_PRIVATE, "--scheduler-file", str(contact)]
            quiet = subprocess.DEVNULL
            started.append(psutil.Popen(command, env=environment, cwd=folder, stdout=quiet, stderr=quiet))

        try:
            start("scheduler", "--port", "0")
            for _ in range(workers):
                start("worker", "--nthreads", "1", "--nanny" if nanny else "--no-nanny")
            address = _read_address(contact)
            with Client(address, set_as_default=False) as client:
                if workers:
                    client.wait_for_workers(workers, timeout=_START_SECONDS)
            yield Loopback(address, started[0], started[1:])
        finally:
            for process in reversed(started):
                kill_tree(process)
                process.wait()


def _read_address(contact: Path) -> str:
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline:
        with suppress(OSError, ValueError):
            return str(json.loads(contact.read_text())["address"])
        time.sleep(0.05)
    raise TimeoutError("the Dask scheduler did not start")
