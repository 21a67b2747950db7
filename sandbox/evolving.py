"""`sandbox.evolve` and `sandbox.select`: SCOE from Python. The two commands only call these.

They sort the user's options into those of the algorithm, the sandbox and the model, check them,
and start a `Run`.
"""

import difflib
import os
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from igdoe import InputError
from sandbox.box import Sandbox
from sandbox.evolution.settings import RELEASES, Settings, is_known
from sandbox.evolution.settings import preset as preset_of_version
from sandbox.isolation.messages import Code, Codes, as_codes
from sandbox.llm.templates import read_overrides
from sandbox.runs.forecast import forecast
from sandbox.runs.journal import version_of
from sandbox.runs.models import ModelOptions, ModelSource, set_up
from sandbox.runs.result import RunResult
from sandbox.runs.run import Run

_ALGORITHM = [option.name for option in fields(Settings) if option.name != "version"]
_SANDBOX = "workers call_timeout run_timeout memory_mb require_second_wall scheduler".split()
_MODEL = [option.name for option in fields(ModelOptions)]
_ONLY_WITH_A_MODEL = [option.name for option in fields(Settings) if option.metadata.get("llm")]
_ONLY_WITH_A_MODEL += ["repair", *_MODEL]

# The names that each function takes in `**settings`.
EVOLVE_OPTIONS = ["ensemble", "dry_run", *_ALGORITHM, *_SANDBOX, *_MODEL]
SELECT_OPTIONS = [name for name in EVOLVE_OPTIONS if name not in _ONLY_WITH_A_MODEL]


def evolve(
    model: ModelSource, out: str | os.PathLike[str], preset: str = "quick", **settings: Any
) -> RunResult:
    """Let a language model evolve an ensemble of destruction operators: the paper's SCOE.

    The same call resumes a run that has stopped, and pays for no reply or run twice.

    Args:
        model: a function `model(prompt) -> reply`, which may call any SDK or local model.
            Or the name of a model on a chat server, whose address is then `base_url`.
        out: the run's folder.
        preset: "smoke" (about a minute), "quick" or "paper".
        settings: the options of `scoe evolve`, with "_" in place of "-". Examples are
            `max_operators=3`, `instances=["ta051"]`, `ensemble="greedy"` and `workers=4`.

    Raises:
        InputError: a setting cannot be used, or the model has failed. If your function raised an
            error, that is the `__cause__`.
    """
    options = _given(settings, EVOLVE_OPTIONS)
    folder = _as_folder(out)
    algorithm, ensemble = _algorithm(folder, preset, options)
    if options.get("dry_run"):
        read_overrides(options.get("prompts"))  # A dry run should find a faulty prompt too.
        return _forecast_only(forecast(algorithm, len(ensemble)), folder)
    setup = set_up(model, ModelOptions(**_only(_MODEL, options)), algorithm.seed)
    with Sandbox(**_only(_SANDBOX, options)) as sandbox:
        return Run(algorithm, folder, ensemble, sandbox).evolve(setup)


def select(
    candidates: Codes, out: str | os.PathLike[str], preset: str = "quick", **settings: Any
) -> RunResult:
    """Build an ensemble from given operators, in SCOE's stages but with no language model.

    Args:
        candidates: source texts, `Code`s, files, folders, or names of shipped ensembles.
        out, preset: as for `evolve`.
        settings: the options of `scoe select`, with "_" in place of "-".
    """
    options = _given(settings, SELECT_OPTIONS)
    if options.get("variant", "scoe") not in ("scoe", "no-coeval"):
        raise InputError(f"select has the variants scoe and no-coeval; got {options['variant']!r}")
    if options.get("target") == "local-search":
        options["variant"] = "reevo"  # That is the variant with one function and one stage.
    folder = _as_folder(out)
    algorithm, ensemble = _algorithm(folder, preset, options)
    codes = _with_own_names(as_codes(candidates))
    if options.get("dry_run"):
        return _forecast_only(forecast(algorithm, len(ensemble), len(codes)), folder)
    with Sandbox(**_only(_SANDBOX, options)) as sandbox:
        return Run(algorithm, folder, ensemble, sandbox).select(codes)


def _given(settings: dict[str, Any], known: list[str]) -> dict[str, Any]:
    """The settings that are not None. A misspelt name is an error, so that it is never ignored."""
    for name in settings:
        if name not in known:
            similar = difflib.get_close_matches(name, known, 1, cutoff=0.75)
            hint = f"did you mean {similar[0]}?" if similar else f"there are {', '.join(known)}"
            raise InputError(f"there is no setting {name}; {hint}")
    return {name: value for name, value in settings.items() if value is not None}


def _only(names: Iterable[str], options: dict[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def _as_folder(out: object) -> Path:
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out must be the path of a folder, not {type(out).__name__}")
    return Path(out)


def _algorithm(folder: Path, preset: str, options: dict[str, Any]) -> tuple[Settings, list[Code]]:
    """The preset with the user's changes, and the ensemble to start from."""
    version = version_of(folder)
    unchanged = preset_of_version(preset, version)
    settings = unchanged.changed(**_only(_ALGORITHM, options))
    for name, value in options.items():
        if not is_known(name, version) and value != getattr(unchanged, name, None):
            raise InputError(
                f"{folder} began under release {RELEASES[version]} and keeps its rules, without "
                f"--{name.replace('_', '-')}; leave that out, or choose another --out"
            )
    ensemble = as_codes(options.get("ensemble", ()))
    if ensemble and settings.variant in ("no-stages", "reevo"):
        raise InputError(f"--variant {settings.variant} has no ensemble to start from")
    if len(ensemble) >= settings.largest_ensemble:
        raise InputError(
            f"--max-operators counts the {len(ensemble)} of --ensemble too; "
            f"give {len(ensemble) + 1} or more"
        )
    return settings, ensemble


def _with_own_names(codes: list[Code]) -> list[Code]:
    """Each candidate's name becomes a file's name, so it must be fit for that, and its own."""
    if not codes:
        raise InputError("there are no candidates to select from")
    for code in codes:
        if not code.name.isprintable() or set(code.name) & set("/\\"):
            raise InputError(f"a candidate's name must be fit for a file; got {code.name!r}")
    # Every operator that was given as plain text is called "operator".
    unnamed = [k for k, code in enumerate(codes) if code.name == "operator"]
    if len(unnamed) > 1:
        for k in unnamed:
            codes[k] = Code(f"operator_{k + 1}", codes[k].source)
    return codes


def _forecast_only(text: str, folder: Path) -> RunResult:
    return RunResult([], [], False, f"This was a dry run. {text}", text, folder)
