"""The `acpar` command."""

import logging
import os
import sys
from functools import partial
from typing import Annotated

import typer

import acpar
from acpar.cli import batches, explaining, filtering, inspecting, presolving, ranging, solving
from acpar.cli.help import GroupedCommand, GroupedCommands
from acpar.core.errors import TimeLimitReached
from acpar.oracles import jit

_EXPLAINED = (
    acpar.CertificateError,
    acpar.EvidenceError,
    acpar.InputError,
    acpar.PoolError,
    acpar.QueueError,
    TimeLimitReached,
)

app = typer.Typer(
    cls=GroupedCommands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class _CurrentStderr(logging.Handler):
    """Writes to whatever `sys.stderr` is at the time, since a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"acpar {acpar.__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Find which choices are still possible within a bound on the total cost."""


_add_command = partial(app.command, cls=GroupedCommand)
_add_command("filter", help="Mark each pair consistent or inconsistent.")(filtering.command(False))
_add_command("costs", help="Find what forcing each pair would cost.")(filtering.command(True))
for _command in (
    solving.solve,
    ranging.ranges,
    explaining.explain,
    filtering.plot,
    inspecting.verify,
    inspecting.convert,
    presolving.presolve,
    batches.serve,
    batches.submit,
    batches.jobs,
    batches.results,
):
    _add_command()(_command)


def _show_log() -> None:
    """The library prints nothing itself. The command shows its notices on standard error."""
    handler = _CurrentStderr()
    handler.setFormatter(logging.Formatter("acpar: %(message)s"))
    logger = logging.getLogger("acpar")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False


def main() -> None:
    """Exits with 0 for an answer, 2 for bad input, 130 after Ctrl-C and 1 for other failures."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    _show_log()
    jit.expect_single_run()
    try:
        _run()
    except SystemExit as ending:
        _leave_solves_behind(ending.code)
        raise


def _leave_solves_behind(code: object) -> None:
    """A normal exit would wait for HiGHS, which may be seconds past the time limit."""
    solves = sys.modules.get("acpar.oracles.highs.running")
    if solves is not None and solves.has_abandoned_solves() and isinstance(code, int):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)


def _run() -> None:
    try:
        app(prog_name="acpar")
    except _EXPLAINED as error:
        print(f"acpar: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, acpar.InputError) else 1)
    except MemoryError:
        sys.exit("acpar: out of memory")
    except OSError as error:
        print(f"acpar: {error}", file=sys.stderr, flush=True)
        os._exit(1)  # a normal exit would try the failed write again
