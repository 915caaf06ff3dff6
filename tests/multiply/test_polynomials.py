import itertools
import logging
import random

import joblib
import numpy as np
import pytest
import sympy
from flint import fmpz_poly

import polymatrix as pm
from polymatrix import multiply
from polymatrix.errors import JobError
from polymatrix.modular import primes
from polymatrix.multiply import classical_polynomials, thresholds
from polymatrix.multiply.of_polynomials import METHODS
from polymatrix.operations.matmul import MATMUL

CLASSICAL = ["schoolbook", "karatsuba", "toom3"]
ALL = [*itertools.product(CLASSICAL, ["schoolbook", "karatsuba"]), ("ntt", "auto"), ("auto", "auto")]


def coefficients(generator, length, bits):
    """Random, the largest of one sign or of alternating signs, or mostly zero."""
    kind = generator.choice(
        [
            lambda _: generator.randrange(-(2**bits), 2**bits),
            lambda _: 2**bits - 1,
            lambda _: -(2**bits),
            lambda k: (-1) ** k * (2**bits - 1),
            lambda _: generator.choice([0, 0, 0, -1, 2**bits]),
        ]
    )
    return list(map(kind, range(length)))


def check(f, g, *arguments, **keywords):
    expected = {(k,): int(c) for k, c in enumerate((fmpz_poly(f) * fmpz_poly(g)).coeffs()) if c}
    product = multiply.polynomials(f, g, *arguments, **keywords)
    agree = product.terms() == expected
    assert agree, (len(f), len(g), arguments, keywords)
    assert product.variables == ("x",)


def dense(variables, degree, bits, seed):
    return pm.PolyMatrix.random(1, 1, variables, degree, bits, 1.0, seed)[0, 0]


@pytest.mark.parametrize(("method", "integers"), ALL)
def test_zero_constants_and_zeros_at_either_end(method, integers):
    values = [[], [0], [0, 0], [1], [-1], [-(2**63)], [0, 0, 5], [5, 0, 0], [1, -1], [1, 1, 1]]
    for f, g in itertools.product(values, repeat=2):
        check(f, g, method, integers)


@pytest.mark.parametrize(("method", "integers"), ALL)
def test_random_lengths_and_sizes(method, integers):
    generator = random.Random(1)
    for _ in range(40):
        sizes = [(generator.randrange(1, 90), generator.choice([1, 31, 64, 200, 2500])) for _ in range(2)]
        check(*(coefficients(generator, *size) for size in sizes), method, integers)


@pytest.mark.parametrize(("method", "integers"), ALL)
def test_very_unequal_lengths(method, integers):
    generator = random.Random(2)
    for short in (1, 2, 25, 333, 999):
        f, g = coefficients(generator, 1000, 40), coefficients(generator, short, 70)
        check(f, g, method, integers)
        check(g, f, method, integers)


@pytest.mark.parametrize("method", ["karatsuba", "toom3"])
def test_every_small_shape_with_a_deep_recursion(method):
    generator = random.Random(3)
    for m in range(1, 29):
        for n in range(1, m + 1):
            check(coefficients(generator, m, 62), coefficients(generator, n, 63), method, threshold=1 + m % 2)


@pytest.mark.parametrize("method", CLASSICAL)
def test_the_largest_values_at_every_distance_from_the_end_of_a_word(method):
    for bits, length in itertools.product(range(1, 130), [3, 9, 16]):
        check([2**bits - 1] * length, [-(2**bits)] * length, method, threshold=1)
        check([-(2**bits)] * length, [-(2 ** (bits + 1))] * length, method, threshold=1)


@pytest.mark.parametrize("method", ["karatsuba", "toom3"])
@pytest.mark.parametrize("bits", [20, 100, 500, 2040, 2050, 5000, 17_000])
def test_both_sides_of_every_default_threshold(method, bits):
    generator, threshold = random.Random(bits), thresholds.for_polynomials(bits)
    for length in (threshold - 1, threshold, threshold + 1, 2 * threshold + 1, 3 * threshold + 1):
        check(coefficients(generator, length, bits), coefficients(generator, length, bits), method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("variables", "degree"), [("xy", 9), ("xyz", 4), ("wxyz", 2)])
def test_several_variables(method, variables, degree):
    f, g = dense(tuple(variables), degree, 70, 1), dense(tuple(variables), degree + 1, 20, 2)
    assert multiply.polynomials(f, g, method).to_flint() == f.to_flint() * g.to_flint()


@pytest.mark.parametrize("method", METHODS)
def test_operands_of_every_kind_join_by_name(method):
    assert multiply.polynomials("y + 2", "x^2 - z", method) == pm.Polynomial("x^2*y + 2*x^2 - y*z - 2*z")
    assert multiply.polynomials(3, -4, method) == -12
    assert multiply.polynomials(sympy.Symbol("t") + 1, 0, method).variables == ("t",)
    for f in (
        fmpz_poly([1, 255]),
        (1, np.int16(255)),
        np.array([1, 255], np.uint8),
        np.array([1, 255], object),
    ):
        assert str(multiply.polynomials(f, "x - 1", method)) == "255*x^2 - 254*x - 1"
    assert multiply.polynomials(np.array([2**64 - 1], np.uint64), [-1], method) == 1 - 2**64


