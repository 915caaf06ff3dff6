"""A change of variables to the lattice that holds the exponents.

Give each row and column a monomial, its *potential*, and divide each entry by its row's over its column's.
The exponents that are left generate a lattice, whose basis gives new variables: fewer, or of lower degree.
Polynomials in x³, homogeneous entries, and the gradings of Sylvester's, circulant and Bloch matrices are all
of this kind. Potentials from a spanning forest of the entries give the least lattice.

Lines that must have the same potential, such as the columns of A and the rows of B in A·B, form a *group*.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polymatrix.direct.ordering import members
from polymatrix.reductions import monomials
from polymatrix.reductions.lattices import Lattice, snug_axes
from polymatrix.reductions.monomials import Exponents, Offsets, by_term, product
from polymatrix.reductions.pattern import pattern_of
from polymatrix.storage.table import Table, Tables
from polymatrix.storage.terms import starts_of

# For each operand, the groups of its rows and of its columns.
Links = Sequence[tuple[int, int]]


class Potentials(NamedTuple):
    """An array for each group, with a row for each line.

    An operand whose rows and columns are one group is also divided by the monomial `shift`.
    """

    groups: list[Exponents]
    shift: Exponents

    def of_operand(self, link: tuple[int, int]) -> Offsets:
        rows, columns = link
        return self.groups[rows] + self.shift * (rows == columns), -self.groups[columns]


def _zero_potentials(operands: Tables, links: Links, kind: np.dtype[np.generic]) -> Potentials:
    sizes = {group: size for table, link in zip(operands, links) for group, size in zip(link, table.shape)}
    nvars = operands[0].nvars
    return Potentials([np.zeros((sizes[g], nvars), kind) for g in sorted(sizes)], np.zeros(nvars, kind))


def _common(operands: Tables, links: Links, supports: list[Exponents]) -> Potentials:
    """Potentials that are the same throughout a group, and take one monomial out of each operand."""
    found = _zero_potentials(operands, links, np.result_type(*supports))
    for (rows, columns), support in zip(links, supports):
        if len(support) and rows == columns:
            found.shift[:] = support[0]
        elif len(support):
            found.groups[columns][:] = found.groups[rows][0] - support[0]
    return found


def _by_forest(operands: Tables, links: Links, supports: list[Exponents]) -> Potentials:
    """Potentials that make the first term of each entry of a spanning forest a constant."""
    found = _zero_potentials(operands, links, np.result_type(*supports))
    groups, starts = found.groups, [starts_of(table.lengths) for table in operands]
    for table, link, support, start in zip(operands, links, supports, starts):
        if link[0] == link[1] and len(support):
            diagonal = table.places[table.places % (table.shape[1] + 1) == 0]
            found.shift[:] = support[start[diagonal[0]] if len(diagonal) else 0]
    sides = list(zip(operands, links, supports, starts, map(pattern_of, operands)))
    unseen = [(1 << len(group)) - 1 for group in groups]
    waiting: list[tuple[int, int]] = []
    while waiting or any(unseen):
        if not waiting:
            root = next(g for g, mask in enumerate(unseen) if mask)
            waiting.append((root, unseen[root].bit_length() - 1))
            unseen[root] ^= 1 << waiting[0][1]
        group, line = waiting.pop(0)
        for table, link, support, start, pattern in sides:
            for side in (0, 1):
                other = link[1 - side]
                if link[side] == group and (reached := members(pattern[side][line] & unseen[other])):
                    unseen[other] &= ~pattern[side][line]
                    lines, width = np.array(reached), table.shape[1]
                    first = support[start[lines * width + line if side else line * width + lines]]
                    first = first - found.shift * (other == group)
                    groups[other][lines] = groups[group][line] + (first if side else -first)
                    waiting += [(other, each) for each in reached]
    return found


class Change(NamedTuple):
    """The operands in new variables. The exponents y of an entry stand for y·`basis` plus its offset."""

    operands: Tables
    basis: Exponents
    potentials: Potentials


def _least_by(keys: Exponents, count: int, values: Exponents) -> Exponents:
    """For each key below `count` the least of its rows of values, in each column; 0 if it has none."""
    least, order = np.zeros((count, values.shape[1]), values.dtype), keys.argsort(kind="stable")
    used, starts = np.unique(keys[order], return_index=True)
    least[used] = np.minimum.reduceat(values[order], starts, axis=0)
    return least


class Grading:
    """The lattice of some operands. Unless found `by_entry`, which reads every term, it may be larger."""

    def __init__(self, operands: Tables, links: Links, by_entry: bool) -> None:
        self.operands, self.links, self.by_entry = operands, links, by_entry
        self._supports = list(map(monomials.of_terms if by_entry else monomials.in_use, operands))
        self._potentials = (_by_forest if by_entry else _common)(operands, links, self._supports)
        self._left = np.concatenate([self._divided(k, self._potentials) for k in range(len(operands))])
        # The variables of the highest degree are those that are best lost.
        degrees = np.concatenate(self._supports).max(axis=0, initial=0).tolist()
        self.lattice = Lattice.spanned_by(self._left, sorted(range(len(degrees)), key=degrees.__getitem__))

    @property
    def no_potentials(self) -> Potentials:
        return _zero_potentials(self.operands, self.links, np.dtype(np.int64))

    def _divided(self, operand: int, potentials: Potentials) -> Exponents:
        offsets = potentials.of_operand(self.links[operand])
        return self._supports[operand] - by_term(self.operands[operand], offsets)

    def _least_potentials(self, lattice: Lattice) -> Potentials:
        """One for each coset. They leave the exponents near to what they were, and are often all the same."""
        groups, shift = self._potentials
        return Potentials([lattice.divide(group)[1] for group in groups], lattice.divide(shift[None])[1][0])

    def snug_axes(self) -> tuple[Exponents, Exponents] | None:
        """A turn of the lattice's coordinates that puts the exponents into a smaller box."""
        potentials = self._least_potentials(self.lattice)
        return snug_axes(self.lattice.divide(self._divided(0, potentials))[0])

    def change(self, lattice: Lattice, turn: tuple[Exponents, Exponents] | None, by_line: bool) -> Change:
        """To the coordinates of `lattice`, which holds this one, times the first matrix of `turn`.

        The potentials then take out as high a monomial as divides each operand, or `by_line` each line.
        """
        basis = product(turn[1], lattice.basis) if turn else lattice.basis

        def coordinates(exponents: Exponents) -> Exponents:
            found = lattice.divide(exponents)[0]
            return product(found, turn[0]) if turn else found

        potentials = self._least_potentials(lattice)
        for operand, (table, (rows, columns)) in enumerate(zip(self.operands, self.links)):
            if not len(left := coordinates(self._divided(operand, potentials))):
                continue
            groups = potentials.groups
            if rows == columns:
                shift = potentials.shift + product(left.min(axis=0)[None], basis)[0]
                potentials = potentials._replace(shift=shift)
            elif self.by_entry and (by_line or not monomials.is_uniform(groups[columns])):
                i, j = np.divmod(table.places.repeat(table.lengths[table.places]), table.shape[1])
                if len(self.operands) == 1:
                    least = _least_by(i, table.shape[0], left)
                    groups[rows], left = groups[rows] + product(least, basis), left - least[i]
                groups[columns] = groups[columns] - product(_least_by(j, table.shape[1], left), basis)
            else:
                groups[columns] = groups[columns] - product(left.min(axis=0)[None], basis)

        def reduced(table: Table, link: tuple[int, int]) -> Table:
            offsets = potentials.of_operand(link)
            return monomials.changed(table, offsets, lambda exponents, taken: coordinates(exponents - taken))

        return Change(tuple(map(reduced, self.operands, self.links)), basis, potentials)


def of_determinant(potentials: Potentials) -> Exponents:
    """The monomial that the first two groups take out of a determinant, as one row."""
    rows, columns = potentials.groups[:2]
    return (rows.sum(axis=0) - columns.sum(axis=0))[None]  # type: ignore[no-any-return]


def of_scalar(monomial: Exponents) -> Offsets:
    """The offsets of a 1×1 table, from one row."""
    return monomial, 0 * monomial
