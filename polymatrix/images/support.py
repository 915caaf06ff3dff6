"""Interpolation on a known set of monomials of any shape, in about 1.5 points for each.

Put t^z for the variables, with a random vector z, and work modulo t^N − 1. That is an ordinary job at the
N-th roots of unity, and each coefficient of its result is the sum of those whose exponents e share z·e mod N.
A few such *foldings* are taken, and the sums are peeled apart (van der Hoeven and Lecerf's game of mystery
balls). Whether they can be is known from the exponents beforehand, so luck decides only the number of points.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polymatrix.images.bounds import Bounds
from polymatrix.images.computation import Computation
from polymatrix.images.grid import Grid
from polymatrix.images.pipeline import Job, interpolation_seconds
from polymatrix.modular.primes import Primes, Residues
from polymatrix.runtime.options import Options
from polymatrix.runtime.workers import Workers
from polymatrix.storage.limbs import count_for
from polymatrix.storage.packed import Indices, Packed
from polymatrix.storage.table import Table, Tables

# An operation's work for some operands and bounds.
Builder = Callable[[Tables, Bounds], Computation]

# Each folding has at least this many points for each term that is left, and is the best of a few vectors.
# On simplices of 2 to 9 variables, and on a discriminant, they come to 1.2 to 1.7 points to a term.
_LOAD, _TRIES, POINTS_FOR_A_TERM = 0.4, 3, 1.6
_LEAST_POINTS, _MOST_FOLDINGS = 16, 12
# Few narrow primes have roots of unity of order above 2 to this, so a longer folding takes a second variable.
LEVELS = 15


def coefficients(computation: Computation, grid: Grid, primes: Primes, options: Options) -> Residues:
    """The interpolated result as (prime, point, output)."""
    from polymatrix.images import backward

    values = Job(computation, grid.scheme, grid, primes).images(options)
    if computation.adjust:
        computation.adjust(values, primes)
    seconds = interpolation_seconds(grid, len(primes), computation.recipe.outputs, primes.wide)
    with Workers(replace(options, progress=False), computation.name, seconds) as workers:
        backward.interpolate(workers, seconds, values, grid, primes)
    return values


def with_new_variables(table: Table, exponents: Indices) -> Table:
    """The table with these exponents of new first variables for its packed monomials.

    The old variables stay, so that the monomials stay distinct. A grid with no axis for them sets them to 1.
    """
    packed = Packed(np.hstack([exponents, table.packed.exponents]), table.packed.limbs)
    return Table(table.shape, packed.exponents.shape[1], packed)


class Folding(NamedTuple):
    """Variable k stands for the monomial `vectors[k]`, in variables whose powers repeat after `lengths`."""

    vectors: Indices
    lengths: tuple[int, ...]

    @classmethod
    def draw(cls, points: int, nvars: int, degree: int, generator: np.random.Generator) -> Folding:
        """Exponents up to `degree` that differ by the first length would fall together in every folding."""
        first = min(points, 1 << max(LEVELS, degree.bit_length()))
        lengths = (first,) if first == points else (first, points // first)
        return cls(generator.integers(lengths, size=(nvars, len(lengths))), lengths)

    def exponents(self, exponents: Indices) -> Indices:
        # The lengths are powers of two, so a product that wraps round is still right.
        folded: Indices = exponents @ self.vectors & (np.array(self.lengths) - 1)
        return folded

    def slots(self, exponents: Indices) -> Indices:
        return np.asarray(np.ravel_multi_index(tuple(self.exponents(exponents).T), self.lengths))

    def computation(self, build: Builder, operands: Tables, bits: float) -> tuple[Computation, Grid]:
        """The vectors are for the first variables of the operands. Any others are set to 1."""
        folded = tuple(
            with_new_variables(table, self.exponents(table.packed.exponents[:, : len(self.vectors)]))
            for table in operands
        )
        degrees = (*(length - 1 for length in self.lengths), *[0] * operands[0].nvars)
        return build(folded, Bounds(degrees, sum(degrees), bits)), Grid.box("dft", degrees, in_order=True)


def first_points(terms: float) -> int:
    """The points of the first folding for so many terms."""
    return max(_LEAST_POINTS, 1 << math.ceil(_LOAD * terms).bit_length())


class Support(NamedTuple):
    """Monomials, and foldings that tell them apart. `terms[k]` is the last one left in `sources[k]`."""

    exponents: Indices
    foldings: list[Folding]
    slots: Indices
    terms: Indices
    sources: Indices

    @classmethod
    def of(cls, exponents: Indices) -> Support | None:
        """None if a few foldings do not suffice. They are the same in every run, which a checkpoint needs."""
        from polymatrix.kernels.transforms.peeling import find_order

        (count, nvars), generator = exponents.shape, np.random.default_rng(0)
        left, degree = np.arange(count), int(exponents.max(initial=0))
        foldings: list[Folding] = []
        slots, (terms, sources), total = np.empty((count, 0), np.int64), np.empty((2, count), np.int64), 0
        while len(left) or not foldings:
            if len(foldings) == _MOST_FOLDINGS:
                return None
            # Terms that outlast several foldings differ by multiples of a power of two.
            points, rest = first_points(len(left)) << max(len(foldings) - 3, 0), exponents[left]
            drawn = [Folding.draw(points, nvars, degree, generator) for _ in range(_TRIES)]
            foldings.append(min(drawn, key=lambda each: np.square(np.bincount(each.slots(rest))).sum()))
            slots, total = np.column_stack([slots, total + foldings[-1].slots(exponents)]), total + points
            done, sums = count - len(left), np.zeros((total, 2), np.int64)
            found = find_order(terms[done:], sources[done:], slots[left], sums, np.empty(total, np.int64))
            new = terms[done : done + found]
            left, new[:] = np.delete(left, new), left[new]
        return cls(exponents, foldings, slots, terms, sources)

    @property
    def points(self) -> int:
        return sum(math.prod(folding.lengths) for folding in self.foldings)

    @property
    def levels(self) -> int:
        """The primes must be 1 modulo 2 to this."""
        return max(max(folding.lengths) for folding in self.foldings).bit_length() - 1

    def coefficients(self, build: Builder, operands: Tables, primes: Primes, options: Options) -> Residues:
        """The result as (prime, monomial, output), provided that it has no other monomials."""
        from polymatrix.kernels.transforms.peeling import peel

        jobs = (folding.computation(build, operands, primes.bits) for folding in self.foldings)
        sums = np.concatenate([coefficients(*job, primes, options) for job in jobs], axis=1)
        found = np.empty((len(primes), len(self.exponents), sums.shape[2]), sums.dtype)
        for out, own, prime in zip(found, sums, primes.values.tolist()):
            peel(out, own % prime, prime, self.terms, self.sources, self.slots)
        return found


def recovered(computation: Computation, exponents: Indices, residues: Residues, primes: Primes) -> Table:
    """The result with these coefficients (prime, monomial, output), as the least integers that have them."""
    from polymatrix.modular import crt

    entries, bits = math.prod(computation.shape), min(computation.bounds.bits, primes.bits + 1)
    powers = residues.shape[2] // entries
    residues = residues.reshape(len(primes), len(exponents) * powers, entries)
    used = np.flatnonzero(residues.any(axis=(0, 2)))
    limbs = np.empty((len(used), entries, count_for(bits)), np.uint32)
    if len(used):
        source = residues.take(used, axis=1).reshape(len(primes), -1)
        crt.decode(source, primes.values, limbs.reshape(-1, limbs.shape[2]))
    kept = exponents[used // powers]
    if computation.new_variable:
        kept = np.column_stack([used % powers, kept])
    return computation.result(Packed(kept, limbs))
