"""What the command takes, and its help."""

from __future__ import annotations

import argparse
import math
import sys
import textwrap
from collections.abc import Sequence
from typing import NoReturn

from polymatrix import __version__, operations
from polymatrix.errors import ArgumentError

TIME_LIMIT = 30.0
_OPERATIONS = textwrap.fill(f"operations: {', '.join(operations.names())}", 80, subsequent_indent="  ")

HELP = f"""\
usage: polymatrix [plan|compare] OPERATION FILE [FILE] [options]
{_OPERATIONS}

Exact linear algebra on a matrix of polynomials from Mathematica, Maple, MATLAB,
PARI, Sage, sympy or a spreadsheet. FILE may be - for standard input. `plan`
says what would run and why; `compare` times every method.

examples:
  echo '[[x + 1, 2*y], [3, x*y]]' | polymatrix det -
  polymatrix charpoly A.csv --var s --factor
  polymatrix solve A.txt b.txt --format mathematica -o x.wl

options:
  -o, --output FILE    write the result there; its suffix sets the format
  --format NAME        text (default), sympy, mathematica, maple, pari, matlab,
                       latex, csv, tsv, json, matrixmarket or pairs
  --factor             factor the result
  --var NAME           the variable of charpoly (default: lambda)
  --variables X,Y      all the variables, in order; a listed I is a variable
  --method NAME        auto (default), dft, crt or direct
  -j, --jobs N         workers (default: every core, for a large job)
  --max-memory SIZE    such as 2GB
  --checkpoint FOLDER  keep finished work there, and resume from it
  --scheduler ADDRESS  run on a Dask cluster
  --time-limit SECONDS for each method in compare (default: {TIME_LIMIT:.0f})
  --[no-]progress  -v, --verbose  --version  -h, --help

for a file with two readings:
  --[no-]header  --[no-]row-labels  --decimal .|,  --encoding NAME
  --delimiter comma|semicolon|tab|space|bar
"""


class _Parser(argparse.ArgumentParser):
    def format_help(self) -> str:
        return HELP

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        sys.stdout.flush()  # A closed pipe shows here, where it is still ours to handle.
        super().exit(status, message)

    def error(self, message: str) -> NoReturn:
        raise ArgumentError(f"{message}; see polymatrix --help")


def _parser() -> _Parser:
    parser = _Parser(prog="polymatrix", usage="", allow_abbrev=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--version", action="version", version=f"polymatrix {__version__}")
    parser.add_argument("-o", "--output")
    parser.add_argument("-j", "--jobs", type=int)
    parser.add_argument("-v", "--verbose", action="store_true")
    parser.add_argument("--factor", action="store_true")
    parser.add_argument("--method", choices=("auto", "dft", "crt", "direct"))
    parser.add_argument("--time-limit", type=float)
    for flag in ("format", "var", "variables", "max-memory", "checkpoint", "scheduler"):
        parser.add_argument(f"--{flag}")
    for flag in ("decimal", "encoding", "delimiter"):
        parser.add_argument(f"--{flag}")
    for flag in ("progress", "header", "row-labels"):
        parser.add_argument(f"--{flag}", action=argparse.BooleanOptionalAction)
    return parser


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """The options, with `mode` (run, plan or compare), `operation` and `files`."""
    parser = _parser()
    arguments = parser.parse_intermixed_args(argv)
    words = list(arguments.words)
    arguments.mode = mode = words.pop(0) if words[:1] in (["plan"], ["compare"]) else "run"
    if not words or words[0] not in operations.names():
        found = f"{words[0]!r} is not an operation" if words else "an operation is missing"
        parser.error(f"{found}: choose from {', '.join(operations.names())}")
    from polymatrix.operations.base import Result

    operation = arguments.operation = operations.named(words[0])
    files = arguments.files = words[1:]
    if len(files) != (count := len(operation.operand_names)):
        parser.error(f"{operation.name} takes {('one file', 'two files')[count - 1]}, not {len(files)}")
    if files == ["-", "-"]:
        parser.error("only one of the files can be standard input")
    applies = {
        "var": operation.new_variable,
        "factor": mode == "run" and operation.result is not Result.INTEGER,
        "format": mode == "run",
        "method": mode != "compare",
        "checkpoint": mode != "compare",
        "time_limit": mode == "compare",
    }
    for name, allowed in applies.items():
        if not allowed and getattr(arguments, name) not in (None, False):
            command = f"{mode} {operation.name}".removeprefix("run ")
            parser.error(f"--{name.replace('_', '-')} does not apply to {command}")
    if arguments.time_limit is not None and not 0 < arguments.time_limit < math.inf:
        parser.error("--time-limit must be a positive number of seconds")
    return arguments
