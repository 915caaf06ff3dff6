"""A known form, hidden behind random unimodular factors, comes back with sound transforms."""

import random

import pytest

import polymatrix as pm
from tests.normal_forms.hidden import PRIMES, Ring, transposed

# Height, width and rank.
SHAPES = [(1, 1, 1), (4, 4, 4), (4, 4, 2), (2, 5, 2), (5, 3, 3), (3, 4, 2), (4, 1, 1), (2, 3, 0)]
FIELDS = [(None, "auto"), (None, "direct")] + [(p, method) for p in PRIMES for method in ("direct", "crt")]


@pytest.mark.parametrize(("modulus", "method"), FIELDS)
@pytest.mark.parametrize("name", ["popov", "hermite", "smith"])
def test_a_hidden_form_comes_back(name, modulus, method):
    for seed, shape in enumerate(SHAPES):
        ring = Ring(modulus, seed)
        known = getattr(ring, name)(*shape)
        rows = ring.hide(known, both_sides=name == "smith")
        compute = getattr(ring.matrix(rows), f"{name}_form")
        assert compute(method=method) == ring.matrix(ring.primitive(known)), shape
        assert ring.check_transforms(rows, compute(method=method, transform=True)) == ring.primitive(known)


@pytest.mark.parametrize(("modulus", "method"), FIELDS)
def test_a_minimal_basis_spans_the_whole_kernel(modulus, method):
    for seed, (height, width, rank) in enumerate(SHAPES):
        ring = Ring(modulus, seed)
        rows = ring.hide(ring.smith(height, width, rank), both_sides=True)
        kernel = ring.matrix(rows).nullspace(minimal=True, method=method)
        assert kernel.shape == (width, width - rank) and kernel.modulus == modulus
        if rank < width:
            basis = transposed(ring.rows(kernel))
            assert not any(map(any, ring.product(basis, transposed(rows))))
            # Forney's criterion: coprime minors, and independent coefficients of highest degree.
            assert ring.gcd_of_minors(basis, width - rank) == 1
            leading = [[ring.make([p[max(q.degree() for q in row)]]) for p in row] for row in basis]
            assert ring.gcd_of_minors(leading, width - rank) == 1
            assert kernel.T.popov_form() == kernel.T


@pytest.mark.parametrize("modulus", [None, 2, 3, 2**127 - 1])
def test_invariant_factors_are_ratios_of_gcds_of_minors(modulus):
    for seed in range(25):
        ring, generator = Ring(modulus, seed), random.Random(seed)
        x, height, width = ring.x, generator.randint(1, 4), generator.randint(1, 4)
        # Sparse, with few distinct factors: leading minors vanish, and diagonals are not chains.
        choices = [ring.zero] * 5 + [ring.one, x, x, x + 1, x * x, x * (x + 1), (x + 1) ** 2]
        rows = [[generator.choice(choices) for _ in range(width)] for _ in range(height)]
        form = ring.matrix(rows).smith_form()
        assert ring.check_transforms(rows, ring.matrix(rows).smith_form(transform=True)) == ring.rows(form)
        product = ring.one
        for k in range(min(height, width)):
            product *= ring.rows(form)[k][k]
            assert product == ring.gcd_of_minors(rows, k + 1), seed


@pytest.mark.parametrize("shape", [(7, 7, 7), (6, 8, 5)])
@pytest.mark.parametrize("method", ["auto", "dft", "crt"])
def test_larger_forms_over_the_rationals(shape, method):
    ring = Ring(None, 11)
    for name in ("popov", "hermite", "smith"):
        known = getattr(ring, name)(*shape)
        compute = getattr(ring.matrix(ring.hide(known, both_sides=name == "smith")), f"{name}_form")
        assert compute(method=method) == ring.matrix(ring.primitive(known))


def test_long_fractions_are_recovered():
    matrix = pm.PolyMatrix.random(3, degree=3, bits=150, seed=1)
    form, transform, scale = matrix.hermite_form(transform=True)
    assert transform @ matrix == scale * form and int(form[0, 0]).bit_length() > 2000
    assert (form, transform, scale) == matrix.hermite_form(transform=True, method="direct")


def test_a_polynomial_that_vanishes_at_every_point():
    matrix = pm.PolyMatrix([["x^3 - x", 3], [0, "x^3 - x"]], modulus=3)
    assert matrix.smith_form() == pm.PolyMatrix([["x^3 - x", 0], [0, "x^3 - x"]], modulus=3)
    assert pm.PolyMatrix([["x^3 - x", 3], [0, "x^3 - x"]]).smith_form()[0, 0] == 1


@pytest.mark.parametrize("modulus", [None, 5])
@pytest.mark.parametrize("method", ["auto", "crt"])
@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0)])
def test_empty_matrices(shape, method, modulus):
    matrix = pm.PolyMatrix.zeros(*shape, "x")
    matrix = matrix.mod(modulus) if modulus else matrix
    left, right = (matrix.identity(n).mod(modulus) if modulus else matrix.identity(n) for n in shape)
    assert matrix.smith_form(method=method) == matrix.hermite_form(method=method) == matrix
    assert matrix.smith_form(transform=True, method=method) == (matrix, left, right, 1)
    assert matrix.popov_form(transform=True, method=method) == (matrix, left, 1)
    assert matrix.nullspace(minimal=True, method=method) == right


def test_the_variable_may_be_any_one_or_none():
    matrix = pm.PolyMatrix([["y", 1], [0, "y"]], "x, y, z")
    assert matrix.smith_form() == pm.PolyMatrix([[1, 0], [0, "y^2"]])
    assert matrix.smith_form().variables == ("x", "y", "z")
    # The form is that over Q[x], in which every integer but 0 is a unit.
    assert pm.PolyMatrix([[2, 4], [6, 8]]).smith_form() == pm.PolyMatrix.identity(2)
    assert pm.PolyMatrix([[2, 4, 6], [1, 2, 5]]).hermite_form() == pm.PolyMatrix([[1, 2, 0], [0, 0, 1]])


def test_refusals():
    matrix = pm.PolyMatrix([["x", "y"]])
    calls = [matrix.smith_form, matrix.hermite_form, matrix.popov_form]
    for call in [*calls, lambda: matrix.nullspace(minimal=True), lambda: matrix.plan("smith")]:
        with pytest.raises(
            pm.ArgumentError, match=r"in one variable, and this one has 2\. In several, a gcd"
        ):
            call()
    with pytest.raises(pm.ArgumentError, match="transform must be True or False"):
        matrix.smith_form(transform="yes")
    with pytest.raises(pm.ArgumentError, match="minimal must be True or False"):
        matrix.nullspace(minimal="yes")
    with pytest.raises(pm.ArgumentError, match="is for the normal forms"):
        matrix.plan("rank", transform=True)
    with pytest.raises(pm.ArgumentError, match="is for the nullspace"):
        matrix.plan("rank", minimal=True)
    with pytest.raises(pm.TooLargeError, match="every coefficient"):
        pm.PolyMatrix([["x^1000000000000", 1]]).popov_form()
