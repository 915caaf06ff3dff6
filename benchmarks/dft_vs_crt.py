"""Time `method="crt"` against `method="dft"` on one core, and write the figures in docs/dft-vs-crt.md."""

from __future__ import annotations

from typing import Any

from benchmarks import cases, command, dft_vs_crt_report, model
from benchmarks.dft_vs_crt_report import PROFILED, SCHEMES
from benchmarks.programs import ours
from benchmarks.published import SERIES
from benchmarks.record import Row, format_ratio, format_seconds

_ROUNDS = 8


def _sizes(case: cases.Case, plan: Any) -> model.Sizes:
    operand = case.operands[0]
    return model.Sizes(
        case.operation,
        operand.size,
        operand.nvars,
        len(operand.monomials),
        max(monomial[0] for monomial in operand.monomials) + 1,
        max(c.bit_length() for row in operand.rows for entry in row for c in entry),
        max(plan.bounds.degrees) + 1,
        plan.bounds.bits,
        plan.primes,
        plan.points,
    )


def measure(name: str) -> Row:
    program = ours.Ours(cases.build(name))
    operation = program.case.operation
    ours.load_kernels(operation)
    variants: dict[str, dict[str, str]] = {scheme: {"method": scheme} for scheme in SCHEMES}
    if operation == "charpoly":
        variants |= {f"{s}-danilevsky": {"method": s, "kernel": "danilevsky"} for s in SCHEMES}
    program.require_right(*(program.run(*program.operands(), **keywords) for keywords in variants.values()))
    # Taking turns lets a slow spell of the machine fall on both sides.
    rounds, profiles = [], []
    for _ in range(_ROUNDS):
        rounds.append({key: program.time(0.04, 0.25, n_jobs=1, **variants[key]).seconds for key in variants})
        if name in PROFILED:
            profiles.append({scheme: program.stages(method=scheme) for scheme in SCHEMES})
    row = {
        "seconds": {variant: min(times[variant] for times in rounds) for variant in variants},
        "sizes": {scheme: _sizes(program.case, program.plan(method=scheme))._asdict() for scheme in SCHEMES},
    }
    if profiles:
        row["stages"] = {
            scheme: min((found[scheme] for found in profiles), key=lambda stages: sum(stages.values()))
            for scheme in SCHEMES
        }
    return row


def summary(row: Row) -> str:
    times = " | ".join(f"{variant} {format_seconds(seconds)}" for variant, seconds in row["seconds"].items())
    return f"{times} | ratio {format_ratio(dft_vs_crt_report.measured(row))}"


if __name__ == "__main__":
    known = [case for series in SERIES for case in series.cases]
    command.run("dft_vs_crt", __doc__, known, measure, summary, dft_vs_crt_report.write)