def test_auto_with_a_keyword_of_the_classical_methods_is_karatsuba(caplog):
    for keywords in ({"integers": "schoolbook"}, {"threshold": 1}):
        caplog.clear()
        with caplog.at_level(logging.INFO, "polymatrix"):
            check([1, 2, 3], [4, 5, 6], **keywords)
        assert "karatsuba" in caplog.text


@pytest.mark.parametrize("method", [*CLASSICAL, "ntt"])
@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_two_workers(method, backend):
    generator = random.Random(4)
    with joblib.parallel_config(backend, n_jobs=2):
        for m, n in (700, 700), (1500, 401):
            check(*([generator.randrange(-(2**99), 2**99) for _ in range(k)] for k in (m, n)), method)


def test_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    f, g = dense(("x", "y", "z"), 7, 40, 1), dense(("x", "y", "z"), 6, 40, 2)
    array = np.arange(64 * 64).reshape(64, 64)
    settings = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with distributed.Client(**settings) as client, joblib.parallel_config("dask"):
        for method in ("ntt", "toom3"):
            before = client.run(lambda dask_worker: dask_worker.state.executed_count)
            assert multiply.polynomials(f, g, method).to_flint() == f.to_flint() * g.to_flint()
            assert client.run(lambda dask_worker: dask_worker.state.executed_count) != before
        transform = multiply.dft(array, 12289)
    assert np.array_equal(transform, multiply.dft(array, 12289))


@pytest.mark.parametrize("method", CLASSICAL)
def test_a_checkpoint_resumes_without_the_kernels(method, tmp_path, monkeypatch):
    f, g = list(range(1, 400)), list(range(-300, 0))
    check(f, g, method, checkpoint=tmp_path)
    monkeypatch.setattr(classical_polynomials.recursion, "products", None)
    monkeypatch.setattr(classical_polynomials.schoolbook, "product", None)
    check(f, g, method, checkpoint=tmp_path)


def test_a_wrong_resumed_product_is_caught(tmp_path, monkeypatch):
    f = list(range(1, 400))
    check(f, f, "karatsuba", checkpoint=tmp_path)
    monkeypatch.setattr(classical_polynomials.recursion, "overlap", lambda out, _: out.fill(1))
    with pytest.raises(JobError, match="failed its check"):
        multiply.polynomials(f, f, "karatsuba", checkpoint=tmp_path)


@pytest.mark.parametrize("method", [*CLASSICAL, "ntt"])
def test_a_dense_method_refuses_what_cannot_fit(method):
    for f in ("x^100000000000 + 1", "(a*b*c*d*e*f*g*h)^1000 + 1", "x^100000000000000000000"):
        with pytest.raises(pm.TooLargeError):
            multiply.polynomials(f, f, method)
        assert multiply.polynomials(f, f) == pm.Polynomial(f) ** 2
    with pytest.raises(pm.TooLargeError, match="limit is 10 kB"):
        multiply.polynomials([1] * 1000, [1] * 1000, method, max_memory="10kB")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2.5], [1]), "f: coefficient 1, of type float"),
        (([1], np.ones(3)), "g: coefficient 0, of type float64"),
        (([1], np.ones((2, 2), int)), r"g: .* shape \(2, 2\)"),
        (("x +", "x"), "^f: "),
        (("x", None), "g: a value of type NoneType"),
        (("x", "x", "dft"), "method must be one of auto, schoolbook"),
        (("x", "x", "karatsuba", "toom3"), "integers must be one of"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(pm.PolyMatrixError, match=message):
        multiply.polynomials(*arguments)


@pytest.mark.parametrize(
    ("lengths", "bits", "block"),
    [((32, 1), 20, 8), ((63, 64), 70, 16), ((5, 1000), 8, 16), ((4200, 70), 8, 32), ((8300, 70), 8, 64)],
)
def test_long_products_take_blocks_of_every_size(lengths, bits, block, monkeypatch):
    monkeypatch.setattr(primes, "NARROW_BITS", 12)
    generator = random.Random(bits)
    f, g = ([generator.randrange(1 - 2**bits, 2**bits) for _ in range(n)] for n in lengths)
    tables = [pm.Polynomial(fmpz_poly(c))._table for c in (f, g)]
    proven = MATMUL.bounds(*(table.summary for table in tables))
    assert MATMUL.on_images(tables, proven).recipe.outputs == block
    # Zeros at the top leave monomials outside the box.
    check(f + [0] * 100, g, "ntt")


@pytest.mark.parametrize("method", ["dft", "crt"])
@pytest.mark.parametrize("variables", ["x y z", "y x z", "z y x"])
def test_a_long_product_along_any_axis(method, variables):
    f = pm.Polynomial("(1 + 2*x)^40*(y - 3)^2*(z + 5)", variables)
    g = pm.Polynomial("(x - y + 7*z + 1)^3*(x - 1)^35", variables)
    product = pm.PolyMatrix([[f]]).matmul([[g]], method=method)[0, 0]
    assert product.to_flint() == f.to_flint() * g.to_flint()
