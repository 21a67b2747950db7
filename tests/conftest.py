import os
import signal
import sys
from pathlib import Path

import pytest
from chat_server import chat_server, scripted
from hypothesis import settings
from run_folders import TINY

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the processes that the tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def isolated_environment(monkeypatch, tmp_path):
    """No test sees the user's cache, key or proxy."""
    monkeypatch.setenv("IGDOE_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name in ("OPENAI_API_KEY", "OPENAI_BASE_URL", "SCOE_TOKEN"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def data(monkeypatch, isolated_environment):
    folder = os.environ.get("IGDOE_TEST_DATA")
    if not folder:
        pytest.skip("IGDOE_TEST_DATA does not name a folder of benchmark data")
    monkeypatch.setenv("IGDOE_DATA", folder)
    return Path(folder)


@pytest.fixture(scope="session")
def box():
    from sandbox import Sandbox

    with Sandbox(2, call_timeout=0.5, memory_mb=300) as sandbox:
        yield sandbox


def _command(main, capsys):
    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def igdoe_cli(capsys):
    """Runs `igdoe` in this process; returns the status, standard output and standard error."""
    from igdoe.cli.main import main

    return _command(main, capsys)


@pytest.fixture
def scoe_cli(capsys):
    from sandbox.cli.main import main

    return _command(main, capsys)


@pytest.fixture(autouse=True)
def no_figure_stays_open():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def no_plot(monkeypatch):
    """Drawing after every batch would take most of a tiny run's time."""
    from sandbox.runs import folder

    monkeypatch.setattr(folder, "draw", lambda _: folder.MARK.encode())


@pytest.fixture
def short_trials(monkeypatch):
    """In a tiny run, trying each candidate alone would take longer than scoring it."""
    from sandbox import coeval

    monkeypatch.setitem(coeval._TRIAL_FIELDS, "iterations", 2)


@pytest.fixture
def evolve(scoe_cli, tmp_path, no_plot, short_trials):
    """A tiny evolution in `tmp_path`. It gives the status, both streams and the requests."""

    def run(*options, answer=None):
        with chat_server(answer or scripted()) as server:
            where = ["--out", tmp_path, "--base-url", server.url]
            return *scoe_cli("evolve", *TINY, "--no-repair", *where, *options), server.bodies

    return run
