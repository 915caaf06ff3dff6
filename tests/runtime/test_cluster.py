"""A real scheduler and worker processes on loopback."""

import logging
import os
import signal
import socket
import subprocess
import sys
import threading

import joblib
import pytest

import polymatrix as pm
from benchmarks.loopback import kill_tree, loopback_cluster
from polymatrix.errors import ArgumentError, JobError
from polymatrix.runtime.cluster import connect
from tests.runtime import real, toys
from tests.runtime.toys import ROWS, Script, is_right

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def impatient():
    return dask.config.set({"distributed.comm.timeouts.connect": "2s"})


@pytest.fixture(scope="module")
def cluster():
    with loopback_cluster() as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster.address) as client:
        client.wait_for_workers(2, timeout=90)
        with joblib.parallel_config(backend="dask"):
            yield client


def once(condition, action):
    def wait_and_act():
        toys.wait_until(condition)
        action()

    threading.Thread(target=wait_and_act, daemon=True).start()


def once_started(script, action, tasks=3):
    once(lambda: len(script.notes("tasks")) >= tasks, action)


def is_empty(client):
    return not any(client.has_what().values()) and not any(client.processing().values())


def test_the_input_reaches_each_worker_once(client, tmp_path):
    script = Script(tmp_path, pause=0.05)
    table, workers = toys.run(script)
    assert is_right(table) and workers.count == 2 and workers.must_verify
    assert len(script.processes()) == 2 and os.getpid() not in script.processes()
    assert sorted(script.notes("arrivals")) == sorted((pid,) for pid in script.processes())
    assert script.rows() == list(range(ROWS))
    toys.wait_until(lambda: is_empty(client))


def test_every_operation_runs_wholly_on_the_workers_and_is_checked(client, caplog):
    with caplog.at_level(logging.DEBUG, "polymatrix"):
        assert real.answers("dft") == real.answers("crt") == real.expected()
    assert {message.split(":")[0] for message in caplog.messages if "batches carry" in message} == {
        "images",
        "interpolation",
        "CRT",
    }
    assert (
        caplog.text.count("passed its check") == caplog.text.count("cluster: 2") >= 2 * len(real.OPERATIONS)
    )


def test_the_command_takes_a_scheduler(cluster, client):
    command = [sys.executable, "-m", "polymatrix", "det", "-", "--method=dft", "--scheduler", cluster.address]
    with distributed.get_task_stream(client) as stream:
        done = subprocess.run(command, cwd=toys.ROOT, input=str(real.A), capture_output=True, text=True)
    assert done.stderr == "" and pm.Polynomial(done.stdout.strip()) == real.expected()["det"]
    assert any("polymatrix-images" in task["key"] for task in stream.data)


def test_an_error_in_a_task_reaches_the_caller(client, tmp_path):
    with pytest.raises(OverflowError, match="row 5"):
        toys.run(Script(tmp_path, faults={5: "raise"}))


def test_inside_the_users_own_dask_tasks(client, tmp_path):
    results = joblib.Parallel()(joblib.delayed(toys.run)(Script(tmp_path)) for _ in range(3))
    assert [(is_right(table), workers.count) for table, workers in results] == [(True, 1)] * 3


def test_ctrl_c_withdraws_the_tasks(heeding_ctrl_c, client, tmp_path):
    script = Script(tmp_path, pause=0.2)
    once_started(script, lambda: os.kill(os.getpid(), signal.SIGINT), tasks=1)
    with pytest.raises(KeyboardInterrupt):
        toys.run(script)
    toys.wait_until(lambda: is_empty(client))
    assert len(script.rows()) < ROWS and is_right(toys.run(Script(tmp_path))[0])


def test_a_killed_worker_costs_only_unfinished_tasks(client, tmp_path):
    script = Script(tmp_path, pause=0.05, faults={8: "kill once"})
    assert is_right(toys.run(script)[0])
    rows = script.rows()
    assert rows.count(8) == 2 and len(rows) <= ROWS + 2


def test_the_input_is_sent_again_when_every_worker_dies(client, tmp_path):
    script, workers = Script(tmp_path, pause=0.1), client.run(os.getpid).values()
    once_started(script, lambda: [os.kill(pid, signal.SIGKILL) for pid in workers], tasks=7)
    assert is_right(toys.run(script)[0])
    assert script.processes() - set(workers) and len(script.rows()) <= ROWS + 4


def test_a_task_that_keeps_killing_its_workers_ends_the_job(client, tmp_path):
    with pytest.raises(JobError, match="keeps killing"):
        toys.run(Script(tmp_path, faults={0: "kill"}))


def test_workers_then_the_scheduler_are_lost(tmp_path):
    script, folder = Script(tmp_path, pause=0.2), tmp_path / "saved"
    with loopback_cluster(1, nanny=False) as cluster:
        with connect(cluster.address), impatient():
            once(lambda: any(folder.glob("*/*.piece")), cluster.scheduler.suspend)
            with pytest.raises(JobError, match="gone or does not answer"):
                toys.run(script, checkpoint=folder)
            cluster.scheduler.resume()
        script.rows()
        with connect(cluster.address), impatient():
            once_started(script, lambda: kill_tree(cluster.workers[0]), tasks=1)
            with pytest.raises(JobError, match="no worker for 2 s"):
                toys.run(script, checkpoint=folder)
        with connect(cluster.address):
            threading.Timer(0.2, cluster.scheduler.kill).start()
            with pytest.raises(JobError, match="gone or does not answer"):
                toys.run(script, checkpoint=folder)
    script.rows()
    assert is_right(toys.run(script, checkpoint=folder)[0]) and len(script.rows()) < ROWS


def test_a_scheduler_killed_in_the_middle_of_a_stage(tmp_path):
    script = Script(tmp_path, faults={2: "stall"})
    with loopback_cluster(1, nanny=False) as cluster, connect(cluster.address):
        once_started(script, cluster.scheduler.kill, tasks=2)
        for _ in range(2):
            with pytest.raises(JobError, match="gone or does not answer"):
                toys.run(script)


def test_connect_names_an_address_that_does_not_answer():
    with socket.socket() as reserved, impatient():
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(JobError, match=address), connect(address):
            pass


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1", "tcp://127.0.0.1:port"])
def test_connect_refuses_a_malformed_address(address):
    with pytest.raises(ArgumentError, match="tcp://HOST:8786"), connect(address):
        pass


def test_connect_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(JobError, match=r"polymatrix\[cluster\]"), connect(""):
        pass
