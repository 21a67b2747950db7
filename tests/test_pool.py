import os
import random
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path

import pytest
from helpers import (
    RANDOM_TWO,
    alive,
    children,
    descendants,
    linux_only,
    run_python,
    start,
    wait_for,
)

from sandbox import Sandbox, SandboxError
from sandbox.isolation import pool

pytestmark = linux_only


def new_children(before):
    return sorted(set(children(os.getpid())) - set(before))


def has_cpu_limit(pid):
    import resource  # Windows lacks it

    with suppress(ProcessLookupError):
        return resource.prlimit(pid, resource.RLIMIT_CPU) != resource.getrlimit(resource.RLIMIT_CPU)


def test_killing_workers_changes_no_score():
    def evaluate():
        return box.evaluate("table1", (), ["ta021", "ta022"], runs=25, max_iterations=10)

    def kill_at_random():
        rng = random.Random(1)
        while not done.wait(rng.uniform(0.05, 0.4)) and len(kills) < 10:
            workers = new_children(before)
            victims = workers + [run for worker in workers for run in children(worker)]
            with suppress(ProcessLookupError, IndexError):
                os.kill(victim := rng.choice(victims), signal.SIGKILL)
                kills.append(victim)

    before, done, kills = children(os.getpid()), threading.Event(), []
    with Sandbox(2) as box:
        calm = evaluate()
        killer = threading.Thread(target=kill_at_random)
        killer.start()
        try:
            assert evaluate() == calm
        finally:
            done.set()
            killer.join()
    assert len(kills) >= 2
    assert all(score.calls == 500 for score in calm)
    assert not new_children(before)


def test_a_silent_worker_is_replaced_alone(monkeypatch):
    monkeypatch.setattr(pool, "_SILENCE_SECONDS", 1)
    before = children(os.getpid())
    with Sandbox(2) as box:
        frozen, other = new_children(before)
        os.kill(frozen, signal.SIGSTOP)
        assert box.check(RANDOM_TWO).valid
        assert (alive(frozen), alive(other)) == (False, True)


def test_workers_inherit_nothing(monkeypatch, tmp_path):
    monkeypatch.setenv("OPENAI_API_KEY", "sk-very-secret")
    before = children(os.getpid())
    with (tmp_path / "open.txt").open("w") as file:
        os.set_inheritable(file.fileno(), True)
        with Sandbox(1):
            worker = Path(f"/proc/{new_children(before)[0]}")
            assert "secret" not in (worker / "environ").read_text()
            assert "OPENBLAS_NUM_THREADS=1" in (worker / "environ").read_text()
            assert sorted(os.listdir(worker / "fd")) == ["0", "1", "2", "3"]
            assert len(os.listdir(worker / "task")) == 1
            assert "sandbox.isolation.worker" in (worker / "cmdline").read_text()


def test_no_worker_outlives_a_killed_parent():
    code = "import sandbox; sandbox.Sandbox(2).solve('ta051', 'table1', time_limit=100)"
    parent = start("-c", code)
    family = wait_for(lambda: len(found := descendants(parent.pid)) == 3 and found)
    parent.kill()
    parent.communicate()
    wait_for(lambda: not any(map(alive, family)))
    assert parent.returncode == -signal.SIGKILL


def test_ctrl_c_ends_a_search_with_its_best_schedule():
    code = "import sandbox; result = sandbox.Sandbox(1).solve('ta051', 'table1', time_limit=500)"
    parent = start("-c", f"{code}; print(result.stop_reason, len(result.sequence))")
    try:
        (worker,) = wait_for(lambda: children(parent.pid))
        # Only a run has a limit on its CPU time. The worker's first child is not a run.
        wait_for(lambda: any(map(has_cpu_limit, children(worker))))
        parent.send_signal(signal.SIGINT)
        assert parent.communicate(timeout=30)[0] == "interrupted 50\n"
    finally:
        parent.kill()


def test_a_script_needs_no_main_guard_and_no_close(tmp_path):
    script = tmp_path / "plain.py"
    script.write_text(f"import sandbox\nprint(sandbox.Sandbox(1).check({RANDOM_TWO!r}).valid)")
    done = run_python(script)
    assert (done.stdout, done.returncode) == ("True\n", 0)


def test_a_broken_worker_is_not_blamed_on_a_candidate(monkeypatch, tmp_path):
    (tmp_path / "RestrictedPython.py").write_text("raise ImportError('a package is missing')")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    with pytest.raises(SandboxError, match="cannot start: ImportError: a package is missing"):
        Sandbox(1)
