import copy
import itertools
import math
import operator
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpz, fmpz_mat

import polymatrix as pm
from polymatrix.modular import primes
from polymatrix.rns import Basis, InexactError, ResidueArray

BASES = {
    "primes": Basis(bits=300),
    "composite": Basis(moduli=[2**23, 3**15, 5**10, 7 * 11 * 13, 17]),
    "wide": Basis(moduli=[2**45, 2**46 - 1, 5, 7**16, 11**13]),
    "many": Basis(bits=20_000),
}
TINY = [[2], [3], [4], [3, 2], [2, 3], [5, 4, 3], [7, 11, 13], [9, 16, 7]]
RELATIONS = [operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge]
every_basis = pytest.mark.parametrize("basis", BASES.values(), ids=BASES)


def integers(shape, limit, seed=0):
    generator = random.Random(seed)
    values = [generator.randint(-limit, limit) for _ in range(math.prod(shape))]
    return np.array(values, object).reshape(shape)


def listed(values):
    return np.array(values, object).tolist()


def edges(basis):
    top = basis.capacity
    return [0, 1, -1, top, -top, top - 1, 1 - top, top // 2, *integers((9,), top)]


@every_basis
@pytest.mark.parametrize("method", ["crt", "mixed-radix"])
def test_the_whole_range_comes_back(basis, method):
    values = edges(basis)
    assert basis.encode(values).decode(method) == values
    assert basis.encode([5, -6]).decode(method) == [5, -6]


@every_basis
def test_sign_order_and_extension_at_the_ends_of_the_range(basis):
    values = edges(basis)
    x, plain = basis.encode(values), np.array(values, object)
    assert x.sign().tolist() == [(v > 0) - (v < 0) for v in values]
    assert abs(x).decode() == list(map(abs, values))
    assert ((x[:, None] < x) == (plain[:, None] < plain)).all()
    for larger in Basis(bits=basis.bits + 70), Basis(moduli=[101 * 103, *basis.moduli[::-1], 2**46 - 21]):
        assert x.extend(larger).residues.tolist() == [[v % p for v in values] for p in larger.moduli]


@pytest.mark.parametrize("moduli", TINY, ids=str)
def test_every_integer_of_a_tiny_basis(moduli):
    basis = Basis(moduli=moduli)
    assert basis.capacity == (math.prod(moduli) - 1) // 2
    plain = np.arange(-basis.capacity, basis.capacity + 1)
    x = basis.encode(plain)
    assert x.decode() == x.decode("mixed-radix") == basis.decode(x.residues) == plain.tolist()
    assert (x.sign() == np.sign(plain)).all()
    assert x.extend(Basis(bits=40)).decode() == plain.tolist()
    for relation in RELATIONS:
        assert (relation(x[:, None], x[::29]) == relation(plain[:, None], plain[::29])).all()
    with pytest.raises(pm.CapacityError):
        basis.encode(-basis.capacity - 1)


def test_every_division_in_a_tiny_basis():
    basis = Basis(moduli=[4, 3, 5])
    for a, b in itertools.product(range(-29, 30), range(-29, 30, 2)):
        b += a % 2 == 0 and b < 29
        if b and a % b == 0:
            assert (basis.encode(a) / basis.encode(b)).decode() == a // b
        else:
            with pytest.raises(InexactError):
                basis.encode(a) / basis.encode(b)


@pytest.mark.parametrize("shape", [(), (0,), (1,), (2, 0, 3), (3, 1), (2, 3, 5)], ids=str)
def test_any_shape(shape):
    basis, plain = BASES["primes"], integers(shape, 2**90)
    x = basis.encode(plain)
    assert x.shape == shape
    assert x.decode() == x.decode("mixed-radix") == plain.tolist()
    assert (x * x - x).decode() == listed(plain * plain - plain)
    assert ((x * 12) / -4).decode() == listed(plain * -3)
    assert x.extend(Basis(bits=400)).T.decode() == plain.T.tolist()
    assert np.shape(x > 0) == shape


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int32, np.uint32, np.int64, np.uint64])
def test_machine_integers(dtype):
    values = [int(np.iinfo(dtype).min), int(np.iinfo(dtype).max), 0]
    assert BASES["primes"].encode(np.array(values, dtype)).decode() == values
    assert BASES["primes"].encode([*map(dtype, values), fmpz(-7), True]).decode() == [*values, -7, 1]


@every_basis
@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul])
@pytest.mark.parametrize("shapes", [((19,), (19,)), ((3, 1), (2, 1, 4)), ((), (9,)), ((9,), (1,))], ids=str)
def test_arithmetic_broadcasts(basis, operation, shapes):
    a, b = (integers(shape, math.isqrt(basis.capacity), seed) for seed, shape in enumerate(shapes))
    expected = listed(operation(a, b))
    assert operation(basis.encode(a), basis.encode(b)).decode() == expected
    assert operation(basis.encode(a), b.tolist()).decode() == expected
    assert operation(a, basis.encode(b)).decode() == expected


