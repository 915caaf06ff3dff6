"""Each bulk conversion against the plain one, at the edges of word sizes."""

import random

import flint
import numpy as np
import pytest
from scipy import sparse

import polymatrix as pm
from polymatrix.storage.table import Table

BITS = [1, 30, 31, 32, 63, 64, 65, 255, 256, 300]


def edges(bits):
    return [0, 1, -1, *(sign * 2**bits + step for sign in (1, -1) for step in (-1, 0, 1))]


def coefficient_lists(bits, density, count=324):
    rng = random.Random(bits)
    return [
        rng.choices(edges(bits), k=rng.randint(0, 5)) if rng.random() < density else [] for _ in range(count)
    ]


def square(entries):
    n = round(len(entries) ** 0.5)
    return [entries[i * n : (i + 1) * n] for i in range(n)]


def terms_of(matrix):
    return [entry.terms() for entry in matrix]


@pytest.mark.parametrize("density", [0, 0.1, 1])
@pytest.mark.parametrize("bits", BITS)
def test_one_variable_in_and_out(bits, density):
    lists = coefficient_lists(bits, density)
    dicts = [{(k,): c for k, c in enumerate(each) if c} for each in lists]
    polys = list(map(flint.fmpz_poly, lists))
    box = np.array([[each[k] if k < len(each) else 0 for each in lists] for k in range(5)], object).reshape(
        5, 18, 18
    )
    for matrix in (
        pm.PolyMatrix(square(polys)),
        pm.PolyMatrix(square([poly or 0 for poly in polys]), "x"),
        pm.PolyMatrix(square([{(k,): c for k, c in enumerate(each)} or 0 for each in lists]), "x"),
        pm.PolyMatrix.from_entries(
            {divmod(k, 18): p for k, p in reversed([*enumerate(polys)]) if p}, 18, "x"
        ),
        pm.PolyMatrix.from_coefficients(box),
    ):
        found = matrix.to_coefficients()
        assert found.tolist() == box[: len(found)].tolist() and not box[len(found) :].any()
        assert found.dtype == (np.int64 if all(-(2**63) <= c < 2**63 for c in box.flat) else object)
        assert matrix.to_flint() == square(polys) and terms_of(matrix) == dicts


@pytest.mark.parametrize("bits", BITS)
def test_the_three_forms_of_a_table_agree(bits):
    rng = random.Random(bits)
    dicts = [
        {(rng.randrange(4), rng.randrange(3)): rng.choice(edges(bits)[1:]) for _ in range(rng.randrange(4))}
        for _ in range(20)
    ]
    polys = [pm.Polynomial(terms, "x y")._poly for terms in dicts]
    plain = Table((4, 5), 2, polys)
    for form in (lambda: plain.terms_form, lambda: Table((4, 5), 2, polys).packed):

        def fresh(form=form):
            return Table((4, 5), 2, form())

        assert fresh().polys == polys and fresh().terms() == Table((4, 5), 2, polys).terms()
        assert Table((4, 5), 2, fresh().packed).polys == polys and fresh().has_entries_of(plain)
        assert fresh().negated().polys == [-poly for poly in polys]
        assert not fresh().negated().has_entries_of(plain)
        assert fresh().take([3, 0, 0], [4, 1]).polys == [polys[k] for k in (19, 16, 4, 1, 4, 1)]
        for places in ([0, 2], [2, 1]):
            assert fresh().moved(places, 3).polys == Table((4, 5), 2, polys).moved(places, 3).polys
        found, expected = fresh().summary, Table((4, 5), 2, polys).summary
        assert np.array_equal(found.high, expected.high) and np.array_equal(found.low, expected.low)
        assert np.allclose(found.log_norms, expected.log_norms, atol=1e-4)
        assert (found.log_norms >= expected.log_norms - 1e-9).all()


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.int32, np.uint32, np.int64, np.uint64])
def test_arrays_in_several_variables(kind):
    limits = np.iinfo(kind)
    choices = np.array([0, 1, limits.min, limits.max], kind)
    box = np.random.default_rng(1).choice(choices, (3, 2, 9, 10))
    matrix = pm.PolyMatrix.from_coefficients(box, "x, y")
    assert matrix[4, 7].terms() == {m: int(box[m][4, 7]) for m in np.ndindex(3, 2) if box[m][4, 7]}
    assert matrix.to_coefficients().tolist() == box.tolist()
    assert matrix == pm.PolyMatrix.from_coefficients(box.tolist(), "x, y")
    mixed = [[sparse.csr_array(first), second] for first, second in box]
    assert matrix == pm.PolyMatrix.from_coefficients(mixed, "x, y")
    constant = pm.PolyMatrix(box[0, 0].T)
    assert constant == pm.PolyMatrix(sparse.csc_array(box[0, 0].T)) == pm.PolyMatrix(box[0, 0].T.tolist())
    assert pm.PolyMatrix.from_coefficients(constant.to_coefficients(), ()) == constant


