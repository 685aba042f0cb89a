"""The stored fields of a question for ranges, and of its result."""

from typing import Any

import numpy as np

from acpar.bridges.bridge import bridge_from_text
from acpar.bridges.range_model import RangeModel
from acpar.core.errors import InputError
from acpar.core.labels import Labels
from acpar.formats.stored.result import stats_fields, stats_from
from acpar.formats.stored.tagged import floats, indices, real, rising, typed
from acpar.ledger.ends import Ends, RangeCertificate, RangeStep
from acpar.lp.implications import Implied
from acpar.lp.quantities import Quantities
from acpar.results.ranges import RangesResult
from acpar.results.result import Status


def model_fields(model: RangeModel) -> dict[str, Any]:
    is_all = model.quantities is model.variables
    return {
        "solver": model.bridge.solver_name,
        "text": model.text,
        "variables": _quantities_fields(model.variables),
        "quantities": None if is_all else _quantities_fields(model.quantities),
    }


def model_from(stored: dict[str, Any]) -> RangeModel:
    bridge = bridge_from_text(stored["solver"], stored["text"]).for_questions()
    variables = quantities = _quantities_from(stored["variables"], bridge.variables)
    if stored["quantities"] is not None:
        quantities = _quantities_from(stored["quantities"], bridge.variables)
    return RangeModel(bridge, quantities, variables)


def ranges_fields(result: RangesResult) -> dict[str, Any]:
    """The model is among them, because `solution_at` needs it."""
    certificate, ends = result._certificate, result._ends
    return {
        "status": result.status.value,
        "reason": result.reason,
        "bound": result.bound,
        "stats": stats_fields(result.stats),
        "model": model_fields(result._model),
        "ends": [ends.proved, ends.claimed, ends.reached],
        "limit": float(result._limit),
        "certificate": None if certificate is None else _certificate_fields(certificate),
    }


def ranges_from(stored: dict[str, Any]) -> RangesResult:
    model = model_from(stored["model"])
    proved, claimed, reached = (floats(box, len(model.is_whole)) for box in stored["ends"])
    if np.isnan([proved, claimed, reached]).any():
        raise InputError("an end is not a number")
    return RangesResult(
        Status(stored["status"]),
        typed(stored["reason"], str, type(None)),
        None if stored["bound"] is None else real(stored["bound"]),
        stats_from(stored["stats"]),
        model,
        Ends(proved, claimed, reached, model.is_whole),
        real(stored["limit"]),
        None if stored["certificate"] is None else _certificate_from(stored["certificate"]),
    )


def _quantities_fields(own: Quantities) -> list[Any]:
    return [own.labels, own.starts, own.columns, own.factors, own.constants]


def _quantities_from(stored: list[Any], width: int) -> Quantities:
    labels, starts, columns, factors, constants = stored
    count = len(typed(labels, Labels))
    starts = rising(indices(starts, len(columns) + 1, count + 1), 0)
    if not count or starts[0] or starts[-1] != len(columns):
        raise InputError("the quantities do not fit their terms")
    parts = indices(columns, width), floats(factors, len(columns)), floats(constants, count)
    return Quantities(labels, starts, *parts)


def _certificate_fields(certificate: RangeCertificate) -> dict[str, Any]:
    """Multipliers in extended floats are stored as the sum of two arrays."""
    steps = []
    for multipliers, (ends, reaches, sums) in certificate.steps:
        heads = multipliers.astype(np.float64)
        tails = (multipliers - heads).astype(np.float64)
        steps.append([heads, tails, ends.astype(np.int64), reaches, sums.astype(np.int64)])
    return {"steps": steps, "points": certificate.points, "rays": certificate.rays}


def _certificate_from(stored: dict[str, Any]) -> RangeCertificate:
    steps = []
    for heads, tails, ends, reaches, sums in stored["steps"]:
        multipliers = _rows(heads)
        if tails.nnz:
            multipliers = multipliers.astype(np.longdouble) + _rows(tails)
        if not np.isfinite(floats(reaches, len(ends))).all():
            raise InputError("a step has a bound that is not finite")
        sums = indices(sums, multipliers.shape[0], len(ends))
        steps.append(RangeStep(multipliers, Implied(indices(ends, 2**62), reaches, sums)))
    return RangeCertificate(steps, [*map(_rows, stored["points"])], [*map(_rows, stored["rays"])])


def _rows(stored: Any) -> Any:
    if not np.isfinite(stored.data).all():
        raise InputError("a certificate has a figure that is not finite")
    return stored.tocsr()
