"""Asking a model a batch of prompts: side by side, within a budget, and never twice."""

import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from sandbox.llm.model import ChatError, Lost, Messages, Model, Prompt, Reply
from sandbox.llm.triage import CUT_OFF, TOO_LONG
from sandbox.llm.waiting import waiting_for
from sandbox.records import Record

_MOST_LOST_IN_A_ROW = 5


class CapReachedError(Exception):
    """The run has used the tokens or the money that it was given."""


@dataclass(frozen=True)
class Spending:
    """Prices, and caps on a whole run. Prices are per million tokens, in any currency."""

    input_price: float | None = None
    output_price: float | None = None
    max_tokens: int | None = None
    max_cost: float | None = None

    def cost(self, prompt_tokens: int, completion_tokens: int) -> float | None:
        """What these tokens cost, or None if a price is unknown."""
        if self.input_price is None or self.output_price is None:
            return None
        return (prompt_tokens * self.input_price + completion_tokens * self.output_price) / 1e6


@dataclass
class _Batch:
    """What the threads that answer one batch share.

    A prompt is "lost" if the server refuses that one prompt, for example as too long. Lost prompts
    are saved only at the end of the batch, once it is clear whether the run goes on.
    """

    waiting: deque[Prompt]
    abort: threading.Event = field(default_factory=threading.Event)
    errors: list[BaseException] = field(default_factory=list)
    lost: dict[str, Record] = field(default_factory=dict)


class Answer(NamedTuple):
    """A reply, and which take of its place in the run it is. See `Conversation._look_up`."""

    reply: Reply
    take: int


