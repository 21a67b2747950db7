"""Evaluations that have been submitted: a bounded queue, and the latest results."""

import secrets
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from sandbox import Code, Sandbox
from sandbox.coeval import CoEval, Plan, reference_name
from sandbox.isolation.dispatch import CancelledError

MAX_OPEN, _KEPT, _AT_ONCE = 16, 200, 2


@dataclass
class Job:
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: str = "queued"  # then "running", and "done", "failed" or "cancelled"
    result: dict[str, object] = field(default_factory=dict)
    coeval: CoEval | None = None

    @property
    def open(self) -> bool:
        return self.state in ("queued", "running")

    def to_dict(self) -> dict[str, object]:
        runs = self.coeval.runs_done if self.coeval else 0
        return {"id": self.id, "state": self.state, "runs_done": runs, **self.result}


class Jobs:
    def __init__(self, sandbox: Sandbox) -> None:
        self._sandbox, self._threads = sandbox, ThreadPoolExecutor(_AT_ONCE)
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def get(self, job_id: str) -> Job | None:
        return self._jobs.get(job_id)

    def submit(self, candidates: list[Code], ensemble: list[Code], plan: Plan) -> Job | None:
        """None if the queue is full."""
        with self._lock:
            if sum(job.open for job in self._jobs.values()) >= MAX_OPEN:
                return None
            for old in [job for job in self._jobs.values() if not job.open][:-_KEPT]:
                del self._jobs[old.id]
            job = Job()
            self._jobs[job.id] = job
        self._threads.submit(self._run, job, candidates, ensemble, plan)
        return job

    def advance(self, job: Job, state: str, **result: object) -> bool:
        """Move an open job on. One that has ended stays as it is."""
        with self._lock:
            if was_open := job.open:
                job.result, job.state = result, state
            return was_open

    def _run(self, job: Job, candidates: list[Code], ensemble: list[Code], plan: Plan) -> None:
        if not self.advance(job, "running"):
            return
        job.coeval = coeval = self._sandbox._coeval(cancelled=lambda: not job.open)
        try:
            scores = [s.to_dict() for s in coeval.score_each(candidates, ensemble, plan)]
            references = list(map(reference_name, plan.instances))
            self.advance(job, "done", scores=scores, references=references)
        except CancelledError:
            self.advance(job, "cancelled")
        except Exception as error:  # the client is the only one who would see it
            self.advance(job, "failed", error=str(error))

    def close(self) -> None:
        for job in list(self._jobs.values()):
            self.advance(job, "cancelled")
        self._threads.shutdown()
