"""Real jobs through the installed command: published families, `compare`, and the flags for long jobs."""

import os
import random
import re
import signal
import subprocess
from math import comb

import pytest
from flint import fmpz_mat, fmpz_poly

import polymatrix as pm
from polymatrix.cli.comparing import Outcome, report


def as_text(rows, name):
    def entry(coefficients):
        return " + ".join(f"{c}*{name}^{k}" for k, c in enumerate(coefficients))

    return "[" + ",\n ".join("[" + ", ".join(map(entry, row)) + "]" for row in rows) + "]"


def determinant(run, tmp_path, rows, name, *words):
    """The command's answer, checked against FLINT's determinants of integer matrices."""
    (tmp_path / "a.txt").write_text(as_text(rows, name))
    done = run("det", "a.txt", "--format", "pairs", *words)
    assert done.returncode == 0, done.stderr
    degree, *pairs = (list(map(int, line.split())) for line in done.stdout.splitlines())
    result = fmpz_poly([dict(pairs).get(k, 0) for k in range(degree[0] + 1)])
    for point in (-1, 2, 2**89 - 1):
        assert result(point) == fmpz_mat([[fmpz_poly(entry)(point) for entry in row] for row in rows]).det()
    return result


def nemo(size):
    generator = random.Random(size)
    return [[[generator.randint(-20, 20) for _ in range(3)] for _ in range(size)] for _ in range(size)]


def minrank(r, m, n):
    indices = range(1, r + 1)
    return [[[comb(m - i, k) * comb(n - j, k) for k in range(m)] for j in indices] for i in indices]


@pytest.mark.parametrize("method", ["auto", "dft", "crt"])
def test_nemo(run, tmp_path, method):
    assert determinant(run, tmp_path, nemo(40), "x", "--method", method, "-j", "2").degree() == 80


def test_minrank(run, tmp_path):
    half = [1, 16, 136, 816, 2651, 5312]
    assert determinant(run, tmp_path, minrank(3, 7, 7), "t").coeffs() == [0, 0, 0, *half, 6832, *half[::-1]]
    coefficients = determinant(run, tmp_path, minrank(20, 60, 60), "t").coeffs()
    assert coefficients[:191] == [0] * 190 + [1]


def test_checkpoint_and_max_memory(run, tmp_path):
    words = "--method", "dft", "--checkpoint", "saved", "--max-memory", "500MB"
    first = determinant(run, tmp_path, nemo(12), "x", *words)
    assert any(path.is_file() for path in (tmp_path / "saved").rglob("*"))
    assert determinant(run, tmp_path, nemo(12), "x", *words) == first


def test_scheduler(run, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with distributed.LocalCluster(**options, dashboard_address=None) as cluster:
        determinant(run, tmp_path, nemo(12), "x", "--method", "dft", "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_exits_with_130(command, tmp_path):
    pm.write(pm.PolyMatrix.random(250, 250, "x", 2, seed=1), tmp_path / "a.txt")
    with subprocess.Popen(
        [command, "det", "a.txt", "--method", "crt", "--progress", "-o", "out.txt"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stderr.read(1)  # The bar has appeared.
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=120)[1].decode()
    assert process.returncode == 130
    assert errors.endswith("polymatrix: interrupted\n") and "Traceback" not in errors
    assert os.listdir(tmp_path) == ["a.txt"]


def test_compare(run):
    done = run("compare", "adjugate", "-", text=as_text(nemo(5), "x"))
    assert (done.returncode, done.stderr) == (0, "")
    timed = re.findall(r"^(\w+) +[\d.]+ [µm]?s +[\d.]+x", done.stdout, re.MULTILINE)
    assert timed == ["auto", "dft", "crt", "direct"]
    assert done.stdout.endswith("The 4 results agree.\n")


def test_compare_shows_refusals(run):
    done = run("compare", "det", "-", text="[[x^(10^13) + x + 1, y], [y + 1, x]]")
    assert done.returncode == 0, done.stderr
    assert re.findall(r"^(\w+) .* refused: ", done.stdout, re.MULTILINE) == ["dft", "crt"]


def test_compare_gives_up_on_a_slow_method(call, monkeypatch):
    monkeypatch.setattr("polymatrix.cli.comparing.METHODS", ["direct"])
    done = call("compare", "det", "-", "--time-limit", "0.05", text=as_text(nemo(60), "x"))
    assert done.returncode == 1 and "no method finished" in done.stderr
    assert "stopped after 0.05 s" in done.stdout


def test_compare_fails_when_results_differ():
    tables = []
    outcomes = [Outcome("dft", 0.5, "a"), Outcome("crt", 1.5, "b"), Outcome("direct", 0.002, "a")]
    with pytest.raises(pm.PolyMatrixError, match="dft, direct against crt"):
        report(outcomes, tables.append)
    assert "750.00x" in tables[0] and "agree" not in tables[0]
