"""sympy's answers over GF(p), and matrices whose structure shows only modulo p."""

import sympy
from sympy.polys.matrices import DomainMatrix

import polymatrix as pm

PRIMES = [2, 3, 65537, 2**61 - 1, 2**127 - 1]


def in_sympy(matrix):
    """A matrix over sympy's GF(p)[x, ...], built from the terms alone."""
    ring = sympy.GF(matrix.modulus)[sympy.symbols(matrix.variables or ("unused",))]
    pad = () if matrix.variables else (0,)
    rows = [[ring.ring({m + pad: c for m, c in f.terms().items()}) for f in row] for row in matrix.tolist()]
    return DomainMatrix(rows, matrix.shape, ring)


def from_sympy(element, like):
    terms = {monomial[: len(like.variables)]: int(c) for monomial, c in element.items()}
    return pm.Polynomial(terms, like.variables, like.modulus)


def charpoly(matrix):
    t = pm.Polynomial("t", ("t", *matrix.variables))
    return sum(from_sympy(c, matrix) * t**k for k, c in enumerate(reversed(in_sympy(matrix).charpoly())))


def det(matrix):
    return from_sympy(in_sympy(matrix).charpoly()[-1], matrix) * (-1) ** matrix.rows


def adjugate(matrix):
    """By Cayley and Hamilton, with Horner's rule."""
    a = in_sympy(matrix)
    identity = DomainMatrix.eye(matrix.rows, a.domain).to_dense()
    result = identity * a.domain.zero
    for coefficient in a.charpoly()[:-1]:
        result = result * a + identity * coefficient
    return matrix_from_sympy(result, matrix) * (-1) ** (matrix.rows + 1)


def matrix_from_sympy(result, like):
    return pm.PolyMatrix([[from_sympy(entry, like) for entry in row] for row in result.to_list()])


def product(left, right):
    return matrix_from_sympy(in_sympy(left) * in_sympy(right), left)


def pivots(matrix):
    return tuple(in_sympy(matrix).rref_den(method="FF")[2])


def random(prime, rows, columns=None, variables="x", degree=2, seed=0, density=1.0):
    return pm.PolyMatrix.random(rows, columns, variables, degree, density=density, seed=seed, modulus=prime)


def of_rank(prime, rows, columns, rank, variables="x", seed=0):
    """Of at most this rank modulo p. Its residues, as integers, make a matrix of full rank."""
    left = random(prime, rows, rank, variables, 1, seed)
    return left @ random(prime, rank, columns, variables, 1, seed + 1)
