"""The lines, tables and plot made from the rows of `benchmarks.peers`."""

from __future__ import annotations

from typing import NamedTuple

from benchmarks import record
from benchmarks.cases import NAMES
from benchmarks.programs import PEERS
from benchmarks.record import Row, format_gain, format_seconds

PAGE = "docs/benchmarks.md"


class Gain(NamedTuple):
    """A peer's time over ours. It is only a lower bound if the peer ran out of time."""

    ratio: float
    peer: str
    at_least: bool

    def __str__(self) -> str:
        return f"{'> ' * self.at_least}{format_gain(self.ratio)}"


def gain(row: Row, rival: str | None = None) -> Gain | None:
    """The gain over `rival`, or over the fastest peer."""
    if row["ours"]["status"] != "ok":
        return None
    gains = [
        Gain(result.get("seconds", result.get("limit")) / row["ours"]["seconds"], peer, "limit" in result)
        for peer, result in row["peers"].items()
        if result["status"] in ("ok", "timeout") and rival in (None, peer)
    ]
    return min(gains, key=lambda gain: (float(f"{gain.ratio:.4g}"), gain.at_least), default=None)


def _cell(result: Row | None, field: str = "seconds") -> str:
    if result is None:
        return "not run"
    if result["status"] == "timeout":
        return f"> {format_seconds(result['limit'])}"
    return format_seconds(result[field]) if result["status"] == "ok" else result["status"]


def summary(row: Row) -> str:
    """One case on one line, then a line for each program that gives a reason for having no time."""
    us, results = row["ours"], {"polymatrix": row["ours"]} | {PEERS[p]: r for p, r in row["peers"].items()}
    parts = [f"{program} {_cell(result)}" for program, result in results.items()]
    if us["status"] == "ok":
        parts[0] += f" ({us['route']}; one core {_cell(us, 'one_core')})"
    if best := gain(row):
        parts.append(f"gain {best}")
    reasons = [
        f"\n    {program}: {result['reason']}" for program, result in results.items() if "reason" in result
    ]
    return f"{row['case']:<20} {' | '.join(parts)}{''.join(reasons)}"


def _plot(rows: list[Row]) -> None:
    gains = {row["case"]: best for row in rows if (best := gain(row))}
    with record.plot("peers", size=(8, 1.2 + 0.24 * len(gains))) as axes:
        labels = [f"{name} ({PEERS[best.peer]})" for name, best in gains.items()]
        axes.barh(labels, [best.ratio - 1 for best in gains.values()], left=1, height=0.65)
        for place, best in enumerate(gains.values()):
            end = max(best.ratio, 1)
            axes.annotate(str(best), (end, place), (5, 0), textcoords="offset points", va="center")
        axes.axvline(1, color="black", linewidth=0.8)
        axes.set(xscale="log", xlabel="the peer's time over ours", ylim=(len(gains) - 0.3, -0.7))
        axes.set_xlim(left=min(0.5, axes.get_xlim()[0]), right=1.6 * axes.get_xlim()[1])
        axes.xaxis.set_major_formatter("{x:g}×")
        axes.grid(axis="y", visible=False)


def write() -> None:
    """Rewrite the tables and the plot from the saved rows of the default method."""
    saved = {row["case"]: row for row in record.load("peers") if row["method"] == "auto"}
    rows = [saved[name] for name in NAMES if name in saved]
    versions = {
        peer: result["version"]
        for row in rows
        for peer, result in row["peers"].items()
        if "version" in result
    }
    titles = [f"{title} {versions.get(peer, '')}".strip() for peer, title in PEERS.items()]

    def times(row: Row) -> list[str]:
        return [_cell(row["ours"]), *(_cell(row["peers"].get(peer)) for peer in PEERS)]

    against = [[row["case"], *times(row), gain(row) or ""] for row in rows]
    header = ["Case", "polymatrix", *titles, "Fastest peer over us"]
    record.write_section(PAGE, "peers", f"{record.table(header, against)}\n\n{record.describe('peers')}")

    def beside(row: Row, field: str) -> str:
        best = gain({**row, "ours": {**row["ours"], "seconds": row["ours"].get(field)}})
        return _cell(row["ours"], field) + (f" ({best})" if best else "")

    details = [
        [row["case"], row["ours"].get("route", ""), beside(row, "one_core"), beside(row, "converted")]
        for row in rows
    ]
    header = ["Case", "Method chosen", "One core", "With conversion to python-flint"]
    record.write_table(PAGE, "peers-details", header, details)
    if any(map(gain, rows)):
        _plot(rows)
