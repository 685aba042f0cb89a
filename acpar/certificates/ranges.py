"""Holds ranges to what their certificate proves on the user's own rows, in exact arithmetic."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from acpar.certificates.dyadic import Dyadic
from acpar.core.arrays import BoolArray, FloatArray, IndexArray, gather, locate, owners
from acpar.core.deadline import Deadline
from acpar.core.errors import CertificateError
from acpar.ledger.ends import RangeCertificate, RangeStep, is_closed
from acpar.lp.polyhedron import Polyhedron, hull_of, limits_of
from acpar.results.ranges import RangesResult

if TYPE_CHECKING:
    from acpar.bridges.range_model import RangeModel

_ROUNDING = 1e-9
"""By how much a figure may differ when it is worked out again from a point."""


@dataclass(frozen=True)
class RangesReport:
    """How many ends were proved."""

    proved: int
    """Outer ends that the certificate proves."""
    unproved: int
    """Those that rest on a solver's word."""
    steps: int
    """The length of the certificate."""
    bound_unproved: bool
    """The bound on the optimum rests on a solver's word."""


def verify_ranges(
    model: "RangeModel", result: RangesResult, deadline: Deadline, *, allow_unproved: bool
) -> RangesReport:
    certificate, own = result._certificate, result._model
    if certificate is None:
        raise CertificateError("the result has no certificate: ask for one with certify=True")
    labels = model.quantities.labels
    is_same = np.array_equal(labels.array, own.quantities.labels.array) and model.units == own.units
    if not (is_same and np.array_equal(model.quantities.constants, own.quantities.constants)):
        raise CertificateError("the result is about other quantities than the question has")
    _check_limit(model, result)

    polyhedron = model.polyhedron_within(result._limit)
    box = polyhedron.box.copy()
    if result.status == "infeasible" and model.is_lp:  # its steps hold up to the optimum
        box[-1] = max(box[-1], -result._ends.reached[-2])
    for number, step in enumerate(certificate.steps, 1):
        deadline.check()
        if not _holds(step, polyhedron, box):
            raise CertificateError(f"step {number} of the certificate does not prove its bounds")
        np.minimum.at(box, step.implied.ends, step.implied.reaches)
    box[-1] = min(box[-1], result._limit)
    lower, upper = limits_of(box)
    proved = model.rounded(box[model.polyhedron_ends])
    if (lower > upper).any():
        proved[:-2] = -np.inf
        proved[-2] = -np.inf if result._limit == math.inf or lower[-1] <= upper[-1] else proved[-2]
    proved[-2] = max(proved[-2], -result._limit) if result.status != "infeasible" else proved[-2]

    ends = result._ends
    is_proved = proved <= ends.outer
    is_accepted = is_proved | (ends.is_unproved & allow_unproved)
    is_accepted[-1] = True
    advice = ": allow_unproved=True accepts the solver's word" * bool(ends.is_unproved.any())
    _check_ends(model, ~is_accepted, f"is not proved{advice * (not allow_unproved)}")
    if result.status != "infeasible":
        reached = _reached(model, polyhedron, certificate, result._limit, deadline)
        is_reached = is_closed(ends.reached, reached, _ROUNDING, is_whole=ends.is_whole)
        is_reached[-1] = True
        _check_ends(model, ~is_reached, "is not reached by any solution of the certificate")
    count = int(np.count_nonzero(is_proved[:-2]))
    return RangesReport(count, len(proved) - 2 - count, len(certificate.steps), not is_proved[-2])


def _check_limit(model: "RangeModel", result: RangesResult) -> None:
    """The steps assume a limit on the cost, which must keep all that is within the bound."""
    stated = math.inf if result.bound is None else model.units.from_user(result.bound)
    stated = math.floor(stated) if model.is_whole[-1] and math.isfinite(stated) else stated
    if model.units.with_room(result._limit) < stated:
        raise CertificateError("the result's bound is not that of its certificate")


def _check_ends(model: "RangeModel", is_faulty: BoolArray, fault: str) -> None:
    if len(ends := np.flatnonzero(is_faulty)):
        end, labels = int(ends[0]), model.quantities.labels
        what = "the bound on the optimum"
        if end < 2 * len(labels):
            what = f"the {'greatest' if end & 1 else 'least'} value of {labels.name(end >> 1)}"
        raise CertificateError(f"{what} {fault}")


