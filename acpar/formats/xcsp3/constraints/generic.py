"""Constraints that are given by an expression, a table or a language."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from acpar.core.errors import InputError, quote
from acpar.formats.xcsp3 import notation
from acpar.formats.xcsp3.arguments import Arguments
from acpar.formats.xcsp3.budget import CELL, ENTRY
from acpar.formats.xcsp3.expressions import Encoder, Term, call

Move = tuple[Hashable, int, Hashable]
"""From a state, by a value, to a state."""


def intension(given: Arguments) -> None:
    given.post(given.expression("".join(given.text("function").split())))


def clause(given: Arguments) -> None:
    given.post(call("or", *given.terms("list")))


def instantiation(given: Arguments) -> None:
    variables = given.terms("list")
    words = given.words("values")
    if len(words) != len(variables):
        raise InputError(f"it has {len(words):,} values for {len(variables):,} variables")
    for variable, word in zip(variables, words, strict=True):
        if word != "*":
            given.post(call("eq", variable, notation.integer_of(word)))


def extension(given: Arguments) -> None:
    encoder = given.encoder
    scope = given.terms("list")
    is_negated = given.has("conflicts")
    tag = "conflicts" if is_negated else "supports"
    if len(scope) == 1 and "(" not in given.text(tag):
        listed = notation.domain_of(given.text(tag))
        encoder.require(encoder.value(scope[0]), listed.complement() if is_negated else listed)
        return
    values, is_any = given.tuples(tag, len(scope))
    encoder.budget.spend(CELL * values.size)
    if len(values) and not is_any.any():
        table = encoder.constraint().table
        encoder.fill_all(table.exprs, map(encoder.value, scope))
        table.values.extend(values.reshape(-1).tolist())
        table.negated = is_negated
        return
    encoder.budget.check(values.size / 2 + 3 * ENTRY * len(values))
    rows = (
        call("and", *(call("eq", x, v) for x, v, star in zip(scope, *row, strict=True) if not star))
        for row in zip(values.tolist(), is_any.tolist(), strict=True)
    )
    if is_negated:
        for row in rows:
            encoder.clause([], list(map(encoder.truth, row.operands)))
    else:
        given.post(call("or", *rows))


def regular(given: Arguments) -> None:
    starts = given.text("start").split()
    if len(starts) != 1:
        raise InputError("it needs one start")
    _accept(given.encoder, given.terms("list"), _moves(given), starts, given.text("final").split())


def mdd(given: Arguments) -> None:
    moves = _moves(given)
    tails, heads = {tail for tail, _, _ in moves}, {head for _, _, head in moves}
    if len(tails - heads) != 1 or len(heads - tails) != 1:
        raise InputError("it needs one root and one terminal node")
    _accept(given.encoder, given.terms("list"), moves, tails - heads, heads - tails)


def _moves(given: Arguments) -> list[Move]:
    moves: list[Move] = []
    for row in notation.rows_of(given.text("transitions")):
        if len(row) != 3:
            raise InputError(f"{quote(','.join(row))} is no transition such as (a,1,b)")
        moves.append((row[0], notation.integer_of(row[1]), row[2]))
    return moves


def _accept(
    encoder: Encoder,
    word: list[Term],
    moves: list[Move],
    starts: Iterable[Hashable],
    finals: Iterable[Hashable],
) -> None:
    """CP-SAT needs one move for a state and a value, so its states are sets of those given."""
    leaving: defaultdict[Hashable, list[Move]] = defaultdict(list)
    for move in moves:
        leaving[move[0]].append(move)
    subsets = [frozenset(starts)]
    numbers = {subsets[0]: 0}
    own_moves = []
    for number, subset in enumerate(subsets):
        reached: defaultdict[int, set[Hashable]] = defaultdict(set)
        for _, value, head in (move for state in subset for move in leaving[state]):
            reached[value].add(head)
        for value, heads in sorted(reached.items()):
            encoder.budget.spend(CELL * (2 + len(heads) * len(heads).bit_length()))
            if (target := frozenset(heads)) not in numbers:
                numbers[target] = len(subsets)
                subsets.append(target)
            own_moves.append((number, value, numbers[target]))
    wanted = set(finals)
    accepting = [number for number, subset in enumerate(subsets) if subset & wanted]
    if not (own_moves and accepting):
        encoder.clause([])
        return
    automaton = encoder.constraint().automaton
    encoder.fill_all(automaton.exprs, map(encoder.value, word))
    automaton.final_states.extend(accepting)
    fields = automaton.transition_tail, automaton.transition_label, automaton.transition_head
    for field, column in zip(fields, zip(*own_moves, strict=True), strict=True):
        field.extend(column)
