"""`auto` against the best named method or textbook loop, on seeded shapes. Writes docs/planning.md.

python -m benchmarks.sweep [--families] [--count 200] [--first-seed 0] [--dry]
"""

from __future__ import annotations

import argparse
import math
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from itertools import islice
from statistics import median

import polymatrix as pm
from benchmarks import record, shapes, textbook, timing
from benchmarks.programs.ours import load_kernels
from benchmarks.record import Row

NAMED, LOOPS = ("direct", "dft", "crt"), ("bareiss", "minors")
Shape = shapes.Shape | shapes.Family
# A shape is taken if some method is estimated to need no more than this.
QUICK_SECONDS = 0.15
# A named method is left out if its estimate is this many times the time of `auto`, or stopped at the second.
HOPELESS, PATIENCE = 20, 1.2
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


def _plan(shape: Shape, operands: list[pm.PolyMatrix], method: str) -> pm.Plan:
    first, *others = shapes.untouched(operands)
    return first.plan(shape.operation, *others, method=method)


def _solved(matrix: pm.PolyMatrix, right: pm.PolyMatrix, method: str = "auto") -> object:
    """Showing that there is no solution is an answer too."""
    with suppress(pm.SingularMatrixError):
        return matrix.solve_den(right, method=method)
    return None


def _loops(operation: str, operands: list[pm.PolyMatrix]) -> dict[str, Callable[[], object]]:
    """The textbook loops that apply, on operands that are in FLINT's form already."""
    matrix, size = operands[0], operands[0].shape[0]
    identity = pm.PolyMatrix.identity(size)
    if operation == "charpoly":
        matrix = pm.Polynomial("eigenvalue") * identity - matrix
    rows, right = (
        [
            [entry.to_flint() for entry in row]
            for row in pm.PolyMatrix(each.tolist(), matrix.variables).tolist()
        ]
        for each in (matrix, operands[-1] if operation == "solve" else identity)
    )
    if operation in ("det", "charpoly"):
        return {"bareiss": partial(textbook.bareiss_det, rows), "minors": partial(textbook.minors_det, rows)}
    return {"bareiss": partial(textbook.bareiss_solve, rows, right)}


def measure(shape: Shape) -> Row | None:
    """The times of all methods on a shape, or None if it is quick for none."""
    operands = shapes.build(shape) if isinstance(shape, shapes.Shape) else shapes.build_family(shape)
    plans = {method: _plan(shape, operands, method) for method in ("auto", *NAMED)}
    if min(plan.seconds for plan in plans.values()) > QUICK_SECONDS:
        return None
    operation = _solved if shape.operation == "solve" else getattr(pm.PolyMatrix, shape.operation)
    prepare = partial(shapes.untouched, operands)
    automatic = time_within(20, operation, prepare)
    if automatic is None:
        return {**shape._asdict(), "route": "none", "auto": 20, "direct": QUICK_SECONDS}
    # The estimates for the direct path are the least certain, so it is always tried.
    tried = [m for m in NAMED if m == "direct" or plans[m].seconds < HOPELESS * automatic.seconds]
    loops = {} if shape.operation == "matmul" else _loops(shape.operation, operands)
    best = {"auto": automatic.seconds}
    # Taking turns lets a slow spell of the machine fall on all methods alike.
    for turn in range(ROUNDS):
        close = [method for method, seconds in best.items() if seconds <= best["auto"]]
        for method in close * (len(close) > 1) if turn else [*tried, *loops]:
            run = (loops[method], tuple) if method in loops else (partial(operation, method=method), prepare)
            timed = time_within(PATIENCE * best["auto"] + 0.005, *run)
            is_compared = timed and not turn and timed.seconds < 0.05 and method in NAMED
            if is_compared and timed.result != automatic.result:
                raise AssertionError(f"{method} and auto disagree on {shape}")
            if timed:
                best[method] = min(timed.seconds, best.get(method, math.inf))
    return {**shape._asdict(), "route": plans["auto"].method, **best}


def ratio(row: Row) -> float:
    """The time of `auto` over that of the best other way; 1 if it is behind by less than a millisecond."""
    best = min((row[method] for method in NAMED + LOOPS if row.get(method)), default=row["auto"])
    return float(row["auto"] / best) if abs(row["auto"] - best) >= IGNORED_SECONDS else 1.0


def summary(rows: list[Row]) -> str:
    groups: dict[str, list[Row]] = {name: [] for name in shapes.OPERATIONS}
    for row in rows:
        groups.setdefault(f"`{row['family']}`" if "family" in row else row["operation"], []).append(row)
    lines = []
    for name, group in {**groups, "all": rows}.items():
        if ratios := list(map(ratio, group)):
            routes = [sum(row["route"] == method for row in group) for method in NAMED]
            within = [f"{sum(value <= limit for value in ratios) / len(ratios):.0%}" for limit in (1.5, 3)]
            extremes = map(record.format_ratio, (median(ratios), max(ratios)))
            lines.append([name, len(group), " / ".join(map(str, routes)), *within, *extremes])
    header = ["Kind", "Shapes", "Took direct / dft / crt", "Within 1.5×", "Within 3×", "Median", "Worst"]
    return record.table(header, lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", action="store_true", help="matrices with structure, not random ones")
    parser.add_argument("--count", type=int, default=200, help="how many shapes to time")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--dry", action="store_true", help="print, and write nothing")
    arguments = parser.parse_args()
    warm()
    rows: list[Row] = []
    drawn = (shapes.family_shapes if arguments.families else shapes.shapes)(arguments.first_seed)
    for row in islice(filter(None, map(measure, drawn)), arguments.count):
        rows.append(row)
        if ratio(row) > 1.5:
            figures = {k: round(v, 4) if isinstance(v, float) else v for k, v in row.items()}
            print(f"{ratio(row):.2f}", figures, flush=True)
    print(f"{summary(rows)}\nThe last seed was {rows[-1]['seed']}.")
    if not arguments.dry:
        saved = record.save("sweep", rows, key=["family", "seed"])
        record.write_section("docs/planning.md", "sweep", f"{summary(saved)}\n\n{record.describe('sweep')}")


if __name__ == "__main__":
    main()
