"""The usual keywords take effect, there is a plan, and the command has the forms."""

import logging
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import flint
import joblib
import pytest

import polymatrix as pm
from polymatrix.cli import main
from polymatrix.normal_forms import journal, kernel_rows, rows
from polymatrix.normal_forms.kernel_rows import KernelRows
from polymatrix.normal_forms.rows import FlintRows
from polymatrix.runtime.progress import Progress

MATRIX = pm.PolyMatrix.random(5, degree=2, bits=6, seed=1)


@pytest.fixture
def reductions(monkeypatch):
    """For each reduction that runs modulo a prime, whether that is in the kernels."""
    seen = []

    def watch(kind):
        original = kind.separate

        def separate(self, *arguments):
            if kind is KernelRows or not isinstance(self.polys[0][0], flint.fmpq_poly):
                seen.append(kind is KernelRows)
            return original(self, *arguments)

        monkeypatch.setattr(kind, "separate", separate)

    watch(KernelRows)
    watch(FlintRows)
    return seen


def test_the_method_is_the_one_that_runs_and_is_planned(reductions):
    for matrix, method, kinds in [
        (MATRIX, "direct", set()),
        (MATRIX, "crt", {True}),
        (MATRIX.mod(7), "direct", {False}),
        (MATRIX.mod(7), "dft", {True}),
    ]:
        reductions.clear()
        matrix.hermite_form(method=method)
        assert set(reductions) == kinds and matrix.plan("hermite", method=method).method == method
    assert "too wide" in str(MATRIX.mod(2**127 - 1).plan("hermite_form", method="crt"))


def test_plans():
    large = pm.PolyMatrix.random(40, degree=4, seed=1)
    popov, hermite = large.plan("popov"), large.plan("hermite")
    assert popov.primes < hermite.primes and popov.seconds < hermite.seconds
    assert hermite.seconds < large.plan("hermite", transform=True).seconds
    assert large.plan("smith").seconds < large.plan("smith", transform=True).seconds
    assert "proof" in large[:20, :].plan("nullspace", minimal=True).algorithm
    assert large.mod(65537).plan("smith").primes <= 1
    assert not large.plan("hermite", max_memory="1MB").fits
    assert pm.PolyMatrix.zeros(0, 3).plan("smith").seconds == 0


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_primes_are_shared_among_workers(backend, caplog):
    with joblib.parallel_config(backend), caplog.at_level(logging.INFO, "polymatrix"):
        assert MATRIX.hermite_form(n_jobs=2) == MATRIX.hermite_form(method="direct")
    assert ("threads: 2" if backend == "threading" else "processes: 2") in caplog.text


@pytest.mark.parametrize("modulus", [None, 2, 2**127 - 1])
def test_a_checkpoint_is_resumed_and_repaired(modulus, reductions, tmp_path):
    matrix = MATRIX.mod(modulus) if modulus else MATRIX
    expected = matrix.hermite_form(transform=True, checkpoint=tmp_path, n_jobs=1)
    reductions.clear()
    assert matrix.hermite_form(transform=True, checkpoint=tmp_path, n_jobs=1) == expected and not reductions
    assert matrix.popov_form(transform=True, checkpoint=tmp_path) == matrix.popov_form(transform=True)
    for path in tmp_path.rglob("*.piece"):
        path.write_bytes(path.read_bytes()[:-1])
    reductions.clear()
    assert matrix.hermite_form(transform=True, checkpoint=tmp_path, n_jobs=1) == expected and reductions


