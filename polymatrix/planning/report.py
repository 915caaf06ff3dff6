"""`Plan`: the chosen step in words and figures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from polymatrix.images.bounds import Bounds
from polymatrix.planning.loading import compiling_wait
from polymatrix.planning.steps import Setting, Step
from polymatrix.runtime.memory import format_size, memory_limit

_LISTED_VARIABLES = 8


def format_seconds(seconds: float) -> str:
    """An estimate of time as a person would say it."""
    units = (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60), ("s", 1), ("ms", 1e-3))
    unit, size = next(
        ((unit, size) for unit, size in units if seconds >= size * (1 + (size > 1))), ("µs", 1e-6)
    )
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"


@dataclass(frozen=True, repr=False)
class Plan:
    """What an operation would run, and why. Printing it gives all of this in words.

    `method` is "dft", "crt" or "direct", and `algorithm` says more. Where a matrix falls into parts, both
    describe the longest one, as do `primes` and `points`, which are 0 on the direct path. `bounds` has proven
    `degrees` (for each variable), `total` (degree) and `bits`, or is None. `seconds`, `memory` (bytes) and
    the result's `terms` are estimates, and `fits` is false if the job is expected to raise `TooLargeError`.
    """

    operation: str
    variables: tuple[str, ...]
    method: str
    algorithm: str
    structure: tuple[str, ...]
    bounds: Bounds | None
    primes: int
    points: int
    seconds: float
    memory: int
    fits: bool
    reasons: tuple[str, ...]
    terms: float = 0

    def _bounds_text(self, bounds: Bounds) -> str:
        pairs = [
            f"{_count(degree)} in {name}" for name, degree in zip(self.variables, bounds.degrees) if degree
        ]
        degrees = [f"degree up to {', '.join(pairs)}"] if 0 < len(pairs) <= _LISTED_VARIABLES else []
        total = [f"total degree up to {_count(bounds.total)}"] if len(pairs) > 1 else []
        return "; ".join([*degrees, *total, f"coefficients of up to {int(bounds.bits) + 1:,} bits"])

    def __str__(self) -> str:
        sections = {
            "operation": [self.operation],
            "method": [f"{self.method}: {self.algorithm}"],
            "structure": self.structure or ["none used"],
            "bounds": [self._bounds_text(self.bounds)] if self.bounds else [],
            "primes": [_count(self.primes)] if self.primes else [],
            "points": [_count(self.points)] if self.points else [],
            "time": [f"about {format_seconds(self.seconds)}"],
            "memory": [f"about {format_size(self.memory)}"],
            "why": self.reasons,
        }
        lines = (
            (f"{name}:" * (k == 0), text) for name, texts in sections.items() for k, text in enumerate(texts)
        )
        return "\n".join(f"{label:<11}{text}" for label, text in lines)

    __repr__ = __str__


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"{float(min(number, 10**300)):.2g}"


def _walk(step: Step) -> Iterator[Step]:
    yield step
    for part in step.parts:
        yield from _walk(part)


def _main_line(step: Step) -> list[Step]:
    """The step, its longest part, the longest part of that, and so on."""
    return [step, *_main_line(max(step.parts, key=lambda part: part.seconds))] if step.parts else [step]


def _compiling(step: Step, setting: Setting) -> float:
    return compiling_wait({name for each in _walk(step) for name in each.kernels}, setting.options.n_jobs)


def _against(rival: Step, setting: Setting) -> str:
    way = rival.action + (f" ({rival.structure[0]})" if rival.parts else "")
    if not rival.fits:
        return f"{way} would need about {format_size(rival.memory)}"
    load = ""
    if wait := _compiling(rival, setting):
        load = f", and {format_seconds(wait)} to compile the kernels"
    elif rival.surcharge > 0 < rival.primes:
        load = f", and {format_seconds(rival.surcharge)} to load the kernels"
    return f"{way} would take about {format_seconds(rival.seconds)}{load}"


def _reasons(setting: Setting, line: list[Step]) -> Iterator[str]:
    if setting.options.method != "auto":
        yield f"method={setting.options.method!r} was asked for"
    if not line[0].fits:
        limit = format_size(memory_limit(setting.options.max_memory))
        trial = " unless a short trial shows that terms cancel" * (line[0].method == "direct")
        yield f"no way is expected to fit in {limit}, so the job will be refused{trial}"
    if len(line) > 1 and len(methods := Counter(s.action for s in _walk(line[0]) if not s.parts)) > 1:
        yield "each part has its own best way: " + "; ".join(f"{n} by {way}" for way, n in methods.items())
    if line[0].terms >= 2:
        limit = " at most" * (line[0].method != "direct")
        yield f"the result has about {_count(int(float(f'{line[0].terms:.2g}')))} terms{limit}"
    if wait := _compiling(line[0], setting):
        yield f"compiling the kernels adds about {format_seconds(wait)}, once"
    elif line[-1].primes and line[-1].surcharge:
        yield f"loading the kernels adds about {format_seconds(line[-1].surcharge)} to the first job"
    for depth, step in enumerate(line):
        prefix = "for what is left, " if depth else "on the matrix as given, " * bool(step.parts)
        rivals = {
            (rival.action, rival.structure): rival for rival in sorted(step.rivals, key=lambda r: -r.price)
        }
        yield from (
            prefix * (not r.parts or depth > 0) + _against(r, setting) for r in reversed(rivals.values())
        )
    priced_images = any(rival.primes for step in line for rival in step.rivals)
    is_own_choice = line[0].method == "direct" and setting.options.method == "auto"
    if is_own_choice and line[-1].seconds > 1e-3 and not priced_images:
        yield "images were ruled out: converting the entries and filling the grid would cost more"


def _advice(line: list[Step]) -> list[str]:
    """The first that is given, from the innermost step that takes most of the time outwards."""
    asked = (ask() for step in reversed(line) if 2 * step.seconds >= line[0].seconds for ask in step.advice)
    return list(islice(filter(None, asked), 1))


def report(
    operation: str, setting: Setting, step: Step, bounds: Bounds | None, with_advice: bool = True
) -> Plan:
    """The plan of a step. `bounds` are those of the whole problem, for a step that has none of its own."""
    line = _main_line(step)
    found = Counter(text for each in _walk(step) for text in each.structure)
    return Plan(
        operation,
        setting.names,
        step.method,
        step.action,
        tuple(text + f" ({count} times)" * (count > 1) for text, count in found.items()),
        step.bounds or bounds,
        line[-1].primes,
        line[-1].points,
        step.seconds,
        int(step.memory),
        step.fits,
        (*_reasons(setting, line), *(_advice(line) if with_advice else ())),
        step.terms,
    )
