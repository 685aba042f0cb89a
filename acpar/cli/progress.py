"""Follows a run to its end, with a progress bar if it is long."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from threading import Timer
from typing import TypeVar

from rich.console import Console
from rich.markup import escape
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from acpar.results.ranges import RangesResult
from acpar.results.result import Result

_Result = TypeVar("_Result", bound=Result | RangesResult)
_QUIET_SECONDS = 0.7
"""A run that ends sooner shows no bar, which would only flicker."""


@contextmanager
def bar(title: str) -> Iterator[Callable[..., None]]:
    """Gives a function that takes a new title, and may take the counts `completed` and `total`."""
    console = Console(stderr=True)
    counts = TaskProgressColumn("{task.completed}/{task.total}")
    columns = ("{task.description}", BarColumn(), counts, TimeElapsedColumn())
    shown = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = shown.add_task(title, total=None)
    delay = Timer(_QUIET_SECONDS, shown.start)
    delay.start()
    try:
        yield lambda title, **counts: shown.update(task, description=title, **counts)
    finally:
        delay.cancel()
        delay.join()
        if shown.live.is_started:
            shown.stop()


def follow(
    snapshots: Generator[_Result, None, None],
    watch: Callable[[_Result], None] = lambda _: None,
    title: str = "Sets",
) -> _Result:
    """The last snapshot. Ctrl-C raises `Interrupted`, wherever it strikes."""
    with bar("Solving the root") as show, closing(snapshots):
        try:
            for result in snapshots:
                watch(result)
                stats = result.stats
                done = stats.sets_solved + stats.sets_skipped
                show(escape(title), completed=done, total=stats.sets_total)
        except KeyboardInterrupt as interrupt:
            snapshots.throw(interrupt)
            raise
    return result
