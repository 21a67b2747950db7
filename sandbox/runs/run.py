"""A whole run of SCOE in its folder: start or resume it, save its progress, and stop cleanly.

Control runs one way. This module takes one step after another from `scoe`, which calls
`co_reevo`, which asks the model and the evaluator.
"""

import hashlib
import re
import sys
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from tqdm import tqdm

from igdoe import InputError
from igdoe.reading.instance_sets import as_instances
from sandbox.box import Sandbox
from sandbox.coeval import CoEval
from sandbox.evolution.author import Author
from sandbox.evolution.evaluator import Evaluator
from sandbox.evolution.scoe import scoe
from sandbox.evolution.settings import Settings, is_known
from sandbox.evolution.state import Candidate, Evolution, Stage
from sandbox.isolation.messages import Code
from sandbox.llm.conversation import CapReachedError, Conversation
from sandbox.llm.templates import Prompts
from sandbox.runs.folder import remove_former_members, write_folder
from sandbox.runs.journal import Journal, open_journal
from sandbox.runs.models import ModelSetup
from sandbox.runs.progress import progress
from sandbox.runs.report import advice, cpu_time, report, summary_tables
from sandbox.runs.result import RunResult, stage_result

_GOING_ON = "The run has not ended. If it is not running, the same command resumes it."
# What an earlier run has put before an operator's name, as in o2_given0_name.py.
_NUMBERING = re.compile(r"^o\d+_(given\d+_)?")


class Run:
    """One run, which starts from the `given` ensemble. Call `evolve` or `select` once."""

    def __init__(
        self, settings: Settings, folder: Path, given: Sequence[Code], sandbox: Sandbox
    ) -> None:
        # This comes before the folder is tied to the ensemble, so that a fault can be corrected.
        CoEval(sandbox._dispatcher).require_valid(given)
        members = [
            Candidate(f"given{k}_{_NUMBERING.sub('', code.name)}", code.source, "given")
            for k, code in enumerate(given)
        ]
        training = as_instances(settings.instances, settings.per_group)
        if not training:
            raise InputError("the training set is empty")
        self.evolution = Evolution(settings, training, members)
        self._folder = folder
        self._dispatcher = sandbox._dispatcher
        self._started = time.monotonic()
        self._model_label = ""
        self._conversation: Conversation | None = None

    def evolve(self, setup: ModelSetup) -> RunResult:
        """Let a model write the candidates."""
        settings = self.evolution.settings
        form = "ensemble" if settings.variant == "no-stages" else settings.function
        prompts = Prompts(setup.prompts, form, settings.version, settings.accept)
        with self._open(model=setup.name, extra=setup.extra, prompts=setup.prompts) as journal:
            self._model_label = setup.label
            self._conversation = Conversation(
                setup.model, journal.chats, setup.spending, setup.reply_cap, settings.version > 1
            )
            author = Author(self.evolution, self._conversation, prompts, journal.candidates)
            return self._play(journal, author)

    def select(self, codes: Sequence[Code]) -> RunResult:
        """Choose among the given candidates."""
        name, count = Counter(code.name for code in codes).most_common(1)[0]
        if count > 1:
            raise InputError(f"{count} candidates are named {name}; rename all but one")
        digests = {code.name: _digest(code.source) for code in codes}
        with self._open(model=None, candidates=digests) as journal:
            return self._play(
                journal, [Candidate(code.name, code.source, "file") for code in codes]
            )

    def _open(self, **about_source: object) -> AbstractContextManager[Journal]:
        """Open the journal. Its header holds everything that a resumed run must share with it."""
        settings = self.evolution.settings
        header = vars(settings) | about_source
        header["ensemble"] = [_digest(member.source) for member in self.evolution.ensemble]
        header["instances"] = [instance.digest for instance in self.evolution.training]
        del header["version"]
        header = {name: header[name] for name in header if is_known(name, settings.version)}
        return open_journal(self._folder, header, settings.version)

    def _play(self, journal: Journal, source: Author | Sequence[Candidate]) -> RunResult:
        evolution = self.evolution
        target, renames = evolution.settings.function, evolution.settings.version > 2
        coeval = CoEval(self._dispatcher, journal.runs, target, progress=True, renames=renames)
        evaluator = Evaluator(evolution, coeval, journal.candidates, journal.scores)

        def save(status: str) -> None:
            if coeval.has_retried or (self._conversation and self._conversation.has_retried):
                remove_former_members(evolution, self._folder)
            write_folder(evolution, self._folder, self._report(journal, status, "markdown"))

        ending = "it was interrupted; the same command resumes it"
        # While a resumed run replays the journal, the folder is ahead of it and must stay as it is.
        has_caught_up = False
        try:
            for stage in scoe(evolution, evaluator, source):
                if journal.appended:
                    self._show(journal, stage)
                    save(_GOING_ON)
            ending, has_caught_up = _why_it_ended(evolution), True
        except CapReachedError as error:
            ending, has_caught_up = f"{error}; the same command with a higher cap resumes it", True
        except (InputError, OSError):
            ending = "of an error; the same command resumes it"
            raise
        finally:
            status = f"The run ended because {ending}."
            if has_caught_up or journal.appended:
                save(status)
        return self._result(journal, status)

    def _show(self, journal: Journal, stage: Stage) -> None:
        wall_time = tqdm.format_interval(time.monotonic() - self._started)
        cost = f"Runs: {cpu_time(journal)}. Model: {self._model_usage()}"
        print(f"[{wall_time}] {progress(self.evolution, stage)}. {cost}", file=sys.stderr)

    def _result(self, journal: Journal, status: str) -> RunResult:
        evolution = self.evolution
        last_line = "No stage has been completed."
        if evolution.ensemble:
            last_line = f"The ensemble is in {self._folder / 'ensemble'}."
        text = f"{self._report(journal, status, 'text')}\n{last_line}"
        # A run that has stopped at a cap may still get valid candidates.
        failed = evolution.has_failed() and evolution.stages[-1].appended is not None
        if failed:
            who = "the model wrote" if self._conversation else "there was"
            what_to_do = advice(evolution)
            status += f" {what_to_do}"
            print(f"The run failed: {who} no valid candidate. {what_to_do}", file=sys.stderr)
        ensemble = list(evolution.codes(*evolution.ensemble))
        stages = list(map(stage_result, evolution.stages))
        tables = summary_tables(evolution)
        return RunResult(ensemble, stages, failed, status, text, self._folder, tables)

    def _report(self, journal: Journal, status: str, form: str) -> str:
        cost = f"Model: {self._model_usage()}. Runs: {cpu_time(journal)}."
        return report(self.evolution, status, cost, form)

    def _model_usage(self) -> str:
        if self._conversation is None:
            return "none was used"
        return f"{self._model_label}; {self._conversation.usage()}"


def _why_it_ended(evolution: Evolution) -> str:
    last = evolution.stages[-1]
    if last.winner is None:
        return f"stage {last.number} had no valid candidate"
    if not last.appended:
        return f"stage {last.number} did not improve the ensemble"
    return "the ensemble has reached its largest size"


def _digest(source: str) -> str:
    return hashlib.sha256(source.encode()).hexdigest()[:16]
