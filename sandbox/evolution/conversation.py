"""Asking the model: side by side, within the caps, and never twice for the same thing."""

import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from tqdm import tqdm

from sandbox.coeval import Record
from sandbox.evolution.journal import Section
from sandbox.llm.client import ChatClient, ChatError
from sandbox.llm.completions import Lost, Messages, Reply
from sandbox.llm.exchange import Exchange
from sandbox.llm.triage import TOO_LONG

_MOST_LOST_IN_A_ROW = 5


class CapReachedError(Exception):
    """The run has used the tokens or the money that it was given."""


@dataclass(frozen=True)
class Spending:
    """Prices are per million tokens, in any currency."""

    input_price: float | None = None
    output_price: float | None = None
    max_tokens: int | None = None
    max_cost: float | None = None

    def cost(self, prompt_tokens: int, completion_tokens: int) -> float | None:
        if self.input_price is None or self.output_price is None:
            return None
        return (prompt_tokens * self.input_price + completion_tokens * self.output_price) / 1e6


class Conversation:
    def __init__(
        self, client: ChatClient | Exchange, chats: Section, spending: Spending, concurrency: int
    ) -> None:
        self._client, self._chats = client, chats
        self._spending, self._concurrency = spending, concurrency
        self._lost_in_a_row: list[Messages] = []

    def tokens(self) -> tuple[int, int]:
        replies = [record["reply"] for record in list(self._chats.records.values())]
        return sum(r["prompt_tokens"] for r in replies), sum(
            r["completion_tokens"] for r in replies
        )

    def usage(self) -> str:
        prompt, completion = self.tokens()
        text = f"{len(self._chats.records)} calls, {prompt} prompt and {completion} reply tokens"
        if any(record["reply"]["estimated"] for record in self._chats.records.values()):
            text += " (estimated where no count was given)"
        cost = self._spending.cost(prompt, completion)
        return text if cost is None else f"{text}, at a cost of {cost:.4f}"

    def ask(self, step: str, prompts: Sequence[Messages], temperature: float) -> list[Reply]:
        """`step` names the place in the run, and so finds the replies of an earlier attempt."""
        keys = [f"{step}/{index}" for index in range(len(prompts))]
        waiting = deque(
            (key, prompt)
            for key, prompt in zip(keys, prompts, strict=True)
            if not self._chats.get(key)
        )
        abort = threading.Event()
        errors: list[Exception] = []
        lost: dict[str, Record] = {}  # written only once it is clear that the run goes on

        def work() -> None:
            while not abort.is_set():
                try:
                    key, messages = waiting.popleft()
                except IndexError:
                    return
                try:
                    self._check_caps()
                    reply = self._complete(key, messages, temperature, abort)
                    record: Record = {"messages": messages, "temperature": temperature}
                    record["reply"] = asdict(reply)
                    bar.update()
                    if isinstance(reply, Lost):
                        lost[key] = record
                        self._lost_in_a_row.append(messages)
                        if self._keeps_losing():
                            abort.set()
                    else:
                        self._chats[key] = record
                        self._lost_in_a_row.clear()
                except Exception as error:
                    if not abort.is_set():  # else it is only the echo of another thread's
                        errors.append(error)
                    abort.set()

        # Daemon threads, so that Ctrl-C does not wait for a slow reply.
        count = min(self._concurrency, len(waiting))
        if isinstance(self._client, Exchange) and waiting:
            self._check_caps()
            self._client.announce(count := len(waiting))  # the whole batch at once
        threads = [threading.Thread(target=work, daemon=True) for _ in range(count)]
        with tqdm(desc=step, total=len(waiting), unit="call", leave=False, disable=None) as bar:
            try:
                for thread in threads:
                    thread.start()
                for thread in threads:
                    thread.join()
            finally:
                abort.set()
        if errors:
            raise errors[0]
        unanswered = any(key not in lost and not self._chats.get(key) for key in keys)
        self._settle(lost, gave_up=unanswered or self._keeps_losing())
        return [Reply(**self._chats.records[key]["reply"]) for key in keys]

    def _complete(
        self, key: str, messages: Messages, temperature: float, abort: threading.Event
    ) -> Reply:
        if isinstance(self._client, Exchange):
            return self._client.complete(key, messages, abort)
        return self._client.complete(messages, temperature, abort)

    def _keeps_losing(self) -> bool:
        """Once the model has answered, copies of one prompt count as one."""
        prompts = list(self._lost_in_a_row)
        count = len(set(map(str, prompts))) if self._chats.records else len(prompts)
        return count >= _MOST_LOST_IN_A_ROW

    def _settle(self, lost: dict[str, Record], gave_up: bool) -> None:
        """Journal the lost prompts, or stop so that a corrected rerun sends them again."""
        if not lost:
            return
        why = list(lost.values())[-1]["reply"]["note"]
        too_long, has_answered = why.startswith(TOO_LONG), bool(self._chats.records)
        # Nothing corrects a filter, so there a resume moves on to the next prompts.
        if has_answered and not (gave_up and too_long):
            for key, record in lost.items():
                self._chats[key] = record
        if gave_up or not has_answered:
            advice = "with a longer context on the server, " if too_long else ""
            raise ChatError(
                f"prompt after prompt was lost: {why}; {advice}the same command resumes"
            )

    def _check_caps(self) -> None:
        caps, tokens = self._spending, self.tokens()
        if caps.max_tokens is not None and sum(tokens) >= caps.max_tokens:
            raise CapReachedError(f"the cap of {caps.max_tokens} tokens was reached")
        if caps.max_cost is not None and (caps.cost(*tokens) or 0) >= caps.max_cost:
            raise CapReachedError(f"the cost cap of {caps.max_cost:g} was reached")
