"""The workers of one job, with its progress bar and its checkpoint.

An algorithm opens `Workers`, cuts each stage into tasks and calls `run`. It never learns whether they went to
threads, to processes or to a cluster, or were read back from an earlier run.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Self

from polymatrix.runtime import scratch
from polymatrix.runtime.log import DEBUG, INFO, log
from polymatrix.runtime.options import Options
from polymatrix.runtime.placement import place
from polymatrix.runtime.progress import Progress
from polymatrix.runtime.tasks import Runner, Stage, StageFunction, Task

if TYPE_CHECKING:
    from polymatrix.runtime.checkpoint import Checkpoint

__all__ = ["Task", "Workers"]

# Saved tasks must be the same tasks for any number of workers.
CHECKPOINT_SPLITTING = 8


class Workers:
    """Runs the stages of a job that would take about `seconds` on one core.

    `fingerprint` gives the arrays, strings and numbers that determine every stage's `shared`. It is called
    only under a checkpoint, and a job without one is never saved.
    """

    def __init__(
        self,
        options: Options,
        label: str,
        seconds: float,
        fingerprint: Callable[[], Iterable[object]] | None = None,
    ) -> None:
        self._label, self._seconds = label, seconds
        self._placement = place(options.n_jobs, seconds)
        self._progress = Progress(options.progress, label, seconds)
        self._runner: Runner | None = None
        self._checkpoint: Checkpoint | None = None
        self.count = self.splitting = self._placement.workers
        self.must_verify = self._placement.kind == "cluster"
        if options.checkpoint is not None and fingerprint is not None:
            from polymatrix.runtime import checkpoint

            self._checkpoint = checkpoint.Checkpoint(options.checkpoint, fingerprint())
            self.splitting = CHECKPOINT_SPLITTING

    def __enter__(self) -> Self:
        kind = self._placement.kind
        log(INFO, "%s: about %.2g s of work; %s: %d", self._label, self._seconds, kind, self.count)
        self._progress.__enter__()
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        try:
            if self._runner is not None:
                self._runner.close()
        finally:
            self._progress.__exit__(kind, *details)

    def limit(self, workers: int) -> None:
        """Run at most this many tasks at once, so that they fit in memory. `splitting` is unchanged."""
        self.count = max(1, min(self.count, workers))

    def run(
        self, name: str, function: StageFunction, shared: object, tasks: Iterable[Task], keep: bool = False
    ) -> None:
        """Fill each task's target by `function(shared, arguments, source, target)`.

        With `keep`, targets are saved to the checkpoint, and those found there are not computed again.
        """
        start, tasks = time.perf_counter(), list(tasks)
        pieces = None
        if keep and self._checkpoint is not None:
            pieces = self._checkpoint.stage(name)
            missing = []
            for task in tasks:
                if pieces.restore(task):
                    self.must_verify = True
                    self._progress.skip(task.seconds)
                else:
                    missing.append(task)
            if found := len(tasks) - len(missing):
                log(INFO, "%s: %s: resuming with %d of %d tasks done", self._label, name, found, len(tasks))
            tasks = missing
        if tasks:
            save = (lambda task: None) if pieces is None else pieces.save
            self._runner = self._runner or self._make_runner()
            stage = Stage(name, function, shared, tasks, save, self._progress.advance)
            with scratch.reused():
                self._runner.run(stage, self.count)
        if pieces is not None:
            pieces.sweep()
        log(DEBUG, "%s: %s: %d tasks in %.3g s", self._label, name, len(tasks), time.perf_counter() - start)

    def discard_checkpoint(self) -> bool:
        """Forget this job's saved work, which led to a wrong answer. Returns whether it kept any."""
        if self._checkpoint is not None:
            self._checkpoint.discard()
        return self._checkpoint is not None

    def _make_runner(self) -> Runner:
        kind, _, backend = self._placement
        if kind == "cluster":
            from polymatrix.runtime.cluster import Cluster

            return Cluster(backend)
        if kind == "processes" and self.count > 1:
            from polymatrix.runtime.processes import Processes

            return Processes(backend)
        from polymatrix.runtime.threads import Threads

        return Threads()
