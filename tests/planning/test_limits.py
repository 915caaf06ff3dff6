"""Jobs that cannot fit are refused, and jobs that only seem not to are done."""

import random

import pytest

import polymatrix as pm
from polymatrix.direct import arithmetic
from polymatrix.planning import thresholds
from polymatrix.storage.rings import ring
from tests.planning.test_families import lewis_wester, toeplitz


def generic(n):
    return pm.PolyMatrix([[f"a{i}_{j}" for j in range(n)] for i in range(n)])


@pytest.mark.parametrize(("operation", "n"), [("det", 30), ("det", 13), ("adjugate", 14), ("charpoly", 14)])
def test_a_generic_matrix_is_refused(operation, n):
    matrix = generic(n)
    assert not matrix.plan(operation, max_memory="8GB").fits
    with pytest.raises(
        pm.TooLargeError, match=rf"this {operation} needs about .* limit is 8 GB; give values"
    ):
        getattr(matrix, operation)(max_memory="8GB")


def test_a_named_method_refuses_a_huge_grid():
    with pytest.raises(pm.TooLargeError, match="points"):
        toeplitz(12).det(method="dft")
    with pytest.raises(pm.TooLargeError, match="method='direct'"):
        pm.PolyMatrix([[f"x^{2**50}"]]).det(method="crt")


def test_a_huge_power_or_product_is_refused():
    with pytest.raises(pm.TooLargeError):
        pm.PolyMatrix([["(x+y+z)^100000"]])
    left, right = (pm.Polynomial("*".join(f"(1 + {name}{k})" for k in range(17))) for name in "ab")
    with pytest.raises(pm.TooLargeError):
        left * right
    with pytest.raises(pm.TooLargeError):
        pm.PolyMatrix([[left, 1], [1, right]]).det()


def test_a_product_of_many_blocks_is_refused():
    matrix = pm.PolyMatrix([[f"a{i} + b{i}" if i == j else 0 for j in range(80)] for i in range(80)])
    assert not matrix.plan().fits
    with pytest.raises(pm.TooLargeError):
        matrix.det(max_memory="100MB")


@pytest.mark.parametrize("operation", ["det", "adjugate", "charpoly", "inv_den"])
def test_max_memory_is_honoured(operation):
    with pytest.raises(pm.TooLargeError, match="100 kB"):
        getattr(generic(7), operation)(max_memory="100kB", method="direct")


def test_growth_that_no_estimate_shows_is_watched():
    with pytest.raises(pm.TooLargeError):
        lewis_wester(10).det(max_memory="300kB")


def test_cancellation_rescues_a_job_that_seems_hopeless(monkeypatch):
    matrix = pm.PolyMatrix([[f"a{i} + b{j}" for j in range(40)] for i in range(40)])
    assert matrix.plan().fits and matrix.det() == 0
    # With no probe to show the rank, only the trial can.
    monkeypatch.setattr(thresholds, "HOPELESS_LOOK_SECONDS", 0)
    assert not matrix.plan().fits
    assert matrix.det() == 0
    assert matrix.adjugate() == pm.PolyMatrix.zeros(40)


def test_a_long_elimination_on_constants_is_left_out_of_the_plan(monkeypatch):
    matrix = lewis_wester(8)
    expected = matrix.det()
    monkeypatch.setattr(thresholds, "PIVOTS_PLANNING_SECONDS", 0.002)
    assert "goes on" in str(matrix.plan())
    assert matrix.det() == expected


def test_a_long_product_is_made_in_pieces(monkeypatch):
    rng, context = random.Random(0), ring(3)
    a, b, c = (
        context.from_dict({tuple(rng.choices(range(9), k=3)): rng.randint(-9, 9) for _ in range(40)})
        for _ in range(3)
    )
    monkeypatch.setattr(arithmetic, "PAIRS_PER_PIECE", 100)
    assert len(list(arithmetic._partial_products(a, b))) > 10
    assert arithmetic.Watch(context.constant(1), 16, None).dot([(a, b), (c, a)]) == a * (b + c)


def test_a_gcd_or_factoring_that_flint_would_abort_on_is_refused():
    k = 10**12
    f, g = pm.Polynomial(f"x^{2 * k} + 3*x + 1"), pm.Polynomial(f"x^{k} + 5*x^3 + 2")
    matrix = pm.PolyMatrix([[f, g], [g, f]])
    refused = f.factor, lambda: f.gcd(g), matrix[:1, :].nullspace, lambda: matrix.inv_den(lowest_terms=True)
    for call in refused:
        with pytest.raises(pm.TooLargeError, match="in degree"):
            call()


def test_huge_exponents_with_a_common_stride_have_a_gcd():
    k = 10**12
    f = pm.Polynomial(f"x^{2 * k + 3} - x^3")
    assert f.gcd(f"x^{k + 1} - x") == pm.Polynomial(f"x^{k + 1} - x")
    assert pm.Polynomial(f"-6*x^{k}").factor() == (-6, [(pm.Polynomial("x"), k)])


def test_a_plan_does_not_run_a_small_job_whose_coefficients_are_long(monkeypatch):
    monkeypatch.setattr("polymatrix.operations.det.small_det", lambda polys: pytest.fail("it was run"))
    matrix = pm.PolyMatrix([[f"{3 + i}^{9000 + j}*x + {i * j}" for j in range(3)] for i in range(3)])
    assert matrix.plan().terms >= 2
