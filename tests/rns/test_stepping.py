import math
import random
from decimal import Decimal
from fractions import Fraction as F

import joblib
import numpy as np
import pytest
import sympy

import polymatrix as pm
from polymatrix.rns import InexactError, recurrence
from polymatrix.stepping import decimal_step, integrate, step_matrix, to_decimal

OSCILLATOR = [[0, 1], [-1, 0]]
METHODS = [("euler", None), ("heun", None), ("rk4", None), ("taylor", 1), ("taylor", 3), ("taylor", 7)]


def textbook_step(A, b, y, t, h, method, order):
    """One step on arrays of fractions, as the books write it."""

    def forcing(t, derivative=0):
        terms = [[(k, c) for k, c in enumerate(row) if k >= derivative] for row in b]
        return np.array(
            [sum(c * math.perm(k, derivative) * t ** (k - derivative) for k, c in r) for r in terms]
        )

    def f(t, y):
        return A @ y + forcing(t)

    k1 = f(t, y)
    if method == "euler":
        return y + h * k1
    if method == "heun":
        return y + h / 2 * (k1 + f(t + h, y + h * k1))
    if method == "rk4":
        k2 = f(t + h / 2, y + h / 2 * k1)
        k3 = f(t + h / 2, y + h / 2 * k2)
        return y + h / 6 * (k1 + 2 * k2 + 2 * k3 + f(t + h, y + h * k3))
    total = derivative = y
    for k in range(1, order + 1):
        derivative = A @ derivative + forcing(t, k - 1)
        total = total + h**k / math.factorial(k) * derivative
    return total


