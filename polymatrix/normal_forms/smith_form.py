"""The Smith form, with or without its transforms."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, pairwise

from flint import fmpq_poly

from polymatrix.normal_forms import scaling
from polymatrix.normal_forms.dense import Dense, Poly, Polys, polynomials_over
from polymatrix.normal_forms.divisibility import chained
from polymatrix.normal_forms.elimination import Form
from polymatrix.normal_forms.engines import Engines
from polymatrix.normal_forms.images import Request, modulo
from polymatrix.normal_forms.invariants import invariant_factors
from polymatrix.normal_forms.lifting import primes
from polymatrix.normal_forms.mixing import mixer
from polymatrix.normal_forms.row_forms import rational_rows

_ALL = slice(None)


def _over_prime_field(request: Request, prime: int, engines: Engines) -> list[Dense]:
    height, width = shape = request.matrix.shape
    image, make = modulo(request, prime, engines.options), polynomials_over(prime)
    corner = image.matrix.part(slice(height), slice(width)).polys(make)
    diagonal = [corner[k][k] for k in image.pivots]
    factors = chained(diagonal)
    form = Dense.diagonal(factors, shape)
    if not request.transform:
        return [form]
    left = image.matrix.part(slice(height), slice(width, None))
    right = image.matrix.part(slice(height, None), slice(width))
    if factors != diagonal:
        rows, columns = left.polys(make), right.transposed().polys(make)
        chained(diagonal, rows, columns)
        left, right = Dense.from_polys(rows, height), Dense.from_polys(columns, width).transposed()
    return [form, left, right, Dense.constant(1)]


def _shows_factors(rows: Polys, width: int) -> bool:
    """Whether each pivot of a Hermite form of full column rank divides its row and the next pivot."""
    return all(rows[k][k] for k in range(width)) and not (
        any(poly % rows[k][k] for k in range(width) for poly in rows[k][k + 1 : width])
        or any(rows[j][j] % rows[i][i] for i, j in pairwise(range(width)))
    )


def _mixers(matrix: Dense, engines: Engines) -> Iterator[tuple[Dense, Dense]]:
    """Constant R, and A·R, for which a prime suggests that the Hermite form shows the invariant factors.

    Most R will do (Kaltofen, Krishnamoorthy and Saunders, 1987). The identity and small ones come first.
    """
    width = matrix.shape[1]
    for attempt, prime in zip(count(), primes()):
        right = mixer(width, attempt**2, attempt)
        mixed = engines.matmul(matrix, right) if attempt else matrix
        image = modulo(Request(mixed, Form.HERMITE, False), prime, engines.options)
        if _shows_factors(image.matrix.polys(polynomials_over(prime)), width):
            yield right, mixed


def _rational(rows: Polys) -> Polys:
    return [list(map(fmpq_poly, row)) for row in rows]


def _compressed(matrix: Dense, engines: Engines) -> tuple[Dense, Dense | None]:
    """B of full column rank, and the rows of a unimodular Wᵀ with A·W = [B 0], unless A is B already."""
    height, width = matrix.shape
    if height >= width and engines.rank(matrix) == width:
        return matrix, None
    rows, pivots = rational_rows(Request(matrix.transposed(), Form.POPOV, True), engines)
    narrow = Dense.from_polys([row[:height] for row in rows[: len(pivots)]], height).transposed()
    return narrow, Dense.from_polys([row[height:] for row in rows], width)


def _with_transforms(matrix: Dense, engines: Engines) -> list[Dense]:
    """Over Q[x]. A Hermite form gives the left transform, and clearing its rows gives the right one."""
    height, width = matrix.shape
    narrow, compression = _compressed(matrix, engines)
    rank = narrow.shape[1]
    for right, mixed in _mixers(narrow, engines):
        rows = _rational(rational_rows(Request(mixed, Form.HERMITE, True), engines)[0])
        if _shows_factors(rows, rank):
            columns = _rational(right.transposed().polys())
            break
    for i in range(rank):
        for j in range(i + 1, rank):
            if quotient := rows[i][j] // rows[i][i]:
                columns[j] = [a - quotient * b for a, b in zip(columns[j], columns[i])]
    # A column that is scaled to be integral scales its invariant factor too.
    scales = list(map(scaling.common_denominator, columns))
    right = Dense.from_polys([[poly * s for poly in line] for line, s in zip(columns, scales)], rank)
    if compression is not None:
        first = engines.matmul(right, compression.part(slice(rank), _ALL))
        right = Dense.from_polys(first.polys() + compression.part(slice(rank, None), _ALL).polys(), width)
    diagonal = [rows[k][k] * scales[k] if k < rank else fmpq_poly() for k in range(height)]
    joined = [scaling.primitive([entry, *row[rank:]]) for entry, row in zip(diagonal, rows)]
    factors, left, scale = scaling.apart(joined, 1)
    form = Dense.diagonal([row[0] for row in factors[:rank]], matrix.shape)
    return [form, Dense.from_polys(left, height), right.transposed(), Dense.constant(scale)]


def smith_form(request: Request, engines: Engines) -> list[Dense]:
    """The form; with transforms, (S, U, V, d) with U·A·V = d·S."""
    if request.modulus is not None:
        return _over_prime_field(request, request.modulus, engines)
    if request.transform:
        return _with_transforms(request.matrix, engines)
    factors: list[Poly] = [factor.numer() for factor in invariant_factors(request.matrix, engines)]
    return [Dense.diagonal(factors, request.matrix.shape)]
