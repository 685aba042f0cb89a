"""From a sheet to a plan that can be sent on: tables, workbooks and plots."""

import csv
import logging
import re
from itertools import combinations, permutations, product
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from tests.reference import forced_costs, random_costs


def rows_of(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def sheets_of(path):
    book = openpyxl.load_workbook(path)
    return {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in book}


def test_ranked_choices_and_capacities_give_a_workbook(command, root, tmp_path):
    choices, capacities = (root / "examples" / f"{name}.csv" for name in ("choices", "capacities"))
    command("solve", choices, "--upper", capacities, "-o", tmp_path / "plan.xlsx")
    wishes = {row[0]: list(filter(None, row[2:])) for row in rows_of(choices)[1:]}
    room = {club: int(count) for club, count in rows_of(capacities)[1:]}
    forced = {}
    for clubs in product(*wishes.values()):
        if all(clubs.count(club) <= count for club, count in room.items()):
            pairs = list(zip(wishes, clubs, strict=True))
            total = sum(wishes[name].index(club) + 1 for name, club in pairs)
            forced |= {pair: total for pair in pairs if total < forced.get(pair, np.inf)}
    best = min(forced.values())

    sheets = sheets_of(tmp_path / "plan.xlsx")
    header, *plan = sheets["Plan"]
    assert header == ("Student", "Choice", "Rank", "Margin", "Next best", "Class")
    assert sum(line[2] for line in plan) == best
    for name, club, _, margin, other, _ in plan:
        others = [forced[name, each] for each in wishes[name] if each != club]
        assert margin == min(others) - best == forced[name, other] - best
    for name, club, _, extra, total in sheets["Alternates"][1:]:
        assert total == forced[name, club] == best + extra
    (_, *clubs), *lines = sheets["Extra costs"]
    for name, *extras in lines:
        wanted = [forced[name, club] - best if club in wishes[name] else None for club in clubs]
        assert extras == wanted
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["Plan"].freeze_panes, book["Extra costs"].freeze_panes) == ("A2", "B2")
    assert len({cell.fill.fgColor.rgb for cell in book["Extra costs"][2][1:]}) > 2


def test_bids_give_three_reviewers_a_paper(command, root, tmp_path):
    bids, output = root / "examples" / "review_bids.csv", tmp_path / "plan.csv"
    flags = ["--columns", "Paper,Reviewer,Score", "--maximize", "--per-row", "3", "--upper", "4"]
    command("solve", bids, *flags, "-o", output)
    scores = {}
    for _, reviewer, paper, _, score, _ in rows_of(bids)[1:]:
        scores.setdefault(paper, {})[reviewer] = int(score)
    totals = []
    for panels in product(*(combinations(each.items(), 3) for each in scores.values())):
        reviewers, points = zip(*(bid for panel in panels for bid in panel), strict=True)
        if max(map(reviewers.count, set(reviewers))) <= 4:
            totals.append(sum(points))
    plan = rows_of(output)[1:]
    assert sorted(line[2] for line in plan) == sorted([*scores] * 3)
    assert sum(scores[line[2]][line[3]] for line in plan) == max(totals)


def test_a_tour_is_listed_in_the_order_of_travel(command, root, tmp_path):
    distances = root / "examples" / "distances.csv"
    command("solve", distances, "--tour", "-o", tmp_path / "tour.xlsx")
    header, *legs = sheets_of(tmp_path / "tour.xlsx")["Plan"]
    assert header == ("From", "To", "km")
    assert [leg[1] for leg in legs] == [leg[0] for leg in [*legs[1:], legs[0]]]
    lengths = np.array([row[1:] for row in rows_of(distances)[1:]], dtype=int)
    tours = ([0, *rest] for rest in permutations(range(1, len(lengths))))
    assert sum(leg[2] for leg in legs) == min(lengths[t, np.roll(t, 1)].sum() for t in tours)


