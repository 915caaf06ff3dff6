"""Peak memory, backends, checkpoints and Ctrl-C, for docs/long-jobs.md. It needs Linux.

python -m benchmarks.long_jobs [memory] [limits] [backends] [checkpoint] [interrupt] [report]
"""

from __future__ import annotations

import logging
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import joblib
import psutil

import polymatrix as pm
from benchmarks import cases, long_jobs_report, record, timing
from benchmarks.loopback import loopback_cluster
from benchmarks.programs.ours import Ours
from benchmarks.record import Row
from polymatrix.runtime.cluster import connect

MEMORY_CASES = ("det-128-4-16", "det-300-3-8", "adjugate-128-2-8")
LIMIT_CASES = ("det-32-256-8", "charpoly-total-16-3-2", "adjugate-128-2-8", "matmul-192-128-64")
BACKEND_CASES = ("det-200-3-8", "adjugate-96-2-8")
CHECKPOINT_CASES = ("det-300-3-8", "adjugate-200-2-2")
BACKENDS = ("threading", "loky", "multiprocessing", "dask")


def _job(name: str, method: str = "dft") -> tuple[Ours, Callable[..., Any]]:
    """The case and a call that runs it, with its kernels loaded."""
    program = Ours(cases.build(name))
    small = Ours(cases.build(f"{program.case.operation}-16-4-8"))
    for scheme in ("dft", "crt"):
        small.run(*small.operands(), method=scheme)
    return program, lambda **keywords: program.run(*program.operands(), method=method, **keywords)


