"""From valid arguments to the result on standard output or in a file."""

from __future__ import annotations

import logging
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress

from polymatrix.cli import finishing
from polymatrix.cli.job import Job, load
from polymatrix.cli.messages import say
from polymatrix.errors import ArgumentError
from polymatrix.text.writing import formats, saving
from polymatrix.text.writing.printable import Printable


def _check_destination(path: str) -> None:
    """Find a slip in the path now, and not after an hour's work."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path) or not path:
        raise ArgumentError(f"cannot write {path!r}: it is a folder")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise ArgumentError(f"cannot write {path}: it is read-only")
    is_replaced = os.path.isfile(path) or not os.path.exists(path)
    if is_replaced and not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise ArgumentError(f"cannot write {path}: the folder {folder} is missing or read-only")


def _print(pieces: Iterable[str | bytes]) -> None:
    if not hasattr(sys.stdout, "buffer"):
        sys.stdout.writelines(map(str, pieces))
        return
    for piece in saving.as_bytes(pieces):
        data = memoryview(piece)
        while data:  # An unbuffered stream may take a part only.
            data = data[sys.stdout.buffer.write(data) :]
    sys.stdout.buffer.flush()


def _deliver(pieces: Iterable[str | bytes], output: str | None) -> None:
    if output is None:
        _print(pieces)
    else:
        saving.save(pieces, output)


@contextmanager
def _first_interrupt_held() -> Iterator[None]:
    """Ctrl-C takes effect after the block, unless it comes twice."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return

    def hold(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        say("writing the result first; press Ctrl-C again to give it up")

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        was_interrupted = signal.signal(signal.SIGINT, signal.default_int_handler) is not hold
    if was_interrupted:
        raise KeyboardInterrupt


def _write(value: Printable, form: str, output: str | None, progress: bool | None) -> list[str]:
    """The result may have taken an hour: if it cannot go where and how it should, it is printed as text."""
    on_terminal = output is None and sys.stdout.isatty()
    try:
        # On a terminal the text is its own progress, and Ctrl-C is the way to stop a flood of it.
        pieces, notes = formats.stream(
            value, form, output is None, on_terminal, False if on_terminal else progress
        )
        with nullcontext() if on_terminal else _first_interrupt_held():
            _deliver(pieces, output)
    except Exception as error:
        if output is None and isinstance(error, OSError):
            raise
        _print(formats.stream(value, "text").pieces)
        say(f"{output or form} is not written; the result is on standard output")
        raise
    return notes


def _compute_and_write(job: Job, factor: bool, form: str, output: str | None) -> None:
    progress = job.keywords["progress"]
    with job.connected():
        result = job.compute()
    value, lack = job.printable(result), "in lowest terms"
    try:
        if isinstance(result, tuple):
            value = finishing.in_lowest_terms(value, progress)
        lack = "factored"
        if (
            factor
            and output
            and os.path.isfile(output) == os.path.exists(output)
            and finishing.may_take_long(value)
        ):
            with suppress(ArgumentError, OSError):  # Should this process be killed, the file has the result.
                saving.save(formats.stream(value, form).pieces, output)
        if factor:
            value = finishing.factored(value, progress)
    except (Exception, KeyboardInterrupt):
        say(f"the result is written, but not {lack}")
        formats.show(_write(value, form, output, progress))
        raise
    formats.show(_write(value, form, output, progress))


def run(arguments: Namespace) -> None:
    output = None if arguments.output == "-" else arguments.output
    form = formats.choose(arguments.format, output)
    if form == "xlsx" and (output is None or arguments.mode != "run"):
        raise ArgumentError("a workbook holds a result, and needs a file: add -o FILE.xlsx to an operation")
    if arguments.form == "nested" and arguments.mode == "run":
        formats.require_assignments(form)
    if output is not None:
        _check_destination(output)
    if arguments.verbose:
        logging.basicConfig(format="polymatrix: %(message)s")
        logging.getLogger("polymatrix").setLevel(logging.DEBUG)
    job = load(arguments)
    if arguments.mode == "plan":
        _deliver([f"{job.plan()}\n"], output)
    elif arguments.mode == "compare":
        from polymatrix.cli.comparing import compare

        compare(job, arguments.time_limit, lambda table: _deliver([table], output))
    else:
        _compute_and_write(job, arguments.factor, form, output)
