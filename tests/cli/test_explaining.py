"""`acpar explain`, the reason behind an "infeasible", and plans that differ."""

import json

import pytest
from python_calamine import CalamineWorkbook


def test_a_model_file_with_no_plan_gets_its_rules_as_text_and_as_data(root, command):
    shifts = root / "examples" / "shifts.lp"
    data = json.loads(command("explain", shifts, "--json").out)
    assert (data["kind"], data["minimal"]) == ("conflict", True)
    assert sorted(data["rules"]) == ["cover_nights", "exams_ann", "hours_bo", "no_nights_cy"]
    assert data["text"] + "\n" == command("explain", shifts).out
    kept = json.loads(command("explain", shifts, "--never-blame", "cover_nights", "--json").out)
    assert [*kept["repairs"][-1]["changes"].items()] == [("hours_bo", 4)]


@pytest.mark.parametrize("name", ["solve", "filter", "costs"])
def test_every_infeasible_ends_with_a_reason(root, command, name):
    said = command(name, root / "examples" / "choices.csv", "--upper", 2).out
    assert "can only take Robotics, Theatre, Chess and Garden, which have 8 places" in said
    assert said.endswith("there is a plan.\n")
    flags = [] if name == "solve" else ["--complete"]
    assert "no_nights_cy" in command(name, root / "examples" / "shifts.lp", *flags).out


def test_the_workbook_shows_where_diverse_plans_differ(root, tmp_path, command):
    flags = root / "examples" / "deliveries.csv", "--best", 3, "--gap", "10%", "--diverse"
    plans = [x["solution"] for x in json.loads(command("solve", *flags, "--json").out)["plans"]]
    command("solve", *flags, "-o", tmp_path / "plans.xlsx")
    sheet = CalamineWorkbook.from_path(tmp_path / "plans.xlsx").get_sheet_by_name("Differences")
    lines = ([row, *(plan[row] for plan in plans)] for row in plans[0])
    assert sheet.to_python()[1:] == [line for line in lines if len(set(line[1:])) > 1]
