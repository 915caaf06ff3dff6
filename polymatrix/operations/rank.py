"""The rank over the field of fractions. `echelon` explains its proof."""

from __future__ import annotations

from flint import nmod_mat

from polymatrix.operations.base import Answer, FractionJob, Operation, Result
from polymatrix.operations.echelon import kernel_vectors, planned
from polymatrix.operations.relations import largest_minor
from polymatrix.planning.report import Plan, report
from polymatrix.planning.steps import Setting
from polymatrix.reductions.pattern import matching, pattern_of
from polymatrix.reductions.probe import Profile, images, profile
from polymatrix.runtime.options import Options
from polymatrix.storage import rings
from polymatrix.storage.shapes import Shape
from polymatrix.storage.table import Table, Tables


def _easier_side(matrix: Table, image: nmod_mat, options: Options) -> tuple[Table, Profile] | None:
    """The matrix or its transpose, whichever has the simpler kernel. None if the rank needs no kernel."""
    found = int(image.rank())
    if options.method == "auto" and (
        found == min(matrix.shape) or found == len(matching(pattern_of(matrix).rows))
    ):
        return None
    right, left = profile(image), profile(image.transpose())
    if (len(left.support), len(left.free)) < (len(right.support), len(right.free)):
        return matrix.transposed(), left
    return matrix, right


def rank(matrix: Table, options: Options) -> int:
    if 0 in matrix.shape:
        return 0

    def is_proven(image: nmod_mat) -> bool:
        side = _easier_side(matrix, image, options)
        return side is None or kernel_vectors(Setting(options), *side) is not None

    return int(next(filter(is_proven, images(matrix))).rank())


class Rank(Operation):
    name, result, decides_zero = "rank", Result.INTEGER, True

    def check_shapes(self, *given: Shape) -> None:
        """Any shape will do."""

    def compute(self, operands: Tables, options: Options) -> Tables:
        return (Table.scalar(rings.ring(operands[0].nvars).constant(rank(operands[0], options))),)

    def plan(self, operands: Tables, setting: Setting) -> Plan:
        (matrix,) = operands
        if 0 in matrix.shape:
            return self.empty_plan(setting)
        image = next(images(matrix))
        step = planned(setting, image, _easier_side(matrix, image, setting.options))
        return report(self.name, setting, step, None)

    def on_fractions(self, job: FractionJob) -> Answer:
        table, one = job.matrices[0].cleared().table, job.field.one
        if job.field.is_free:
            return Answer((1, 1), [(one * rank(table, job.options), one)])
        return Answer((1, 1), [(one * len(largest_minor(table, job.judge, job.options)[0]), one)])


OPERATION = RANK = Rank()
