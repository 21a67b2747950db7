"""The convergence plot of a run. It needs the `plot` extra."""

import io

from igdoe.extras import import_extra
from sandbox.evolution.state import Evolution, select_top

MARK = "scoe convergence"  # This is in the file's metadata, and shows that the file is ours.


def draw(evolution: Evolution) -> bytes:
    """A PNG with a panel for each stage, since each has its own sample of instances."""
    panels = max(1, len(evolution.stages))
    width = 1 + 3.6 * panels
    figure = import_extra("matplotlib.figure", "plot").Figure((width, 3.8))
    # Fixed margins, since an automatic layout would draw it twice after every batch.
    figure.subplots_adjust(0.8 / width, 0.13, 1 - 0.15 / width, 0.91)
    axes = figure.subplots(1, panels, squeeze=False)[0]
    for ax, stage in zip(axes, evolution.stages, strict=False):
        valid = {k: score for k, (_, score) in enumerate(stage.archive, 1) if score.valid}
        arpd = [score.arpd or 0.0 for score in valid.values()]
        errors = [score.standard_error or 0.0 for score in valid.values()]
        ax.errorbar(list(valid), arpd, errors, fmt=".", color="grey", label="candidate ± s.e.")
        best = [select_top(stage.archive[:k], 1)[0].fitness for k in valid]
        ax.step(list(valid), best, where="post", label="best so far")
        ax.set(title=f"stage {stage.number}", xlabel="candidate")
        ax.locator_params(axis="x", integer=True)
    axes[0].set_ylabel("ARPD on the stage's sample")
    if evolution.stages:
        axes[0].legend(frameon=False)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=100, metadata={"Software": MARK})
    return content.getvalue()
