"""The `polymatrix` command. Only `arguments` is imported before the usage is known to be valid."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from polymatrix.cli.arguments import parse_arguments
from polymatrix.cli.messages import plain_warnings, say
from polymatrix.errors import ArgumentError, NotPolynomialError, ParseError, PolyMatrixError, ShapeError

__all__ = ["main"]

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def _fail(status: int, message: object) -> int:
    say(message)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = sys.argv[1:] if argv is None else list(argv)
    if words[:1] == ["run"]:
        from polymatrix.cli.scripts import prepare

        try:
            program = prepare(words[1:])
        except ArgumentError as error:
            return _fail(BAD_INPUT, error)
        return program()
    verbose = False
    try:
        if words[:1] == ["compile"]:
            from polymatrix.cli.compiling import compile_all

            compile_all(words[1:])
            return 0
        arguments = parse_arguments(argv)
        verbose = arguments.verbose
        from polymatrix.cli.running import run

        with plain_warnings():
            run(arguments)
    except KeyboardInterrupt:
        return _fail(INTERRUPTED, "interrupted")
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ArgumentError, NotPolynomialError, ParseError, ShapeError) as error:
        return _fail(BAD_INPUT, error)
    except PolyMatrixError as error:
        return _fail(FAILED, error)
    except OSError as error:
        return _fail(FAILED, f"{error.filename or 'the job failed'}: {error.strerror or error}")
    except MemoryError:
        return _fail(FAILED, "out of memory; --max-memory makes a job work in smaller blocks")
    except Exception as error:
        if verbose:
            raise
        first_line = str(error).partition("\n")[0][:200]
        return _fail(FAILED, f"internal error ({type(error).__name__}: {first_line}); --verbose shows where")
    return 0
