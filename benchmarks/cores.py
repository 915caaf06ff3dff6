"""The gain from a second worker, on jobs of over half a second."""

from __future__ import annotations

from benchmarks import cases, command, peak, record
from benchmarks.programs import ours
from benchmarks.record import Row, format_gain, format_seconds

CASES = [
    "det-128-4-16",
    "det-16-512-256",
    "charpoly-56-8-32",
    "adjugate-32-16-128",
    "matmul-64-32-1024",
    "det-total-20-3-3",
    "det-toeplitz-12",
]
_ROUNDS = 6


def measure(name: str) -> Row:
    program = ours.Ours(cases.build(name))
    ours.load_kernels(program.case.operation)
    program.require_right(*(program.run(*program.operands(), n_jobs=workers) for workers in (1, 2)))
    # The two take turns, so that both meet the same machine.
    rounds = [[program.time(0, 0, n_jobs=workers).seconds for workers in (1, 2)] for _ in range(_ROUNDS)]
    one, two = map(min, zip(*rounds))
    blas = peak.blas_rate(2) / peak.blas_rate(1)
    return {"route": program.plan().method, "one": one, "two": two, "blas": blas}


def _cells(row: Row) -> list[str]:
    return [
        row["route"],
        format_seconds(row["one"]),
        format_seconds(row["two"]),
        format_gain(row["one"] / row["two"]),
        format_gain(row["blas"]),
    ]


def write(rows: dict[str, Row]) -> None:
    header = ["Case", "Method chosen", "One worker", "Two workers", "Gain", "BLAS's gain"]
    record.write_table(
        "docs/benchmarks.md", "cores", header, [[case, *_cells(r)] for case, r in rows.items()]
    )


if __name__ == "__main__":
    command.run("cores", __doc__, CASES, measure, lambda row: " | ".join(_cells(row)), write)
