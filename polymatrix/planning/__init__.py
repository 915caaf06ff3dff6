"""The choice of a method for each job. Operands have conforming shapes and the same variables."""

from __future__ import annotations

from polymatrix.runtime.options import Options
from polymatrix.storage.rings import ring
from polymatrix.storage.table import Table


def matmul(left: Table, right: Table, options: Options) -> Table:
    zero, columns = ring(left.nvars).constant(0), right.transposed().rows()
    rows = [[sum((a * b for a, b in zip(row, column)), zero) for column in columns] for row in left.rows()]
    return Table.from_rows(rows, right.shape[1], left.nvars)
