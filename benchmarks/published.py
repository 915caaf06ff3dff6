"""The series of cases on which DFT is compared with pure CRT, and the ratios published for them.

The ratios, CRT time over DFT time, are from A. O. Lapaev, "DFT for polynomials in parallel algorithms"
(Tambov, 2010).
"""

from __future__ import annotations

from typing import NamedTuple


class Series(NamedTuple):
    """Cases named by `pattern`, with each of `values` for the size called `varying`.

    `published` has the paper's ratios for the first few values.
    """

    title: str
    pattern: str
    varying: str
    values: tuple[int, ...]
    published: tuple[float, ...] = ()

    @property
    def cases(self) -> list[str]:
        return [self.pattern.format(value) for value in self.values]


def _doubling(first: int, last: int) -> tuple[int, ...]:
    return tuple(first << k for k in range((last // first).bit_length()))


def _products(n: int, bits: int, last: int, published: tuple[float, ...]) -> Series:
    return Series(
        f"product, n = {n}, {bits} bits", f"matmul-{n}-{{}}-{bits}", "s", _doubling(4, last), published
    )


ONE_VARIABLE = [
    Series("det, s = 2, 8 bits", "det-{}-2-8", "n", _doubling(2, 128), (1.46, 2.3, 1.45, 1.14, 1.12, 1.35)),
    Series("det, n = 8, 8 bits", "det-8-{}-8", "s", _doubling(2, 1024), (1.48, 1.06, 1.11, 1.51, 1.87, 1.99)),
    Series("charpoly, s = 8, 32 bits", "charpoly-{}-8-32", "n", _doubling(4, 32), (2.74, 2.90, 2.12, 1.63)),
    Series("charpoly, n = 8, 32 bits", "charpoly-8-{}-32", "s", _doubling(16, 512), (2.24, 4.73, 8.69)),
    Series(
        "adjugate, s = 2, 8 bits", "adjugate-{}-2-8", "n", _doubling(2, 64), (1, 1.4, 1.76, 2.21, 2.41, 2.91)
    ),
    Series(
        "adjugate, n = 8, 8 bits",
        "adjugate-8-{}-8",
        "s",
        _doubling(2, 512),
        (1.81, 2.35, 3.41, 6.85, 12.67, 23.71),
    ),
    _products(4, 256, 1024, (2.01, 3.49, 5.61, 7.71, 11.74, 13.91)),
    _products(8, 256, 512, (1.77, 3.05, 3.99, 5.85, 6.65, 7.95)),
    _products(16, 256, 256, (1.6, 2.22, 2.99, 3.43)),
    _products(32, 256, 128, (1.23, 1.48, 1.84, 1.82)),
    _products(4, 512, 1024, (2.51, 3.99, 5.73, 8.01)),
]
SEVERAL_VARIABLES = [
    Series("det, 2 variables, n = 8", "det-box-8-2-{}", "s", _doubling(2, 64)),
    Series("adjugate, 2 variables, n = 4", "adjugate-box-4-2-{}", "s", _doubling(2, 64)),
    Series("det, 3 variables, n = 4", "det-box-4-3-{}", "s", _doubling(2, 16)),
    Series("product, 3 variables, n = 4", "matmul-box-4-3-{}", "s", _doubling(2, 16)),
    Series("det, total degree 2, n = 8", "det-total-8-{}-2", "d", (2, 3, 4)),
]
SERIES = ONE_VARIABLE + SEVERAL_VARIABLES
