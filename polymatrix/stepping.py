"""Time steps for y' = A·y + b(t), with a rational matrix A and polynomials b, free of rounding error.

>>> from polymatrix import stepping
>>> stepping.integrate([[1]], [1], "0.1", 2, method="euler")
[Fraction(121, 100)]

A step multiplies the state (y, 1, t, …, t^d) by a matrix that is a polynomial in the step size h.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, Unpack

from flint import fmpq, fmpq_mat, fmpz

from polymatrix.errors import ArgumentError, ShapeError, TooLargeError
from polymatrix.matrix import PolyMatrix
from polymatrix.polynomial import Polynomial
from polymatrix.rns import exact
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import RunKeywords, check_options
from polymatrix.runtime.signatures import spelled_out
from polymatrix.text import grammar
from polymatrix.text.grammar.values import Polynomials
from polymatrix.values.entries import is_sympy

__all__ = ["decimal_step", "integrate", "step_matrix", "to_decimal"]

# Each stage as (c, weight): its slope is taken at t + c·h, after c·h along the slope of the stage before.
_STAGES = {
    "euler": [(fmpq(0), fmpq(1))],
    "heun": [(fmpq(0), fmpq(1, 2)), (fmpq(1), fmpq(1, 2))],
    "rk4": [(fmpq(c, 2), fmpq(weight, 6)) for c, weight in ((0, 1), (1, 2), (1, 2), (2, 1))],
}
_MAX_ORDER, _MAX_DEGREE, _MAX_STEPS = 10_000, 200, 2**62


def _order(method: str, order: int | None) -> int:
    if not isinstance(method, str) or method not in (*_STAGES, "taylor"):
        raise ArgumentError(f"method must be one of {', '.join(_STAGES)}, taylor, not {method!r}")
    if method != "taylor":
        if order is not None:
            raise ArgumentError(
                f"order= goes with method='taylor'; {method} has order {len(_STAGES[method])}"
            )
        return len(_STAGES[method])
    if order is None or not exact.is_integer(order) or not 1 <= order <= _MAX_ORDER:
        raise ArgumentError(f"method='taylor' needs order=, an integer from 1 to {_MAX_ORDER:,}")
    return int(order)


def _number(value: Any, name: str) -> fmpq:
    return exact.read_each([value], (), exact.rational, name)[0]


def _forcing(entry: Any) -> dict[int, fmpq]:
    """The coefficients of one entry of b, by their powers of t."""
    if isinstance(entry, str | Polynomial) or is_sympy(entry):
        poly, denominator = Polynomials(("t",)).value(grammar.parse_expression(str(entry), ("t",)))
        return {int(power): fmpq(c, denominator) for (power,), c in poly.terms()}
    coefficients, shape = exact.read_array(entry, exact.rational)
    if len(shape) > 1:
        raise ShapeError("a polynomial is text in t, or a flat list of coefficients with the constant first")
    return {power: c for power, c in enumerate(coefficients) if c}


def _system(A: Any, b: Any) -> tuple[fmpq_mat, int]:
    """The matrix G with z' = G·z for the state z = (y, 1, t, …, t^d), and the length of y."""
    entries, shape = exact.read_array(A, exact.rational, "A")
    if len(shape) != 2 or shape[0] != shape[1] or not entries:
        raise ShapeError(f"A must be a square matrix with at least one row, but its shape is {shape}")
    n = shape[0]
    is_list = isinstance(b, Iterable) or hasattr(b, "tolist")
    if b is not None and (isinstance(b, str | dict | set) or not is_list or len(b := [*b]) != n):
        raise ShapeError(f"b must be a list with one polynomial for each of the {n} rows of A")
    forcing = exact.read_each(b or [], (n,), _forcing, "b")
    powers = 1 + max((power for terms in forcing for power in terms), default=-1)
    if powers > _MAX_DEGREE + 1:
        raise TooLargeError(f"b has a degree above the limit of {_MAX_DEGREE}")
    generator = fmpq_mat(n + powers, n + powers)
    for index, entry in enumerate(entries):
        generator[divmod(index, n)] = entry
    for row, terms in enumerate(forcing):
        for power, coefficient in terms.items():
            generator[row, n + power] = coefficient
    for power in range(1, powers):
        generator[n + power, n + power - 1] = power
    return generator, n


