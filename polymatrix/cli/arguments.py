"""What the command takes, and its help."""

from __future__ import annotations

import argparse
import math
import re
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
       polymatrix run [-v] SCRIPT [ARGUMENTS]   (a sympy program, unchanged)
       polymatrix compile [-j N]   (so that no first job waits for the compiler)
{_OPERATIONS}

Exact linear algebra on polynomials from another system's text or a spreadsheet.
FILE may be -. `plan` says what would run and why; `compare` times every method.
  echo '[[x + 1, 2*y], [3, x*y]]' | polymatrix det - --factor

  -o, --output FILE    write the result there; its suffix sets the format
  --format NAME        text (default), sympy, mathematica, maple, pari, matlab,
                       maxima, singular, macaulay2, latex, csv, tsv, xlsx, json,
                       matrixmarket or pairs
  --factor             factor the result
  --form NAME          expanded (default), factored, or nested in assignments
  --trig               reduce the result by sin^2 + cos^2 = 1
  --modulus P          compute over GF(P), for a prime such as 7 or 2^61-1
  -k, --size K         the size of minors
  --var NAME           the variable of charpoly (default: lambda)
  --variables X,Y      all the variables, in order; a listed I is a variable
  --method NAME        auto (default), dft, crt or direct
  --no-proof           accept an answer that passes random checks
  -j, --jobs N         workers (default: every core, for a large job)
  --checkpoint FOLDER  keep finished work there, and resume from it
  --time-limit SECONDS for each method in compare (default: {TIME_LIMIT:.0f})
  --max-memory SIZE  --scheduler ADDRESS  --[no-]progress  -v, --verbose
  --version  -h, --help
for a file with two readings:
  --from NAME          the system that wrote it: as for --format, sage or julia
  --[no-]header  --[no-]row-labels  --decimal .|,  --encoding NAME  --sheet NAME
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


def _integer(text: str) -> int:
    """Digits, or a power with something added."""
    if not (form := re.fullmatch(r"([0-9]{1,4000})|([0-9]{1,3})\^([0-9]{1,3})([-+][0-9]{1,99})", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 7 or 2^61-1")
    return int(form[1] or int(form[2]) ** int(form[3]) + int(form[4]))


def _parser() -> _Parser:
    parser = _Parser(prog="polymatrix", usage="", allow_abbrev=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--version", action="version", version=f"polymatrix {__version__}")
    parser.add_argument("-o", "--output")
    parser.add_argument("-j", "--jobs", type=int)
    parser.add_argument("-v", "--verbose", action="store_true")
    for flag in ("factor", "no-proof", "trig"):
        parser.add_argument(f"--{flag}", action="store_true")
    parser.add_argument("--method", choices=("auto", "dft", "crt", "direct"))
    parser.add_argument("--form", choices=("expanded", "factored", "nested"))
    parser.add_argument("-k", "--size", type=int)
    parser.add_argument("--modulus", type=_integer)
    parser.add_argument("--time-limit", type=float)
    for flag in ("format", "var", "variables", "max-memory", "checkpoint", "scheduler"):
        parser.add_argument(f"--{flag}")
    for flag in ("decimal", "encoding", "delimiter", "sheet"):
        parser.add_argument(f"--{flag}")
    parser.add_argument("--from", dest="dialect")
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

    operation, files = operations.named(words[0]), words[1:]
    sizes = [word for word in files if word.isascii() and word.isdigit()]
    if (
        operation.takes_size
        and arguments.size is None
        and sizes
        and len(files) > len(operation.operand_names)
    ):
        files.remove(sizes[0])
        arguments.size = int(sizes[0])
    if operation.takes_size and arguments.size is None:
        parser.error(f"{operation.name} needs a size, as in --size 2")
    arguments.operation, arguments.files = operation.of_size(arguments.size), files
    if len(files) != (count := len(operation.operand_names)):
        parser.error(f"{operation.name} takes {('one file', 'two files')[count - 1]}, not {len(files)}")
    if files == ["-", "-"]:
        parser.error("only one of the files can be standard input")
    applies = {
        "var": operation.new_variable,
        "factor": mode == "run" and operation.result is not Result.INTEGER,
        "form": mode != "compare" and operation.result is not Result.INTEGER,
        "format": mode == "run",
        "method": mode != "compare",
        "checkpoint": mode != "compare",
        "time_limit": mode == "compare",
    }
    for name, allowed in applies.items():
        if not allowed and getattr(arguments, name) not in (None, False):
            command = f"{mode} {operation.name}".removeprefix("run ")
            parser.error(f"--{name.replace('_', '-')} does not apply to {command}")
    if arguments.factor and arguments.form == "nested":
        parser.error("--factor multiplies out, which --form nested avoids; give one of them")
    if arguments.time_limit is not None and not 0 < arguments.time_limit < math.inf:
        parser.error("--time-limit must be a positive number of seconds")
    return arguments
