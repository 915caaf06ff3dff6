"""A determinant in factors, as far as blocks, common factors and elimination show them apart."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from flint import fmpz_mpoly

from polymatrix.errors import TooLargeError
from polymatrix.operations.det import DET, det
from polymatrix.planning import thresholds
from polymatrix.planning.costs.outline import Outline
from polymatrix.planning.problem import part
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Setting
from polymatrix.reductions.blocks import blocks_sign, diagonal_blocks
from polymatrix.reductions.detection import Factored, cancelled, eliminated, lightest_row, without_contents
from polymatrix.reductions.pattern import pattern_of
from polymatrix.runtime.options import Options
from polymatrix.storage import residues, rings
from polymatrix.storage.table import Table

# Reckoned and not measured, so that a checkpoint meets the same parts again: a changed entry with its share
# of the gcds, a pair of terms in that, and a term of a determinant that is to be factored.
_ENTRY_SECONDS, _PAIR_SECONDS, _FACTORING_SECONDS = 1e-5, 3e-7, 5e-6


def _step_seconds(matrix: Table) -> float:
    lengths = matrix.lengths.reshape(matrix.shape)
    row = lengths[lightest_row(matrix)]
    pairs = 2 * int(row.max()) * int(lengths[:, row > 0].sum())
    return _ENTRY_SECONDS * lengths.size + _PAIR_SECONDS * pairs


def _weight(state: Factored) -> int:
    """How much has been taken out of the determinant, in degrees."""
    return int(sum(f.total_degree() for f in state.factors) - sum(d.total_degree() for d in state.divisors))


def _allowance(matrix: Table, options: Options) -> float:
    whole = choose(part(Setting(options), DET, matrix))
    seconds = whole.seconds + _FACTORING_SECONDS * whole.terms
    return thresholds.DETECTION_SHARE * seconds if whole.fits else thresholds.DETECTION_HOPELESS_SECONDS


def _searched(state: Factored, options: Options) -> Factored | None:
    """A smaller state that has given up a factor, if one is met within a share of the determinant's time."""
    matrix, before, spent = state.matrix, _weight(state), 0.0
    # Planning the determinant may take longer than a step, so a rough count of its terms pays for the first.
    terms = Outline(matrix, pattern_of(matrix)).terms(matrix.shape[0])
    unplanned = min(
        thresholds.DETECTION_SHARE * _FACTORING_SECONDS * terms, thresholds.DETECTION_UNPLANNED_SECONDS
    )
    planned = cache(partial(_allowance, matrix, options))
    with suppress(TooLargeError):
        while state.matrix.shape[0] > 2:
            sides = [state, state._replace(matrix=state.matrix.transposed())]
            spent += sum(_step_seconds(side.matrix) for side in sides)
            if spent > unplanned and spent > planned():
                break
            state = min(map(eliminated, sides), key=lambda found: int(found.matrix.lengths.sum()))
            if _weight(state) > before or state.matrix.is_zero():
                return state
    return None


def det_parts(matrix: Table, options: Options) -> list[fmpz_mpoly]:
    """Polynomials whose product is the determinant. They need not be irreducible; a 0 stands alone."""
    one = rings.ring(matrix.nvars).constant(1)
    factors: list[fmpz_mpoly] = []
    divisors: list[fmpz_mpoly] = []
    # The divisors cancel over Z, so a determinant is reduced only while none is due.
    over_z = replace(options, modulus=None)
    matrix = residues.centred(matrix, options.modulus) if options.modulus else matrix
    waiting = [matrix] if matrix.shape[0] else []
    while waiting:
        matrix = waiting.pop()
        if (blocks := diagonal_blocks(pattern_of(matrix))) is None:
            return [one - one]
        if len(blocks) > 1:
            factors.append(one * blocks_sign(blocks))
            # The smallest come first: one of them may be zero.
            waiting += [matrix.take(*block) for block in sorted(blocks, key=lambda b: -len(b[0]))]
            continue
        state = without_contents(Factored(matrix, [], []))
        if (
            matrix.shape[0] > 2
            and options.method in ("auto", "direct")
            and (found := _searched(state, options))
        ):
            state = found
            waiting.append(state.matrix)
        elif value := det(state.matrix, over_z if divisors or state.divisors else options).polys[0]:
            factors.append(value)
        else:
            return [value]
        factors, divisors = cancelled(factors + state.factors, divisors + state.divisors)
    return factors or [one]
