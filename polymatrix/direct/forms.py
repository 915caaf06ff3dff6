"""Tables as the sparse rows that the algorithms take, in either of FLINT's forms of a polynomial."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpz_mpoly, fmpz_poly

from polymatrix.direct.arithmetic import Poly, Row, sum_of_products
from polymatrix.storage import limbs as limb_arrays
from polymatrix.storage.rings import move, ring
from polymatrix.storage.table import Table


def _densify(poly: fmpz_mpoly) -> fmpz_poly:
    if len(poly) == poly.total_degree() + 1:
        return fmpz_poly(poly.coeffs()[::-1])
    dense = fmpz_poly()
    for (exponent,), coefficient in zip(poly.monoms(), poly.coeffs()):
        dense[int(exponent)] = coefficient
    return dense


def dense_entries(table: Table) -> list[fmpz_poly]:
    """The entries of a table in one variable, each with every coefficient up to its degree."""
    if not table.has_packed:
        return list(map(_densify, table.polys))
    # A part of a table keeps the monomials of the whole, whose degree may be far higher.
    packed = table.packed.trimmed()
    limbs, exponents = packed.limbs, packed.exponents[:, 0].tolist()
    length = max(exponents, default=0) + 1
    if exponents != list(range(length)):
        limbs = np.zeros((length, *limbs.shape[1:]), np.uint32)
        limbs[exponents] = packed.limbs
    values, count = limb_arrays.to_ints(limbs), limbs.shape[1]
    return [fmpz_poly(values[entry::count]) for entry in range(count)]


def sparsify(poly: fmpz_poly) -> fmpz_mpoly:
    """A dense polynomial in the form that tables hold."""
    coefficients = poly.coeffs()
    return ring(1).from_dict(dict(zip(zip(range(len(coefficients) - 1, -1, -1)), reversed(coefficients))))


class Form:
    """Either `fmpz_mpoly`, or for one variable the `dense` form `fmpz_poly`, which divides faster."""

    def __init__(self, nvars: int, dense: bool = False) -> None:
        self.nvars, self.dense = nvars, dense
        self.one: Poly = fmpz_poly([1]) if dense else ring(nvars).constant(1)

    def rows(self, table: Table) -> list[Row]:
        entries: Sequence[Poly] = dense_entries(table) if self.dense else table.polys
        height, width = table.shape
        return [
            {j: e for j, e in enumerate(entries[i * width : (i + 1) * width]) if e} for i in range(height)
        ]

    def stored(self, poly: Poly) -> fmpz_mpoly:
        """A polynomial as tables hold it."""
        result: fmpz_mpoly = sparsify(poly) if self.dense else poly
        return result

    def scalar(self, poly: Poly) -> Table:
        return Table((1, 1), self.nvars, [self.stored(poly)])

    def table(self, rows: Sequence[Row], width: int) -> Table:
        polys = [ring(self.nvars).constant(0)] * (len(rows) * width)
        for i, row in enumerate(rows):
            for j, entry in row.items():
                polys[i * width + j] = self.stored(entry)
        return Table((len(rows), width), self.nvars, polys)

    def in_new_variable(self, coefficients: Sequence[Poly]) -> Table:
        """The polynomial with these coefficients, the leading one first, in a new first variable."""
        nvars = self.nvars + 1
        pairs = [
            (ring(nvars).gen(0) ** power, move(self.stored(coefficient), range(1, nvars), nvars))
            for power, coefficient in enumerate(reversed(coefficients))
        ]
        return Table.scalar(sum_of_products(pairs))
