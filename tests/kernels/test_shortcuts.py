"""The short way through numba's compiler is taken, and its own way gives the same when that breaks."""

import os
import subprocess
import sys
from pathlib import Path

import llvmlite.binding as llvm
import numpy as np
import pytest
from numba.core.errors import TypingError

from polymatrix.kernels import cache, compiler, shortcuts

VALUES = np.array([2, 3])


def _square(value):
    return value * value


def _norm(values):
    return square(values[0]) + square(values[1])


def _whole(values):
    return norm(values) + 1


square = norm = None


@pytest.fixture
def emitted(tmp_path, monkeypatch):
    """Compiles `_whole` and its helpers afresh, and gives the names of those that became machine code."""
    monkeypatch.setattr(cache.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setitem(globals(), "square", compiler.helper(_square))
    monkeypatch.setitem(globals(), "norm", compiler.helper(_norm))
    names, add_module = [], llvm.ExecutionEngine.add_module

    def record(engine, module):
        names.append(module.name)
        add_module(engine, module)

    def run():
        assert compiler.kernel(_whole)(VALUES) == 14
        return [name for name in ("_square", "_norm", "_whole") if any(name in each for each in names)]

    monkeypatch.setattr(llvm.ExecutionEngine, "add_module", record)
    return run


def test_only_the_entry_point_becomes_machine_code(emitted):
    assert emitted() == ["_whole"]


def refuse(*_):
    raise AttributeError("numba has renamed this")


@pytest.mark.parametrize(
    ("owner", "name", "expected"),
    [
        (shortcuts._HelperLibrary, "_finalize_final_module", ["_square", "_norm", "_whole"]),
        (shortcuts._EntryLibrary, "_optimize_functions", ["_square", "_norm", "_whole"]),
        (shortcuts._RememberedTyping, "resolve_function_type", ["_square", "_norm", "_whole"]),
        (shortcuts._ShortPipeline, "define_pipelines", ["_square", "_norm", "_whole"]),
        (shortcuts._EntryLibrary, "_finalize_final_module", ["_whole"]),
    ],
)
def test_where_a_shortcut_breaks_numba_goes_its_own_way(emitted, monkeypatch, owner, name, expected):
    monkeypatch.setattr(owner, name, refuse)
    assert emitted() == expected


def test_without_the_private_parts_kernels_still_compile(tmp_path):
    program = """if True:
        import sys, numba
        del numba.core.typed_passes.NopythonRewrites
        from polymatrix.kernels import compiler
        double = compiler.helper(lambda value: 2 * value)
        print(compiler.kernel(lambda value: double(value) + 1)(3))
        print("polymatrix.kernels.shortcuts" in sys.modules)
    """
    root, environment = Path(__file__).parents[2], os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", program], cwd=root, env=environment, capture_output=True)
    assert (done.stdout.split(), done.stderr) == ([b"7", b"False"], b"")


def test_a_fault_in_a_kernel_is_reported_by_numba(tmp_path, monkeypatch):
    monkeypatch.setattr(cache.config, "CACHE_DIR", str(tmp_path))
    with pytest.raises(TypingError, match="no_such_thing"):
        compiler.kernel(lambda values: values.no_such_thing)(VALUES)
