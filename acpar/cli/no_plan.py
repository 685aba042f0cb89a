"""The sentences with which every "infeasible" of the command ends."""

from contextlib import suppress
from typing import Any

import acpar
from acpar.cli.summary import Facts
from acpar.reasons.telling import NO_PLAN, lines_of

_SECONDS = 5.0
"""For the conflict, and again for its repairs."""


def why_facts(constraint: Any, seconds: float | None = None) -> Facts:
    """There are none if it has a solution after all, so that only the bound is to blame."""
    with suppress(acpar.InputError):
        reason = acpar.why(constraint, time_limit=min(_SECONDS, seconds or _SECONDS))
        if reason.kind == "conflict":
            first, *more = lines_of(reason)
            first = first.removeprefix(NO_PLAN).lstrip(":, ")
            return [("why", first), *(("", line) for line in more)]
    return []
