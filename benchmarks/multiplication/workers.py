"""The speed-up on two workers."""

from __future__ import annotations

from functools import partial

import numpy as np

from benchmarks import record
from benchmarks.multiplication import common
from benchmarks.record import Row
from polymatrix import multiply

BITS, PRIME = 64, 7_340_033
CASES = {
    f"{method}-{dimensions}": (method, length, dimensions)
    for method, length, dimensions in [
        ("schoolbook", 6000, 1),
        ("karatsuba", 20_000, 1),
        ("toom3", 30_000, 1),
        ("ntt", 2**21, 1),
        ("ntt", 1024, 2),
        ("ntt", 80, 3),
        ("dft", 8192, 2),
        ("dft", 256, 3),
    ]
}


def measure(method: str, length: int, dimensions: int) -> Row:
    common.warm()
    if method == "dft":
        run = partial(
            multiply.dft, np.random.default_rng(1).integers(0, PRIME, (length,) * dimensions), PRIME
        )
    else:
        run = partial(multiply.polynomials, *common.polynomials(length, BITS, "xyz"[:dimensions]), method)
    return common.race({"one": partial(run, n_jobs=1), "two": partial(run, n_jobs=2)}, rounds=5, patience=5)


def write(rows: dict[str, Row]) -> None:
    lines = []
    for case, row in rows.items():
        method, length, dimensions = CASES[case]
        call = "`dft`" if method == "dft" else f"`polynomials`, `{method}`"
        times = map(record.format_seconds, (row["one"], row["two"]))
        size = " × ".join([f"{length:,}"] * dimensions)
        lines.append((call, size, *times, record.format_gain(row["one"] / row["two"])))
    record.write_table(
        common.PAGE, "workers", ("Call", "Size", "One worker", "Two workers", "Speed-up"), lines
    )
