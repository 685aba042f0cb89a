"""A sheet is read as its owner means it, or refused with flags that can be pasted."""

import csv
import io
import json
import random
import re
import shlex
from contextlib import suppress
from itertools import permutations

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from scipy.optimize import linear_sum_assignment

import acpar
from acpar.formats.doubts import NeedsFlags
from tests.conformance.test_conformance import SEEDS
from tests.formats.test_formats import damaged, saved, xlsx
from tests.formats.test_reading import costs_of

COSTS = np.array([[41, 17, 33], [26, 12, 58], [35, 29, 24]])
OPTIMUM = min(COSTS[range(3), order].sum() for order in permutations(range(3)))
NAMES = ["Ines", "Jomo", "Kira"]
SITES = ["Dock", "Hall", "Yard"]
MATRIX = [
    ["Driver", *SITES],
    *([name, *row] for name, row in zip(NAMES, COSTS.tolist(), strict=True)),
]
LINES = [
    [name, site, int(COSTS[i, j])] for i, name in enumerate(NAMES) for j, site in enumerate(SITES)
]
LONG = [["driver", "site", "km"], *LINES]


def text(rows, separator=","):
    csv.writer(file := io.StringIO(), delimiter=separator).writerows(rows)
    return file.getvalue()


def with_column(rows, place, cells):
    return [[*row[:place], cell, *row[place:]] for row, cell in zip(rows, cells, strict=True)]


@pytest.fixture
def optimum(command, tmp_path):
    def optimum(content, *flags):
        path = tmp_path / "sheet"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        answer = command("filter", path, "--gap", "0", "--json", *flags)
        return json.loads(answer.out)["lower_bound"]

    return optimum


READ = {
    "no labels": COSTS.tolist(),
    "pandas' header and no index": [[0, 1, 2], *COSTS.tolist()],
    "the names last": [[*row[1:], row[0]] for row in MATRIX],
    "the names second": [[row[1], row[0], *row[2:]] for row in MATRIX],
    "long, with the cost first": [[cost, name, site] for name, site, cost in LONG],
    "long, with the cost between": [[name, cost, site] for name, site, cost in LONG],
    "long, with remarks": with_column(LONG, 3, ["remark", *["", "toll", ""] * 3]),
    "long, with the day of each driver's answer": with_column(
        LONG, 0, ["date", *(f"2026-05-0{1 + line // 3}" for line in range(9))]
    ),
}


@pytest.mark.parametrize("name", READ)
def test_a_sheet_with_one_likely_reading_is_read(optimum, name):
    assert optimum(text(READ[name])) == OPTIMUM


REFUSED = {
    "labels only on the rows": MATRIX[1:],
    "labels only on the columns": [row[1:] for row in MATRIX],
    "ids": with_column(MATRIX, 1, ["ID", 1, 2, 3]),
    "shifts": with_column(MATRIX, 1, ["Shifts", 1, 1, 1]),
    "averages": with_column(MATRIX, 4, ["Average", 30.3, 32, 29.3]),
    "coordinates": with_column(
        with_column(MATRIX, 1, ["lon", 4.81, 4.85, 4.9]), 1, ["lat", 5.7, 5.75, 5.8]
    ),
    "a column of text": with_column(MATRIX, 1, ["Licence", "B", "B", "C1"]),
    "a row of totals": [*MATRIX, ["Total", *COSTS.sum(axis=0)]],
    "a row of capacities": [*MATRIX, ["Capacity", 1, 1, 1]],
    "two header rows": [["", "North", "", "South"], *MATRIX],
    "long, with two columns of costs": with_column(LONG, 3, ["minutes", *range(50, 59)]),
    "long, with a total": [*LONG, ["Total", "", COSTS.sum()]],
    "a name that a shell would split": with_column(MATRIX, 1, ["driver's id", 7, 8, 9]),
}


@pytest.mark.parametrize("name", REFUSED)
def test_the_first_flags_that_a_refusal_offers_settle_it(optimum, name):
    content = text(REFUSED[name])
    with pytest.raises(NeedsFlags) as refusal:
        optimum(content)
    flags = str(refusal.value).splitlines()[1].strip().split("   ")[0]
    assert optimum(content, *shlex.split(flags)) == OPTIMUM


