"""The time of each recursive method by the size at which it stops."""

from __future__ import annotations

from benchmarks import record
from benchmarks.multiplication import common
from benchmarks.record import Row
from polymatrix.multiply import thresholds

_LIMBS = (8, 16, 32, 48, 64, 96, 128, 192, 256, 400, 512, 768, 1024, 2048)
_COEFFICIENTS = (1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128)
# A threshold acts only through the sizes that the recursion reaches, so each sweep adds up three lengths.
_SPREAD = (1, 1.26, 1.59)

CASES = {
    "karatsuba": ("karatsuba", 3000, None),
    "toom3": ("toom3", 6000, None),
    "schonhage-strassen": ("schonhage-strassen", 12_000, None),
    **{
        f"{method}-{bits}": (method, length, bits)
        for method in ("karatsuba", "toom3")
        for length, bits in ((1000, 32), (500, 256), (250, 1024), (130, 4096))
    },
}


def measure(method: str, size: int, bits: int | None) -> Row:
    common.warm()
    sizes, stops = [round(size * step) for step in _SPREAD], _COEFFICIENTS if bits else _LIMBS
    # Schönhage-Strassen's smallest rings take a hundred times as long, and show nothing.
    stops = stops[4:] if method == "schonhage-strassen" else stops
    seconds = common.race(
        {(t, n): common.product(n, bits, method, threshold=t) for t in stops for n in sizes}
    )
    return {"seconds": {str(t): sum(seconds[t, n] for n in sizes) for t in stops}}


def write(rows: dict[str, Row]) -> None:
    lines = []
    with record.plot("multiplication-thresholds", 1, 3, (10, 3.4)) as axes:
        for case, row in rows.items():
            (method, size, bits), (stops, seconds) = CASES[case], common.series(row["seconds"])
            default = thresholds.for_polynomials(bits) if bits else thresholds.INTEGERS[method]
            ratios = [time / min(seconds) for time in seconds]
            panel = axes[0 if bits is None else 1 if method == "karatsuba" else 2]
            panel.semilogx(stops, ratios, marker=".", base=2, label=f"{bits} bits" if bits else method)
            operands = f"{size:,} coefficients of {bits} bits" if bits else f"integers of {size:,} limbs"
            loss = record.format_ratio(ratios[stops.index(default)])
            lines.append((f"`{method}`", operands, stops[ratios.index(1)], default, loss))
        for panel, title in zip(axes, ("integers", "polynomials, karatsuba", "polynomials, toom3")):
            unit = "limbs" if title == "integers" else "coefficients"
            panel.set(title=title, xlabel=f"threshold, {unit}", ylim=(0.9, 3))
            panel.xaxis.set_major_formatter("{x:g}")
            panel.legend()
        axes[0].set_ylabel("time over the best")
    header = ("Method", "Operands", "Best threshold", "Default", "Default over best")
    record.write_table(common.PAGE, "thresholds", header, lines)
