"""The fastest method for m coefficients of w limbs, beside the published one and the predicted one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from benchmarks import record
from benchmarks.multiplication import common, counts
from benchmarks.record import Row
from polymatrix.multiply.classical_polynomials import Scheme, dense, sub_products

LENGTHS = (4, 16, 64, 256, 1024, 4096, 16384)
CASES = {str(w): (w,) for w in (4, 16, 64, 256)}
METHODS = {
    "PSS": ("schoolbook", "schoolbook"),
    "PSK": ("schoolbook", "karatsuba"),
    "PKS": ("karatsuba", "schoolbook"),
    "PKK": ("karatsuba", "karatsuba"),
    "PTK": ("toom3", "karatsuba"),
    "PF": ("ntt", "auto"),
}
COMPARED = ("PSS", "PSK", "PKS", "PKK", "PF")
# A. O. Lapaev, "DFT for polynomials in parallel algorithms", Tambov, 2010: the winner and its gain over PSS.
PUBLISHED = {
    4: ("PSS 1", "PSS 1", "PKS 1.18", "PF 2.99", "PF 10.69", "PF 31.24", "PF 116.34"),
    16: ("PSS 1", "PKS 1.53", "PKS 2.48", "PKS 4.06", "PF 8.87", "PF 35.04", "PF 129.94"),
    64: ("PSK 1.03", "PKS 2.53", "PKS 4.85", "PKS 8.58", "PKS 14.69", "PF 53.24", "PF 204.84"),
}
# A classical method is not run where it is expected to take longer than this, in seconds.
CAP = 4
# Up to this length, the fixed cost of a call can hide the differences between the classical methods.
SHORT = 64
_GROWTH = {"schoolbook": 16, "karatsuba": 9, "toom3": 7.6, "ntt": 4.5}


def _scheme(name: str, m: int, w: int) -> Scheme:
    return Scheme.choose(m, (32 * w, 32 * w), *METHODS[name], None)


def _distinct(m: int, w: int) -> dict[str, str]:
    """For each method, the first that does the same work: below its threshold, Karatsuba's is schoolbook."""
    first: dict[object, str] = {}
    same = {}
    for name in list(METHODS)[:-1]:
        scheme = _scheme(name, m, w)
        recurses = len(scheme.lengths) > 1
        same[name] = first.setdefault((scheme.lengths, w // 2 + recurses > scheme.base), name)
    return {**same, "PF": "PF"}


def _kernel(name: str, m: int, w: int, batch: int) -> Callable[[], None]:
    """The same product many times in one call of the kernel."""
    scheme, strides = _scheme(name, m, w), np.ones(1, np.int64)
    factors = [dense(f._table.packed, strides, m, scheme.width) for f in common.polynomials(m, 32 * w)]
    pairs = np.tile(np.concatenate(factors), (batch, 1, 1))
    return partial(sub_products, scheme, (), pairs, np.empty((batch, 2 * m, scheme.wide), np.int64))


def measure(w: int) -> Row:
    common.warm()
    calls: dict[str, dict[str, float]] = {name: {} for name in METHODS}
    kernels: dict[str, dict[str, float]] = {name: {} for name in list(METHODS)[:-1]}
    expected = dict.fromkeys(METHODS, 0.0)
    for m in LENGTHS:
        same = _distinct(m, w)
        names = [name for name in METHODS if same[name] == name and (expected[name] <= CAP or name == "PF")]
        runs = {
            name: common.product(m, 32 * w, METHODS[name][0], integers=METHODS[name][1]) for name in names
        }
        seconds = common.race(runs, rounds=5, patience=0.1)
        for name in METHODS:
            if same[name] in seconds:
                calls[name][str(m)] = expected[name] = seconds[same[name]]
            expected[name] *= _GROWTH[METHODS[name][0]]
        if m <= SHORT:
            batch = max(1, 2**22 // (m * (w + 8)) ** 2)
            seconds = common.race({name: _kernel(name, m, w, batch) for name in names[:-1]}, rounds=5)
            for name in kernels:
                kernels[name][str(m)] = seconds[same[name]] / batch
    return {"calls": calls, "kernels": kernels}


def _winner(costs: Mapping[str, float], baseline: float, mark: str = "") -> str:
    name = min((name for name in COMPARED if name in costs), key=costs.__getitem__)
    return f"{name} {mark}{record.figures(baseline / costs[name])}"


def _measured(times: Mapping[str, Mapping[str, float]], m: int) -> str:
    costs = {name: seconds[str(m)] for name, seconds in times.items() if str(m) in seconds}
    last = min(m, max(map(int, times["PSS"])))
    return _winner(costs, times["PSS"][str(last)] * (m / last) ** 2, "" if last == m else "≈")


def write(rows: dict[str, Row]) -> None:
    lines = []
    for case, row in rows.items():
        for place, m in enumerate(LENGTHS):
            w, calls = int(case), row["calls"]
            predicted = {name: counts.count(name, m, w) for name in COMPARED}
            published = PUBLISHED[w][place] if w in PUBLISHED else ""
            alone = _measured(row["kernels"], m) if m <= SHORT else ""
            winners = (published, _winner(predicted, predicted["PSS"]), f"**{_measured(calls, m)}**", alone)
            times = (calls[name].get(str(m)) for name in ("PSS", "PKK", "PTK", "PF"))
            lines.append((w, m, *winners, *(record.format_seconds(t) if t else "not run" for t in times)))
    header = ("w", "m", "Published", "Predicted", "Measured", "Kernels alone", "PSS", "PKK", "PTK", "PF")
    record.write_table(common.PAGE, "winners", header, lines)
    with record.plot("multiplication-winners", 1, len(rows), (10, 3.4)) as axes:
        for panel, (w, row) in zip(axes, rows.items()):
            for name, seconds in row["calls"].items():
                style = "--" if name in ("PSK", "PKK") else "-"
                panel.loglog(*common.series(seconds), style, marker=".", label=name)
            panel.set(title=f"w = {w}", xlabel="coefficients, m")
        axes[0].set_ylabel("seconds, one core")
        axes[0].legend()
