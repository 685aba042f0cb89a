"""Which oracles work on a constraint, in which order, and what each of them does."""

from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

from acpar.core.errors import InputError


class OracleName(StrEnum):
    """The oracles. Users choose among all but the last two, which a relaxation and
    `complete=True` add."""

    AUTO = "auto"
    HIGHS = "highs"
    NETWORK = "network"
    LAGRANGIAN = "lagrangian"
    EXCHANGE = "exchange"
    COMPLETION = "completion"


class Probing(Enum):
    """Which open pairs get a solve of their own, with the pair forced."""

    NEVER = auto()
    IF_CHEAP = auto()
    """All of them, unless the oracle expects that to take long."""
    UNUSED = auto()
    """Those that the LP's solution does not use."""
    ALL = auto()


class Repeat(Enum):
    """When a phase runs again. Without the pairs that it removed, a relaxation is stronger."""

    NEVER = auto()
    WHILE_IT_PAYS = auto()
    """As long as it removes a notable share of the pairs."""
    TO_FIXPOINT = auto()
    """As long as it removes any."""


@dataclass(frozen=True)
class Phase:
    """One oracle's turn on the pairs that are left: a root solve, then some work for each set."""

    oracle: OracleName
    solves_sets: bool = False
    """It solves (D_I) for each incompatible set, before any pair of the set is probed."""
    probing: Probing = Probing.NEVER
    repeat: Repeat = Repeat.NEVER
    only_if_few: bool = False
    """The run ends before this phase if many pairs are open."""
    local_search: bool = False
    """It looks for supports near the solution of the relaxation."""
    cuts_subtours: bool = True
    """The LP of a tour gets rows against subtours."""
    cuts_blossoms: bool = False
    """That of a circuit then also gets blossoms."""
    greedy: bool = False
    """The multipliers are those of a greedy independent set of rows, and are not improved."""
    level: int = 0
    """How hard the search for exchanges tries, as a place in its list of efforts."""

    def on_highs(self) -> "Phase":
        """What HiGHS does in its place, if its own oracle cannot be used."""
        solves_sets = self.solves_sets or self.oracle is not OracleName.HIGHS
        return replace(self, oracle=OracleName.HIGHS, solves_sets=solves_sets, local_search=False)


@dataclass(frozen=True)
class Strategy:
    """A constraint's phases, for each oracle that a user may ask for. Empty if it has none."""

    auto: tuple[Phase, ...]
    highs: tuple[Phase, ...] = ()
    lagrangian: tuple[Phase, ...] = ()
    network: tuple[Phase, ...] = ()
    for_optima: tuple[Phase, ...] = ()
    """They follow the others, and remove pairs that no optimal support has. So they are valid only
    under a gap of zero."""
    is_hard: bool = True
    """The optimum may stay unknown without `complete=True`."""
    relaxation: str | None = None
    """The user's name for it, if that choice is what rules out other oracles."""

    def phases(self, oracle: OracleName, probe: bool | None = None) -> tuple[Phase, ...]:
        """What to run for these options of `filter_domains`."""
        phases: tuple[Phase, ...] = getattr(self, oracle)
        if not phases:
            raise InputError(self._why_not(oracle))
        if probe is None or self.network:  # an exact filter leaves nothing to probe
            return phases
        return _probing_to_fixpoint(phases) if probe else _without_probing(phases)

    def _why_not(self, oracle: OracleName) -> str:
        if oracle is OracleName.NETWORK:
            return (
                'the "network" oracle needs a flow or an acyclic graph, and this constraint is '
                'neither: use "highs" or "auto"'
            )
        if self.network:
            return (
                'the "lagrangian" oracle needs side rows, and this constraint is filtered exactly '
                'without any: use "network", "highs" or "auto"'
            )
        needed = self.auto[0].oracle
        if self.relaxation is None:
            return f'this constraint needs the "{needed}" oracle, not "{oracle}"'
        return f'relaxation="{self.relaxation}" needs the "{needed}" oracle, not "{oracle}"'


def _probing_to_fixpoint(phases: tuple[Phase, ...]) -> tuple[Phase, ...]:
    *earlier, last = phases
    probes = replace(last, probing=Probing.ALL, repeat=Repeat.TO_FIXPOINT, only_if_few=False)
    if not last.solves_sets:
        return (*earlier, probes)
    sets = replace(last, probing=Probing.NEVER, repeat=Repeat.WHILE_IT_PAYS)
    return (*earlier, sets, replace(probes, solves_sets=False, local_search=False))


def _without_probing(phases: tuple[Phase, ...]) -> tuple[Phase, ...]:
    """Those that are there only to probe are left out, unless they are their oracle's first."""
    kept: list[Phase] = []
    for phase in phases:
        if phase.probing is Probing.NEVER:
            kept.append(phase)
        elif all(phase.oracle is not earlier.oracle for earlier in kept):
            repeat = phase.repeat if phase.solves_sets else Repeat.NEVER
            kept.append(replace(phase, probing=Probing.NEVER, repeat=repeat))
    return tuple(kept)


SHORTEST_PATHS = Phase(OracleName.NETWORK, solves_sets=True, probing=Probing.ALL)
ALGORITHM_1 = Phase(OracleName.HIGHS, solves_sets=True, probing=Probing.ALL)
"""One (D_I) for each set, and then one LP for each pair that is still open."""

ASCENT = Phase(OracleName.LAGRANGIAN, local_search=True)
ASCENT_AND_PROBES = replace(ASCENT, probing=Probing.IF_CHEAP)
ROOT_LP = Phase(OracleName.HIGHS, local_search=True)
LP_BY_SET = replace(ROOT_LP, solves_sets=True, repeat=Repeat.WHILE_IT_PAYS)
LP_PROBES = Phase(
    OracleName.HIGHS, probing=Probing.ALL, repeat=Repeat.WHILE_IT_PAYS, only_if_few=True
)

EXACT = Strategy(
    auto=(SHORTEST_PATHS,), network=(SHORTEST_PATHS,), highs=(ALGORITHM_1,), is_hard=False
)
"""For a flow or an acyclic graph, where either oracle finds every forced cost."""

LINEAR = Strategy(
    auto=(ALGORITHM_1,),
    highs=(ALGORITHM_1,),
    lagrangian=(replace(ASCENT, probing=Probing.ALL),),
    is_hard=False,
)
"""For rows of which nothing more is known."""

RELAXED = Strategy(
    auto=(ASCENT_AND_PROBES, LP_BY_SET, LP_PROBES),
    highs=(LP_BY_SET, LP_PROBES),
    lagrangian=(ASCENT_AND_PROBES,),
)
"""For an NP-hard constraint. The cheap Lagrangian bound removes most pairs before any LP."""
