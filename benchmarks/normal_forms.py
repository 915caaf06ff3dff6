"""The Smith form over Z beside PARI's, and the Hermite and Popov forms over GF(p) beside Sage's."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from importlib import import_module, metadata
from typing import Any, NamedTuple

import numpy as np

import polymatrix as pm
from benchmarks import command, record, timing
from benchmarks.record import Row, format_gain, format_seconds

PEER_LIMIT = 10.0
_PARI_STACK = 2**30
# The coefficients of each entry that is compared, lowest first.
Entries = list[list[Any]]


class Case(NamedTuple):
    form: str
    words: str
    build: Callable[[], pm.PolyMatrix]
    # The diagonal of the answer, if it is known beforehand.
    known: tuple[str, ...] = ()


def _unimodular(size: int, seed: int) -> pm.PolyMatrix:
    """A lower triangle of degree 1 times a constant upper one, both with ones on the diagonal."""
    layers = np.random.default_rng(seed).integers(-3, 4, (3, size, size))
    ones = np.eye(size, dtype=int)
    lower = pm.PolyMatrix.from_coefficients([np.tril(layers[0], -1) + ones, np.tril(layers[1], -1)])
    return lower @ (np.triu(layers[2], 1) + ones)


_FACTORS = ("1",) * 8 + ("x + 1", "(x + 1)*(x^2 + 2)", "(x + 1)^2*(x^2 + 2)", "(x + 1)^2*(x^2 + 2)^2*(x - 3)")


def _hidden() -> pm.PolyMatrix:
    size = len(_FACTORS)
    diagonal = pm.PolyMatrix.from_entries({(k, k): factor for k, factor in enumerate(_FACTORS)}, (size, size))
    return _unimodular(size, 1) @ diagonal @ _unimodular(size, 2).T


def _over_a_field() -> pm.PolyMatrix:
    return pm.PolyMatrix.random(32, degree=8, bits=32, seed=1).mod(65537)


CASES = {
    "smith": Case(
        "smith", "Smith, 12×12, degree 2, 4 bits", lambda: pm.PolyMatrix.random(12, degree=2, bits=4, seed=1)
    ),
    "smith-hidden": Case("smith", "Smith, 12×12, U·D·V with repeated factors in D", _hidden, _FACTORS),
    "hermite": Case("hermite", "Hermite, 32×32, degree 8, modulo 65537", _over_a_field),
    "popov": Case("popov", "Popov, 32×32, degree 8, modulo 65537", _over_a_field),
}


def _coefficients(poly: pm.Polynomial) -> list[int]:
    terms = {sum(monomial): value for monomial, value in poly.terms().items()}
    return [terms.get(k, 0) for k in range(max(terms, default=-1) + 1)]


def _entries(matrix: pm.PolyMatrix) -> Entries:
    return [_coefficients(entry) for row in matrix.tolist() for entry in row]


def _monic(polys: Entries) -> Entries:
    return [[Fraction(value) / poly[-1] for value in poly] for poly in polys]


def time_ours(name: str) -> tuple[float, Entries]:
    case = CASES[name]
    matrix, compute = case.build(), getattr(pm.PolyMatrix, f"{case.form}_form")
    compute(matrix, method="dft")  # It loads the kernels.
    found = timing.best_of(compute, lambda: (case.build(),), budget=0.5)
    if case.form != "smith":
        return found.seconds, _entries(found.result)
    return found.seconds, _monic([_coefficients(found.result[k, k]) for k in range(matrix.shape[0])])


def time_pari(name: str) -> tuple[float, Entries]:
    from cypari2 import Pari

    pari, matrix = Pari(_PARI_STACK, 4 * _PARI_STACK), CASES[name].build()
    own = pari.matrix(*matrix.shape, list(map(pari.Polrev, _entries(matrix)))).simplify()
    found = timing.best_of(pari.matsnf, lambda: (own, 2), limit=PEER_LIMIT)
    factors = [[Fraction(str(value)) for value in factor.Vecrev()] for factor in found.result]
    return found.seconds, _monic(factors[::-1])


def time_sage(name: str) -> tuple[float, Entries]:
    sage, case = import_module("passagemath_modules"), CASES[name]
    import_module("passagemath_flint")
    matrix = case.build()
    ring = sage.PolynomialRing(sage.GF(matrix.modulus), "x")
    entries = list(map(ring, _entries(matrix)))
    found = timing.best_of(
        lambda own: getattr(own, f"{case.form}_form")(),
        lambda: (sage.matrix(ring, *matrix.shape, entries),),
        limit=PEER_LIMIT,
    )
    return found.seconds, [list(map(int, poly.list())) for poly in found.result.list()]


def measure(name: str) -> Row:
    """Each program runs in a process of its own, and their answers must agree."""
    case = CASES[name]
    seconds, answer = timing.in_process(time_ours, name)
    if case.known and answer != _monic([_coefficients(pm.Polynomial(factor)) for factor in case.known]):
        raise RuntimeError(f"{name}: our answer is wrong")
    peer, package, time_peer = (
        ("PARI", "passagemath-pari", time_pari)
        if case.form == "smith"
        else ("Sage", "passagemath-modules", time_sage)
    )
    row: Row = {"seconds": seconds, "peer": peer}
    try:
        row["package"] = f"{package} {metadata.version(package)}"
        row["peer_seconds"], theirs = timing.in_process(time_peer, name)
    except metadata.PackageNotFoundError:
        return row
    except timing.TimeLimit:
        return row | {"peer_seconds": PEER_LIMIT, "stopped": True}
    if theirs != answer:
        raise RuntimeError(f"{name}: {peer} has another answer")
    return row


def _cells(row: Row) -> list[str]:
    ours = format_seconds(row["seconds"])
    if "peer_seconds" not in row:
        return [ours, row["peer"], "missing", ""]
    more, ratio = "> " * row.get("stopped", False), format_gain(row["peer_seconds"] / row["seconds"])
    return [
        ours,
        f"{row['peer']} ({row['package']})",
        more + format_seconds(row["peer_seconds"]),
        more + ratio,
    ]


def write(saved: dict[str, Row]) -> None:
    lines = [[CASES[name].words, *_cells(row)] for name, row in saved.items()]
    table = record.table(["Case", "polymatrix", "Peer", "Its time", "Ratio"], lines)
    record.write_section("docs/normal-forms.md", "timings", f"{table}\n\n{record.describe('normal_forms')}")


if __name__ == "__main__":
    command.run("normal_forms", __doc__, CASES, measure, lambda row: " | ".join(_cells(row)), write)
