"""Seeded matrices with hidden structure, and sympy's answers for them."""

from __future__ import annotations

import random

import sympy
from sympy.polys.matrices import DomainMatrix

import polymatrix as pm
from polymatrix import operations
from polymatrix.planning.problem import Problem
from polymatrix.planning.steps import Step
from polymatrix.runtime.options import Options

NAMES = ("x", "y", "z")
RING, X, Y, Z = sympy.ring(NAMES, sympy.ZZ)
SQUARE = ("det", "charpoly", "adjugate", "inverse", "solve")
OPERATIONS = (*SQUARE, "matmul")


def entry(rng, degree=2, terms=2, nvars=2, bits=3):
    """A polynomial of sympy's that is not zero."""
    monomials = {tuple(rng.randint(0, degree) * (k < nvars) for k in range(3)) for _ in range(terms)}
    return RING({m: rng.choice((-1, 1)) * rng.randint(1, 2**bits) for m in sorted(monomials)})


def homogeneous_entry(rng, degree):
    return sum(rng.randint(1, 5) * RING.one * sympy.prod(rng.choices((X, Y, Z), k=degree)) for _ in range(2))


def filled(n, make, width=None):
    return [[RING(make(i, j)) for j in range(n if width is None else width)] for i in range(n)]


def shuffled(rng, rows, similar=False):
    """The rows and columns in a random order, which for a `similar` matrix is the same for both."""
    order = rng.sample(range(len(rows)), len(rows))
    columns = order if similar else rng.sample(range(len(rows[0])), len(rows[0]))
    return [[rows[i][j] for j in columns] for i in order]


def _blocks(rng, n):
    groups = sorted(rng.randrange(3) for _ in range(n - 1))
    groups.append(3)
    return filled(n, lambda i, j: entry(rng) * (groups[j] == groups[i] or (j < i and rng.random() < 0.5)))


def _contents(rng, n):
    rows, columns = ([entry(rng, 1, rng.randint(1, 2)) for _ in range(n)] for _ in range(2))
    return filled(n, lambda i, j: entry(rng, 1) * rows[i] * columns[j] * (X + 2))


def _graded(rng, n):
    rows, columns = ([rng.randint(0, 1) for _ in range(n)] for _ in range(2))
    return filled(n, lambda i, j: homogeneous_entry(rng, rows[i] + columns[j] + 1) * (rng.random() < 0.8))


def low_rank(rng, n, rank, width=None):
    left, right = (filled(k, lambda *_: entry(rng, 1), rank) for k in (n, width or n))
    return filled(n, lambda i, j: sum(a * b for a, b in zip(left[i], right[j])), width)


KINDS = {
    "dense": lambda rng, n: filled(n, lambda *_: entry(rng)),
    "one variable": lambda rng, n: filled(n, lambda *_: entry(rng, 4, 6, 1, 70)),
    "integers": lambda rng, n: filled(n, lambda *_: rng.randint(-2, 2)),
    "sparse": lambda rng, n: filled(n, lambda i, j: entry(rng, nvars=3) * (i == j or rng.random() < 0.3)),
    "blocks": _blocks,
    "one line unmatched": lambda rng, n: filled(n, lambda i, j: entry(rng) * (i > 1 or j == 0 < n - 1)),
    "two lines unmatched": lambda rng, n: filled(n, lambda i, j: entry(rng) * (i > 2 or j == 0)),
    "contents": _contents,
    "strides": lambda rng, n: filled(n, lambda *_: entry(rng).compose([(X, X**3), (Y, Z**2)])),
    "constants": lambda rng, n: filled(
        n, lambda i, j: rng.choice((1, -1, 2, -3)) if i == j else entry(rng, 1) * (rng.random() < 0.5)
    ),
    "homogeneous": lambda rng, n: filled(n, lambda *_: homogeneous_entry(rng, 2)),
    "graded": _graded,
    "uneven degrees": lambda rng, n: filled(
        n, lambda i, j: entry(rng, 1) * X ** (i * j) + Y**3 * (i * j == 0) * X
    ),
    "banded": lambda rng, n: filled(n, lambda i, j: entry(rng, 1, 3) * (-1 <= i - j <= 1)),
    "rank n - 1": lambda rng, n: low_rank(rng, n, n - 1),
    "rank n - 2": lambda rng, n: low_rank(rng, n, max(n - 2, 0)),
}


def _in_lattice(rng, n, *generators):
    """Each term is a product of the generators, between a monomial for its row and one for its column."""
    lines = [entry(rng, 2, 1, 3, 0) ** 2 for _ in range(n)]
    top = (X * Y * Z) ** 4

    def term():
        return rng.randint(1, 9) * sympy.prod(rng.choices((RING.one, *generators), k=2))

    return filled(
        n, lambda i, j: (term() - 2 * term()) * lines[i] * top.exquo(lines[j]) * (rng.random() < 0.9)
    )


def _with_outliers(rng, n, places, make):
    return filled(n, lambda i, j: make() if (i, j) in places else entry(rng, 1, 3, 1))


def _long_entry(rng):
    return entry(rng, 60, 30, 1) + X**61


def _triangular_factors(rng, n):
    lower = filled(n, lambda i, j: entry(rng, 2, 4) if j < i else i == j)
    upper = filled(n, lambda i, j: entry(rng, 2, 4) if j > i else i == j)
    middle = [rng.choice((1, -1, 3, X + 2)) for _ in range(n)]
    return filled(n, lambda i, j: sum(lower[i][k] * middle[k] * upper[k][j] for k in range(n)))


