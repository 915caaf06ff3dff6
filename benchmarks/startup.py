"""Time whole processes, from launch to exit, with numba's cache empty and warm."""

from __future__ import annotations

import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import polymatrix
from benchmarks import command, record, timing
from benchmarks.record import Row, format_seconds


class Start(NamedTuple):
    title: str
    script: str
    empty_cache: bool


_SMALL = """
import polymatrix as pm
A = pm.PolyMatrix([["x", 1, 0], [1, "y", 1], [0, 1, "x"]])
assert str(A.det()) == "x^2*y - 2*x"
"""
_DFT = """
import polymatrix as pm
A = pm.PolyMatrix.random(8, 8, degree=7, bits=32, seed=1)
assert A.{operation}({operand}method="dft") == A.{operation}({operand}method="direct")
"""


def _first_job(operation: str, empty_cache: bool) -> Start:
    script = _DFT.format(operation=operation, operand="A, " * (operation == "matmul"))
    return Start(f"a first `{operation}` by DFT", script, empty_cache)


STARTS = {
    "import": Start("`import polymatrix`", "import polymatrix", True),
    "import-matrix": Start("`from polymatrix import PolyMatrix`", "from polymatrix import PolyMatrix", True),
    "small": Start("a 3×3 determinant", _SMALL, True),
    **{
        f"{'empty' if empty_cache else 'warm'}-{operation}": _first_job(operation, empty_cache)
        for empty_cache in (False, True)
        for operation in ("det", "charpoly", "adjugate", "matmul")
    },
}


def measure(case: str) -> Row:
    start = STARTS[case]
    compileall.compile_dir(Path(polymatrix.__file__).parent, quiet=2)  # As pip does on installing.

    def launch(environment: dict[str, str]) -> None:
        subprocess.run([sys.executable, "-c", start.script], env=os.environ | environment, check=True)

    with tempfile.TemporaryDirectory() as folder:
        if start.empty_cache:
            outcome = timing.best_of(launch, lambda: ({"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)},))
        else:
            launch({})
            outcome = timing.best_of(launch, lambda: ({},))
    return {"seconds": outcome.seconds, "runs": outcome.runs}


def summary(row: Row) -> str:
    return format_seconds(row["seconds"])


def write(rows: dict[str, Row]) -> None:
    lines = [
        [start.title, "empty" if start.empty_cache else "warm", format_seconds(row["seconds"])]
        for start, row in ((STARTS[case], row) for case, row in rows.items())
    ]
    record.write_table("docs/benchmarks.md", "startup", ["Process", "numba's cache", "Time"], lines)


if __name__ == "__main__":
    command.run("startup", __doc__, STARTS, measure, summary, write)
