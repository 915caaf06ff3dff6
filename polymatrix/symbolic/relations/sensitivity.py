"""A warning for an exact rank that hangs on the last digits of floats.

A matrix A of rank r has det(U·A·V) ≠ 0 for random U and V with r rows and r columns, since that is a random
combination of all its minors of size r. If moving each float within its rounding error changes that number
beyond recognition, then those minors are made of rounding errors.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from operator import mul
from random import Random

from flint import acb, acb_mat, fmpq, nmod_mat, nmod_mpoly_ctx
from sympy import Expr, Rational

from polymatrix.convert.from_sympy import Value
from polymatrix.errors import PrecisionWarning
from polymatrix.reductions.denominators import Fractions
from polymatrix.storage.shapes import Shape
from polymatrix.symbolic.fractions import decimals
from polymatrix.symbolic.fractions.inputs import Operand
from polymatrix.symbolic.locking import working_precision
from polymatrix.symbolic.relations.functions import Ball
from polymatrix.symbolic.relations.points import Point
from polymatrix.symbolic.relations.zeros import Judge

_PRIME = 2**61 - 1
_POINTS, _MOVES = 2, 3
_LARGE_CHANGE = 0.25
_ADVICE = (
    "the answer is exact for the digits given, which may not be what you mean. Give exact entries, such as "
    "Rational(1, 3) or 1/3 in a file, or convert a matrix with sympy.nsimplify(M, rational=True)"
)


class _MovedPoint(Point):
    """A sample point at which each float is moved as well. Floats that are equal stay so."""

    def __init__(self, number: int, errors: Mapping[Expr, Fraction], move: int) -> None:
        super().__init__(number, real=True)
        self._errors, self._moves = errors, Random(move) if move else None
        self._shifts: dict[Expr, Ball] = {}

    def _special(self, node: Expr) -> Ball:
        if self._moves is None or node not in self._errors:
            return super()._special(node)
        if node not in self._shifts:
            share = self._moves.choice((-1, 1)) * self._moves.uniform(0.5, 1)
            self._shifts[node] = share * acb(fmpq(*self._errors[node].as_integer_ratio()))
        return super()._special(node) + self._shifts[node]


def _scale(values: Sequence[Ball]) -> Ball:
    largest = max(value.abs_lower() for value in values)
    return (1 / largest).mid() if largest > 0 else 1


def _hangs(
    entries: Sequence[Expr], shape: Shape, rank: int, errors: Mapping[Expr, Fraction], at: int
) -> bool:
    rng = Random(at)
    left, right = (
        acb_mat(rows, columns, [rng.gauss(0, 1) for _ in range(rows * columns)]) if rows != columns else 1
        for rows, columns in ((rank, shape[0]), (shape[1], rank))
    )

    width = shape[1]
    still = list(map(_MovedPoint(at, errors, 0).value, entries))
    # Rows and columns are brought to one size, so that no minor is drowned by the others.
    rows = [_scale(still[i * width : (i + 1) * width]) for i in range(shape[0])]
    columns = [_scale([value * row for value, row in zip(still[j::width], rows)]) for j in range(width)]
    scales = [row * column for row in rows for column in columns]

    def minors(move: int) -> Ball:
        values = map(_MovedPoint(at, errors, move).value, entries) if move else still
        return (left * acb_mat(*shape, list(map(mul, values, scales))) * right).det()

    exact = minors(0)
    return any(abs(minors(move + 1) - exact) > _LARGE_CHANGE * abs(exact) for move in range(_MOVES))


def _hangs_on_digits(
    entries: Sequence[Expr], shape: Shape, rank: int, errors: Mapping[Expr, Fraction]
) -> bool:
    """Whether the rank could be lower, if each number in `errors` were wrong by that much."""
    bits = max(number._prec if number.is_Float else number.q.bit_length() for number in errors)
    with working_precision(128 + 3 * bits + 4 * rank):
        return rank > 0 and all(_hangs(entries, shape, rank, errors, at) for at in range(_POINTS))


def _warn(claim: str) -> None:
    """Warn at the caller's own line, since Python shows a warning once for each line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "polymatrix":
        frame, level = frame.f_back, level + 1
    warnings.warn(f"{claim} only by the last digits of its floats; {_ADVICE}", PrecisionWarning, level)


def float_errors(floats: Iterable[Expr]) -> dict[Expr, Fraction]:
    """The floats that may have been rounded, and by how much."""
    return {number: error for number in floats if (error := decimals.rounding_error(number))}


def printing_errors(operands: Sequence[Operand]) -> dict[Expr, Fraction]:
    """The same for matrices from a text, whose decimals have become fractions."""
    numbers = {
        number for operand in operands for entry in operand.entries for number in entry.atoms(Rational)
    }
    return {number: error for number in numbers if (error := decimals.printing_error(number))}


def _likely_rank(matrix: Fractions, judge: Judge) -> int:
    table, rng = matrix.cleared().table, Random(0)
    if not judge.field.is_free:
        return len(judge.pivots(table)[0])
    # With huge exponents, only a value modulo a prime is small.
    residues = nmod_mpoly_ctx.get(("x", table.nvars), modulus=_PRIME)
    point = [rng.randrange(_PRIME) for _ in range(table.nvars)]
    values = [residues.from_dict(poly.to_dict())(*point) for poly in table.polys]
    return int(nmod_mat(*table.shape, values, _PRIME).rank())


def _beside(rows: int, left: Sequence[Value], right: Sequence[Value]) -> list[Value]:
    """The entries of two matrices that stand side by side."""
    widths = len(left) // rows, len(right) // rows
    return [
        e for i in range(rows) for part, n in zip((left, right), widths) for e in part[i * n : (i + 1) * n]
    ]


def check(
    operands: Sequence[Operand], matrices: Sequence[Fractions], judge: Judge, errors: Mapping[Expr, Fraction]
) -> None:
    """Warn if the rank of a matrix hangs on `errors`, or else that of the matrix with its right side."""
    if not errors or 0 in operands[0].shape:
        return
    (height, width), rank = operands[0].shape, _likely_rank(matrices[0], judge)
    if _hangs_on_digits(operands[0].entries, (height, width), rank, errors):
        _warn(
            "the matrix is regular"
            if height == width == rank
            else f"the matrix has rank {rank}, and no less,"
        )
    elif len(operands) == 2 and rank < height:
        shape = height, width + operands[1].shape[1]
        system = Fractions(judge.field, shape, _beside(height, matrices[0].values, matrices[1].values))
        entries, whole = (
            _beside(height, operands[0].entries, operands[1].entries),
            _likely_rank(system, judge),
        )
        if whole > rank and _hangs_on_digits(entries, shape, rank + 1, errors):
            _warn("the system lacks a solution")


def check_regular(operand: Operand, errors: Mapping[Expr, Fraction]) -> None:
    """The same for a matrix that is known to be regular."""
    if errors and _hangs_on_digits(operand.entries, operand.shape, operand.shape[0], errors):
        _warn("the matrix is regular")
