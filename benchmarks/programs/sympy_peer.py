"""sympy in its fastest form: a dense `DomainMatrix` over ZZ[x1, ...]."""

from __future__ import annotations

from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from benchmarks.cases import Case
from benchmarks.checking import Point, evaluate
from benchmarks.programs import Program


class _Sympy(Program):
    version = sympy.__version__

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._domain = sympy.ZZ[sympy.symbols(case.variables)]
        build = self._domain.ring.from_dict
        self._rows = [[list(map(build, row)) for row in operand.terms()] for operand in case.operands]

    def operands(self) -> tuple[Any, ...]:
        return tuple(DomainMatrix(rows, (len(rows), len(rows)), self._domain) for rows in self._rows)

    def run(self, *operands: Any) -> Any:
        return getattr(DomainMatrix, self.case.operation)(*operands)

    def values(self, result: Any, point: Point) -> list[int]:
        if self.case.operation == "charpoly":
            coefficients = evaluate(reversed(result), point.values)
            return [sum(value * point.eigenvalue**k for k, value in enumerate(coefficients))]
        return evaluate([result] if self.case.operation == "det" else result.to_list_flat(), point.values)


def load(case: Case) -> Program:
    return _Sympy(case)
