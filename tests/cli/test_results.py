"""Warnings, forms of a result, and that no later step loses one."""

import io
import os
import signal
import subprocess
import sys
import time

import pytest
import sympy

import polymatrix as pm
from polymatrix.cli import finishing, job, main
from polymatrix.storage import divisors
from polymatrix.text.writing import entries

SQUARES = "[[x, 1], [1, x]]"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def test_a_warning_is_one_line_in_the_commands_terms(call):
    text = "x2+1,2xy,\n0,   y"
    done = call("det", "-", text=text)
    assert (done.returncode, done.stdout) == (0, "x2*y + y\n")
    assert (
        done.stderr.startswith("polymatrix: warning: standard input, line 1") and done.stderr.count("\n") == 1
    )
    assert "--from" in done.stderr and "dialect=" not in done.stderr
    done = call("det", "-", "--from", "singular", text=text)
    assert (done.stdout, done.stderr) == ("x^2*y + y\n", "")


def test_a_warning_about_precision_is_one_line(call):
    done = call("rank", "-", text="[[0.3333333333333333, 1], [1, 3]]")
    assert (
        done.stdout == "2\n"
        and done.stderr.startswith("polymatrix: warning: ")
        and done.stderr.count("\n") == 1
    )


@pytest.mark.parametrize(
    "text", ["a,b\n1,2", "1,5;2\n3;4", "2 x y", ",a\nr,1", "[[NaN]]", "[a -b, c; d -e, f]"]
)
def test_a_refusal_names_flags_and_no_keywords(call, text):
    message = call("det", "-", text=text).stderr.partition("\n")[0]
    assert " --" in message.replace("(", " ") and "=" not in message


@pytest.mark.parametrize("words", ["-o a.npy", "-o a.MAT", "--format xlsx", "--form nested -o a.csv"])
def test_a_format_that_cannot_be_written_is_refused_before_the_work(call, monkeypatch, tmp_path, words):
    monkeypatch.setattr(job.Job, "compute", lambda _: pytest.fail("the work has begun"))
    assert call("det", "-", *words.split(), text=SQUARES).returncode == 2 and not list(tmp_path.iterdir())


def test_workbooks(call, tmp_path):
    assert call("adjugate", "-", "-o", "a.xlsx", text=SQUARES).returncode == 0
    assert call("det", "a.xlsx", "--sheet", "Sheet").stdout == "x^2 - 1\n"


@pytest.mark.parametrize(
    ("words", "text", "expected"),
    [
        ("det - --factor", "[[x^2 - 10^20]]", {"(x - 10000000000)", "(x + 10000000000)"}),
        ("det - --form factored", SQUARES, {"(x - 1)", "(x + 1)"}),
        ("det - --trig", "[[cos(t), -sin(t)], [sin(t), cos(t)]]", {"1"}),
        ("det - --no-proof", "[[x]]", {"x"}),
        ("minors 2 -", SQUARES, {"[[x^2 - 1]]"}),
        ("minors - -k 1", SQUARES, {SQUARES}),
    ],
)
def test_forms(call, words, text, expected):
    assert set(call(*words.split(), text=text).stdout.strip().split("*")) == expected


def test_a_nested_answer_is_a_list_of_assignments(call):
    matrix = sympy.Matrix(4, 4, lambda i, j: sympy.Symbol(f"a{i}{j}") + i)
    *steps, last = call(
        "det", "-", "--form", "nested", "--format", "sympy", text=str(matrix)
    ).stdout.splitlines()
    values = {}
    for step in steps:
        name, expression = step.split(" = ")
        values[name] = sympy.sympify(expression, values)
    assert steps and (sympy.sympify(last, values) - matrix.det("laplace")).expand() == 0


@pytest.mark.parametrize("form", ["text", "pari", "matlab", "mathematica", "macaulay2"])
def test_a_terminal_gets_a_row_to_a_line(monkeypatch, form):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SQUARES.encode())))
    monkeypatch.setattr(sys, "stdout", screen)
    assert main(["adjugate", "-", "--format", form]) == 0
    first, second = screen.getvalue().splitlines()[-2:]
    assert (
        "x, -1" in first and "-1, x" in second and pm.parse(screen.getvalue()) == pm.parse(SQUARES).adjugate()
    )


@pytest.mark.parametrize(
    ("error", "status"), [(OverflowError, 1), (MemoryError, 1), (KeyboardInterrupt, 130)]
)
def test_a_result_survives_its_factoring(call, monkeypatch, tmp_path, error, status):
    def fail(_):
        raise error

    monkeypatch.setattr(divisors, "factor", fail)
    done = call("det", "-", "--factor", text=SQUARES)
    assert (done.returncode, done.stdout) == (status, "x^2 - 1\n") and "not factored" in done.stderr
    assert call("det", "-", "--factor", "-o", "a.txt", text=SQUARES).returncode == status
    assert (tmp_path / "a.txt").read_text() == "x^2 - 1\n"


def test_factoring_in_a_process_of_its_own(call, monkeypatch):
    monkeypatch.setattr(finishing, "_QUICK_TERMS", 0)
    assert call("inverse", "-", "--factor", text="[[4*x^2 + 8*x + 4]]").stdout == "[[1/(4*(x + 1)^2)]]\n"


def test_a_result_survives_a_format_that_cannot_hold_it(call):
    done = call("det", "-", "--format", "matrixmarket", text=SQUARES)
    assert (done.returncode, done.stdout) == (2, "x^2 - 1\n")


@posix
def test_the_first_ctrl_c_lets_the_writing_finish(heeding_ctrl_c, call, monkeypatch, tmp_path):
    rows, presses = entries.Entries.rows, 1

    def interrupted(self):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        return rows(self)

    monkeypatch.setattr(entries.Entries, "rows", interrupted)
    assert call("det", "-", "-o", "a.txt", text=SQUARES).returncode == 130
    presses = 2
    assert call("det", "-", "-o", "b.txt", text=SQUARES).returncode == 130
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert os.listdir(tmp_path) == ["a.txt"] and (tmp_path / "a.txt").read_text() == "x^2 - 1\n"


@posix
def test_ctrl_c_stops_a_long_factoring_and_keeps_the_result(command, tmp_path):
    (tmp_path / "a.txt").write_text("[[x^30000 + 3*x^7 + x + 5]]")
    with subprocess.Popen(
        [command, "det", "a.txt", "--factor", "-o", "out.txt"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (tmp_path / "out.txt").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=120)[1].decode()
    assert process.returncode == 130 and "not factored" in errors
    assert pm.read(tmp_path / "out.txt") == pm.read(tmp_path / "a.txt")
