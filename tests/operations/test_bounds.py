"""The bounds hold on random input, and are met by the extreme cases."""

import math
import random

import pytest

import polymatrix as pm
from polymatrix.operations import named
from tests.support import hadamard, sympy_answer


def assert_within(limits, all_terms):
    for terms in all_terms:
        for monomial, coefficient in terms.items():
            assert math.log2(abs(coefficient)) < limits.bits
            assert all(k <= degree for k, degree in zip(monomial, limits.degrees, strict=True))
            assert sum(monomial) <= limits.total


def uneven(rows, columns, generator):
    def entry():
        size = 2 ** generator.choice([1, 1, 31, 32, 90])
        monomials = [(generator.randrange(4), generator.randrange(2)) for _ in range(generator.randrange(4))]
        return {monomial: generator.choice([size, -size, size - 1]) for monomial in monomials}

    return pm.PolyMatrix([[entry() for _ in range(columns)] for _ in range(rows)], "x y")


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_bounds_hold(seed, packed):
    generator = random.Random(seed)
    n = generator.randint(1, 4)
    a, b = uneven(n, n, generator), uneven(n, 2, generator)
    if packed:
        assert a._table.packed.limbs.shape[1] == n * n and b._table.packed.limbs.shape[1] == 2 * n
    left, right = a._table.summary, b._table.summary
    determinant, adjugate = sympy_answer("det", a), sympy_answer("adjugate", a)
    assert_within(named("det").bounds(left), [determinant])
    assert_within(named("adjugate").bounds(left), [entry for row in adjugate for entry in row])
    assert_within(named("inverse").bounds(left), [determinant, *(entry for row in adjugate for entry in row)])
    assert_within(
        named("charpoly").bounds(left), [{m[1:]: c} for m, c in sympy_answer("charpoly", a).items()]
    )
    assert_within(
        named("matmul").bounds(left, right), [entry for row in sympy_answer("matmul", a, b) for entry in row]
    )
    solution = sympy_answer("matmul", pm.PolyMatrix(adjugate, "x y"), b)
    assert_within(
        named("solve").bounds(left, right), [determinant, *(entry for row in solution for entry in row)]
    )


def test_hadamard_matrices_meet_the_determinant_bound():
    limits = named("det").bounds((pm.PolyMatrix(hadamard(16)) * "8*x^2")._table.summary)
    assert limits.degrees == (32,)
    assert 80 < limits.bits < 80.001


def test_constant_signs_meet_the_product_bound():
    summary = pm.PolyMatrix([["7 + 7*x + 7*x^2"] * 4] * 4)._table.summary
    limits = named("matmul").bounds(summary, summary)
    assert limits.degrees == (4,)
    assert 4 * 3 * 49 < 2**limits.bits <= 4 * 3 * 7 * 8.01
