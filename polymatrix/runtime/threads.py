"""Stages on the calling thread and on threads of joblib's threading backend.

A `Parallel` call costs over 10 ms, more than many whole jobs. So joblib's threads are started once, and wait
on a queue for stages to join. Jobs from several user threads share them; a caller never depends on a free
helper to make progress, except for tasks so long that it must stay ready for Ctrl-C.
"""

from __future__ import annotations

import atexit
import os
import threading
import time
from collections import deque
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from polymatrix.runtime.tasks import Stage, Task

# Compiled code cannot be interrupted, so the caller leaves tasks longer than this to the helpers.
LONGEST_OWN_TASK = 0.25
# How long a failing stage waits for the tasks that are already running.
GRACE_SECONDS = 0.5
_TICK_SECONDS = 0.1


class _Shift:
    """One stage, as the threads that work on it see it."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.waiting = deque(stage.tasks)
        self.outcomes: SimpleQueue[float | BaseException] = SimpleQueue()
        self.helping: set[int] = set()

    def take(self) -> Task | None:
        try:
            return self.waiting.popleft()
        except IndexError:
            return None

    def help(self) -> None:
        self.helping.add(threading.get_ident())
        try:
            while task := self.take():
                self.outcomes.put(_perform(self.stage, task))
        except BaseException as error:
            self.waiting.clear()
            self.outcomes.put(error)
        finally:
            self.helping.discard(threading.get_ident())

    def lead(self, working: bool) -> None:
        """Return when every task is done, taking a share of them if `working`."""
        stage, left = self.stage, len(self.stage.tasks)
        while left:
            if working and self.outcomes.empty() and (task := self.take()):
                outcome: float | BaseException = _perform(stage, task)
            else:
                try:
                    outcome = self.outcomes.get(timeout=_TICK_SECONDS)
                except Empty:
                    stage.report(0)
                    continue
            if isinstance(outcome, BaseException):
                raise outcome
            left -= 1
            stage.report(outcome)

    def abandon(self) -> None:
        self.waiting.clear()
        deadline = time.monotonic() + GRACE_SECONDS
        while self.helping and time.monotonic() < deadline:
            time.sleep(0.002)


def _perform(stage: Stage, task: Task) -> float:
    stage.function(stage.shared, task.arguments, task.source, task.target)
    if stage.save is not None:
        stage.save(task)
    return task.seconds


def _serve(invitations: SimpleQueue[_Shift | None]) -> None:
    while shift := invitations.get():
        shift.help()
        del shift  # An idle thread must not keep a finished job's arrays alive.


class _Helpers:
    """The threads of this process that wait for stages."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._invitations: SimpleQueue[_Shift | None] = SimpleQueue()
        self._backends: list[Any] = []
        self._count = 0

    def invite(self, shift: _Shift, count: int) -> None:
        with self._lock:
            if count > self._count:
                self._start(count - self._count)
            for _ in range(count):
                self._invitations.put(shift)

    def _start(self, count: int) -> None:
        from joblib.parallel import ThreadingBackend

        backend = ThreadingBackend()
        backend.configure(n_jobs=max(count, 2))  # It declines to make a pool of one.
        self._backends.append(backend)
        for _ in range(count):
            self._count += 1
            backend.submit(partial(_serve, self._invitations))

    def dismiss(self) -> None:
        """Let every thread end, once it has answered the invitations already sent."""
        with self._lock:
            invitations, backends, count = self._invitations, self._backends, self._count
            self._invitations, self._backends, self._count = SimpleQueue(), [], 0
        for _ in range(count):
            invitations.put(None)
        for backend in backends:
            backend.terminate()


_helpers = _Helpers()
_inherited: list[_Helpers] = []


def _start_afresh() -> None:
    """A forked child has its parent's pools without their threads. Finalising those could block."""
    global _helpers
    _inherited.append(_helpers)
    _helpers = _Helpers()


with suppress(AttributeError):  # Windows has no fork.
    os.register_at_fork(after_in_child=_start_afresh)
atexit.register(lambda: _helpers.dismiss())


class Threads:
    """Fills targets in place."""

    def run(self, stage: Stage, workers: int) -> None:
        tasks = stage.tasks
        working = all(task.seconds <= LONGEST_OWN_TASK for task in tasks)
        helpers = min(workers, len(tasks)) - working
        if helpers <= 0:
            for task in tasks:
                stage.report(_perform(stage, task))
            return
        shift = _Shift(stage)
        try:
            _helpers.invite(shift, helpers)
            shift.lead(working)
        except BaseException:
            shift.abandon()
            _helpers.dismiss()
            raise

    def close(self, failed: bool) -> None:
        """The threads stay for the next job; `run` has dismissed them if it failed."""
