"""`polymatrix compile`: fill the cache of kernels beforehand, on every core.

numba compiles a kernel for the types of its arguments, so each family is compiled by running tiny jobs.
A new kernel needs a job here, unless it is an operation on images. A test checks that none is missed.
"""

from __future__ import annotations

import argparse
import compileall
import pkgutil
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

import polymatrix
from polymatrix import PolyMatrix
from polymatrix.direct.forms import Form
from polymatrix.direct.meter import Meter
from polymatrix.errors import ArgumentError, JobError
from polymatrix.images import divisor, recipes, stored
from polymatrix.images.grid import Grid
from polymatrix.images.support import Support
from polymatrix.modular import primes
from polymatrix.runtime import compiled
from polymatrix.runtime.options import Options
from polymatrix.storage.table import Table, Tables

_SERIAL = Options(n_jobs=1)
_WIDTHS = {"narrow": np.int32, "wide": np.int64}


def kernels_in(package: str, kind: type) -> list[Any]:
    """The kernels or callbacks that the modules under a package define."""
    modules = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
    values = [value for module in modules for value in vars(import_module(module.name)).values()]
    return list(dict.fromkeys(value for value in values if isinstance(value, kind)))


def _primes(width: str) -> primes.Primes:
    return primes.choose(64, 2, above=2**primes.NARROW_BITS if width == "wide" else 0)


def _evaluation(width: str) -> None:
    grid, moduli = Grid.box("dft", (3,)), _primes(width)
    values = stored.evaluate(PolyMatrix([["x + 1"]])._table, grid, moduli, _SERIAL)
    stored.apply(recipes.copy(1), [values], grid, moduli, _SERIAL)


def _interpolation(width: str) -> None:
    moduli = _primes(width)
    for grid in (Grid.box("dft", (3,)), Grid.box("crt", (2, 2)).simplex(2)):
        assert grid is not None
        values = np.ones((len(moduli), grid.points, 1), moduli.values.dtype)
        stored.recover(values, grid, moduli, 8, False, _SERIAL)


def _operations(width: str) -> None:
    from polymatrix.kernels.compiler import Callback
    from polymatrix.kernels.matrices.per_image import address_of

    for callback in kernels_in("polymatrix.kernels.matrices", Callback):
        address_of(callback, np.dtype(_WIDTHS[width]))


def _sparse() -> None:
    from polymatrix.direct.sparse import engine
    from polymatrix.direct.sparse.export import BUCKET_TERMS

    engine.load_kernels()
    # Only a long result is dealt into buckets to be sorted, so one goes into the engine and out again.
    long = PolyMatrix.from_coefficients(np.ones((BUCKET_TERMS + 1, 1, 1), np.int64))._table
    operands = (Table(long.shape, long.nvars, long.terms_form),)
    engine.run(_copy, operands, [BUCKET_TERMS], _SERIAL, 0.0, Meter())


def _copy(operands: Tables, form: Form, ring: object) -> Tables:
    return (form.table(form.rows(operands[0]), 1),)


def _few_terms() -> None:
    from polymatrix.kernels.transforms.peeling import peel

    support = Support.of(np.arange(6).reshape(3, 2))
    assert support is not None
    for dtype in _WIDTHS.values():
        out, sums = np.empty((3, 1), dtype), np.zeros((support.points, 1), dtype)
        peel(out, sums, 5, support.terms, support.sources, support.slots)


def _integer_determinants() -> None:
    divisor.find_divisor(PolyMatrix([[2, 1], [1, 3]])._table, 3)


def _finite_fields() -> None:
    for prime in (2, 2**61 - 1):
        PolyMatrix.random(6, degree=5, seed=1, modulus=prime).det(method="crt", n_jobs=1)


def _normal_forms() -> None:
    PolyMatrix.random(3, degree=2, seed=1, modulus=65537).hermite_form(method="crt", n_jobs=1)


def _multiplication() -> None:
    from polymatrix import multiply

    for method in ("doubling", "schoolbook", "karatsuba", "toom3", "schonhage-strassen"):
        multiply.integers(3**999, 7**999, method, n_jobs=1)
    for method in ("schoolbook", "karatsuba"):
        # Only a product that is worth sharing between workers is split in memory.
        multiply.polynomials([3**999] * 99, [7**999] * 99, method, threshold=2, n_jobs=2)


def _residues(width: str) -> None:
    from polymatrix import rns, stepping
    from polymatrix.modular.extension import extend, mixed_radix

    moduli = _primes(width).values
    matrix = rns.Basis(moduli=moduli.tolist()).encode([[1, 2], [3, 4]])
    (matrix @ matrix + matrix).decode()
    residues = np.ones((len(moduli), 1), moduli.dtype)
    extend(residues, moduli, moduli)
    mixed_radix(residues, moduli)
    if width == "narrow":
        stepping.integrate([[1]], [1], 1, 9)


def _at_both_widths(name: str, job: Callable[[str], None]) -> dict[str, Callable[[], None]]:
    return {f"{name}, {width} primes": partial(job, width) for width in _WIDTHS}


# The longest come first, so that the cores finish together, and those that use others' kernels come last.
FAMILIES: dict[str, Callable[[], None]] = {
    **_at_both_widths("operations on images", _operations),
    "classical multiplication": _multiplication,
    **_at_both_widths("evaluation", _evaluation),
    **_at_both_widths("interpolation", _interpolation),
    "sparse arithmetic": _sparse,
    "finite fields": _finite_fields,
    "normal forms": _normal_forms,
    "integer determinants": _integer_determinants,
    "results with few terms": _few_terms,
    **_at_both_widths("residue arithmetic", _residues),
}


def _compile(family: str) -> tuple[str, int]:
    """The family, and how many of its kernels were not yet in the cache."""
    compiled.WAITS.is_explained, before = True, compiled.WAITS.kernels
    FAMILIES[family]()
    if compiled.WAITS.unsaved:
        raise JobError("the code cannot be saved, so set NUMBA_CACHE_DIR to a folder that can be written")
    return family, compiled.WAITS.kernels - before


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="polymatrix compile",
        description="Compile every kernel for this processor and save it, so that no job waits for that.",
        epilog="The code goes to NUMBA_CACHE_DIR if that is set, else beside the package or to your cache.",
    )
    parser.add_argument("-j", "--jobs", type=int, metavar="N", help="processes (default: one for each core)")
    arguments = parser.parse_args(words)
    if arguments.jobs == 0:
        raise ArgumentError("--jobs cannot be 0")
    return arguments


def compile_all(words: Sequence[str]) -> None:
    """Do what follows `compile` on the command line."""
    import joblib

    start, n_jobs = time.monotonic(), _parse(words).jobs or -1
    compiled.require_kernels()
    # Some installers leave Python's own bytecode to the first import, which a read-only install cannot save.
    compileall.compile_dir(Path(polymatrix.__file__).parent, quiet=2)
    processes = min(joblib.effective_n_jobs(n_jobs), len(FAMILIES))
    parallel = joblib.Parallel(processes, batch_size=1, return_as="generator_unordered")
    for done, (family, count) in enumerate(parallel(map(joblib.delayed(_compile), FAMILIES)), 1):
        outcome = f"compiled {count}" if count else "already compiled"
        print(f"[{done}/{len(FAMILIES)}] {family}: {outcome}", file=sys.stderr, flush=True)
    print(f"The kernels are ready, after {time.monotonic() - start:.0f} s.", file=sys.stderr)
