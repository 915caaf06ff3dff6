"""From a sympy matrix to a sympy answer, beside sympy's `Matrix` and `DomainMatrix`."""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from benchmarks import command, record, timing
from polymatrix import symbolic
from polymatrix.convert.to_sympy import to_expressions
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table

NAME, PAGE = "symbolic", "docs/symbolic.md"
PEERS = ("Matrix", "DomainMatrix")
LAMBDA, X, Y = sp.symbols("lambda x y")


def _polynomial(monomials: list[sp.Expr], coefficient: Callable[[], Any]) -> sp.Expr:
    return sp.Add(*[coefficient() * monomial for monomial in monomials])


def _dense(rng: random.Random, rows: int, columns: int, monomials: list[sp.Expr]) -> sp.Matrix:
    return sp.Matrix(rows, columns, lambda i, j: _polynomial(monomials, lambda: rng.randint(-20, 20)))


def _quadratic(size: int) -> Callable[[random.Random], list[sp.Matrix]]:
    return lambda rng: [_dense(rng, size, size, [1, X, X**2])]


def _nodal(rng: random.Random) -> list[sp.Matrix]:
    """Seven nodes in a chain, with two bridges and both ends tied to ground, which is node 7."""
    branches = [*itertools.pairwise(range(7)), (0, 3), (2, 5), (0, 7), (6, 7)]
    matrix = sp.zeros(8)
    for resistor, (a, b) in zip(sp.symbols("R1:11"), branches):
        for i, j, sign in ((a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)):
            matrix[i, j] += sign / resistor
    return [matrix[:7, :7]]


def _tridiagonal(rng: random.Random) -> list[sp.Matrix]:
    """Four coupled, damped oscillators, driven at one end."""
    w, gamma, force = sp.symbols("w gamma F")
    matrix = sp.diag(*[sp.I * (own - w) + gamma for own in sp.symbols("w1:5")])
    for i, coupling in enumerate(sp.symbols("g1:4")):
        matrix[i, i + 1] = matrix[i + 1, i] = sp.I * coupling
    return [matrix, sp.Matrix([force, 0, 0, 0])]


def _complex_floats(rng: random.Random) -> list[sp.Matrix]:
    def number() -> sp.Expr:
        return sp.Float(rng.uniform(-1, 1)) + sp.Float(rng.uniform(-1, 1)) * sp.I

    return [sp.Matrix(6, 6, lambda i, j: _polynomial([X**k for k in range(10)], number))]


def _jacobian(rng: random.Random) -> list[sp.Matrix]:
    """The Jacobian of a food chain with saturating predation: four populations and six parameters."""
    u, v, w, z, r, k, a, b, c, d = sp.symbols("u v w z r K a b c d")
    eaten = [a * u * v / (b + u), c * v * w / (b + v), a * w * z / (k + w)]
    flows = [r * u * (1 - u / k) - eaten[0], eaten[0] - eaten[1] - d * v, eaten[1] - eaten[2] - d * w]
    return [sp.Matrix([*flows, eaten[2] - d * z]).jacobian([u, v, w, z])]


def _bivariate(rng: random.Random) -> list[sp.Matrix]:
    monomials = [X**i * Y**j for i in range(3) for j in range(3)]
    return [_dense(rng, 20, 20, monomials), _dense(rng, 20, 1, monomials)]


def _tiny(rng: random.Random) -> list[sp.Matrix]:
    return [sp.Matrix([[X / 2, 1 / Y], [Y**2, X / (X + 1)]])]


@dataclass(frozen=True)
class Case:
    title: str
    operation: str
    build: Callable[[random.Random], list[sp.Matrix]]


CASES = {
    "det-2": Case("det, 2×2, fractions", "det", _tiny),
    "det-3": Case("det, 3×3, degree 2", "det", _quadratic(3)),
    "det-18": Case("det, 18×18, degree 2", "det", _quadratic(18)),
    "det-100": Case("det, 100×100, degree 2", "det", _quadratic(100)),
    "nodal": Case("inverse, 7×7 nodal, 10 resistors as `1/R`", "inverse", _nodal),
    "tridiagonal": Case("solve, 4×4 tridiagonal, `I` and 10 variables", "solve", _tridiagonal),
    "floats": Case("det, 6×6, degree 9, complex floats", "det", _complex_floats),
    "jacobian": Case("charpoly, 4×4, rational functions in 10 variables", "charpoly", _jacobian),
    "bivariate": Case("solve, 20×20, degree 2 in each of 2 variables", "solve", _bivariate),
}


def _by_polymatrix(operation: str, *matrices: sp.Matrix) -> Any:
    return getattr(symbolic, operation)(*matrices)


def _by_matrix(operation: str, matrix: sp.Matrix, *others: sp.Matrix) -> Any:
    return getattr(matrix, "inv" if operation == "inverse" else operation)(*others)


def by_domain_matrix(operation: str, *matrices: sp.Matrix) -> Any:
    a, *others = DomainMatrix.unify(*map(DomainMatrix.from_Matrix, matrices))
    if operation == "det":
        return a.domain.to_sympy(a.det())
    if operation == "charpoly":
        return sp.PurePoly(a.charpoly(), LAMBDA, domain=a.domain)
    if operation == "inverse":
        # Fraction-free elimination on cleared rows is sympy's fastest way.
        scales, cleared = a.clear_denoms_rowwise(convert=True)
        top, bottom = cleared.solve_den(scales)
    else:
        top, bottom = a.solve_den(*others)
    return top.to_Matrix() / top.domain.to_sympy(bottom)


