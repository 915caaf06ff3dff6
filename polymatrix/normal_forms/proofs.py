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
from itertools import compress

from flint import fmpq_poly

from polymatrix.normal_forms.costs import minor_degree
from polymatrix.normal_forms.dense import Dense, Poly, Polys
from polymatrix.normal_forms.elimination import Form
from polymatrix.normal_forms.engines import Engines
from polymatrix.normal_forms.images import Request
from polymatrix.reductions.probe import images, profile
from polymatrix.runtime.options import Options
from polymatrix.runtime.progress import Progress


def _cleared(row: list[Poly], other: list[Poly], column: int, level: int = 0) -> list[Poly]:
    """A multiple of `row`, less the one of `other` that clears the quotient's terms from x^level up."""
    quotient = fmpq_poly(row[column]) // fmpq_poly(other[column]).left_shift(level)
    if not quotient:
        return row
    factor, scale = quotient.numer().left_shift(level), quotient.denom()
    row = row if scale == 1 else [poly * scale for poly in row]
    return [a - factor * b if b else a for a, b in zip(row, other)]


def _remainder(row: list[Poly], basis: list[tuple[list[Poly], int]], is_triangular: bool) -> list[Poly]:
    """A multiple of the remainder by rows with these pivots. Integers spare the gcds that fractions need."""
    for other, column in basis:
        if is_triangular or other[column].degree() == 0:
            row = _cleared(row, other, column)
    while True:
        excess = [row[column].degree() - other[column].degree() for other, column in basis]
        if (level := max(excess, default=-1)) < 0:
            return row
        for other, column in compress(basis, [own == level for own in excess]):
            row = _cleared(row, other, column, level)


def _spans(request: Request, rows: Polys, pivots: list[int], options: Options) -> bool:
    """Whether every row of the matrix is a combination of the candidate's."""
    height, width = request.matrix.shape
    basis = [(row[:width], pivot) for row, pivot in zip(rows, pivots)]
    with Progress(options.progress and None, "proof", height) as progress:
        for row in request.matrix.polys():
            if any(_remainder(row, basis, request.form is Form.HERMITE)):
                return False
            progress.advance(1)
    return True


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
    if request.form is not Form.KERNEL and not _spans(request, rows, pivots, engines.options):
        return False
    if request.transform:
        return _is_product(request, rows, engines)
    degree = sum(row[pivot].degree() for row, pivot in zip(rows, pivots))
    if degree == minor_degree(request.matrix, len(pivots)):
        return True
    leading = _leading_coefficient(request.matrix, len(pivots), engines)
    return any(leading % prime for prime in witnesses)
