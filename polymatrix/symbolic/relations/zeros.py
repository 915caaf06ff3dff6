"""Whether a polynomial in the generators is really zero: proven either way, or refused."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain

from flint import fmpz_mpoly
from sympy import Expr

from polymatrix.convert.from_sympy import shorten
from polymatrix.errors import PolyMatrixError, UndecidedError
from polymatrix.storage import guard
from polymatrix.storage.quotients import used_places
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table
from polymatrix.symbolic.fractions import inputs
from polymatrix.symbolic.fractions.field import Field
from polymatrix.symbolic.locking import exclusive, working_precision
from polymatrix.symbolic.relations import identities, points, separation
from polymatrix.symbolic.relations.functions import UNKNOWN, Ball
from polymatrix.symbolic.results import expressions

_FIRST_BITS, _MORE_BITS = 192, (1024, 8192)
# Where an expression has branches, it must be non-zero at all these points, whose signs differ.
_POINTS_WITH_BRANCHES, _POINTS = 12, 2
_SHOWN_TERMS = 12


# Whether a quantity is proven non-zero at a point, or None where it has no known value.
_Test = Callable[[Sequence[Ball]], bool | None]
_Outcomes = dict[bool | None, points.Point]


def _numeric_pivots(table: Table, values: Sequence[Ball]) -> tuple[list[int], list[int]]:
    """The rows and columns of a minor that interval elimination proves non-zero, as far left as it can."""
    waiting = {i: [points.value_of(poly, values) for poly in row] for i, row in enumerate(table.rows())}
    rows, columns = [], []
    for column in range(table.shape[1]):
        candidates = [i for i, row in waiting.items() if points.is_nonzero(row[column])]
        if not candidates:
            continue
        rows.append(max(candidates, key=lambda i: waiting[i][column].abs_lower()))
        columns.append(column)
        top = waiting.pop(rows[-1])[column:]
        for row in waiting.values():
            if not row[column].is_zero():
                factor = row[column] / top[0]
                row[column:] = [a - factor * b for a, b in zip(row[column:], top)]
    return sorted(rows), columns


class Judge:
    """Decides for one field. Non-zero means non-zero at some allowed values, as x - 1 is."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self._samples: dict[tuple[int, int, frozenset[int]], tuple[points.Point, list[Ball]]] = {}
        self._rewritten: dict[frozenset[int], Field] = {}

    def _sample(self, number: int, bits: int, used: frozenset[int]) -> tuple[points.Point, list[Ball]]:
        if (number, bits, used) not in self._samples:
            # Some functions, such as Max, have values only at real points.
            for real in (False, True):
                point, generators = points.Point(number, real), enumerate(self.field.generators)
                values = [point.value(g.expression) if place in used else UNKNOWN for place, g in generators]
                if all(values[place].is_finite() for place in used):
                    break
            self._samples[number, bits, used] = point, values
        return self._samples[number, bits, used]

    @cached_property
    def _branching(self) -> set[int]:
        generators = enumerate(self.field.generators)
        return {p for p, g in generators if not g.is_independent and points.has_branches(g.expression)}

    def _survey(self, test: _Test, used: frozenset[int], bits: int) -> _Outcomes:
        """A point for each outcome of the test. Without branches, one where it holds settles the matter."""
        branches = not self._branching.isdisjoint(used)
        outcomes: _Outcomes = {}
        with working_precision(bits):
            for number in range(_POINTS_WITH_BRANCHES if branches else _POINTS):
                point, values = self._sample(number, bits, used)
                if (outcome := test(values)) and not branches:
                    return {True: point}
                outcomes.setdefault(outcome, point)
        return outcomes

    @exclusive()
    def pivots(self, table: Table) -> tuple[list[int], list[int]]:
        """The rows and columns of a minor that is proven non-zero. It is nearly always a largest one."""
        used, bits = frozenset(used_places(table.polys)), _FIRST_BITS + 4 * min(table.shape)
        with working_precision(bits):
            rows, columns = _numeric_pivots(table, self._sample(0, bits, used)[1])
        if self._branching.isdisjoint(used):
            return rows, columns
        minor = table.take(rows, columns)
        outcomes = self._survey(
            lambda values: len(_numeric_pivots(minor, values)[0]) == len(rows), used, bits
        )
        return ([], []) if False in outcomes else (rows, columns)

    def _outcomes(self, poly: fmpz_mpoly) -> Iterator[_Outcomes]:
        """What evaluation shows, at ever higher precision."""

        def test(values: Sequence[Ball]) -> bool | None:
            value = points.value_of(poly, values)
            return points.is_nonzero(value) if value.is_finite() else None

        used, height = frozenset(used_places([poly])), int(max(map(abs, poly.coeffs()))).bit_length()
        for bits in (_FIRST_BITS, *(more + height // 64 * 128 for more in _MORE_BITS)):
            yield self._survey(test, used, bits)

    @exclusive()
    def is_zero(self, poly: fmpz_mpoly, role: str, by_identities: bool = True) -> bool:
        """The proven answer, or `UndecidedError`. `role` says in a message what the polynomial is."""
        poly, generators = self.field.reduced(poly)[0], self.field.generators
        if not poly or all(generators[place].is_independent for place in used_places([poly])):
            return not poly
        for outcomes in self._outcomes(poly):
            if True in outcomes and False not in outcomes:
                return False
            if by_identities and True not in outcomes and self._vanishes(poly):
                return True
            by_identities = False
        raise UndecidedError(f"cannot decide whether {role} is zero: {self._explain(poly, outcomes)}")

    def is_proven_zero(self, poly: fmpz_mpoly) -> bool:
        try:
            return self.is_zero(poly, "")
        except UndecidedError:
            return False

    def _vanishes(self, poly: fmpz_mpoly) -> bool:
        """Whether an identity proves it zero."""
        try:
            places = sorted(used_places([poly]))
            field = self._normal_field(places)
            degrees = [int(poly.degrees()[place]) for place in places]
            # Each generator becomes a fraction, so the polynomial is made homogeneous in its two parts.
            terms = {
                tuple(chain.from_iterable((m[p], d - m[p]) for p, d in zip(places, degrees))): c
                for m, c in zip(poly.monoms(), poly.coeffs())
            }
            parts = list(chain.from_iterable(field.values[0]))
            image = field.reduced(guard.compose(ring(len(parts)).from_dict(terms), parts))[0]
        except (PolyMatrixError, RecursionError, TypeError, ValueError):
            # Too large, or a rewritten argument that a function of sympy's rejects: there is no proof.
            return False
        if not image or separation.vanishes(image, field):
            return True
        # sympy's own products know a few more rules, such as ((-1)**n)**2 == 1 for an integer n.
        return bool(expressions.express([(image, field.one)], field.generators, 0)[0] == 0)

    def _normal_field(self, places: list[int]) -> Field:
        """A field whose values are these generators, rewritten. Nothing in it may divide by zero."""
        if (key := frozenset(places)) not in self._rewritten:
            forms = [identities.rewritten(self.field.generators[place].expression) for place in places]
            field = Field([inputs.matrix([forms])])
            judge = Judge(field)
            for divisor in field.divisors:
                if judge.is_zero(divisor.poly, "a divisor", by_identities=False):
                    raise divisor.refusal()
            self._rewritten[key] = field
        return self._rewritten[key]

    def _explain(self, poly: fmpz_mpoly, outcomes: _Outcomes) -> str:
        field = self.field
        generators = [field.generators[place] for place in sorted(used_places([poly]))]
        suspects = [generator.expression for generator in generators if not generator.is_free]
        if len(poly) <= _SHOWN_TERMS:
            shown = shorten(expressions.express([(poly, field.one)], field.generators, 0)[0])
        else:
            shown = f"a polynomial of {len(poly):,} terms in {_listed(suspects)}"
        if True in outcomes:
            return (
                f"{shown} seems to vanish at {outcomes[False]}, but does not at {outcomes[True]}; "
                "give the symbols assumptions, such as positive=True"
            )
        if False in outcomes:
            return (
                f"{shown} vanishes to over 2,000 digits, but no known identity proves it zero; "
                "apply that relation to the entries first"
            )
        with working_precision(_FIRST_BITS):
            unknown = [suspect for suspect in suspects if not outcomes[None].value(suspect).is_finite()]
        return (
            f"it depends on {shown}, and there is no rigorous value for {_listed(unknown or suspects)}; "
            "if that is independent of the rest, put a symbol in its place"
        )

    def check_divisors(self, strict: bool) -> None:
        """Refuse an input that divides by zero, and if `strict` also one that might."""
        for divisor in () if self.field.is_free else self.field.divisors:
            try:
                if self.is_zero(divisor.poly, "a divisor"):
                    raise divisor.refusal()
            except UndecidedError as error:
                if strict:
                    raise inputs.located(error, divisor.place) from None


def _listed(items: Sequence[Expr]) -> str:
    return ", ".join(map(shorten, items[:6])) + ", ..." * (len(items) > 6)
