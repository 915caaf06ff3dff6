"""Matrices whose results are far smaller than their bounds, beside the fastest peer, for docs/planning.md."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import polymatrix as pm
from benchmarks import command, families, record, shapes, sweep, textbook, timing
from benchmarks.checking import PRIME
from benchmarks.families import Rows
from benchmarks.programs import Missing, singular_peer
from benchmarks.record import Row

CASES = (
    ("det", families.low_rank, (14, 3, 5, 1)),
    ("det", families.low_rank, (100, 5, 1, 10)),
    ("rank", families.low_rank, (60, 30, 1, 5)),
    ("rank", families.low_rank, (12, 7, 5, 1)),
    ("det", families.low_rank, (16, 2, 4, 1, 4, 1)),
    ("det", families.ldu, (60, 1, 10)),
    ("det", families.sylvester, (9,)),
    ("det", families.torus_laplacian, (10,)),
    ("det", families.two_scales, (20, 100000)),
    ("det", families.outlier, (40, 20000)),
    ("det", families.outlier, (40, 1, 100000)),
)
BY_NAME = {f"{case[0]} {case[1].__name__}({', '.join(map(str, case[2]))})": case for case in CASES}
# A run that is ready to be timed, and what turns its result into a number modulo `PRIME`.
Loaded = tuple[Callable[[], Any], Callable[[Any], int]]


def _point(rows: Rows) -> list[int]:
    return [k + 2 for k in range(rows[0][0].context().nvars())]


def _value(rows: Rows, result: Any) -> int:
    return int(result if isinstance(result, int) else result(*_point(rows)) % PRIME)


def _bareiss(operation: str, rows: Rows) -> Loaded:
    loop = textbook.bareiss_det if operation == "det" else textbook.bareiss_rank
    return partial(loop, rows), partial(_value, rows)


def _minors(operation: str, rows: Rows) -> Loaded:
    if operation != "det" or len(rows) > 20:
        raise Missing("an expansion by minors is only for small determinants")
    return partial(textbook.minors_det, rows), partial(_value, rows)


def _pari(operation: str, rows: Rows) -> Loaded:
    try:
        from cypari2 import Pari
    except ImportError:
        raise Missing("cypari2 is not installed") from None
    pari = Pari(2**30, 2**33)
    variables = [pari(name) for name in rows[0][0].context().names()]

    def entry(poly: Any) -> Any:
        if len(variables) == 1:
            terms = {int(monomial[0]): int(coefficient) for monomial, coefficient in poly.terms()}
            return pari.Polrev([terms.get(k, 0) for k in range(max(terms, default=0) + 1)], variables[0])
        return pari(str(poly))

    matrix = pari.matrix(len(rows), len(rows), [entry(poly) for row in rows for poly in row]).simplify()
    run = partial(pari.matdet if operation == "det" else pari.matrank, matrix)
    return run, lambda result: int(pari.substvec(result, variables, _point(rows))) % PRIME


def _singular(operation: str, rows: Rows) -> Loaded:
    if operation != "det":
        raise Missing("only Singular's determinant is timed")
    operand = SimpleNamespace(size=len(rows), terms=lambda: [[p.to_dict() for p in row] for row in rows])
    case = SimpleNamespace(operation=operation, variables=rows[0][0].context().names(), operands=[operand])
    program, point = singular_peer.load(case), SimpleNamespace(eigenvalue=0, values=_point(rows))
    return lambda: program.run(*program.operands()), lambda result: program.values(result, point)[0]


PEERS = {"Bareiss on FLINT": _bareiss, "minors on FLINT": _minors, "PARI": _pari, "Singular": _singular}


def _time_peer(peer: str, name: str, limit: float) -> tuple[float, int] | None:
    operation, family, arguments = BY_NAME[name]
    try:
        run, value = PEERS[peer](operation, family(*arguments))
    except Missing:
        return None
    timed = timing.best_of(run, limit=limit, patience=0.5)
    return timed.seconds, value(timed.result)


def _time_ours(operation: str, rows: Rows, matrix: pm.PolyMatrix, proof: bool) -> tuple[float, int]:
    run = partial(getattr(pm.PolyMatrix, operation), proof=proof)
    run(*shapes.untouched([matrix]))
    timed = timing.best_of(run, partial(shapes.untouched, [matrix]), patience=0.5)
    return timed.seconds, _value(rows, timed.result if operation == "rank" else timed.result.to_flint())


def measure(name: str, limit: float) -> Row:
    """Each peer is stopped at the limit, or once it is slower than an earlier one."""
    sweep.warm()
    operation, family, arguments = BY_NAME[name]
    matrix = families.to_matrix(rows := family(*arguments))
    (proven, value), (unproven, same) = (
        _time_ours(operation, rows, matrix, proof) for proof in (True, False)
    )
    values, best = {value, same}, None
    for peer in PEERS:
        try:
            found = timing.in_process(_time_peer, peer, name, limit, limit=4 * limit + 10)
        except (timing.TimeLimit, timing.ProcessFailed):
            continue
        if found:
            values.add(found[1])
            limit, best = min((found[0], peer), (limit, best), key=lambda pair: pair[0])
    if len(values) > 1:
        raise AssertionError(f"the answers to {name} differ")
    return {"proven": proven, "unproven": unproven, "peer": best, "peer_seconds": limit}


def _cells(row: Row) -> list[str]:
    more = "" if row["peer"] else "> "
    return [
        *(record.format_seconds(row[key]) for key in ("proven", "unproven")),
        f"{row['peer'] or 'all'}: {more}{record.format_seconds(row['peer_seconds'])}",
        more + record.format_gain(row["peer_seconds"] / row["proven"]),
    ]


def write(rows: dict[str, Row]) -> None:
    header = ["Case", "polymatrix", "`proof=False`", "Fastest peer", "Peer over us"]
    table = record.table(header, [[f"`{name}`", *_cells(row)] for name, row in rows.items()])
    record.write_section("docs/planning.md", "structure", f"{table}\n\n{record.describe('structure')}")


if __name__ == "__main__":
    command.run("structure", __doc__, BY_NAME, measure, lambda row: " | ".join(_cells(row)), write, limit=4)
