"""Exact time stepping beside float64, `Fraction` and FLINT's rationals, for docs/stepping.md."""

import random
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from operator import mul
from typing import Any

import mpmath
import numpy as np
from flint import fmpq, fmpq_mat

from benchmarks import command, record, timing
from benchmarks.record import Row
from polymatrix import stepping

PAGE = "docs/stepping.md"
OSCILLATOR, END = [[0, 1], [-1, 0]], Fraction("6.3")
METHODS = {"euler": None, "heun": None, "rk4": None, "taylor": 10}
COUNTS, SHOWN_COUNTS = (10, 30, 100, 300, 1000, 3000, 10_000, 30_000), (100, 10_000)
# The size of the system, and the number of steps.
JOBS = {f"time-{n}-{steps}": (n, steps) for n, steps in ((2, 1000), (2, 30_000), (10, 3000), (40, 1000))}
STEP, LIMIT = Fraction("0.003"), 20
Rows = list[list[Fraction]]


def step_rows(matrix: Any, h: Fraction, method: str) -> Rows:
    """The step matrix at this step size."""
    polynomials, denominator = stepping.step_matrix(matrix, method=method, order=METHODS[method])
    return [
        [sum((c * h**k for (k,), c in entry.terms().items()), Fraction()) / denominator for entry in row]
        for row in polynomials.tolist()
    ]


def measure_errors(method: str) -> Row:
    row: Row = {"method": {}, "rounding": {}}
    for count in COUNTS:
        exact = stepping.integrate(
            OSCILLATOR, [1, 0], END / count, count, method=method, order=METHODS[method]
        )
        step, state = np.array(step_rows(OSCILLATOR, END / count, method), float), np.array([1.0, 0.0])
        for _ in range(count):
            state = step @ state
        with mpmath.workdps(90):
            found = mpmath.matrix([mpmath.ldexp((y.numerator << 300) // y.denominator, -300) for y in exact])
            end = mpmath.mpf(END.numerator) / END.denominator
            true = mpmath.matrix([mpmath.cos(end), -mpmath.sin(end)])
            row["method"][str(count)] = float(mpmath.norm(found - true))
            row["rounding"][str(count)] = float(mpmath.norm(found - mpmath.matrix(state.tolist())))
    return row


def _by_fractions(step: Rows, steps: int) -> list[Any]:
    state = [Fraction(1)] * len(step)
    for _ in range(steps):
        state = [sum(map(mul, row, state)) for row in step]
    return state


def _in_flint(step: Rows) -> tuple[fmpq_mat, fmpq_mat]:
    return fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in step]), fmpq_mat([[1]] * len(step))


def _by_flint_steps(step: Rows, steps: int) -> list[Any]:
    matrix, state = _in_flint(step)
    for _ in range(steps):
        state = matrix * state
    return state.entries()


def _by_flint_power(step: Rows, steps: int) -> list[Any]:
    matrix, state = _in_flint(step)
    return (matrix**steps * state).entries()


PEERS: dict[str, Callable[[Rows, int], list[Any]]] = {
    "`Fraction`, stepping": _by_fractions,
    "FLINT, stepping": _by_flint_steps,
    "FLINT, powering": _by_flint_power,
}


def time_here(program: str, size: int, steps: int) -> float:
    generator = random.Random(size)
    matrix = [[Fraction(generator.randint(-99, 99), 100) for _ in range(size)] for _ in range(size)]
    ours = stepping.integrate(matrix, [1] * size, STEP, steps)
    if program not in PEERS:
        return timing.best_of(lambda: stepping.integrate(matrix, [1] * size, STEP, steps)).seconds
    step = step_rows(matrix, STEP, "rk4")
    timed = timing.best_of(lambda: PEERS[program](step, steps), limit=LIMIT, patience=1)
    if [(int(y.numerator), int(y.denominator)) for y in timed.result] != [y.as_integer_ratio() for y in ours]:
        raise AssertionError(f"{program} gives another state")
    return timed.seconds


def measure(case: str) -> Row:
    if case not in JOBS:
        return measure_errors(case.removeprefix("errors-"))
    row: Row = dict.fromkeys(["polymatrix", *PEERS])
    for program in row:
        with suppress(timing.TimeLimit):
            row[program] = timing.in_process(time_here, program, *JOBS[case])
    return row


def _write_errors(rows: dict[str, Row]) -> None:
    lines = []
    with record.plot("stepping", size=(7, 4.2)) as axes:
        for place, (method, row) in enumerate(rows.items()):
            title = method + f", order {METHODS[method]}" * bool(METHODS[method])
            steps = [float(END / count) for count in COUNTS]
            axes.loglog(steps, list(row["method"].values()), f"C{place}.-", label=title)
            axes.loglog(steps, list(row["rounding"].values()), f"C{place}x:")
            for count in SHOWN_COUNTS:
                errors = (f"{row[kind][str(count)]:.1e}" for kind in ("method", "rounding"))
                lines.append([title, f"{float(END / count):g}", f"{count:,}", *errors])
        axes.plot([], [], "kx:", label="rounding in float64")
        axes.set(xlabel="step size", ylabel=f"error at t = {float(END)}")
        axes.legend()
    record.write_table(PAGE, "errors", ["Method", "Step", "Steps", "Method's error", "Rounding error"], lines)


def write(rows: dict[str, Row]) -> None:
    if errors := {method: rows[case] for method in METHODS if (case := f"errors-{method}") in rows}:
        _write_errors(errors)
    lines = []
    for case in filter(rows.__contains__, JOBS):
        times = (rows[case][program] for program in ("polymatrix", *PEERS))
        cells = (record.format_seconds(seconds) if seconds else f"> {LIMIT} s" for seconds in times)
        lines.append([*(f"{size:,}" for size in JOBS[case]), *cells])
    table = record.table(["Size of y", "Steps", "polymatrix", *PEERS], lines)
    record.write_section(PAGE, "times", f"{table}\n\n{record.describe('stepping')}")


if __name__ == "__main__":
    command.run(
        "stepping", __doc__, [*(f"errors-{method}" for method in METHODS), *JOBS], measure, str, write
    )
