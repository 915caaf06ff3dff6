"""form="nested": equal to the expanded answer, of polynomial size, and with no pivot that can vanish."""

import copy
import pickle
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import fmpz_mat
from sympy import Matrix, Rational

import polymatrix as pm
from polymatrix import operations, symbolic
from polymatrix.symbolic import answers, programs
from polymatrix.symbolic.nested import calls, held

t, x, y, z = sp.symbols("t x y z")
ENTRIES = [0, 0, 1, -2, x, y, x + y, 1 / (x + 1), x * (y - 1) ** 2, sp.sin(t), sp.sqrt(x), sp.I]
POINT = {t: Rational(2, 7), x: Rational(9, 4), y: Rational(-5, 3), z: 3}


@pytest.fixture(params=["written out", "held", "held by its leaves"])
def either_way(request, monkeypatch):
    if request.param != "written out":
        monkeypatch.setattr(calls, "_TREE_NODES", -1)
    if request.param == "held by its leaves":
        monkeypatch.setattr(held, "_WALKED_NODES", 0)
        monkeypatch.setattr(held, "_SHARING", 0)


def generic(size):
    return Matrix(size, size, lambda i, j: sp.Symbol(f"a{i}_{j}"))


def assert_equal(found, expected):
    """By `lambdify`, with and without our steps, and by `evalf`."""
    found, expected = (e if e.is_Matrix else Matrix([e]) for e in (found, expected))
    wanted = sp.lambdify([*POINT], expected)(*map(float, POINT.values()))
    for cse in (True, symbolic.cse):
        assert np.allclose(sp.lambdify([*POINT], found, cse=cse)(*map(float, POINT.values())), wanted)
    assert np.allclose(np.array(found.xreplace(POINT).evalf(), complex), wanted)


@pytest.mark.parametrize("seed", range(40))
def test_programs_give_the_determinant_and_the_adjugate(seed):
    rng = random.Random(seed)
    size, sides, density = rng.randint(1, 7), rng.randint(0, 3), rng.choice([0.3, 0.6, 1])
    rows = [[rng.randint(-5, 5) * (rng.random() < density) for _ in range(size + sides)] for _ in range(size)]
    layout, inputs = held.laid_out([dict(enumerate(row)) for row in rows], sides)
    cramer = [
        [[row[size + k if j == i else j] for j in range(size)] for row in rows]
        for i in range(size)
        for k in range(sides)
    ]
    expected = [fmpz_mat(matrix).det() for matrix in ([row[:size] for row in rows], *cramer)]
    for program in (programs.by_minors(layout, 10**6), programs.by_berkowitz(layout)):
        assert (
            program.run(inputs, (0, 1), lambda products: sum(s * a * b for s, a, b in products)) == expected
        )


@pytest.mark.parametrize("seed", range(2))
def test_every_operation_equals_its_expanded_form(seed, either_way):
    rng = random.Random(seed)
    matrix, other = (Matrix(3, n, lambda i, j: rng.choice(ENTRIES) + 5 * (i == j)) for n in (3, 2))
    for function in (symbolic.det, symbolic.adjugate, symbolic.inverse):
        assert_equal(function(matrix, form="nested"), function(matrix))
    for function in (symbolic.solve, symbolic.matmul):
        assert_equal(function(matrix, other, form="nested"), function(matrix, other))
    assert_equal(symbolic.charpoly(matrix, z, form="nested"), symbolic.charpoly(matrix, z).as_expr())


def test_a_small_answer_is_plain_and_keeps_its_entries():
    big = (x + y + z) ** 10**6
    assert symbolic.det([[big, 1], [2, x + 1]], form="nested") == big * (x + 1) - 2
    assert symbolic.det([[0, x + 1, 5], [y + 1, 7, 1], [0, 0, z]], form="nested") == -(z * (x + 1) * (y + 1))
    assert symbolic.det([[x, y], [0, 0]], form="nested") == 0
    assert symbolic.charpoly([[x]], x, form="nested") == sp.Symbol("_x") - x
    assert symbolic.det([[0.1 * x]], form="nested", rational=True) == x / 10
    assert type(symbolic.inverse(sp.ImmutableMatrix([[x]]), form="nested")) is sp.ImmutableMatrix


def test_empty_matrices():
    empty = sp.zeros(0, 0)
    assert symbolic.det(empty, form="nested") == symbolic.charpoly(empty, form="nested") == 1
    assert symbolic.inverse(empty, form="nested") == symbolic.adjugate(empty, form="nested") == empty
    assert symbolic.solve([[x]], sp.zeros(1, 0), form="nested").shape == (1, 0)


