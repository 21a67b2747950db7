"""`--exchange`. The replies here are scripted; they are no language model's."""

import threading
import time

import pytest
from chat_server import chat_server, scripted
from helpers import RANDOM_TWO, linux_only, start, wait_for
from run_folders import TINY, by_key, ensemble

from igdoe import InputError
from sandbox.llm import exchange
from sandbox.llm.exchange import Exchange
from sandbox.llm.model import Prompt

MESSAGES = [{"role": "system", "content": "Be brief."}, {"role": "user", "content": "Why?"}]


def reply_of(prompt):
    return prompt.with_name(prompt.name.replace(".prompt.", ".reply."))


def test_a_run_through_files_survives_a_kill_and_ends_like_one_through_a_server(scoe_cli, tmp_path):
    command, folder = ["evolve", *TINY, "--max-operators", 1, "--out"], tmp_path / "exchange"
    with chat_server(scripted(repeatable=True)) as server:
        scoe_cli(*command, tmp_path / "served", "--base-url", server.url)
    replies = {
        "\n\n".join(m["content"] for m in chat["messages"]) + "\n": chat["reply"]["text"]
        for chat in by_key(tmp_path / "served", "chat").values()
    }
    command = ["-m", "sandbox", *command, tmp_path / "run", "--exchange", folder]
    process = start(*command, "--concurrency", 1)
    wait_for(lambda: len(list(folder.glob("*.prompt.txt"))) == 4)  # the whole batch
    process.kill()
    assert "4 prompts wait in" in process.communicate()[1]

    answered = set()

    def answer_and_poll(process=None):
        for prompt in set(folder.glob("*.prompt.txt")) - answered:
            answered.add(prompt)
            reply_of(prompt).write_text(replies[prompt.read_text()], "utf-16", newline="\r\n")
        return process and process.poll() is not None

    answer_and_poll()  # while nothing runs
    process = start(*command)
    wait_for(lambda: answer_and_poll(process), 100)
    assert "scripted, through the exchange" in process.communicate()[0]
    assert ensemble(tmp_path / "run") == ensemble(tmp_path / "served")
    assert len(answered) == len(server.bodies)
    assert [path.name for path in folder.iterdir()] == ["answered"]


@pytest.fixture
def ask(tmp_path, monkeypatch):
    """Ask once, while `write(path)` answers."""
    monkeypatch.setattr(exchange, "_POLL_SECONDS", 0.01)

    def run(write, run="a run", key="step/0"):
        def answer():
            write(reply_of(wait_for(lambda: next(tmp_path.glob("*.prompt.txt"), None))))

        if write:
            threading.Thread(target=answer, daemon=True).start()
        return Exchange(tmp_path, run).complete(Prompt(key, MESSAGES, 1), threading.Event()).text

    return run


@linux_only
def test_a_reply_that_a_command_is_still_writing_is_not_taken(ask):
    def write(path):
        with path.open("w", buffering=1) as file:
            for line in RANDOM_TWO.splitlines(keepends=True):
                time.sleep(0.3)
                file.write(line)

    assert ask(write) == RANDOM_TWO.strip()


def test_an_empty_file_is_no_reply_yet(ask):
    def write(path):
        path.write_text("\n")
        time.sleep(0.3)
        path.write_text("Because.", "utf-8-sig")

    assert ask(write) == "Because."


def test_a_reply_belongs_to_its_run(ask):
    assert ask(lambda path: path.write_text("first"), key="../up/0") == "first"
    assert ask(None, key="../up/0") == "first"
    assert ask(lambda path: path.write_text("second"), "another run", "../up/0") == "second"


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"PK\3\4\0\0" + b"x" * 99, "not text"), (b"x" * 2**22, "at most")],
    ids=["binary", "huge"],
)
def test_a_reply_that_is_not_text_is_named_and_kept(ask, tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"reply\.txt.*{cause}.*the same command resumes"):
        ask(lambda path: path.write_bytes(content))
    assert next(tmp_path.glob("*.reply.txt")).read_bytes() == content
