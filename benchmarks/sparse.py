"""The sparse engine beside minors on FLINT, Singular and GiNaC; and its largest jobs under a memory cap."""

from __future__ import annotations

import resource
import sys
import time
from importlib import import_module

import numpy as np

import polymatrix as pm
from benchmarks import checking, command, record, sparse_cases, timing
from benchmarks.cases import Case
from benchmarks.checking import PRIME, Point
from benchmarks.programs import Missing, ours
from benchmarks.record import Row, format_bytes, format_gain, format_seconds
from polymatrix.storage import limbs as limb_arrays

PEERS = {"flint": "Minors on FLINT", "singular": "Singular", "ginac": "GiNaC"}
COMPARED = [
    "toeplitz-12",
    "hankel-11",
    "bezout-10",
    "generic-9",
    "vandermonde-9",
    "circulant-11",
    "circulant-12",
    "symmetric-9",
    "random-8",
]
# Jobs of about a second or more, with the terms of those whose count the OEIS has (A019447 and A007878).
LARGE = {
    "toeplitz-14": 5_165_957,
    "bezout-11": 706_799,
    "hankel-12": None,
}
CAP = "4GB"
_ONE_ROUND_SECONDS = 8.0
# A peer is stopped once it has taken this long, or thrice as long as the fastest so far.
_PEER_SECONDS, _LEAST_PEER_SECONDS = 20.0, 2.0


def _value(result: pm.Polynomial, point: Point) -> int:
    """A long result at a point, with a table of powers for each variable."""
    terms = result._table.terms_form
    values = np.array(limb_arrays.to_ints(terms.limbs), object)
    for column, x in zip(terms.exponents.T, point.values):
        used = np.flatnonzero(column)
        powers = np.array([pow(x, k, PRIME) for k in range(int(column.max()) + 1)], object)
        values[used] = values[used] * powers[column[used]] % PRIME
    return int(values.sum() % PRIME)


def _require_right(case: Case, result: pm.Polynomial) -> int:
    """The number of terms of a determinant that passes the check."""
    point = Point.random(case)
    if not checking.agrees(case, point, [_value(result, point)]):
        raise RuntimeError(f"the result of {case.name} is wrong")
    return int(result._table.lengths[0])


def _loaded(name: str) -> ours.Ours:
    from polymatrix.direct.sparse import engine

    engine.load_kernels()
    return ours.Ours(sparse_cases.build(name))


def _ours(name: str) -> Row:
    program = _loaded(name)
    estimate = program.operands()[0].plan().seconds
    default, one = program.time(budget=0.6), program.time(budget=0.3, n_jobs=1)
    terms = _require_right(program.case, default.result)
    return {"terms": terms, "estimate": estimate, "seconds": default.seconds, "one": one.seconds}


def _peer(peer: str, name: str, limit: float) -> Row:
    try:
        program = import_module(f"benchmarks.programs.{peer}_peer").load(sparse_cases.build(name))
    except Missing as reason:
        return {"missing": str(reason)}
    outcome = timing.best_of(program.run, program.operands, budget=0.6, limit=limit, patience=2)
    if not program.is_right(outcome.result):
        raise RuntimeError(f"{peer}'s result of {name} is wrong")
    return {"seconds": outcome.seconds, "version": program.version}


def _compared(name: str) -> Row:
    row, limit = timing.in_process(_ours, name), _PEER_SECONDS
    for peer in PEERS:
        try:
            row[peer] = timing.in_process(_peer, peer, name, limit)
        except timing.TimeLimit:
            row[peer] = {"over": limit}
        limit = min(limit, max(3 * row[peer].get("seconds", limit), _LEAST_PEER_SECONDS))
    return row


def _large(name: str) -> Row:
    program, times = _loaded(name), {1: [], 2: []}
    estimate = program.operands()[0].plan(max_memory=CAP).seconds
    # The two take turns, so that both meet the same machine.
    for workers in (1, 2) * 5:
        result, operands, start = None, program.operands(), time.perf_counter()
        result = program.run(*operands, max_memory=CAP, n_jobs=workers)
        times[workers].append(time.perf_counter() - start)
        if workers == 2 and times[2][0] > _ONE_ROUND_SECONDS:
            break
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    terms = _require_right(program.case, result)
    if LARGE[name] not in (None, terms):
        raise RuntimeError(f"{name} has {terms} terms, not {LARGE[name]}")
    return {
        "terms": terms,
        "estimate": estimate,
        "seconds": min(times[2]),
        "one": min(times[1]),
        "peak": peak,
    }


def measure(name: str) -> Row:
    return timing.in_process(_large, name) if name in LARGE else _compared(name)


def _peer_cell(found: Row) -> str:
    if "seconds" in found:
        return format_seconds(found["seconds"])
    return f"over {format_seconds(found['over'])}" if "over" in found else "missing"


def _cells(row: Row) -> list[str]:
    own = [f"{row['terms']:,}", *(format_seconds(row[key]) for key in ("estimate", "one", "seconds"))]
    if "peak" in row:
        return [*own, format_gain(row["one"] / row["seconds"]), format_bytes(row["peak"])]
    times = [row[peer]["seconds"] for peer in PEERS if "seconds" in row[peer]]
    ratio = format_gain(min(times) / row["seconds"]) if times else ""
    return [*own, *(_peer_cell(row[peer]) for peer in PEERS), ratio]


def write(rows: dict[str, Row]) -> None:
    own = ["Case", "Terms", "Estimate", "One worker"]
    compared, large = (
        [[case, *_cells(rows[case])] for case in cases if case in rows] for cases in (COMPARED, LARGE)
    )
    header = [*own, "Default", *PEERS.values(), "Fastest peer over ours"]
    record.write_table("docs/sparse.md", "peers", header, compared)
    table = record.table([*own, "Two workers", "Gain", "Peak of the process"], large)
    versions = {
        PEERS[p]: row[p]["version"] for row in rows.values() for p in PEERS if row.get(p, {}).get("version")
    }
    peers = ", ".join(f"{name.split()[-1]} {version}" for name, version in versions.items())
    record.write_section("docs/sparse.md", "large", f"{table}\n\n{record.describe('sparse')} Peers: {peers}.")


if __name__ == "__main__":
    command.run("sparse", __doc__, [*COMPARED, *LARGE], measure, lambda row: " | ".join(_cells(row)), write)
