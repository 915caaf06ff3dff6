"""One elimination from start to end: modulo a prime, or over the rationals themselves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from flint import fmpq_poly

from polymatrix.normal_forms import costs
from polymatrix.normal_forms.dense import Dense, Polys, polynomials_over
from polymatrix.normal_forms.elimination import Form, eliminate
from polymatrix.normal_forms.rows import FlintRows, Rows, Watch
from polymatrix.runtime.options import Options
from polymatrix.runtime.progress import Progress
from polymatrix.storage import limbs

# Part of every fingerprint. It changes with the layout of `journal`, and with the calls that `elimination`
# makes, since a journal has their answers in order.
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

    def image(self, rows: Rows) -> Image:
        """Eliminate on rows that were made from `start`."""
        pivots = eliminate(rows, self.form, self.matrix.shape)
        result = rows.dense()
        if self.form is Form.KERNEL:
            result = result.part(slice(len(pivots), None), slice(self.matrix.shape[1], None))
        return Image(result, pivots)


def rows_modulo(matrix: Dense, prime: int, is_compiled: bool, watch: Watch) -> Rows:
    matrix = matrix.modulo(prime)
    if not is_compiled:
        return FlintRows(matrix.polys(polynomials_over(prime)), matrix.shape[1], watch)
    from polymatrix.normal_forms.kernel_rows import KernelRows

    return KernelRows(matrix, prime, watch)


def modulo(request: Request, prime: int, options: Options) -> Image:
    """The image modulo one prime, on this thread, with a progress bar and a checkpoint."""
    is_compiled = costs.decide_compiled(request.size, prime, options)
    with Progress(options.progress, request.form.value, request.size.work) as progress:
        if options.checkpoint is None:
            watch = Watch(options.max_memory, progress.advance)
            return request.image(rows_modulo(request.start, prime, is_compiled, watch))
        from polymatrix.normal_forms.journal import Journal
        from polymatrix.runtime.checkpoint import Checkpoint

        def advance(work: float) -> None:
            journal.save_if_due()
            progress.advance(work)

        make = partial(
            rows_modulo, prime=prime, is_compiled=is_compiled, watch=Watch(options.max_memory, advance)
        )
        pieces = Checkpoint(options.checkpoint, request.fingerprint()).stage(f"modulo {prime:x}")
        journal = Journal(pieces, request.start, make)
        return request.image(journal)


def over_rationals(request: Request, options: Options) -> tuple[Polys, list[int]]:
    """The rows and pivots of an `Image`, by fractions. That is exact, but their size may swell on the way."""
    with Progress(options.progress, request.form.value, request.size.work) as progress:
        watch = Watch(options.max_memory, progress.advance)
        rows = FlintRows(request.start.polys(fmpq_poly), request.start.shape[1], watch)
        pivots = eliminate(rows, request.form, request.matrix.shape)
    if request.form is Form.KERNEL:
        return [row[request.matrix.shape[1] :] for row in rows.polys[len(pivots) :]], pivots
    return rows.polys, pivots
