"""sympy in its fastest form: a dense `DomainMatrix` over ZZ[x1, ...]."""

from __future__ import annotations

import math
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from benchmarks.cases import Case
from benchmarks.checking import PRIME, Point
from benchmarks.programs import Program


def _value(poly: Any, point: Point) -> int:
    return sum(int(c) * math.prod(pow(x, k, PRIME) for x, k in zip(point.values, m)) for m, c in poly.items())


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
            return [sum(_value(poly, point) * point.eigenvalue**k for k, poly in enumerate(reversed(result)))]
        polys = [result] if self.case.operation == "det" else result.to_list_flat()
        return [_value(poly, point) for poly in polys]


def load(case: Case) -> Program:
    return _Sympy(case)
