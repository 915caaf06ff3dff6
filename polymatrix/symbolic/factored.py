"""Answers as products of irreducible factors, for `form="factored"`. What was found apart stays apart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import chain

from flint import fmpz_mpoly

from polymatrix.convert.from_sympy import balanced
from polymatrix.operations.base import FractionJob, Operation
from polymatrix.operations.factors import det_parts
from polymatrix.reductions.blocks import Block
from polymatrix.reductions.denominators import Fractions, proper
from polymatrix.storage import divisors, quotients
from polymatrix.storage.quotients import Distinct, Product, Quotient
from polymatrix.symbolic import trig
from polymatrix.symbolic.fractions.field import Field

# The gcds of a trial elimination are prompt for fractions of up to this many terms.
_SHORT_FRACTION = 40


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
    bottom = field.common_multiple([below for _, below in coefficients])
    terms = [
        quotients.times(top, bottom / below) * field.new_variable**power
        for power, (top, below) in enumerate(reversed(coefficients))
    ]
    top = balanced(terms, fmpz_mpoly.__add__)
    return field.quotient(top, [bottom]) if field.modulus else (top, bottom)


def _without_contents(rows: list[list[Quotient]], taken: list[Quotient]) -> list[list[Quotient]]:
    """The transpose, without what the entries of each row share above or below. That is added to `taken`."""
    result = []
    for row in rows:
        nonzero = [value for value in row if value[0]] or [(row[0][1], row[0][1])]
        above, below = (reduce(divisors.common_factor, polys) for polys in zip(*nonzero))
        taken.append((above, below))
        result.append([(top / above, bottom / below) if top else (top, bottom) for top, bottom in row])
    return list(map(list, zip(*result)))


def _length(values: Iterable[Quotient]) -> int:
    return sum(len(top) + len(bottom) for top, bottom in values)


def _shrunk(matrix: Fractions) -> tuple[list[Quotient], Fractions]:
    """Factors of the determinant, and a smaller matrix that has the others.

    Pivots are eliminated for as long as the entries get no longer once their rows and columns lose their
    contents, as those of Cauchy's matrix do. Clearing the denominators first would hide that.
    """
    taken: list[Quotient] = []
    if not matrix.field.is_free or all(len(bottom) == 1 for _, bottom in matrix.values):
        return taken, matrix
    while (size := matrix.shape[0]) > 2:
        rows = [list(matrix.values[i * size : (i + 1) * size]) for i in range(size)]
        lengths = [(_length([value]), place) for place, value in enumerate(matrix.values) if value[0]]
        if not lengths or max(lengths)[0] > _SHORT_FRACTION:
            break
        i, j = divmod(min(lengths)[1], size)
        first = rows.pop(i)
        top, bottom = first.pop(j)
        for row in rows:
            scale = quotients.multiply(row.pop(j), (-bottom, top))
            row[:] = [
                quotients.add(value, quotients.multiply(scale, other)) for value, other in zip(row, first)
            ]
        found = [((-1) ** (i + j) * top, bottom)]
        rest = list(chain.from_iterable(_without_contents(_without_contents(rows, found), found)))
        if _length(rest) > _length(matrix.values):
            break
        taken, matrix = taken + found, Fractions(matrix.field, (size - 1, size - 1), rest)
    return taken, matrix


def by_blocks(
    operation: Operation, job: FractionJob, field: Field, sign: int, blocks: Sequence[Block]
) -> Product:
    """A determinant, from those of its diagonal blocks."""
    values = [(sign * field.one, field.one)]
    for block in blocks:
        part = job._replace(matrices=[job.matrices[0].take(*block)])
        if operation.new_variable:
            values.append(joined(operation.on_fractions(part).values, field))
        elif field.angles:
            # The relation is best applied to a whole determinant, where the squares meet.
            values += trig.on_fractions(operation, part, field).values
        else:
            taken, rest = _shrunk(part.matrices[0])
            if field.modulus:
                # The elimination was over Z. It holds modulo p unless a denominator vanishes there.
                if not all(field.reduced(bottom)[0] for _, bottom in (*taken, *rest.values)):
                    taken, rest = [], part.matrices[0]
                taken = [field.quotient(top, [bottom]) for top, bottom in taken]
            values += taken
            table, rows, columns = rest.cleared()
            values += [field.quotient(poly, []) for poly in det_parts(table, job.options)]
            values += [field.quotient(field.one, [scale]) for scale in proper(rows + columns)]
    return product_of(values, field)
