"""The progress bar of a search."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

import igdoe
from igdoe.search.budget import DEFAULT_SECONDS
from igdoe.search.run import Callback


@contextmanager
def progress_bar(seconds: float | None, iterations: int | None) -> Iterator[Callback]:
    """A callback for a search with these limits. It shows nothing but on a terminal."""
    if not sys.stderr.isatty():
        yield lambda progress: None
        return
    seconds = seconds or (None if iterations else DEFAULT_SECONDS)
    with tqdm(total=100, bar_format="{percentage:3.0f}% |{bar:30}| {desc}", leave=False) as bar:

        def show(progress: igdoe.Progress) -> None:
            share = progress.elapsed / seconds if seconds else 0
            share = max(share, progress.iteration / iterations if iterations else 0)
            bar.set_description_str(
                f"{progress.elapsed:.0f} s, makespan {progress.makespan}; Ctrl-C stops", False
            )
            bar.update(max(0, min(100, 100 * share) - bar.n))

        yield show
