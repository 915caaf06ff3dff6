"""Determinants and products over GF(p), beside FLINT's `nmod_poly_mat`.

Both sides start from their own types, and every answer is compared with FLINT's, coefficient by coefficient.
FLINT's default product is not always its quickest, so its Kronecker substitution is timed too.
"""

from __future__ import annotations

import ctypes
from ctypes import c_long, c_ulong, c_void_p
from typing import Any

import numpy as np

from benchmarks import command, record
from benchmarks.programs.flint_peer import _library, _Structure
from benchmarks.timing import best_of
from polymatrix import PolyMatrix

SIZE = 64
DEGREES = {"det": 16, "matmul": 255}
PRIMES = {2: "2", 65537: "65537", 2**31 - 1: "2^31 − 1", 2**61 - 1: "2^61 − 1"}
CASES = {f"{operation}-{prime}": (operation, prime) for operation in DEGREES for prime in PRIMES}


def _entries(matrix: _Structure) -> list[c_void_p]:
    entry = _library().nmod_poly_mat_entry
    entry.restype = c_void_p
    return [c_void_p(entry(matrix, c_long(i), c_long(j))) for i in range(SIZE) for j in range(SIZE)]


def _to_flint(matrix: PolyMatrix) -> _Structure:
    loaded = _Structure("nmod_poly_mat", SIZE, SIZE, matrix.modulus)
    for poly, line in zip(_entries(loaded), matrix.to_coefficients().reshape(-1, SIZE * SIZE).T):
        text = f"{len(line)} {matrix.modulus}  {' '.join(map(str, line.tolist()))}"
        if not _library().nmod_poly_set_str(poly, text.encode()):
            raise RuntimeError(f"FLINT did not read {text[:50]!r}")
    return loaded


def _coefficients(polys: list[Any], length: int) -> Any:
    """As (degree, polynomial). An `nmod_poly` begins with its coefficients, their room and their number."""
    found = np.zeros((length, len(polys)), np.int64)
    for place, poly in enumerate(polys):
        start, _, count = ctypes.cast(getattr(poly, "_as_parameter_", poly), ctypes.POINTER(c_ulong))[:3]
        found[:count, place] = np.frombuffer(ctypes.string_at(start, 8 * count), np.int64) if count else 0
    return found


def measure(name: str) -> record.Row:
    operation, prime = CASES[name]
    a, b = (PolyMatrix.random(SIZE, degree=DEGREES[operation], seed=seed, modulus=prime) for seed in (1, 2))
    others = [b] * (operation == "matmul")
    given, library = [_to_flint(matrix) for matrix in (a, *others)], _library()

    def fresh() -> tuple[PolyMatrix, ...]:
        """Copies that remember nothing of an earlier run."""
        return tuple(PolyMatrix.from_coefficients(m.to_coefficients(), modulus=prime) for m in (a, *others))

    getattr(a, operation)(*others)
    ours = best_of(getattr(PolyMatrix, operation), fresh, budget=1)
    row = {"operation": operation, "prime": prime, "ours": ours.seconds}
    row["algorithm"] = a.plan(operation, *others).algorithm
    row["primes"] = a.plan(operation, *others).primes
    if operation == "det":
        theirs, result = _Structure("nmod_poly", prime), PolyMatrix([[ours.result]])
        row["flint"] = best_of(lambda: library.nmod_poly_mat_det(theirs, *given), patience=1).seconds
        polys = [theirs]
    else:
        theirs, result = _Structure("nmod_poly_mat", SIZE, SIZE, prime), ours.result
        row["flint"] = best_of(lambda: library.nmod_poly_mat_mul(theirs, *given), patience=1).seconds
        row["kronecker"] = best_of(lambda: library.nmod_poly_mat_mul_KS(theirs, *given), patience=1).seconds
        polys = _entries(theirs)
    found = result.to_coefficients().reshape(-1, len(polys))
    if not np.array_equal(found, _coefficients(polys, len(found))):
        raise AssertionError(f"the {operation} modulo {prime} differs from FLINT's")
    return row


def _cells(row: record.Row) -> list[str]:
    name = {"det": "determinant", "matmul": "product"}[row["operation"]]
    way = row["algorithm"] + (f", {row['primes']} primes" if row["primes"] > 1 else "")

    def beside(peer: str) -> str:
        if peer not in row:
            return ""
        return f"{record.format_seconds(row[peer])} ({record.format_gain(row[peer] / row['ours'])})"

    case = f"{name}, degree {DEGREES[row['operation']]}"
    seconds = record.format_seconds(row["ours"])
    return [case, PRIMES[int(row["prime"])], way, seconds, beside("flint"), beside("kronecker")]


def write(rows: dict[str, record.Row]) -> None:
    header = [f"{SIZE}×{SIZE}", "p", "Way", "polymatrix", "FLINT", "FLINT by Kronecker"]
    text = f"{record.table(header, map(_cells, rows.values()))}\n\n{record.describe('fields')}"
    record.write_section("docs/finite-fields.md", "fields", text)


if __name__ == "__main__":
    command.run("fields", __doc__, CASES, measure, lambda row: " | ".join(_cells(row)), write)
