"""A real Dask scheduler and two workers, on loopback."""

import json
import subprocess
import threading
import time
from contextlib import closing, contextmanager

import pytest
from helpers import RANDOM_TWO, children, linux_only, start, wait_for

from igdoe.parallel.cluster import Cluster
from igdoe.study.rows import read_rows
from sandbox import Sandbox, SandboxError

pytestmark = linux_only
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """Yields the address, and a block within which a busy worker is killed."""
    from distributed import Client

    file = tmp_path / "scheduler.json"
    common = [*LOCAL, "--scheduler-file", file]
    processes = [start("-m", "dask", "scheduler", *common, "--port", 0, **QUIET)]
    options = ["--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
    (tmp_path / "random.py").write_text("raise SystemExit('this is not the module random')")
    worker = ["-P", "-m", "dask", "worker", *common, *options]  # as the command `dask` starts
    processes += [start(*worker, cwd=tmp_path, **QUIET) for _ in range(2)]

    @contextmanager
    def one_worker_killed():
        victim = processes[1]
        killer = threading.Thread(
            target=lambda: wait_for(lambda: children(victim.pid)) and victim.kill()
        )
        killer.start()
        yield
        killer.join()
        assert victim.wait(5) == -9

    try:
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=30)
        yield address, one_worker_killed
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_benchmark_gives_the_local_results(cluster, igdoe_cli, tmp_path):
    address, one_worker_killed = cluster
    command = ["bench", "ta021", "ta051", "--algorithms", "ig-doe", "--seeds", 3]
    command += ["--max-iterations", 20, "--out"]
    local = igdoe_cli(*command, tmp_path / "local.csv")
    with one_worker_killed():
        assert igdoe_cli(*command, tmp_path / "dask.csv", "--scheduler", address)[:2] == local[:2]
    found = [
        {r.key: r.sequence for r in read_rows(tmp_path / f)} for f in ("local.csv", "dask.csv")
    ]
    assert found[0] == found[1]
    assert len(found[0]) == 6


def test_coeval_gives_the_local_scores(cluster, box):
    address, one_worker_killed = cluster
    arguments = (["table1", "import os\n"], (), ["ta021", "ta051"])
    with Sandbox(scheduler=address) as remote, one_worker_killed():
        scores = remote.evaluate(*arguments, runs=3, max_iterations=20)
    assert scores == box.evaluate(*arguments, runs=3, max_iterations=20)
    assert [score.valid for score in scores] == [True] * 4 + [False]


def test_a_failed_task_is_an_outcome_and_a_cancelled_one_is_withdrawn(cluster):
    from distributed import Client

    address, _ = cluster
    with closing(Cluster(address)) as connection, Client(address) as observer:
        outcomes = dict(connection.run(int, ["1", "one", "3"]))
        assert (outcomes["1"], type(outcomes["one"]), outcomes["3"]) == (1, ValueError, 3)

        def busy():
            return any(observer.processing().values())

        assert list(connection.run(time.sleep, [600], cancelled=busy)) == []
        wait_for(lambda: not busy())


@pytest.mark.parametrize("command", ["igdoe bench ta001", "sandbox evaluate table1.py"])
def test_with_no_worker_it_says_what_it_waits_for(tmp_path, command):
    file = tmp_path / "scheduler.json"
    (tmp_path / "table1.py").write_text(RANDOM_TWO)
    processes = [
        start("-m", "dask", "scheduler", *LOCAL, "--scheduler-file", file, "--port", 0, **QUIET)
    ]
    try:
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        processes.append(start("-m", *command.split(), "--scheduler", address, cwd=tmp_path))
        watchdog = threading.Timer(30, processes[1].kill)
        watchdog.start()
        said = next(line for line in processes[1].stderr if "Dask" in line)
        watchdog.cancel()
        assert said == f"No Dask worker is connected; waiting. Start one: dask worker {address}\n"
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize("with_worker", [False, True])
def test_a_lost_scheduler_gives_one_plain_error(tmp_path, with_worker):
    """Without a worker the commands are still waiting to start. With one, their runs are on."""
    file = tmp_path / "scheduler.json"
    scheduler = start(
        "-m", "dask", "scheduler", *LOCAL, "--scheduler-file", file, "--port", 0, **QUIET
    )
    processes = [scheduler]
    try:
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        commands = [
            start("-m", *command.split(), "--time-limit", 500, "--scheduler", address, cwd=tmp_path)
            for command in (
                "igdoe bench ta051 --algorithms ig --seeds 1",
                "sandbox solve ta051 --operators table1",
            )
        ]
        processes += commands
        for command in commands:
            assert any("No Dask worker" in line for line in command.stderr)
        if with_worker:
            options = ["--nthreads", 2, "--no-nanny", "--local-directory", tmp_path]
            processes.append(start("-m", "dask", "worker", address, *LOCAL, *options, **QUIET))
            wait_for(lambda: len(children(processes[-1].pid)) >= 2, 60)
        scheduler.kill()
        for command in commands:
            assert command.wait(60) == 2
            said = command.stderr.read()
            assert f"error: lost the connection to the Dask scheduler at {address}" in said
            assert "Traceback" not in said, said
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_scheduler_that_was_shut_down_is_an_error_of_the_sandbox(cluster):
    from distributed import Client

    address, _ = cluster
    with Sandbox(scheduler=address) as remote:
        with Client(address) as other:
            other.shutdown()
        with pytest.raises(SandboxError, match="lost the connection"):
            remote.check(RANDOM_TWO)


def test_a_message_to_a_lost_scheduler_logs_no_traceback(cluster):
    """The connection breaks while Dask is sending. In the test above, that happens only by luck."""
    program = f"""
import time
from igdoe.parallel.cluster import Cluster
sender = Cluster({cluster[0]!r})._client.scheduler_comm
sender.comm.stream, sender.comm.closed = None, lambda: False  # as if the loss were not yet known
sender.send({{"op": "heartbeat-client"}})
while not sender.stopped.is_set():
    time.sleep(0.01)
print("the message was lost")
"""
    printed, said = start("-c", program).communicate(timeout=60)
    assert printed == "the message was lost\n"
    assert "Traceback" not in said, said
