"""The operations that the forms use for their proofs. They lie a layer above, so they are passed in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from polymatrix.normal_forms.dense import Dense, Poly
from polymatrix.runtime.options import Options
from polymatrix.storage.table import Tables

Engine = Callable[[Tables, Options], Tables]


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

    def det(self, matrix: Dense) -> Poly:
        return self._run(self._det, matrix)[0].polys()[0][0]

    def rank(self, matrix: Dense) -> int:
        return int(self._run(self._rank, matrix)[0].values.sum())

    def matmul(self, left: Dense, right: Dense) -> Dense:
        return self._run(self._matmul, left, right)[0]

    def solve(self, matrix: Dense, right: Dense) -> tuple[Dense, Poly]:
        """adj(A)·B and det(A), or `SingularMatrixError`."""
        numerators, denominator = self._run(self._solve, matrix, right)
        return numerators, denominator.polys()[0][0]
