"""The engine's promises for long jobs: memory, progress, Ctrl-C, workers and checkpoints."""

import logging
import os
import shutil
import signal
import struct
import subprocess
import sys
import threading
import zlib
from pathlib import Path

import joblib
import pytest

import polymatrix as pm
from polymatrix.direct.sparse import engine, levels, memory
from polymatrix.runtime.progress import Progress
from polymatrix.runtime.threads import Threads
from tests.direct.sparse.engines import generic, hankel, on_engine, on_flint

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")
SAMPLE = Path(__file__).parent / "checkpoint-v1"


class Stop(Exception):
    pass


@pytest.fixture
def computed(monkeypatch):
    """The thread of each task that is computed. Setting `stop_at` makes that task fail."""
    engine.load_kernels()

    class Tasks(list):
        stop_at = None

    def compute(self, part, space):
        if len(tasks) == tasks.stop_at:
            raise Stop
        tasks.append(threading.get_ident())
        original(self, part, space)

    tasks, original = Tasks(), levels.Level.compute
    monkeypatch.setattr(levels.Level, "compute", compute)
    return tasks


@pytest.fixture
def short_tasks(monkeypatch):
    monkeypatch.setattr(engine, "TASK_SECONDS", 2e-6)
    monkeypatch.setattr(levels, "_TERMS_FOR_A_SEARCH", 20)


def pieces(folder):
    return sorted(folder.glob("*/*.piece"))


def test_a_large_job_takes_the_engine_by_default_and_stays_packed():
    engine.load_kernels()
    matrix = hankel(9)
    plan, value = matrix.plan(), matrix.det()
    assert "compiled sparse" in plan.algorithm and not value._table.has_polys
    assert list(value.terms().items()) == on_flint("det", matrix)[0]


def test_spent_levels_are_written_over(monkeypatch):
    mapped, written, original, compute = [], [], memory._mapped, levels.Level.compute

    def counting(self, part, space):
        compute(self, part, space)
        written.extend(int((rows[:, 2] - rows[:, 1]).sum()) for rows in part.written)

    engine.load_kernels()
    monkeypatch.setattr(memory, "_mapped", lambda size: mapped.append(size) or original(size))
    monkeypatch.setattr(levels.Level, "compute", counting)
    band = pm.PolyMatrix(
        [[f"x + {i}*y + {j}*z + 1" if abs(i - j) < 3 else 0 for j in range(34)] for i in range(34)]
    )
    on_engine("det", band, max_memory="4MB", n_jobs=1)
    assert sum(mapped) < 4e6 < sum(written)


@pytest.mark.parametrize("operation", ["det", "adjugate", "charpoly"])
@pytest.mark.parametrize("limit", ["20kB", "1MB"])
def test_the_engine_stops_at_max_memory(operation, limit):
    with pytest.raises(pm.TooLargeError, match="the next step of the direct method needs about"):
        on_engine(operation, generic(8), max_memory=limit)


def test_memory_that_the_system_refuses_is_too_large():
    with pytest.raises(pm.TooLargeError, match="the system refused"):
        memory.Memory(2**62).slab(2**60)


@pytest.mark.parametrize("operation", ["det", "adjugate", "charpoly", "matmul", "solve"])
def test_progress_rises_to_the_whole(monkeypatch, capsys, operation):
    steps, original = [], Progress.advance
    monkeypatch.setattr(Progress, "advance", lambda self, step: steps.append(step) or original(self, step))
    on_engine(operation, *[hankel(6)] * (1 + (operation in ("matmul", "solve"))), progress=True)
    assert min(steps) >= 0 and 0.9 < sum(steps) < 1.001
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_tasks_run_on_threads_of_this_process_under_any_backend(computed, monkeypatch, backend):
    counts, run = [], Threads.run
    monkeypatch.setattr(Threads, "run", lambda self, *given: counts.append(given[1]) or run(self, *given))
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert len(on_engine("det", hankel(10))[0]) == 121_727
    assert computed and max(counts) >= min(os.cpu_count(), 2)


def test_jobs_of_several_user_threads_do_not_meet():
    matrix = hankel(8)
    found = joblib.Parallel(4, backend="threading")(
        joblib.delayed(on_engine)("det", matrix) for _ in range(8)
    )
    assert found == [on_flint("det", matrix)] * 8


