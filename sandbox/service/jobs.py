"""The evaluations that clients have submitted: a bounded queue, and the latest results.

In this folder a *job* is one such evaluation, and not a job of the flow shop.
"""

import secrets
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from sandbox import Sandbox
from sandbox.coeval import CoEval, reference_name
from sandbox.service.bodies import Evaluation, score_as_json

MAX_OPEN = 16  # how many jobs may be queued or running
_AT_ONCE = 2  # how many of them run at the same time, sharing the sandbox's workers
_KEPT = 200  # how many jobs that have ended are remembered


@dataclass
class Job:
    """One evaluation, and how far it has come."""

    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: str = "queued"  # then "running", and "done", "failed" or "cancelled"
    result: dict[str, object] = field(default_factory=dict)  # the scores, or the error
    coeval: CoEval | None = None  # set when the job starts; it counts the finished runs

    @property
    def open(self) -> bool:
        """Whether the job has not ended yet."""
        return self.state in ("queued", "running")

    def to_dict(self) -> dict[str, object]:
        """What a client is told about the job."""
        runs = self.coeval.runs_done if self.coeval else 0
        return {"id": self.id, "state": self.state, "runs_done": runs, **self.result}


class Jobs:
    """Runs jobs in background threads, in the order of their arrival. Threads may share it."""

    def __init__(self, sandbox: Sandbox) -> None:
        self._sandbox = sandbox
        self._threads = ThreadPoolExecutor(_AT_ONCE)
        self.by_id: dict[str, Job] = {}  # the oldest first
        self._lock = threading.Lock()

    def submit(self, evaluation: Evaluation) -> Job | None:
        """Queue an evaluation and return its job, or return None if the queue is full."""
        with self._lock:
            ended = [job for job in self.by_id.values() if not job.open]
            if len(self.by_id) - len(ended) >= MAX_OPEN:
                return None
            for old in ended[:-_KEPT]:
                del self.by_id[old.id]
            job = Job()
            self.by_id[job.id] = job
        self._threads.submit(self._run, job, evaluation)
        return job

    def advance(self, job: Job, state: str, **result: object) -> bool:
        """Give an open job a new state and result, and return whether it was open.

        A job that has ended stays as it is. So a cancelled job cannot become "done" afterwards.
        """
        with self._lock:
            if was_open := job.open:
                # The result is set first, so that a client who sees the state finds it.
                job.result, job.state = result, state
            return was_open

    def _run(self, job: Job, evaluation: Evaluation) -> None:
        """Evaluate the candidates, unless the job was cancelled while it was queued."""
        if not self.advance(job, "running"):
            return
        candidates, ensemble, plan, function = evaluation
        coeval = CoEval(self._sandbox._dispatcher, target=function, cancelled=lambda: not job.open)
        job.coeval = coeval
        try:
            scores = list(map(score_as_json, coeval.score_each(candidates, ensemble, plan)))
            references = list(map(reference_name, plan.instances))
            self.advance(job, "done", scores=scores, references=references)
        except Exception as error:  # raised in this thread, it would reach nobody
            # Cancelling a job raises too, but that job has ended already and stays "cancelled".
            self.advance(job, "failed", error=str(error))

    def close(self) -> None:
        """Cancel all open jobs, and wait for their threads to end."""
        for job in list(self.by_id.values()):
            self.advance(job, "cancelled")
        self._threads.shutdown()
