"""From valid arguments to the result on standard output or in a file."""

from __future__ import annotations

import logging
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from polymatrix.cli.job import Job, load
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


def _print(text: str) -> None:
    """In UTF-8 whatever the locale, so that it reads back."""
    if not hasattr(sys.stdout, "buffer"):
        sys.stdout.write(text)
        return
    data = memoryview(text.encode())
    while data:  # An unbuffered stream may take a part only.
        data = data[sys.stdout.buffer.write(data) :]
    sys.stdout.buffer.flush()


@contextmanager
def _abrupt_interrupt() -> Iterator[None]:
    """Let Ctrl-C end the process outright: Python cannot handle it within one long call of FLINT."""
    handled = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if handled := handled and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        if handled:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _result(job: Job, factor: bool) -> Printable:
    with job.connected():
        value = job.printable(job.compute())
    if not factor:
        return value
    with _abrupt_interrupt():
        return value.factored()


def _deliver(text: str, output: str | None) -> None:
    if output is None:
        _print(text)
    else:
        saving.save(text, output)


def _write(value: Printable, form: str, output: str | None) -> None:
    try:
        text, notes = formats.render(value, form, variables_are_listed=output is None)
        _deliver(text, output)
    except (ArgumentError, OSError):
        if output is not None:  # The result may have taken an hour.
            _print(formats.render(value, "text")[0])
            print(f"polymatrix: {output} is not written; the result is on standard output", file=sys.stderr)
        raise
    formats.show(notes)


def run(arguments: Namespace) -> None:
    output = None if arguments.output == "-" else arguments.output
    form = formats.choose(arguments.format, output)
    if output is not None:
        _check_destination(output)
    if arguments.verbose:
        logging.basicConfig(format="polymatrix: %(message)s")
        logging.getLogger("polymatrix").setLevel(logging.DEBUG)
    job = load(arguments)
    if arguments.mode == "plan":
        _deliver(f"{job.plan()}\n", output)
    elif arguments.mode == "compare":
        from polymatrix.cli.comparing import compare

        compare(job, arguments.time_limit, lambda table: _deliver(table, output))
    else:
        _write(_result(job, arguments.factor), form, output)
