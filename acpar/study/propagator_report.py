"""What `check_propagator` returns."""

from collections.abc import Hashable
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Counterexample:
    """A case that a propagator gets wrong. It prints as a test that fails until that is mended."""

    domains: dict[Hashable, list[Hashable]]
    """As many of them as possible have one value, and the others as few."""
    bound: float
    """The one that it was given."""
    variable: Hashable
    """With `value`, the pair."""
    value: Hashable
    """With `variable`, the pair."""
    forced_cost: float
    """That of the pair within these domains."""
    support: dict[Hashable, Hashable] | None
    """The best one with the pair."""
    is_removed: bool
    """The pair is consistent, and was removed. Otherwise it is inconsistent, and was kept."""

    def __repr__(self) -> str:
        fixed = {variable: own for variable, own in self.domains.items() if len(own) == 1}
        others = {variable: own for variable, own in self.domains.items() if len(own) > 1}
        lines = [f"domains = {self.domains!r}"]
        if fixed and others:
            lines[0] += f"  # open: {', '.join(map(repr, others))}"
        why = "no support has this pair"
        if self.support is not None:
            why = f"the best support with this pair totals {self.forced_cost!r}: {self.support!r}"
        is_kept = f"all(left.values()) and {self.value!r} in left[{self.variable!r}]"
        claim = is_kept if self.is_removed else f"not ({is_kept})"
        return "\n".join(
            [*lines, f"left = propagate(domains, {self.bound!r})", f"# {why}", f"assert {claim}"]
        )


@dataclass(frozen=True)
class PropagatorReport:
    """What the trials have shown. Passing them is evidence, and no proof."""

    sound: bool
    """It never removed a consistent pair."""
    exact: bool
    """It is sound, and it always removed every inconsistent pair."""
    counterexample: Counterexample | None
    """Against `sound` if that is false, and otherwise against `exact`."""
    trials: int
    """How many cases were tried."""
