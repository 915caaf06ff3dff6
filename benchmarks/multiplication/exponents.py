"""How the time of each method grows with the size of its operands."""

from __future__ import annotations

import math

import numpy as np

from benchmarks import record
from benchmarks.multiplication import common
from benchmarks.record import Row

THEORY = {
    "doubling": "2",
    "schoolbook": "2",
    "karatsuba": f"log₂3 = {math.log2(3):.2f}",
    "toom3": f"log₃5 = {math.log(5, 3):.2f}",
    "ntt": "1, times log n",
    "schonhage-strassen": "1, times log n · log log n",
}
CASES = {
    **{f"integers-{method}": (method, None) for method in THEORY},
    **{f"polynomials-{method}": (method, 100) for method in ("schoolbook", "karatsuba", "toom3", "ntt")},
}
# Sizes double until a product takes this many seconds, and the fit is through the last few.
LONGEST, FITTED = 0.2, 5


def measure(method: str, bits: int | None) -> Row:
    common.warm()
    runs, size, last = {}, 16, 0.0
    while last < LONGEST:
        runs[str(size)] = common.product(size, bits, method)
        last, size = common.race({size: runs[str(size)]}, rounds=1)[size], 2 * size
    return {"seconds": common.race(runs, rounds=2, patience=1)}


def write(rows: dict[str, Row]) -> None:
    lines = []
    with record.plot("multiplication-exponents", 1, 2, (10, 3.8)) as axes:
        for case, row in rows.items():
            (method, bits), (sizes, seconds) = CASES[case], common.series(row["seconds"])
            slope = np.polyfit(np.log(sizes[-FITTED:]), np.log(seconds[-FITTED:]), 1)[0]
            colour = f"C{list(THEORY).index(method)}"
            axes[int(bits is not None)].loglog(sizes, seconds, marker=".", color=colour, label=method)
            span = f"{sizes[-FITTED]:,} to {sizes[-1]:,}"
            lines.append((case.partition("-")[0], f"`{method}`", span, f"{slope:.2f}", THEORY[method]))
        axes[0].set(title="integers", xlabel="limbs", ylabel="seconds, one core")
        axes[1].set(title="polynomials, 100-bit coefficients", xlabel="coefficients")
        axes[0].legend()
    record.write_table(
        common.PAGE, "exponents", ("Operands", "Method", "Sizes fitted", "Fitted", "Theory"), lines
    )
