"""A whole run of SCOE in its folder: set up, resume, stop cleanly, report."""

import hashlib
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean

import numpy as np

import igdoe
from igdoe.support.files import write_atomically
from igdoe.support.instances import load_many, sizes_of
from igdoe.support.limits import cpu_hours
from sandbox.box import Sandbox
from sandbox.evolution.conversation import CapReachedError, Conversation, Spending
from sandbox.evolution.coreevo import CoReEvo, calls_per_stage
from sandbox.evolution.journal import Journal, open_journal
from sandbox.evolution.report import report, write_ensemble
from sandbox.evolution.settings import Settings
from sandbox.evolution.stages import Scoe, Stage, from_files
from sandbox.isolation.messages import Code
from sandbox.llm.client import ChatClient
from sandbox.llm.templates import Prompts


@dataclass(frozen=True)
class Model:
    client: ChatClient
    prompt_overrides: dict[str, str]
    spending: Spending
    concurrency: int


class Campaign:
    """`evolve` and `select` return the report as text."""

    def __init__(self, settings: Settings, folder: Path) -> None:
        self._settings, self._folder = settings, folder
        self._training: list[igdoe.Instance] = []
        self.has_ensemble = self.wrote_nothing_valid = False

    def evolve(self, sandbox: Sandbox, model: Model) -> str:
        settings, client = self._settings, model.client
        form = "ensemble" if settings.variant == "no-stages" else settings.function
        prompts = Prompts(model.prompt_overrides, form)
        about = {"model": client.model, "extra": client.extra, "prompts": model.prompt_overrides}
        with self._open(about) as journal:
            scoe = self._scoe(sandbox, journal)
            chat = Conversation(client, journal.chats, model.spending, model.concurrency)
            return self._run(
                scoe, lambda stage: CoReEvo(scoe, stage, chat, prompts).run(), chat.usage
            )

    def select(self, sandbox: Sandbox, codes: Sequence[Code]) -> str:
        name, count = Counter(code.name for code in codes).most_common(1)[0]
        if count > 1:
            raise igdoe.InputError(f"{count} candidates are named {name}; rename all but one")
        digests = {
            code.name: hashlib.sha256(code.source.encode()).hexdigest()[:16] for code in codes
        }
        with self._open({"model": None, "candidates": digests}) as journal:
            scoe = self._scoe(sandbox, journal)
            return self._run(scoe, from_files(scoe, codes), lambda: "none was used")

    def _open(self, about: Mapping[str, object]) -> AbstractContextManager[Journal]:
        settings = self._settings
        self._training = load_many(list(settings.instances), settings.per_group)
        digests = [instance.digest for instance in self._training]
        return open_journal(self._folder, {**asdict(settings), "instances": digests, **about})

    def _scoe(self, sandbox: Sandbox, journal: Journal) -> Scoe:
        coeval = sandbox._coeval(store=journal.runs, target=self._settings.function, progress=True)
        return Scoe(
            self._settings, self._training, coeval, journal, lambda s: print(s, file=sys.stderr)
        )

    def _run(self, scoe: Scoe, propose: Callable[[Stage], None], usage: Callable[[], str]) -> str:
        ending = "it was interrupted; the same command resumes it"
        try:
            ending = scoe.run(propose)
        except CapReachedError as error:
            ending = f"{error}; the same command with a higher cap resumes it"
        except igdoe.InputError:
            ending = "of an error; the same command resumes it"
            raise
        finally:
            write_ensemble(scoe, self._folder / "ensemble")
            text = "# SCOE run\n\n" + report(scoe, ending, usage(), "markdown")
            write_atomically(self._folder / "report.md", text.encode())
        self.has_ensemble = bool(scoe.ensemble)
        self.wrote_nothing_valid = scoe.wrote_nothing_valid()
        where = f"The ensemble is in {self._folder / 'ensemble'}."
        last_line = where if self.has_ensemble else "No stage has been completed."
        return f"{report(scoe, ending, usage(), 'text')}\n{last_line}"

    def forecast(self, files: int | None = None) -> str:
        """The most work that the run can take; with `files`, for a selection among so many."""
        settings = self._settings
        sizes = sizes_of(list(settings.instances), settings.per_group)
        candidates = settings.evaluations if files is None else files
        runs = candidates * min(settings.sample, len(sizes)) * settings.sample_runs
        runs += min(settings.elites, candidates) * len(sizes) * settings.full_runs
        seconds = {size: self._seconds(*size) for size in set(sizes)}
        spent = runs * fmean(seconds[size] for size in sizes)
        calls = calls_per_stage(settings) if files is None else 0
        summaries = settings.stages - 1 if files is None and settings.variant != "no-state" else 0
        return (
            f"Per stage: {candidates} candidates, {calls} chat calls, {runs} runs, "
            f"{cpu_hours(spent)}.\n"
            f"At most {settings.stages} stages: {calls * settings.stages + summaries} chat calls, "
            f"{runs * settings.stages} runs, {cpu_hours(spent * settings.stages)}."
        )

    def _seconds(self, jobs: int, machines: int) -> float:
        """Of one run. An iteration budget is timed on a few iterations of classical IG."""
        limits = self._settings.limits()
        if (seconds := limits.seconds((jobs, machines))) is not None:
            return seconds
        like = np.random.default_rng(0).integers(1, 100, (jobs, machines))
        result = igdoe.solve(like, "ig", max_iterations=20, seed=0, initial=range(jobs))
        return result.runtime / max(1, result.iterations) * (limits.max_iterations or 0)
