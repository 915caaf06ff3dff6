"""sympy's own calls under `patched()`, against the same calls outside it."""

import subprocess
import sys

import pytest
import sympy as sp
from sympy import Matrix, linsolve
from sympy.abc import t, u, v, x, y

import polymatrix as pm
from polymatrix import symbolic

ROWS = [[x, 1, 2], [1 / y, x + y, 0], [3, 1, x]]
SINGULAR = [[x, x * y, 1], [1, y, 1 / x], [0, 1, 2]]
CALLS = {
    "det": lambda m: m.det(),
    "charpoly": lambda m: m.charpoly(t),
    "adjugate": lambda m: m.adjugate(),
    "inv": lambda m: m.inv(),
    "rank": lambda m: m.rank(),
    "rref": lambda m: m.rref(),
    "nullspace": lambda m: m.nullspace(),
    "solve": lambda m: m.solve(Matrix([1, 0, 0]), "GE"),
    "linsolve": lambda m: linsolve((m, Matrix([0, 0, 1])), u, v, t),
}


def outcome(call, *arguments):
    try:
        return call(*arguments)
    except Exception as error:
        return type(error)


def assert_alike(ours, theirs):
    if isinstance(theirs, sp.Poly):
        assert type(ours) is type(theirs) and ours.gens == theirs.gens
        assert_alike(ours.as_expr(), theirs.as_expr())
    elif isinstance(theirs, list | tuple | sp.MatrixBase | sp.Set | sp.Tuple):
        assert type(ours) is type(theirs) and len(ours) == len(theirs)
        for pair in zip(ours, theirs):
            assert_alike(*pair)
    else:
        assert sp.cancel(ours - theirs) == 0 if isinstance(theirs, sp.Expr) else ours == theirs


@pytest.mark.parametrize("kind", [Matrix, sp.ImmutableSparseMatrix])
@pytest.mark.parametrize("rows", [ROWS, SINGULAR])
@pytest.mark.parametrize("name", CALLS)
def test_values_classes_and_exceptions_are_sympys(name, rows, kind):
    with symbolic.patched() as calls:
        ours = outcome(CALLS[name], kind(rows))
    assert [(call.name, call.taken) for call in calls] == [(name, True)]
    assert_alike(ours, outcome(CALLS[name], kind(rows)))


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: Matrix(ROWS).rank(iszerofunc=lambda e: e == 0), "own iszerofunc"),
        (lambda: Matrix(ROWS).charpoly(t, simplify=sp.factor), "own simplify"),
        (lambda: Matrix([[sp.cos(x), -sp.sin(x)], [sp.sin(x), sp.cos(x)]]).charpoly(t), "holds functions"),
        (lambda: Matrix([[0.5, 1], [2, 0.25]]).inv(), "floats"),
        (lambda: Matrix([[1, 2], [3, 4]]).det(), "numbers"),
        (lambda: sp.diag(x + 1, y + 1, t, u).det(), "one row"),
        (lambda: sp.diag(x + 1, y + 1).inv(), "block by block"),
        (lambda: Matrix([[1, (x + y + t + u) ** 40], [0, 1]]).solve(sp.ones(2, 1), "LU"), "swell"),
        (lambda: Matrix(9, 9, sp.symbols("a:81")).det("lu").is_Mul, "unexpanded"),
        (lambda: Matrix([[sp.Abs(x), x], [1, 1]]).inv(), None),
        (lambda: Matrix([[sp.Symbol("A", commutative=False), x], [1, y]]).det(), "refused"),
        (lambda: Matrix(ROWS).det("gauss"), "method"),
        (lambda: Matrix(ROWS)[:2, :].det(), "not square"),
        (lambda: Matrix(ROWS)[:2, :].inv(), "refused"),
        (lambda: Matrix(ROWS).det(way=1), "do not fit"),
        (lambda: linsolve([u * v - 1, u], u, v), "own words"),
    ],
)
def test_sympy_keeps_a_call(call, reason):
    with symbolic.patched() as calls:
        ours = outcome(call)
    if reason is None:
        assert_alike(ours, outcome(call))
    else:
        assert reason in calls[0].reason and not calls[0].taken and ours == outcome(call)


def test_leaving_restores_everything_after_an_error_and_when_nested():
    before = dict(vars(sp.MatrixBase)), sp.linsolve, linsolve
    with pytest.raises(KeyError), symbolic.patched() as outer:
        with symbolic.patched() as inner:
            kept = sp.linsolve
        Matrix(ROWS).det()
        raise KeyError
    assert before == (dict(vars(sp.MatrixBase)), sp.linsolve, linsolve)
    assert kept([u + v * x, u - y], u, v) and (len(outer), len(inner)) == (1, 0)


def test_the_extension_of_ipython():
    before = sp.MatrixBase.det
    pm.load_ipython_extension(None)
    during = sp.MatrixBase.det
    pm.unload_ipython_extension(None)
    assert during is not before and sp.MatrixBase.det is before


def test_the_command_runs_a_script(tmp_path):
    (tmp_path / "sibling.py").write_text("STATUS = 3")
    (tmp_path / "script.py").write_text(
        "import sys, sibling\nfrom sympy import *\n"
        "print(__name__, sys.argv[1:], Matrix([['x', 1], [1, 'x']]).det())\nsys.exit(sibling.STATUS)"
    )
    words = [sys.executable, "-m", "polymatrix", "run", "-v", tmp_path / "script.py", "--flag", "-v"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (3, "__main__ ['--flag', '-v'] x**2 - 1\n")
    assert "det of 2x2: taken" in done.stderr