def test_no_pivot_can_vanish(either_way):
    matrix = generic(3)
    inverse = symbolic.inverse(matrix, form="nested")
    values = [0, 1, 0, 0, 0, 1, 1, 0, 0]
    for cse in (True, symbolic.cse):
        assert (sp.lambdify(list(matrix), inverse, cse=cse)(*values) == np.reshape(values, (3, 3)).T).all()
    assert inverse.subs(dict(zip(matrix, values))) == Matrix(3, 3, values).T


def test_zeros_of_the_pattern_stay_zeros(either_way):
    matrix = Matrix([[0, x, 0, 1], [y, 1, 0, 0], [0, 0, x + y, 0], [0, 2, 0, y]])
    found, expected = symbolic.inverse(matrix, form="nested"), symbolic.inverse(matrix)
    assert [entry == 0 for entry in found] == [entry == 0 for entry in expected]
    assert_equal(found, expected)


def test_a_generic_30_by_30_determinant():
    matrix, values = generic(30), np.random.default_rng(0).integers(-9, 10, 900).tolist()
    det, exact = symbolic.det(matrix, form="nested"), int(fmpz_mat(30, 30, values).det())
    assert sp.lambdify(list(matrix), det, cse=True)(*values) == pytest.approx(exact, rel=1e-10)
    assert det.xreplace(dict(zip(matrix, map(sp.Integer, values)))) == exact


def test_a_large_formula_is_written_out_with_shared_parts():
    size = 14
    matrix, values = generic(size), np.random.default_rng(1).integers(-9, 10, size**2).tolist()
    known = {id(symbol): value for symbol, value in zip(matrix, values)}

    def value(node):
        if id(node) not in known:
            parts = list(map(value, node.args))
            known[id(node)] = (
                sum(parts) if node.is_Add else np.prod(np.array(parts, object)) if node.is_Mul else node.p
            )
        return known[id(node)]

    formula = symbolic.det(matrix, form="nested").doit()
    assert value(formula) == fmpz_mat(size, size, values).det()
    assert len(known) < size**4


@pytest.mark.parametrize("either_way", ["held", "held by its leaves"], indirect=True)
def test_held_nodes_behave_as_expressions(either_way):
    matrix = Matrix([[x, y, 1], [x * y, 2, x], [0, 1 / y, x + y]])
    det, solution = symbolic.det(matrix, form="nested"), symbolic.solve(matrix, [1, x, 0], form="nested")
    exact = symbolic.solve(matrix, [1, x, 0])
    assert isinstance(det, held.Held)
    assert det.free_symbols == solution.free_symbols == {x, y}
    assert sp.cancel(sp.expand(det) - matrix.det()) == sp.cancel(det.doit() - matrix.det()) == 0
    assert (solution.doit() - exact).applyfunc(sp.cancel).is_zero_matrix
    assert solution.subs(POINT) == exact.subs(POINT)
    assert solution.subs({x: 0, y: 0.0 + sp.I}).has(held.Held) is False
    assert det.diff(x, y).subs(POINT) == matrix.det().diff(x, y).subs(POINT)
    assert solution.diff(x, 2).subs(POINT) == exact.diff(x, 2).subs(POINT)
    assert_equal(solution.diff(y), exact.diff(y))
    assert abs(det.subs({x: sp.pi, y: 2}).evalf(40) - matrix.det().subs({x: sp.pi, y: 2}).evalf(50)) < 1e-37
    assert pickle.loads(pickle.dumps(solution)) == copy.deepcopy(solution) == solution
    assert symbolic.inverse([[x, 1], [1, x]], form="nested")[0].subs(x, 1) is sp.nan
    assert "pow" in sp.ccode(symbolic.cse([det**3])[1][0])

    function, reference = (sp.lambdify([x, y], list(e), cse=True) for e in (solution, exact))
    grid = np.linspace(1, 2, 4)[:, None], np.array([3.0, 4j])
    assert np.allclose(function(*grid), reference(*grid))
    on_fractions = sp.lambdify([x, y], list(solution), "math")
    assert on_fractions(Fraction(1, 3), Fraction(2)) == list(exact.subs({x: Rational(1, 3), y: 2}))
    with mpmath.workdps(40):
        found = sp.lambdify([x, y], det, "mpmath")(mpmath.mpf(2), mpmath.mpf(3))
        assert abs(found - matrix.det().subs({x: 2, y: 3}).evalf(40)) < 1e-35


