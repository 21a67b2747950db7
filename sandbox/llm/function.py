"""A model that is a Python function from a prompt to a reply. So any SDK or local model works."""

import inspect
import threading
from collections.abc import Callable
from dataclasses import dataclass

from igdoe import InputError
from igdoe.operators.contract import can_take
from igdoe.operators.users_code import describe, name_of
from sandbox.llm.model import MAX_REPLY_BYTES, ChatError, Prompt, Reply, estimated_reply

_RESUMES = "Every reply so far is saved, and the same call resumes"


@dataclass(frozen=True)
class FunctionModel:
    """Calls `function(prompt)`, from as many threads as `concurrency` says."""

    function: Callable[[str], str]
    concurrency: int

    def __post_init__(self) -> None:
        name = name_of(self.function)
        if inspect.iscoroutinefunction(self.function):
            raise InputError(
                f"the model {name!r} is async; give a plain function that waits for it"
            )
        if not can_take(self.function, 1):
            raise InputError(f"the model {name!r} must take one argument: the prompt")

    def begin_batch(self, prompts: int) -> int:
        return self.concurrency

    def complete(self, prompt: Prompt, abort: threading.Event) -> Reply:
        """One reply. A failure stops the run, because only the user knows whether it will pass."""
        who = f"the model {name_of(self.function)!r}"
        try:
            text = self.function(prompt.text)
        except (Exception, SystemExit) as error:
            raise ChatError(f"{who} raised {describe(error, self.function)}. {_RESUMES}") from error
        if not isinstance(text, str):
            raise ChatError(f"{who} must return text, not {type(text).__name__}. {_RESUMES}")
        # Python's text can hold halves of characters, which no file can store.
        text = text[:MAX_REPLY_BYTES].encode(errors="replace").decode()
        return estimated_reply(prompt, text)