@pytest.mark.parametrize("name", ["popov", "hermite", "smith"])
@pytest.mark.parametrize(("modulus", "method"), [(3, "crt"), (2**127 - 1, "direct")])
def test_an_elimination_that_is_stopped_again_and_again_ends(name, modulus, method, tmp_path, monkeypatch):
    compute = getattr(pm.PolyMatrix.random(4, 3, degree=2, seed=2, modulus=modulus), f"{name}_form")
    expected, ticks = compute(transform=True), []

    def advance(self, work):
        if work > 0:
            ticks.append(work)
            if len(ticks) % 3 == 0:
                raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "advance", advance)
    monkeypatch.setattr(kernel_rows, "WORK_PER_CALL", 1)
    monkeypatch.setattr(rows, "_STEPS_PER_LOOK", 1)
    monkeypatch.setattr(journal, "SAVING_SECONDS", 0)
    monkeypatch.setattr(journal, "SAVING_SHARE", float("inf"))
    found = None
    while found is None and len(ticks) < 1000:
        with suppress(KeyboardInterrupt):
            found = compute(transform=True, method=method, checkpoint=tmp_path)
    assert found == expected and len(ticks) > 10
    assert len(list(tmp_path.rglob("*.piece"))) == 2


def test_a_checkpoint_of_the_first_version_opens(reductions, tmp_path):
    shutil.copytree(Path(__file__).parent / "checkpoint-v1", tmp_path / "saved")
    matrix = pm.PolyMatrix([["x", 1], [2, "x"]], modulus=5)
    assert matrix.hermite_form(checkpoint=tmp_path / "saved") == pm.PolyMatrix(
        [[1, "3*x"], [0, "x^2 + 3"]]
    ).mod(5)
    assert not reductions


@pytest.mark.parametrize("modulus", [None, 65537])
@pytest.mark.parametrize("method", ["direct", "crt"])
def test_memory_is_limited_as_the_entries_grow(modulus, method):
    matrix = pm.PolyMatrix.random(12, degree=3, seed=1, modulus=modulus)
    with pytest.raises(pm.TooLargeError, match=r"the elimination needs .* raise max_memory"):
        matrix.hermite_form(transform=True, max_memory="30kB", method=method)


def test_memory_is_limited_as_the_primes_grow():
    with pytest.raises(pm.TooLargeError, match="the form over the rationals"):
        pm.PolyMatrix.random(4, degree=3, bits=500, seed=1).hermite_form(max_memory="100kB")


@pytest.mark.parametrize("name", ["popov", "hermite", "smith"])
def test_progress(name, capsys):
    getattr(MATRIX.mod(7), f"{name}_form")(progress=True)
    assert f"{name}: 100%" in capsys.readouterr().err
    getattr(MATRIX, f"{name}_form")(progress=False)
    assert not capsys.readouterr().err


def test_a_kernel_goes_on_after_each_pause(monkeypatch):
    monkeypatch.setattr(kernel_rows, "WORK_PER_CALL", 1)
    monkeypatch.setattr(kernel_rows, "_FIRST_POOL", 1)
    matrix = MATRIX[:, :3].mod(101)
    for form in (matrix.popov_form, matrix.hermite_form, matrix.smith_form):
        assert form(transform=True, method="crt") == form(transform=True, method="direct")


def test_small_jobs_do_not_wait_for_numba():
    code = """if True:
        import sys, polymatrix as pm
        A = pm.PolyMatrix.random(4, degree=2, seed=1)
        for B in (A, A.mod(2), A[:3, :]):
            B.smith_form(), B.hermite_form(transform=True), B.popov_form(), B.nullspace(minimal=True)
        assert not {"numba", "sympy"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("smith", "[[x, 1], [0, x]]", [[1, 0], [0, "x^2"]]),
        ("hermite", "[[x, 1], [2, x]]", [[2, "x"], [0, "x^2 - 2"]]),
        ("popov", "[[2, x], [0, x^2 - 2]]", [["x", 1], [2, "x"]]),
        ("smith", "[[x/2, 1/3], [0, x]]", [[1, 0], [0, "x^2"]]),
    ],
)
def test_the_command(name, text, expected, tmp_path, capsys):
    (tmp_path / "A.txt").write_text(text)
    assert not main([name, str(tmp_path / "A.txt")])
    assert pm.parse(capsys.readouterr().out) == pm.PolyMatrix(expected)
    assert not main(["plan", name, str(tmp_path / "A.txt")])
    assert name in capsys.readouterr().out
