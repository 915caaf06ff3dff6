"""Time polymatrix against FLINT, PARI, Singular and sympy, and write the table in docs/benchmarks.md."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Sequence

from benchmarks import cases, command, peers_report, record, timing
from benchmarks.programs import PEERS, measure_peer, ours
from benchmarks.record import Row

# The peer that is likely to be fastest runs first, so that the limit of the others is short.
_FIRST = {
    "charpoly-32-8-32": "pari",
    "det-total-16-2-4": "pari",
    "det-total-12-3-2": "singular",
    "det-total-12-5-1": "singular",
    "det-lewis-wester-10": "pari",
}
_SHORTEST_LIMIT, _USUAL_LONGEST_LIMIT = 1.0, 10.0


def peer_limit(fastest: float, limit: float) -> float:
    """Twice the fastest peer's time so far, kept within 1 to 10 s, but never less than that time itself."""
    return min(limit, max(fastest, min(max(2 * fastest, _SHORTEST_LIMIT), _USUAL_LONGEST_LIMIT)))


def default_peers(name: str) -> list[str]:
    """Singular, which has no dense polynomials in one variable, is left out of the dense cases."""
    dense = name.split("-")[1].isdigit()
    return [peer for peer in PEERS if not (dense and peer == "singular")]


def measure_peers(name: str, peers: Sequence[str], limit: float, adaptive: bool) -> dict[str, Row]:
    results, fastest = {}, math.inf
    for peer in sorted(peers, key=lambda peer: peer != _FIRST.get(name)):
        results[peer] = measure_peer(peer, name, peer_limit(fastest, limit) if adaptive else limit)
        fastest = min(fastest, results[peer].get("seconds", math.inf))
    return results


def _measure_ours(name: str, method: str, limit: float) -> Row:
    try:
        return timing.in_process(ours.measure, name, method, limit=10 * limit)
    except timing.TimeLimit:
        return {"status": "failed", "reason": f"not measured within {10 * limit:g} s"}
    except timing.ProcessFailed as failure:
        return {"status": "failed", "reason": str(failure)}


def _parser() -> argparse.ArgumentParser:
    parser = command.parser("peers", __doc__)
    add = parser.add_argument
    add("--peers", nargs="+", choices=PEERS, help="the peers to run")
    add("--method", default="auto", choices=("auto", "dft", "crt", "direct"), help="our method")
    add("--limit", type=float, default=60, help="the most seconds for one run of a peer (default: 60)")
    add("--patient", action="store_true", help="give every peer the whole limit, however fast another was")
    add("--tune", action="store_true", help="time only us, beside the peers' saved times; write nothing")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(argv)
    try:
        names = [] if options.report else cases.select(options.cases)
    except ValueError as error:
        parser.error(str(error))
    saved = {row["case"]: row["peers"] for row in record.load("peers")}
    saving, faults = not (options.tune or options.no_save), 0
    for name in names:
        if options.tune:
            us, peers = ours.measure(name, options.method, convert=False), saved.get(name, {})
        else:
            us = _measure_ours(name, options.method, options.limit)
            peers = measure_peers(
                name, options.peers or default_peers(name), options.limit, not options.patient
            )
        row = {"case": name, "method": options.method, "ours": us, "peers": peers}
        print(peers_report.summary(row), flush=True)
        faults += any(result["status"] in ("wrong", "failed") for result in (us, *peers.values()))
        if saving:
            record.save("peers", [row], key=("case", "method"))
    if saving:
        peers_report.write()
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
