"""Follows a whole certificate, phase by phase."""

import math

import numpy as np

from acpar.certificates.replay import Replay
from acpar.core.arrays import BoolArray, IndexArray
from acpar.core.deadline import Deadline
from acpar.core.errors import CertificateError
from acpar.ledger.goal import Thresholds
from acpar.ledger.proof_steps import Claim, Mirror, Narrow, Step
from acpar.structures.base import Structure
from acpar.structures.exchanges import Exchanges, WitnessCheck
from acpar.structures.tour import Tour

_NO_WITNESS = "a witness does not show that every tour with its edge improves"


class Checker:
    """The checker of a whole certificate, with one `Replay` for each phase of the run.

    `whole` has the facts of `Replay` for every pair, once `finish` has been called.
    """

    def __init__(
        self,
        structure: Structure,
        thresholds: Thresholds,
        least: float,
        deadline: Deadline,
        *,
        only_optima: bool,
    ) -> None:
        """With `only_optima`, a pair that no optimal support has counts as over the limit."""
        self._only_optima = only_optima
        self._deadline = deadline
        self._witnesses: WitnessCheck | None = None
        self._structure = structure
        self._thresholds = thresholds
        self._least = least
        self.whole = self._current = Replay(structure, thresholds, least)
        self._kept: IndexArray | slice = slice(None)
        self._inherited = [True, True]
        self.proved: tuple[BoolArray, BoolArray] | None = None
        """`over` and `reaching` before the first claim, if there is any."""

    def follow(self, step: Step) -> None:
        self._deadline.check()
        match step:
            case Narrow():
                self._narrow(step.pairs)
            case Mirror():
                self._mirror()
            case Claim():
                self._take_on_trust(step)
            case Exchanges():
                self._read_exchanges(step)
            case _:
                self._current.follow(step)

    def finish(self) -> None:
        """Hand what the present phase has proved to the whole."""
        whole = self.whole
        current = self._current
        kept = self._kept
        whole.within[kept] |= current.within
        whole.used_promise |= current.used_promise
        starts = self._structure.pairs.starts[:-1]
        facts = zip((whole.over, whole.reaching), (current.over, current.reaching), strict=True)
        for (fact, found), inherited in zip(facts, self._inherited, strict=True):
            fact[kept] |= found & inherited
            fact |= np.logical_and.reduceat(fact, starts).any()  # every support meets each domain

    def _narrow(self, pairs: IndexArray | None) -> None:
        self.finish()
        self._witnesses = None
        whole = self.whole
        structure = self._structure
        if pairs is not None:
            if not np.array_equal(np.intersect1d(pairs, structure.pairs.present()), pairs):
                raise CertificateError("the pairs to keep are not among the constraint's")
            structure = structure.restrict(pairs)
            if structure.pairs.empty_domain is not None:
                raise CertificateError("the pairs to keep leave a domain empty")
        self._kept = kept = slice(None) if pairs is None else pairs
        self._inherited = [
            bool(np.delete(fact, kept).all()) for fact in (whole.over, whole.reaching)
        ]
        self._current = Replay(structure, self._thresholds, self._least)
        self._current.over |= whole.over[kept]
        self._current.reaching |= whole.reaching[kept]

    def _mirror(self) -> None:
        whole = self.whole
        images = self._structure.mirror_images()
        if images is None:
            raise CertificateError("only a symmetric circuit can be mirrored")
        self.finish()
        for fact in (whole.over, whole.reaching, whole.within):
            fact |= fact[images]

    def _read_exchanges(self, step: Exchanges) -> None:
        tour = self._structure
        if not (self._only_optima and isinstance(tour, Tour) and tour.table is not None):
            raise CertificateError('exchanges need relaxation="exchange" and a gap of zero')
        if self._witnesses is None:
            self.finish()
            edges = tour.edges_among(~self.whole.over)
            ends = np.array([tour.tails[edges], tour.heads[edges]])
            self._witnesses = WitnessCheck(tour.table, tour.cost_range, ends)
        witnesses = list(step)
        for edge, moves in witnesses:
            self._deadline.check()
            if not self._witnesses.proves(edge, moves):
                raise CertificateError(_NO_WITNESS)
        if len(witnesses) < step.ends.shape[1]:
            raise CertificateError(_NO_WITNESS)
        self.whole.over[tour.arcs_of(step.ends)] = True

    def _take_on_trust(self, claim: Claim) -> None:
        current = self._current
        if math.isnan(claim.lower) or (claim.pairs >= len(current.over)).any():
            raise CertificateError("a claim does not fit the constraint's pairs")
        if self.proved is None:
            self.finish()
            self.proved = self.whole.over.copy(), self.whole.reaching.copy()
        current.over[claim.pairs] |= claim.lower > self._thresholds.remove
        current.reaching[claim.pairs] |= claim.lower >= self._least
