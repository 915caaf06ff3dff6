"""The independent rows and columns of a matrix, and its kernel, with a proof.

The matrix at one point modulo one prime shows a minor that is not zero, so the rank is at least its size. The
other columns are then shown to lie in the span of its own, so the rank is no more: either their minors vanish
(`planning.structure.spans`), or the kernel is solved for and multiplied out. An unlucky point only fails that
check, and another is tried.
"""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpz_mpoly

from polymatrix.operations.cramer import CRAMER
from polymatrix.operations.det import DET
from polymatrix.operations.matmul import MATMUL
from polymatrix.planning import thresholds
from polymatrix.planning.problem import part
from polymatrix.planning.search import choose, run_logged
from polymatrix.planning.steps import Setting, Step, around
from polymatrix.planning.structure import spans
from polymatrix.reductions.field_probe import images, profile
from polymatrix.reductions.probe import Profile
from polymatrix.runtime.options import Options
from polymatrix.storage import rings
from polymatrix.storage.domains import domain
from polymatrix.storage.table import Table, Tables


def _system(setting: Setting, table: Table, found: Profile) -> Step | None:
    """The step that writes the free columns in terms of the support, if there is anything to solve."""
    if found.support:
        operands = table.take(found.equations, found.support), table.take(found.equations, found.free)
        return choose(part(setting, CRAMER, *operands))
    if found.pivots and setting.options.method != "auto":
        # The image has proved this minor non-zero already, but a named method is asked to run.
        return choose(part(setting, DET, table.take(found.rows, found.pivots)))
    return None


def _vectors(table: Table, found: Profile, results: Tables) -> list[list[fmpz_mpoly]]:
    """A vector for each free column, from the results of `_system`."""
    zero = rings.ring(table.nvars).constant(0)
    scale, numerators = (results[1].polys[0], results[0].rows()) if found.support else (zero + 1, [])
    vectors = [[zero] * table.shape[1] for _ in found.free]
    for side, (vector, free) in enumerate(zip(vectors, found.free)):
        vector[free] = scale
        for pivot, row in zip(found.support, numerators):
            vector[pivot] = -row[side]
    return vectors


def _annuls(setting: Setting, table: Table, found: Profile, vectors: list[list[fmpz_mpoly]]) -> bool:
    """Whether the vectors solve the rows that were not among their equations."""
    others, used = sorted(set(range(table.shape[0])) - set(found.equations)), found.support + found.free
    if not (others and vectors):
        return True
    basis = Table.from_rows([[vector[j] for vector in vectors] for j in used], len(vectors), table.nvars)
    (residual,) = choose(part(setting, MATMUL, table.take(others, used), basis, is_read=False)).run()
    return residual.is_zero()


def kernel_step(setting: Setting, table: Table, found: Profile, span: Step | None = None) -> Step:
    """The step that gives a vector for each free column, as rows; or no table if the probe has misled.

    `span` proves that the free columns depend on the support. It is used if it is quicker than a product.
    """
    system = _system(setting, table, found)
    solving = system.seconds + system.reading_seconds if system else 0.0
    checking = thresholds.RESIDUAL_FACTOR * solving * (len(found.equations) < table.shape[0])
    proof = span if span and span.fits and span.seconds < checking else None

    def run() -> Tables:
        if proof and not spans.holds(proof):
            return ()
        vectors = _vectors(table, found, system.run() if system else ())
        # The pivots are the leftmost independent columns only if no vector needs a later one.
        if any(any(vector[free + 1 :]) for vector, free in zip(vectors, found.free)):
            return ()
        if not (proof or _annuls(setting, table, found, vectors)):
            return ()
        return (Table.from_rows(vectors, table.shape[1], table.nvars),)

    step = probed(setting, table, len(found.pivots), list(filter(None, [system, proof])), run)
    step.seconds += (system.reading_seconds if system else 0) + (0 if proof else checking)
    step.terms = system.terms if system and found.free else len(found.free)
    if found.free:
        step.structure += (
            "the kernel is solved for" + " and checked exactly, so it is no more" * (not proof),
        )
    return step


def probed(setting: Setting, table: Table, rank: int, parts: list[Step], run: Callable[[], Tables]) -> Step:
    """A step that begins with an image of this rank."""
    found = f"the matrix has rank {rank} at a random point, so its rank is no less"
    step = around(setting, found, parts, run, spans.probe_seconds(table), spans.probe_memory(table), terms=1)
    if not parts:
        step.action = "the rank of one image"
    return step


def nullspace_step(setting: Setting, table: Table, found: Profile) -> Step:
    """`kernel_step`, with the cheaper of its two checks."""
    is_open = found.free and 0 < len(found.support) < table.shape[0] and not setting.options.modulus
    span = spans.step(setting, table, found.support, found.free) if is_open else None
    return kernel_step(setting, table, found, span)


def _primitive(vector: list[fmpz_mpoly], free: int, modulus: int | None) -> list[fmpz_mpoly]:
    scale = Table.scalar(vector[free])
    return domain(modulus).cancelled(Table((1, len(vector)), scale.nvars, vector), scale)[0].polys


def echelon(table: Table, options: Options) -> tuple[list[int], list[int], Table]:
    """Independent rows, the leftmost independent columns, and a basis of the kernel as columns.

    Each column of the basis is primitive, leads positively at its own free column, and is 0 at the others.
    """
    if 0 in table.shape:
        return [], [], Table.identity(table.shape[1], table.nvars)
    setting, results = Setting(options, label="nullspace"), Tables()
    profiles = map(profile, images(table, options.modulus))
    while not results:
        found = next(profiles)
        results = run_logged(setting.label, setting, nullspace_step(setting, table, found))
    vectors = [_primitive(row, free, options.modulus) for row, free in zip(results[0].rows(), found.free)]
    return found.rows, found.pivots, Table.from_rows(vectors, table.shape[1], table.nvars).transposed()
