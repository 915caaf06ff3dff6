"""The step for a determinant or a characteristic polynomial that a symmetry splits into halves."""

from __future__ import annotations

from dataclasses import replace

from polymatrix.direct.symmetry import find_swap, halved
from polymatrix.planning.costs.model import unpacking_seconds
from polymatrix.planning.problem import Problem, Strategy
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Step, around
from polymatrix.planning.thresholds import LOOK_SHARE

_LEAST_SIZE = 4
# The time to colour an entry, and for one try at a swap: to begin with, and for each entry.
_ENTRY_SECONDS, _TRY_SECONDS, _TRY_ENTRY_SECONDS = 3e-6, 3e-4, 3e-7
_MOST_TRIES = 32


def _halves(problem: Problem, best: Step) -> Step | None:
    outline = problem.outlines[0]
    # With a variable for nearly every term, half the entries cannot equal the others.
    if problem.size < _LEAST_SIZE or outline.monomials > 0.75 * outline.all_terms:
        return None
    looking = unpacking_seconds(outline) + _ENTRY_SECONDS * outline.entries
    each = _TRY_SECONDS + _TRY_ENTRY_SECONDS * problem.size**2
    tries = int(min((LOOK_SHARE * best.price - looking) / each, _MOST_TRIES))
    if tries < 1 or not (swap := find_swap(problem.matrix, problem.operation.new_variable, tries)):
        return None
    reduced = problem.after("symmetry", halved(problem.matrix, swap))
    inner = choose(replace(reduced, tried=reduced.tried - {"blocks"}))
    found = "swapping rows and columns in pairs leaves the matrix as it is, so it falls into two halves"
    return around(problem, found, [inner], inner.run, looking + each, terms=min(inner.terms, best.terms))


SYMMETRY = Strategy("symmetry", _halves, continues=True)
