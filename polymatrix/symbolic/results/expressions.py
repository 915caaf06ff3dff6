"""Fractions of polynomials as sympy's expressions, in the form that its `expand` and `cancel` give."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpz_mpoly
from sympy import Expr

from polymatrix.convert.sympy_nodes import build_quotient
from polymatrix.convert.to_sympy import BULK_TERMS, batches, in_powers
from polymatrix.runtime.memory import collector_paused, require_memory
from polymatrix.runtime.options import DEFAULTS, Options
from polymatrix.runtime.progress import Progress
from polymatrix.storage.quotients import Distinct, Quotient
from polymatrix.storage.table import Table
from polymatrix.symbolic.fractions.generators import Generator
from polymatrix.symbolic.locking import exclusive
from polymatrix.symbolic.results.sums import Divisor, GeneratorPowers, Part, SumBuilder

HUGE_TERMS = 1_000_000
_TERM_SECONDS = 2.5e-6
FORMS_ADVICE = 'form="factored" keeps factors apart, and form="nested" multiplies nothing out'
# A term is a node and its tuple, with a pointer to each factor, and rows of the arrays that sort it.
_TERM_BYTES, _USUAL_FACTORS = 250, 16
# A shorter sum is quicker to build again than to look up.
_SHARED_TERMS = 8


def cost(terms: float, nvars: int) -> tuple[float, float]:
    """The seconds and the bytes that an answer of so many terms takes, from FLINT's form to sympy's."""
    return terms * _TERM_SECONDS, terms * (_TERM_BYTES + 8 * min(nvars, _USUAL_FACTORS))


def converting(terms: int, nvars: int, options: Options) -> Progress:
    """The bar for converting an answer, or a refusal if it would not fit."""
    what = f"an answer of {terms:,} terms, in sympy's form,"
    require_memory(cost(terms, nvars)[1], options.max_memory, what, FORMS_ADVICE)
    hint = f' {terms:,} terms (form="factored" or "nested" may be shorter)' * (terms > HUGE_TERMS)
    return Progress(options.progress, f"converting{hint}", terms)


@exclusive()
@collector_paused()
def express(
    values: Sequence[Quotient], generators: Sequence[Generator], precision: int, options: Options = DEFAULTS
) -> list[Expr]:
    """The values as expressions, rounded to `precision` bits unless that is 0."""
    builder, polys = SumBuilder(generators, precision), Distinct()
    # The entries of an inverse share a few large denominators, and may be symmetric. Each sum is built once.
    places: dict[tuple[int, Divisor], int] = {}
    parts: list[Part] = []
    divisors: dict[int, tuple[Divisor, bool]] = {}

    def place_of(poly: fmpz_mpoly, divisor: Divisor) -> int:
        place = places.setdefault(
            (polys.place(poly) if len(poly) > _SHARED_TERMS else id(poly), divisor), len(parts)
        )
        if place == len(parts):
            parts.append((poly if divisor[0] > 0 else -poly, abs(divisor[0]), divisor[1]))
        return place

    layout: list[tuple[int, int | None]] = []
    for top, bottom in values:
        if id(bottom) not in divisors:
            divisors[id(bottom)] = builder.divisor(bottom)
        divisor, is_fraction = divisors[id(bottom)]
        layout.append((place_of(top, divisor), place_of(bottom, divisor) if is_fraction else None))
    counts = [len(part[0]) for part in parts]
    with converting(sum(counts), len(generators), options) as progress:
        runs = batches(counts) if sum(counts) >= BULK_TERMS else [slice(None)]
        sums = [built for run in runs for built in builder.sums(parts[run], progress)]
    return [sums[top] if below is None else build_quotient(sums[top], sums[below]) for top, below in layout]


@exclusive()
def of_table(table: Table, generators: Sequence[Generator], options: Options) -> list[Expr]:
    """Polynomials in plain generators, from whichever form the table has them in."""
    with converting(int(table.lengths.sum()), len(generators), options) as progress:
        return in_powers(table, list(map(GeneratorPowers, generators)), progress)
