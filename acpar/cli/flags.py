"""The flags that several commands share. All arrive as text, and the library checks them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from acpar.coordinator.request import ORACLES
from acpar.ledger.goal import METHODS


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def output(text: str) -> Any:
    return typer.Option("--output", "-o", metavar="OUT", help=text, show_default=False)


def switch(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


Bound = Annotated[str | None, option("Z", "The most that a solution may cost.")]
Gap = Annotated[str | None, option("G", "The bound from the optimum: 5, or 2%.")]
Strict = Annotated[bool, switch("--strict", "A solution must beat the bound.")]
Oracle = Annotated[str | None, option("O", f"One of {', '.join(ORACLES)}.")]
Complete = Annotated[bool, switch("--complete", "Decide what relaxations leave, by MIP.")]
Probe = Annotated[
    bool | None, switch("--probe/--no-probe", "Force each open pair in a relaxation.")
]
Method = Annotated[str, option("M", f"For the Lagrangian dual: {', '.join(METHODS)}.")]
TimeLimit = Annotated[str | None, option("S", "Stop after so many seconds.")]

Workers = Annotated[
    str | None, option("N", "Ray workers: a number, 0 for none, or auto (the default).")
]
Address = Annotated[str | None, option("A", "A Ray cluster to work on: host:port, or auto.")]
Config = Annotated[Path | None, option("FILE", "A TOML file of settings.")]

Certify = Annotated[bool, switch("--certify", "Keep the evidence, for `acpar verify`.")]
Json = Annotated[bool, switch("--json", "Print everything as JSON.")]