def _shifted_low_rank(rng, n):
    varying = filled(n, lambda i, j: (i + 1) * (j - 5) * X**2 * Y + (j * j + 1) * (i % 3) * Y**2)
    return filled(n, lambda i, j: varying[i][j] + rng.randint(-3, 3))


# Kinds for which only one reduction is tried, and not every method.
SPECIAL_KINDS = {
    "checkerboard": lambda rng, n: _in_lattice(rng, n, X * Y, X**2, Y**2),
    "cyclic": lambda rng, n: filled(n, lambda i, j: rng.randint(1, 9) * (X, Y, Z)[(j - i) % 3]),
    "weighted": lambda rng, n: _in_lattice(rng, n, X**3 * Z, Y**2 * Z**2),
    "skew": lambda rng, n: filled(n, lambda *_: entry(rng, 1, 4).compose(Y, X**7 * Y)),
    "monomials": lambda rng, n: _in_lattice(rng, n),
    "huge strides": lambda rng, n: filled(n, lambda *_: entry(rng).compose(X, X ** (10**20))),
    "two scales": lambda rng, n: filled(n, lambda *_: entry(rng, 1, 4).compose(Y, X**1000)),
    "scales that meet": lambda rng, n: filled(n, lambda *_: entry(rng, 1, 4).compose(Y, X**50) * X**20 + 1),
    "three scales": lambda rng, n: filled(
        n, lambda *_: entry(rng, 1, 4, 3).compose([(Y, X**777), (Z, X ** (10**15 + 37))])
    ),
    "long entry": lambda rng, n: _with_outliers(rng, n, {(1, 2)}, lambda: _long_entry(rng)),
    "large entries": lambda rng, n: _with_outliers(
        rng, n, {(0, 0), (2, 3)}, lambda: entry(rng, 1, 2, 1, 900)
    ),
    "long column": lambda rng, n: _with_outliers(
        rng, n, {(i, 1) for i in range(n)}, lambda: _long_entry(rng)
    ),
    "long cross": lambda rng, n: _with_outliers(
        rng, n, {place for k in range(n) for place in ((k, 0), (2, k))}, lambda: _long_entry(rng)
    ),
    "triangular factors": _triangular_factors,
    "rank 2": lambda rng, n: low_rank(rng, n, 2),
    "shifted low rank": _shifted_low_rank,
}


def operands(kind, operation, n, seed):
    """sympy's rows of each operand, with the structure of the first hidden by permutations."""
    rng = random.Random(f"{kind} {operation} {n} {seed}")
    make = (KINDS | SPECIAL_KINDS)[kind]
    first = shuffled(rng, make(rng, n), similar=operation == "charpoly")
    if operation not in ("solve", "matmul"):
        return [first]
    return [first, [row[:2] for row in shuffled(rng, make(rng, n))]]


def ours(rows, packed=False):
    """The `PolyMatrix`, in one variable if it needs no more. With `packed` it is held only as arrays."""
    nvars = 3 if any(any(m[1:]) for row in rows for e in row for m in e) else 1
    terms = [[{m[:nvars]: int(c) for m, c in e.items()} for e in row] for row in rows]
    matrix = pm.PolyMatrix(terms, variables=NAMES[:nvars])
    table = matrix._table
    return matrix._like(type(table)(table.shape, nvars, table.packed)) if packed else matrix


def problem(operation, rows, method="direct", packed=False, **options):
    first, *others = (ours(each, packed) for each in rows)
    tables = first._joined(others[0])[:2] if others else (first._table,)
    return Problem(
        Options(method, **options), operation=operations.named(operation), operands=tables, is_part=True
    )


def domain(rows):
    return DomainMatrix(rows, (len(rows), len(rows[0])), RING.to_domain())


def expected(operation, rows):
    """For each table of the result, its entries as dicts. Only sympy's division-free charpoly is used."""
    matrix, n = domain(rows[0]), len(rows[0])
    if operation == "matmul":
        return [list(map(dict, (matrix * domain(rows[1])).to_list_flat()))]
    coefficients = matrix.charpoly()
    if operation == "charpoly":
        return [[{(n - k, *m): c for k, poly in enumerate(coefficients) for m, c in poly.items()}]]
    det = [dict(coefficients[-1] * (-1) ** n)]
    if operation == "det":
        return [det]
    # Cayley and Hamilton give the adjugate.
    right = domain(rows[1] if operation == "solve" else filled(n, lambda i, j: int(i == j)))
    total = right
    for coefficient in coefficients[1:-1]:
        total = matrix * total + right.scalarmul(coefficient)
    numerators = [dict(poly * (-1) ** (n - 1)) for poly in total.to_list_flat()]
    return [numerators] if operation == "adjugate" else [numerators, det]


def found(operation, tables):
    """Our tables in the form of `expected`."""
    width = 3 + (operation == "charpoly")
    return [[{(*m, 0, 0, 0)[:width]: c for m, c in terms.items()} for terms in t.terms()] for t in tables]


# Beside this rival, every reduction is worth making. It gives no answer, so none can fall back on it unseen.
SLOW = Step("dft", "a slow way", 1e6, 0, tuple)


def strategy(problem, name, best=SLOW):
    """The step of the operation's own strategy of this name."""
    return next(s for s in problem.operation.strategies() if s.name == name).step(problem, best)
