"""`polymatrix compile`, compiling on a second core, and what a plan says of the wait."""

import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

import joblib
import pytest

import polymatrix as pm
from polymatrix.cli import compiling, main
from polymatrix.images import backward
from polymatrix.kernels.compiler import Callback, Kernel
from polymatrix.planning.loading import RECIPE_KERNELS
from polymatrix.runtime import ahead, compiled

MATRIX = pm.PolyMatrix.random(8, degree=7, bits=32, seed=1)


def test_the_jobs_reach_every_kernel(monkeypatch):
    called, call = set(), Kernel.__call__
    monkeypatch.setattr(Kernel, "__call__", lambda self, *values: called.add(self) or call(self, *values))
    monkeypatch.setattr(Callback, "address", recording(called))
    for name in ("polymatrix.direct.sparse.engine.load_kernels", "polymatrix.modular.extension._inverses"):
        module, _, function = name.rpartition(".")
        getattr(import_module(module), function).cache_clear()
    for name, job in compiling.FAMILIES.items():
        if "wide" not in name:
            job()
    kernels = compiling.kernels_in("polymatrix.kernels", Kernel | Callback)
    assert len(kernels) > 50
    assert [kernel._function.__name__ for kernel in kernels if kernel not in called] == []


def recording(called):
    address = Callback.address
    return lambda self, arguments: called.add(self) or address(self, arguments)


@pytest.fixture
def one_family(monkeypatch):
    monkeypatch.setattr(compiled, "WAITS", compiled._Waits())
    monkeypatch.setattr(compiling.compileall, "compile_dir", lambda *_, **__: True)
    monkeypatch.setattr(compiling, "FAMILIES", {"few terms": compiling.FAMILIES["results with few terms"]})


def test_the_command_says_what_it_did(one_family, capsys):
    assert main(["compile"]) == main(["compile", "-j", "1"]) == 0
    assert capsys.readouterr().err.splitlines()[-2] == "[1/1] few terms: already compiled"
    assert main(["compile", "-j", "0"]) == 2 and "--jobs" in capsys.readouterr().err


def test_the_command_fails_if_nothing_can_be_saved(one_family, capsys):
    with compiled.compiling("toy", kept=False):
        pass
    assert main(["compile"]) == 1 and "NUMBA_CACHE_DIR" in capsys.readouterr().err


@pytest.fixture
def missing(monkeypatch):
    """The kernels that the cache lacks, in a process that has compiled nothing."""
    names = set()

    def were_compiled(*name):
        return ":".join(name) not in names

    were_compiled.cache_clear = lambda: None
    monkeypatch.setattr(compiled, "were_compiled", were_compiled)
    monkeypatch.setattr(compiled, "WAITS", compiled._Waits())
    return names


def waits(operation, **keywords):
    reasons = MATRIX.plan(operation, method="dft", **keywords).reasons
    return [float(reason.split()[-3]) for reason in reasons if reason.startswith("compiling")]


def test_a_plan_counts_the_kernels_that_are_missing(missing):
    assert waits("det") == []
    missing.add("matrices.charpoly:hessenberg")
    assert waits("det") == [] < waits("charpoly")
    alone = waits("charpoly")
    missing.update({"driver", "transforms.interpolation"})
    assert alone < waits("charpoly", n_jobs=2) <= waits("charpoly", n_jobs=1)


def test_plans_know_the_kernel_of_every_recipe():
    places = [name.split(":") for name in RECIPE_KERNELS.values()]
    named = {getattr(import_module(f"polymatrix.kernels.matrices.{module}"), name) for module, name in places}
    assert named == set(compiling.kernels_in("polymatrix.kernels.matrices", Callback))


@pytest.fixture
def started(missing, monkeypatch):
    """The processes that jobs start."""
    processes, start = [], ahead._start
    missing.add("transforms.interpolation")
    monkeypatch.setattr(ahead, "_start", lambda *job: processes.append(start(*job)) or processes[-1])
    monkeypatch.setattr(ahead, "PATIENCE_SECONDS", 120)
    return processes


def test_a_first_job_has_its_last_stages_compiled_by_another_process(started):
    expected = MATRIX.det(method="direct")
    assert MATRIX.det(method="dft", n_jobs=1) == expected and not started
    with joblib.parallel_config(n_jobs=1):
        assert MATRIX.det(method="dft") == expected and not started
    assert MATRIX.det(method="dft", n_jobs=2) == expected
    assert [process.returncode for process in started] == [0]


def test_the_other_process_compiles_just_what_the_job_needs(monkeypatch):
    from polymatrix.kernels import compiler

    calls, call = [], Kernel.__call__
    monkeypatch.setattr(
        Kernel, "__call__", lambda self, *v: calls.append((self, compiler._type(v, True))) or call(self, *v)
    )
    backward.load_kernels(wide=False)
    prepared = list(calls)
    MATRIX.det(method="dft", n_jobs=1)
    assert len(prepared) == 2 and calls[-2:] == prepared


def test_the_other_process_ends_with_an_interrupted_job(started):
    with (
        pytest.raises(KeyboardInterrupt),
        ahead.compiling_ahead("transforms.interpolation", 2, time.sleep, 999),
    ):
        raise KeyboardInterrupt
    assert started[0].returncode not in (None, 0)


@pytest.mark.parametrize("program", ["no-such-folder/python", "frozen-program", None])
def test_a_job_does_without_the_other_process(started, monkeypatch, program):
    monkeypatch.setattr(sys, "executable", program)
    assert MATRIX.det(method="dft", n_jobs=2) == MATRIX.det(method="direct") and not any(started)


def test_a_small_determinant_imports_no_other_operation():
    program = "import sys, polymatrix as pm; pm.PolyMatrix([['x', 1], [1, 'y']]).det(); print(*sys.modules)"
    root = Path(__file__).parents[2]
    found = subprocess.check_output([sys.executable, "-c", program], cwd=root, text=True).split()
    assert "polymatrix.operations.det" in found
    assert not {"numba", "polymatrix.normal_forms", "polymatrix.operations.charpoly"} & set(found)
