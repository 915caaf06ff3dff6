"""A step is one priced way to a result. Steps nest: one that uses a reduction has others as its parts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from time import monotonic

from polymatrix.images.bounds import Bounds
from polymatrix.runtime.memory import ALWAYS_FITS, memory_limit
from polymatrix.runtime.options import Options
from polymatrix.storage.table import Tables


@lru_cache(maxsize=1)
def _default_limit(second: int) -> int:
    """Asking the system takes about a millisecond, so its answer serves for the rest of that second."""
    return memory_limit(None)


def _fits(memory: float, max_memory: int | None) -> bool:
    if max_memory is not None:
        return memory <= max_memory
    return memory <= ALWAYS_FITS or memory <= _default_limit(int(monotonic()))


@dataclass
class Setting:
    """What all parts of one call share. `names` are those of the variables, if the plan will be read.

    `label` is the operation that the user asked for. Its parts go by that name in messages.
    """

    options: Options
    names: tuple[str, ...] = ()
    label: str = ""

    def name(self, axis: int) -> str:
        return self.names[axis] if self.names else f"variable {axis + 1}"

    def fits(self, memory: float) -> bool:
        return _fits(memory, self.options.max_memory)


@dataclass(slots=True)
class Step:
    """One way to the result, which `run` takes.

    `seconds` and `memory` include the `parts`, which are the steps that this one runs. `terms` is the likely
    size of the whole result. `surcharge` weighs against the step without being part of its time. `advice`
    may take a probe to find, so it is asked for only by a plan. `kernels` are those that it runs, named as
    for `compiled.compiling_seconds`.
    """

    method: str
    action: str
    seconds: float
    memory: float
    run: Callable[[], Tables]
    terms: float = 1.0
    max_memory: int | None = None
    surcharge: float = 0.0
    structure: tuple[str, ...] = ()
    parts: tuple[Step, ...] = ()
    rivals: list[Step] = field(default_factory=list)
    bounds: Bounds | None = None
    primes: int = 0
    points: int = 0
    advice: tuple[Callable[[], str | None], ...] = ()
    kernels: tuple[str, ...] = ()

    @property
    def fits(self) -> bool:
        return _fits(self.memory, self.max_memory)

    @property
    def price(self) -> float:
        return self.seconds + self.surcharge

    @property
    def reading_seconds(self) -> float:
        """About what it takes to bring the result into FLINT's form."""
        return 0.0 if self.method == "direct" else 1e-6 * self.terms


def merit(step: Step) -> tuple[bool, float]:
    """A key by which the best step sorts first, for a choice that a plan need not explain."""
    return not step.fits, step.price if step.fits else step.memory


def cheapest(*steps: Step | None) -> Step:
    """The quickest step that fits in memory, or else the smallest. The others become its rivals."""
    ranked = sorted(filter(None, steps), key=lambda step: step.price)
    best = next((step for step in ranked if step.fits), None) or min(ranked, key=lambda step: step.memory)
    best.rivals += [rival for other in ranked if other is not best for rival in (other, *other.rivals)]
    return best


def around(
    setting: Setting,
    found: str,
    parts: list[Step],
    run: Callable[[], Tables],
    seconds: float = 0.0,
    memory: float = 0.0,
    terms: float | None = None,
) -> Step:
    """A step that has `found` some structure, runs `parts`, and needs so much time and memory of its own."""
    main = max(parts, key=lambda part: part.seconds, default=None)
    return Step(
        main.method if main else "direct",
        main.action if main else "arithmetic on the entries",
        seconds + sum(part.seconds for part in parts),
        max([memory, *(part.memory for part in parts)]),
        run,
        sum(part.terms for part in parts) if terms is None else terms,
        setting.options.max_memory,
        max((part.surcharge for part in parts), default=0.0),
        (found,),
        tuple(parts),
    )
