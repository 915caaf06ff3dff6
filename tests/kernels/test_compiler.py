"""Compiling and caching in other processes, and on a processor with no FMA or AVX."""

import ctypes
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core import event

from polymatrix.kernels import cache, compiler
from polymatrix.runtime import compiled

ROOT = Path(__file__).parents[2]
TOY = """
import sys
import numpy as np
from polymatrix.kernels import compiler
from polymatrix.runtime import compiled

@compiler.kernel
def total(values):
    return values[0] + values[1]

compiled.NOTICE_SECONDS = float(sys.argv[1])
for dtype in sys.argv[2:]:
    print(total(np.array([2, 3], dtype)))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "toy.py").write_text(TOY)
    base = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}

    def start(*arguments, stderr=subprocess.PIPE, **environment):
        command = [sys.executable, tmp_path / "toy.py", *arguments]
        return subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=stderr, env=base | environment, text=True
        )

    return start


def test_processes_that_compile_at_once_share_a_sound_cache(start, tmp_path):
    running = [start("0", *kinds) for kinds in (["int8", "float64"], ["float64", "int8"], ["int8"])]
    assert [process.communicate() for process in running] == [("5\n5.0\n", ""), ("5.0\n5\n", ""), ("5\n", "")]
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("__pycache__/*.nbc")}
    assert start("0", "float64", "int8").communicate() == ("5.0\n5\n", "")
    assert len(saved) == 2
    assert saved == {path: path.stat().st_mtime_ns for path in tmp_path.glob("__pycache__/*.nbc")}
    for path in saved:
        path.write_bytes(b"damaged")
    assert start("0", "int8").communicate() == ("5\n", "")


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """How many times a fresh kernel runs numba's compiler in a call, with its cache in `tmp_path`."""
    monkeypatch.setattr(cache.config, "CACHE_DIR", str(tmp_path))

    def count():
        with event.install_recorder("numba:run_pass") as passes:
            assert compiler.raw_kernel(first_two)(np.array([2, 3])) == 5
        return len(passes.buffer)

    return count


def first_two(values):
    return values[0] + values[1]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5], ids=["empty", "cut"])
def test_a_damaged_file_is_repaired_once(compilations, tmp_path, suffix, share):
    compilations()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    assert compilations() > 0
    assert compilations() == 0


