"""Jobs from and to text, numpy's arrays and FLINT's polynomials."""

from __future__ import annotations

from functools import cache
from typing import Any

import flint
import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

import polymatrix as pm
from benchmarks.cases import build
from benchmarks.checking import PRIME, Point
from benchmarks.programs import flint_peer
from benchmarks.waits import OURS, Way, Ways
from polymatrix import symbolic

_SMALL_PRIME = 1_000_003


@cache
def pari() -> Any:
    from cypari2 import Pari

    return Pari(2**30, 2**33)


def residues(value: object) -> list[int]:
    """Polynomials in anything that `PolyMatrix` takes, with every variable at 3."""
    matrix = pm.PolyMatrix(value)
    return [int(entry) % _SMALL_PRIME for entry in matrix(*[3] * len(matrix.variables))]


def det_from_sympy() -> Ways:
    """det, 24×24, degree 3, from sympy to sympy"""
    matrix = pm.PolyMatrix.random(24, degree=3, seed=1).to_sympy()

    def by_sympy() -> Any:
        converted = DomainMatrix.from_Matrix(matrix)
        return converted.domain.to_sympy(converted.det())

    runs = {OURS: lambda: symbolic.det(matrix), "sympy's DomainMatrix": by_sympy}
    return {name: Way(run, lambda value: residues([[value]])) for name, run in runs.items()}


def _from_text(matrix: pm.PolyMatrix, ours: Any, theirs: Any) -> Ways:
    text = "[" + "; ".join(", ".join(map(str, row)) for row in matrix.tolist()) + "]"
    # Starting PARI takes time, and takes over the alarm that limits a run: both come before the clock.
    read = pari()
    runs = {OURS: lambda: str(ours(pm.parse(text))), "PARI": lambda: str(theirs(read(text)))}
    return {name: Way(run, lambda found: residues(pm.parse(found))) for name, run in runs.items()}


def det_from_text() -> Ways:
    """det, 32×32, degree 7, 32 bits, from text to text"""
    return _from_text(
        pm.PolyMatrix.random(32, degree=7, bits=32, seed=1), pm.PolyMatrix.det, lambda m: m.matdet()
    )


def adjugate_from_text() -> Ways:
    """adjugate, 32×32, degree 1, from text to text"""
    return _from_text(pm.PolyMatrix.random(32, seed=1), pm.PolyMatrix.adjugate, lambda m: m.matadjoint())


def _product(read: Any, written: Any) -> Ways:
    """FLINT's C is timed in its own types, with no conversion at all."""
    case = build("matmul-128-32-16")
    peer, point = flint_peer.load(case), Point([3], 0)
    boxes = [np.array(operand.rows, np.int64).transpose(2, 0, 1).copy() for operand in case.operands]
    given = [written(pm.PolyMatrix.from_coefficients(box)) for box in boxes]

    def digest(found: Any) -> list[int]:
        return [int(entry) % PRIME % _SMALL_PRIME for entry in read(found)[:2, :](3)]

    return {
        OURS: Way(lambda: written(read(given[0]) @ read(given[1])), digest),
        "FLINT in its own types": Way(
            lambda: peer.run(*peer.operands()),
            lambda found: [v % _SMALL_PRIME for v in peer.values(found, point)[:256]],
        ),
    }


def product_from_numpy() -> Ways:
    """product, 128×128, degree 31, from numpy to numpy"""
    return _product(pm.PolyMatrix.from_coefficients, pm.PolyMatrix.to_coefficients)


def product_from_flint() -> Ways:
    """the same, from `fmpz_poly` to `fmpz_poly`"""
    return _product(pm.PolyMatrix, pm.PolyMatrix.to_flint)


def tridiagonal_from_strings() -> Ways:
    """det, tridiagonal 1000×1000, from a million strings"""
    n = 1000
    rows = [
        [f"x + {i % 13}" if i == j else str(1 + i % 7) if abs(i - j) == 1 else "0" for j in range(n)]
        for i in range(n)
    ]

    def recurrence() -> Any:
        before, last = flint.fmpz_poly([0]), flint.fmpz_poly([1])
        for i, row in enumerate(rows):
            coupling = int(row[i - 1]) * int(rows[i - 1][i]) if i else 0
            before, last = last, flint.fmpz_poly([int(row[i][4:]), 1]) * last - coupling * before
        return last

    runs = {OURS: lambda: pm.PolyMatrix(rows).det(), "a three-term loop on FLINT": recurrence}
    return {name: Way(run, lambda value: residues([[value]])) for name, run in runs.items()}


def sparse_5000() -> Ways:
    """building, planning and printing a tridiagonal 5000×5000 matrix"""
    entries = {
        (i, j): f"x + {i}" if i == j else 1
        for i in range(5000)
        for j in range(max(i - 1, 0), min(i + 2, 5000))
    }

    def run() -> int:
        matrix = pm.PolyMatrix.from_entries(entries, (5000, 5000))
        return len(str(matrix)) + len(matrix.plan("det").operation)

    return {OURS: Way(run, lambda length: [length])}


def vandermonde_factors() -> Ways:
    """the 435 factors of the 30×30 Vandermonde determinant"""
    nodes = sympy.symbols("x:30")
    rows = [[f"{node}^{j}" for j in range(30)] for node in nodes]
    return {OURS: Way(lambda: pm.PolyMatrix(rows).det_factors(), lambda found: [len(found[1])])}


CASES = [
    det_from_sympy,
    det_from_text,
    adjugate_from_text,
    product_from_numpy,
    product_from_flint,
    tridiagonal_from_strings,
    sparse_5000,
    vandermonde_factors,
]