class Conversation:
    """All that a run asks its model.

    Args:
        chats: keeps each prompt with its reply, by key.
        reply_cap: the most tokens that the user allows a reply, if there is such a cap.
        compares_prompts: is False for release 0.1.0's journals, whose prompts depended on the
            installed NumPy. There, a saved reply counts whatever its prompt was.
    """

    def __init__(
        self,
        model: Model,
        chats: dict[str, Record],
        spending: Spending,
        reply_cap: int | None = None,
        compares_prompts: bool = True,
    ) -> None:
        self._model = model
        self._chats = chats
        self._spending = spending
        self._reply_cap = reply_cap
        self._compares_prompts = compares_prompts
        self._lost_in_a_row: list[Messages] = []
        self.has_retried = False  # whether a saved reply has been passed over

    def ask(self, step: str, prompts: Sequence[Messages], temperature: float) -> list[Answer]:
        """A reply to each prompt. `step` names the place in the run, and so finds saved replies."""
        asked, takes = [], []
        for k, messages in enumerate(prompts):
            key, take = self._look_up(f"{step}/{k}", messages)
            asked.append(Prompt(key, messages, temperature))
            takes.append(take)
        batch = _Batch(deque(prompt for prompt in asked if prompt.key not in self._chats))
        if batch.waiting:
            self._require_budget()
            self._answer_side_by_side(step, batch)
        if batch.lost:
            all_done = all(
                prompt.key in batch.lost or prompt.key in self._chats for prompt in asked
            )
            self._settle_losses(batch.lost, gave_up=not all_done or self._keeps_losing())
        replies = [Reply(**self._chats[prompt.key]["reply"]) for prompt in asked]
        return list(map(Answer, replies, takes))

    def usage(self) -> str:
        """The calls, the tokens and the cost so far, for a report."""
        prompt, completion = self._tokens()
        text = f"{len(self._chats)} calls, {prompt} prompt and {completion} reply tokens"
        if any(record["reply"]["estimated"] for record in self._chats.values()):
            text += " (estimated where no count was given)"
        cost = self._spending.cost(prompt, completion)
        return text if cost is None else f"{text}, at a cost of {cost:.4f}"

    def _look_up(self, place: str, messages: Messages) -> tuple[str, int]:
        """The key for this prompt at this place in the run, and the number of its take.

        A place is nearly always asked only once. But a higher cap can turn a failure into a
        success. The run then takes another path, on which the place has another prompt. That is
        its second take, which gets a key of its own, so that no paid reply is overwritten.
        """
        key, take = place, 1
        while key in self._chats and not self._still_answers(self._chats[key], messages):
            self.has_retried = True
            take += 1
            key = f"{place}/take{take}"
        return key, take

    def _still_answers(self, record: Record, messages: Messages) -> bool:
        if self._compares_prompts and record["messages"] != messages:
            return False
        cut_off_at = record.get("cut_off_at")
        return cut_off_at is None or (self._reply_cap or math.inf) <= cut_off_at

    def _answer_side_by_side(self, step: str, batch: _Batch) -> None:
        def work() -> None:
            while not batch.abort.is_set():
                try:
                    prompt = batch.waiting.popleft()
                except IndexError:
                    return
                try:
                    self._answer(prompt, batch)
                    count_reply()
                except BaseException as error:  # The calling thread raises it again, below.
                    if not batch.abort.is_set():  # Later errors only come from the abort.
                        batch.errors.append(error)
                    batch.abort.set()

        count = len(batch.waiting)
        at_once = min(count, self._model.begin_batch(count))
        with waiting_for(step, count) as count_reply:
            try:
                _run_in_threads(work, at_once)
            finally:
                batch.abort.set()
        if batch.errors:
            raise batch.errors[0]

    def _answer(self, prompt: Prompt, batch: _Batch) -> None:
        self._require_budget()
        reply = self._model.complete(prompt, batch.abort)
        record: Record = {"messages": prompt.messages, "temperature": prompt.temperature}
        record["reply"] = asdict(reply)
        if reply.note == CUT_OFF and self._reply_cap:
            record["cut_off_at"] = self._reply_cap
        if isinstance(reply, Lost):
            batch.lost[prompt.key] = record
            self._lost_in_a_row.append(prompt.messages)
            if self._keeps_losing():
                batch.abort.set()
        else:
            self._chats[prompt.key] = record
            self._lost_in_a_row.clear()

    def _keeps_losing(self) -> bool:
        """Whether so many prompts in a row were lost that the run should stop."""
        prompts = [str(messages) for messages in list(self._lost_in_a_row)]
        if self._chats:  # The model does work, so copies of one prompt count as one loss.
            return len(set(prompts)) >= _MOST_LOST_IN_A_ROW
        return len(prompts) >= _MOST_LOST_IN_A_ROW

    def _settle_losses(self, lost: dict[str, Record], gave_up: bool) -> None:
        """Save the lost prompts as empty replies, or stop the run, or both.

        A prompt that is saved is never sent again. So it is not saved where the user can still
        correct the cause: a model that has never answered, or a context that is too short.
        """
        why = list(lost.values())[-1]["reply"]["note"]
        too_long = why.startswith(TOO_LONG)
        has_answered = bool(self._chats)
        if has_answered and not (gave_up and too_long):
            for key, record in lost.items():
                self._chats[key] = record
        if gave_up or not has_answered:
            advice = "with a longer context on the server, " if too_long else ""
            raise ChatError(
                f"prompt after prompt was lost: {why}; {advice}the same command resumes"
            )

    def _tokens(self) -> tuple[int, int]:
        """The tokens of all prompts, and of all replies."""
        # The list is a copy, because another thread may add a record meanwhile.
        replies = [record["reply"] for record in list(self._chats.values())]
        prompt_tokens = sum(reply["prompt_tokens"] for reply in replies)
        return prompt_tokens, sum(reply["completion_tokens"] for reply in replies)

    def _require_budget(self) -> None:
        caps, tokens = self._spending, self._tokens()
        if caps.max_tokens is not None and sum(tokens) >= caps.max_tokens:
            raise CapReachedError(f"the cap of {caps.max_tokens} tokens was reached")
        if caps.max_cost is not None and (caps.cost(*tokens) or 0) >= caps.max_cost:
            raise CapReachedError(f"the cost cap of {caps.max_cost:g} was reached")


def _run_in_threads(work: Callable[[], None], count: int) -> None:
    """Call `work` so many times at once. A user's function may work only in the calling thread."""
    if count == 1:
        work()
        return
    # These are daemon threads, so that Ctrl-C does not wait for a slow reply.
    threads = [threading.Thread(target=work, daemon=True) for _ in range(count)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
