"""`polymatrix compare`. Each method runs in a process of its own, since only a process can be stopped."""

from __future__ import annotations

import hashlib
import multiprocessing
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection

from polymatrix.cli import finishing
from polymatrix.cli.arguments import TIME_LIMIT
from polymatrix.cli.job import Job
from polymatrix.cli.messages import plain_warnings
from polymatrix.errors import JobError, PolyMatrixError, ShapeError, SingularMatrixError
from polymatrix.matrix import PolyMatrix
from polymatrix.runtime.options import METHODS
from polymatrix.text.writing import formats

# Starting a process and compiling the kernels do not count against a method.
_PREPARATION_SECONDS = 300.0
# A method is not even tried if its estimate is so many times the limit.
_HOPELESS = 20
_REPEAT_SECONDS, _MOST_RUNS = 2.0, 5


@dataclass(frozen=True)
class Outcome:
    method: str
    seconds: float | None = None
    digest: str = ""
    remark: str = ""


def _warm(job: Job, method: str) -> None:
    """Load the kernels, on a small job of the same kind."""
    # Some operations take one variable only, and the Pfaffian a skew-symmetric matrix only.
    has_several = job.is_integral and len(job.operands[0].variables) > 1
    small = PolyMatrix.random(4, 4, "x, y" if has_several else "x", degree=1 if has_several else 3, seed=1)
    small -= small.T
    warming = replace(job, operands=[small] * len(job.operands), var="z")
    replace(warming, keywords={"method": method}).compute()


def _measure(job: Job, limit: float, pipe: Connection) -> Outcome:
    method = job.keywords["method"]
    plan = job.plan()
    if plan.seconds > _HOPELESS * max(limit, 1):
        return Outcome(method, remark=f"skipped: estimated at {plan.seconds:.2g} s")
    if method != "direct":
        _warm(job, "dft" if method == "auto" else method)
    times: list[float] = []
    with job.connected():
        # A first run may still compile a kernel for this size, so a second follows unless it was long.
        while len(times) < _MOST_RUNS and sum(times) < (limit / 2 if len(times) == 1 else _REPEAT_SECONDS):
            pipe.send(_PREPARATION_SECONDS if times else limit)
            start = time.perf_counter()
            result = job.compute()
            times.append(time.perf_counter() - start)
    pipe.send(_PREPARATION_SECONDS)
    value = job.printable(result)
    if isinstance(result, tuple):
        value = finishing.in_lowest_terms(value, progress=False)
    digest = hashlib.sha256(formats.render(value, "text")[0].encode()).hexdigest()
    return Outcome(method, min(times), digest, f"chose {job.plan().method}" if method == "auto" else "")


def _child(job: Job, limit: float, pipe: Connection) -> None:
    """Sends how many seconds each next step may take, and at last an outcome or an error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(BrokenPipeError), plain_warnings():
        try:
            pipe.send(_measure(job, limit, pipe))
        except (JobError, ShapeError, SingularMatrixError) as error:
            pipe.send(error)
        except PolyMatrixError as error:
            pipe.send(Outcome(job.keywords["method"], remark=f"refused: {error}"))
        except Exception as error:
            pipe.send(Outcome(job.keywords["method"], remark=f"failed: {type(error).__name__}: {error}"))


def _try(job: Job, method: str, limit: float) -> Outcome:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(job.with_method(method), limit, theirs))
    process.start()
    try:
        theirs.close()
        message: object = _PREPARATION_SECONDS
        while isinstance(message, float):
            if not ours.poll(min(message, 2e6)):
                return Outcome(method, remark=f"stopped after {message:g} s (--time-limit)")
            message = ours.recv()
    except (EOFError, BrokenPipeError):  # The second is how Windows tells of it.
        return Outcome(method, remark="failed: its process died")
    finally:
        process.kill()
        process.join()
    if isinstance(message, Exception):
        raise message
    assert isinstance(message, Outcome)
    return message


def _duration(seconds: float) -> str:
    scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def report(outcomes: list[Outcome], deliver: Callable[[str], None]) -> None:
    """Deliver the table. It is an error if the answers differ, or if there is none."""
    times = [outcome.seconds for outcome in outcomes if outcome.seconds is not None]
    answers: dict[str, list[str]] = {}
    lines = [f"{'method':<8}{'time':>9}{'relative':>10}"]
    for outcome in outcomes:
        figures = f"{'-':>9}{'-':>10}"
        if outcome.seconds is not None:
            figures = f"{_duration(outcome.seconds):>9}{outcome.seconds / min(times):>9.2f}x"
            answers.setdefault(outcome.digest, []).append(outcome.method)
        lines.append(f"{outcome.method:<8}{figures}  {outcome.remark}".rstrip())
    if len(answers) == 1:
        lines.append(f"The {len(times)} results agree." if len(times) > 1 else "Only one method finished.")
    deliver("\n".join(lines) + "\n")
    if not answers:
        raise JobError("no method finished")
    if len(answers) > 1:
        groups = " against ".join(map(", ".join, answers.values()))
        raise JobError(f"the results differ ({groups}); this is a fault in polymatrix, please report it")


def compare(job: Job, limit: float | None, deliver: Callable[[str], None]) -> None:
    report([_try(job, method, limit or TIME_LIMIT) for method in METHODS], deliver)
