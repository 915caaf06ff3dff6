"""The errors of float64 products against the exact one."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from benchmarks import record
from benchmarks.multiplication import common, floats
from benchmarks.record import Row
from polymatrix import multiply

LENGTH, BITS, ORDINARY_BITS, TRIALS = 1024, 26, 10, 5
# What varies, with its label, its values, and the one that the table shows.
SWEEPS = {
    "length": (f"coefficients, of {BITS} bits", [2**k for k in range(7, 15)], 16_384),
    "bits": (f"bits in each of {LENGTH:,} coefficients", list(range(8, 53, 4)), 32),
    "outlier": (f"bits of one outlier among {LENGTH:,} of {ORDINARY_BITS} bits", list(range(12, 53, 4)), 40),
}
CASES = {sweep: (sweep,) for sweep in SWEEPS}


def errors(seed: int, length: int = LENGTH, bits: int = BITS, outlier: int = 0) -> dict[str, list[float]]:
    """The absolute error of every coefficient. Each factor is of integers that float64 holds exactly."""
    generator, bits = np.random.default_rng(seed), ORDINARY_BITS if outlier else bits
    f, g = generator.integers(1 - 2**bits, 2**bits, (2, length))
    if outlier:
        f[generator.integers(length)] = generator.integers(2 ** (outlier - 1), 2**outlier)
    exact = multiply.polynomials(f, g, "karatsuba").terms()
    products = {name: method(f.astype(float), g.astype(float)) for name, method in floats.METHODS.items()}
    return {
        name: [float(abs(Fraction(value) - exact.get((k,), 0))) for k, value in enumerate(values.tolist())]
        for name, values in products.items()
    }


def measure(sweep: str) -> Row:
    row: Row = {statistic: {name: {} for name in floats.METHODS} for statistic in ("mean", "largest")}
    for value in SWEEPS[sweep][1]:
        trials = [errors(seed, **{sweep: value}) for seed in range(TRIALS)]
        for name in floats.METHODS:
            found = np.array([trial[name] for trial in trials])
            row["mean"][name][str(value)], row["largest"][name][str(value)] = found.mean(), found.max()
    return row


def write(rows: dict[str, Row]) -> None:
    lines = []
    with record.plot("multiplication-rounding", 1, len(rows), (10, 3.6)) as axes:
        for panel, (sweep, row) in zip(axes, rows.items()):
            label, _, shown = SWEEPS[sweep]
            for place, name in enumerate(floats.METHODS):
                for statistic, style in (("largest", "-"), ("mean", ":")):
                    curve = common.series({x: y for x, y in row[statistic][name].items() if y})
                    panel.semilogy(*curve, f"C{place}.{style}", label=f"{name}, {statistic}")
            panel.axhline(0.5, color="grey", linewidth=1)
            panel.set(xlabel=label, xscale="log" if sweep == "length" else "linear")
            pairs = ((row[s][name][str(shown)] for s in ("mean", "largest")) for name in floats.METHODS)
            lines.append((f"{shown:,} {label}", *(" / ".join(map(record.figures, pair)) for pair in pairs)))
        axes[0].set_ylabel("absolute error")
        axes[1].legend(fontsize=7)
    record.write_table(common.PAGE, "rounding", ("Each factor", *floats.METHODS), lines)
