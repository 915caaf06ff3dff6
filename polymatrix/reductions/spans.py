"""Exact tests that the later columns of a matrix lie in the span of the first, which are independent."""

from __future__ import annotations

import math
from fractions import Fraction

from flint import nmod_mat

from polymatrix.direct.arithmetic import Arithmetic
from polymatrix.direct.elimination import Elimination
from polymatrix.direct.forms import Form
from polymatrix.storage.table import Table, Tables

# A relation between columns: the weight of each one that takes part.
Relation = dict[int, int]
# A residue is taken for a fraction if both its parts are below the prime's root over this.
_MARGIN = 8


def verdict(holds: bool, nvars: int) -> Tables:
    """The answer as a table: 0 if the columns lie in the span, and else 1."""
    return (Table.zeros((1, 1), nvars) if holds else Table.identity(1, nvars),)


def by_elimination(rank: int, operands: Tables, form: Form, ring: Arithmetic) -> Tables:
    """Bareiss's elimination on the first columns must leave nothing of the other rows."""
    height = operands[0].shape[0]
    # Pivots are taken only from the square part, so the later columns are moved beyond it.
    rows = [{j + height * (j >= rank): entry for j, entry in row.items()} for row in form.rows(operands[0])]
    state = Elimination(rows, ring)
    while place := state.best_pivot():
        state.step(*place)
        ring.finish_stage(1 / rank, state.rows.values())
    return verdict(not any(state.rows.values()), form.nvars)


def _small_fraction(residue: int, prime: int) -> Fraction | None:
    """Wang's rational reconstruction: Euclid's algorithm, stopped half way."""
    limit, (before, now), (earlier, factor) = math.isqrt(prime) // _MARGIN + 1, (prime, residue), (0, 1)
    while now > limit:
        quotient = before // now
        before, now, earlier, factor = now, before - quotient * now, factor, earlier - quotient * factor
    return Fraction(now, factor) if abs(factor) <= limit else None


def constant_relations(image: nmod_mat, rank: int) -> list[Relation] | None:
    """A relation with small integer weights for each later column, if an image suggests them.

    So it is with a Laplacian, whose columns add up to zero, and with a column that is repeated.
    """
    reduced, relations = image.rref()[0], []
    for column in range(rank, image.ncols()):
        shares = {column: Fraction(-1)}
        for row in range(rank):
            if (share := _small_fraction(int(reduced[row, column]), int(image.modulus()))) is None:
                return None
            shares[row] = share
        scale = math.lcm(*(share.denominator for share in shares.values()))
        relations.append({j: int(share * scale) for j, share in shares.items() if share})
    return relations


def satisfies(table: Table, relations: list[Relation]) -> bool:
    """Whether each relation holds in every row."""
    return not any(
        sum(row[j] * weight for j, weight in relation.items() if row[j])
        for row in table.rows()
        for relation in relations
    )
