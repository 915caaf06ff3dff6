"""Where figures go: JSON in benchmarks/results/, and from that the tables and plots in docs/."""

from __future__ import annotations

import json
import os
import platform
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
FORMAT = 1
Row = dict[str, Any]

_PACKAGES = ("polymatrix", "numpy", "numba", "python-flint", "sympy", "joblib")
_VECTOR_UNITS = {"avx512f": "AVX-512", "avx2": "AVX2", "asimd": "NEON"}


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _hardware() -> dict[str, Any]:
    import psutil

    info = ""
    with suppress(OSError):
        info = Path("/proc/cpuinfo").read_text()
    model = re.search(r"^model name\s*: (.*)$", info, re.MULTILINE)
    flags = set(info.split())
    return {
        "processor": model[1] if model else platform.processor() or platform.machine(),
        "vectors": next((name for flag, name in _VECTOR_UNITS.items() if flag in flags), None),
        "cores": cores(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
    }


def setup() -> dict[str, Any]:
    """The hardware and versions of this run."""
    versions = {"Python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return {"hardware": _hardware(), "versions": versions}


def _path(name: str) -> Path:
    return ROOT / "benchmarks" / "results" / f"{name}.json"


def _stored(name: str) -> dict[str, Any]:
    if not _path(name).exists():
        return {"format": FORMAT, "setups": [], "rows": []}
    stored = json.loads(_path(name).read_text(encoding="utf-8"))
    if stored.get("format") != FORMAT:
        raise ValueError(f"{_path(name)} has format {stored.get('format')}, not {FORMAT}")
    return stored


def load(name: str) -> list[Row]:
    """The saved rows of a benchmark, or none."""
    return _stored(name)["rows"]


def _rounded(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.5g}")
    if isinstance(value, Mapping):
        return {name: _rounded(item) for name, item in value.items()}
    return list(map(_rounded, value)) if isinstance(value, list | tuple) else value


def save(name: str, rows: Iterable[Row], key: Sequence[str] = ()) -> list[Row]:
    """Write benchmarks/results/NAME.json, and return all its rows.

    Without `key` the file is replaced. With it, a row replaces only the saved row that agrees with it in
    those fields. Each row's "setup" is the place of its hardware and versions in the file's "setups".
    """
    stored, current = _stored(name), setup()
    tagged = [(row, stored["setups"][row["setup"]]) for row in stored["rows"] if key]
    tagged += [(_rounded(row), current) for row in rows]
    if key:
        tagged = list(
            {json.dumps([row.get(field) for field in key]): (row, at) for row, at in tagged}.values()
        )
    setups = list({json.dumps(at): at for _, at in tagged}.values())
    merged = [{**row, "setup": setups.index(at)} for row, at in tagged]
    # One row to a line keeps the diff of a partial run small.
    lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in merged)
    text = f'{{"format": {FORMAT},\n"setups": {json.dumps(setups, indent=1)},\n"rows": [\n{lines}\n]}}\n'
    _path(name).parent.mkdir(parents=True, exist_ok=True)
    _path(name).write_text(text, encoding="utf-8")
    return merged


def describe(*names: str) -> str:
    """A sentence on the hardware and versions behind the saved rows of these benchmarks."""
    sentences = []
    for at in (at for name in names for at in _stored(name)["setups"]):
        hardware = at["hardware"]
        vectors = f" with {hardware['vectors']}" if hardware["vectors"] else ""
        versions = ", ".join(f"{package} {version}" for package, version in at["versions"].items())
        sentences.append(
            f"Measured on {hardware['cores']} cores of {hardware['processor']}{vectors}, "
            f"{hardware['memory_gib']} GiB, {hardware['system']}; {versions}."
        )
    return " ".join(dict.fromkeys(sentences))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def write_section(page: str, marker: str, text: str) -> None:
    """Put `text` between `<!-- MARKER -->` and `<!-- /MARKER -->` in a page such as "docs/benchmarks.md"."""
    path, opening, closing = ROOT / page, f"<!-- {marker} -->", f"<!-- /{marker} -->"
    before, _, rest = path.read_text(encoding="utf-8").partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        raise ValueError(f"{page} lacks the lines {opening} and {closing}")
    path.write_text(f"{before}{opening}\n\n{text.strip()}\n\n{closing}{after}", encoding="utf-8")


def write_table(page: str, marker: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """`write_section` with a table."""
    write_section(page, marker, table(header, rows))


@contextmanager
def plot(name: str, rows: int = 1, columns: int = 1, size: tuple[float, float] = (8, 4.5)) -> Iterator[Any]:
    """Yield matplotlib axes (an array, if there are several), then save them as docs/plots/NAME.png."""
    import matplotlib
    from matplotlib.figure import Figure

    style = {"axes.grid": True, "axes.axisbelow": True, "grid.alpha": 0.3, "font.size": 9}
    with matplotlib.rc_context({**style, "axes.spines.top": False, "axes.spines.right": False}):
        figure = Figure(figsize=size, layout="constrained")
        yield figure.subplots(rows, columns)
        path = ROOT / "docs" / "plots" / f"{name}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=110, metadata={"Software": None})


def figures(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, with no exponent."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 1000 else f"{rounded:.10f}".rstrip("0").rstrip(".")


def _scaled(value: float, units: Mapping[str, float]) -> str:
    rounded = float(f"{value:.3g}")
    unit = next((unit for unit, size in units.items() if rounded >= size), list(units)[-1])
    return f"{figures(value / units[unit])} {unit}"


def format_seconds(seconds: float) -> str:
    """As in "12.3 ms"."""
    return _scaled(seconds, {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9})


def format_bytes(size: float) -> str:
    """As in "4.5 MB"."""
    return _scaled(size, {"GB": 1e9, "MB": 1e6, "kB": 1e3, "B": 1})


def format_ratio(ratio: float) -> str:
    """As in "2.35×"."""
    return f"{figures(ratio)}×"


def format_gain(ratio: float) -> str:
    """The same, or "level" for a difference that two runs of one program can show too."""
    return "level" if 0.8 < ratio < 1.25 else format_ratio(ratio)
