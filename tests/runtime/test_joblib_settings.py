"""joblib's documented settings mean here what they mean to `joblib.Parallel`."""

import os
from pathlib import Path

import joblib
import pytest

from polymatrix.runtime.placement import place
from tests.runtime import toys
from tests.runtime.toys import ROWS, Script, is_right

JOB = """
import joblib, os
from tests.runtime import toys
for config in {configs}:
    script = toys.Script(sys.argv[1])
    script.ballast = bytes(2**21)  # Enough for joblib to pass it in a file.
    with joblib.parallel_config(n_jobs=2, **config):
        table, workers = toys.run(script, seconds=0.3)
    print(toys.is_right(table), workers.count, script.processes() == {{os.getpid()}})
"""


@pytest.mark.parametrize(
    ("config", "kind"),
    [
        ({"prefer": "processes"}, "processes"),
        ({"prefer": "processes", "backend": "threading"}, "threads"),
        ({"prefer": "threads", "backend": "loky"}, "processes"),
        ({"require": "sharedmem", "backend": "loky"}, "threads"),
        ({"require": "sharedmem", "backend": "multiprocessing"}, "threads"),
    ],
)
def test_preferences_and_requirements_are_followed(config, kind):
    with joblib.parallel_config(n_jobs=2, **config):
        assert place(None, 1.0)[:2] == place(2, 1e-6)[:2] == (kind, 2)


def test_settings_that_contradict_each_other_get_joblibs_error():
    config = joblib.parallel_config(prefer="processes", require="sharedmem")
    with config, pytest.raises(ValueError, match="inconsistent"):
        place(2, 1.0)


@pytest.mark.parametrize("faults", [{}, {8: "kill once"}] if os.name == "posix" else [{}])
def test_a_worker_that_retires_is_not_taken_for_dead(tmp_path, caplog, faults):
    script = Script(tmp_path, faults=faults)
    with joblib.parallel_config("multiprocessing", n_jobs=2, maxtasksperchild=1):
        assert is_right(toys.run(script, seconds=1.0)[0])
    assert len(script.processes()) >= ROWS and ("a worker was lost" in caplog.text) == bool(faults)


def leave_mark(folder):
    Path(folder, f"mark-{os.getpid()}").touch()


def test_an_initializer_runs_in_each_worker(tmp_path):
    script = Script(tmp_path)
    with joblib.parallel_config("multiprocessing", n_jobs=2, initializer=leave_mark, initargs=(tmp_path,)):
        assert is_right(toys.run(script)[0])
    assert all((tmp_path / f"mark-{pid}").exists() for pid in script.processes())


def test_without_multiprocessing_all_runs_in_the_caller(tmp_path, monkeypatch):
    monkeypatch.setenv("JOBLIB_MULTIPROCESSING", "0")
    configs = [{}, {"backend": "threading"}, {"backend": "loky"}, {"prefer": "processes"}]
    assert toys.output(JOB.format(configs=configs), tmp_path).splitlines() == ["True 1 True"] * 4


def test_loky_with_a_temporary_folder_that_is_not_ascii(tmp_path, monkeypatch):
    (folder := tmp_path / "données").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    # joblib itself needs an ASCII folder, and picks /dev/shm only where that is large.
    monkeypatch.setenv("JOBLIB_TEMP_FOLDER", str(tmp_path))
    assert toys.output(JOB.format(configs=[{"backend": "loky"}]), tmp_path) == "True 2 False"


def test_workers_that_are_spawned_as_on_windows_and_macos(tmp_path, monkeypatch):
    monkeypatch.setenv("JOBLIB_START_METHOD", "spawn")
    assert toys.output(JOB.format(configs=[{"backend": "multiprocessing"}]), tmp_path) == "True 2 False"


def test_a_thread_that_outlives_the_main_one_gets_its_answer(tmp_path):
    source = """
import threading
from tests.runtime import toys
def job():
    threading.main_thread().join()
    print([toys.is_right(toys.run(toys.Script(sys.argv[1]), s, n_jobs=2)[0]) for s in (0.01, 1.0)])
threading.Thread(target=job).start()
"""
    assert toys.output(source, tmp_path) == toys.output("import joblib" + source, tmp_path) == "[True, True]"
