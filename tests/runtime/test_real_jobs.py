"""The same promises on real operations, through the public interface."""

import os
import struct
import subprocess
import sys
import tracemalloc
import zlib
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import joblib
import pytest

import polymatrix as pm
from polymatrix.errors import JobError
from polymatrix.images import backward
from polymatrix.runtime import scratch
from tests.runtime import toys
from tests.runtime.real import OPERATIONS, A, answers, expected
from tests.support import agrees_with_flint

MATRIX_OPERATIONS = ["det", "charpoly", "adjugate", "matmul", "inverse", "solve"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def pieces(folder):
    return sorted(folder.glob("*/*.piece"))


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
def test_every_backend_gives_the_direct_answers(backend):
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert answers("dft") == answers("crt") == expected()


def test_user_threads_and_user_workers_give_the_direct_answers():
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda method: answers(method, n_jobs=2), ["dft", "crt"] * 4))
    found += joblib.Parallel(2)(joblib.delayed(answers)("dft", n_jobs=n_jobs) for n_jobs in (None, 2))
    assert all(answer == expected() for answer in found)


@pytest.mark.parametrize("method", ["dft", "crt"])
@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_resumes(tmp_path, name, method):
    assert OPERATIONS[name](method=method, n_jobs=1, checkpoint=tmp_path) == expected()[name]
    lost, *kept = pieces(tmp_path)
    lost.unlink()
    identities = [path.stat().st_ino for path in kept]
    assert OPERATIONS[name](method=method, n_jobs=3, checkpoint=tmp_path) == expected()[name]
    assert pieces(tmp_path) == [lost, *kept] and identities == [path.stat().st_ino for path in kept]


def test_jobs_that_differ_slightly_share_a_folder(tmp_path):
    nudged = A + pm.PolyMatrix([[int(i == j == 0) for j in range(5)] for i in range(5)])
    for matrix in (A, A.T, nudged):
        for operation in (matrix.det, matrix.adjugate):
            assert operation(method="dft", checkpoint=tmp_path) == operation(method="direct")


@pytest.mark.parametrize("name", MATRIX_OPERATIONS)
def test_one_wrong_residue_under_a_valid_checksum_is_caught(tmp_path, name):
    OPERATIONS[name](method="dft", checkpoint=tmp_path)
    piece = pieces(tmp_path)[0]
    header, data = piece.read_bytes()[:36], bytearray(piece.read_bytes()[40:])
    data[:4] = bytes(4) if any(data[:4]) else next(data[i : i + 4] for i in range(0, 999, 4) if data[i + 1])
    piece.write_bytes(header + struct.pack("<I", zlib.crc32(data)) + data)
    with pytest.raises(JobError, match=r"failed its check.*checkpoint has been emptied"):
        OPERATIONS[name](method="dft", checkpoint=tmp_path)
    assert OPERATIONS[name](method="dft", checkpoint=tmp_path) == expected()[name]


def test_one_residue_corrupted_in_memory_is_caught_in_a_plain_job(monkeypatch):
    def corrupt_then_interpolate(workers, seconds, values, *rest):
        values[-1, 7, 0] += 1
        interpolate(workers, seconds, values, *rest)

    interpolate = backward.interpolate
    monkeypatch.setattr(backward, "interpolate", corrupt_then_interpolate)
    with pytest.raises(JobError, match="the det failed its check"):
        pm.PolyMatrix.random(96, 96, "x", degree=2, bits=8, seed=1).det(method="dft", n_jobs=1)


@posix
@pytest.mark.parametrize("method", ["auto", "dft"])
def test_the_command_resumes_after_kill_9_on_other_workers(tmp_path, method):
    size, folder = {"auto": 150, "dft": 110}[method], tmp_path / "saved"
    matrix = pm.PolyMatrix.random(size, size, "x", degree=2, bits=8, seed=2)
    pm.write(matrix, tmp_path / "matrix.txt")
    words = ["det", tmp_path / "matrix.txt", "--method", method, "--checkpoint", folder]
    command = [sys.executable, "-m", "polymatrix", *words]
    with subprocess.Popen([*command, "-j", "1"], cwd=toys.ROOT, stdout=subprocess.DEVNULL) as process:
        toys.wait_until(lambda: pieces(folder), 300)
        process.kill()
    kept = {path: path.stat().st_ino for path in pieces(folder)}
    again = subprocess.run([*command, "-j", "2"], cwd=toys.ROOT, capture_output=True, text=True, check=True)
    assert again.stderr == "" and agrees_with_flint("det", pm.Polynomial(again.stdout.strip()), matrix)
    assert len(list(folder.iterdir())) == 1 and all(path.stat().st_ino == kept[path] for path in kept)


@posix
def test_a_loky_worker_killed_in_a_real_job(tmp_path, caplog):
    import psutil

    def kill_a_worker():
        toys.wait_until(lambda: pieces(tmp_path), 300)
        next(child for child in psutil.Process().children() if "LokyProcess" in str(child.cmdline())).kill()

    matrix = pm.PolyMatrix.random(110, 110, "x", degree=2, bits=8, seed=2)
    with ThreadPoolExecutor(1) as pool, joblib.parallel_config(backend="loky", n_jobs=2):
        pool.submit(kill_a_worker)
        result = matrix.det(method="dft", checkpoint=tmp_path)
    assert "a worker was lost" in caplog.text and agrees_with_flint("det", result, matrix)


@pytest.mark.parametrize(
    ("operation", "size", "variables", "degree"),
    [("det", 16, "x", 255), ("adjugate", 40, "x", 1), ("charpoly", 10, "x y z", 2), ("matmul", 48, "x", 63)],
)
def test_the_least_limit_that_is_accepted_is_honoured(operation, size, variables, degree):
    matrix = pm.PolyMatrix.random(size, size, variables.split(), degree=degree, bits=8, seed=3)
    operands = [matrix] * (1 + (operation == "matmul"))
    run, limit = partial(getattr(pm.PolyMatrix, operation), *operands, method="dft"), 1e5
    while True:
        try:
            bound = run(max_memory=limit)
            break
        except pm.TooLargeError:
            limit *= 1.1
    scratch._idle.clear()
    tracemalloc.start()
    try:
        run(max_memory=limit, n_jobs=4)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak <= limit and limit > 1e5 and bound == run()


def test_a_refused_job_does_nothing(tmp_path):
    with pytest.raises(pm.TooLargeError, match="the limit is 1 kB"):
        A.adjugate(method="dft", max_memory="1kB", checkpoint=tmp_path / "saved")
    assert not (tmp_path / "saved").exists()


@pytest.mark.parametrize("method", ["direct", "dft", "crt"])
@pytest.mark.parametrize("name", MATRIX_OPERATIONS)
def test_every_operation_draws_a_bar_when_asked_and_none_in_a_pipe(capsys, name, method):
    OPERATIONS[name](method=method)
    assert capsys.readouterr() == ("", "")
    OPERATIONS[name](method=method, progress=True)
    out, err = capsys.readouterr()
    assert out == "" and "100%" in err
