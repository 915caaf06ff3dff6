"""`auto` against the best named method, on seeded shapes. Writes the table in docs/planning.md.

python -m benchmarks.sweep [--count 200] [--first-seed 0] [--dry]
"""

from __future__ import annotations

import argparse
import math
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from statistics import median

import polymatrix as pm
from benchmarks import record, shapes, timing
from benchmarks.programs.ours import load_kernels
from benchmarks.record import Row

NAMED = ("direct", "dft", "crt")
# A shape is taken if some method is estimated to need no more than this.
QUICK_SECONDS = 0.15
# A named method is left out if its estimate is this many times the time of `auto`, or stopped at the second.
HOPELESS, PATIENCE = 100, 2
IGNORED_SECONDS, ROUNDS = 1e-3, 3


class Stopped(BaseException):
    """Raised by the alarm. Like Ctrl-C, it is nothing that a job would catch."""


@contextmanager
def stopped_after(seconds: float) -> Iterator[None]:
    def stop(*_: object) -> None:
        raise Stopped

    signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def time_within(
    limit: float, run: Callable[..., object], prepare: Callable[[], tuple[object, ...]]
) -> timing.Timing | None:
    """The best of a few runs, or None if one is refused or passes the limit."""

    def limited(*operands: object) -> object:
        with stopped_after(limit):
            return run(*operands)

    try:
        return timing.best_of(limited, prepare, budget=0.01, least=3, patience=0.25)
    except (Stopped, pm.TooLargeError):
        return None


def warm() -> None:
    """Pay every one-off cost, so that no shape's route depends on its place in the sweep."""
    import_module("scipy.optimize")
    for operation in shapes.OPERATIONS:
        load_kernels(operation)


def _plan(shape: shapes.Shape, operands: list[pm.PolyMatrix], method: str) -> pm.Plan:
    first, *others = shapes.untouched(operands)
    return first.plan(shape.operation, *others, method=method)


def measure(shape: shapes.Shape) -> Row | None:
    """The times of all methods on a shape, or None if it is quick for none."""
    operands = shapes.build(shape)
    plans = {method: _plan(shape, operands, method) for method in NAMED}
    if min(plan.seconds for plan in plans.values()) > QUICK_SECONDS:
        return None
    operation, prepare = getattr(pm.PolyMatrix, shape.operation), partial(shapes.untouched, operands)
    automatic = time_within(20, operation, prepare)
    if automatic is None:
        return {**shape._asdict(), "route": "none", "auto": 20, "direct": QUICK_SECONDS}
    # The estimates for the direct path are the least certain, so it is always tried.
    tried = [m for m, plan in plans.items() if m == "direct" or plan.seconds < HOPELESS * automatic.seconds]
    best = {"auto": automatic.seconds}
    # Taking turns lets a slow spell of the machine fall on all methods alike.
    for turn in range(ROUNDS):
        for method in list(best) if turn else tried:
            timed = time_within(PATIENCE * best["auto"] + 0.02, partial(operation, method=method), prepare)
            if timed and not turn and timed.seconds < 0.05 and timed.result != automatic.result:
                raise AssertionError(f"{method} and auto disagree on {shape}")
            if timed:
                best[method] = min(timed.seconds, best.get(method, math.inf))
    return {**shape._asdict(), "route": _plan(shape, operands, "auto").method, **best}


def ratio(row: Row) -> float:
    """The time of `auto` over that of the best named method; 1 if it is behind by less than a millisecond."""
    best = min((row[method] for method in NAMED if row.get(method)), default=row["auto"])
    return float(row["auto"] / best) if abs(row["auto"] - best) >= IGNORED_SECONDS else 1.0


def summary(rows: list[Row]) -> str:
    groups = {name: [row for row in rows if row["operation"] == name] for name in shapes.OPERATIONS}
    lines = []
    for name, group in {**groups, "all": rows}.items():
        ratios = list(map(ratio, group))
        routes = [sum(row["route"] == method for row in group) for method in NAMED]
        within = [f"{sum(value <= limit for value in ratios) / len(ratios):.0%}" for limit in (1.5, 4)]
        extremes = map(record.format_ratio, (median(ratios), max(ratios)))
        lines.append([name, len(group), " / ".join(map(str, routes)), *within, *extremes])
    header = ["Operation", "Shapes", "Took direct / dft / crt", "Within 1.5×", "Within 4×", "Median", "Worst"]
    return record.table(header, lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="how many shapes to time")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--dry", action="store_true", help="print, and write nothing")
    arguments = parser.parse_args()
    warm()
    rows: list[Row] = []
    for row in filter(None, map(measure, shapes.shapes(arguments.first_seed))):
        rows.append(row)
        if ratio(row) > 1.5:
            print(
                f"{ratio(row):.2f}",
                {k: round(v, 4) if isinstance(v, float) else v for k, v in row.items()},
                flush=True,
            )
        if len(rows) == arguments.count:
            break
    print(summary(rows))
    if not arguments.dry:
        record.save("sweep", rows)
        record.write_section("docs/planning.md", "sweep", f"{summary(rows)}\n\n{record.describe('sweep')}")


if __name__ == "__main__":
    main()
