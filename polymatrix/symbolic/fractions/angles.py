"""sin² + cos² = 1, for `trig=True`.

During the work the square of a sine is replaced, like that of a root. An answer may then have the squares of
the cosine replaced instead, for each angle where that makes it shorter.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz_mpoly
from sympy import S, cos, sin

from polymatrix.storage import quotients
from polymatrix.storage.quotients import Quotient
from polymatrix.storage.rings import ring
from polymatrix.symbolic.fractions.generators import Generator


class Angle(NamedTuple):
    """The places of its sine and cosine, and the relation, which leads with the power `degree` of the sine.

    That is 2, unless the generator is a root of the sine.
    """

    sine: int
    cosine: int
    degree: int
    relation: fmpz_mpoly


def angles_of(generators: Sequence[Generator]) -> list[Angle]:
    """The angles whose sine and cosine both occur. Each sine must come before its cosine."""
    places = {g.family.base: place for place, g in enumerate(generators) if g.family.tail is S.One}
    cosines = {base.args[0]: place for base, place in places.items() if isinstance(base, cos)}
    found, variable = [], ring(len(generators)).gen
    for base, sine in places.items():
        if isinstance(base, sin) and (cosine := cosines.get(base.args[0])) is not None:
            own, other = (2 * generators[place].unit.denominator for place in (sine, cosine))
            found.append(Angle(sine, cosine, own, variable(sine) ** own + variable(cosine) ** other - 1))
    return found


def _without_cosine_squares(poly: fmpz_mpoly, angle: Angle) -> fmpz_mpoly:
    """Horner's rule in cos², which is 1 − sin²."""
    square = poly.context().gen(angle.cosine) ** angle.relation.degrees()[angle.cosine]
    parts = []
    while poly:
        poly, part = divmod(poly, square)
        parts.append(part)
    for part in reversed(parts):
        poly = quotients.times(poly, square - angle.relation) + part
    return poly


def shortest(value: Quotient, angles: Sequence[Angle]) -> Quotient:
    """An equal fraction. For each angle, one of the two functions still occurs only to the first power."""
    for angle in angles:
        if max(poly.degrees()[angle.cosine] for poly in value) >= angle.relation.degrees()[angle.cosine]:
            other = quotients.cancel(*[_without_cosine_squares(poly, angle) for poly in value])
            if sum(map(len, other)) < sum(map(len, value)):
                value = other
    return value
