"""The engine as the direct algorithms see it: an `Arithmetic` for levels, and a `Form` for tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache, partial
from itertools import repeat

import numpy as np

from polymatrix.direct import arithmetic
from polymatrix.direct.arithmetic import OBJECT_BYTES, Arithmetic, Pairs, Row
from polymatrix.direct.forms import Form
from polymatrix.direct.meter import Meter
from polymatrix.direct.sparse.cores import TASK_SECONDS, Cores
from polymatrix.direct.sparse.export import to_terms
from polymatrix.direct.sparse.layout import Layout, Words
from polymatrix.direct.sparse.levels import Crowded, Level, Part, Workspace
from polymatrix.direct.sparse.memory import Memory
from polymatrix.direct.sparse.polynomials import ZERO, Batch, Sparse, from_terms, make_handles
from polymatrix.direct.sparse.saving import Archive, Damaged
from polymatrix.direct.tables import Runner
from polymatrix.runtime.options import Options
from polymatrix.storage.table import Table, Tables
from polymatrix.storage.terms import Terms

# A product that waits in a level: Python's share, and the records of its factors with their copies.
_LISTED_BYTES = OBJECT_BYTES + 300
_LEAST_MEMORY = 2**20


class Engine(Arithmetic):
    """Sums of products of `Sparse` polynomials, for one job."""

    def __init__(
        self, layout: Layout, memory: Memory, cores: Cores, meter: Meter, archive: Archive | None
    ) -> None:
        self.layout, self.memory, self.cores = layout, memory, cores
        self._meter, self._archive = meter, archive
        self._spaces: list[Workspace] = []
        self._made = 0
        unit = Terms(np.array([0, 1]), np.zeros((1, layout.nvars), np.int8), np.ones((1, 1), np.uint32))
        self.one, self.zero = self.entries(Table((1, 1), layout.nvars, unit))[0], ZERO

    def _handles(self, records: Words, batches: Iterable[tuple[Batch, ...]]) -> list[Sparse]:
        self._made += len(records)
        return make_handles(records, batches, self._made - len(records))

    def entries(self, table: Table) -> dict[int, Sparse]:
        """The entries that are not zero, by their flat position."""
        if self._archive:
            self._archive.note_input(table)
        terms = table.terms_form
        if not len(terms.limbs):
            return {}
        records, batch = from_terms(terms, self.layout, self.memory)
        return dict(zip(terms.lengths.nonzero()[0].tolist(), self._handles(records, repeat((batch,)))))

    def dot(self, pairs: Pairs) -> Sparse:
        products = [(left, right) for left, right in pairs if left and right]
        total: Sparse = self.sums({0: products} if products else {}).get(0, ZERO)
        return total

    def sums(self, level: arithmetic.Level, share: float = 0.0) -> Row:
        if not (keys := list(level)):
            return {}
        work = Level(list(level.values()), self.layout.words, self.memory.slab_bytes)
        level.clear()
        # Saved tasks must be the same tasks for any number of workers.
        parts = work.cut(TASK_SECONDS if self._archive else self.cores.task_seconds(work.seconds))
        waiting = self._archive.missing(work, parts) if self._archive else parts

        def report(seconds: float) -> None:
            self._meter.advance(share * seconds / work.seconds)
            self._meter.check()

        report(work.seconds - sum(part.seconds for part in waiting))
        self.cores.run([(partial(self._perform, work, part), part.seconds) for part in waiting], report)
        if self._archive:
            self._archive.finish_level()
        return {key: poly for key, poly in zip(keys, self._handles(*work.results(parts))) if poly.length}

    def _perform(self, level: Level, part: Part) -> None:
        try:
            space = self._spaces.pop()
        except IndexError:
            space = Workspace(self.memory)
        if self._archive:
            self._archive.load(part.operands)
        level.compute(part, space)
        self._spaces.append(space)
        if self._archive:
            self._archive.save(part)
        part.operands = set()

    def expect(self, products: int) -> None:
        with self.memory.reserved(products * _LISTED_BYTES):
            self._meter.check()

    def revise(self, done: float) -> None:
        self._meter.done = done

    def finish_stage(self, share: float, live: Iterable[Row] | None) -> None:
        self._meter.advance(share)

    def export(self, polys: Sequence[Sparse]) -> Terms:
        """Results, which are no longer subject to any allowance of time."""
        if self._archive:
            self._archive.load(batch for poly in polys for batch in poly.batches)
        self._spaces.clear()
        return to_terms(polys, self.layout, self.memory, self.cores, lambda seconds: self._meter.advance(0))


class SparseForm(Form):
    """Tables in and out of an engine, as lists of terms."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self.nvars, self.dense, self.one = engine, engine.layout.nvars, False, engine.one

    def rows(self, table: Table) -> list[Row]:
        rows: list[Row] = [{} for _ in range(table.shape[0])]
        for place, poly in self._engine.entries(table).items():
            rows[place // table.shape[1]][place % table.shape[1]] = poly
        return rows

    def scalar(self, poly: Sparse) -> Table:
        return Table((1, 1), self.nvars, self._engine.export([poly]))

    def table(self, rows: Sequence[Row], width: int) -> Table:
        places = [i * width + j for i, row in enumerate(rows) for j in sorted(row)]
        terms = self._engine.export([rows[place // width][place % width] for place in places])
        lengths = np.zeros(len(rows) * width + 1, np.int64)
        lengths[np.array(places, np.int64) + 1] = terms.lengths
        return Table((len(rows), width), self.nvars, Terms(lengths.cumsum(), terms.exponents, terms.limbs))

    def in_new_variable(self, coefficients: Sequence[Sparse]) -> Table:
        terms, degree = self._engine.export(coefficients), len(coefficients) - 1
        kind, count = (
            np.promote_types(terms.exponents.dtype, np.min_scalar_type(-degree - 1)),
            len(terms.limbs),
        )
        self._engine.memory.reserve(count * (self.nvars + 1) * kind.itemsize)
        exponents = np.empty((count, self.nvars + 1), kind)
        exponents[:, 0] = np.repeat(np.arange(degree, -1, -1, dtype=kind), terms.lengths)
        exponents[:, 1:] = terms.exponents
        return Table((1, 1), self.nvars + 1, Terms(np.array([0, count]), exponents, terms.limbs))


def _attempt(runner: Runner, operands: Tables, engine: Engine) -> Tables:
    """When this returns, nothing holds the engine's slabs."""
    return runner(operands, SparseForm(engine), engine)


@cache
def load_kernels() -> None:
    """Compile or load the kernels, on the calling thread and before any clock is started."""
    engine = Engine(Layout([1]), Memory(_LEAST_MEMORY), Cores(1, 0.0), Meter(), None)
    engine.export([engine.dot([(engine.one, engine.one)])])


def run(
    runner: Runner, operands: Tables, degrees: Sequence[int], options: Options, seconds: float, meter: Meter
) -> Tables | None:
    """Run a direct algorithm whose operands and result have at most these `degrees`.

    `seconds` is about its time on one core. None means that the monomials defeated the hash.
    """
    layout, cores, memory = Layout(degrees), Cores(options.n_jobs, seconds), Memory(options.max_memory)
    try:
        while True:
            archive = (
                None if options.checkpoint is None else Archive(options.checkpoint, operands, degrees, memory)
            )
            try:
                return _attempt(runner, operands, Engine(layout, memory, cores, meter, archive))
            except Damaged:
                # The archive has forgotten that piece. Going through the rest again takes no arithmetic.
                meter.done = 0.0
    except Crowded:
        return None
    finally:
        memory.release()