@posix
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_job_after_a_few_tasks(heeding_ctrl_c, computed, monkeypatch, n_jobs):
    def compute(self, part, space):
        if part.seconds > 0.01 and not sent:
            sent.append(len(computed))
            os.kill(os.getpid(), signal.SIGINT)
        original(self, part, space)

    sent, original = [], levels.Level.compute
    monkeypatch.setattr(levels.Level, "compute", compute)
    with pytest.raises(KeyboardInterrupt):
        on_engine("det", hankel(12), n_jobs=n_jobs)
    assert len(computed) < sent[0] + 10
    assert on_engine("det", hankel(6)) == on_flint("det", hankel(6))


@pytest.mark.parametrize("operation", ["det", "adjugate", "charpoly", "solve", "matmul"])
def test_a_stopped_job_resumes_where_it_was(tmp_path, computed, short_tasks, operation):
    matrices = [hankel(6 if operation == "det" else 5)] * (1 + (operation in ("matmul", "solve")))
    expected = on_flint(operation, *matrices)
    assert on_engine(operation, *matrices, checkpoint=tmp_path / "whole", n_jobs=1) == expected
    total = len(computed)
    computed.clear()
    computed.stop_at = 2 * total // 3
    with pytest.raises(Stop):
        on_engine(operation, *matrices, checkpoint=tmp_path, n_jobs=1)
    computed.stop_at = None
    for _ in range(2):
        assert on_engine(operation, *matrices, checkpoint=tmp_path, n_jobs=3) == expected
        assert len(computed) == total


def test_the_terms_of_spent_levels_are_deleted(tmp_path, computed, short_tasks):
    on_engine("det", hankel(7), checkpoint=tmp_path)
    assert len(computed) < len(pieces(tmp_path)) < 1.3 * len(computed)


def test_any_piece_may_be_lost_or_damaged(tmp_path, caplog):
    expected = on_engine("det", hankel(5), checkpoint=tmp_path)
    assert expected == on_flint("det", hankel(5))
    for piece in pieces(tmp_path):
        piece.unlink(missing_ok=True)
        assert on_engine("det", hankel(5), checkpoint=tmp_path) == expected
    for piece in pieces(tmp_path):
        piece.write_bytes(piece.read_bytes()[:-3])
    with caplog.at_level(logging.WARNING, "polymatrix"):
        assert on_engine("det", hankel(5), checkpoint=tmp_path) == expected
    assert "is damaged" in caplog.text


@pytest.mark.parametrize("key", [-1, 2**61])
def test_keys_out_of_order_under_a_valid_checksum_are_computed_again(tmp_path, key):
    expected = on_engine("det", hankel(5), checkpoint=tmp_path)
    piece = max(pieces(tmp_path), key=os.path.getsize)
    header, data = piece.read_bytes()[:36], struct.pack("<q", key) + piece.read_bytes()[48:]
    piece.write_bytes(header + struct.pack("<I", zlib.crc32(data)) + data)
    assert on_engine("det", hankel(5), checkpoint=tmp_path) == expected


def test_jobs_whose_levels_have_the_same_sizes_share_a_folder(tmp_path):
    matrix = generic(4)
    for operand in (matrix, matrix.T, -matrix):
        for operation in ("det", "adjugate", "inverse", "charpoly"):
            assert on_engine(operation, operand, checkpoint=tmp_path) == on_flint(operation, operand)


def test_a_stored_checkpoint_of_version_1_is_used(tmp_path, computed):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    matrix = pm.PolyMatrix([["x + 2^70*y", "3*z - 1"], ["y^2 - z", "x*y + 5"]])
    assert on_engine("matmul", matrix, matrix, checkpoint=tmp_path) == on_flint("matmul", matrix, matrix)
    assert not computed


KILLED = """
import os, signal, sys
from polymatrix.direct.sparse import saving
from tests.direct.sparse.engines import hankel
save, saved = saving.Archive.save, []
def dying(self, part):
    save(self, part)
    saved.append(1)
    if len(saved) == 8:
        os.kill(os.getpid(), signal.SIGKILL)
saving.Archive.save = dying
hankel(10).det(checkpoint=sys.argv[1], n_jobs=2)
"""


@posix
def test_a_killed_process_leaves_work_that_the_same_call_takes_up(tmp_path, caplog):
    engine.load_kernels()
    killed = subprocess.run(
        [sys.executable, "-c", KILLED, tmp_path], cwd=Path(__file__).parents[3], check=False
    )
    assert killed.returncode == -signal.SIGKILL
    with caplog.at_level(logging.INFO, "polymatrix"):
        resumed = hankel(10).det(checkpoint=tmp_path, n_jobs=1)._table.terms_form
    assert caplog.text.count("resuming with") >= 6
    fresh = hankel(10).det()._table.terms_form
    assert (resumed.exponents == fresh.exponents).all() and (resumed.limbs == fresh.limbs).all()