def test_forced_costs_have_no_rounding_noise(command, tmp_path):
    cents = np.random.default_rng(0).integers(1, 10**5, (5, 6))
    np.savetxt(tmp_path / "costs.csv", cents / 100, "%.2f", ",")
    command("costs", tmp_path / "costs.csv", "-o", tmp_path / "out.csv")
    header, *lines = rows_of(tmp_path / "out.csv")
    assert header[4:] == ["upper", "forced_cost", "extra_cost", "in_solution"]
    forced = forced_costs(cents)
    assert [float(line[5]) for line in lines] == (forced / 100).tolist()
    assert [float(line[6]) for line in lines] == ((forced - forced.min()) / 100).tolist()
    assert [line[6] for line in lines if line[7] == "1"] == ["0"] * 5


def test_labels_stay_text_in_a_workbook(command, tmp_path):
    (table := tmp_path / "costs.csv").write_text(",007,http://a.example\n=1+1,1,5\n<r>x</r>,4,2\n")
    command("filter", table, "--gap", "0", "-o", tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Plan"]
    cells = [cell for row in sheet["A2:B3"] for cell in row]
    assert [cell.value.strip() for cell in cells] == ["=1+1", "007", "<r>x</r>", "http://a.example"]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_a_plan_never_replaces_its_file_of_capacities(command, root, tmp_path):
    (counts := tmp_path / "counts.csv").write_text("Chess,2\n")
    with pytest.raises(ValueError, match="would replace its own input"):
        command("solve", root / "examples" / "choices.csv", "--upper", counts, "-o", counts)
    assert counts.read_text() == "Chess,2\n"


def texts_in_plot(command, table, *flags):
    command("plot", table, *flags, "-o", table.with_suffix(".svg"))
    texts = ElementTree.parse(table.with_suffix(".svg")).iterfind(".//{*}text")
    return ["".join(text.itertext()) for text in texts]


def test_a_small_map_has_its_figures_and_distinct_labels(command, tmp_path):
    names = [f"The warehouse at gate {number} of the northern yard" for number in (1, 2)]
    (table := tmp_path / "costs.csv").write_text(f",{','.join(names)}\nx,1,40\ny,700,2\n")
    texts = texts_in_plot(command, table)
    assert texts.count("737") >= 2
    assert len({text for text in texts if "gate" in text and "→" not in text}) == 2
    assert "Pairs decided over time" not in texts


def test_a_large_plot_shows_margins_in_place_of_the_map(command, tmp_path):
    np.save(tmp_path / "costs.npy", random_costs(200))
    texts = texts_in_plot(command, tmp_path / "costs.npy", "--gap", "1%")
    assert "Margins of the plan's 200 choices" in texts
    assert "Extra cost of each choice" not in texts


def test_letters_that_no_font_has_are_reported(command, tmp_path, caplog):
    (table := tmp_path / "costs.csv").write_text(",\U00016fe4a,b\nx,1,4\ny,7,2\n")
    with caplog.at_level(logging.WARNING):
        command("plot", table, "-o", tmp_path / "plot.png")
    assert "no installed font has the letters" in caplog.text


def test_a_path_is_listed_in_the_order_of_travel(command, tmp_path):
    roads = "from,to,km\nQuay,Top,1\nInn,Top,9\nInn,Ford,1\nFord,Quay,1\nInn,Barn,5\nBarn,Top,5\n"
    (path := tmp_path / "roads.csv").write_text(roads)
    plan = command("solve", path, "--source", "Inn", "--target", "Top").out.partition("Plan 1")[2]
    assert re.findall("[A-Z][a-z]+", plan) == ["Inn", "Ford", "Ford", "Quay", "Quay", "Top"]


def test_long_labels_that_begin_alike_can_be_told_apart(command, tmp_path):
    first, second = (f"{'Very long title ' * 9}{middle}{' and more' * 9}" for middle in "AB")
    (path := tmp_path / "titles.csv").write_text(f"who,{first},{second}\nIda,1,2\nJon,2,1\n")
    *_, ida, jon = command("solve", path).out.splitlines()
    assert ida.replace("Ida", "") != jon.replace("Jon", "")
