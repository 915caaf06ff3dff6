"""The tables of docs/long-jobs.md, from the rows of `benchmarks.long_jobs`."""

from collections.abc import Callable

from benchmarks import record
from benchmarks.record import Row, format_bytes, format_gain, format_seconds
from polymatrix.runtime.batches import BATCHES_PER_SECOND, LONGEST_BATCH

PAGE = "docs/long-jobs.md"
WORKERS, JOB_SECONDS = (16, 64, 256), (60, 3600)
# What the estimate assumes of a network: the bytes a second of a gigabit link, and the wait for a task.
LINK_RATE, LATENCY = 1.2e8, 0.02
STAGES = 3


def _memory(row: Row) -> list[str]:
    return [row["case"], format_bytes(row["packed"]), format_bytes(row["peak"])]


def _limits(row: Row) -> list[str]:
    return [row["case"], *(format_bytes(row[field]) for field in ("free", "limit", "bound"))]


def _backends(row: Row) -> list[str]:
    gain = row["one_core"] / row["seconds"]
    moved = row["wire"] if row["backend"] == "dask" else row["bytes"]
    times = map(format_seconds, (row["one_core"], row["seconds"]))
    return [
        *(row["case"], row["backend"], *times, format_gain(gain), f"{gain / 2:.0%}"),
        format_bytes(moved / row["one_core"]) if moved else "none",
    ]


def _checkpoint(row: Row) -> list[str]:
    times = map(format_seconds, (row["plain"], row["saving"]))
    cost = f"{row['saving'] / row['plain'] - 1:+.1%}"
    return [row["case"], *times, cost, format_bytes(row["size"]), format_seconds(row["resumed"])]


def scaling(row: Row, workers: int, seconds: float) -> tuple[float, str]:
    """The estimated efficiency of a job like this one, of `seconds` on one core, and its largest loss."""
    scale = seconds / row["one_core"]
    batch = min(workers / BATCHES_PER_SECOND, LONGEST_BATCH)
    batches = max(seconds / batch, 4 * STAGES * workers)
    each = max(row["client"], row["scheduler"]) / row["orders"]
    # The link, the dispatching and the work overlap; the wait at the end of each stage does not.
    limits = {
        "network": scale * row["wire"] / LINK_RATE,
        "dispatch": batches * each,
        "waits": seconds / workers,
    }
    largest = max(limits, key=limits.__getitem__)
    return seconds / workers / (limits[largest] + STAGES * (LATENCY + batch / 8)), largest


def _estimates(rows: list[Row]) -> list[list[str]]:
    return [
        [
            row["case"],
            f"{seconds // 60} min",
            *("{:.0%} ({})".format(*scaling(row, workers, seconds)) for workers in WORKERS),
        ]
        for row in rows
        if row["part"] == "backends" and row["backend"] == "dask"
        for seconds in JOB_SECONDS
    ]


TABLES: dict[str, tuple[list[str], Callable[[Row], list[str]]]] = {
    "memory": (["Case", "Packed input and output", "Peak of the process"], _memory),
    "limits": (["Case", "Taken with no limit", "Least `max_memory`", "Taken under it"], _limits),
    "backends": (
        ["Case", "Backend", "One core", "Two workers", "Speed-up", "Efficiency", "Moved per second of work"],
        _backends,
    ),
    "checkpoint": (["Case", "Plain", "Saving", "Cost", "On disk", "Resuming it whole"], _checkpoint),
    "interrupt": (
        ["Backend", "Longest of three Ctrl-Cs"],
        lambda row: [row["backend"], format_seconds(row["seconds"])],
    ),
}


def write(rows: list[Row]) -> None:
    for part, (header, cells) in TABLES.items():
        chosen = sorted((row for row in rows if row["part"] == part), key=lambda row: row["case"])
        record.write_table(PAGE, part, header, map(cells, chosen))
    header = ["A job like", "On one core", *(f"{workers} workers" for workers in WORKERS)]
    record.write_table(PAGE, "estimate", header, _estimates(rows))
    record.write_section(PAGE, "setup", record.describe("long_jobs"))
