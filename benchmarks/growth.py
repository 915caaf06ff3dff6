"""Time and peak memory of a determinant, as each of its sizes is doubled, against the planner's model."""

from __future__ import annotations

import math
import time
import tracemalloc

from benchmarks import cases, command, record, timing
from benchmarks.programs import ours
from benchmarks.record import Row, format_bytes, format_seconds

# For each size that grows: the name of a case, and the values.
SERIES = {
    "n": ("det-{}-2-8", (32, 64, 125, 250, 500, 1000)),
    "s": ("det-64-{}-8", (2, 4, 8, 16, 32, 64)),
    "bits": ("det-16-16-{}", (128, 256, 512, 1024, 2048, 4096)),
}
CASES = {
    size: {value: pattern.format(value) for value in values} for size, (pattern, values) in SERIES.items()
}
# A run this long is not repeated: the tracing of memory and the loading of a kernel add little to it.
_LONG_SECONDS = 20
_FIELDS = {
    "seconds": ("Time", format_seconds),
    "model_seconds": ("Model", format_seconds),
    "memory": ("Peak memory", format_bytes),
    "model_memory": ("Model", format_bytes),
}


def measure_here(name: str) -> Row:
    """For a new process, where the first run has to allocate its scratch space and tables."""
    program = ours.Ours(cases.build(name))
    ours.load_kernels(program.case.operation)
    operands = program.operands()
    tracemalloc.start()
    start = time.perf_counter()
    result = program.run(*operands)
    seconds = time.perf_counter() - start
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    program.require_right(result)
    plan = program.plan()
    if seconds < _LONG_SECONDS:
        seconds = program.time().seconds
    return {"seconds": seconds, "model_seconds": plan.seconds, "memory": memory, "model_memory": plan.memory}


def _cells(row: Row) -> list[str]:
    return [show(row[field]) for field, (_, show) in _FIELDS.items()]


def _plot(series: dict[str, dict[int, Row]]) -> None:
    with record.plot("growth", 2, len(series), (9.5, 5.2)) as grid:
        for column, (size, rows) in zip(grid.reshape(2, -1).T, series.items()):
            column[0].set_title(SERIES[size][0].format(size))
            for axes, field in zip(column, ("seconds", "memory")):
                title, show = _FIELDS[field]
                axes.loglog(list(rows), [row[field] for row in rows.values()], "o-", label="measured")
                axes.loglog(list(rows), [row[f"model_{field}"] for row in rows.values()], "--", label="model")
                axes.set_xticks(list(rows), map(str, rows))
                axes.yaxis.get_major_locator().set_params(subs=(1, 3))
                axes.yaxis.set_major_formatter(lambda value, _, show=show: show(value))
                axes.minorticks_off()
                axes.set(xlabel=size, ylabel=title.lower())
        grid.flat[0].legend()


def write(saved: dict[str, Row]) -> None:
    series = {size: {v: saved[case] for v, case in CASES[size].items() if case in saved} for size in SERIES}
    series = {size: rows for size, rows in series.items() if len(rows) > 1}
    lines = []
    for size, rows in series.items():
        lines += [[row["case"], *_cells(row)] for row in rows.values()]
        (low, before), (high, after) = list(rows.items())[-2:]
        powers = [math.log(after[field] / before[field], high / low) for field in _FIELDS]
        lines.append(["*growth in the last step*", *(f"*{size}^{power:.1f}*" for power in powers)])
    record.write_table("docs/large-matrices.md", "growth", ["Case", *(t for t, _ in _FIELDS.values())], lines)
    if series:
        _plot(series)


def measure(name: str) -> Row:
    return timing.in_process(measure_here, name)


if __name__ == "__main__":
    known = [case for names in CASES.values() for case in names.values()]
    command.run("growth", __doc__, known, measure, lambda row: " | ".join(_cells(row)), write)