@pytest.mark.parametrize("name", ["primes", "composite", "wide"])
@pytest.mark.parametrize(
    "shapes",
    [((5, 7), (7, 6)), ((300,), (300,)), ((4,), (2, 4, 3)), ((2, 3, 4), (4,)), ((2, 1, 2, 3), (3, 3, 2))],
    ids=str,
)
def test_matrix_products(name, shapes):
    basis = BASES[name]
    a, b = (integers(shape, math.isqrt(basis.capacity // 300), seed) for seed, shape in enumerate(shapes))
    assert (basis.encode(a) @ basis.encode(b)).decode() == listed(a @ b)
    assert (a @ basis.encode(b)).decode() == listed(a @ b)


def test_empty_products_and_flint_matrices():
    encode = BASES["primes"].encode
    assert (encode(np.zeros((2, 0), int)) @ encode(np.zeros((0, 1), int))).decode() == [[0], [0]]
    assert (encode(fmpz_mat([[1, 2], [3, 4]])) @ [1, -1]).decode() == [-1, -1]


@every_basis
def test_division_by_multiples_of_the_moduli(basis):
    divisors = [*basis.moduli[:4], -6, 1, basis.moduli[0] * basis.moduli[1], *primes.choose(60, 1).values]
    divisors = list(map(int, divisors))
    quotients = [basis.capacity // abs(d) * (-1) ** k for k, d in enumerate(divisors)]
    a = basis.encode([q * d for q, d in zip(quotients, divisors)])
    assert (a / basis.encode(divisors)).decode() == quotients
    with pytest.raises(InexactError, match=r"entry \[4\]: the division leaves a remainder"):
        (basis.encode(divisors) + [k == 4 for k in range(len(divisors))]) / divisors


def test_a_divisor_with_more_prime_factors_than_are_first_tried():
    divisor = math.prod(primes.choose(900, 1).values.tolist())
    factors = [divisor // p for p in primes.choose(900, 1).values.tolist()[:1]] + primes.choose(
        3000, 1
    ).values.tolist()
    x = Basis(bits=1000).encode(factors)
    assert ((x * -77) / x).decode() == [-77] * len(factors)


def test_division_with_plain_integers():
    basis = Basis(moduli=[7, 11, 13])
    assert (1200 / basis.encode([3, -400])).decode() == [400, -3]
    assert (basis.encode([0, 0]) / 10**50).decode() == [0, 0]
    assert (basis.encode([400, -20]) / 20).bound == 20
    with pytest.raises(pm.CapacityError):
        1200 / basis.encode(2)
    with pytest.raises(InexactError):
        basis.encode(3) / 1004  # Congruent to 3.
    with pytest.raises(ZeroDivisionError, match=r"entry \[1\]: the divisor is zero"):
        basis.encode(4) / [2, 0]


@pytest.mark.parametrize(
    "overflow",
    [lambda x: x + x, lambda x: -x - 201, lambda x: x * 2, lambda x: x @ [1, 1], lambda x: x**10**30],
)
def test_overflow_raises(overflow):
    with pytest.raises(pm.CapacityError, match=r"Basis\(bits=\d+\) would do"):
        overflow(Basis(moduli=[7, 11, 13]).encode([300, 299]))


def test_a_stale_bound_is_measured_before_anything_is_refused():
    basis = Basis(bits=20)
    x = basis.encode([1000, -3])
    for _ in range(40):
        x = x + x - x
    assert x.decode() == [1000, -3]
    assert x[1].extend(Basis(moduli=[7])).decode() == -3
    with pytest.raises(pm.CapacityError):
        x.extend(Basis(moduli=[7]))


def test_random_programs_never_wrap():
    generator, basis, refused = random.Random(5), Basis(moduli=[16, 81, 25, 49, 11]), 0
    pool = [(basis.encode(v), np.array(v, object)) for v in ([3, -7], [100, 41], [-1, 2])]
    for _ in range(300):
        (x, a), (y, b) = generator.choices(pool, k=2)
        operation = generator.choice([operator.add, operator.sub, operator.mul])
        try:
            pool.append((operation(x, y), operation(a, b)))
        except pm.CapacityError:
            refused += 1
        else:
            assert pool[-1][0].decode() == pool[-1][1].tolist()
            assert pool[-1][0].bound >= abs(pool[-1][1]).max()
    assert 0 < refused < 200


def test_powers():
    x = BASES["primes"].encode([0, -3, 2])
    assert (x**0).decode() == [1, 1, 1]
    assert (x**101).decode() == [0, -(3**101), 2**101]


def test_comparison_across_bases_and_beyond_them():
    x = Basis(moduli=[7, 11]).encode([3, -38])
    assert (x == 80).tolist() == [False, False]
    assert (x > -(10**40)).all()
    assert (x == BASES["wide"].encode([3, 39])).tolist() == [True, False]
    assert (np.array([4, -39]) > x).tolist() == [True, False]
    assert x != "text"
    assert x[0] and not x[0] - 3


def test_indexing_is_that_of_numpy():
    plain = integers((3, 4, 2), 99)
    x = BASES["primes"].encode(plain)
    for key in 1, (..., 0), (None, -1), ([0, 2], slice(None), [1, 0]), plain > 0, (slice(None, None, -1), 2):
        assert (x[key] * 2).decode() == (plain[key] * 2).tolist()
    assert [row.decode() for row in x] == plain.tolist()
    with pytest.raises(IndexError, match="3-dimensional"):
        x[0, 0, 0, 0]


def test_residues_in_and_out():
    basis = Basis(moduli=[3, 5, 7])
    assert basis.decode([2, 3, 2]) == basis.decode([-1, 10**30 + 3, 9], "mixed-radix") == 23
    assert basis.encode([23, -1]).residues.tolist() == [[2, 2], [3, 4], [2, 6]]
    assert (basis.from_residues([2, 3, 2]) * 2).decode() == 46
    with pytest.raises(pm.CapacityError, match="half the product"):
        Basis(moduli=[4, 3]).decode([2, 0])


def test_a_basis_is_a_value():
    basis = Basis(bits=256)
    assert basis.bits >= 256 and basis.capacity >= 2**basis.bits - 1
    assert basis.moduli == tuple(primes.choose(256, 1).values)
    assert {basis, Basis(moduli=iter(basis.moduli)), copy.deepcopy(basis)} == {basis}
    assert repr(Basis(moduli=[3, 4]).encode([5])) == "<ResidueArray [5] on Basis(moduli=[3, 4])>"
    assert len(repr(BASES["many"].encode(10**5000))) < 100


X = Basis(moduli=[7, 11, 13]).encode([1, 2, 3])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Basis(), pm.ArgumentError, "either"),
        (lambda: Basis(bits=8, moduli=[3]), pm.ArgumentError, "either"),
        (lambda: Basis(bits=0), pm.ArgumentError, "positive integer"),
        (lambda: Basis(bits=8.5), pm.ArgumentError, "positive integer"),
        (lambda: Basis(bits=10**400), pm.TooLargeError, "at most"),
        (lambda: Basis(moduli=[]), pm.ArgumentError, "at least one"),
        (lambda: Basis(moduli=7), pm.ArgumentError, "list of integers"),
        (lambda: Basis(moduli=[3, 1]), pm.ArgumentError, r"entry \[1\] is below 2"),
        (lambda: Basis(moduli=[2**46]), pm.ArgumentError, r"2\^46"),
        (lambda: Basis(moduli=[3, 5.0]), pm.ArgumentError, r"entry \[1\]: the float 5.0"),
        (lambda: Basis(moduli=[7, 10, 11, 13, 15]), pm.ArgumentError, "10 and 15 share the factor 5"),
        (lambda: Basis(moduli=[7, 7, 3, 5]), pm.ArgumentError, "7 and 7"),
        (lambda: X.basis.encode([[1, 2], [3, 0.5]]), pm.ArgumentError, r"entry \[1, 1\]"),
        (lambda: X.basis.encode(np.ones(2)), pm.ArgumentError, "not an integer"),
        (lambda: X.basis.encode([[1, 2], [3]]), pm.ShapeError, r"entry \[1\]: ragged"),
        (lambda: X.basis.encode([1, [3]]), pm.ShapeError, "ragged"),
        (lambda: X.basis.decode([1, 2]), pm.ShapeError, "length 3"),
        (lambda: X.decode("garner"), pm.ArgumentError, "mixed-radix"),
        (lambda: X.extend(64), pm.ArgumentError, "takes a Basis"),
        (lambda: X + Basis(bits=9).encode(1), pm.ArgumentError, "extend"),
        (lambda: X + [1, 2], pm.ShapeError, "broadcast"),  # noqa: RUF005
        (lambda: X @ [1, 2], pm.ShapeError, "matrix product"),
        (lambda: X @ 2, pm.ShapeError, "matrix product"),
        (lambda: X**-1, pm.ArgumentError, "exponent"),
        (lambda: X * 0.5, TypeError, "unsupported"),
        (lambda: Fraction(1) == X, pm.ArgumentError, "Fraction"),
        (lambda: bool(X), pm.ShapeError, "neither"),
        (lambda: ResidueArray(), TypeError, "encode"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_an_array_too_large_for_memory_is_refused():
    x = BASES["primes"].encode(np.zeros(10**5 * 3, np.int8))
    with pytest.raises(pm.TooLargeError, match="memory"):
        x[:, None] * x


def test_importing_the_package_loads_no_kernels():
    code = "import sys, polymatrix.modular.primes, polymatrix.stepping; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
