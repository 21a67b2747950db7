"""The interface between SCOE and a language model of any kind."""

import threading
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from igdoe import InputError

# A chat in OpenAI's form: each message has a "role" and a "content".
Messages = list[dict[str, str]]
MAX_REPLY_BYTES = 2 * 2**20


class ChatError(InputError):
    """Asking again would not help. The key may be wrong, or the server may keep failing."""


class Prompt(NamedTuple):
    """One question for the model. `key` names its place in the run."""

    key: str
    messages: Messages
    temperature: float

    @property
    def text(self) -> str:
        """The whole prompt as one text, for a model that takes no separate messages."""
        return "\n\n".join(message["content"] for message in self.messages) + "\n"


@dataclass(frozen=True)
class Reply:
    """What the model wrote, and the tokens that it cost. The journal stores these fields."""

    text: str
    prompt_tokens: int
    completion_tokens: int  # This includes the model's thinking.
    estimated: bool = False  # True if nothing counted the tokens, so that they are our guess.
    note: str = ""  # Why the text is empty or cut off, if it is.


def estimated_reply(prompt: Prompt, text: str) -> Reply:
    """A reply whose tokens nothing has counted. A token has about four characters."""
    return Reply(text, len(prompt.text) // 4, len(text) // 4, estimated=True)


class Lost(Reply):
    """The server would not take this one prompt. It cost nothing."""


class Model(Protocol):
    """What a kind of model must offer."""

    def begin_batch(self, prompts: int) -> int:
        """Hear that so many prompts are coming, and say how many may be asked at once."""

    def complete(self, prompt: Prompt, abort: threading.Event) -> Reply:
        """Wait for one reply. Give up with an error once `abort` is set."""
