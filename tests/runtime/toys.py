"""A two-stage job whose tasks leave a trace, and can be told to stall, fail or kill their worker."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from benchmarks.loopback import kill_tree
from polymatrix.runtime.options import check_options
from polymatrix.runtime.workers import Task, Workers

ROOT = Path(__file__).resolve().parents[2]
ROWS, WIDTH = 12, 50


class Script:
    """What the stages share. `faults` maps a row to "kill once", "kill", "raise" or "stall"."""

    def __init__(self, folder, factor=3, pause=0.0, faults=None):
        self.folder, self.factor, self.pause, self.faults = Path(folder), factor, pause, faults or {}

    def __setstate__(self, state):
        self.__dict__.update(state)
        self.note("arrivals", os.getpid())

    def note(self, name, *words):
        with (self.folder / name).open("a") as file:
            file.write(" ".join(map(str, words)) + "\n")

    def notes(self, name):
        path = self.folder / name
        lines = path.read_text().splitlines() if path.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    def rows(self):
        """The rows whose computation was begun, in order; the trace is then cleared."""
        rows = sorted(row for row, _, _ in self.notes("tasks"))
        (self.folder / "tasks").unlink(missing_ok=True)
        return rows

    def processes(self):
        return {pid for _, pid, _ in self.notes("tasks")}

    def threads(self):
        return {thread for _, _, thread in self.notes("tasks")}


def fill_row(script, arguments, source, target):
    (row,) = arguments
    script.note("tasks", row, os.getpid(), threading.get_ident())
    fault = script.faults.get(row)
    if fault == "kill" or (fault == "kill once" and not script.notes("kills")):
        script.note("kills", os.getpid())
        # joblib looks for results every 10 ms, and drops those that it has not seen when a worker dies.
        time.sleep(0.3 * (fault == "kill once"))
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "raise":
        raise OverflowError(f"row {row}")
    time.sleep(600 if fault == "stall" else script.pause)
    target[:] = script.factor * (row * WIDTH + np.arange(WIDTH))


def sum_columns(script, arguments, source, target):
    np.cumsum(source, axis=0, out=target)


def run(script, seconds=0.01, **keywords):
    """The answer and the workers. The second stage works in place on strided views."""
    table = np.full((ROWS, WIDTH), -1, np.int64)
    options = check_options(keywords)
    with Workers(options, "toy", (ROWS + 2) * seconds, lambda: ["toy", np.array([script.factor])]) as workers:
        rows = [Task((row,), None, table[row], seconds) for row in range(ROWS)]
        workers.run("rows", fill_row, script, rows, keep=True)
        halves = [table[:, 0::2], table[:, 1::2]]
        workers.run("sums", sum_columns, script, [Task((), half, half, seconds) for half in halves])
    return table, workers


def is_right(table, factor=3):
    return np.array_equal(table, factor * np.arange(ROWS * WIDTH).reshape(ROWS, WIDTH).cumsum(axis=0))


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the awaited event never came"
        time.sleep(0.005)


def is_dead(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def program(source, *arguments, **keywords):
    """A Python process that can import the tests, killed with its children at the end."""
    prelude = "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    command = [sys.executable, "-c", prelude + source, *map(str, arguments)]
    keywords = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **keywords}
    with psutil.Popen(command, cwd=ROOT, text=True, **keywords) as process:
        try:
            yield process
        finally:
            kill_tree(process)


def output(source, *arguments):
    with program(source, *arguments) as process:
        out, err = process.communicate(timeout=300)
        assert process.returncode == 0, err
    return out.strip()