def _reached(
    model: "RangeModel",
    polyhedron: Polyhedron,
    certificate: RangeCertificate,
    limit: float,
    deadline: Deadline,
) -> FloatArray:
    """By the points and the rays that pass their checks."""
    own_ends = model.polyhedron_ends
    reached = np.full(len(own_ends), -np.inf)
    width = polyhedron.columns if model.is_lp else model.bridge.variables
    for offered in (each.toarray() for each in certificate.points if each.shape[1] == width):
        deadline.check()
        if model.is_lp:
            points, holds = polyhedron.points(offered)
            reached = np.maximum(reached, hull_of(points[holds])[own_ends])
            continue
        for values in offered.astype(np.int64) if (offered % 1 == 0).all() else offered:
            if model.bridge.fault_of(values) is None and model.is_within(values, limit):
                reached = np.maximum(reached, model.reaches_of(values))
    if model.has_lp_rays and reached[0] > -np.inf:
        for ray in certificate.rays:
            if ray.shape == (1, polyhedron.columns):
                reached[polyhedron.endless_ends(ray.toarray()[0])[own_ends]] = np.inf
    return reached


def _holds(step: RangeStep, polyhedron: Polyhedron, box: FloatArray) -> bool:
    """Each term of a sum is at most what the others can give up within the box.

    Let M be the greatest reach among the infinite ends that the step bounds. Each bound is then
    of the form w + εM, and if every ε is under 1, those give M.
    """
    ends, reaches, sums = step.implied
    equations = polyhedron.equations
    count, height = step.multipliers.shape
    if height != equations.shape[0] or ends.max(initial=0) >= len(box):
        return False
    cells, coefficients = _exact_sums(step.multipliers, equations)
    of_sum, variables = np.divmod(cells, equations.shape[1])
    starts = of_sum.searchsorted(np.arange(count + 1))
    is_positive = coefficients.above(Fraction(0))
    sizes = Dyadic(np.abs(coefficients.integers), coefficients.shift, coefficients.bits)
    behind = 2 * variables + ~is_positive
    is_sought = np.isin(behind, ends) & (box[behind] == np.inf)
    is_endless = (box[behind] == np.inf) & ~is_sought
    gives = sizes * Dyadic.of(np.where(np.isfinite(box[behind]), box[behind], 0.0))
    slopes = sizes * Dyadic.of(1.0 * is_sought)

    entries, is_there = locate(cells, sums * equations.shape[1] + (ends >> 1))
    if not is_there.all() or (is_positive[entries] != ends & 1).any():
        return False
    if (np.bincount(of_sum, is_endless, count)[sums] > is_endless[entries]).any():
        return False
    bases, steepness = (_of_others(x, sizes, starts, sums, entries) for x in (gives, slopes))
    if (steepest := max(steepness, default=Fraction(0))) >= 1:
        return False
    greatest = max([Fraction(0), *bases]) / (1 - steepest)
    bounds = (base + slope * greatest for base, slope in zip(bases, steepness, strict=True))
    return all(bound <= reach for bound, reach in zip(bounds, reaches.tolist(), strict=True))


def _of_others(
    terms: Dyadic, sizes: Dyadic, starts: IndexArray, sums: IndexArray, entries: IndexArray
) -> list[Fraction]:
    """For some entries, the total of the other terms of their sum, over their own size."""
    others = terms.sums(starts)[sums] + -terms[entries]
    both = zip(others.integers.tolist(), sizes.integers[entries].tolist(), strict=True)
    return [Fraction(total << sizes.shift, size << others.shift) for total, size in both]


def _exact_sums(multipliers: Any, equations: Any) -> tuple[IndexArray, Dyadic]:
    """The coefficients that are not zero, and their places in a grid of sums by variables."""
    heads = multipliers.data.astype(np.float64)
    tails = (multipliers.data - heads).astype(np.float64)
    places, starts = gather(equations.indptr.astype(np.int64), multipliers.indices)
    of_multiplier = owners(starts)
    cells = owners(multipliers.indptr)[of_multiplier] * equations.shape[1]
    cells += equations.indices[places]
    order = np.argsort(cells, kind="stable")
    factors = (Dyadic.of(heads) + Dyadic.of(tails))[of_multiplier[order]]
    products = factors * Dyadic.of(equations.data)[places[order]]
    cells, firsts = np.unique(cells[order], return_index=True)
    totals = products.sums(np.append(firsts, len(order)))
    is_there = np.asarray(totals.integers != 0, dtype=np.bool_)
    return cells[is_there], totals[is_there]