def _timed(run: Callable[..., Any], **keywords: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = run(**keywords)
    return time.perf_counter() - start, result


def _status(field: str) -> int:
    (kilobytes,) = re.findall(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return 1024 * int(kilobytes)


def _packed_bytes(*values: Any) -> int:
    return sum(value._table.packed.trimmed().limbs.nbytes for value in values)


def _peak(name: str) -> Row:
    program, run = _job(name)
    result = run()
    return {"case": name, "peak": _status("VmHWM"), "packed": _packed_bytes(result, *program.operands())}


def _growth(name: str, limit: int | None) -> int:
    run = _job(name)[1]
    Path("/proc/self/clear_refs").write_text("5")  # It resets the peak.
    before = _status("VmRSS")
    run(max_memory=limit)
    return _status("VmHWM") - before


def _least_limit(name: str) -> int:
    """Within 2%, the smallest `max_memory` that the job accepts."""

    class Started(Exception):
        pass

    def stop(record: logging.LogRecord) -> None:
        if "of work" in record.getMessage():
            raise Started

    run, low, high = _job(name)[1], 1e5, 1e11
    logging.getLogger("polymatrix").setLevel(logging.INFO)
    logging.getLogger("polymatrix").addFilter(stop)
    while high > 1.02 * low:
        middle = (low * high) ** 0.5
        try:
            run(max_memory=middle)
        except pm.TooLargeError:
            low = middle
        except Started:
            high = middle
    return int(high) + 1


def memory() -> Iterator[Row]:
    for name in MEMORY_CASES:
        yield timing.in_process(_peak, name)


def limits() -> Iterator[Row]:
    for name in LIMIT_CASES:
        limit = timing.in_process(_least_limit, name)
        free, bound = (timing.in_process(_growth, name, size) for size in (None, limit))
        yield {"case": name, "free": free, "limit": limit, "bound": bound}


@contextmanager
def _backend(name: str) -> Iterator[psutil.Process | None]:
    """Two workers of a backend, and its scheduler if it has one."""
    with ExitStack() as stack:
        if name == "dask":
            cluster = stack.enter_context(loopback_cluster())
            stack.enter_context(connect(cluster.address))
            yield cluster.scheduler
        else:
            stack.enter_context(joblib.parallel_config(backend=name, n_jobs=2))
            yield None


def _usage(scheduler: psutil.Process | None) -> dict[str, float]:
    return {
        "client": time.process_time(),
        "scheduler": sum(scheduler.cpu_times()[:2]) if scheduler else 0,
        "wire": psutil.net_io_counters(pernic=True)["lo"].bytes_sent,
    }


@contextmanager
def _traffic() -> Iterator[dict[str, int]]:
    """Totals of what the runtime logs for each stage on processes."""
    totals, logger = {"orders": 0, "bytes": 0}, logging.getLogger("polymatrix")

    def add(record: logging.LogRecord) -> None:
        if match := re.search(r"(\d+) batches carry (\d+) bytes", record.getMessage()):
            totals["orders"] += int(match[1])
            totals["bytes"] += int(match[2])

    logger.setLevel(logging.DEBUG)
    logger.addFilter(add)
    yield totals
    logger.removeFilter(add)


def _on_backend(backend: str) -> list[Row]:
    """Each run on the backend follows one on a single core, so that both meet the same machine."""
    rows = []
    with _backend(backend) as scheduler:
        for name in BACKEND_CASES:
            run = _job(name)[1]
            run()
            trials, alone = [], []
            for _ in range(2):
                seconds, expected = _timed(run, n_jobs=1)
                alone.append(seconds)
                with _traffic() as totals:
                    before, (seconds, result) = _usage(scheduler), _timed(run)
                used = {field: amount - before[field] for field, amount in _usage(scheduler).items()}
                if result != expected:
                    raise AssertionError(f"{backend} gave another answer for {name}")
                trials.append({"case": name, "backend": backend, "seconds": seconds, **used, **totals})
            rows.append({**min(trials, key=lambda trial: trial["seconds"]), "one_core": min(alone)})
    return rows


def backends() -> Iterator[Row]:
    for backend in BACKENDS:
        yield from timing.in_process(_on_backend, backend)


def _saving(name: str) -> Row:
    run, plain, saving = _job(name)[1], [], []
    with tempfile.TemporaryDirectory() as parent:
        folder = Path(parent, "saved")
        for _ in range(2):
            shutil.rmtree(folder, ignore_errors=True)
            plain.append(_timed(run)[0])
            saving.append(_timed(run, checkpoint=folder)[0])
        size = sum(path.stat().st_size for path in folder.glob("*/*"))
        resumed = _timed(run, checkpoint=folder)[0]
    return {"case": name, "plain": min(plain), "saving": min(saving), "size": size, "resumed": resumed}


def checkpoint() -> Iterator[Row]:
    for name in CHECKPOINT_CASES:
        yield timing.in_process(_saving, name)


def _interrupted(backend: str) -> Row:
    run, delays, sent = _job("det-300-3-8")[1], [], []
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupt() -> None:
        os.kill(os.getpid(), signal.SIGINT)

    with _backend(backend):
        for after in (0.7, 1.3, 2.0):
            sent.append(time.perf_counter() + after)
            threading.Timer(after, interrupt).start()
            with suppress(KeyboardInterrupt):
                run()
                raise AssertionError("the job ended before its interruption")
            delays.append(time.perf_counter() - sent[-1])
    return {"case": "det-300-3-8", "backend": backend, "seconds": max(delays)}


def interrupt() -> Iterator[Row]:
    for backend in BACKENDS:
        yield timing.in_process(_interrupted, backend)


PARTS = {part.__name__: part for part in (memory, limits, backends, checkpoint, interrupt)}


def main(names: list[str]) -> None:
    if unknown := set(names) - {*PARTS, "report"}:
        raise SystemExit(f"unknown part {min(unknown)!r}\n{__doc__}")
    for name in filter(PARTS.__contains__, names or PARTS):
        for row in PARTS[name]():
            print(name, row, flush=True)
            record.save("long_jobs", [{"part": name, **row}], key=("part", "case", "backend"))
    long_jobs_report.write(record.load("long_jobs"))


if __name__ == "__main__":
    main(sys.argv[1:])
