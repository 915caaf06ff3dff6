"""Multiply-adds a second in the per-image kernels, as a share of BLAS's float64 peak, on one core."""

from __future__ import annotations

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

from benchmarks import cases, command, record, timing
from benchmarks.programs import ours
from benchmarks.record import Row

# Small coefficients keep the jobs short: they change the number of primes, not the work on an image.
CASES = [
    *("det-32-16-32", "det-64-8-8", "det-128-4-2"),
    *("charpoly-32-8-8", "charpoly-64-4-2", "charpoly-128-2-1"),
    *("adjugate-32-8-8", "adjugate-64-4-2", "adjugate-128-2-1"),
    *("matmul-32-64-256", "matmul-64-64-32", "matmul-128-32-16"),
]
# The textbook counts over n³. Whatever more a kernel does counts against it.
_MULTIPLY_ADDS = {"det": 1 / 3, "charpoly": 1, "adjugate": 1, "matmul": 1}
_PEAK_SIZE = 1200
# Long enough to meet a moment when nothing else shares the core.
_SECONDS = 4


def blas_rate(threads: int) -> float:
    """Multiply-adds a second in numpy's product of two float64 matrices."""
    left, right, out = np.random.default_rng(0).random((3, _PEAK_SIZE, _PEAK_SIZE))
    with threadpool_limits(threads):
        return _PEAK_SIZE**3 / timing.best_of(lambda: np.matmul(left, right, out=out)).seconds


def _blas() -> str:
    found = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    fields = ("internal_api", "version", "architecture")
    return " ".join(str(found[0].get(field, "")) for field in fields).strip() if found else "numpy's BLAS"


def measure(name: str) -> Row:
    program = ours.Ours(cases.build(name))
    operation, n = program.case.operation, program.case.operands[0].size
    program.require_right(program.run(*program.operands(), method="dft"))
    plan, seconds = program.plan(method="dft"), program.stages(_SECONDS, method="dft")["images"]
    rate = plan.primes * plan.points * _MULTIPLY_ADDS[operation] * n**3 / seconds
    return {"operation": operation, "n": n, "rate": rate, "peak": blas_rate(1), "blas": _blas()}


def summary(row: Row) -> str:
    return f"{row['rate'] / 1e9:.1f} G/s ({row['rate'] / row['peak']:.0%})"


def write(rows: dict[str, Row]) -> None:
    if not rows:
        return
    # One peak for the whole table: the highest, so that a slow moment of BLAS flatters no kernel.
    best = max(rows.values(), key=lambda row: row["peak"])
    cells = {(row["operation"], row["n"]): summary(row | {"peak": best["peak"]}) for row in rows.values()}
    sizes = sorted({n for _, n in cells})
    lines = [[operation, *(cells.get((operation, n), "") for n in sizes)] for operation in _MULTIPLY_ADDS]
    table = record.table(["Kernel", *(f"n = {n}" for n in sizes)], lines)
    note = f"BLAS's best rate was {best['peak'] / 1e9:.1f} G multiply-adds a second ({best['blas']})."
    record.write_section("docs/benchmarks.md", "peak", f"{table}\n\n{note}")


if __name__ == "__main__":
    command.run("peak", __doc__, CASES, measure, summary, write)
