"""One elimination from start to end: modulo a prime, or over the rationals themselves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq_poly

from polymatrix.normal_forms import costs
from polymatrix.normal_forms.dense import WORD_LIMIT, Dense, Polys, polynomials_over
from polymatrix.normal_forms.elimination import Form, eliminate
from polymatrix.normal_forms.rows import FlintRows, Rows, Watch
from polymatrix.runtime.options import Options
from polymatrix.runtime.progress import Progress
from polymatrix.storage import limbs

# Part of every fingerprint. It changes with what a checkpoint holds.
_SAVED_VERSION = 1


class Image(NamedTuple):
    """A form modulo a prime, with its transforms around it, and the columns of its pivots.

    For a kernel, `matrix` is its basis alone.
    """

    matrix: Dense
    pivots: list[int]


@dataclass(frozen=True, eq=False)
class Request:
    """A form of a matrix over GF(modulus)[x], or over Q[x]. A kernel needs `transform`."""

    matrix: Dense
    form: Form
    transform: bool
    modulus: int | None = None

    @cached_property
    def size(self) -> costs.Size:
        return costs.size_of(self.matrix, self.form, self.transform, self.modulus)

    @cached_property
    def start(self) -> Dense:
        """What the elimination begins with."""
        return self.matrix.bordered(below=self.form is Form.DIAGONAL) if self.transform else self.matrix

    def fingerprint(self) -> tuple[object, ...]:
        values = limbs.from_ints(self.matrix.values.tolist())
        return "normal form", _SAVED_VERSION, self.form.value, self.transform, self.matrix.lengths, values

    def image(self, prime: int, is_compiled: bool, watch: Watch) -> Image:
        start = self.start.modulo(prime)
        rows: Rows
        if is_compiled:
            from polymatrix.normal_forms.kernel_rows import KernelRows

            rows = KernelRows(start, prime, watch)
        else:
            rows = FlintRows(start.polys(polynomials_over(prime)), start.shape[1], watch)
        pivots = eliminate(rows, self.form, self.matrix.shape)
        result = rows.dense()
        if self.form is Form.KERNEL:
            result = result.part(slice(len(pivots), None), slice(self.matrix.shape[1], None))
        return Image(result, pivots)


def _watched(request: Request, prime: int, options: Options) -> Image:
    is_compiled = costs.decide_compiled(request.size, prime, options)
    with Progress(options.progress, request.form.value, request.size.work) as progress:
        return request.image(prime, is_compiled, Watch(options.max_memory, progress.advance))


def modulo(request: Request, prime: int, options: Options) -> Image:
    """The image modulo one prime, on this thread. Under a checkpoint it is saved, or read back."""
    if options.checkpoint is None:
        return _watched(request, prime, options)
    from polymatrix.runtime.checkpoint import Checkpoint

    pieces = Checkpoint(options.checkpoint, (*request.fingerprint(), prime)).stage("image")
    # The matrix's shape, the number of pivots, and the shape of the coefficients' limbs.
    sizes = np.zeros(5, np.int64)
    if pieces.read("sizes", sizes):
        lengths, pivots = np.zeros(sizes[:2], np.int64), np.zeros(sizes[2], np.int64)
        words = np.zeros(sizes[3:], np.uint32)
        if pieces.read("lengths", lengths) and pieces.read("pivots", pivots) and pieces.read("limbs", words):
            values = np.array(limbs.to_ints(words), np.int64 if prime < WORD_LIMIT else object)
            return Image(Dense(lengths, values), pivots.tolist())
    image = _watched(request, prime, options)
    words = limbs.from_ints(image.matrix.values.tolist())
    pieces.write("lengths", image.matrix.lengths)
    pieces.write("pivots", np.array(image.pivots, np.int64))
    pieces.write("limbs", words)
    pieces.write("sizes", np.array([*image.matrix.shape, len(image.pivots), *words.shape], np.int64))
    return image


def over_rationals(request: Request, options: Options) -> tuple[Polys, list[int]]:
    """The rows and pivots of an `Image`, by fractions. That is exact, but their size may swell on the way."""
    with Progress(options.progress, request.form.value, request.size.work) as progress:
        watch = Watch(options.max_memory, progress.advance)
        rows = FlintRows(request.start.polys(fmpq_poly), request.start.shape[1], watch)
        pivots = eliminate(rows, request.form, request.matrix.shape)
    if request.form is Form.KERNEL:
        return [row[request.matrix.shape[1] :] for row in rows.polys[len(pivots) :]], pivots
    return rows.polys, pivots
