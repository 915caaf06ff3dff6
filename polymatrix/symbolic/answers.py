"""An answer in the form that the command prints, which never passes through sympy's expressions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpz_mpoly
from sympy import Add, Expr, Matrix, Mul, Symbol

from polymatrix.convert.from_sympy import balanced
from polymatrix.errors import ArgumentError
from polymatrix.operations.base import Operation, Result
from polymatrix.storage import quotients, rings, shapes
from polymatrix.storage.quotients import Quotient
from polymatrix.symbolic.calls import Call, MatrixCall
from polymatrix.symbolic.relations import sensitivity


@dataclass(frozen=True)
class Answer:
    """An exact answer for printing: fractions, row by row, in one variable for each of `generators`."""

    shape: shapes.Shape
    numerators: list[fmpz_mpoly]
    denominators: list[fmpz_mpoly]
    generators: tuple[Expr, ...]

    def to_sympy(self) -> Any:
        def expression(poly: fmpz_mpoly) -> Expr:
            terms = zip(poly.monoms(), poly.coeffs())
            return Add(*[Mul(int(c), *[g ** int(k) for g, k in zip(self.generators, m)]) for m, c in terms])

        values = zip(self.numerators, self.denominators)
        return Matrix(*self.shape, [expression(top) / expression(bottom) for top, bottom in values])


def _printable(
    call: Call, values: Sequence[Quotient], order: Sequence[str]
) -> tuple[list[fmpz_mpoly], list[Expr]]:
    """The parts of the values in an order for reading, with x*sqrt(x) in place of sqrt(x)^3."""
    generators = call.field.generators
    roots = sum(generator.has_relation for generator in generators)
    columns: list[tuple[Expr, int, int, int]] = []
    for place in (*range(roots, len(generators)), *range(roots)):
        generator = generators[place]
        if generator.has_relation or generator.family.tail != 1 or generator.unit == 1:
            columns.append((generator.expression, place, 1, 0))
        else:
            degree = generator.unit.denominator
            columns += [(generator.family.base, place, degree, 0), (generator.expression, place, 1, degree)]
    names = order or rings.natural_order(str(column[0]) for column in columns if column[0].is_Symbol)
    ranks = {Symbol(name): rank for rank, name in enumerate(names)}
    columns.sort(key=lambda column: ranks.get(column[0], len(ranks)))
    polys = [poly for value in values for poly in value]
    if len(columns) == len(generators):
        places = sorted(range(len(columns)), key=lambda index: columns[index][1])
        polys = [rings.move(poly, places, len(columns)) for poly in polys]
    else:
        polys = [
            rings.ring(len(columns)).from_dict(
                {
                    tuple(m[p] % modulus if modulus else m[p] // step for _, p, step, modulus in columns): c
                    for m, c in zip(poly.monoms(), poly.coeffs())
                }
            )
            for poly in polys
        ]
    return polys, [column[0] for column in columns]


def compute(
    operation: Operation,
    matrices: Sequence[object],
    var: str = "lambda",
    order: Sequence[str] = (),
    **keywords: Any,
) -> Answer | int:
    """What the command prints. A rank is an int, and a charpoly is one fraction with `var` in it.

    Symbols come first, in the given `order` or else in the natural one.
    """
    call = MatrixCall(operation, matrices, {**keywords, "rational": True})
    if operation.decides_zero:
        sensitivity.check(
            call.operands, call.matrices, call.judge, sensitivity.printing_errors(call.operands)
        )
    if operation.result is Result.INTEGER:
        return call.integer()
    if operation.new_variable and call.free_name(var).name != var:
        raise ArgumentError(f"{var!r} is already a variable of the matrix; choose another name with var=")
    shape, values = call.run()
    polys, generators = _printable(call, values, order)
    fractions = list(zip(polys[::2], polys[1::2]))
    if operation.new_variable:
        nvars = len(generators) + 1
        bottom = quotients.lcm(polys[1::2], rings.ring(nvars - 1).constant(1))
        terms = [
            rings.move(top * (bottom / below), range(1, nvars), nvars) * rings.ring(nvars).gen(0) ** power
            for power, (top, below) in enumerate(reversed(fractions))
        ]
        fractions = [(balanced(terms, fmpz_mpoly.__add__), rings.move(bottom, range(1, nvars), nvars))]
        shape, generators = (1, 1), [Symbol(var), *generators]
    fractions = [
        (-top, -bottom) if bottom.leading_coefficient() < 0 else (top, bottom) for top, bottom in fractions
    ]
    return Answer(
        shape, [top for top, _ in fractions], [bottom for _, bottom in fractions], tuple(generators)
    )
