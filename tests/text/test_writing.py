"""Every format reads back equal, and means the same in its own system."""

import csv
import errno
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import scipy.io
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import polymatrix as pm
from polymatrix import symbolic
from polymatrix.files import to_printable
from polymatrix.text.writing import formats

READABLE = [name for name in formats.FORMATS if name not in ("matrixmarket", "pairs", "xlsx")]
AWKWARD = "x y x1 x_1 vE E I N S O D lambda gamma theta θ Ωm é pi Pi i e end sin matrix sym speed _a NA inf"
NAMES = AWKWARD.split()
A = pm.PolyMatrix([["x^2 + 1", "-x + 1"], [-5, "2*x*y"]])
needs_pari = pytest.mark.skipif(not shutil.which("gp"), reason="PARI is not installed")


def written(value, form):
    return formats.render(to_printable(value), form)[0]


def read_back(parse, value, form):
    """A lone entry in LaTeX, such as `2 x y`, may have nothing to be recognised by."""
    is_lone = not hasattr(value, "shape")
    return parse(written(value, form), dialect="latex" if form == "latex" and is_lone else None)


@st.composite
def matrices(draw):
    names = draw(st.lists(st.sampled_from(NAMES), max_size=4, unique=True))
    coefficients = st.sampled_from([1, 1, 1, -1, 2]) | st.integers(-(10**30), 10**30)
    entry = st.dictionaries(
        st.tuples(*[st.sampled_from([0, 0, 1, 2, 10**20])] * len(names)), coefficients, max_size=3
    )
    entry |= st.sampled_from([0, 1, 2, *names])
    rows, columns = draw(st.integers(0, 3)), draw(st.integers(0, 3))
    if not rows * columns:
        return pm.PolyMatrix.zeros(rows, columns, names)
    return pm.PolyMatrix([[draw(entry) for _ in range(columns)] for _ in range(rows)], names)


@pytest.mark.filterwarnings("ignore::polymatrix.ReadingWarning")
@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(matrices())
def test_every_format_reads_back_equal(matrix):
    for form in READABLE:
        assert read_back(pm.parse, matrix, form) == matrix, form
        if 0 not in matrix.shape:
            assert read_back(pm.parse, matrix[0, 0], form) == matrix[:1, :1], form
    assert pm.parse(written(matrix, "json")).variables == matrix.variables


@pytest.mark.parametrize("rows", [[["a", "b"], [1, 2]], [[0, 1], [1, 2], [3, 4]], [["r", 1, 2], ["s", 3, 4]]])
def test_a_table_that_looks_labelled_reads_back(rows):
    assert pm.parse(written(rows, "csv")) == pm.PolyMatrix(rows)


@pytest.mark.parametrize("entry", ["NA", "TRUE", "FALSE", "NULL", "n/a"])
def test_a_lone_entry_that_looks_missing_reads_back(entry):
    matrix = symbolic.parse(f"[[{entry}]]")
    for form in READABLE:
        assert read_back(symbolic.parse, matrix[0, 0], form) == matrix, form


SYMBOLIC = (
    "[[x/2 - 1/3, -1/(x + 1)^2, (x + y)/(2*x*y), 2^(1/3)*sqrt(3)/x^(3/2)],"
    " [1 - I*x, sin(t)^2*exp(-x*t) + exp(1), f[1, 6]*q(t) - q(0), Derivative(q(t), (t, 2))],"
    " [pi*E*lambda*Symbol('pi'), Abs(x_1)*atan2(y, x), x^y^t - (x^y)^t + (-2)^x,"
    " -1/2 + diff(N(t), t)*Symbol('I')]]"
)


@pytest.mark.parametrize("form", READABLE)
@pytest.mark.filterwarnings("ignore:.*E is read as a variable")
def test_symbolic_values_read_back_equal(form):
    matrix = symbolic.parse(SYMBOLIC)
    assert symbolic.parse(written(matrix, form)) == matrix


@pytest.mark.parametrize(
    ("form", "text"),
    [
        ("text", "[[x^2 + 1, -x + 1], [-5, 2*x*y]]"),
        ("sympy", "Matrix([[x**2 + 1, -x + 1], [-5, 2*x*y]])"),
        ("mathematica", "{{x^2 + 1, -x + 1}, {-5, 2*x*y}}"),
        ("maple", "Matrix([[x^2 + 1, -x + 1], [-5, 2*x*y]]);"),
        ("pari", "[x^2 + 1, -x + 1; -5, 2*x*y]"),
        ("matlab", "[x^2 + 1, -x + 1; -5, 2*x*y]"),
        ("csv", "x^2 + 1,(-x + 1)\n-5,2*x*y"),
        ("latex", "\\left[\\begin{array}{cc}\nx^{2} + 1 & -x + 1 \\\\\n-5 & 2 x y\n\\end{array}\\right]"),
    ],
)
def test_the_text_of_each_format(form, text):
    assert written(A, form) == text + "\n"


