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
_MATRIX = """
import polymatrix as pm
A = pm.PolyMatrix.random(8, 8, degree=7, bits=32, seed=1)
"""
_OPERATIONS = ("det", "charpoly", "adjugate", "matmul")


def _by_dft(*operations: str, keywords: str = "") -> str:
    """A script that checks each operation by DFT against the direct method."""
    calls = [f"A.{operation}({'A, ' * (operation == 'matmul')}" for operation in operations]
    checks = [f'assert {call}method="dft", {keywords}) == {call}method="direct")' for call in calls]
    return _MATRIX + "\n".join(checks)


STARTS = {
    "import": Start("`import polymatrix`", "import polymatrix", True),
    "import-matrix": Start("`from polymatrix import PolyMatrix`", "from polymatrix import PolyMatrix", True),
    "small": Start("a 3×3 determinant", _SMALL, True),
    **{f"warm-{name}": Start(f"a first `{name}` by DFT", _by_dft(name), False) for name in _OPERATIONS},
    "empty-det": Start("a first `det` by DFT", _by_dft("det"), True),
    "empty-all": Start("all four in turn", _by_dft(*_OPERATIONS), True),
    "empty-serial": Start("a first `det` by DFT, with `n_jobs=1`", _by_dft("det", keywords="n_jobs=1"), True),
    "compile": Start(
        "`polymatrix compile`", "from polymatrix.cli import main; exit(main(['compile']))", True
    ),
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
    record.write_table("docs/start-up.md", "startup", ["Process", "numba's cache", "Time"], lines)


if __name__ == "__main__":
    command.run("startup", __doc__, STARTS, measure, summary, write)