CLEAN = {
    "years as labels": [["Plant", 2024, 2025, 2026], *MATRIX[1:]],
    "numbers on both sides": [["", 1, 2, 3], *([at + 1, *row] for at, row in enumerate(COSTS))],
    "a person called Max": [*MATRIX[:3], ["Max", *COSTS[2]]],
    "a state called ID": [["Crew", "NY", "ID", "TX"], *MATRIX[1:]],
    "numbered staff": [["Employee", *SITES], *([70 + at, *row] for at, row in enumerate(COSTS))],
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_sheet_is_not_refused_on_a_hunch(optimum, name):
    assert optimum(text(CLEAN[name])) == OPTIMUM


def test_a_weak_doubt_is_a_warning_in_python(read):
    with pytest.warns(UserWarning, match="no labels were found"):
        constraint = read("5,2\n1,7\n")
    assert costs_of(constraint) == {1: {1: 5, 2: 2}, 2: {1: 1, 2: 7}}


def test_each_flag_is_a_keyword(read):
    wanted = costs_of(read(text(MATRIX)))
    assert costs_of(read(text(REFUSED["ids"]), drop=["ID"])) == wanted
    assert costs_of(read(text(REFUSED["two header rows"]), skip_rows=1)) == wanted
    two_costs = text(REFUSED["long, with two columns of costs"])
    assert costs_of(read(two_costs, columns=["driver", "site", "km"])) == wanted
    assert costs_of(read(text(MATRIX[1:]), labels="rows"))["Ines"] == {1: 41, 2: 17, 3: 33}
    assert acpar.filter_domains(read(text(MATRIX), unmatched=20), gap=0).lower_bound == 52
    two_each = np.sort(COSTS)[:, :2].sum()
    assert acpar.filter_domains(read(text(MATRIX), per_row=2), gap=0).lower_bound == two_each


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drop": ["Pier"]}, 'no row or column is called "Pier"'),
        ({"columns": "Driver,Dock"}, "the variable, the value and the cost"),
        ({"columns": "Driver,Dock,Pier"}, 'no column is called "Pier"'),
        ({"labels": "top"}, "unknown labels"),
        ({"skip_rows": 9}, "nothing is left"),
        ({"skip_rows": -1}, "a number of lines"),
        ({"per_row": "3:2"}, "smaller count first"),
        ({"tour": True}, "a row and a column for each place"),
        ({"upper": "absent.csv"}, "absent.csv: No such file"),
    ],
)
def test_a_keyword_that_does_not_fit_is_named(read, options, message):
    with pytest.raises(acpar.InputError, match=re.escape(message)):
        read(text(MATRIX), **options)


def test_units_are_named_as_the_cause(read):
    with pytest.raises(acpar.InputError, match='"41 km" is not a number: take the unit out'):
        read(text([LONG[0], *([name, site, f"{cost} km"] for name, site, cost in LINES)]))


RANKS = {"Ines": {"Hall": 1, "Dock": 2}, "Jomo": {"Hall": 1, "Yard": 2, "Dock": 3}}
CHOICES = [["Ines", "Hall", "Dock", ""], ["Jomo", "Hall", "Yard", "Dock"]]


@pytest.mark.parametrize(
    "header",
    [("Choice 1", "Choice 2", "Choice 3"), ("1st choice", "2nd choice", "3rd choice")],
)
def test_ranked_choices_cost_their_rank(read, header):
    rows = [["Name", *header], *CHOICES]
    assert costs_of(read(text(rows))) == RANKS
    assert costs_of(read(text([[row[0], *row[:0:-1]] for row in rows]))) == RANKS
    assert costs_of(read(text(with_column(rows, 0, ["Timestamp", "9:01", "9:05"])))) == RANKS
    assert costs_of(read(text([["Name", "a", "b", "c"], *CHOICES]), layout="ranked")) == RANKS


def test_numbered_choices_are_no_costs(read):
    with pytest.warns(UserWarning, match="were read as choices"):
        ranked = read("Name,Choice 1,Choice 2\nInes,7,4\nJomo,7,9\nKira,4,7\n")
    assert costs_of(ranked)["Jomo"] == {"7": 1, "9": 2}


