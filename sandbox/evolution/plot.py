"""The convergence plot of a run. It needs the `plot` extra."""

import io

from igdoe.extras import import_extra
from sandbox.evolution.stages import Scoe, fitness, select_top

MARK = "scoe convergence"  # in the file's metadata


def draw(scoe: Scoe) -> bytes:
    """A PNG with a panel for each stage, since each has its own sample of instances."""
    panels = max(1, len(scoe.stages))
    width = 1 + 3.6 * panels
    figure = import_extra("matplotlib.figure", "plot").Figure((width, 3.8))
    # Fixed margins, since an automatic layout would draw it twice after every batch.
    figure.subplots_adjust(0.8 / width, 0.13, 1 - 0.15 / width, 0.91)
    axes = figure.subplots(1, panels, squeeze=False)[0]
    for ax, stage in zip(axes, scoe.stages, strict=False):
        valid = {k: s for k, (_, s) in enumerate(stage.tried, 1) if s.arpd is not None}
        arpd = [score.arpd or 0.0 for score in valid.values()]
        errors = [score.standard_error or 0.0 for score in valid.values()]
        ax.errorbar(list(valid), arpd, errors, fmt=".", color="grey", label="candidate ± s.e.")
        best = [fitness(select_top(stage.tried[:k], 1)[0]) for k in valid]
        ax.step(list(valid), best, where="post", label="best so far")
        ax.set(title=f"stage {stage.number}", xlabel="candidate")
        ax.locator_params(axis="x", integer=True)
    axes[0].set_ylabel("ARPD on the stage's sample")
    if scoe.stages:
        axes[0].legend(frameon=False)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=100, metadata={"Software": MARK})
    return content.getvalue()
