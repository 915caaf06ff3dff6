"""Resultants as determinants of Sylvester's or Bézout's matrix, or by FLINT's own remainder sequence."""

from __future__ import annotations

import math
from contextlib import suppress

from flint import fmpz_mpoly, fmpz_poly

from polymatrix.errors import TooLargeError
from polymatrix.operations.det import DET
from polymatrix.planning.problem import part
from polymatrix.planning.search import choose, run_logged
from polymatrix.planning.steps import Setting, Step, around, cheapest
from polymatrix.reductions.sylvester import bezout, coefficients, sylvester
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options
from polymatrix.storage import guard, residues
from polymatrix.storage.domains import PrimeField, domain
from polymatrix.storage.table import Table, Tables

_FLINT = "FLINT's subresultants"
# FLINT can be neither watched nor interrupted, so it gets only jobs that should be this short.
_UNWATCHED_SECONDS = 2.0
# What planning a determinant takes for each entry of its matrix, and in all.
_ENTRY_SECONDS, _PLANNING_SECONDS = 2e-6, 1e-3
_ENTRY_BYTES = 200
# Beyond this size, a determinant is far behind a remainder sequence on operands with few terms.
_LARGE_MATRIX = 600
# Below this degree, FLINT's half-gcd over GF(p) takes a few seconds at most.
_DENSE_DEGREE = 2**19


def _log_size(f: fmpz_mpoly, g: fmpz_mpoly, axis: int) -> tuple[float, float]:
    """Proven bounds on log2 of the terms, and on the bits, of a resultant."""
    n, m = (min(int(poly.degrees()[axis]), 2**200) for poly in (f, g))
    degrees = [m * int(a) + n * int(b) for a, b in zip(f.degrees(), g.degrees())]
    del degrees[axis]
    choices = guard.log_binomial(len(f) + m - 1, m) + guard.log_binomial(len(g) + n - 1, n)
    space = guard.log_monomials(degrees, int(f.total_degree() * g.total_degree()))
    return min(choices, space, 200), m * guard.log_norm(f) + n * guard.log_norm(g)


def _by_flint(setting: Setting, f: fmpz_mpoly, g: fmpz_mpoly, axis: int) -> Step:
    short, long = sorted(min(int(poly.degrees()[axis]), 2**200) for poly in (f, g))
    log_terms, bits = _log_size(f, g, axis)
    terms, nvars = math.exp2(log_terms), f.context().nvars()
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
        require_memory(memory, setting.options.max_memory, "this resultant", "give values to some variables")
        if not modular:
            return (Table.scalar(f.resultant(g, axis)),)
        left, right = (
            fmpz_poly([c.leading_coefficient() for c in coefficients(p, axis)[::-1]]) for p in (f, g)
        )
        return (Table.scalar(f.context().constant(left.resultant(right))),)

    return Step("direct", _FLINT, seconds, memory, run, terms, setting.options.max_memory)


def _as_determinant(setting: Setting, name: str, matrix: Table) -> Step:
    inner = choose(part(setting, DET, matrix, is_read=False))
    return around(
        setting, f"it is the determinant of {name} matrix, of size {matrix.shape[0]}", [inner], inner.run
    )


def _step(setting: Setting, f: fmpz_mpoly, g: fmpz_mpoly, axis: int) -> Step:
    n, m = (int(poly.degrees()[axis]) for poly in (f, g))
    if min(n, m) <= 0:
        value = f - f if min(n, m) < 0 else domain(setting.options.modulus).power(g if n else f, n + m)
        return around(setting, "an operand is constant in the variable", [], lambda: (Table.scalar(value),))
    size, method, flint = min(n + m, 2**200), setting.options.method, None
    if method in ("auto", "direct"):
        prime, is_univariate = setting.options.modulus, sum(f.degrees()) + sum(g.degrees()) == n + m
        if prime and is_univariate and size < _DENSE_DEGREE:
            field, seconds = PrimeField(prime), 2e-5 + 1e-5 * size
            return Step("direct", _FLINT, seconds, 200 * size, lambda: (Table.scalar(field.resultant(f, g)),))
        flint = _by_flint(setting, f, g, axis)
        if (
            size > _LARGE_MATRIX
            and (flint.fits or not setting.fits(_ENTRY_BYTES * size**2))
            and flint.seconds < 1e-9 * size**4
        ):
            return flint
        if flint.fits and flint.seconds < _PLANNING_SECONDS + _ENTRY_SECONDS * size**2:
            return flint
    require_memory(
        _ENTRY_BYTES * size**2, setting.options.max_memory, "the Sylvester matrix", "use method='auto'"
    )
    left, right = coefficients(f, axis), coefficients(g, axis)
    step = _as_determinant(setting, "Sylvester's", sylvester(left, right))
    if flint is None:
        return step
    other = None
    if not step.fits or step.seconds > 5 * (_PLANNING_SECONDS + 5e-6 * n * m + 1e-7 * len(f) * len(g)):
        with suppress(TooLargeError):
            other = _as_determinant(setting, "Bézout's", bezout(left, right))
    return cheapest(step, other, flint if flint.fits and flint.seconds < _UNWATCHED_SECONDS else None)


def resultant(f: Table, g: Table, axis: int, options: Options) -> Table:
    """The determinant of the Sylvester matrix in one variable, with the rows of f first; 0 if either is 0."""
    setting = Setting(options)
    (value,) = run_logged("resultant", setting, _step(setting, f.polys[0], g.polys[0], axis))
    return residues.reduced(value, options.modulus)


def discriminant(f: Table, axis: int, options: Options) -> Table:
    """The discriminant in one variable; 0 if f is constant in it."""
    poly = f.polys[0]
    if (degree := int(poly.degrees()[axis])) <= 0:
        return Table.zeros((1, 1), f.nvars)
    leading = poly // poly.context().gen(axis) ** degree
    ring, slope = domain(options.modulus), residues.reduced_poly(poly.derivative(axis), options.modulus)
    value = resultant(f, Table.scalar(slope), axis, options).polys[0]
    # Over GF(p) the derivative may lose more than one degree, and the resultant a factor `leading` with each.
    if lost := degree - 1 - int(slope.degrees()[axis]):
        value = guard.product(value, ring.power(leading, lost - 1))
    else:
        value = ring.cofactor(value, leading)
    return residues.reduced(Table.scalar(-value if degree % 4 > 1 else value), options.modulus)
