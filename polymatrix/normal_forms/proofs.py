"""The proof that rows recovered from their images are the form over Q[x].

Let F be the candidate's r rows that are not zero. It has the shape of a form, since its images have. If every
row of A reduces to zero by F, then A = Q·F, and F is the form exactly if the gcd g of the r×r minors of Q is
constant. Any one of these shows that:

- U·A = F for the recovered transform U;
- the degrees of F's pivots add up to a bound on the degrees of A's r×r minors, which leaves none for g;
- at one prime, F reduces to the form of A, so that g is constant there, and g keeps its degree there, because
  it divides a minor of A that does.

Rows K with K·A = 0 are a basis of the kernel if they reduce to one at a prime and their pivots keep their
degrees there. The reason is the same.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpq_poly

from polymatrix.normal_forms.costs import minor_degree
from polymatrix.normal_forms.dense import Dense, Polys
from polymatrix.normal_forms.elimination import Form
from polymatrix.normal_forms.engines import Engines
from polymatrix.normal_forms.images import Request
from polymatrix.normal_forms.rows import FlintRows, Watch
from polymatrix.reductions.probe import images, profile


def _spans(request: Request, rows: Polys, pivots: list[int], watch: Watch) -> bool:
    """Whether every row of the matrix is a combination of the candidate's."""
    (height, width), rank = request.matrix.shape, len(pivots)
    is_triangular = request.form is Form.HERMITE
    if is_triangular:
        order = list(reversed(range(rank)))
    else:
        order = sorted(range(rank), key=lambda row: rows[row][pivots[row]].degree())
    basis = [list(map(fmpq_poly, row[:width])) for row in rows[:rank]]
    both = FlintRows(basis + request.matrix.polys(fmpq_poly), width, watch)
    both.normalise([*order, *range(rank, rank + height)], [pivots[row] for row in order], is_triangular)
    return not any(map(any, both.polys[rank:]))


def _is_product(request: Request, rows: Polys, engines: Engines) -> bool:
    """Whether the transform takes the matrix to the form, or to zero if it is a kernel."""
    height, width = request.matrix.shape
    if request.form is Form.KERNEL:
        return not rows or not engines.matmul(Dense.from_polys(rows, height), request.matrix).lengths.any()
    product = engines.matmul(Dense.from_polys([row[width:] for row in rows], height), request.matrix)
    return product.polys() == [row[:width] for row in rows]


def _leading_coefficient(matrix: Dense, rank: int, engines: Engines) -> int:
    """That of some minor of this size which is not zero."""
    found = profile(next(image for image in images(matrix.table()) if image.rank() == rank))
    return int(engines.det(matrix.take(found.rows, found.pivots)).leading_coefficient())


def is_proven(
    request: Request, rows: Polys, pivots: list[int], witnesses: Sequence[int], engines: Engines
) -> bool:
    """`witnesses` are primes at which the rows, with their pivots made monic, reduce to the image."""
    if not witnesses:
        return False
    if request.form is not Form.KERNEL and not _spans(
        request, rows, pivots, Watch(engines.options.max_memory)
    ):
        return False
    if request.transform:
        return _is_product(request, rows, engines)
    degree = np.sum([row[pivot].degree() for row, pivot in zip(rows, pivots)])
    if degree == minor_degree(request.matrix, len(pivots)):
        return True
    leading = _leading_coefficient(request.matrix, len(pivots), engines)
    return any(leading % prime for prime in witnesses)
