"""Algorithm 2, SCOE: build the ensemble one operator at a time.

Its plain twin is `sandbox.reference.scoe`. This version adds a confirmation of each winner on
fresh seeds, other rules for line 9, and a choice among given operators in place of Co-ReEvo.

`scoe` and `co_reevo` are generators. They pause with `yield` whenever the state has news, so that
their caller can save it and show it. They themselves never call back.
"""

from collections.abc import Generator, Iterator, Sequence

from sandbox.evolution.author import Author
from sandbox.evolution.co_reevo import co_reevo
from sandbox.evolution.evaluator import Evaluator, Level
from sandbox.evolution.state import Candidate, Evolution, Scored, Stage, select_elites


def scoe(
    evolution: Evolution, evaluator: Evaluator, source: Author | Sequence[Candidate]
) -> Iterator[Stage]:
    """Add operators to `evolution.ensemble`.

    It starts empty (line 1), unless the user gave operators. At the end it is the result (lines 15
    and 16). `source` writes the candidates, or is a fixed list of them to choose from.
    """
    while len(evolution.ensemble) < evolution.settings.largest_ensemble:  # line 2
        stage = evolution.begin_stage()
        if isinstance(source, Author):
            elites = yield from co_reevo(evolution, stage, source, evaluator)  # line 3
        else:
            elites = yield from _shortlist(evolution, stage, source, evaluator)
        if stage.has_nothing_valid and evolution.settings.version > 2:
            elites = []  # Only the seed operator is left. Appending it would hide the failure.
        finalists = evaluator.score(stage, elites, Level.FULL)  # lines 4 to 6
        stage.finalists = sorted(finalists, key=Scored.rank)
        stage.winner = _best_that_holds_up(evolution, stage, evaluator)  # lines 7 and 8
        if stage.winner is None or not _improves(evolution, stage.winner, evaluator):  # line 9
            stage.appended = False
            yield stage
            break  # line 10
        evolution.ensemble.append(stage.winner.candidate)  # line 12
        stage.appended = True
        # Line 13 needs no code: `_improves` reads F_prev from the previous stage's winner.
        yield stage


def _shortlist(
    evolution: Evolution, stage: Stage, candidates: Sequence[Candidate], evaluator: Evaluator
) -> Generator[Stage, None, list[Candidate]]:
    """In place of line 3: the best of the given candidates that are not in the ensemble yet."""
    stage.sample = evolution.random_sample(stage.rng)
    taken = {member.source for member in stage.ensemble}
    unused = [candidate for candidate in candidates if candidate.source not in taken]
    stage.archive = evaluator.score(stage, unused, Level.SAMPLE)
    if stage.archive:
        yield stage
    return select_elites(stage.archive, evolution.settings)


def _best_that_holds_up(evolution: Evolution, stage: Stage, evaluator: Evaluator) -> Scored | None:
    """The best valid finalist. One that fails on fresh seeds gives way to the next."""
    for place, finalist in enumerate(stage.finalists):
        if not finalist.score.valid:
            continue
        if evolution.settings.version == 1:  # Release 0.1.0 did not confirm its winners.
            return finalist
        confirmation = evaluator.confirm(stage, finalist.candidate)
        if confirmation.with_winner.valid:
            stage.confirmation = confirmation
            return finalist
        stage.finalists[place] = Scored(finalist.candidate, confirmation.with_winner)
    return None


def _improves(evolution: Evolution, winner: Scored, evaluator: Evaluator) -> bool:
    """Line 9, or the rule that the settings put in its place. A first operator always joins."""
    *earlier_stages, stage = evolution.stages
    if evolution.settings.append == "always" or not stage.ensemble:
        return True
    if evolution.settings.append == "confirmed":
        gain = stage.confirmation.gain if stage.confirmation else None
        return gain is not None and gain.is_real
    previous = earlier_stages[-1].winner if earlier_stages else None
    if previous is None:  # The user gave the ensemble, so it has no score yet.
        previous = evaluator.score_ensemble(stage)
    return winner.fitness < previous.fitness
