"""The tables and plots of docs/dft-vs-crt.md, from the rows of `benchmarks.dft_vs_crt`."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from typing import Any

from benchmarks import model, record
from benchmarks.published import ONE_VARIABLE, SEVERAL_VARIABLES, Series
from benchmarks.record import Row, figures, format_seconds

PAGE = "docs/dft-vs-crt.md"
SCHEMES = ("crt", "dft")
PROFILED = (
    "det-64-2-8",
    "det-8-64-8",
    "det-8-1024-8",
    "charpoly-8-64-32",
    "adjugate-64-2-8",
    "adjugate-8-64-8",
    "matmul-4-128-256",
    "matmul-32-32-256",
    "det-box-8-2-32",
    "det-total-8-4-2",
)
_STAGES = {
    "reduce": "Reduce",
    "evaluate": "Evaluate",
    "images": "Images",
    "interpolate": "Interpolate",
    "crt": "Recombine",
    "other": "Other",
}


def measured(row: Row, crt: str = "crt", dft: str = "dft") -> float:
    return row["seconds"][crt] / row["seconds"][dft]


def _operations(row: Row, scheme: str) -> float:
    return model.total(model.Sizes(**row["sizes"][scheme]), scheme)


def _counted(row: Row) -> float:
    return _operations(row, "crt") / _operations(row, "dft")


def _predicted(row: Row, machine: model.Machine) -> float:
    return machine.seconds(_operations(row, "crt")) / machine.seconds(_operations(row, "dft"))


def _curves(series: Series, rows: dict[str, Row], machine: model.Machine) -> dict[str, dict[int, float]]:
    """Each kind of ratio, by the varying size."""
    kinds: dict[str, Callable[[Row], float]] = {"measured": measured}
    if series.pattern.startswith("charpoly"):
        kinds["Danilevsky on both sides"] = lambda row: measured(row, "crt-danilevsky", "dft-danilevsky")
        kinds["Danilevsky for CRT only"] = lambda row: measured(row, "crt-danilevsky")
    kinds |= {"predicted": lambda row: _predicted(row, machine), "counts alone": _counted}
    present = {value: rows[case] for value, case in zip(series.values, series.cases) if case in rows}
    curves = {kind: {value: ratio(row) for value, row in present.items()} for kind, ratio in kinds.items()}
    return {"published": dict(zip(series.values, series.published)), **curves}


def _series_table(series: Series, rows: dict[str, Row], machine: model.Machine) -> str:
    lines = []
    for kind, curve in _curves(series, rows, machine).items():
        style = {"published": "{:g}", "measured": "**{:.2f}**"}.get(kind, "{:.2f}")
        if curve:
            lines.append([kind, *(style.format(curve[v]) if v in curve else "" for v in series.values)])
    times = [format_seconds(rows[case]["seconds"]["dft"]) if case in rows else "" for case in series.cases]
    header = [series.title, f"{series.varying} = {series.values[0]}", *series.values[1:]]
    return record.table(header, [*lines, ["DFT time", *times]])


def _plot_ratios(name: str, group: list[Series], rows: dict[str, Row], machine: model.Machine) -> None:
    styles: dict[str, dict[str, Any]] = {
        "measured": {"marker": "o", "markersize": 4, "color": "C0", "zorder": 3},
        "published": {"marker": "s", "markersize": 4, "color": "C1"},
        "predicted": {"color": "C0", "linestyle": "--", "linewidth": 1},
        "counts alone": {"color": "gray", "linestyle": ":"},
    }
    # The last panel holds the legend.
    height = len(group) // 3 + 1
    with record.plot(name, height, 3, (9.5, 2.3 * height)) as grid:
        for axes, series in zip(grid.flat, group):
            curves = _curves(series, rows, machine)
            for kind in filter(curves.get, styles):
                axes.plot(list(curves[kind]), list(curves[kind].values()), label=kind, **styles[kind])
            axes.axhline(1, color="black", linewidth=0.8)
            axes.set(title=series.title, xlabel=series.varying, xscale="log", yscale="log")
            ratios = [1, *(ratio for kind in styles for ratio in curves[kind].values())]
            axes.set_ylim(min(ratios) / 1.25, max(*ratios, 2) * 1.25)
            ticks = [t * 10.0**k for k in range(-2, 3) for t in (1, 2, 5)]
            axes.set_yticks([t for t in ticks if axes.get_ylim()[0] <= t <= axes.get_ylim()[1]])
            axes.set_xticks(series.values[:: 1 + (len(series.values) > 7)])
            axes.minorticks_off()
            axes.xaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_major_formatter("{x:g}×")
        for axes in grid.flat[len(group) :]:
            axes.axis("off")
        grid.flat[-1].legend(
            *grid.flat[0].get_legend_handles_labels(), loc="center", title="CRT time / DFT time"
        )


def _split(row: Row, scheme: str) -> dict[str, float]:
    stages = row["stages"][scheme]
    return {**stages, "other": max(0.0, row["seconds"][scheme] - sum(stages.values()))}


def _write_stages(rows: list[Row]) -> None:
    lines = [
        [row["case"], scheme.upper(), *(f"{1e3 * _split(row, scheme)[stage]:.2f}" for stage in _STAGES)]
        for row in rows
        for scheme in SCHEMES
    ]
    record.write_table(PAGE, "stages", ["Case", "Method", *_STAGES.values()], lines)
    with record.plot("dft-vs-crt-stages", size=(9, 1.2 + 0.5 * len(rows))) as axes:
        bars = [(row, scheme) for row in rows for scheme in SCHEMES]
        places, ends = [k + 0.5 * (k // 2) for k in range(len(bars))], [0.0] * len(bars)
        longer = {row["case"]: max(sum(_split(row, s).values()) for s in SCHEMES) for row in rows}
        for (stage, title), color in zip(_STAGES.items(), ("C4", "C0", "C2", "C1", "C3", "lightgray")):
            shares = [_split(row, scheme)[stage] / longer[row["case"]] for row, scheme in bars]
            axes.barh(places, shares, 0.9, ends, label=title, color=color)
            ends = [end + share for end, share in zip(ends, shares)]
        axes.set_yticks(places, [f"{row['case']}  {scheme.upper()}" for row, scheme in bars])
        axes.set(xlabel="share of the slower method's time", xlim=(0, 1), ylim=(places[-1] + 0.8, -0.8))
        axes.xaxis.set_major_formatter("{x:.0%}")
        axes.grid(axis="y", visible=False)
        axes.figure.legend(loc="outside upper center", ncols=len(_STAGES), frameon=False)


def _fit_text(rows: dict[str, Row], machine: model.Machine) -> str:
    errors = {case: abs(math.log(_predicted(row, machine) / measured(row))) for case, row in rows.items()}
    worst = max(errors, key=errors.__getitem__)
    return (
        f"The fit gives F = {format_seconds(machine.overhead)} and R = {figures(machine.rate / 1e9)}·10⁹ "
        f"operations a second. Over the {len(rows)} cases, the median gap between the predicted and the "
        f"measured ratio is {math.expm1(statistics.median(errors.values())):.0%}. The largest is a "
        f"factor of {math.exp(errors[worst]):.1f}, at {worst}."
    )


def write(rows: dict[str, Row]) -> None:
    if not rows:
        return
    runs = [(_operations(row, scheme), row["seconds"][scheme]) for row in rows.values() for scheme in SCHEMES]
    machine = model.fit(*zip(*runs))
    record.write_section(PAGE, "setup", record.describe("dft_vs_crt"))
    record.write_section(PAGE, "fit", _fit_text(rows, machine))
    for marker, group in {"one-variable": ONE_VARIABLE, "several-variables": SEVERAL_VARIABLES}.items():
        record.write_section(PAGE, marker, "\n\n".join(_series_table(s, rows, machine) for s in group))
        _plot_ratios(f"dft-vs-crt-{marker}", group, rows, machine)
    if profiled := [rows[case] for case in PROFILED if case in rows]:
        _write_stages(profiled)
