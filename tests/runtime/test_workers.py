"""Threads and local processes: where tasks run, and what a fault costs."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from joblib.parallel import ParallelBackendBase

from polymatrix.errors import JobError
from polymatrix.runtime.batches import ATTEMPTS, BATCHES_PER_WORKER, LONGEST_BATCH, grouped
from polymatrix.runtime.options import Options
from polymatrix.runtime.placement import place
from polymatrix.runtime.workers import Task, Workers
from tests.runtime import toys
from tests.runtime.toys import ROWS, Script, is_right

PROCESS_BACKENDS = ["loky", "multiprocessing"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


@pytest.mark.parametrize("n_jobs", [1, 2, 5])
def test_threads_do_each_task_once(tmp_path, n_jobs):
    script = Script(tmp_path, pause=0.002)
    table, workers = toys.run(script, n_jobs=n_jobs)
    assert is_right(table) and workers.count == workers.splitting == n_jobs and not workers.must_verify
    assert len(script.threads()) <= n_jobs
    assert script.rows() == list(range(ROWS))


@pytest.mark.parametrize(("seconds", "caller_works"), [(0.01, True), (5.0, False)])
def test_tasks_really_run_at_once(seconds, caller_works):
    barrier, threads = threading.Barrier(3, timeout=30), set()

    def meet(shared, arguments, source, target):
        threads.add(threading.get_ident())
        barrier.wait()

    with Workers(Options(n_jobs=3), "toy", 1.0) as workers:
        workers.run("meet", meet, None, [Task((), None, np.zeros(1), seconds)] * 3)
    assert len(threads) == 3 and (threading.get_ident() in threads) == caller_works


def test_limit_caps_the_workers_and_not_the_splitting(tmp_path):
    script, table = Script(tmp_path, pause=0.002), np.zeros((ROWS, toys.WIDTH), np.int64)
    with Workers(Options(n_jobs=4), "toy", 1.0) as workers:
        workers.limit(1)
        workers.run("rows", toys.fill_row, script, [Task((i,), None, table[i], 0.01) for i in range(ROWS)])
        workers.run("nothing", toys.fill_row, script, [])
    assert workers.splitting == 4 and script.threads() == {threading.get_ident()}


def test_idle_threads_keep_no_array_alive(tmp_path):
    table = weakref.ref(toys.run(Script(tmp_path, pause=0.002), n_jobs=2)[0])
    toys.wait_until(lambda: gc.collect() >= 0 and table() is None, 10)


def test_the_count_follows_the_keyword_then_the_config_then_the_size():
    cores = joblib.cpu_count()
    assert [place(None, seconds).workers for seconds in (1e-4, 100.0)] == [1, cores]
    assert [place(n, 1e-6).workers for n in (3, -1, -1000)] == [3, cores, 1]
    for config in ({}, {"prefer": "threads"}, {"backend": "threading"}, {"require": "sharedmem"}):
        with joblib.parallel_config(n_jobs=3, **config):
            assert place(None, 1e-6)[:2] == ("threads", 3) and place(5, 1.0).workers == 5
    with joblib.parallel_config(backend="loky"):
        assert place(None, 1.0).workers == cores and place(2, 1.0).kind == "processes"
        assert place(1, 1.0)[:2] == ("threads", 1)
    with joblib.parallel_config(backend="sequential"):
        assert place(None, 100.0).workers == 1


def test_joblib_is_imported_once_it_pays():
    source = (
        "import os; os.cpu_count = lambda: 2\n"
        "from polymatrix.runtime.workers import Workers\nfrom polymatrix.runtime.options import DEFAULTS\n"
        "for jobs, seconds in (1000, 1e-4), (3, 0.01), (100, 0.01):\n"
        "    for _ in range(jobs):\n"
        "        with Workers(DEFAULTS, 'toy', seconds): pass\n"
        "    print('joblib' in sys.modules, 'tqdm' in sys.modules)"
    )
    assert toys.output(source).splitlines() == ["False False", "False False", "True False"]


@pytest.mark.parametrize("backend", PROCESS_BACKENDS)
def test_processes_get_the_input_once_and_leave_no_file(tmp_path, backend):
    (scratch := tmp_path / "scratch").mkdir()
    script = Script(tmp_path, pause=0.01)
    with joblib.parallel_config(backend=backend, n_jobs=2, temp_folder=str(scratch), max_nbytes=0):
        assert is_right(toys.run(script)[0])
    arrivals = script.notes("arrivals")
    assert 1 <= len(arrivals) == len(set(arrivals)) <= 2 and os.getpid() not in script.processes()
    assert script.rows() == list(range(ROWS)) and not list(scratch.rglob("*.pkl"))


@pytest.mark.filterwarnings("ignore:Exception ignored")  # joblib's pool, when it fails half made.
@pytest.mark.parametrize("name", ["file/below", "é"])
def test_an_unusable_temporary_folder_is_named(tmp_path, name):
    (tmp_path / "file").touch()
    config = joblib.parallel_config(
        "multiprocessing", n_jobs=2, temp_folder=str(tmp_path / name), max_nbytes=0
    )
    with config, pytest.raises(JobError, match="TMPDIR"):
        toys.run(Script(tmp_path))


class ForeignBackend(ParallelBackendBase):
    """The least that joblib asks of a backend."""

    supports_retrieve_callback = True

    def effective_n_jobs(self, n_jobs):
        return 2

    def submit(self, func, callback=None):
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(func)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future):
        return future.result()


@pytest.mark.parametrize("streams", [True, False])
def test_a_backend_from_another_package_is_used(tmp_path, monkeypatch, streams):
    script = Script(tmp_path)
    monkeypatch.setattr(ForeignBackend, "supports_return_generator", streams)
    with joblib.parallel_config(backend=ForeignBackend(nesting_level=0)):
        assert is_right(toys.run(script, checkpoint=tmp_path)[0])
    assert threading.get_ident() not in script.threads() and len(list(tmp_path.glob("*/*.piece"))) == ROWS


@pytest.mark.parametrize("backend", ["threading", *PROCESS_BACKENDS])
def test_an_error_in_a_task_reaches_the_caller(tmp_path, backend):
    with joblib.parallel_config(backend=backend, n_jobs=2):
        with pytest.raises(OverflowError, match="row 5"):
            toys.run(Script(tmp_path, faults={5: "raise"}), seconds=1.0)
        assert is_right(toys.run(Script(tmp_path))[0])


@posix
@pytest.mark.parametrize("backend", PROCESS_BACKENDS)
def test_a_killed_worker_costs_only_unfinished_tasks(tmp_path, caplog, backend):
    script = Script(tmp_path, pause=0.01, faults={8: "kill once"})
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert is_right(toys.run(script)[0])
    rows = script.rows()
    assert rows.count(8) == 2 and len(rows) <= ROWS + 2 * BATCHES_PER_WORKER
    assert "a worker was lost" in caplog.text


@posix
@pytest.mark.parametrize("backend", PROCESS_BACKENDS)
def test_a_task_that_keeps_killing_its_workers_ends_the_job(tmp_path, backend):
    script = Script(tmp_path, faults={0: "kill"})
    with joblib.parallel_config(backend=backend, n_jobs=2), pytest.raises(JobError, match="keeps killing"):
        toys.run(script)
    assert len(script.notes("kills")) == ATTEMPTS
    assert all(map(toys.is_dead, script.processes()))


@posix
def test_an_idle_multiprocessing_worker_killed_with_the_queue_lock_causes_no_hang(tmp_path):
    script, row = Script(tmp_path), np.zeros(toys.WIDTH, np.int64)
    config, others = (
        joblib.parallel_config("multiprocessing", n_jobs=2),
        set(multiprocessing.active_children()),
    )
    with config, Workers(Options(), "toy", 1.0) as workers:
        workers.run("first", toys.fill_row, script, [Task((0,), None, row, 0.1)])
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        workers.run("second", toys.fill_row, script, [Task((1,), None, row, 0.1)])
    assert row[0] == 3 * toys.WIDTH


INTERRUPTED = """
import joblib, threading
from tests.runtime import toys
folder, backend, n_jobs, pause = sys.argv[1], sys.argv[2], int(sys.argv[3]), float(sys.argv[4])
with joblib.parallel_config(backend=backend, n_jobs=n_jobs):
    try:
        toys.run(toys.Script(folder, pause=pause), seconds=pause)
    except KeyboardInterrupt:
        print("interrupted", flush=True)
    if pause < 1:
        toys.wait_until(lambda: threading.active_count() == 1)
    input()
    print(toys.is_right(toys.run(toys.Script(folder))[0]))
