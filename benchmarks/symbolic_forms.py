"""Whole waits for circuits, mechanisms and differential systems, and the float error of nested answers."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from benchmarks import command, models, record, timing
from benchmarks.symbolic import by_domain_matrix
from polymatrix import symbolic
from polymatrix.symbolic.nested.held import Held

NAME, PAGE = "symbolic_forms", "docs/symbolic.md"
Matrices = tuple[sp.Matrix, ...]


def _unknowns(matrices: Matrices) -> list[sp.Expr]:
    """The derivatives, functions and symbols, each node being visited once."""
    found, seen, waiting = set(), set(), [entry for matrix in matrices for entry in matrix.values()]
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            if isinstance(node, sp.Derivative | AppliedUndef | sp.Symbol):
                found.add(node)
            else:
                waiting += node.args
    return sorted(found, key=str)


def _point(count: int, seed: int = 0) -> list[float]:
    rng = random.Random(seed)
    return [rng.uniform(0.5, 1.5) for _ in range(count)]


def _to_numbers(solve: Callable[..., Any], *matrices: sp.Matrix) -> Any:
    """Solve, make a function of the answer, and call it once."""
    unknowns = _unknowns(matrices)
    return sp.lambdify(unknowns, solve(*matrices), cse=True)(*_point(len(unknowns)))


def _block_by_block(matrix: sp.Matrix) -> list[Any]:
    return [symbolic.charpoly(matrix.extract(part, part)) for part in matrix.strongly_connected_components()]


def _at(matrices: Matrices, unknowns: list[sp.Expr], point: list[float]) -> list[Any]:
    """The matrices at a point, at mpmath's present precision."""
    known = dict(zip(unknowns, map(mpmath.mpf, point)))

    def value(node: sp.Expr) -> Any:
        if node not in known:
            combine = {sp.Add: mpmath.fsum, sp.Mul: mpmath.fprod}.get(node.func)
            parts = list(map(value, node.args))
            if combine or not parts:
                known[node] = combine(parts) if combine else mpmath.mpf(node.p) / node.q
            else:
                known[node] = getattr(mpmath, "power" if node.is_Pow else node.func.__name__)(*parts)
        return known[node]

    return [mpmath.matrix([list(map(value, row)) for row in matrix.tolist()]) for matrix in matrices]


def _reference(operation: str, matrix: Any, *others: Any) -> Any:
    if operation in ("det", "charpoly"):
        return mpmath.matrix([mpmath.det(matrix if operation == "det" else mpmath.eye(matrix.rows) - matrix)])
    return mpmath.lu_solve(matrix, *others) if others else matrix**-1


def _error(found: Any, expected: Any) -> float:
    return float(mpmath.mnorm(mpmath.matrix(found) - expected, 1) / mpmath.mnorm(expected, 1))


@dataclass(frozen=True)
class Case:
    title: str
    operation: str
    build: Callable[[], Matrices]
    keywords: dict[str, Any]
    baseline: str

    def ours(self, *matrices: sp.Matrix) -> Any:
        run = partial(getattr(symbolic, self.operation), **self.keywords)
        return _to_numbers(run, *matrices) if self.keywords.get("form") == "nested" else run(*matrices)

    def check(self, matrices: Matrices, answer: Any) -> None:
        """Compare our answer at one point with mpmath's linear algebra there. A charpoly is taken at 1."""
        unknowns = _unknowns(matrices)
        point = _point(len(unknowns))
        with mpmath.workdps(60):
            expected = _reference(self.operation, *_at(matrices, unknowns, point))
            if isinstance(answer, sp.Basic | sp.MatrixBase):
                answer = answer if answer.is_Matrix else sp.Matrix([answer.as_expr()])
                (found,) = _at((answer,), [*unknowns, sp.Symbol("lambda")], [*point, 1])
            else:
                found = answer.tolist() if answer.ndim else [float(answer)]
            if _error(found, expected) > 1e-8:
                raise AssertionError(f"the {self.operation} is wrong")


BASELINES: dict[str, Callable[..., Any]] = {
    "`DomainMatrix`": by_domain_matrix,
    "`LUsolve`, then the same": lambda _, *matrices: _to_numbers(sp.Matrix.LUsolve, *matrices),
    '`det("lu")`, then the same': lambda _, matrix: _to_numbers(lambda m: m.det("lu"), matrix),
    '`det("berkowitz")` and `trigsimp`': lambda _, matrix: sp.trigsimp(matrix.det("berkowitz")),
    "our charpoly of each block": lambda _, matrix: _block_by_block(matrix),
}
DOMAIN, LU_SOLVE, LU_DET, TRIGSIMP, BLOCKS = BASELINES
NESTED, FACTORED = {"form": "nested"}, {"form": "factored"}


def _vandermonde(size: int) -> sp.Matrix:
    return sp.Matrix(size, size, lambda i, j: sp.Symbol(f"x{i}") ** j)


def _system(size: int) -> Matrices:
    return (models.differential_system(size),)


