"""Measure the methods of polymatrix.multiply, and rewrite the figures of docs/multiplication.md."""

from __future__ import annotations

from benchmarks import command, record
from benchmarks.multiplication import against_flint, exponents, rounding, thresholds, winners, workers
from benchmarks.multiplication.common import PAGE
from benchmarks.record import Row

NAME = "multiplication"
# Each study has CASES (names to arguments), measure(*arguments) and write(rows by name).
STUDIES = {
    "flint": against_flint,
    "winners": winners,
    "thresholds": thresholds,
    "exponents": exponents,
    "workers": workers,
    "rounding": rounding,
}
CASES = [f"{name}-{case}" for name, study in STUDIES.items() for case in study.CASES]


def measure(case: str) -> Row:
    name, _, rest = case.partition("-")
    return STUDIES[name].measure(*STUDIES[name].CASES[rest])


def summary(row: Row) -> str:
    return "; ".join(f"{field} {_brief(value)}" for field, value in row.items() if field != "case")


def _brief(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_brief(item)}" for key, item in value.items()) + "}"
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def write(rows: dict[str, Row]) -> None:
    """A study's figures are written once all its cases have been measured."""
    for name, study in STUDIES.items():
        if all(f"{name}-{case}" in rows for case in study.CASES):
            study.write({case: rows[f"{name}-{case}"] for case in study.CASES})
    record.write_section(PAGE, "setup", record.describe(NAME))


if __name__ == "__main__":
    command.run(NAME, __doc__, CASES, measure, summary, write)
