"""The operations beyond the determinant's kin, each beside the fastest peers that have it."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import sympy

import polymatrix as pm
from benchmarks.waits import OURS, Way, Ways, at_a_point
from benchmarks.waits.conversions import pari, residues
from polymatrix import symbolic


def _random(rows: int, columns: int, variables: str = "x", degree: int = 1, seed: int = 1) -> pm.PolyMatrix:
    return pm.PolyMatrix.random(rows, columns, variables, degree, bits=4, seed=seed)


def _on_sympy(digest: Any = at_a_point, **runs: Any) -> Ways:
    return {name.replace("_", "'s "): Way(run, digest) for name, run in runs.items()}


def _in_pari(matrix: pm.PolyMatrix) -> Any:
    return pari().matrix(*matrix.shape, [pari()(str(entry)) for entry in matrix])


def rref() -> Ways:
    """`rref`, 10×11 of rank 8, two variables"""
    matrix = (_random(10, 8, degree=0) @ _random(8, 11, "x y", seed=2)).to_sympy()
    return _on_sympy(
        polymatrix=lambda: symbolic.rref(matrix)[0],
        sympy_DomainMatrix=lambda: matrix.to_DM().to_field().rref()[0].to_Matrix(),
    )


def linsolve() -> Ways:
    """`linsolve`, 9 equations in 11 unknowns, two parameters"""
    unknowns = sympy.symbols("u:11")
    equations = list(_random(9, 12, "x y").to_sympy() * sympy.Matrix([*unknowns, 1]))
    return _on_sympy(
        polymatrix=lambda: symbolic.linsolve(equations, *unknowns),
        sympy=lambda: sympy.linsolve(equations, *unknowns),
    )


def pinv() -> Ways:
    """`pinv`, 14×11, one real variable"""
    matrix = _random(14, 11).to_sympy().subs("x", sympy.Symbol("r", real=True))

    def by_domain() -> Any:
        converted = matrix.to_DM()
        top, bottom = (converted.transpose() * converted).solve_den(converted.transpose())
        return top.to_Matrix() / converted.domain.to_sympy(bottom)

    return _on_sympy(polymatrix=lambda: symbolic.pinv(matrix), sympy_DomainMatrix=by_domain)


def eigenvals() -> Ways:
    """`eigenvals`, a full 14×14 matrix with linear eigenvalues in two variables"""
    n = 14
    lower = pm.PolyMatrix([[int(i == j) or (i > j) * ((i * j) % 5 - 2) for j in range(n)] for i in range(n)])
    upper = pm.PolyMatrix(
        [[f"{i}*x + y" if i == j else f"x - {j}*y" if i < j else 0 for j in range(n)] for i in range(n)]
    )
    change = lower.T @ lower
    matrix = (change @ upper @ change.adjugate()).to_sympy()
    return _on_sympy(
        lambda found: sorted(z.real for z in at_a_point(found)),
        polymatrix=lambda: symbolic.eigenvals(matrix),
        sympy=matrix.eigenvals,
    )


def transfer() -> Ways:
    """`transfer`, 20 states, one parameter"""
    s, n = sympy.Symbol("s"), 20
    a, b, c = (_random(*shape).to_sympy() for shape in ((n, n), (n, 1), (1, n)))

    def by_domain() -> Any:
        pencil, right, left = (s * sympy.eye(n) - a).to_DM().unify(b.to_DM(), c.to_DM())
        top, bottom = pencil.solve_den(right)
        return (left * top).to_Matrix() / pencil.domain.to_sympy(bottom)

    return _on_sympy(polymatrix=lambda: symbolic.transfer(a, b, c, 0, s), sympy_DomainMatrix=by_domain)


def minors() -> Ways:
    """`minors(5)`, 9×9, degree 3"""
    matrix = _random(9, 9, degree=3)
    theirs, subsets = _in_pari(matrix), [list(subset) for subset in combinations(range(1, 10), 5)]
    every = pari()("(m, s) -> matrix(#s, #s, i, j, matdet(vecextract(m, s[i], s[j])))")
    return {
        OURS: Way(lambda: matrix.minors(5), lambda found: residues(found[:1, :])),
        "PARI": Way(
            lambda: every(theirs, subsets), lambda found: residues([[str(found[0, j]) for j in range(126)]])
        ),
    }


def minpoly() -> Ways:
    """`minpoly`, 24×24 with every eigenvalue twice, degree 1"""
    shear = pm.PolyMatrix(
        [[int(i == j) or (i > j) * ((i + j * j) % 3 - 1) for j in range(24)] for i in range(24)]
    )
    change = shear.T @ shear
    matrix = change @ pm.PolyMatrix.identity(2).kron(_random(12, 12, "y")) @ change.adjugate()
    theirs = _in_pari(matrix)
    return {
        OURS: Way(lambda: matrix.minpoly("x"), lambda found: residues([[found]])),
        "PARI": Way(theirs.minpoly, lambda found: residues([[str(found)]])),
    }


def pfaffian() -> Ways:
    """`pfaffian`, 60×60, degree 3, against the root of the determinant"""
    half = _random(60, 60, degree=3)
    matrix = half - half.T
    theirs = _in_pari(matrix)

    def digest(found: object) -> list[int]:
        return residues([[pm.Polynomial(str(found)) ** 2]])

    root = pari()("m -> my(r); issquare(matdet(m), &r); r")
    return {OURS: Way(matrix.pfaffian, digest), "PARI": Way(lambda: root(theirs), digest)}


CASES = [rref, linsolve, pinv, eigenvals, transfer, minors, minpoly, pfaffian]
