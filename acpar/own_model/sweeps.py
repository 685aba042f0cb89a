"""When to ask about all the open pairs at once."""

from acpar.own_model.tuning import TUNING


class Sweeps:
    """A sweep asks for a solution with as many open pairs as the solver soon finds. Under a loose
    bound that confirms many, and one last refusal removes the rest. Under a tight one it is far
    harder than small groups. So sweeps go on while they are the faster, and else get little time.
    """

    def __init__(self) -> None:
        self._credit = 0.0
        """The seconds that sweeps may take, even if they are the slower."""
        self._sweep_pace = 0.0
        self._group_pace = 0.0
        """The pairs decided in a second: by the last sweep, and by the last few groups."""

    @property
    def is_due(self) -> bool:
        return self._sweep_pace > self._group_pace or self._credit > 0

    def note(self, decided: int, seconds: float, *, is_sweep: bool) -> None:
        """Of one question."""
        pace = decided / max(seconds, 1e-9)
        if is_sweep:
            self._credit -= 0.0 if pace > self._group_pace else seconds
            self._sweep_pace = pace
        else:
            self._credit += TUNING.sweep_share * seconds
            self._group_pace = (self._group_pace + pace) / 2