PROGRAMS = {"polymatrix": _by_polymatrix, "Matrix": _by_matrix, "DomainMatrix": by_domain_matrix}


def _check(operation: str, matrices: list[sp.Matrix], answer: Any) -> None:
    """Compare our answer at one point with mpmath's linear algebra at that point."""
    rng = random.Random(1)
    symbols = sorted(set().union({LAMBDA}, *[matrix.free_symbols for matrix in matrices]), key=str)
    known = {symbol: mpmath.mpf(rng.uniform(0.5, 1)) for symbol in symbols} | {sp.I: mpmath.j}

    def value(node: sp.Expr) -> Any:
        if node.is_Add or node.is_Mul:
            return (mpmath.fsum if node.is_Add else mpmath.fprod)(map(value, node.args))
        if node not in known:
            known[node] = value(node.base) ** int(node.exp) if node.is_Pow else mpmath.mpmathify(node)
        return known[node]

    def at(matrix: Any) -> Any:
        return mpmath.matrix([list(map(value, row)) for row in sp.Matrix(matrix).tolist()])

    with mpmath.workdps(120):
        a = at(matrices[0])
        if operation == "charpoly":
            found = mpmath.matrix([mpmath.polyval(list(at(answer.all_coeffs())), known[LAMBDA])])
            expected = mpmath.matrix([mpmath.det(known[LAMBDA] * mpmath.eye(a.rows) - a)])
        elif operation == "det":
            found, expected = at([answer]), mpmath.matrix([mpmath.det(a)])
        else:
            found, expected = at(answer), a**-1 * (at(matrices[1]) if matrices[1:] else 1)
        if mpmath.mnorm(found - expected, 1) > 1e-9 * mpmath.mnorm(expected, 1):
            raise AssertionError(f"the {operation} is wrong")


def _measure(name: str, program: str, limit: float) -> float | str:
    case = CASES[name]
    matrices = case.build(random.Random(0))

    def prepare() -> tuple[Any, ...]:
        sp.core.cache.clear_cache()
        return case.operation, *matrices

    if program in PEERS:
        try:
            return timing.best_of(PROGRAMS[program], prepare, limit=limit, patience=1).seconds
        except sp.polys.polyerrors.BasePolynomialError as error:
            return type(error).__name__
    _check(case.operation, matrices, PROGRAMS[program](*prepare()))
    return timing.best_of(PROGRAMS[program], prepare, patience=1.5).seconds


def measure(name: str, limit: float) -> record.Row:
    """Seconds for each program. A peer that passes the limit has None, and one that fails its error."""
    if name == "building":
        return measure_building()
    row: record.Row = {
        **dict.fromkeys(PEERS),
        "polymatrix": timing.in_process(_measure, name, "polymatrix", limit),
    }
    # However slow we are, a peer runs for long enough to show a gain of 20 times.
    row["limit"] = limit = max(limit, round(22 * row["polymatrix"]))
    for peer in PEERS:
        with suppress(timing.TimeLimit):
            row[peer] = timing.in_process(_measure, name, peer, limit)
    return row


def measure_building() -> record.Row:
    """Seconds for each term of a sum in four variables: ours, and sympy's `as_expr`."""
    names = ("w", "x", "y", "z")
    poly = (1 + sum(ring(4).gens())) ** 16
    theirs = sp.Poly.from_dict(Table.scalar(poly).terms()[0], sp.symbols(names))

    def fresh() -> tuple[()]:
        sp.core.cache.clear_cache()
        return ()

    ours = timing.best_of(lambda: to_expressions(Table.scalar(poly), names)[0], fresh)
    slow = timing.best_of(theirs.as_expr, fresh, patience=1)
    if ours.result != slow.result:
        raise AssertionError("the two sums differ")
    return {"terms": len(poly), "polymatrix": ours.seconds, "as_expr": slow.seconds}


def _line(row: record.Row) -> list[str]:
    times = {peer: row[peer] for peer in PEERS if isinstance(row[peer], float)}
    failures = {peer: f"`{row[peer]}`" for peer in PEERS if isinstance(row[peer], str)}
    shown = failures | {peer: record.format_seconds(seconds) for peer, seconds in times.items()}
    cells = [shown.get(peer, f"more than {row['limit']:g} s") for peer in PEERS]
    best = min(times.values(), default=None)
    gain = record.format_gain((best or row["limit"]) / row["polymatrix"])
    ours = record.format_seconds(row["polymatrix"])
    return [CASES[row["case"]].title, *cells, ours, gain if best else f"more than {gain}"]


def write(rows: dict[str, record.Row]) -> None:
    lines = [_line(rows[name]) for name in CASES if name in rows]
    parts = [record.table(["Case", "`Matrix`", "`DomainMatrix`", "`symbolic`", "Gain"], lines)]
    if row := rows.get("building"):
        ours, theirs = (record.format_seconds(row[key] / row["terms"]) for key in ("polymatrix", "as_expr"))
        parts.append(
            f"Building a sum of {row['terms']:,} terms in four variables takes {ours} a term, "
            f"against {theirs} for sympy's `as_expr()`."
        )
    record.write_section(PAGE, NAME, "\n\n".join([*parts, record.describe(NAME)]))


if __name__ == "__main__":
    command.run(NAME, __doc__, [*CASES, "building"], measure, str, write, limit=8)