def _diagonal(entries: list[Any]) -> fmpq_mat:
    matrix = fmpq_mat(len(entries), len(entries))
    for index, entry in enumerate(entries):
        matrix[index, index] = entry
    return matrix


def _step_terms(generator: fmpq_mat, n: int, method: str, order: int) -> list[fmpq_mat]:
    """The coefficients of the step matrix as a polynomial in h."""
    size, bits = generator.nrows(), max(entry.height_bits() for entry in generator.entries())
    memory = size**2 * (order + size - n) * (64 + order * (bits + math.log2(order * size)) / 8)
    require_memory(memory, None, "the step matrix", "lower the order")
    on_y, on_t = (_diagonal([int((k < n) == wanted) for k in range(size)]) for wanted in (True, False))
    # `clock` moves the powers of t on by exactly h. `ahead` is the series of y(t + h), cut at the order.
    clock, ahead = [on_t], [on_y]
    for k in range(1, order + size - n + 1):
        clock.append(clock[-1] * generator / k)
        ahead.append(ahead[-1] * generator / k if method == "taylor" and k <= order else 0 * on_y)
    slope, field = [0 * on_y] * len(clock), on_y * generator
    for c, weight in _STAGES.get(method, []):
        moved = [on_y, *(c * term for term in slope)]
        slope = [field * (term + c**k * tick) for k, (term, tick) in enumerate(zip(moved, clock))]
        ahead = [on_y, *(total + weight * term for total, term in zip(ahead[1:], slope))]
    return [term + tick for term, tick in zip(ahead, clock)]


def step_matrix(
    A: Any, b: Any = None, *, method: str = "rk4", order: int | None = None
) -> tuple[PolyMatrix, int]:
    """`(S, d)`, such that a step of size h multiplies (y, 1, t, …, t^degree) by S(h)/d. Without b, only y.

    Args:
        A: a square matrix of numbers, as in `integrate`.
        b: a polynomial in t for each row, as in `integrate`.
        method: "euler", "heun", "rk4", or "taylor" with an `order`.
        order: the order of Taylor's method.

    >>> S, d = step_matrix([[1]], method="heun")
    >>> print(S[0, 0], d, sep=", ")
    h^2 + 2*h + 2, 2
    """
    terms = _step_terms(*_system(A, b), method, _order(method, order))
    denominator = math.lcm(*(int(term.numer_denom()[1]) for term in terms))
    layers = [(term * denominator).numer_denom()[0].tolist() for term in terms]
    return PolyMatrix.from_coefficients(layers, "h"), denominator


def _log2(value: fmpq) -> float:
    """log2(max(value, 1)), never below the truth by more than the rounding of a float."""
    return math.log2(int((value * 2**60).ceil())) - 60 + 2**-40 if value > 1 else 0


def _count(value: Any) -> int:
    if not 0 <= exact.integer(value) <= _MAX_STEPS:
        raise ArgumentError("a number of steps is from 0 to 2^62; to go back in time, make h negative")
    return int(value)


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """`Fraction` takes this as it is, where from two integers it would seek their gcd in quadratic time."""

    numerator: int
    denominator: int