"""


@posix
@pytest.mark.parametrize(
    ("backend", "n_jobs", "pause"),
    [("threading", 2, 0.25), ("threading", 1, 600), ("loky", 2, 600), ("multiprocessing", 2, 600)],
)
def test_ctrl_c_stops_the_job_and_its_workers(tmp_path, backend, n_jobs, pause):
    script = Script(tmp_path)
    with toys.program(INTERRUPTED, tmp_path, backend, n_jobs, pause, stdin=-1) as process:
        toys.wait_until(lambda: len(script.notes("tasks")) >= n_jobs)
        process.send_signal(signal.SIGINT)
        assert process.stdout.readline() == "interrupted\n"
        assert all(map(toys.is_dead, script.processes() - {process.pid}))
        assert len(script.rows()) < ROWS
        assert process.communicate("\n", timeout=60) == ("True\n", "")


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_several_user_threads_at_once(tmp_path, backend):
    def job(factor):
        with joblib.parallel_config(backend=backend, n_jobs=2):
            return is_right(toys.run(Script(tmp_path, factor, pause=0.001))[0], factor)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(job, range(1, 13)))


@pytest.mark.parametrize("backend", ["threading", *PROCESS_BACKENDS])
def test_inside_the_users_own_worker(tmp_path, backend):
    # The parent's threads do not survive a fork, and long tasks would wait for them.
    toys.run(Script(tmp_path), n_jobs=3)
    calls = [joblib.delayed(toys.run)(Script(tmp_path), 1.0, n_jobs=n_jobs) for n_jobs in (None, 2)]
    results = joblib.Parallel(2, backend=backend, timeout=60)(calls)
    assert [(is_right(table), workers.count) for table, workers in results] == [(True, 1), (True, 2)]


def test_stages_are_logged(tmp_path, caplog):
    with caplog.at_level(logging.DEBUG, "polymatrix"):
        toys.run(Script(tmp_path), n_jobs=2)
    assert "threads: 2" in caplog.messages[0]
    assert [message.split(" in ")[0] for message in caplog.messages[1:]] == [
        "toy: rows: 12 tasks",
        "toy: sums: 2 tasks",
    ]


def test_many_workers_get_longer_batches_unless_they_are_bulky():
    tasks = [Task((index,), None, np.zeros(1), 0.1) for index in range(50_000)]
    batches = list(grouped(tasks, 256))
    assert [task.arguments for batch in batches for task in batch] == [task.arguments for task in tasks]
    assert 10 < len(batches[0]) <= LONGEST_BATCH / 0.1 and len(batches[-1]) == 1
    assert len(next(grouped(tasks, 2))) == 1
    assert len(next(grouped([Task((), None, np.zeros(10**6), 0.1)] * 50_000, 256))) == 1
