"""Time large sparse and large dense matrices, each beside the fastest other way that is known to us."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mat, fmpz_poly, nmod_mat

import polymatrix as pm
from benchmarks import checking, command, record, timing
from benchmarks.programs import measure_peer, ours
from benchmarks.record import Row, format_gain, format_seconds

# As (power, row, column).
Layers = np.ndarray
PEER_LIMIT = 10.0
_POINT = 1_234_567_891


def tridiagonal(n: int) -> Layers:
    """x + a on the diagonal, and constants beside it, all from 1 to 15."""
    i, j = np.indices((n, n))
    constants = np.random.default_rng(n).integers(1, 16, (n, n)) * (abs(i - j) <= 1)
    return np.array([constants, np.eye(n, dtype=int)])


def ihara(n: int) -> Layers:
    """I − A·x + 2·x²·I, where A is the adjacency matrix of a cycle with a random perfect matching."""
    identity, pairs = np.eye(n, dtype=int), np.random.default_rng(n).permutation(n).reshape(2, -1)
    edges = np.roll(identity, 1, axis=1)
    edges[pairs[0], pairs[1]] += 1
    return np.array([identity, -edges - edges.T, 2 * identity])


def dense(n: int, terms: int = 1, bits: int = 8) -> Layers:
    return np.random.default_rng(n).integers(1 - 2**bits, 2**bits, (terms, n, n))


def _three_terms(layers: Layers) -> Callable[[], Any]:
    diagonal = list(map(fmpz_poly, layers.diagonal(axis1=1, axis2=2).T.tolist()))
    products = (layers[0].diagonal(1) * layers[0].diagonal(-1)).tolist()

    def run() -> fmpz_poly:
        before, last = fmpz_poly(1), diagonal[0]
        for entry, product in zip(diagonal[1:], products):
            before, last = last, entry * last - product * before
        return last

    return run


def _through_adjacency(layers: Layers) -> Callable[[], Any]:
    """The determinant is x^n times the graph's characteristic polynomial at (1 + 2·x²)/x."""
    adjacency = fmpz_mat((-layers[1]).tolist())

    def run() -> fmpz_poly:
        total, top = fmpz_poly(), fmpz_poly([1, 0, 2])
        for power, coefficient in enumerate(reversed(adjacency.charpoly().coeffs())):
            total = total * top + fmpz_poly([coefficient]).left_shift(power)
        return total

    return run


class Case(NamedTuple):
    """`peer` loads the matrix and returns what to time. Without one, FLINT's `fmpz_poly_mat_det` is timed."""

    operation: str
    layers: Callable[[], Layers]
    peer_name: str = "`fmpz_poly_mat_det`"
    peer: Callable[[Layers], Callable[[], Any]] | None = None


def _of_integers(operation: str, n: int) -> Case:
    def peer(layers: Layers) -> Callable[[], Any]:
        return getattr(fmpz_mat(layers[0].tolist()), operation)

    return Case(operation, lambda: dense(n), f"`fmpz_mat.{operation}`", peer)


CASES = {
    "det-tridiagonal-1000": Case(
        "det", lambda: tridiagonal(1000), "three terms on `fmpz_poly`", _three_terms
    ),
    "det-ihara-500": Case("det", lambda: ihara(500), "`fmpz_mat.charpoly` of the graph", _through_adjacency),
    "det-integer-400": _of_integers("det", 400),
    "det-integer-800": _of_integers("det", 800),
    "charpoly-integer-300": _of_integers("charpoly", 300),
    "det-256-4-8": Case("det", lambda: dense(256, 4)),
    "det-318-3-8": Case("det", lambda: dense(318, 3)),
    "det-512-2-8": Case("det", lambda: dense(512, 2)),
}


def _require_right(operation: str, layers: Layers, value: Any) -> None:
    """Stop unless a result has this value where every variable is `_POINT`."""
    entries = sum(layer.astype(object) * _POINT**power for power, layer in enumerate(layers))
    image = nmod_mat(entries.tolist(), checking.PRIME)
    if int(value % checking.PRIME) != int(image.det() if operation == "det" else image.charpoly()(_POINT)):
        raise RuntimeError("a result is wrong")


def measure_ours(name: str) -> Row:
    operation, layers = CASES[name].operation, CASES[name].layers()
    ours.load_kernels(operation)
    # The first run loads this case's kernel, or compiles it.
    runs = [
        timing.best_of(
            getattr(pm.PolyMatrix, operation), lambda: (pm.PolyMatrix.from_coefficients(layers),), patience=1
        )
        for _ in range(2)
    ]
    result = runs[-1].result
    _require_right(operation, layers, result.to_flint()(*[_POINT] * len(result.variables)))
    route = str(pm.PolyMatrix.from_coefficients(layers).plan(operation)).splitlines()[1].split(": ")[-1]
    return {"seconds": min(run.seconds for run in runs), "route": route}


def measure_other(name: str) -> Row:
    case = CASES[name]
    layers = case.layers()
    outcome = timing.best_of(case.peer(layers), limit=PEER_LIMIT, patience=1)
    _require_right(case.operation, layers, fmpz_poly(outcome.result)(_POINT))
    return {"status": "ok", "seconds": outcome.seconds}


def measure(name: str) -> Row:
    try:
        other = (
            timing.in_process(measure_other, name)
            if CASES[name].peer
            else measure_peer("flint", name, PEER_LIMIT)
        )
    except timing.TimeLimit:
        other = {"status": "timeout", "limit": PEER_LIMIT}
    return {**timing.in_process(measure_ours, name), "peer": other}


def _cells(row: Row) -> list[str]:
    peer, cells = row["peer"], [format_seconds(row["seconds"]), row["route"], CASES[row["case"]].peer_name]
    if peer["status"] not in ("ok", "timeout"):
        return [*cells, peer["status"], ""]
    seconds, sign = (peer["seconds"], "") if peer["status"] == "ok" else (peer["limit"], "> ")
    return [*cells, sign + format_seconds(seconds), sign + format_gain(seconds / row["seconds"])]


def write(saved: dict[str, Row]) -> None:
    header = ["Case", "polymatrix", "By", "Peer, in FLINT", "Its time", "Peer over us"]
    table = record.table(header, [[name, *_cells(row)] for name, row in saved.items()])
    record.write_section("docs/large-matrices.md", "large", f"{table}\n\n{record.describe('large')}")


if __name__ == "__main__":
    command.run("large", __doc__, CASES, measure, lambda row: " | ".join(_cells(row)), write)