@pytest.mark.parametrize(
    "counts",
    [
        "Site,Capacity\nYard,0\nHall,2\nPier,5\n",
        "yard;0\nHALL;2\n",
        "Places,Room,Site\n0,101,Yard\n2,102,Hall\n",
        "Hall,Yard\n2,0\n",
        xlsx(sites=[["Site", "Max"], ["Hall", 2], ["Yard", 0]], notes=[["As of May"]]),
    ],
)
def test_capacities_from_a_file_are_matched_by_name(command, tmp_path, counts):
    table, file = tmp_path / "costs.csv", tmp_path / "counts.csv"
    table.write_text(text(MATRIX))
    file.write_bytes(counts.encode() if isinstance(counts, str) else counts)
    summary = command("filter", table, "--upper", file, "--gap", "0").out
    assert f"optimum  {17 + 12 + 35}\n" in summary
    assert 'by name: Hall at most 2, Yard at most 0\nno limit "Dock"\n' in summary
    assert ('nobody chose "Pier"' in summary) == ("Pier" in str(counts))


def test_counts_by_position_are_shown_with_their_values(command, tmp_path):
    (table := tmp_path / "costs.csv").write_text(text(LONG))
    summary = command("filter", table, "--upper", "2,0,1").out
    assert "by position: Dock at most 2, Hall at most 0, Yard at most 1" in summary


def test_each_remedy_for_infeasible_helps(command, optimum, tmp_path):
    content = text([row[:3] for row in MATRIX])
    (table := tmp_path / "costs.csv").write_text(content)
    remedies = re.findall(r"^try +(.*?)   ", command("filter", table).out, re.M)
    assert [each.split()[0] for each in remedies] == ["--upper", "--transpose", "--unmatched"]
    assert all(optimum(content, *shlex.split(each)) is not None for each in remedies)


def test_distances_give_a_tour(read, root):
    rows = list(csv.reader((root / "examples" / "distances.csv").read_text().splitlines()))
    lengths = np.array([row[1:] for row in rows[1:]], dtype=int)
    tours = ([0, *rest] for rest in permutations(range(1, len(lengths))))
    best = min(lengths[tour, np.roll(tour, 1)].sum() for tour in tours)
    triangle = [rows[0], *(row[:at] + [""] * (8 - at) for at, row in enumerate(rows[1:], 1))]
    for table in (rows, triangle, [row[1:] for row in rows[1:]]):
        tour = read(text(table), tour=True)
        assert acpar.filter_domains(tour, gap=0, complete=True).lower_bound == best
    with pytest.warns(UserWarning, match="add --tour"):
        read(text(rows))
    apart = np.where(np.eye(len(lengths)), np.inf, lengths)
    result = acpar.filter_domains(read(text(rows), diagonal=False), gap=0)
    assert result.lower_bound == apart[linear_sum_assignment(apart)].sum()


def edited(edit):
    book = openpyxl.Workbook()
    for row in MATRIX:
        book.active.append(row)
    edit(book, book.active)
    return saved(book.save)


def hide_another_table(book, sheet):
    book.copy_worksheet(sheet).sheet_state = "hidden"


def add_notes(book, _):
    book.create_sheet("Read me", 0).append(["Costs are in euros"])


def format_the_last_row(_, sheet):
    sheet.cell(1_048_576, 30).number_format = "0.00"


@pytest.mark.parametrize("edit", [hide_another_table, add_notes, format_the_last_row])
def test_the_one_visible_table_of_a_workbook_is_read(optimum, edit):
    assert optimum(edited(edit)) == OPTIMUM


def test_merged_cells_share_their_cost(read):
    merged = edited(lambda _, sheet: sheet.merge_cells("B2:C2"))
    assert costs_of(read(merged))["Ines"] == {"Dock": 41, "Hall": 41, "Yard": 33}


def test_a_numeric_cell_is_never_parsed_again(read):
    book = xlsx(costs=[[None, "a", "b"], ["x", 1.234, "2,5"]])
    assert costs_of(read(book)) == {"x": {"a": 1.234, "b": 2.5}}


def test_an_uncomputed_formula_is_refused(read):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(MATRIX):
            sheet.write_row(line, 0, row)
        sheet.write_formula("C2", "=B2+1")
    for content in (file.getvalue(), edited(lambda _, sheet: sheet.cell(2, 3, "=B2+1"))):
        with pytest.raises(acpar.InputError, match='"C2" has a formula that was never computed'):
            read(content)


