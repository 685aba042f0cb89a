"""Follows a run to its end, with a progress bar if it is long."""

from collections.abc import Callable, Generator
from contextlib import closing
from threading import Timer

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from acpar.results.result import Result

_QUIET_SECONDS = 0.7
"""A run that ends sooner shows no bar, which would only flicker."""


def follow(snapshots: Generator[Result, None, None], watch: Callable[[Result], None]) -> Result:
    """The last snapshot. Ctrl-C raises `Interrupted`, wherever it strikes."""
    console = Console(stderr=True)
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("Solving the root", total=None)
    delay = Timer(_QUIET_SECONDS, bar.start)
    delay.start()
    try:
        with closing(snapshots):
            try:
                for result in snapshots:
                    watch(result)
                    stats = result.stats
                    done = stats.sets_solved + stats.sets_skipped
                    bar.update(task, description="Sets", completed=done, total=stats.sets_total)
            except KeyboardInterrupt as interrupt:
                snapshots.throw(interrupt)
                raise
    finally:
        delay.cancel()
        delay.join()
        if bar.live.is_started:
            bar.stop()
    return result