CASES = {
    "toeplitz": Case("det, 11×11 symmetric Toeplitz", "det", lambda: (models.toeplitz(11),), {}, DOMAIN),
    "ladder": Case("solve, RLC ladder of 8 sections", "solve", lambda: models.rlc_ladder(8), {}, DOMAIN),
    "pendulum": Case("inverse, pendulum of 6 links", "inverse", lambda: models.pendulum(6)[:1], {}, DOMAIN),
    "system-inverse": Case("inverse, 30×30 differential system", "inverse", lambda: _system(30), {}, DOMAIN),
    "system-charpoly": Case(
        "charpoly, 30×30 differential system", "charpoly", lambda: _system(30), {}, DOMAIN
    ),
    "blocks": Case(
        "factored charpoly, 70×70 differential system", "charpoly", lambda: _system(70), FACTORED, BLOCKS
    ),
    "vandermonde": Case(
        "factored det, 30×30 Vandermonde", "det", lambda: (_vandermonde(30),), FACTORED, DOMAIN
    ),
    "arm": Case(
        "det with `trig=True`, arm of 6 joints", "det", lambda: (models.arm(),), {"trig": True}, TRIGSIMP
    ),
    "nested-pendulum": Case(
        "nested solve, pendulum of 12 links", "solve", lambda: models.pendulum(12), NESTED, LU_SOLVE
    ),
    "nested-ladder": Case(
        "nested solve, RLC ladder of 40 sections", "solve", lambda: models.rlc_ladder(40), NESTED, LU_SOLVE
    ),
    "nested-bicycle": Case("nested solve, Whipple's bicycle", "solve", models.bicycle, NESTED, LU_SOLVE),
    "nested-generic": Case("nested det, generic 30×30", "det", lambda: (models.generic(30),), NESTED, LU_DET),
}
# The operation, the title and the matrices of each measurement of an error.
ERRORS: dict[str, tuple[str, str, Callable[[], Matrices]]] = {
    **{
        f"error-generic-{n}": ("det", f"generic {n}×{n}", lambda n=n: (models.generic(n),))
        for n in (6, 10, 16)
    },
    **{
        f"error-pendulum-{n}": ("solve", f"pendulum of {n} links", partial(models.pendulum, n))
        for n in (4, 8, 16)
    },
    "error-ladder-20": ("solve", "RLC ladder of 20 sections", partial(models.rlc_ladder, 20)),
}


def _measure(name: str, is_ours: bool, limit: float) -> float:
    case = CASES[name]
    matrices = case.build()

    def prepare() -> Matrices:
        sp.core.cache.clear_cache()
        return matrices

    if is_ours:
        case.check(matrices, case.ours(*matrices))
        return timing.best_of(case.ours, prepare, patience=1.5).seconds
    # The first function that `lambdify` makes loads scipy, which is no part of either wait.
    sp.lambdify([], 1)
    return timing.best_of(
        partial(BASELINES[case.baseline], case.operation), prepare, limit=limit, patience=1
    ).seconds


def measure(name: str, limit: float) -> record.Row:
    """Seconds for us and for the baseline, which has None if it passes the limit."""
    if name in ERRORS:
        return measure_error(name)
    row: record.Row = {
        "limit": limit,
        "baseline": None,
        "polymatrix": timing.in_process(_measure, name, True, limit),
    }
    with suppress(timing.TimeLimit):
        row["baseline"] = timing.in_process(_measure, name, False, limit)
    return row


def _run_steps(
    steps: list[tuple[sp.Symbol, sp.Expr]], results: list[sp.Expr], known: dict[sp.Expr, float]
) -> list[float]:
    """The assignments in floats, as generated code would do them."""

    def value(node: sp.Expr) -> float:
        if node in known or node.is_Number:
            return known[node] if node in known else float(node)
        parts = list(map(value, node.args))
        if node.is_Add or node.is_Mul:
            return sum(parts) if node.is_Add else math.prod(parts)
        return getattr(math, "pow" if node.is_Pow else node.func.__name__)(*parts)

    for symbol, step in steps:
        known[symbol] = value(step)
    return list(map(value, results))


def measure_error(name: str) -> record.Row:
    """The largest relative error at five points: of the answer as it is, and of its assignments."""
    operation, _, build = ERRORS[name]
    unknowns = _unknowns(matrices := build())
    answer = getattr(symbolic, operation)(*matrices, form="nested")
    entries = list(answer) if answer.is_Matrix else [answer]
    function, steps = sp.lambdify(unknowns, entries, cse=True), symbolic.cse(entries)
    row: record.Row = {"is_held": answer.has(Held), "as_given": 0.0, "steps": 0.0}
    for point in (_point(len(unknowns), seed) for seed in range(5)):
        with mpmath.workdps(60):
            expected = _reference(operation, *_at(matrices, unknowns, point))
            found = {"as_given": function(*point), "steps": _run_steps(*steps, dict(zip(unknowns, point)))}
            row |= {key: max(row[key], _error(values, expected)) for key, values in found.items()}
    return row


def _line(row: record.Row) -> list[str]:
    case, seconds = CASES[row["case"]], row["baseline"]
    more, theirs = "more than " * (seconds is None), seconds or row["limit"]
    times = [more + record.format_seconds(theirs), record.format_seconds(row["polymatrix"])]
    gain = (record.format_ratio if more else record.format_gain)(theirs / row["polymatrix"])
    return [case.title, case.baseline, *times, more + gain]


def write(rows: dict[str, record.Row]) -> None:
    lines = [_line(rows[name]) for name in CASES if name in rows]
    table = record.table(["Case", "Baseline", "Its time", "`symbolic`", "Gain"], lines)
    record.write_section(PAGE, NAME, f"{table}\n\n{record.describe(NAME)}")
    errors = [
        [
            f"{operation}, {title}",
            "held" if row["is_held"] else "written out",
            f"{row['as_given']:.0e}",
            f"{row['steps']:.0e}",
        ]
        for name, (operation, title, _) in ERRORS.items()
        if (row := rows.get(name))
    ]
    record.write_table(
        PAGE, "nested_errors", ["Case", "The answer is", "By `lambdify`", "By `symbolic.cse`"], errors
    )


if __name__ == "__main__":
    command.run(NAME, __doc__, [*CASES, *ERRORS], measure, str, write, limit=8)
