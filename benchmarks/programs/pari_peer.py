"""PARI, through cypari2: `matdet`, `charpoly`, `matadjoint` and the product, with their default flags."""

from __future__ import annotations

import math
from typing import Any

from benchmarks.cases import Case, Operand
from benchmarks.checking import PRIME, Point
from benchmarks.programs import Missing, Program

# The stack starts large, so that no time goes on growing it.
_STACK_BYTES, _MOST_STACK_BYTES = 2**30, 2**33


class _Pari(Program):
    def __init__(self, case: Case, pari: Any) -> None:
        super().__init__(case)
        self._pari = pari
        self.version = ".".join(map(str, pari.version()))
        self._variables = [pari(name) for name in case.variables]
        self._inputs = [self._load(operand) for operand in case.operands]
        # λ is PARI's own x, which has priority over every other variable.
        operations = {"det": pari.matdet, "charpoly": pari.charpoly, "adjugate": pari.matadjoint}
        self._operation = operations.get(case.operation, lambda left, right: left * right)

    def _load(self, operand: Operand) -> Any:
        pari = self._pari
        if operand.nvars == 1:
            entries = [pari.Polrev(entry, self._variables[0]) for row in operand.rows for entry in row]
        else:
            powers = {m: math.prod(x**k for x, k in zip(self._variables, m)) for m in operand.monomials}
            entries = [
                sum(c * powers[m] for m, c in entry.items()) for row in operand.terms() for entry in row
            ]
        # Simplifying makes a constant polynomial an integer, as it would be if it were typed in.
        return pari.matrix(operand.size, operand.size, entries).simplify()

    def operands(self) -> tuple[Any, ...]:
        return tuple(self._inputs)

    def run(self, *operands: Any) -> Any:
        return self._operation(*operands)

    def values(self, result: Any, point: Point) -> list[int]:
        pari = self._pari
        residues = [pari.Mod(value, PRIME) for value in (point.eigenvalue, *point.values)]
        image = pari.substvec(result, [pari("x"), *self._variables], residues).lift()
        return [int(value) for row in pari.Mat(image).mattranspose() for value in row]


def load(case: Case) -> Program:
    try:
        from cypari2 import Pari
    except ImportError:
        raise Missing("cypari2 is not installed; it comes with the `bench` extra") from None
    return _Pari(case, Pari(_STACK_BYTES, _MOST_STACK_BYTES))
