"""`acpar ranges`."""

import csv
import json

import numpy as np
import openpyxl
import pytest

import acpar

MODEL = """Minimize
 cost: a + 2 b
Subject To
 enough: a + b >= 10
 spare: c - a >= 0
Bounds
 a <= 8
 3 <= d <= 3
End
"""
AT_50 = {"a": [2, 8], "b": [2, 8], "c": [2, None], "d": [3, 3]}
"""By hand: the optimum is 12, so a + 2 b is at most 18."""


@pytest.fixture
def run(command, tmp_path):
    (tmp_path / "small.lp").write_text(MODEL)
    return lambda *flags: command("ranges", tmp_path / "small.lp", "--workers", 0, *flags).out


def rounded(ranges):
    return {name: [end and round(end, 9) for end in ends] for name, ends in ranges.items()}


def test_the_summary_counts_the_kinds_and_lists_each_gap(run):
    text = run("--gap", "50%", "--gap", 0)
    assert "1 fixed, 2 free, 1 unbounded of 4" in text
    assert text.splitlines()[-2].split() == ["c", "2", "to", "inf", "8", "to", "inf"]


def test_json_has_the_ranges_of_the_chosen_names(run):
    assert rounded(json.loads(run("--gap", "50%", "--json"))["ranges"]) == AT_50
    several = json.loads(run("--gap", 0, "--gap", "50%", "--of", "b", "--of", "*a*", "--json"))
    assert rounded(several["ranges"]) == {"b": [2, 2], "a": [8, 8]}
    assert rounded(several["by_gap"]["gap 50%"]["ranges"]) == {"b": [2, 8], "a": [2, 8]}


def test_tables_and_pictures_are_written(run, tmp_path):
    for ending in ("csv", "xlsx", "png", "svg"):
        run("--gap", "50%", "--gap", 0, "-o", tmp_path / f"out.{ending}")
    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    sheet = list(openpyxl.load_workbook(tmp_path / "out.xlsx")["Ranges"].values)
    assert list(sheet[0]) == header == ["name", "minimum", "maximum", "kind", "proved", "within"]
    assert rounded({x: [float(a), float(b) if b else None] for x, a, b, *_ in rows[:4]}) == AT_50
    assert rounded({name: [a, b] for name, a, b, *_ in sheet[1:5]}) == AT_50
    assert [row[3] for row in rows[4:]] == ["fixed", "fixed", "unbounded", "fixed"]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert "gap 50%" in (tmp_path / "out.svg").read_text()


def test_a_saved_result_is_verified_and_converted(run, command, tmp_path):
    run("--bound", 18, "--of", "b", "--certify", "-o", saved := tmp_path / "out.acpar")
    assert "2 ends" in command("verify", tmp_path / "small.lp", saved).out
    command("convert", saved, tmp_path / "out.json")
    assert rounded(json.loads((tmp_path / "out.json").read_text())["ranges"]) == {"b": [2, 8]}


def test_metabolic_files_give_the_ranges_of_their_model(command, tmp_path):
    cobra = pytest.importorskip("cobra")
    model = cobra.io.load_model("textbook")
    model.reactions.PGI.id = "=PGI"
    expected = cobra.flux_analysis.flux_variability_analysis(model, processes=1).to_numpy()
    cobra.io.save_json_model(model, tmp_path / "model.json")
    cobra.io.write_sbml_model(model, tmp_path / "model.xml")
    for path in (tmp_path / "model.json", tmp_path / "model.xml"):
        out = command("ranges", path, "--gap", 0, "--json", "-o", tmp_path / "out.csv").out
        assert np.array([*json.loads(out)["ranges"].values()]) == pytest.approx(expected, abs=1e-6)
        assert "\n'=PGI," in (tmp_path / "out.csv").read_text()
        with pytest.raises(acpar.InputError, match="metabolic model: give it to acpar ranges"):
            command("solve", path)
        path.write_text(path.read_text()[:-500])
        with pytest.raises(acpar.InputError, match="is not valid"):
            command("ranges", path)


METABOLIC = """{"metabolites": [{"id": "a"}], "genes": [], "reactions": [
  {"id": "in", "metabolites": {"a": 2}, "lower_bound": 1, "upper_bound": 3},
  {"id": "out", "metabolites": {"a": -1}, "lower_bound": 0, "upper_bound": "inf"}]}"""


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"a": 2', '"a": 2, "a": 1', 'the key "a" occurs twice'),
        ('"a": 2', '"a": "2"', 'reaction "in" needs a number for "a"'),
        ('"upper_bound": 3', '"upper_bound": NaN', 'needs a number for "upper_bound"'),
        ('"upper_bound": 3', '"upper_bound": true', 'needs a number for "upper_bound"'),
        ('"lower_bound": 1, ', "", 'reaction "in" has no lower_bound'),
        ('"out"', '"in"', 'reaction "in" is there twice'),
    ],
)
def test_a_doubtful_reaction_is_refused(command, tmp_path, right, wrong, message):
    pytest.importorskip("cobra")
    (path := tmp_path / "model.json").write_text(METABOLIC)
    ranges = json.loads(command("ranges", path, "--json").out)["ranges"]
    assert rounded(ranges) == {"in": [1, 3], "out": [2, 6]}
    path.write_text(METABOLIC.replace(right, wrong))
    with pytest.raises(acpar.InputError, match=message):
        command("ranges", path)


def test_mistakes_are_named(run, command, root, tmp_path):
    for flags, message in [
        (["--of", "e*"], 'named "e\\*"'),
        (["--gap", "much"], "gap must be a number"),
        (["--gap", 1, "--bound", 2], "not both"),
        (["--certify"], "needs -o"),
        (["--gap", 1, "--gap", 2, "-o", tmp_path / "out.acpar"], "one gap"),
        (["--bound", 1, "-o", tmp_path / "out.png"], "nothing to plot: no solution is within"),
    ]:
        with pytest.raises(acpar.InputError, match=message):
            run(*flags)
    with pytest.raises(acpar.InputError, match="holds no model"):
        command("ranges", root / "examples" / "deliveries.csv")
