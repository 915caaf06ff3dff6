"""A job on images in a field that the usual kernels cannot hold: GF(p) for a wide p, or an extension.

An extension GF(p^k) gives a small field the points that it lacks. The result has its coefficients in GF(p),
so its value at the conjugate of a point is the conjugate of its value there, and only one point in k needs an
image.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from polymatrix.errors import JobError
from polymatrix.images.computation import Computation
from polymatrix.images.grid import Grid
from polymatrix.images.splitting import ranges, task_count
from polymatrix.modular.words import LARGEST_EXTENSION, WordField, extension_degree, word_field
from polymatrix.runtime.memory import require_memory
from polymatrix.runtime.options import Options
from polymatrix.runtime.workers import Task, Workers
from polymatrix.storage import limbs, residues
from polymatrix.storage.packed import Indices, Packed
from polymatrix.storage.table import Table

# Nanoseconds for a term of a sum of products, a product on its own, an inverse, and an element of a table.
_PRIME_COSTS, _EXTENSION_COSTS = (0.8, 4.0, 200.0, 0.0), (6.0, 6.0, 2.0, 25.0)
# A sum of two finite differences.
_STEP = 0.3
_NODES_FOR_A_SPARE = 16
# A task that steps takes so many points for each row of its table, unless that is more than so many seconds.
_STEPPED_RUN, _LONGEST_TASK = 8, 0.1
_OVERHEAD_SECONDS, _LARGEST_GRID = 6e-4, 2**40


class Layout(NamedTuple):
    """What is done to an image [A | B] of n rows. B has `right` columns, and may be the identity."""

    n: int
    right: int = 0
    is_identity: bool = False
    with_det: bool = False
    is_charpoly: bool = False


def _layout(computation: Computation) -> Layout | None:
    name, sizes = computation.recipe.name, computation.recipe.sizes
    if name == "solve":
        return Layout(sizes[0], sizes[2], bool(sizes[3]), bool(sizes[4]))
    if name in ("hessenberg", "danilevsky"):
        return Layout(sizes[0], is_charpoly=True)
    return Layout(sizes[0], with_det=True) if name == "det" else None


class _Program(NamedTuple):
    """The arguments of `compute_images` that every task shares."""

    coefficients: Indices
    exponents: Indices
    positions: Indices
    sizes: Indices
    constants: Indices
    zech: Any


def _pays_to_step(degree: int, monomials: int, points: float) -> bool:
    """Whether finite differences, with their table, are quicker than a sum of products for each value."""
    return degree < 2 * monomials and points > 3 * (degree + 1)


def _images(program: _Program, arguments: tuple[Any, ...], points: Indices, target: Indices) -> None:
    from polymatrix.kernels.words import stages

    n, right = program.sizes[:2].tolist()
    monomials, degree = program.exponents.shape[1], int(program.exponents.max(initial=0))
    orders = degree + 1 if arguments[1] and _pays_to_step(degree, monomials, len(points)) else 0
    words = stages.scratch_words(n, right, monomials, degree, orders)
    stages.compute_images(target, points, *program, orders, np.empty(words, np.int64))


def _interpolate(
    shared: tuple[Indices, ...], arguments: tuple[Any, ...], values: Indices, target: Indices
) -> None:
    from polymatrix.kernels.words import stages

    stages.interpolate(target, np.ascontiguousarray(values), *shared, np.empty(2 * values.shape[1], np.int64))


class WordJob:
    """A plain computation modulo a prime. `seconds` is for one core, and `degree` is that of the field."""

    def __init__(self, computation: Computation, layout: Layout, prime: int, grid: Grid) -> None:
        self.computation, self._layout, self._prime, self._grid = computation, layout, prime, grid
        # Montgomery's form needs an odd prime.
        self.degree = extension_degree(prime, max(*grid.lengths, 3))
        # Where they cost little, spare nodes on the first axis give coefficients that must be zero.
        spare = min(self.degree, prime**self.degree - grid.lengths[0], grid.lengths[0] // _NODES_FOR_A_SPARE)
        self._counts = (grid.lengths[0] + spare, *grid.lengths[1:])
        self._is_consecutive = self.degree == 1 and len(grid.axes) == 1
        extent, outputs, (n, right) = computation.extent(), computation.recipe.outputs, layout[:2]
        term, product, inverse, element = _PRIME_COSTS if self.degree == 1 else _EXTENSION_COSTS
        whole = math.prod(length + (self.degree - 1) // 2 for length in self._counts)
        self.points = -(-whole // self.degree)
        if layout.is_charpoly:
            each = n**3 * (2 * term + product) / 3 + 4 * n * n * product
        else:
            each = n * n * ((n / 3 + right) * term + 2 * product) + 4 * n * right * product
        highest = max(extent.degrees, default=0)
        is_stepped = self._is_consecutive and _pays_to_step(highest, extent.monomials, self.points / 4)
        self._stepped_points = _STEPPED_RUN * (highest + 1) if is_stepped else 1
        each += n * inverse + extent.entries * (
            highest * _STEP if is_stepped else extent.monomials * term + product
        )
        each += product * (extent.monomials * len(grid.lengths) + sum(extent.degrees))
        lines = whole * outputs * sum(1.5 * length * term + 2 * product + 5 for length in grid.lengths)
        self._stage_seconds = self.points * each / 1e9, lines / 1e9
        serial = 2.5 * product * sum(length**2 for length in grid.lengths) + 20 * self.degree * whole
        serial += element * self.degree * prime**self.degree + 10 * extent.entries * extent.monomials
        self.seconds = sum(self._stage_seconds) + serial / 1e9 + _OVERHEAD_SECONDS
        tables = 16 * (self.degree + 2) * prime**self.degree * (self.degree > 1)
        held = whole * (4 * outputs + 4 + 2 * grid.nvars) + 3 * extent.entries * extent.monomials
        self.memory = 8 * (held + 2 * (6 + is_stepped * highest) * n * (n + right)) + tables

    def _program(self, field: WordField) -> _Program:
        inputs, (n, right) = self.computation.inputs(), self._layout[:2]
        packed = inputs.packed.take(inputs.entries).trimmed()
        coefficients = field.encode(residues.to_words(packed.limbs, self._prime).T)
        # A variable without an axis is 1, since the result does not depend on it.
        exponents = np.ascontiguousarray(packed.exponents.T[list(self._grid.axes)])
        rows, columns = np.divmod(inputs.positions, self.computation.recipe.sizes[1])
        sizes = np.array(self._layout, np.int64)
        return _Program(
            coefficients, exponents, rows * ((n + right) | 1) + columns, sizes, field.constants, field.zech
        )

    def _task_count(self, workers: int) -> int:
        seconds = self._stage_seconds[0]
        most = max(self.points / self._stepped_points, seconds / _LONGEST_TASK)
        return min(task_count(seconds, workers), workers * math.ceil(most / workers))

    def _values(self, workers: Workers, field: WordField, nodes: list[Indices]) -> Indices:
        """The result as (point, output), on the box of the nodes."""
        shape = list(map(len, nodes))
        conjugate = needed = everywhere = np.arange(math.prod(shape))
        if self.degree > 1:
            steps = [line.argsort()[np.sort(line).searchsorted(field.conjugates(line))] for line in nodes]
            least = image = conjugate = everywhere.reshape(shape)[np.ix_(*steps)].reshape(-1)
            for _ in range(self.degree - 1):
                image = conjugate[image]
                least = np.minimum(least, image)
            needed = np.flatnonzero(least == everywhere)
        points = np.stack([line[at] for line, at in zip(nodes, np.unravel_index(needed, shape))], axis=1)
        found, seconds = (
            np.empty((len(needed), self.computation.recipe.outputs), np.int64),
            self._stage_seconds[0],
        )
        tasks = [
            Task(
                (part, self._is_consecutive),
                points[part],
                found[part],
                seconds * len(found[part]) / len(found),
            )
            for part in ranges(len(found), self._task_count(workers.splitting))
        ]
        workers.run("images", _images, self._program(field), tasks, keep=True)
        if self.degree == 1:
            return found
        values = np.empty((len(everywhere), found.shape[1]), np.int64)
        for _ in range(self.degree):
            values[needed] = found
            needed, found = conjugate[needed], field.conjugates(found)
        return values

    def _coefficients(
        self, workers: Workers, field: WordField, nodes: list[Indices], values: Indices
    ) -> Indices:
        """Interpolate along each axis, which then goes last. That leaves (output, point)."""
        from polymatrix.kernels.words.stages import prepare_nodes

        seconds = self._stage_seconds[1] / len(nodes)
        for line in nodes:
            master, weights = np.empty(len(line) + 1, np.int64), np.empty(len(line), np.int64)
            prepare_nodes(master, weights, line, field.constants, field.zech)
            source = values.reshape(len(line), -1).T
            values = np.empty(source.shape, np.int64)
            tasks = [
                Task((), source[part], values[part], seconds * len(values[part]) / len(values))
                for part in ranges(len(values), task_count(seconds, workers.splitting))
            ]
            workers.run(
                "interpolation", _interpolate, (line, master, weights, field.constants, field.zech), tasks
            )
        return values.reshape(self.computation.recipe.outputs, -1)

    def _fingerprint(self) -> Iterator[object]:
        yield from ("words", tuple(self._layout), self._prime, self._grid.axes, self._grid.lengths)
        yield word_field(self._prime, self.degree).zech
        for table in self.computation.operands:
            yield from (table.shape, table.packed.exponents, table.packed.limbs)

    def run(self, options: Options) -> Table:
        """The residues of the result, packed."""
        computation, grid = self.computation, self._grid
        what = f"{computation.name} on {self.points:,} points of a finite field"
        require_memory(self.memory, options.max_memory, what, "try a larger max_memory")
        field = word_field(self._prime, self.degree)
        nodes = list(map(field.nodes, self._counts))
        with Workers(options, computation.name, self.seconds, self._fingerprint) as workers:
            values = self._values(workers, field, nodes)
            found = field.decode(self._coefficients(workers, field, nodes, values))
            if found is None or found.reshape(len(found), len(nodes[0]), -1)[:, grid.lengths[0] :].any():
                workers.discard_checkpoint()
                raise JobError(f"an image of the {computation.name} was corrupted, so no answer is given")
        lengths, first = tuple(map(len, nodes)), int(computation.new_variable)
        found = found.reshape(-1, 1) if first else found.T
        rows = np.flatnonzero(found.any(axis=1))
        powers, points = np.divmod(rows, math.prod(lengths))
        exponents = Grid("crt", grid.nvars, grid.axes, lengths, math.prod(lengths)).exponents(points, first)
        exponents[:, :first] = powers[:, None]
        return computation.result(Packed(exponents, limbs.from_array(found[rows])))


def word_job(computation: Computation, prime: int) -> WordJob | None:
    """The job for an operation's plain computation, unless no kernel does it or no field holds it."""
    layout, grid = _layout(computation), Grid.box("crt", computation.bounds.degrees)
    if layout is None or prime >= residues.WORD_LIMIT or grid.points > _LARGEST_GRID:
        return None
    job = WordJob(computation, layout, prime, grid)
    return job if job.degree == 1 or prime**job.degree <= LARGEST_EXTENSION else None
