"""The layout of `--help`: commands and options in groups, and an example at the end."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

_COMMANDS = {
    "Plans and choices": "solve filter costs ranges explain plot",
    "Files": "verify convert presolve",
    "Batches": "serve submit jobs results",
}
_OPTIONS = {
    "The question": "best diverse seed bound gap of relax strict exact forbid never_blame "
    "allow_unproved",
    "The rules of the plan": "maximize transpose upper lower per_row unmatched rules keep "
    "move_cost fair tour diagonal source target",
    "Reading a table": "layout labels columns drop skip_rows decimal name choice latest",
    "Reading any file": "format problem encoding",
    "Effort": "complete time_limit workers address oracle relaxation probe method priority",
    "Which jobs, and what to do with them": "state cancel delete wait",
    "The service": "url store token_file ca_file host port tls_cert tls_key max_queue "
    "max_request_mib",
    "Output": "output hint json costs certify id_only",
}
"""By the names of their parameters. Any other option comes last."""
EXAMPLES = {
    "solve": "solve examples/choices.csv --upper examples/capacities.csv -o plan.xlsx",
    "filter": "filter examples/deliveries.csv --gap 5% --certify -o result.acpar",
    "costs": "costs examples/deliveries.csv -o costs.xlsx",
    "ranges": "ranges examples/feed.lp --gap 1% --gap 5% -o feed.png",
    "explain": 'explain examples/deliveries.csv "Van 1" Market',
    "plot": "plot examples/deliveries.csv --gap 5% -o deliveries.png",
    "verify": "verify examples/deliveries.csv result.acpar",
    "convert": "convert examples/deliveries.csv deliveries.json",
    "presolve": "presolve examples/crews.lp --bound 12 -o smaller.mps",
    "serve": "serve --store jobs",
    "submit": "submit examples/deliveries.csv --gap 5% --store jobs",
    "jobs": "jobs --state done --store jobs",
    "results": "results --store jobs",
}


class GroupedCommand(TyperCommand):
    """A command whose options are listed in groups."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        arguments = [each.name for each in parameters if each.param_type_name == "argument"]
        rows = {each.name: row for each in parameters if (row := each.get_help_record(ctx))}
        _write_groups(formatter, rows, {"Arguments": " ".join(map(str, arguments))} | _OPTIONS)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_example(formatter, str(self.name))


class GroupedCommands(TyperGroup):
    """The list of the commands, in groups."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        commands = self.commands.items()
        rows: dict[Any, Any] = {
            name: (name, each.get_short_help_str(90)) for name, each in commands
        }
        rows |= {each.name: each.get_help_record(ctx) for each in self.get_params(ctx)}
        _write_groups(formatter, rows, _COMMANDS)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        _write_example(formatter, "solve")


def _write_groups(formatter: Any, rows: dict[Any, Any], groups: dict[str, str]) -> None:
    sections = {
        title: [rows.pop(name) for name in names.split() if name in rows]
        for title, names in groups.items()
    }
    for title, own in (sections | {"Other options": list(rows.values())}).items():
        if own:
            with formatter.section(title):
                formatter.write_dl(own)


def _write_example(formatter: Any, command: str) -> None:
    """On one line, so that it can be pasted."""
    formatter.write(f"\nExample:\n  acpar {EXAMPLES[command]}\n")
