"""`ntt` and `auto` against FLINT's product, each side in its own types."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from functools import partial
from operator import mul
from typing import Any

import flint
from flint import fmpz, fmpz_poly

import polymatrix as pm
from benchmarks import record
from benchmarks.multiplication import common
from benchmarks.record import Row
from benchmarks.shapes import untouched
from polymatrix import multiply

# Kind, coefficients along each variable (or terms, or limbs), bits and variables.
_SHAPES = [
    ("dense", 2**20, 64, 1),
    ("dense", 16_384, 512, 1),
    ("dense", 64, 32, 3),
    ("dense", 2048, 64, 1),
    ("dense", 32_768, 8, 1),
    ("dense", 256, 1024, 1),
    ("dense", 16, 65_536, 1),
    ("dense", 64, 32, 2),
    ("dense", 6, 16, 4),
    ("sparse", 300, 32, 6),
    ("sparse", 1000, 200, 1),
    ("integers", 2**14, 32, 0),
    ("integers", 2**21, 32, 0),
]
CASES = {"-".join(map(str, shape)): shape for shape in _SHAPES}


def _sparse(terms: int, bits: int, variables: str, seed: int) -> pm.Polynomial:
    generator, top = random.Random(seed), round(10 ** (9 / len(variables)))
    monomials = (tuple(generator.randrange(top) for _ in variables) for _ in range(terms))
    return pm.Polynomial({monomial: generator.getrandbits(bits) for monomial in monomials}, tuple(variables))


def _univariate(f: pm.Polynomial) -> fmpz_poly:
    terms = f.terms()
    return fmpz_poly([terms.get((k,), 0) for k in range(max(terms)[0] + 1)])


def _on_threads(count: int, run: Callable[[], Any]) -> Any:
    before, flint.ctx.threads = flint.ctx.threads, count
    try:
        return run()
    finally:
        flint.ctx.threads = before


def _polynomial_runs(made: list[pm.Polynomial], is_dense: bool) -> dict[str, Callable[[], Any]]:
    convert = _univariate if is_dense and len(made[0].variables) == 1 else pm.Polynomial.to_flint
    runs = {"flint": partial(mul, *map(convert, made)), "auto": lambda: mul(*untouched(made))}
    if is_dense:
        runs["ntt"] = lambda: multiply.polynomials(*untouched(made), "ntt")
    if convert(runs["ntt" if is_dense else "auto"]()) != runs["flint"]():
        raise AssertionError("the product differs from FLINT's")
    return runs


def measure(kind: str, size: int, bits: int, nvars: int) -> Row:
    common.warm()
    variables = "uvwxyz"[-nvars:]
    if kind == "integers":
        a, b = common.integers(size)
        runs = {method: partial(multiply.integers, a, b, method) for method in ("auto", "ntt")}
        runs["flint"] = lambda: int(fmpz(a) * fmpz(b))
    elif kind == "dense":
        made = [pm.Polynomial(f.terms(), f.variables) for f in common.polynomials(size, bits, variables)]
        runs = _polynomial_runs(made, is_dense=True)
    else:
        runs = _polynomial_runs([_sparse(size, bits, variables, seed) for seed in (1, 2)], is_dense=False)
    runs["threaded"] = partial(_on_threads, record.cores(), runs["flint"])
    return common.race(runs, rounds=7, patience=5)


def _describe(kind: str, size: int, bits: int, nvars: int) -> str:
    if kind == "integers":
        return f"integers of {size:,} limbs"
    if kind == "sparse":
        return f"{size:,} scattered terms in {nvars} variable{'s' * (nvars > 1)}, {bits} bits"
    return " × ".join([f"{size:,}"] * nvars) + f" coefficients of {bits:,} bits"


def write(rows: dict[str, Row]) -> None:
    lines = []
    for case, row in rows.items():
        times = (
            record.format_seconds(row[p]) if p in row else "" for p in ("flint", "threaded", "auto", "ntt")
        )
        gain = min(row["flint"], row["threaded"]) / row.get("ntt", math.inf)
        ratios = (
            record.format_gain(row["flint"] / row["auto"]),
            record.format_gain(gain) if gain else "",
        )
        lines.append((_describe(*CASES[case]), *times, *ratios))
    header = (
        "Each factor",
        "FLINT",
        "FLINT, threads",
        "`auto`",
        "`ntt`",
        "FLINT over `auto`",
        "Faster FLINT over `ntt`",
    )
    record.write_table(common.PAGE, "flint", header, lines)
