"""A whole run of SCOE in its folder: start or resume it, save its progress, and stop cleanly.

Control runs one way. This module takes one step after another from `scoe`, which calls
`co_reevo`, which asks the model and the evaluator.
"""

import hashlib
import re
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from pathlib import Path

from igdoe import InputError
from igdoe.reading.instance_sets import load_many
from sandbox.box import Sandbox
from sandbox.coeval import CoEval
from sandbox.evolution.author import Author
from sandbox.evolution.evaluator import Evaluator
from sandbox.evolution.scoe import scoe
from sandbox.evolution.settings import SINCE_VERSION_2, Settings
from sandbox.evolution.state import Candidate, Evolution
from sandbox.isolation.messages import Code
from sandbox.llm.conversation import CapReachedError, Conversation, Spending
from sandbox.llm.model import Model
from sandbox.llm.templates import Prompts
from sandbox.runs.folder import write_folder
from sandbox.runs.journal import Journal, open_journal
from sandbox.runs.report import cpu_time, progress, report

_GOING_ON = "The run has not ended. If it is not running, the same command resumes it."
# What an earlier run has put before an operator's name, as in o2_given0_name.py.
_NUMBERING = re.compile(r"^o\d+_(given\d+_)?")


@dataclass(frozen=True)
class ModelSetup:
    """A model, and how the run asks it.

    Attributes:
        name, extra: the model's name and further request fields. The journal is tied to both.
        label: what the report calls the model.
        prompts: the user's replacements for our prompts, by name.
    """

    model: Model
    name: str
    label: str
    extra: Mapping[str, object]
    prompts: dict[str, str]
    spending: Spending


def require_room(settings: Settings, given: Sequence[Code]) -> None:
    """Raise an error if a run with these settings cannot add to the `given` ensemble."""
    if given and settings.variant in ("no-stages", "reevo"):
        raise InputError(f"--variant {settings.variant} has no ensemble to start from")
    if len(given) >= settings.largest_ensemble:
        raise InputError(
            f"--max-operators counts the {len(given)} of --ensemble too; "
            f"give {len(given) + 1} or more"
        )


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
        training = load_many(list(settings.instances), settings.per_group)
        self.evolution = Evolution(settings, training, members)
        self._folder = folder
        self._dispatcher = sandbox._dispatcher
        self._model_label = ""
        self._conversation: Conversation | None = None

    def evolve(self, setup: ModelSetup) -> str:
        """Let a model write the candidates. Return the report as text."""
        settings = self.evolution.settings
        form = "ensemble" if settings.variant == "no-stages" else settings.function
        prompts = Prompts(setup.prompts, form, settings.version)
        with self._open(model=setup.name, extra=setup.extra, prompts=setup.prompts) as journal:
            self._model_label = setup.label
            self._conversation = Conversation(setup.model, journal.chats, setup.spending)
            author = Author(self.evolution, self._conversation, prompts, journal.candidates)
            return self._play(journal, author)

    def select(self, codes: Sequence[Code]) -> str:
        """Choose among the given candidates. Return the report as text."""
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
        header = asdict(settings) | about_source
        header["ensemble"] = [_digest(member.source) for member in self.evolution.ensemble]
        header["instances"] = [instance.digest for instance in self.evolution.training]
        del header["version"]
        if settings.version == 1:
            header = {name: header[name] for name in header if name not in SINCE_VERSION_2}
        return open_journal(self._folder, header, settings.version)

    def _play(self, journal: Journal, source: Author | Sequence[Candidate]) -> str:
        evolution = self.evolution
        coeval = CoEval(self._dispatcher, journal.runs, evolution.settings.function, progress=True)
        evaluator = Evaluator(evolution, coeval, journal.candidates, journal.scores)
        ending = "it was interrupted; the same command resumes it"
        # While a resumed run replays the journal, the folder is ahead of it and must stay as it is.
        has_caught_up = False
        try:
            for stage in scoe(evolution, evaluator, source):
                if journal.appended:
                    cost = f"Runs: {cpu_time(journal)}. Model: {self._model_usage()}"
                    print(f"{progress(evolution, stage)}. {cost}", file=sys.stderr)
                    self._write_folder(journal, _GOING_ON)
            ending, has_caught_up = _why_it_ended(evolution), True
        except CapReachedError as error:
            ending, has_caught_up = f"{error}; the same command with a higher cap resumes it", True
        except (InputError, OSError):
            ending = "of an error; the same command resumes it"
            raise
        finally:
            status = f"The run ended because {ending}."
            if has_caught_up or journal.appended:
                self._write_folder(journal, status)
        last_line = "No stage has been completed."
        if evolution.ensemble:
            last_line = f"The ensemble is in {self._folder / 'ensemble'}."
        return f"{self._report(journal, status, 'text')}\n{last_line}"

    def _write_folder(self, journal: Journal, status: str) -> None:
        write_folder(self.evolution, self._folder, self._report(journal, status, "markdown"))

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