@spelled_out
def integrate(
    A: Any,
    y0: Any,
    h: Any,
    steps: int | Iterable[int],
    *,
    b: Any = None,
    t0: Any = 0,
    method: str = "rk4",
    order: int | None = None,
    **keywords: Unpack[RunKeywords],
) -> list[Any]:
    """The exact state of y' = A·y + b(t) after some steps, as a list of fractions.

    A number is an integer, a fraction, a `Decimal`, text such as "1/3", or a float, which stands for the
    decimal that it prints as.

    Args:
        A: a square matrix of numbers.
        y0: the state at `t0`.
        h: the size of a step. It is negative to go back in time.
        steps: how many steps to take. For a list of counts, the result has a state for each.
        b: for each row, text in t, or a list of coefficients with the constant first.
        t0: the time at the start.
        method: "euler", "heun", "rk4", or "taylor" with an `order`.
        order: the order of Taylor's method.

    >>> integrate([[0]], [0], "0.5", [1, 2], b=["2*t"])
    [[Fraction(1, 4)], [Fraction(1, 1)]]
    """
    from polymatrix.rns import recurrence

    options, order = check_options(keywords), _order(method, order)
    (generator, n), h, t0 = _system(A, b), _number(h, "h"), _number(t0, "t0")
    y, shape = exact.read_array(y0, exact.rational, "y0")
    if shape not in ((n,), (n, 1)):
        raise ShapeError(f"y0 must have one number for each of the {n} rows of A, but its shape is {shape}")
    counts, asked = exact.read_array(steps if exact.is_integer(steps) else _listed(steps), _count, "steps")
    if len(asked) > 1:
        raise ShapeError(f"steps must be a count or a flat list of counts, but its shape is {asked}")
    if not counts:
        return []
    step, size, stops = 0 * generator, generator.nrows(), sorted(set(counts))
    for term in reversed(_step_terms(generator, n, method, order)):
        step = step * h + term
    # In these units the state is whole, and only the block that takes y to y has a denominator left.
    tick, degree = h.q.lcm(t0.q), max(size - n - 1, 0)
    pushes = (step[i, j].q for i in range(n) for j in range(n, size))
    unit = math.lcm(*(int(x.q) for x in y), *map(int, pushes)) * tick**degree
    units = [fmpq(unit)] * n + [fmpq(tick) ** k for k in range(size - n)]
    whole, denominator = (_diagonal(units) * step * _diagonal([1 / u for u in units])).numer_denom()
    start = [int((u * x).p) for u, x in zip(units, y + [t0**k for k in range(size - n)])]
    # With y ← P·y + Q·(1, t, …), in the maximum norm |y_k| ≤ max(1, |P|)^k · (|y_0| + k·|Q|·max(1, |t|)^d).
    rows = [list(map(abs, row)) for row in step.tolist()[:n]]
    growth = _log2(max(1, *(sum(row[:n]) for row in rows)) * fmpq(denominator))
    push = max(sum(row[n:]) for row in rows) * max(1, abs(t0), abs(t0 + stops[-1] * h)) ** degree
    base = _log2(unit * (max(map(abs, y)) + stops[-1] * push)) + 1
    columns = list(map(int, whole.transpose().entries()))
    found = recurrence.terms(columns, start, stops, [base + k * growth for k in stops], n, options)
    states, below, reached = {}, fmpz(unit), 0
    for stop, numerators in zip(stops, found):
        below, reached = below * denominator ** (stop - reached), stop
        values = (fmpq(numerator, below) for numerator in numerators)
        states[stop] = [Fraction(_LowestTerms(int(x.p), int(x.q))) for x in values]  # type: ignore[call-overload]
    return [list(states[count]) for count in counts] if asked else states[counts[0]]


def _listed(steps: Any) -> Any:
    return list(steps) if isinstance(steps, Iterable) and getattr(steps, "ndim", 1) != 0 else steps


def decimal_step(limit: Any, *, method: str = "rk4", order: int | None = None) -> Decimal:
    """A step, at most `limit` in magnitude, that the method divides only into finite decimals.

    It is `limit` if that will do, and otherwise the largest of those with the fewest decimal places.

    Args:
        limit: the largest step that is acceptable, as a number or as text.
        method: "euler", "heun", "rk4", or "taylor" with an `order`.
        order: the order of Taylor's method.

    >>> decimal_step("0.1", method="rk4")
    Decimal('0.09')
    """
    order, size = _order(method, order), _number(limit, "limit")
    if not size:
        raise ArgumentError("limit must not be zero")
    # A method of order p divides h by numbers up to p, or by their products with 2.
    multiple = math.lcm(*range(1, order + 1))
    multiple //= math.gcd(multiple, 10 ** multiple.bit_length())
    if exact.decimal_parts(size / multiple) is None or exact.decimal_parts(size) is None:
        ratio = abs(size) / multiple
        place = fmpq(10) ** (len(str(ratio.p)) - len(str(ratio.q)))
        place = place if place <= ratio else place / 10
        size = (ratio / place).floor() * place * multiple * (1 if size > 0 else -1)
    return to_decimal(size)


def to_decimal(value: Any) -> Decimal:
    """A fraction as a `Decimal` with all its digits, or `rns.InexactError` if they do not end.

    Args:
        value: a number, such as an entry of what `integrate` returns.

    >>> to_decimal("121/100")
    Decimal('1.21')
    """
    mantissa, exponent = exact.finite_decimal(value)
    return exact.join_decimal(mantissa * fmpz(10) ** max(exponent, 0), min(exponent, 0))
