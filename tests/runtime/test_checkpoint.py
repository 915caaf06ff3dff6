"""Saving and resuming, on toy stages."""

import os
import shutil
from pathlib import Path

import joblib
import numpy as np
import pytest

from polymatrix.errors import JobError
from polymatrix.runtime.checkpoint import Checkpoint
from polymatrix.runtime.tasks import Task
from tests.runtime import toys
from tests.runtime.toys import ROWS, Script, is_right

SAMPLE = Path(__file__).parent / "checkpoint-v1"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

JOB = """
from tests.runtime import toys
print(toys.is_right(toys.run(toys.Script(sys.argv[1], pause=0.03), n_jobs=2, checkpoint=sys.argv[2])[0]))
"""


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "saved" / "here"


def pieces(folder):
    return sorted(folder.glob("*/*.piece"))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("backend", ["threading", "multiprocessing"])
def test_a_finished_job_is_not_computed_again_on_any_number_of_workers(tmp_path, folder, backend):
    script = Script(tmp_path)
    with joblib.parallel_config(backend=backend):
        _, first = toys.run(script, n_jobs=2, checkpoint=folder)
    assert len(script.rows()) == ROWS and not first.must_verify
    table, second = toys.run(script, n_jobs=1, checkpoint=folder)
    assert is_right(table) and script.rows() == [] and second.must_verify
    assert first.splitting == second.splitting


@posix
@pytest.mark.parametrize("saved", [1, 7])
def test_resuming_after_kill_9(tmp_path, folder, saved):
    script = Script(tmp_path)
    with toys.program(JOB, tmp_path, folder) as process:
        toys.wait_until(lambda: len(pieces(folder)) >= saved)
        process.kill()
    script.rows()
    kept = len(pieces(folder))
    assert is_right(toys.run(script, n_jobs=3, checkpoint=folder)[0])
    assert len(script.rows()) == ROWS - kept


def test_every_kind_of_damage_is_computed_again(tmp_path, folder, caplog):
    script = Script(tmp_path)
    toys.run(script, checkpoint=folder)
    script.rows()
    sound, paths = contents(folder), pieces(folder)

    def flip(position):
        return lambda data: data[:position] + bytes([data[position] ^ 1]) + data[position + 1 :]

    damages = [flip(position) for position in (0, 8, 12, 28, 36, 200)]
    damages += [lambda data: b"", lambda data: data[:-1], lambda data: data + b"\0"]
    damages += [lambda data: paths[-1].read_bytes()]
    for path, damage in zip(paths, damages):
        path.write_bytes(damage(path.read_bytes()))
    assert is_right(toys.run(script, checkpoint=folder)[0])
    assert len(script.rows()) == caplog.text.count("is damaged") == len(damages)
    assert contents(folder) == sound


def test_work_of_another_job_is_never_used_even_in_its_folder(tmp_path, folder):
    toys.run(Script(tmp_path, 3), checkpoint=folder)
    (first,) = folder.iterdir()
    assert is_right(toys.run(Script(tmp_path, 5), checkpoint=folder)[0], 5)
    (second,) = set(folder.iterdir()) - {first}
    shutil.rmtree(second)
    shutil.copytree(first, second)
    table, workers = toys.run(Script(tmp_path, 5), checkpoint=folder)
    assert is_right(table, 5) and not workers.must_verify


def test_only_our_own_files_are_removed(tmp_path, folder):
    script = Script(tmp_path)
    toys.run(script, checkpoint=folder)
    piece = pieces(folder)[0]
    foreign = [folder / piece.name, *(piece.with_name(name) for name in ("a.piece", "a.partial", "notes"))]
    for path in foreign:
        path.write_text("mine")
    leftover = piece.with_name(f"{piece.name}.{'0' * 16}.partial")
    leftover.write_bytes(b"torn")
    workers = toys.run(script, checkpoint=folder)[1]
    assert not leftover.exists() and workers.discard_checkpoint()
    assert contents(folder) == {path.relative_to(folder): b"mine" for path in foreign}


def test_two_processes_share_a_folder(tmp_path, folder):
    with toys.program(JOB, tmp_path, folder) as one, toys.program(JOB, tmp_path, folder) as other:
        assert one.communicate(timeout=60) == other.communicate(timeout=60) == ("True\n", "")
    toys.run(Script(tmp_path), checkpoint=tmp_path / "alone")
    assert contents(folder) == contents(tmp_path / "alone")


@posix
def test_a_write_that_fails_halfway_keeps_what_was_saved(tmp_path, folder):
    script = Script(tmp_path)
    toys.run(script, checkpoint=folder)
    for path in pieces(folder)[5:]:
        path.unlink()
    script.rows()
    saved = contents(folder)
    # To the writer, a limit on the size of files is a disk that fills within a piece.
    source = "import joblib, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))" + JOB
    with toys.program(source, tmp_path, folder) as process:
        message = process.communicate(timeout=60)[1].splitlines()[-1]
    assert f"JobError: cannot write to the checkpoint folder '{folder}': File too large" in message
    assert contents(folder) == saved
    script.rows()
    assert is_right(toys.run(script, checkpoint=folder)[0]) and len(script.rows()) == ROWS - 5


def test_a_file_in_place_of_the_folder_is_refused_before_any_work(tmp_path):
    script, path = Script(tmp_path), tmp_path / "file"
    path.write_text("mine")
    with pytest.raises(JobError, match="cannot write to the checkpoint folder"):
        toys.run(script, checkpoint=path)
    assert path.read_text() == "mine" and script.rows() == []


def test_unlike_fingerprints_get_unlike_folders(tmp_path):
    zeros = np.zeros(4, np.int64)
    prints = [["ab"], ["a", "b"], [("a", "b")], [1], [1.0], ["1"], [None], [10**5000], [slice(0, 2)]]
    prints += [[zeros], [zeros.reshape(2, 2)], [zeros.view(np.float64)], [zeros + 1], [zeros[:0]]]
    for fingerprint in [*prints, [np.int32(1)], [np.zeros(8, ">i8")[::2]]]:
        Checkpoint(tmp_path, fingerprint)
    assert len(list(tmp_path.iterdir())) == len(prints)
    with pytest.raises(TypeError, match="fingerprint"):
        Checkpoint(tmp_path, [object()])


def test_a_task_that_overwrites_its_source_is_found_by_the_source_it_had(tmp_path):
    stage, view = Checkpoint(tmp_path, ["job"]).stage("square"), np.arange(8)[::2]
    task = Task((), view, view, 0.0)
    assert not stage.restore(task)
    view **= 2
    stage.save(task)
    assert not stage.restore(task)
    view[:] = [0, 2, 4, 6]
    assert stage.restore(task) and view.tolist() == [0, 4, 16, 36]


def test_the_stored_sample_of_version_1_resumes(tmp_path, folder):
    shutil.copytree(SAMPLE, folder)
    script = Script(tmp_path)
    assert is_right(toys.run(script, checkpoint=folder)[0]) and len(script.rows()) == ROWS - 2
    assert contents(SAMPLE).items() <= contents(folder).items()


def test_a_piece_that_another_process_has_open_is_no_fault(tmp_path, monkeypatch):
    def replace_as_on_windows(partial, path):
        path.write_bytes(partial.read_bytes())
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "replace", replace_as_on_windows)
    assert is_right(toys.run(Script(tmp_path), checkpoint=tmp_path)[0])
    assert [path.suffix for path in tmp_path.glob("polymatrix-*/*")] == [".piece"] * ROWS