def test_results_share_no_memory_with_a_matrix():
    box = np.ones((2, 20, 20), np.int64)
    matrix = pm.PolyMatrix.from_coefficients(box)
    box[...] = matrix.to_coefficients()[...] = 5
    matrix.to_flint()[0][0][0] = 9
    pair = pm.PolyMatrix([["x", "y"]])
    pair.to_flint()[0][0].iadd(1)
    assert matrix[0, 0] == pm.Polynomial("x + 1") and str(pair) == "[[x, y]]"


def test_repeated_coordinates_add():
    layer = sparse.coo_array(([1, 2, 3, -3], ([0, 0, 1, 1], [1, 1, 0, 0])), (2, 2))
    assert pm.PolyMatrix.from_coefficients([sparse.eye_array(2, dtype=bool), layer]) == pm.PolyMatrix(
        [[1, "3*x"], [0, 1]]
    )


def test_one_huge_coefficient_or_a_common_entry_that_is_not_zero():
    one = flint.fmpz_poly([1, 1])
    rows = square([one] * 323 + [flint.fmpz_poly([3**9000])])
    assert pm.PolyMatrix(rows).to_flint() == rows
    rows = square([flint.fmpz_poly([k, 1]) for k in range(323)] + [flint.fmpz_poly([3**9000])])
    assert pm.PolyMatrix(rows).to_flint() == rows


def test_a_sparse_matrix_stays_sparse():
    given = {(k, (7 * k + 1) % 600): f"x + {k}" for k in range(600)}
    matrix = pm.PolyMatrix.from_entries(given, (600, 600))
    assert pm.PolyMatrix.from_entries({(j, i): e for (i, j), e in given.items()}, 600) == matrix.T
    assert (matrix + matrix - 2 * matrix).is_zero_matrix and matrix[5, 36] == pm.Polynomial("x + 5")


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (pm.ShapeError, r"\(2, 0\) is not a row", lambda: pm.PolyMatrix.from_entries({(2, 0): 1}, (2, 2))),
        (pm.ShapeError, r"\(-1, 0\)", lambda: pm.PolyMatrix.from_entries({(-1, 0): 1}, (2, 2))),
        (pm.ArgumentError, "a dict", lambda: pm.PolyMatrix.from_entries([1], (2, 2))),
        (pm.NotPolynomialError, r"entry \(1, 0\)", lambda: pm.PolyMatrix.from_entries({(1, 0): 0.5}, 2)),
        (pm.NotPolynomialError, r"entry \(17, 17\)", lambda: pm.PolyMatrix(square([0] * 323 + [0.5]))),
        (
            pm.NotPolynomialError,
            r"entry \(17, 17\)",
            lambda: pm.PolyMatrix(square([1] * 323 + [{(-1,): 1}]), "x"),
        ),
        (pm.NotPolynomialError, "astype", lambda: pm.PolyMatrix(sparse.eye_array(2))),
        (pm.ShapeError, "4 axes", lambda: pm.PolyMatrix.from_coefficients(np.ones((2, 2, 2), int), "x y")),
        (pm.TooLargeError, "every coefficient", lambda: pm.PolyMatrix([["x^(10^11)"]]).to_coefficients()),
        (pm.TooLargeError, "every coefficient", lambda: pm.PolyMatrix([["x^(10^11)"]]).to_flint()),
    ],
)
def test_bad_input_names_its_cause(error, message, call):
    with pytest.raises(error, match=message):
        call()
