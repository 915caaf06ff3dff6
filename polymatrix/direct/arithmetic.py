"""Sums of products, which is all that the direct algorithms ask of their ring, with or without a watch."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from flint import fmpz_poly

from polymatrix.direct.meter import Meter
from polymatrix.direct.meter import OutOfTime as OutOfTime
from polymatrix.runtime.memory import ALWAYS_FITS, memory_limit, require_memory
from polymatrix.runtime.progress import Progress
from polymatrix.storage.guard import WORKING_COPIES, log_monomials, term_bytes

# An `fmpz_mpoly`, an `fmpz_poly` or the sparse engine's `Sparse`; one job uses one kind, and changes none in
# place. An algorithm that uses only `len`, negation and its `Arithmetic` runs on all three.
Poly: TypeAlias = Any
# The non-zero entries of a row, by column.
Row: TypeAlias = dict[int, Poly]
Pairs: TypeAlias = Sequence[tuple[Poly, Poly]]
# Sums that do not depend on each other, by any key. Each has one or more products, and no factor is zero.
Level: TypeAlias = dict[int, list[tuple[Poly, Poly]]]

ADVICE = "give values to some variables, or raise max_memory"
# Python's share of one polynomial, or of one product that waits in a list.
OBJECT_BYTES = 150
# From this length on, merging terms costs more than calling Python.
_LONG = 48
# Work is counted in pairs of terms. These are the least that a pair and a listed product take.
_PAIR_SECONDS, _LISTING_SECONDS = 5e-9, 3e-7
_PAIRS_PER_CALL, _PAIRS_PER_LOOK = 200, 30_000
# FLINT does not return to Python during a product, so Ctrl-C needs long ones to be made in pieces.
PAIRS_PER_PIECE = 20_000_000
# With this many pairs for each monomial of the product's box, FLINT multiplies by a transform.
DENSE_PAIRS = 128


def sum_of_products(pairs: Pairs) -> Poly:
    """The sum of the products of one or more pairs."""
    left, right = pairs[0]
    if len(pairs) > _LONG or (len(pairs) > 3 and len(left) * len(right) > _LONG):
        # Summing by halves copies each term log(n) times, not n times.
        half = len(pairs) // 2
        return sum_of_products(pairs[:half]) + sum_of_products(pairs[half:])
    total = left * right
    for left, right in pairs[1:]:
        total = total + left * right
    return total


class Arithmetic:
    """The ring of a job that is known to be small."""

    def __init__(self, one: Poly) -> None:
        self.one = one
        self.zero = one - one

    def dot(self, pairs: Pairs) -> Poly:
        """The sum of the products of the pairs."""
        return sum_of_products(pairs) if pairs else self.zero

    def sums(self, level: Level, share: float = 0.0) -> Row:
        """The sums of a level that are not zero, which are this share of the job. The level is emptied."""
        return {key: total for key in list(level) if (total := sum_of_products(level.pop(key)))}

    def revise(self, done: float) -> None:
        """Correct the share of the job that is done."""

    def start_expansion(self) -> None:
        """Report that the stages from now on hold minors of the orders 1, 2, 3 and so on."""

    def expect(self, products: int) -> None:
        """Announce that this many products are about to be listed."""

    def finish_stage(self, share: float, live: Iterable[Row] | None) -> None:
        """Report that a share of the job is done, and that only `live` is still held (None: everything)."""


class Watch(Arithmetic):
    """A ring that counts what it holds, and raises `TooLargeError` before FLINT could run out of memory.

    `term_size` bounds the bytes of a term. Its `meter` raises `OutOfTime` once an `allowance` in seconds of
    this thread's processor time is spent, or before a product that would overrun it.
    """

    def __init__(
        self,
        one: Poly,
        term_size: float,
        max_memory: int | None,
        bar: Progress | None = None,
        allowance: float = math.inf,
        patience: float = 0.0,
    ) -> None:
        super().__init__(one)
        # The length of the longest polynomial held at the end of each stage.
        self.lengths: list[int] = []
        self.meter = Meter(bar, allowance, patience)
        self._term_size, self._max_memory = term_size, max_memory
        self._limit = ALWAYS_FITS if max_memory is None else max_memory
        self._held = 0.0
        self._unclocked = 0

    def dot(self, pairs: Pairs) -> Poly:
        if not pairs:
            return self.zero
        terms = 0
        for left, right in pairs:
            terms += len(left) * len(right)
        if (most := self._held + WORKING_COPIES * terms * self._term_size) > self._limit and self._is_past(
            most
        ):
            self._require(WORKING_COPIES * _sum_bytes(pairs))
        self._unclocked += terms + _PAIRS_PER_CALL * len(pairs)
        if self._unclocked > _PAIRS_PER_LOOK:
            self._look_at_clock(0 if terms < 20 * _PAIRS_PER_LOOK else _slow_pairs(pairs) * _PAIR_SECONDS)
        total = sum_of_products(pairs) if terms <= PAIRS_PER_PIECE else self._in_pieces(pairs)
        length = len(total)
        self._held += OBJECT_BYTES + length * self._term_size if length < 1000 else self._bytes(total)
        return total

    def sums(self, level: Level, share: float = 0.0) -> Row:
        totals, each = {}, share / max(len(level), 1)
        for key in list(level):
            if total := self.dot(level.pop(key)):
                totals[key] = total
            self.meter.done += each
        self.meter.advance(0)
        return totals

    def revise(self, done: float) -> None:
        self.meter.done = done

    def start_expansion(self) -> None:
        self.lengths.clear()

    def _in_pieces(self, pairs: Pairs) -> Poly:
        sums: list[Poly] = []
        for left, right in pairs:
            for product in _partial_products(left, right):
                self._look_at_clock(0)
                sums.append(product)
                while len(sums) > 1 and len(sums[-2]) <= 2 * len(sums[-1]):
                    sums.append(sums.pop() + sums.pop())
        return sum(reversed(sums[:-1]), sums[-1])

    def expect(self, products: int) -> None:
        if products > 1000:
            self._look_at_clock(products * _LISTING_SECONDS)
        self._require(products * OBJECT_BYTES)

    def finish_stage(self, share: float, live: Iterable[Row] | None) -> None:
        if live is not None:
            polys = [poly for row in live for poly in row.values()]
            lengths = list(map(len, polys))
            self.lengths.append(max(lengths, default=0))
            self._held = OBJECT_BYTES * len(polys) + sum(lengths) * self._term_size
            if self._held > self._limit / 4:
                self._held = sum(map(self._bytes, polys))
        self.meter.advance(share)

    def _look_at_clock(self, coming: float) -> None:
        self._unclocked = 0
        self.meter.check(coming)
        self.meter.advance(0)

    def _bytes(self, poly: Poly) -> float:
        """About what a polynomial takes. The bound on a term is far too high in the early stages."""
        length = len(poly)
        if length < _LONG:
            return OBJECT_BYTES + length * self._term_size
        if isinstance(poly, fmpz_poly):
            return length * term_bytes(0, 0, poly.height_bits())
        bits = max(poly.coefficient(length * part // 4).bit_length() for part in (1, 2, 3))
        return length * min(self._term_size, term_bytes(poly.context().nvars(), 2**15 - 1, bits))

    def _is_past(self, wanted: float) -> bool:
        if wanted > self._limit:
            self._limit = self._max_memory = memory_limit(self._max_memory)
        return wanted > self._limit

    def _require(self, extra: float) -> None:
        if self._is_past(self._held + extra):
            require_memory(self._held + extra, self._limit, "the next step of the direct method", ADVICE)


def height(poly: Poly) -> int:
    """The bits of the largest coefficient. Those of a long sparse polynomial are sampled."""
    if isinstance(poly, fmpz_poly):
        return int(poly.height_bits())
    length = len(poly)
    values = poly.coeffs() if length <= 64 else [poly.coefficient(k * (length - 1) // 32) for k in range(33)]
    return int(max(max(values, default=0), -min(values, default=0)).bit_length())


def _product_degrees(left: Poly, right: Poly) -> list[int]:
    return [max(int(a + b), 0) for a, b in zip(left.degrees(), right.degrees())]


def _is_dense(left: Poly, right: Poly) -> bool:
    if isinstance(left, fmpz_poly):
        return True
    return math.prod(d + 1 for d in _product_degrees(left, right)) * DENSE_PAIRS < len(left) * len(right)


def _slow_pairs(pairs: Pairs) -> int:
    """The pairs of terms that FLINT will multiply one by one, if all products are like the first."""
    return 0 if _is_dense(*pairs[0]) else sum(len(left) * len(right) for left, right in pairs)


def _partial_products(left: Poly, right: Poly) -> Iterator[Poly]:
    """Polynomials that add up to the product, none of which takes long."""
    short, long = sorted((left, right), key=len)
    if len(short) * len(long) <= PAIRS_PER_PIECE or _is_dense(short, long):
        yield short * long
        return
    terms, step = list(short.terms()), max(1, PAIRS_PER_PIECE // len(long))
    for start in range(0, len(terms), step):
        yield short.context().from_dict(dict(terms[start : start + step])) * long


def _sum_bytes(pairs: Pairs) -> float:
    """About the most that a sum of products can take, from the operands' own degrees and coefficients."""
    bits = max(height(a) + height(b) + min(len(a), len(b)).bit_length() for a, b in pairs)
    if isinstance(pairs[0][0], fmpz_poly):
        return max(len(a) + len(b) for a, b in pairs) * term_bytes(0, 0, bits)
    degrees = [max(column) for column in zip(*(_product_degrees(a, b) for a, b in pairs))]
    total = max(0, *(int(a.total_degree() + b.total_degree()) for a, b in pairs))
    terms = min(sum(len(a) * len(b) for a, b in pairs), 2 ** min(log_monomials(degrees, total), 200))
    return float(terms * term_bytes(len(degrees), max(degrees, default=0), bits))