@pytest.mark.parametrize(
    ("text", "form", "expected"),
    [
        ("sqrt(2)*sin(θ) + I*pi", "mathematica", r"Sqrt[2]*Sin[\[Theta]] + I*Pi"),
        ("sqrt(2)*x + 1/3 + I", "matlab", "sqrt(sym(2))*x + 1/sym(3) + 1i"),
        ("10^20*x", "matlab", "sym('100000000000000000000')*x"),
        ("asin(x) + log(x)", "maple", "ln(x) + arcsin(x);"),
        ("sin(t)*sqrt(2)", "pari", "sqrt(2)*v_sin_t\n/* polymatrix renamed: v_sin_t = sin(t) */"),
        ("sin(t)*sqrt(x1)/(alpha + 1)", "latex", r"\frac{\sqrt{x_{1}} \sin\left(t\right)}{\alpha + 1}"),
    ],
)
def test_spellings(text, form, expected):
    assert written(symbolic.parse(text)[0], form) == expected + "\n"


def test_json_is_written_as_in_the_sample():
    sample = Path(__file__).with_name("version1.json")
    assert written(pm.read(sample), "json") == sample.read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore:.*E is read as a variable")
def test_sympy_reads_its_format():
    long = pm.Polynomial({(k,): k for k in range(500)}, "x")
    for value in (pm.PolyMatrix([NAMES], NAMES), long):
        assert sympy.sympify(written(value, "sympy")) == value.to_sympy()
    assert sympy.sympify(written(symbolic.parse(SYMBOLIC), "sympy")) == symbolic.parse(SYMBOLIC)


def in_pari(tmp_path, value, program):
    pm.write(value, tmp_path / "value.gp")
    script = f'A = read("value.gp"); print({program})'
    done = subprocess.run(
        ["gp", "-qf", "-s", "200M"], input=script, cwd=tmp_path, text=True, capture_output=True
    )
    assert not done.stderr
    return done.stdout.strip()


@needs_pari
def test_pari_reads_its_format(tmp_path):
    matrix = pm.PolyMatrix.random(4, 4, "x y", 2, 80, seed=3)
    assert pm.Polynomial(in_pari(tmp_path, matrix, "matdet(A)")) == matrix.det()
    for shape in [(1, 1), (1, 3), (3, 1), (0, 0), (0, 3)]:
        assert in_pari(tmp_path, pm.PolyMatrix.zeros(*shape), "type(A), matsize(A)") == f"t_MAT{list(shape)}"
    assert in_pari(tmp_path, pm.PolyMatrix([NAMES], NAMES), "#variables(A)") == str(len(NAMES))
    long = pm.Polynomial({(i, j): 1 for i in range(250) for j in range(200)}, "x y")
    assert in_pari(tmp_path, long, "substvec(A, [x, y], [1, 1])") == "50000"


def test_changed_names_are_noted(tmp_path, capsys):
    pm.write(pm.Polynomial("x_1 + x1*E"), tmp_path / "f.wl")
    assert (tmp_path / "f.wl").read_text() == "vE*x1 + vx1\n(* polymatrix renamed: vE = E; vx1 = x_1 *)\n"
    out, err = capsys.readouterr()
    assert not out and "E is written as vE" in err and "x_1 is written as vx1" in err


def test_no_cell_opens_as_a_formula_or_a_date():
    text = written(symbolic.parse("[[-x + 1, 1/2, -3], [-1/2, f[1, 6], -sin(x)]]"), "csv")
    assert list(csv.reader(text.splitlines())) == [
        ["1 - x", "(1/2)", "-3"],
        ["(-1/2)", "f[1, 6]", "(-sin(x))"],
    ]


def test_matrix_market(tmp_path):
    rows = [[0, -2, 3], [4, 0, 0]]
    pm.write(pm.PolyMatrix(rows), tmp_path / "a.mtx")
    assert scipy.io.mmread(tmp_path / "a.mtx").toarray().tolist() == rows
    huge = pm.PolyMatrix([[10**5000, 0]])
    assert pm.parse(written(huge, "matrixmarket")) == huge
    with pytest.raises(pm.PolyMatrixError, match=r"entry \(0, 0\)"):
        written(A, "matrixmarket")


def test_pairs():
    assert written(pm.Polynomial("x^3 - 7", "y x"), "pairs") == "3\n3 1\n0 -7\n"
    for text in ("0", "5", "-x^1000000 + 10^5000"):
        assert pm.parse(written(pm.Polynomial(text), "pairs")) == pm.PolyMatrix([[text]])
    for value in (A, pm.Polynomial("x*y")):
        with pytest.raises(pm.PolyMatrixError, match="one variable"):
            written(value, "pairs")


@pytest.mark.parametrize("value", [sympy.oo, sympy.Symbol("a b"), sympy.Dummy("x") + sympy.Dummy("x"), 0.5])
def test_values_that_cannot_be_written(tmp_path, value):
    with pytest.raises(pm.PolyMatrixError):
        pm.write(value, tmp_path / "a.txt")
    assert not list(tmp_path.iterdir())


def test_a_failure_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "a.txt").write_text("old")
    with pytest.raises(pm.PolyMatrixError, match="format"):
        pm.write(A, path, "word")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*a\.txt"):
        pm.write(A, path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_links_and_permissions_are_kept(tmp_path):
    (path := tmp_path / "a.txt").touch(mode=0o600)
    (link := tmp_path / "link.txt").symlink_to(path)
    pm.write(A, link)
    assert link.is_symlink() and pm.read(path) == A and path.stat().st_mode & 0o777 == 0o600