def test_entries_that_are_huge_only_as_trees():
    entry, value = x, 0.5
    for _ in range(14):
        entry, value = entry * (1 - entry) + y, value * (1 - value) + 0.25
    matrix = Matrix(5, 5, lambda i, j: entry ** ((i + j) % 3) + 3 * (i == j))
    solution = symbolic.solve(matrix, [1, 0, 0, 0, x], form="nested")
    assert sum(1 for _ in sp.preorder_traversal(solution[0])) < 20
    numbers = [[value ** ((i + j) % 3) + 3 * (i == j) for j in range(5)] for i in range(5)]
    for cse in (True, symbolic.cse):
        found = sp.lambdify([x, y], list(solution), cse=cse)(0.5, 0.25)
        assert np.allclose(found, np.linalg.solve(numbers, [1, 0, 0, 0, 0.5]))


def test_steps_leave_unknown_functions_whole():
    q = sp.Function("q")(t)
    steps, reduced = symbolic.cse([sp.sin(q) * q.diff(t), sp.sin(q) + q])
    ((name, value),) = steps
    assert (value, reduced) == (sp.sin(q), [name * q.diff(t), name + q])
    with pytest.raises(pm.ArgumentError, match="flat list"):
        symbolic.cse([[x]])


def test_a_pickle_of_version_1():
    sample = (
        b"cpolymatrix.symbolic.nested.held\n_unpickled\n"
        b"(I1\n((((I0\nI0\nt(I1\nI1\ntt((I0\nI1\nt(I1\nI0\ntttI0\nt"
        b"(csympy\nSymbol\n(Vx\ntRI2\nttR."
    )
    assert pickle.loads(sample).doit() == x**2 - 4


def test_singular_matrices_are_refused(either_way):
    hidden = [[sp.sin(t), 1 - sp.cos(t)], [1 + sp.cos(t), sp.sin(t)]]
    for matrix in ([[x, y], [0, 0]], [[x + 1, x**2 - 1], [1, x - 1]], hidden):
        with pytest.raises(pm.SingularMatrixError):
            symbolic.inverse(matrix, form="nested")
    with pytest.raises(pm.SingularMatrixError, match="no solution"):
        symbolic.solve([[x, 1], [x, 1]], [1, 2], form="nested")
    big = (x + y + z + t) ** 10**6
    with pytest.raises(symbolic.UndecidedError, match="seems to be singular"):
        symbolic.inverse([[big, 1], [big, 1]], form="nested")
    unknown = sp.Integral(sp.Function("q")(t), t)
    assert symbolic.inverse([[unknown]], form="nested").has(unknown)
    with pytest.warns(pm.PrecisionWarning):
        symbolic.inverse([[1 / 3, 1], [1, 3]], form="nested")


def test_what_has_no_nested_form():
    with pytest.raises(pm.ArgumentError, match="square matrix, not 2×1"):
        symbolic.solve([[x], [y]], [x, y], form="nested")
    for call in (
        lambda **k: symbolic.nullspace([[x, y]], **k),
        lambda **k: symbolic.resultant(x, x + y, x, **k),
    ):
        with pytest.raises(pm.ArgumentError, match="is for a determinant"):
            call(form="nested")
    with pytest.raises(pm.ArgumentError, match="must multiply out"):
        symbolic.det([[x]], form="nested", trig=True)
    with pytest.raises(pm.ArgumentError, match="form must be one of"):
        symbolic.det([[x]], form="short")
    with pytest.raises(pm.NotPolynomialError, match=r"entry \(0, 1\)"):
        symbolic.det([[x, sp.oo], [0, 1]], form="nested")
    assert symbolic.rank([[x, y]], form="nested") == 1


def test_refusals_and_plans_name_the_other_forms():
    advice = r'form="factored".*form="nested"'
    for matrix in ([[(x + y + z + t) ** 10**6]], generic(9)):
        with pytest.raises(pm.TooLargeError, match=advice):
            symbolic.det(matrix, max_memory="2MB")
    assert any("nested" in reason for reason in symbolic.plan("det", generic(11)).reasons)
    assert not any("nested" in reason for reason in symbolic.plan("det", generic(3)).reasons)
    assert symbolic.plan("det", generic(14), form="nested").fits


def test_the_command_gets_steps(either_way):
    matrix = Matrix([[x + y, 1, sp.Symbol("t0")], [2, x + y, 0], [y, 3, x]])
    answer = answers.compute(operations.named("inverse"), [matrix], form="nested")
    found = Matrix(*answer.shape, answer.entries)
    for symbol, value in reversed(answer.steps):
        assert not value.atoms(sp.Function)
        found = found.xreplace({symbol: value})
    assert (found * matrix).applyfunc(sp.cancel) == sp.eye(3)
