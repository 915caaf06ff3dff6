"""The operations that the forms use for their proofs. They lie a layer above, so they are passed in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from flint import fmpz_poly

from polymatrix.normal_forms.dense import Dense, Poly
from polymatrix.runtime.compiled import LOADING_SECONDS, load_seconds
from polymatrix.runtime.options import Options
from polymatrix.storage.table import Tables

Engine = Callable[[Tables, Options], Tables]
# Planning and conversions for one operation, on operands that are not tiny.
_CALL_SECONDS = 0.015


@dataclass(frozen=True)
class Engines:
    """Operations over Z[x], with the options of one call."""

    options: Options
    _det: Engine
    _matmul: Engine
    _solve: Engine
    _rank: Engine

    def _run(self, engine: Engine, *operands: Dense) -> list[Dense]:
        results = engine(tuple(operand.table() for operand in operands), self.options)
        return [Dense.from_table(result, self.options.max_memory) for result in results]

    def is_quicker_by_hand(self, products: list[tuple[int, int, int]]) -> bool:
        """Whether to prefer these products of FLINT's dense polynomials to a call of an operation.

        Each item is a number of products, with the length and the bits of their factors.
        """
        seconds = sum(count * (1e-6 + 1e-9 * length * (20 + bits)) for count, length, bits in products)
        if self.options.method != "auto" or seconds == 0:
            return seconds == 0
        return seconds < _CALL_SECONDS + min(load_seconds(), LOADING_SECONDS) / 2

    def det(self, matrix: Dense) -> Poly:
        return self._run(self._det, matrix)[0].polys()[0][0]

    def rank(self, matrix: Dense) -> int:
        return int(self._run(self._rank, matrix)[0].values.sum())

    def matmul(self, left: Dense, right: Dense) -> Dense:
        count = int((left.lengths > 0).sum(axis=0) @ (right.lengths > 0).sum(axis=1))
        length = int(max(left.lengths.max(initial=0), right.lengths.max(initial=0)))
        if not self.is_quicker_by_hand([(count, length, max(left.bits, right.bits))]):
            return self._run(self._matmul, left, right)[0]
        rows, zeros = [], [fmpz_poly()] * right.shape[1]
        others = right.polys()
        for factors in left.polys():
            row = zeros
            for factor, other in zip(factors, others):
                row = [a + factor * b if b else a for a, b in zip(row, other)] if factor else row
            rows.append(row)
        return Dense.from_polys(rows, right.shape[1])

    def solve(self, matrix: Dense, right: Dense) -> tuple[Dense, Poly]:
        """adj(A)·B and det(A), or `SingularMatrixError`."""
        numerators, denominator = self._run(self._solve, matrix, right)
        return numerators, denominator.polys()[0][0]
