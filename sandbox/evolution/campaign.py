"""A whole run of SCOE in its folder: set up, resume, stop cleanly, report."""

import hashlib
import re
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from pathlib import Path

import igdoe
from igdoe.reading.instance_sets import load_many
from sandbox.box import Sandbox
from sandbox.evolution.conversation import CapReachedError, Conversation, Spending
from sandbox.evolution.coreevo import CoReEvo
from sandbox.evolution.folder import write_folder
from sandbox.evolution.journal import Journal, open_journal
from sandbox.evolution.report import cpu_time, progress, report
from sandbox.evolution.settings import SINCE_VERSION_2, Settings
from sandbox.evolution.stages import Individual, Scoe, Stage, from_files
from sandbox.isolation.messages import Code
from sandbox.llm.client import ChatClient
from sandbox.llm.exchange import Exchange
from sandbox.llm.templates import Prompts

_GOING_ON = "The run has not ended. If it is not running, the same command resumes it."
_NUMBERING = re.compile(r"^o\d+_(given\d+_)?")  # of an earlier run's files


@dataclass(frozen=True)
class Model:
    client: ChatClient | Exchange
    name: str
    extra: Mapping[str, object]
    prompt_overrides: dict[str, str]
    spending: Spending
    concurrency: int


class Campaign:
    """`evolve` and `select` return the report as text. They start from the ensemble `given`."""

    def __init__(self, settings: Settings, folder: Path, given: Sequence[Code] = ()) -> None:
        if given and settings.variant in ("no-stages", "reevo"):
            raise igdoe.InputError(f"--variant {settings.variant} has no ensemble to start from")
        if len(given) >= settings.stages:
            raise igdoe.InputError(
                f"--max-operators counts the {len(given)} of --ensemble too; "
                f"give {len(given) + 1} or more"
            )
        self.settings, self.given, self._folder = settings, given, folder
        self._training: list[igdoe.Instance] = []
        self.has_ensemble = self.wrote_nothing_valid = False

    def evolve(self, sandbox: Sandbox, model: Model) -> str:
        settings = self.settings
        form = "ensemble" if settings.variant == "no-stages" else settings.function
        prompts = Prompts(model.prompt_overrides, form, settings.version)
        about = {"model": model.name, "extra": model.extra, "prompts": model.prompt_overrides}
        with self._open(sandbox, about) as journal:
            chat = Conversation(model.client, journal.chats, model.spending, model.concurrency)
            way = ", through the exchange" if isinstance(model.client, Exchange) else ""
            return self._run(
                sandbox,
                journal,
                lambda scoe, stage: CoReEvo(scoe, stage, chat, prompts).run(),
                lambda: f"{model.name}{way}; {chat.usage()}",
            )

    def select(self, sandbox: Sandbox, codes: Sequence[Code]) -> str:
        name, count = Counter(code.name for code in codes).most_common(1)[0]
        if count > 1:
            raise igdoe.InputError(f"{count} candidates are named {name}; rename all but one")
        digests = {code.name: _digest(code) for code in codes}
        with self._open(sandbox, {"model": None, "candidates": digests}) as journal:
            return self._run(
                sandbox,
                journal,
                lambda scoe, stage: scoe.screen(stage, from_files(stage, codes)),
                lambda: "none was used",
            )

    def _open(
        self, sandbox: Sandbox, about: Mapping[str, object]
    ) -> AbstractContextManager[Journal]:
        # Before the folder is tied to it, so that a faulty member can be corrected.
        sandbox._coeval().require_valid(self.given)
        settings = self.settings
        self._training = load_many(list(settings.instances), settings.per_group)
        header = {**asdict(settings), **about, "ensemble": list(map(_digest, self.given))}
        header["instances"] = [instance.digest for instance in self._training]
        del header["version"]
        if settings.version == 1:
            header = {name: header[name] for name in header if name not in SINCE_VERSION_2}
        return open_journal(self._folder, header, settings.version)

    def _run(
        self,
        sandbox: Sandbox,
        journal: Journal,
        propose: Callable[[Scoe, Stage], object],
        usage: Callable[[], str],
    ) -> str:
        def describe(status: str, form: str) -> str:
            return report(scoe, status, f"Model: {usage()}. Runs: {cpu_time(journal)}.", form)

        def on_progress(stage: Stage) -> None:
            # While a resume replays the journal, the folder is ahead of it.
            if journal.appended:
                line = f"{progress(scoe, stage)}. Runs: {cpu_time(journal)}. Model: {usage()}"
                print(line, file=sys.stderr)
                write_folder(scoe, self._folder, describe(_GOING_ON, "markdown"))

        coeval = sandbox._coeval(store=journal.runs, target=self.settings.function, progress=True)
        given = [
            Individual(f"given{k}_{_NUMBERING.sub('', code.name)}", code.source, "given")
            for k, code in enumerate(self.given)
        ]
        scoe = Scoe(self.settings, self._training, coeval, journal, given, on_progress)
        ending, is_replayed = "it was interrupted; the same command resumes it", False
        try:
            ending, is_replayed = scoe.run(lambda stage: propose(scoe, stage)), True
        except CapReachedError as error:
            ending, is_replayed = f"{error}; the same command with a higher cap resumes it", True
        except (igdoe.InputError, OSError):
            ending = "of an error; the same command resumes it"
            raise
        finally:
            status = f"The run ended because {ending}."
            if is_replayed or journal.appended:
                write_folder(scoe, self._folder, describe(status, "markdown"))
        self.has_ensemble = bool(scoe.ensemble)
        self.wrote_nothing_valid = scoe.wrote_nothing_valid()
        where = f"The ensemble is in {self._folder / 'ensemble'}."
        last_line = where if self.has_ensemble else "No stage has been completed."
        return f"{describe(status, 'text')}\n{last_line}"


def _digest(code: Code) -> str:
    return hashlib.sha256(code.source.encode()).hexdigest()[:16]