def resaved(rng):
    """A random table in a random form, and its costs."""
    height, width = rng.randint(2, 6), rng.randint(3, 7)
    names = rng.choice([[*NAMES, "Lev", "Mona", "Noor"], [f"Van {at}" for at in range(1, 7)]])
    sites = rng.choice([[*SITES, "Pier", "Mill", "Park", "Quay"], [f"J{at}" for at in range(7)]])
    step = rng.choice([1, 0.25])
    costs = {x: {v: step * rng.randint(5, 99) for v in sites[:width]} for x in names[:height]}
    if rng.random() < 0.5:
        order = rng.sample(sites[:width], width)
        rows = [["Driver", *order], *([x, *(row[v] for v in order)] for x, row in costs.items())]
        first = 1
        extras = {"ID": lambda at: 100 + at, "Team": lambda at: "red", "Mean": lambda at: 30 + at}
    else:
        rows = [["driver", "site", "cost"]]
        rows += [[x, v, cost] for x, row in costs.items() for v, cost in row.items()]
        rows = with_column([row[:2] for row in rows], rng.randint(0, 2), [row[2] for row in rows])
        first = 0
        extras = {"id": lambda at: at, "note": lambda at: "ok", "hours": lambda at: at % 3 + 0.5}
    for name in rng.sample(sorted(extras), rng.randint(0, 2)):
        cells = [name, *map(extras[name], range(len(rows) - 1))]
        rows = with_column(rows, rng.randint(first, len(rows[0])), cells)
    rows = [["Costs for May"], []] * rng.randint(0, 1) + rows
    forms = [
        lambda: text(rows),
        lambda: text(rows, "\t").encode("utf-16"),
        lambda: text(rows, ";").replace(".", ","),
        lambda: xlsx(about=[["Sent on Monday"]], costs=rows),
    ]
    return rng.choice(forms)(), costs


def keywords(flags):
    words = shlex.split(flags)
    options = {"drop": []}
    for name, value in zip(words[::2], words[1::2], strict=True):
        options[name[2:]] = [*options["drop"], value] if name == "--drop" else value
    return options


def test_a_sheet_saved_another_way_has_the_same_costs_or_flags_that_give_them(read):
    rng = random.Random(0)
    for _ in range(150 * len(SEEDS)):
        content, costs = resaved(rng)
        try:
            readings = [costs_of(read(content))]
        except NeedsFlags as refusal:
            readings = []
            for remedy in refusal.remedies:
                with suppress(acpar.InputError):
                    readings.append(costs_of(read(content, **keywords(remedy.flags))))
        assert costs in readings, content


FUZZED = {name: (text(rows), {}) for name, rows in (READ | REFUSED).items()} | {
    "ranked": (text([["Name", "Choice 1", "Choice 2", "Choice 3"], *CHOICES]), {}),
    "ranked, with no header": (text(CHOICES), {"layout": "ranked", "labels": "rows"}),
    "named columns": (text(LONG), {"columns": "site,driver,km", "per_row": "1:2"}),
    "a tour": (",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n", {"tour": True}),
    "dropped lines": (text(REFUSED["ids"]), {"drop": ["ID", "Kira"], "diagonal": False}),
    "merged cells": (edited(lambda _, sheet: sheet.merge_cells("B2:C3")), {}),
}


@pytest.mark.parametrize("name", FUZZED)
def test_a_damaged_sheet_is_read_or_refused(read, name):
    content, options = FUZZED[name]
    rng, refused = random.Random(name), 0
    for _ in range(20 * len(SEEDS)):
        data = content.encode() if isinstance(content, str) else content
        for _ in range(rng.randint(1, 3) if isinstance(content, str) else 1):
            data = damaged(rng, data or b" ")
        try:
            read(data, **options)
        except acpar.InputError:
            refused += 1
    assert refused


def test_a_damaged_file_of_counts_is_read_or_refused(read, tmp_path):
    rng, refused = random.Random(0), 0
    for _ in range(60 * len(SEEDS)):
        counts = damaged(rng, b"Site,Min,Capacity\nYard,0,1\nHall,1,2\nPier,0,5\n")
        (file := tmp_path / "counts.csv").write_bytes(damaged(rng, counts or b" "))
        try:
            read(text(LONG), lower=file, upper=file)
        except acpar.InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    "content",
    [
        '"","7","30","12"\n"30",NA,4,9\n"12",2,NA,6\n"7",5,8,NA\n',
        '"Wer","7","30","12"\n"30",NA,4,9\n"12",2,NA,6\n"7",5,8,NA\n',
        ",7,30,12\n30,99,4,9\n12,2,,6\n7,5,8,\n",
    ],
)
def test_numbers_in_no_order_are_labels_as_in_the_first_release(read, content):
    costs = costs_of(read(content))
    assert (list(costs), costs["12"]) == (["30", "12", "7"], {"7": 2, "12": 6})
