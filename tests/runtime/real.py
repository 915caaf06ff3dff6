"""One small instance of every operation."""

from functools import cache, partial

import polymatrix as pm

A = pm.PolyMatrix.random(5, 5, ("x", "y"), degree=2, bits=40, seed=1)
B = pm.PolyMatrix.random(5, 3, ("x", "y"), degree=1, bits=40, seed=2)
F, G = A[0, 0] * A[1, 1], A[0, 1] * A[1, 0]

OPERATIONS = {
    "det": A.det,
    "charpoly": A.charpoly,
    "adjugate": A.adjugate,
    "matmul": partial(A.matmul, B),
    "inverse": A.inv_den,
    "solve": partial(A.solve_den, B),
    "nullspace": B.T.nullspace,
    "resultant": partial(F.resultant, G, "x"),
    "discriminant": partial(F.discriminant, "x"),
}


def answers(method, **keywords):
    return {name: operation(method=method, **keywords) for name, operation in OPERATIONS.items()}


@cache
def expected():
    return answers("direct")
