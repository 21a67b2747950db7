"""The convergence plot of a run. It needs the `plot` extra."""

import io

from igdoe.extras import import_extra
from igdoe.output.figures import Axes
from sandbox.evolution.state import Evolution, Stage, select_top
from sandbox.runs.progress import tally

MARK = "scoe convergence"  # This is in the file's metadata, and shows that the file is ours.


def draw(evolution: Evolution) -> bytes:
    """A PNG with a panel for each stage, since each has its own sample of instances."""
    panels = max(1, len(evolution.stages))
    width = 1.2 + 4 * panels
    figure = import_extra("matplotlib.figure", "plot").Figure((width, 4.6))
    # Fixed margins, since an automatic layout would draw it twice after every batch.
    figure.subplots_adjust(0.8 / width, 0.24, 1 - 0.15 / width, 0.88, wspace=0.25)
    axes = figure.subplots(1, panels, squeeze=False)[0]
    for ax, stage in zip(axes, evolution.stages, strict=False):
        _draw_stage(ax, stage)
    axes[0].set_ylabel("ARPD on the stage's sample")
    # One legend serves all the panels. It lists each label once.
    entries: dict[str, object] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, loc="lower center", ncols=2, frameon=False)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=100, metadata={"Software": MARK})
    return content.getvalue()


def _draw_stage(ax: Axes, stage: Stage) -> None:
    """The candidates and repairs, in the order in which they were scored."""
    faults = stage.faults
    numbered = list(enumerate(stage.archive, 1))
    valid = {k: scored for k, scored in numbered if scored.candidate not in faults}
    invalid = [k for k, scored in numbered if scored.candidate in faults]

    arpd = [scored.fitness for scored in valid.values()]
    errors = [scored.score.standard_error or 0.0 for scored in valid.values()]
    ax.errorbar(list(valid), arpd, errors, fmt=".", color="grey", label="valid, ± s.e.")
    in_order = list(valid.values())
    best = [select_top(in_order[:count], 1)[0].fitness for count in range(1, len(in_order) + 1)]
    ax.step(list(valid), best, where="post", label="best so far")
    if stage.baseline and stage.baseline.arpd is not None:
        ax.axhline(stage.baseline.arpd, color="black", linestyle=":", label=stage.baseline.name)
    # An invalid candidate has no score, so it is marked at the top edge.
    top_edge = ax.get_xaxis_transform()
    ax.plot(
        invalid,
        [1] * len(invalid),
        "x",
        color="C3",
        label="invalid",
        transform=top_edge,
        clip_on=False,
    )
    ax.set_title(f"stage {stage.number}\n{tally(stage)}", fontsize=9, pad=9)
    ax.set(xlabel="candidate or repair", xlim=(0, len(numbered) + 1))
    ax.locator_params(axis="x", integer=True)