@pytest.mark.parametrize(("method", "order"), METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_random_systems_agree_with_fractions(method, order, seed):
    generator, n = random.Random(seed), 1 + seed % 5

    def numbers(count):
        return [F(generator.randint(-300, 300), generator.choice([1, 10, 100, 7])) for _ in range(count)]

    A, y = np.array([numbers(n) for _ in range(n)]), np.array(numbers(n))
    b, (h, t0) = [numbers(generator.randint(0, seed)) for _ in range(n)], numbers(2)
    found = integrate(A, y, h / 100, range(10), b=b, t0=t0, method=method, order=order)
    for k, state in enumerate(found):
        assert state == y.tolist()
        y = textbook_step(A, b, y, t0 + k * h / 100, h / 100, method, order)


@pytest.mark.parametrize(
    ("method", "order", "terms"), [("euler", None, 2), ("rk4", None, 5), ("taylor", 10, 11)]
)
def test_growth(method, order, terms):
    factor = sum(F("0.063") ** k / math.factorial(k) for k in range(terms))
    counts = [777, 0, 5, 777, 300]
    assert integrate([[1]], [1], 0.063, counts, method=method, order=order) == [[factor**k] for k in counts]


def test_the_oscillator_gains_energy_by_the_known_factor():
    h = F(1, 10)
    for method, factor in ("euler", 1 + h**2), ("heun", 1 + h**4 / 4), ("rk4", 1 - h**6 / 72 + h**8 / 576):
        x, v = integrate(OSCILLATOR, [1, 0], h, 1500, method=method)
        assert x * x + v * v == factor**1500


def test_the_oscillator_agrees_with_fractions():
    y = np.array([F(1), F(0)])
    for _ in range(50):
        y = textbook_step(np.array(OSCILLATOR), [[], []], y, 0, F("0.063"), "taylor", 10)
    assert integrate(OSCILLATOR, [1, 0], "0.063", 50, method="taylor", order=10) == y.tolist()


def test_a_quartic_is_integrated_exactly_by_order_five():
    counts = [1, 7, 10**15]
    found = integrate([[0]], [0], "0.3", counts, b=["t^4"], method="taylor", order=5)
    assert found == [[(k * F("0.3")) ** 5 / 5] for k in counts]
    assert integrate([[0]], [0], "0.3", 7, b=["t^4"], method="taylor", order=4) != found[1]


def test_the_bound_holds_where_it_is_tight():
    assert integrate([[1, 2], [3, 0]], [-1, -1], 1, 5000, method="euler") == [-(4**5000)] * 2
    assert integrate([[-1]], [5], 1, [0, 9], method="euler") == [[5], [0]]
    assert integrate([[1]], [0], 1, 3) == integrate([[1]], [0], 0, 3) == [0]


def test_every_way_to_write_the_input():
    t = sympy.Symbol("t")
    expected = integrate([[F(1, 10)]], [F(1, 3)], F(1, 4), 3, b=[[2, 0, F(1, 2)]])
    for b in ["0.5*t^2 + 2"], [t**2 / 2 + 2], sympy.Matrix([0.5 * t**2 + 2]), np.array([[2, 0, 0.5]]):
        for A in [["0.1"]], np.array([[0.1]]), sympy.Matrix([[0.1]]), [[Decimal("0.1")]]:
            assert integrate(A, sympy.Matrix(["1/3"]), 0.25, np.int64(3), b=b) == expected
    assert integrate([[0]], [0], 1, iter([2]), b=[pm.Polynomial("2*t")]) == [[4]]
    assert integrate([[0]], [0], 1, 2, b=[1.5]) == [3]
    assert integrate([[0]], [0], 1, []) == []


def test_the_step_is_a_polynomial_matrix():
    S, d = step_matrix(OSCILLATOR)
    even, odd = "24 - 12*h^2 + h^4", "24*h - 4*h^3"
    assert (S, d) == (pm.PolyMatrix([[even, odd], [f"-({odd})", even]]), 24)
    S, d = step_matrix([[0]], ["t"], method="heun")
    assert (S, d) == (pm.PolyMatrix([[2, "h^2", "2*h"], [0, 2, 0], [0, "2*h", 2]]), 2)


@pytest.mark.parametrize(
    ("limit", "method", "order", "step"),
    [
        ("0.1", "taylor", 10, "0.063"),
        ("0.063", "taylor", 10, "0.063"),
        ("0.0629", "taylor", 10, "0.0567"),
        (-0.2, "taylor", 10, "-0.189"),
        (1000, "taylor", 10, "630"),
        (0.1, "rk4", None, "0.09"),
        (0.125, "heun", None, "0.125"),
        ("1/3", "euler", None, "0.3"),
    ],
)
def test_proposed_steps(limit, method, order, step):
    assert str(decimal_step(limit, method=method, order=order)) == step


@pytest.mark.parametrize("order", [1, 3, 10, 13, 30])
def test_a_proposed_step_keeps_every_value_a_decimal(order):
    h = decimal_step("0.1", method="taylor", order=order)
    assert F(1, 20) < h <= F(1, 10)
    assert all(to_decimal(F(h) / k) == F(h) / k for k in range(1, order + 1))
    for value in integrate([[0, 1], [-1.3, 0.2]], [1, 0], h, 9, b=[0, "t^3"], method="taylor", order=order):
        assert F(to_decimal(value)) == value


def test_other_steps_give_fractions():
    (value,) = integrate([[1]], [1], "0.1", 1)
    assert value == F(265241, 240000)
    with pytest.raises(InexactError, match="265241/240000"):
        to_decimal(value)


def large_job(**keywords):
    return integrate(np.arange(81).reshape(9, 9) % 7 - 3, range(9), "0.03", [200, 3], b=["t"] * 9, **keywords)


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_workers_give_the_same_values(backend):
    with joblib.parallel_config(backend):
        assert large_job(n_jobs=2) == large_job(n_jobs=1)


def test_a_checkpoint_resumes(tmp_path, monkeypatch):
    expected = large_job(checkpoint=tmp_path)
    monkeypatch.setattr(recurrence, "advance", None)
    assert large_job(checkpoint=tmp_path) == expected


def test_a_wrong_residue_is_noticed(monkeypatch):
    advance = recurrence.advance

    def faulty(target, *arguments):
        advance(target, *arguments)
        target[0, -1, 0] += 1

    monkeypatch.setattr(recurrence, "advance", faulty)
    with pytest.raises(pm.JobError, match="proven bound"):
        large_job(n_jobs=1)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"A": [[1, 2]]}, pm.ShapeError, "square"),
        ({"A": [[1, 2], [3]]}, pm.ShapeError, "A: entry .1.: ragged"),
        ({"A": [[1, 2], [3, "x"]]}, pm.ArgumentError, r"A: entry \[1, 1\]"),
        ({"y0": [1]}, pm.ShapeError, "y0"),
        ({"h": float("inf")}, pm.ArgumentError, "h: "),
        ({"t0": None}, pm.ArgumentError, "t0: "),
        ({"steps": -1}, pm.ArgumentError, "negative"),
        ({"steps": 2.5}, pm.ArgumentError, "steps: .* not an integer"),
        ({"steps": [[1]]}, pm.ShapeError, "flat list"),
        ({"steps": 10**12}, pm.TooLargeError, "fewer steps"),
        ({"steps": range(2000), "max_memory": "1MB"}, pm.TooLargeError, "fewer values"),
        ({"b": "tt"}, pm.ShapeError, "one polynomial for each"),
        ({"b": ["t"]}, pm.ShapeError, "one polynomial for each"),
        ({"b": [0, "x"]}, pm.NotPolynomialError, r"b: entry \[1\]: 'x'"),
        ({"b": [0, "sin(t)"]}, pm.NotPolynomialError, r"b: entry \[1\].*function sin"),
        ({"b": [0, "t^1000000"]}, pm.TooLargeError, "degree"),
        ({"method": "rk5"}, pm.ArgumentError, "euler, heun, rk4, taylor"),
        ({"method": "taylor"}, pm.ArgumentError, "needs order"),
        ({"order": 4}, pm.ArgumentError, "goes with"),
        ({"n_jobs": 0}, pm.ArgumentError, "n_jobs"),
    ],
)
def test_refusals(changes, error, message):
    with pytest.raises(error, match=message):
        integrate(**{"A": OSCILLATOR, "y0": [1, 0], "h": "0.1", "steps": 3, **changes})
