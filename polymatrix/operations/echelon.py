"""The independent rows and columns of a matrix, and its kernel, with a proof.

The matrix at one point modulo one prime shows a minor that is not zero, so the rank is at least its size. The
kernel that this suggests is then computed and checked exactly, so the rank is no more. An unlucky point only
fails the check, and another is tried.
"""

from __future__ import annotations

from flint import fmpz_mpoly, nmod_mat

from polymatrix.operations.cramer import CRAMER
from polymatrix.operations.det import DET
from polymatrix.operations.matmul import MATMUL
from polymatrix.planning.problem import part
from polymatrix.planning.search import choose
from polymatrix.planning.steps import Setting, Step, around
from polymatrix.reductions.probe import Profile, images, profile
from polymatrix.runtime.options import Options
from polymatrix.storage import rings
from polymatrix.storage.table import Table


def _system(setting: Setting, table: Table, found: Profile) -> Step | None:
    """The step that writes the free columns in terms of the support, if there is anything to solve."""
    if found.support:
        operands = table.take(found.equations, found.support), table.take(found.equations, found.free)
        return choose(part(setting, CRAMER, *operands))
    if found.pivots and setting.options.method != "auto":
        # The image has proved this minor non-zero already, but a named method is asked to run.
        return choose(part(setting, DET, table.take(found.rows, found.pivots)))
    return None


def kernel_vectors(setting: Setting, table: Table, found: Profile) -> list[list[fmpz_mpoly]] | None:
    """A vector for each free column, or None if the probe has misled."""
    zero, step = rings.ring(table.nvars).constant(0), _system(setting, table, found)
    results = step.run() if step else ()
    scale, numerators = (results[1].polys[0], results[0].rows()) if found.support else (zero + 1, [])
    vectors = [[zero] * table.shape[1] for _ in found.free]
    for side, (vector, free) in enumerate(zip(vectors, found.free)):
        vector[free] = scale
        for pivot, row in zip(found.support, numerators):
            vector[pivot] = -row[side]
        if any(vector[free + 1 :]):
            return None
    others = sorted(set(range(table.shape[0])) - set(found.equations))
    if not (others and vectors):
        return vectors
    used = found.support + found.free
    basis = Table.from_rows([[vector[j] for vector in vectors] for j in used], len(vectors), table.nvars)
    (residual,) = choose(part(setting, MATMUL, table.take(others, used), basis, is_read=False)).run()
    return vectors if residual.is_zero() else None


def _primitive(vector: list[fmpz_mpoly], free: int) -> list[fmpz_mpoly]:
    scale = Table.scalar(vector[free])
    return Table((1, len(vector)), scale.nvars, vector).cancelled(scale)[0].polys


def echelon(table: Table, options: Options) -> tuple[list[int], list[int], Table]:
    """Independent rows, the leftmost independent columns, and a basis of the kernel as columns.

    Each column of the basis is primitive, leads positively at its own free column, and is 0 at the others.
    """
    if 0 in table.shape:
        return [], [], Table.identity(table.shape[1], table.nvars)
    setting = Setting(options)
    profiles = map(profile, images(table))
    while (vectors := kernel_vectors(setting, table, found := next(profiles))) is None:
        pass
    basis = Table.from_rows(list(map(_primitive, vectors, found.free)), table.shape[1], table.nvars)
    return found.rows, found.pivots, basis.transposed()


def planned(setting: Setting, image: nmod_mat, side: tuple[Table, Profile] | None) -> Step:
    """The step for a first image, for a plan only. `side` is the matrix whose kernel is needed, if any."""
    found = f"the matrix has rank {image.rank()} at a random point, so its rank is no less"
    seconds = 1e-4 + 2e-6 * image.nrows() * image.ncols()
    if side is None or not (system := _system(setting, *side)):
        step = around(setting, found, [], tuple, seconds)
        step.action = "the rank of one image"
        return step
    step = around(setting, found, [system], tuple, seconds + system.reading_seconds)
    step.structure += ("the kernel is solved for and checked exactly, so it is no more",) * bool(side[1].free)
    return step
