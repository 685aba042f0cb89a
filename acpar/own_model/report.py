"""What presolve hands back."""

import math
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

_Model = TypeVar("_Model")


@dataclass(frozen=True)
class PresolveReport:
    """What `presolve` recognised and removed. Printing it gives a summary."""

    status: Literal["reduced", "unchanged", "infeasible"]
    """It is "reduced", "unchanged" or "infeasible"."""
    reason: str | None
    """Why nothing or no more was removed, if the filters did not simply finish."""
    bound: float | None
    """The one given, or the cost of the solution found."""
    lower_bound: float
    """No solution within the bound has a smaller objective."""
    upper_bound: float
    """With `lower_bound`, encloses the optimum, if that is within the bound."""
    recognised: dict[str, int]
    """How many constraints of each kind were used."""
    passed_through: dict[str, int]
    """How many of each kind were only copied."""
    variables: int
    """How many the model has."""
    variables_fixed: int
    """How many of them presolve has left with one value."""
    values_removed: int
    """How many values went, over all the variables."""
    hinted: bool
    """Whether a solution is passed on to the solver."""
    seconds: float
    """How long presolve took."""
    bound_caveat: str | None = None
    """Why the new model does not state the bound in full, and may have solutions beyond it."""

    def __str__(self) -> str:
        facts = {
            "status": self.status + (f": {self.reason}" if self.reason else ""),
            "recognised": _listed(self.recognised),
            "passed on": _listed(self.passed_through),
            "bound": "none" if self.bound is None else f"{self.bound:.12g}",
            "removed": f"{self.values_removed:,} values, which fixes {self.variables_fixed:,} of "
            f"{self.variables:,} variables",
            "hint": "a solution" if self.hinted else "none",
            "time": f"{self.seconds:.2f} s",
        }
        if self.bound_caveat is not None:
            facts["bound"] += f", {self.bound_caveat}"
        if min(-self.lower_bound, self.upper_bound) < math.inf:
            facts["optimum"] = f"from {self.lower_bound:.12g} to {self.upper_bound:.12g}"
        return "\n".join(f"{name:<12}{text}" for name, text in facts.items())


@dataclass(frozen=True)
class Presolved(Generic[_Model]):
    """The smaller model that `presolve` returns, with its report."""

    model: _Model
    """A new model, in which the original's variables keep their places."""
    report: PresolveReport
    """What was recognised and removed."""


def _listed(counts: dict[str, int]) -> str:
    return "; ".join(f"{count:,} {kind}" for kind, count in counts.items()) or "nothing"
