"""Time whole waits, and rewrite their tables in docs/benchmarks.md and docs/sympy-programs.md."""

from __future__ import annotations

import numpy as np

from benchmarks import command, record, timing
from benchmarks.record import Row, format_gain, format_seconds
from benchmarks.waits import OURS
from benchmarks.waits.measuring import GROUPS, LIMIT, measure_here, names_of_programs


def measure(case: str) -> Row:
    times, expected = {}, None
    for program in timing.in_process(names_of_programs, case):
        try:
            times[program], digest = timing.in_process(measure_here, case, program, limit=20 * LIMIT)
        except timing.TimeLimit:
            times[program] = None
            continue
        expected = digest if expected is None else expected
        if not np.allclose(digest, expected, rtol=1e-9, atol=0):
            raise RuntimeError(f"{program} has another answer to {case}")
    return {"seconds": times}


def _time(seconds: float | None) -> str:
    return f"more than {LIMIT} s" if seconds is None else format_seconds(seconds)


def cells(row: Row) -> list[str]:
    """Our time, the fastest peer with its time, and the gain."""
    peers = dict(row["seconds"])
    ours = peers.pop(OURS)
    if not peers or ours is None:
        return [_time(ours), "", ""]
    name = min(peers, key=lambda peer: peers[peer] or LIMIT)
    ratio = (peers[name] or LIMIT) / ours
    gain = "more than " * (peers[name] is None) + format_gain(ratio)
    return [_time(ours), f"{name}, {_time(peers[name])}", gain]


def write(rows: dict[str, Row]) -> None:
    for marker, (page, cases) in GROUPS.items():
        lines = [[case.__doc__, *cells(rows[name])] for name, case in cases.items() if name in rows]
        table = record.table(["Job", OURS, "Fastest other", "Gain"], lines)
        record.write_section(page, marker, f"{table}\n\n{record.describe('waits')}")


if __name__ == "__main__":
    known = [name for _, cases in GROUPS.values() for name in cases]
    command.run("waits", __doc__, known, measure, lambda row: " | ".join(cells(row)), write)
