"""What acpar asks of the models of one solver."""

from typing import Any, Protocol

from numpy.typing import NDArray

from acpar.bridges.checklist import Checklist
from acpar.bridges.cost_units import Objective
from acpar.bridges.questions import Aim, Answer, Question
from acpar.bridges.recognised import RecognisedPart
from acpar.bridges.reductions import Reductions, Solution
from acpar.core.arrays import BoolArray, FloatArray
from acpar.core.deadline import Deadline
from acpar.core.errors import InputError, quote


class Bridge(Protocol):
    """One model, which is left unchanged, and the settings of its solver. It can be pickled."""

    solver_name: str
    objective: Objective | None
    """None if the model has none, or one that is not linear."""
    variables: int
    has_hint: bool
    sweep_aims: tuple[Aim, ...]
    """Those that confirm many pairs at once, of which the solver is capable."""
    filters_itself: bool
    """The solver starts again on what its own LP leaves, so a filtered copy gains it little."""

    @property
    def size(self) -> int:
        """A count of its parts, in proportion to the time that reading it takes."""

    @property
    def checklist(self) -> Checklist: ...

    @property
    def is_integer(self) -> BoolArray: ...

    @property
    def is_continuous(self) -> bool:
        """Whether it is an LP."""

    @property
    def is_used(self) -> BoolArray:
        """False only for a variable that is in no constraint and has no cost."""

    @property
    def can_exclude(self) -> BoolArray:
        """Which integer variables may be in an excluded assignment."""

    @property
    def time_limit(self) -> float:
        """The one among the solver's settings, or infinity."""

    def caveats(self) -> list[str]:
        """What the user must be told of those solver settings that would change an answer."""

    def names(self) -> list[str]:
        """Of the variables. One that has none gets the empty text."""

    def full_objective(self) -> Objective:
        """Constant if the model has none. Raises `InputError` if it is not linear."""

    def declared(self) -> RecognisedPart:
        """With the variables' domains, but with only the rows that they need to be finite."""

    def width_of(self, variable: int) -> float:
        """The difference between its greatest and its least value."""

    def parsed(self, deadline: Deadline) -> RecognisedPart: ...

    def fault_of(self, values: NDArray[Any]) -> str | None:
        """What keeps these values of all the variables from being a solution, if anything does.
        No solver takes part in this."""

    def find(self, seconds: float) -> Solution | None:
        """A good solution from the model's own solver."""

    def answer(self, question: Question, deadline: Deadline) -> Answer:
        """The solver gets no gap, unless the user has set one.

        Raises `InputError` if the solver refuses the model or finds it unbounded.
        """

    def changed(self, changes: Reductions) -> tuple[Any, Reductions]:
        """A copy in which every variable keeps its place, and the changes that it could take."""

    def for_questions(self) -> "Bridge":
        """To a copy of the model, with acpar's settings for many small questions on one thread."""

    def with_default_settings(self) -> "Bridge":
        """To a copy of the model."""

    def relaxed(self) -> "Bridge":
        """To the model's LP. Raises `InputError` if it has other constraints than rows."""

    def with_costs(self, costs: FloatArray, most: float) -> "Bridge":
        """To a copy that minimises other costs, among the solutions that cost at most so much now.
        A few dearer ones may remain."""

    def text(self) -> str:
        """The model without the settings, for `bridge_from_text`."""


def bridge_from_text(solver_name: object, text: object) -> Bridge:
    """With the solver's default settings."""
    if not isinstance(text, str):
        raise InputError(f"the model must be text, not {type(text).__name__}")
    if solver_name == "highs":
        from acpar.bridges.highs.bridge import HighsBridge
        from acpar.bridges.highs.building import model_from_text

        return HighsBridge(model_from_text(text))
    if solver_name == "cp-sat":
        require("ortools", "ortools", "a CP-SAT model")
        from acpar.bridges.cp_sat.bridge import CpSatBridge

        return CpSatBridge.from_text(text)
    raise InputError(f'the solver must be "cp-sat" or "highs", not {quote(solver_name)}')


def require(module: str, extra: str, purpose: str) -> None:
    """Name the extra if the module is missing, without importing it."""
    from importlib.util import find_spec

    if find_spec(module) is None:
        raise InputError(f"{purpose} needs {module}: pip install 'acpar[{extra}]'")
