"""An answer in the form that the command prints, which never passes through sympy's expressions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpz_mpoly
from sympy import Add, Expr, Matrix, Mul, Symbol

from polymatrix.errors import ArgumentError
from polymatrix.operations.base import Operation, Result
from polymatrix.storage import rings, shapes
from polymatrix.storage.quotients import Product
from polymatrix.symbolic.calls import MatrixCall
from polymatrix.symbolic.nested.calls import NestedCall, is_nested
from polymatrix.symbolic.nested.steps import cse
from polymatrix.symbolic.relations import sensitivity


@dataclass(frozen=True)
class Answer:
    """An exact answer for printing: products, row by row, in one variable for each of `generators`."""

    shape: shapes.Shape
    entries: list[Product]
    generators: tuple[Expr, ...]

    def to_sympy(self) -> Any:
        def expression(poly: fmpz_mpoly) -> Expr:
            terms = zip(poly.monoms(), poly.coeffs())
            return Add(*[Mul(int(c), *[g ** int(k) for g, k in zip(self.generators, m)]) for m, c in terms])

        return Matrix(
            *self.shape, [Mul(*[expression(poly) ** k for poly, k in entry]) for entry in self.entries]
        )


@dataclass(frozen=True)
class Steps:
    """A nested answer for printing: short assignments in order, and the entries in their symbols."""

    shape: shapes.Shape
    steps: list[tuple[Symbol, Expr]]
    entries: list[Expr]


def _printable(
    call: MatrixCall, polys: list[fmpz_mpoly], order: Sequence[str]
) -> tuple[list[fmpz_mpoly], list[Expr]]:
    """The polynomials with their variables in an order for reading, and x*sqrt(x) in place of sqrt(x)^3."""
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
    ranks = {Symbol(name): rank for rank, name in enumerate(names)} | {call.variable: -1}
    columns.sort(key=lambda column: ranks.get(column[0], len(ranks)))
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


def _with_positive_leads(entry: Product) -> Product:
    """A new order of the variables may change signs, which all go to the first factor."""
    (first, _), *rest = entry
    flips = sum(count for poly, count in rest if poly.leading_coefficient() < 0)
    rest = [(-poly if poly.leading_coefficient() < 0 else poly, count) for poly, count in rest]
    return [(-first if flips % 2 else first, 1), *rest]


def compute(
    operation: Operation,
    matrices: Sequence[object],
    var: str = "lambda",
    order: Sequence[str] = (),
    **keywords: Any,
) -> Answer | Steps | int:
    """What the command prints. A rank is an int, and a charpoly is one value with `var` in it.

    Symbols come first, in the given `order` or else in the natural one.
    """
    keywords, variable = {**keywords, "rational": True}, var if operation.new_variable else None
    call: MatrixCall | NestedCall
    if is_nested(operation, keywords):
        call = NestedCall(operation, matrices, keywords, variable)
    else:
        call = MatrixCall(operation, matrices, keywords, variable, holds_variable=True)
    if call.variable is not None and call.variable.name != var:
        raise ArgumentError(f"{var!r} is already a variable of the matrix; choose another name with var=")
    errors = sensitivity.printing_errors(call.operands) if operation.decides_zero else {}
    if isinstance(call, NestedCall):
        call.errors = errors
        shape, expressions = call.expressions()
        return Steps(shape, *cse(expressions))
    sensitivity.check(call.operands, call.matrices, call.judge, errors)
    if operation.result is Result.INTEGER:
        return call.integer()
    if call.style.form == "factored":
        shape, entries = call.factored()
    else:
        shape, values = call.fractions()
        entries = [[(top, 1), (bottom, -1)] for top, bottom in values]
    polys, generators = _printable(call, [poly for entry in entries for poly, _ in entry], order)
    moved = iter(polys)
    entries = [_with_positive_leads([(next(moved), count) for _, count in entry]) for entry in entries]
    return Answer(shape, entries, tuple(generators))
