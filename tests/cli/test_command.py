"""Operations, options, exit statuses and streams."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

import polymatrix as pm
from polymatrix import operations, symbolic
from polymatrix.cli import arguments, job
from polymatrix.text.writing.formats import FORMATS

PLAIN = "[[x+1, 2*y], [3, x*y]]"
EXAMPLE = Path(__file__).parents[2] / "examples" / "matrix.txt"


def output(done):
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_the_installed_command(run):
    assert output(run("det", "-", text=PLAIN)) == "x^2*y + x*y - 6*y\n"
    expected = sympy.Matrix(sympy.sympify(EXAMPLE.read_text())).det().expand()
    assert sympy.sympify(output(run("det", str(EXAMPLE)))) == expected
    assert output(run("--version")) == f"polymatrix {pm.__version__}\n"
    assert output(run("det", "-", text="{{1/2, Sqrt[2]}, {Sqrt[2], x}}")) == "x/2 - 2\n"


@pytest.mark.parametrize(
    ("words", "absent"),
    [(["--help"], {"numpy", "flint"}), (["det", str(EXAMPLE)], {"sympy", "numba", "scipy", "joblib"})],
)
def test_the_module_runs_without_heavy_imports(words, absent):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "polymatrix", *words], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and done.stdout
    assert "polymatrix.cli" in imported and not absent & imported


def test_the_help_is_short_and_complete():
    flags = [
        flag.removeprefix("--").removeprefix("no-") for flag in arguments._parser()._option_string_actions
    ]
    assert all(word in arguments.HELP for word in (*flags, *FORMATS, *operations.names()))
    lines = arguments.HELP.splitlines()
    assert len(lines) < 35 and max(map(len, lines)) <= 80


@pytest.mark.parametrize(
    ("words", "text", "expected"),
    [
        ("charpoly -", "[[x, 1], [1, 0]]", "lambda^2 - lambda*x - 1"),
        ("charpoly - --var s", "[[x, 1], [1, 0]]", "s^2 - s*x - 1"),
        ("adjugate -", PLAIN, "[[x*y, -2*y], [-3, x + 1]]"),
        ("inverse -", "[[x, 0], [1, -2]]", "[[1/x, 0], [1/(2*x), -1/2]]"),
        ("rank -", "[[x, x*y], [1, y]]", "1"),
        ("nullspace -", "[[1, 0], [0, x]]", "[[], []]"),
        ("matmul - b.txt", PLAIN, "[[x^2 + x + 2*y], [x*y + 3*x]]"),
        ("solve - b.txt", "[[x, 0], [1, x + 1]]", "[[1], [0]]"),
        ("--variables y,x det - -j 2", PLAIN, "y*x^2 + y*x - 6*y"),
        ("det - --variables I", "[[I, 1], [1, I]]", "I^2 - 1"),
        ("det -", "[[I, 1], [1, I]]", "-2"),
        ("det - --factor", "[[-2*x^2, 0], [0, x^2 + 2*x + 1]]", "-2*x^2*(x + 1)^2"),
        ("det - --factor", "[[0]]", "0"),
        ("det - --factor", "[[-1]]", "-1"),
        ("inverse - --factor", "[[4*x^2 + 8*x + 4]]", "[[1/(4*(x + 1)^2)]]"),
        ("det - --format latex", "[[x/2, 0], [0, 1/(y + 1)]]", r"\frac{x}{2 y + 2}"),
        ("det - --format mathematica", "{{Pi, 0}, {0, x}}", "x*Pi"),
        ("det - --format pairs", "[[x, 1], [1, x]]", "2\n2 1\n0 -1"),
        ("det - --header --decimal ,", "a;b\n1,5;0\n0;x", "3*x/2"),
        ("det - -o -", "[]", "1"),
        ("rank -", "[[sin(t), 1-cos(t)], [1+cos(t), sin(t)]]", "1"),
        ("det -", "[[x^1000000+1, x^500000], [x^500000, 2]]", "x^1000000 + 2"),
    ],
)
def test_results(call, tmp_path, words, text, expected):
    (tmp_path / "b.txt").write_text("[x, 1]")
    assert output(call(*words.split(), text=text)) == expected + "\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[[x/2, 1/y], [y^2, x/(x+1)]]", "(x^2 - 2*x*y - 2*y)/(2*x + 2)"),
        (
            "[[1/R1+1/R2+s*C1, -1/R2], [-1/R2, 1/R2+1/(s*L1)]]",
            "(C1*L1*R1*s^2 + C1*R1*R2*s + L1*s + R1 + R2)/(L1*R1*R2*s)",
        ),
        ("[[0.1*x+0.2, 0.3], [0.1*x+0.2, 1e-18*x+0.3]]", "(x^2 + 2*x)/10^19"),
        ("[[x-sqrt(2), 1/2, 0], [1, x+sqrt(2), sqrt(3)], [0, sqrt(3), x]]", "x^3 - 11*x/2 + 3*sqrt(2)"),
        ("[[1+I*w, 2], [I, 1-I*w]]", "w^2 + 1 - 2*I"),
        ("[[x^(1/3), exp(-t)], [exp(-t), x^(1/3) + q(t)]]", "x^(2/3) + x^(1/3)*q(t) - exp(-2*t)"),
    ],
)
@pytest.mark.parametrize("more", [[], ["--factor"], ["--format", "json"], ["--format", "maple"]])
def test_every_kind_of_entry(call, text, expected, more):
    result = symbolic.parse(output(call("det", "-", *more, text=text)))
    assert sympy.simplify(result[0] - sympy.sympify(expected)) == 0


@pytest.mark.parametrize("text", ["[[x, 1 - y], [2, x*y]]", "[[x/2, I], [sqrt(2), 1/y]]"])
def test_defining_identities(call, tmp_path, text):
    def result(*words):
        return symbolic.parse(output(call(*words, text=text)))

    (tmp_path / "b.txt").write_text("1, x\n1/3, 0")
    matrix, right, s = symbolic.parse(text), symbolic.read(tmp_path / "b.txt"), sympy.Symbol("s")
    assert sympy.simplify(matrix * result("inverse", "-")) == sympy.eye(2)
    assert sympy.simplify(matrix * result("solve", "-", "b.txt")) == right
    assert sympy.simplify(result("matmul", "-", "b.txt") - matrix * right).is_zero_matrix
    assert sympy.simplify(result("adjugate", "-") - matrix.adjugate()).is_zero_matrix
    assert sympy.simplify(result("charpoly", "-", "--var", "s")[0] - (s * sympy.eye(2) - matrix).det()) == 0
    text = str(matrix[:1, :])
    kernel = result("nullspace", "-")
    assert kernel.shape == (2, 1) and any(kernel) and sympy.simplify(matrix[:1, :] * kernel).is_zero_matrix


@pytest.mark.parametrize(
    ("words", "text", "status", "message"),
    [
        ("", "", 2, "operation is missing"),
        ("determinant -", "", 2, "not an operation"),
        ("plan det", "", 2, "takes one file"),
        ("solve - -", "", 2, "only one"),
        ("det - --fast", "", 2, "--fast"),
        ("det - --method fft", "", 2, "invalid choice"),
        ("det - --var s", "", 2, "does not apply"),
        ("compare det - --time-limit 0", "", 2, "positive"),
        ("det - --format word", "", 2, "format must be"),
        ("det - -j 0", PLAIN, 2, "non-zero"),
        ("det - --max-memory lots", PLAIN, 2, "2GB"),
        ("det missing.txt", "", 2, "cannot read missing.txt"),
        ("det .", "", 2, "cannot read ."),
        ("det - -o nowhere/out.txt", PLAIN, 2, "cannot write"),
        ("det - -o .", PLAIN, 2, "folder"),
        ("det -", "[[1, 2], [3, +]]", 2, "standard input, line 1, column 15"),
        ("det -", "[[1, 2]]", 2, "1x2"),
        ("det -", "[[1/2, 2]]", 2, "1x2"),
        ("det - --variables x", PLAIN, 2, "'y' is not among"),
        ("charpoly - --var x", PLAIN, 2, "already"),
        ("charpoly - --var x", "[[x/2]]", 2, "already"),
        ("det - --scheduler http://", PLAIN, 2, "http"),
        ("inverse -", "[[x, x], [1, 1]]", 1, "singular"),
        ("inverse -", "[[sin(t), 1-cos(t)], [1+cos(t), sin(t)]]", 1, "singular"),
        ("det -", "[[(x+y+z)^100000]]", 1, "memory"),
        ("det - --method dft --max-memory 1kB", PLAIN, 1, "memory"),
    ],
)
def test_errors_are_a_line_or_two(call, words, text, status, message):
    done = call(*words.split(), text=text)
    assert (done.returncode, done.stdout) == (status, "")
    assert done.stderr.startswith("polymatrix: ") and message in done.stderr
    assert done.stderr.count("\n") <= 2


def test_the_installed_command_exits_with_those_statuses(run):
    assert run("det", "-", text="[[").returncode == 2
    assert run("inverse", "-", text="[[0]]").returncode == 1


def test_a_fault_of_ours_has_no_traceback(call, monkeypatch):
    monkeypatch.setattr(job.Job, "compute", lambda _: 1 / 0)
    done = call("det", "-", text=PLAIN)
    assert done.returncode == 1 and "internal error" in done.stderr and done.stderr.count("\n") == 1


def test_output_files(call, tmp_path):
    assert output(call("adjugate", "-", "-o", "a.csv", text=PLAIN)) == ""
    assert (tmp_path / "a.csv").read_text() == "x*y,(-2*y)\n-3,x + 1\n"
    assert call("inverse", "-", "-o", "a.csv", text="[[0]]").returncode == 1
    assert pm.read(tmp_path / "a.csv") == pm.parse(PLAIN).adjugate()


def test_a_result_that_cannot_be_saved_is_not_lost(call, tmp_path):
    done = call("det", "-", "-o", "a.mtx", text=PLAIN)
    assert (done.returncode, done.stdout) == (2, "x^2*y + x*y - 6*y\n")
    assert "MatrixMarket" in done.stderr and not (tmp_path / "a.mtx").exists()


def test_a_changed_name_is_noted_beside_the_result(call):
    done = call("charpoly", "-", "--format", "sympy", text="[[2]]")
    assert (done.returncode, done.stdout) == (0, "Symbol('lambda') - 2\n")
    assert "lambda is written as" in done.stderr


def test_output_is_utf8_in_any_locale(run):
    assert output(run("det", "-", text="[[θ]]", env={**os.environ, "PYTHONIOENCODING": "ascii"})) == "θ\n"


@pytest.mark.parametrize("words", [["det", "-"], ["--help"]])
def test_a_closed_pipe_is_quiet(command, words):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [command, *words], input=b"[[(x + 1)^2000]]", stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


def test_plan(call):
    assert (
        output(call("plan", "det", "-", "--method", "crt", text=PLAIN))
        == f"{pm.parse(PLAIN).plan(method='crt')}\n"
    )
    text = "[[1/x, I], [1, 2]]"
    assert (
        output(call("plan", "inverse", "-", text=text))
        == f"{symbolic.plan('inverse', symbolic.parse(text))}\n"
    )
