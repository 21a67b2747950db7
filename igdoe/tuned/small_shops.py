"""How `tuned` spends its time on a small shop, once each method has had its trial.

It makes a few wide passes of the beam, and tries for a proof after each. Population annealing
then improves the schedules of those passes.
"""

from igdoe.search.run import Run
from igdoe.tuned.annealing import anneal
from igdoe.tuned.beam import BeamSearch
from igdoe.tuned.exact import IterativeDeepening
from igdoe.tuned.tree import Tree

_PASSES = 8
# The share of the time limit at which the passes of the beam end. With very few jobs they end
# early, because only there does the annealing improve their schedules by much.
_VERY_FEW_JOBS, _BEAM_IF_VERY_FEW_JOBS, _BEAM_OTHERWISE = 30, 0.45, 0.96
_FIRST_PROOF, _SLICE, _NEAR_SLICE = 0.06, 0.01, 0.035  # shares of the time limit
_LATER_PROOF = 0.6  # of the time left
# The annealing's share of the time left. Iterated greedy gets the rest.
_ANNEALING_IF_AHEAD, _ANNEALING_IF_CLOSE = 0.97, 0.5
_SECONDS_PER_CELL = 2e-9  # what a node of the tree costs, for each job and machine
_HOPE = 2  # A forecast is rough, so we try a proof that is forecast to take twice the time limit.


def finish_small_shop(
    run: Run, beam: BeamSearch, deepening: IterativeDeepening, beam_share: float
) -> None:
    """Search until only iterated greedy's share of the time is left.

    `beam_share` is the most that the beam has earned in its trial. It is low where the times are
    far from uniform. The annealing is weak there too, so iterated greedy then gets more time.
    """
    budget, prover = run.budget, _Prover(run, deepening)
    prover.try_for(_FIRST_PROOF * budget.seconds)
    if not beam_share:
        prover.try_for(_LATER_PROOF * budget.seconds_left())
        return

    usual_share = _BEAM_IF_VERY_FEW_JOBS if run.jobs <= _VERY_FEW_JOBS else _BEAM_OTHERWISE
    beam_end = min(beam_share, usual_share) * budget.seconds
    pass_seconds = usual_share * budget.seconds / _PASSES
    while not run.finished() and (left := beam_end - budget.elapsed()) > pass_seconds / 3:
        beam.improve(min(pass_seconds, left), beam.widest)
        prover.try_for(_LATER_PROOF * budget.seconds_left())

    if not run.finished():
        share = _ANNEALING_IF_AHEAD if beam_share >= usual_share else _ANNEALING_IF_CLOSE
        anneal(run, [run.best, *beam.found], share * budget.seconds_left())


class _Prover:
    """Spends time on a proof only where one seems within reach. It goes on where it left off."""

    def __init__(self, run: Run, deepening: IterativeDeepening) -> None:
        self._run, self._deepening = run, deepening
        self._tree: Tree | None = None  # made at its first use, when the best schedule is good

    def try_for(self, seconds: float) -> None:
        """Give the whole tree `seconds` if it seems small enough, and try iterative deepening."""
        run, deepening, limit = self._run, self._deepening, self._run.budget.seconds
        while deepening.is_promising() and not run.finished():
            deepening.search(_SLICE * limit)
        if run.finished():
            return
        nodes = Tree(run, run.best.makespan).forecast()
        if nodes * run.ticks.size * _SECONDS_PER_CELL < _HOPE * limit:
            self._search_the_whole_tree(seconds)
        if deepening.is_near():  # then either way to a proof may be far quicker than its forecast
            deepening.search(_NEAR_SLICE * limit)
            self._search_the_whole_tree(_NEAR_SLICE * limit)

    def _search_the_whole_tree(self, seconds: float) -> None:
        if not self._run.finished():
            self._tree = self._tree or Tree(self._run, self._run.best.makespan)
            self._tree.search(seconds)