def test_a_cache_that_cannot_be_written_is_still_read(compilations, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError("read-only file system")

    assert compilations() > 0
    monkeypatch.setattr(
        tempfile, "TemporaryFile", refuse
    )  # numba's test of a folder; modes do not stop root.
    assert compilations() == 0


@pytest.mark.parametrize("part", ["numba.core.caching.CompileResultCacheImpl", "numba.core.runtime.rtsys"])
def test_without_numbas_private_parts_the_public_way_loads_the_cache(compilations, monkeypatch, part):
    compilations()
    monkeypatch.delattr(part)
    assert compilations() == 0


def test_without_an_entry_point_the_dispatcher_is_called(compilations, monkeypatch):
    monkeypatch.setattr(compiler, "_entry", lambda code: code.renamed)
    assert compilations() > 0
    assert compilations() == 0


@pytest.mark.parametrize("system", ["linux", "darwin", "win32"])
def test_the_cache_is_looked_for_where_numba_puts_it(monkeypatch, tmp_path, system):
    from numba.core import caching
    from numba.misc import appdirs

    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.setattr(appdirs, "_get_win_folder", lambda name: str(tmp_path), raising=False)
    monkeypatch.setattr(appdirs, "system", system)
    monkeypatch.setattr(compiled, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(cache.config, "CACHE_DIR", str(tmp_path))
    kinds = caching.InTreeCacheLocator, caching.UserWideCacheLocator, caching.UserProvidedCacheLocator
    ours = compiled.cache_folders(Path(__file__), None) + compiled.cache_folders(
        Path(__file__), str(tmp_path)
    )
    assert ours == [Path(kind(first_two, __file__).get_cache_path()) for kind in kinds]


def test_the_price_of_loading_follows_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiled, "were_compiled", compiled.were_compiled.__wrapped__)
    (folder,) = compiled.cache_folders(ROOT / "polymatrix/kernels/toys/toy.py", str(tmp_path))
    folder.mkdir()
    version = compiled.source_digest(ROOT / "polymatrix/kernels/toys/toy.py")[:8]
    (folder / f"toy.total_{version}_0-1.py27.nbi").touch()
    (folder / f"toy.total_01234567_0-1.py3{sys.version_info.minor}.nbi").touch()  # From before an upgrade.
    assert compiled.load_seconds("toys.toy") == compiled.COMPILING_SECONDS
    (folder / f"toy.total_{version}_0-1.py3{sys.version_info.minor}.nbi").touch()
    assert compiled.load_seconds("toys.toy") == compiled.LOADING_SECONDS
    assert compiled.load_seconds("compiler") == 0


def test_with_numbas_compiler_off_auto_works_and_a_named_method_is_refused(tmp_path):
    program = """if True:
        import sys, polymatrix as pm
        from polymatrix import multiply, rns, stepping
        assert multiply.integers(2**2**23, 2**2**23 + 1) == 2**2**24 + 2**2**23 and "numba" not in sys.modules
        B = pm.PolyMatrix.random(14, degree=30, seed=1)
        assert B.det() == B.det(checkpoint=sys.argv[1]) == B.det(method="direct")
        A = pm.PolyMatrix.random(3, degree=2, seed=1)
        for call in (
            lambda: A.det(method="dft"),
            lambda: multiply.integers(3, 4, "toom3"),
            lambda: rns.Basis(bits=9).encode(1),
            lambda: stepping.integrate([[1]], [1], 1, 1),
        ):
            try:
                call()
            except pm.JobError as error:
                print("NUMBA_DISABLE_JIT" in str(error))
    """
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [sys.executable, "-c", program, tmp_path], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("True\n" * 4, "")


def test_cached_code_loads_without_the_compiler(start):
    first, second = (start("9", "int8", PYTHONPROFILEIMPORTTIME="1").communicate() for _ in range(2))
    assert first[0] == second[0] == "5\n"
    assert "numba.np.arraymath" in first[1] and "numba.np.arraymath" not in second[1]


@pytest.mark.skipif(os.name != "posix", reason="Windows takes the user's folder from no variable")
def test_no_folder_can_be_written(start, tmp_path):
    # Files in the way stop even root.
    (tmp_path / "__pycache__").touch()
    blocked = str(tmp_path / "toy.py" / "home")
    assert start("9", "int8", HOME=blocked, XDG_CACHE_HOME=blocked).communicate() == ("5\n", "")
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_a_long_compilation_says_so_once_on_a_terminal(start):
    reader, terminal = os.openpty()
    start("0.001", "int8", "int16", stderr=terminal).communicate()
    os.write(terminal, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(reader, 1000)
    os.close(reader), os.close(terminal)
    assert shown.count(b"\n") == 1 and b"compiling" in shown and b"once" in shown


def test_the_cache_name_depends_on_callees_in_other_files():
    kernels = Path(compiler.__file__).parent
    assert (kernels / "vectors/field.py").read_bytes() in compiled.sources(kernels / "matrices/pencil.py")
    assert (kernels / "vectors/lanes.py").read_bytes() in compiled.sources(kernels / "matrices/product.py")


@pytest.mark.parametrize("stage", ["numba:compiler_lock", "numba:run_pass"], ids=["loading", "compiling"])
def test_ctrl_c_inside_a_callback_stops_the_compiler_safely(heeding_ctrl_c, tmp_path, monkeypatch, stage):
    class PressOnce(event.RecordingListener):
        def on_start(self, details):
            if not self.buffer:
                # LLVM calls Python through ctypes, which drops any exception.
                ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
            super().on_start(details)

    monkeypatch.setattr(cache.config, "CACHE_DIR", str(tmp_path))
    total = compiler.kernel(lambda values: values[0] + values[1])
    with event.install_listener(stage, PressOnce()), pytest.raises(KeyboardInterrupt):
        total(np.array([2, 3]))
    assert not list(tmp_path.rglob("*.nbc")) and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert total(np.array([2, 3])) == 5 and list(tmp_path.rglob("*.nbc"))


def test_ctrl_c_while_numba_is_imported_spoils_nothing():
    program = """if True:
        import signal, sys
        signal.signal(signal.SIGINT, signal.default_int_handler)
        halfway = ("import", "numba.core.types.scalars")
        sys.addaudithook(lambda name, details: (name, *details[:1]) == halfway and signal.raise_signal(2))
        try:
            import polymatrix.kernels.compiler
        except KeyboardInterrupt:
            import polymatrix.kernels.compiler
            print("imported again")
    """
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.stderr) == ("imported again\n", "")


def test_generic_processor():
    chosen = "(tiny_primes and not charpoly) or (wide_primes and det) or lazy_sums or (fill_no_tile and det)"
    files = ["tests/images/test_against_sympy.py", "tests/images/test_large.py"]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", chosen, *files]
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
