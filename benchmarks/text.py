"""Text in and out, beside python-flint's own parser and printer called on each entry.

python -m benchmarks.text [CASE...]
"""

from __future__ import annotations

import random
import sys

from flint import fmpz_mpoly, fmpz_mpoly_ctx

import polymatrix as pm
from benchmarks.timing import best_of


def dense(size: int, monomials: list[str], bits: int, form: str = "{}") -> list[list[str]]:
    """Every entry has every monomial. `form` is that of a coefficient."""
    generator = random.Random(1)

    def entry() -> str:
        terms = (form.format(generator.randrange(-(2**bits), 2**bits)) + monomial for monomial in monomials)
        return " + ".join(terms).replace("+ -", "- ")

    return [[entry() for _ in range(size)] for _ in range(size)]


def tridiagonal(size: int) -> list[list[str]]:
    rows = [["0"] * size for _ in range(size)]
    for i, row in enumerate(rows):
        for j in range(max(i - 1, 0), min(i + 2, size)):
            row[j] = f"x + {i % 15 + 1}" if i == j else str((i + j) % 15 + 1)
    return rows


POWERS = [f"*x^{k}" for k in range(32)]
CASES = {
    "dense-128-32-16": lambda: dense(128, POWERS, 16),
    "bracketed-128-32-16": lambda: dense(128, POWERS, 16, "({})"),
    "dense-64-32-200": lambda: dense(64, POWERS, 200),
    "bivariate-64-64-16": lambda: dense(64, [f"*x^{i}*y^{j}" for i in range(8) for j in range(8)], 16),
    "tridiagonal-1000": lambda: tridiagonal(1000),
}


def measure(rows: list[list[str]]) -> dict[str, float]:
    """Seconds for each way in and out."""
    text = "[" + ",\n ".join("[" + ", ".join(row) + "]" for row in rows) + "]"
    parsed = best_of(lambda: pm.parse(text))
    built = best_of(lambda: pm.PolyMatrix(rows))
    printed = best_of(str, lambda: (pm.parse(text),))
    ring = fmpz_mpoly_ctx.get(parsed.result.variables, "lex")
    flint_in = best_of(lambda: [[fmpz_mpoly(entry, ring) for entry in row] for row in rows], least=1)
    flint_out = best_of(
        lambda: "[" + ", ".join(f"[{', '.join(map(str, row))}]" for row in flint_in.result) + "]"
    )
    if parsed.result != built.result or printed.result != flint_out.result:
        raise AssertionError("the ways in, or the ways out, disagree")
    timings = {
        "parse": parsed,
        "PolyMatrix": built,
        "FLINT in": flint_in,
        "str": printed,
        "FLINT out": flint_out,
    }
    return {way: timing.seconds for way, timing in timings.items()}


def main() -> None:
    for name in sys.argv[1:] or CASES:
        seconds = measure(CASES[name]())
        print(f"{name:<22}", "  ".join(f"{way} {time:.3f} s" for way, time in seconds.items()), flush=True)


if __name__ == "__main__":
    main()
