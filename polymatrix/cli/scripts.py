"""`polymatrix run`: a Python program, with sympy's linear algebra computed by polymatrix."""

from __future__ import annotations

import logging
import os
import runpy
import sys
from collections.abc import Callable, Sequence
from functools import partial

from polymatrix.errors import ArgumentError

USAGE = "polymatrix run [-v] SCRIPT|-m MODULE [ARGUMENTS]"


def prepare(words: Sequence[str]) -> Callable[[], int]:
    """The run of what follows `run` on the command line. Its errors are the program's own, and not ours."""
    words = list(words)
    if words[:1] in (["-h"], ["--help"]):
        print(f"usage: {USAGE}\n\nRun a program that uses sympy. -v says which of its calls are taken.")
        return int
    if verbose := words[:1] in (["-v"], ["--verbose"]):
        words.pop(0)
    if is_module := words[:1] == ["-m"]:
        words.pop(0)
    if not words:
        raise ArgumentError(f"the program is missing: {USAGE}")
    if not (is_module or os.path.exists(words[0])):
        raise ArgumentError(f"cannot run {words[0]}: there is no such file")
    return partial(_run, words, is_module, verbose)


def _run(argv: list[str], is_module: bool, verbose: bool) -> int:
    from polymatrix.symbolic import patched

    handler, logger = logging.StreamHandler(), logging.getLogger("polymatrix")
    handler.setFormatter(logging.Formatter("polymatrix: %(message)s"))
    before = sys.argv, list(sys.path), logger.level
    if verbose:
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
    # The program sees what it would see under `python`.
    sys.argv = argv
    sys.path.insert(0, os.getcwd() if is_module else os.path.dirname(os.path.realpath(argv[0])))
    try:
        with patched():
            if is_module:
                runpy.run_module(argv[0], run_name="__main__", alter_sys=True)
            else:
                runpy.run_path(argv[0], run_name="__main__")
    finally:
        sys.argv, sys.path[:], level = before
        logger.setLevel(level)
        logger.removeHandler(handler)
    return 0
