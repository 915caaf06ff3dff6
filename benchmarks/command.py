"""The command line of a benchmark that can be run in pieces."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase

from benchmarks import record
from benchmarks.record import Row


def parser(name: str, description: str | None) -> argparse.ArgumentParser:
    """The arguments that all such benchmarks take."""
    result = argparse.ArgumentParser(prog=f"python -m benchmarks.{name}", description=description)
    add = result.add_argument
    add("cases", nargs="*", metavar="CASE", help="a name, or a pattern such as 'det-*' (default: all)")
    add("--no-save", action="store_true", help="print the figures and write nothing")
    add("--report", action="store_true", help="measure nothing; rewrite the docs from the saved figures")
    return result


def run(
    name: str,
    description: str | None,
    known: Iterable[str],
    measure: Callable[..., Row],
    summary: Callable[[Row], str],
    write: Callable[[dict[str, Row]], None],
    argv: Sequence[str] | None = None,
    limit: float | None = None,
) -> None:
    """Measure, print and save the chosen cases one by one; then `write` the docs from all saved ones.

    `limit` is the default of an option `--limit`, whose value `measure` then gets after the case.
    """
    known, arguments = list(dict.fromkeys(known)), parser(name, description)
    if limit:
        arguments.add_argument("--limit", type=float, default=limit, help="the seconds for one run of a peer")
    options = arguments.parse_args(argv)
    limits = [options.limit] if limit else []
    patterns = options.cases or ["*"]
    for pattern in patterns:
        if not any(fnmatchcase(case, pattern) for case in known):
            arguments.error(f"{pattern!r} matches none of the cases: {', '.join(known)}")
    for case in known:
        if not options.report and any(fnmatchcase(case, pattern) for pattern in patterns):
            row = {"case": case, **measure(case, *limits)}
            print(f"{case:<24} {summary(row)}", flush=True)
            if not options.no_save:
                record.save(name, [row], key=["case"])
    if not options.no_save:
        saved = {row["case"]: row for row in record.load(name)}
        write({case: saved[case] for case in known if case in saved})
