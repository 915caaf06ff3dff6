"""The rank over the field of fractions. `echelon` explains its proof."""

from __future__ import annotations

from flint import nmod_mat

from polymatrix.operations.base import Answer, FractionJob, Operation, Result
from polymatrix.operations.echelon import kernel_step, probed
from polymatrix.operations.relations import largest_minor
from polymatrix.planning import thresholds
from polymatrix.planning.report import Plan, report
from polymatrix.planning.search import run_logged
from polymatrix.planning.steps import Setting, Step, cheapest
from polymatrix.planning.structure import spans
from polymatrix.reductions.field_probe import Image, images, profile
from polymatrix.reductions.pattern import matching, pattern_of
from polymatrix.runtime.options import Options
from polymatrix.storage import rings
from polymatrix.storage.shapes import Shape
from polymatrix.storage.table import Table, Tables


def _step(setting: Setting, matrix: Table, image: Image | nmod_mat) -> Step:
    """The step that gives a table if the matrix has the rank of its image, and none otherwise."""
    found, is_automatic = int(image.rank()), setting.options.method == "auto"
    if is_automatic and (found == min(matrix.shape) or found == len(matching(pattern_of(matrix).rows))):
        return probed(setting, matrix, found, [], lambda: (matrix,))
    sides = [(matrix, profile(image)), (matrix.transposed(), profile(image.transpose()))]
    sides.sort(key=lambda side: (len(side[1].support), len(side[1].free)))
    if found == min(matrix.shape) or setting.options.modulus:
        return kernel_step(setting, *sides[0])
    span = spans.easiest(setting, [(table, each.support, each.free) for table, each in sides])
    best = probed(setting, matrix, found, [span], lambda: (matrix,) * spans.holds(span))
    if best.fits and best.price < thresholds.SETTLED_IMAGES_SECONDS:
        return best
    solving = kernel_step(setting, *sides[0])
    solving.structure, solving.terms = solving.structure[::-1], 1
    return cheapest(best, solving)


def rank(matrix: Table, options: Options) -> int:
    if 0 in matrix.shape:
        return 0
    setting = Setting(options, label="rank")

    def is_proven(image: Image | nmod_mat) -> bool:
        return bool(run_logged(setting.label, setting, _step(setting, matrix, image)))

    return int(next(filter(is_proven, images(matrix, options.modulus))).rank())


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
        image = next(images(matrix, setting.options.modulus))
        return report(self.name, setting, _step(setting, matrix, image), None)

    def on_fractions(self, job: FractionJob) -> Answer:
        table, one = job.matrices[0].cleared().table, job.field.one
        if job.field.is_free:
            return Answer((1, 1), [(one * rank(table, job.options), one)])
        return Answer((1, 1), [(one * len(largest_minor(table, job.judge, job.options)[0]), one)])


OPERATION = RANK = Rank()
