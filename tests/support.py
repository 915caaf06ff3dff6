"""Independent answers, and inputs with the structure that breaks careless elimination."""

import random

import flint
import sympy
from sympy.polys.matrices import DomainMatrix

import polymatrix as pm

VARIABLES = {1: ("x",), 2: ("x", "y"), 3: ("x", "y", "z")}


def in_sympy(matrix):
    """A matrix over sympy's own polynomial ring, built from the terms alone."""
    ring = sympy.ZZ[sympy.symbols(matrix.variables or ("unused",))]
    pad = () if matrix.variables else (0,)
    rows = [
        [ring.ring({m + pad: c for m, c in entry.terms().items()}) for entry in row]
        for row in matrix.tolist()
    ]
    return DomainMatrix(rows, matrix.shape, ring)


def _terms(element, nvars):
    return {monomial[:nvars]: int(c) for monomial, c in element.items()}


def terms_of(value):
    if isinstance(value, pm.Polynomial):
        return value.terms()
    return [[entry.terms() for entry in row] for row in value.tolist()]


def sympy_answer(operation, matrix, other=None):
    """The terms of the result, as `terms_of` gives them."""
    a, nvars, n = in_sympy(matrix), len(matrix.variables), matrix.shape[0]
    if operation == "det":
        return _terms(a.charpoly()[-1] * (-1) ** n, nvars)
    if operation == "charpoly":
        return {(n - k, *m): c for k, part in enumerate(a.charpoly()) for m, c in _terms(part, nvars).items()}
    if operation == "matmul":
        result = a * in_sympy(other)
    else:
        # By Cayley and Hamilton, with Horner's rule.
        identity = DomainMatrix.eye(n, a.domain).to_dense()
        result = identity * a.domain.zero
        for coefficient in a.charpoly()[:-1]:
            result = result * a + identity * coefficient
        result = result if n % 2 else -result
    return [[_terms(entry, nvars) for entry in row] for row in result.to_list()]


def run(operation, matrix, other=None, **keywords):
    return getattr(matrix, operation)(*([other] if operation == "matmul" else []), **keywords)


def at_point(value, point, prime):
    """A matrix or polynomial modulo a prime, with `point` a dict from names to integers."""
    if isinstance(value, pm.Polynomial):
        total = 0
        for monomial, coefficient in value.terms().items():
            for name, exponent in zip(value.variables, monomial):
                coefficient = coefficient * pow(point[name], exponent, prime) % prime
            total += coefficient
        return total % prime
    entries = [at_point(entry, point, prime) for row in value.tolist() for entry in row]
    return flint.nmod_mat(*value.shape, entries, prime)


def agrees_with_flint(operation, result, matrix, other=None, seed=0):
    """Whether a result is FLINT's at a random point modulo a 61-bit prime. `matrix` is regular."""
    prime, generator = 2**61 - 1, random.Random(seed)
    point = {name: generator.randrange(prime) for name in result.variables}
    a, found = at_point(matrix, point, prime), at_point(result, point, prime)
    if operation == "det":
        return found == int(a.det())
    if operation == "charpoly":
        return found == int(a.charpoly()(point[result.variables[0]]))
    return found == (a * at_point(other, point, prime) if operation == "matmul" else a.inv() * a.det())


def of_rank(n, rank, variables, seed):
    left = pm.PolyMatrix.random(n, rank, variables, degree=1, bits=3, seed=seed)
    return left.matmul(
        pm.PolyMatrix.random(rank, n, variables, degree=1, bits=3, seed=seed + 1), method="direct"
    )


def hadamard(order):
    """Sylvester's matrix of signs, whose determinant meets Hadamard's bound. `order` is a power of two."""
    return [[(-1) ** (i & j).bit_count() for j in range(order)] for i in range(order)]
