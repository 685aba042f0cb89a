"""Constraints that pack items and schedule tasks."""

from itertools import combinations

from acpar.core.errors import InputError
from acpar.formats.xcsp3.arguments import Arguments, Condition
from acpar.formats.xcsp3.budget import ENTRY
from acpar.formats.xcsp3.constraints.counting import values_of
from acpar.formats.xcsp3.expressions import Encoder, Term, call

_Box = list[tuple[Term, Term]]
"""An origin and a length for each dimension."""


def no_overlap(given: Arguments) -> None:
    encoder = given.encoder
    boxes = _boxes(given)
    ignores_zeros = given.option(None, "zeroIgnored", "true", "false") == "true"
    is_there: list[Term] = [
        call("and", *(call("ne", length, 0) for _, length in box if ignores_zeros)) for box in boxes
    ]
    shortest = min(encoder.ends(encoder.value(length))[0] for box in boxes for _, length in box)
    if len(boxes[0]) > 2 or shortest < (0 if ignores_zeros else 1):
        _apart_in_pairs(encoder, boxes, is_there)
        return
    intervals = [
        [_interval(encoder, *side, there) for side in box]
        for box, there in zip(boxes, is_there, strict=True)
    ]
    across, *upwards = zip(*intervals, strict=True)
    if not upwards:
        encoder.constraint().no_overlap.intervals.extend(across)
        return
    own = encoder.constraint().no_overlap_2d
    own.x_intervals.extend(across)
    own.y_intervals.extend(upwards[0])


def cumulative(given: Arguments) -> None:
    encoder = given.encoder
    origins = given.terms("origins")
    lengths = given.terms("lengths", like=origins)
    heights = list(map(encoder.value, given.terms("heights", like=origins)))
    operator, limit = given.condition()
    if operator not in ("le", "lt") or any(encoder.ends(height)[0] < 0 for height in heights):
        raise InputError("only the operators le and lt are supported, and no negative height")
    ends = given.terms("ends", like=origins) if given.has("ends") else []
    for origin, length, end in zip(origins, lengths, ends, strict=False):
        given.post(call("eq", call("add", origin, length), end))
    capacity = encoder.defined(call("sub", limit, int(operator == "lt")))
    given.post(call("ge", capacity, 0))
    sizes = (call("max", length, 0) for length in lengths)
    intervals = [_interval(encoder, *task, 1) for task in zip(origins, sizes, strict=True)]
    own = encoder.constraint().cumulative
    own.intervals.extend(intervals)
    encoder.fill_all(own.demands, heights)
    encoder.fill(own.capacity, capacity)


def bin_packing(given: Arguments) -> None:
    """One condition holds for each bin that is used. Any other form lists the bins from 0."""
    encoder = given.encoder
    items = given.terms("list")
    sizes = given.terms("sizes", like=items)
    is_for_used_bins = given.has("condition")
    if is_for_used_bins:
        conditions = dict.fromkeys(values_of(encoder, items), given.condition())
    elif given.has("conditions"):
        conditions = dict(enumerate(given.conditions("conditions"), given.start("conditions")))
    else:
        tag, operator = ("limits", "le") if given.has("limits") else ("loads", "eq")
        conditions = {at: Condition(operator, term) for at, term in enumerate(given.terms(tag))}
    encoder.budget.check(2 * ENTRY * len(items) * len(conditions))
    for number, condition in conditions.items():
        is_in = [call("eq", item, number) for item in items]
        load = call("add", *(call("mul", *pair) for pair in zip(sizes, is_in, strict=True)))
        if is_for_used_bins and encoder.truth(condition.on(0)) != encoder.true:
            given.post(call("imp", call("or", *is_in), condition.on(load)))
        else:
            given.post(condition.on(load))


def _interval(encoder: Encoder, origin: Term, length: Term, is_there: Term) -> int:
    return encoder.interval(encoder.value(origin), encoder.value(length), encoder.truth(is_there))


def _boxes(given: Arguments) -> list[_Box]:
    if not given.text("origins").lstrip().startswith("("):
        origins = given.terms("origins")
        return [[side] for side in zip(origins, given.terms("lengths", like=origins), strict=True)]
    corners, lengths = given.matrix("origins"), given.matrix("lengths")
    if (len(corners), len(corners[0])) != (len(lengths), len(lengths[0])):
        raise InputError("its origins and its lengths differ in shape")
    return [list(zip(*box, strict=True)) for box in zip(corners, lengths, strict=True)]


def _apart_in_pairs(encoder: Encoder, boxes: list[_Box], is_there: list[Term]) -> None:
    encoder.budget.check(4 * ENTRY * len(boxes) ** 2 * len(boxes[0]))
    for one, other in combinations(range(len(boxes)), 2):
        ways = [
            call("le", call("add", *first), second[0])
            for sides in zip(boxes[one], boxes[other], strict=True)
            for first, second in (sides, sides[::-1])
        ]
        encoder.post(call("imp", call("and", is_there[one], is_there[other]), call("or", *ways)))
