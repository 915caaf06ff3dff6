"""Answers as products of irreducible factors, for `form="factored"`. What was found apart stays apart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from flint import fmpz_mpoly

from polymatrix.convert.from_sympy import balanced
from polymatrix.operations.base import FractionJob, Operation
from polymatrix.reductions.blocks import Block
from polymatrix.storage import quotients
from polymatrix.storage.quotients import Distinct, Product, Quotient
from polymatrix.symbolic import trig
from polymatrix.symbolic.fractions.field import Field


def product_of(values: Iterable[Quotient], field: Field) -> Product:
    """The product of fractions: one term over another, and then powers of distinct irreducible factors."""
    factors, counts = Distinct(), Counter[int]()

    def split(poly: fmpz_mpoly, sign: int) -> fmpz_mpoly:
        term, found = field.factors.irreducible(poly)
        for factor, count in found:
            counts[factors.place(factor)] += sign * count
        return term

    values = list(values)
    if not all(top for top, _ in values):
        return [(field.zero, 1), (field.one, -1)]
    above = below = field.one
    for top, bottom in values:
        above, below = above * split(top, 1), below * split(bottom, -1)
    # Roots from different fractions meet here, and the square of one may be a sum.
    top, bottom = field.quotient(above, [below]) if not field.angles else quotients.cancel(above, below)
    top, bottom = split(top, 1), split(bottom, -1)
    terms = [(top, 1), (bottom, -1)] if bottom.leading_coefficient() > 0 else [(-top, 1), (-bottom, -1)]
    return terms + [(factors.polys[place], count) for place, count in counts.items() if count]


def joined(coefficients: Sequence[Quotient], field: Field) -> Quotient:
    """The polynomial in the field's new variable with these coefficients, the leading one first."""
    bottom = quotients.lcm([below for _, below in coefficients], field.one)
    terms = [
        quotients.times(top, bottom / below) * field.new_variable**power
        for power, (top, below) in enumerate(reversed(coefficients))
    ]
    return balanced(terms, fmpz_mpoly.__add__), bottom


def by_blocks(
    operation: Operation, job: FractionJob, field: Field, sign: int, blocks: Sequence[Block]
) -> Product:
    """A determinant, from those of its diagonal blocks."""
    values = [(sign * field.one, field.one)]
    for block in blocks:
        found = trig.on_fractions(
            operation, job._replace(matrices=[job.matrices[0].take(*block)]), field
        ).values
        values.append(joined(found, field) if operation.new_variable else found[0])
    return product_of(values, field)
