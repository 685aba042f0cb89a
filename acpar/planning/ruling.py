"""Adds to a sheet its rules, then `--fair`, and then `--keep`."""

import os
from dataclasses import replace
from typing import Any

from acpar.bridges.ruled import Ruled
from acpar.constraints.inputs.scalars import as_flag
from acpar.core.errors import InputError, printable
from acpar.formats.choices import Choices
from acpar.formats.hints import Hints
from acpar.formats.reading import Reading, read_plainly
from acpar.formats.rules.earlier_plan import read_earlier_plan
from acpar.formats.rules.rule_rows import write_rules
from acpar.formats.rules.rule_table import StatedRule, columns_named, header_of, rules_in
from acpar.formats.tables.sheet import likeness, listed
from acpar.formats.tables.side_tables import blaming, file_of, sheets_of
from acpar.planning.aims import checked_move_cost, keep_fair, keep_in_place, price_moves
from acpar.structures.row_writer import RowWriter


def read_described(path: str | os.PathLike[str], hints: Hints, choices: Choices) -> Reading:
    is_fair = as_flag(choices.fair, "fair")
    move_cost = checked_move_cost(choices.move_cost, has_plan=choices.keep is not None)
    rules = None if choices.rules is None else _rules_from(choices.rules, hints)
    reading = read_plainly(path, replace(hints, aside=columns_named(rules or [])), choices)
    source = "--rules", choices.rules
    if rules is None:
        rules, source = reading.own_rules, ("the sheet Rules of", path)
    elif reading.own_rules not in (None, rules):
        reading.notes.append("passed over the sheet Rules, since --rules is given")
    if rules is None and choices.keep is None and not is_fair:
        return reading

    base, built = reading.constraint, reading.built
    table = None if isinstance(base, Ruled) else base._counted_cells()
    if table is None:
        raise InputError(f"{reading.name}: rules apply only to an assignment or an allocation")
    writer, facts = RowWriter(table), {}
    if rules is not None:
        with blaming(*source):
            write_rules(rules, writer, reading.details, list(built.unchosen))
        facts["rules"] = f"{len(rules):,}, from {_name_of(choices.rules)}"
        has_one_place = (choices.upper, choices.lower, choices.per_row) == (None, None, None)
        if has_one_place and any(rule.count > 1 or rule.kind == "together" for rule in rules):
            reading.notes.append("each value has only one place, unless --upper gives it more")
    earlier = None
    if choices.keep is not None:
        with blaming("--keep", choices.keep):
            earlier = read_earlier_plan(choices.keep, table, reading.headings, hints, reading.notes)
    if is_fair:
        facts |= keep_fair(base, writer, reading.headings.cost)
    if earlier is not None and move_cost is None:
        constraint = keep_in_place(base, writer, earlier)
    elif earlier is not None and move_cost is not None:
        constraint = price_moves(base, writer, earlier, move_cost)
        facts["moves"] = f"each costs {move_cost:.12g}, which counts in the total"
    else:
        constraint = Ruled.on(base, writer.ruled())
    ruled = replace(built, constraint=constraint, facts=lambda: built.facts() | facts)
    if rules is not None:  # other counts may be of no use, and a reason has checked repairs
        ruled = replace(ruled, remedies=list)
    return replace(reading, built=ruled, earlier=earlier)


def _name_of(source: Any) -> str:
    if source is None:
        return "the sheet Rules"
    return "a table" if (file := file_of(source)) is None else printable(file.name)


def _rules_from(source: Any, hints: Hints) -> list[StatedRule]:
    with blaming("--rules", source):
        sheets = sheets_of(source, hints, lambda sheet: header_of(sheet) is not None)
        names = [name for name in sheets if likeness(name) == "rules"]
        names = names or [name for name, sheet in sheets.items() if header_of(sheet) is not None]
        if len(sheets) != 1 and len(names) != 1:
            raise InputError(f'call the right one of the sheets {listed(sheets)} "Rules"')
        return rules_in(sheets[(names or [*sheets])[0]])
