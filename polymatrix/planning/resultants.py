"""Resultants as determinants of Sylvester's or Bézout's matrix, or by FLINT's own remainder sequence."""

from __future__ import annotations

import math
from contextlib import suppress

from flint import fmpz, fmpz_mpoly, fmpz_poly

from polymatrix.direct.operations import Tables
from polymatrix.errors import TooLargeError
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Problem, Step, around, cheapest
from polymatrix.runtime.memory import require_memory
from polymatrix.storage import guard
from polymatrix.storage.table import Table

_FLINT = "FLINT's subresultants"
# FLINT can be neither watched nor interrupted, so it gets only jobs that should be this short.
_UNWATCHED_SECONDS = 2.0
# What planning a determinant takes for each entry of its matrix, and in all.
_ENTRY_SECONDS, _PLANNING_SECONDS = 2e-6, 1e-3
_ENTRY_BYTES = 200
# Beyond this size, a determinant is far behind a remainder sequence on operands with few terms.
_LARGE_MATRIX = 600


def coefficients(poly: fmpz_mpoly, axis: int) -> list[fmpz_mpoly]:
    """The coefficients of the powers of one variable, the leading one first."""
    groups: dict[int, dict[tuple[int, ...], fmpz]] = {}
    for monomial, coefficient in poly.terms():
        groups.setdefault(int(monomial[axis]), {})[(*monomial[:axis], 0, *monomial[axis + 1 :])] = coefficient
    build, zero = poly.context().from_dict, poly - poly
    return [build(groups[k]) if k in groups else zero for k in range(max(groups), -1, -1)]


def _shifted(line: list[fmpz_mpoly], count: int) -> list[list[fmpz_mpoly]]:
    zero = line[0] - line[0]
    return [[zero] * shift + line + [zero] * (count - 1 - shift) for shift in range(count)]


def sylvester(f: list[fmpz_mpoly], g: list[fmpz_mpoly]) -> Table:
    rows = _shifted(f, len(g) - 1) + _shifted(g, len(f) - 1)
    return Table.from_rows(rows, len(rows), f[0].context().nvars())


def bezout(f: list[fmpz_mpoly], g: list[fmpz_mpoly]) -> Table:
    """A matrix with the same determinant as Sylvester's, and only the size of the greater degree.

    For n = deg f >= m = deg g, its rows are F·x^(n−m)·g − G·f, where F and G run through the leading parts of
    f and g so that the top powers cancel, and the shifts of g.
    """
    n, m = len(f) - 1, len(g) - 1
    if n < m:
        return bezout([-c for c in g] if n * m % 2 else g, f)
    zero = f[0] - f[0]
    padded, rows, row = g + [zero] * (n - m), [], [zero] * n
    for k in range(m):
        products = (guard.product(f[k], b) - guard.product(g[k], a) for a, b in zip(f[1:], padded[1:]))
        row = [old + new for old, new in zip([*row[1:], zero], products)]
        rows.append(row)
    rows = rows[::-1] + _shifted(g, n - m)
    return Table.from_rows(rows, n, zero.context().nvars())


def _log_size(f: fmpz_mpoly, g: fmpz_mpoly, axis: int) -> tuple[float, float]:
    """Proven bounds on log2 of the terms, and on the bits, of a resultant."""
    n, m = (min(int(poly.degrees()[axis]), 2**200) for poly in (f, g))
    degrees = [m * int(a) + n * int(b) for a, b in zip(f.degrees(), g.degrees())]
    del degrees[axis]
    choices = guard.log_binomial(len(f) + m - 1, m) + guard.log_binomial(len(g) + n - 1, n)
    space = guard.log_monomials(degrees, int(f.total_degree() * g.total_degree()))
    return min(choices, space, 200), m * guard.log_norm(f) + n * guard.log_norm(g)


def _by_flint(problem: Problem, axis: int) -> Step:
    f, g = (table.polys[0] for table in problem.operands)
    short, long = sorted(min(int(poly.degrees()[axis]), 2**200) for poly in (f, g))
    log_terms, bits = _log_size(f, g, axis)
    terms, nvars = math.exp2(log_terms), problem.matrix.nvars
    used = sum(a + b > 0 for a, b in zip(f.degrees(), g.degrees())) - 1
    # Most of the time goes into the last remainders, whose coefficients are minors of nearly the full size.
    steps = min(short * long, (len(f) + len(g)) ** 2 * long.bit_length() * short)
    pairs = terms * (short**2 * terms / 4 ** min(used, 4) + steps * (len(f) + len(g)) / (short + 1))
    seconds = 1e-5 + pairs * (1e-8 + 1e-9 * (bits / 128) ** 1.6)
    memory = (
        guard.WORKING_COPIES * terms * min(short + 2**used, 1e6) * guard.term_bytes(nvars, long, 2 * bits)
    )
    modular = not used and long < 20 * (len(f) + len(g))
    if modular:
        seconds, memory = 1e-6 * long + 1e-9 * (bits / 60 + 1) * (short * long + bits), 100 * long + bits

    def run() -> Tables:
        require_memory(memory, problem.options.max_memory, "this resultant", "give values to some variables")
        if not modular:
            return (Table.scalar(f.resultant(g, axis)),)
        left, right = (
            fmpz_poly([c.leading_coefficient() for c in coefficients(p, axis)[::-1]]) for p in (f, g)
        )
        return (Table.scalar(f.context().constant(left.resultant(right))),)

    return Step("direct", _FLINT, seconds, memory, run, terms, problem.options.max_memory)


def _as_determinant(problem: Problem, name: str, matrix: Table) -> Step:
    inner = choose(problem.part("det", matrix, is_read=False))
    return around(
        problem, f"it is the determinant of {name} matrix, of size {matrix.shape[0]}", [inner], inner.run
    )


def resultant_step(problem: Problem, axis: int) -> Step:
    """The step for the resultant of the two operands, which are 1×1 tables."""
    f, g = (table.polys[0] for table in problem.operands)
    n, m = (int(poly.degrees()[axis]) for poly in (f, g))
    if min(n, m) <= 0:
        value = f - f if min(n, m) < 0 else guard.power(g if n else f, n + m)
        return around(problem, "an operand is constant in the variable", [], lambda: (Table.scalar(value),))
    size, method, flint = min(n + m, 2**200), problem.options.method, None
    if method in ("auto", "direct"):
        flint = _by_flint(problem, axis)
        if (
            size > _LARGE_MATRIX
            and (flint.fits or not problem.fits(_ENTRY_BYTES * size**2))
            and flint.seconds < 1e-9 * size**4
        ):
            return flint
        if flint.fits and flint.seconds < _PLANNING_SECONDS + _ENTRY_SECONDS * size**2:
            return flint
    require_memory(
        _ENTRY_BYTES * size**2, problem.options.max_memory, "the Sylvester matrix", "use method='auto'"
    )
    left, right = coefficients(f, axis), coefficients(g, axis)
    step = _as_determinant(problem, "Sylvester's", sylvester(left, right))
    if flint is None:
        return step
    other = None
    if not step.fits or step.seconds > 5 * (_PLANNING_SECONDS + 5e-6 * n * m + 1e-7 * len(f) * len(g)):
        with suppress(TooLargeError):
            other = _as_determinant(problem, "Bézout's", bezout(left, right))
    return cheapest(step, other, flint if flint.fits and flint.seconds < _UNWATCHED_SECONDS else None)
