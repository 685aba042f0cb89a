"""MPS and LP files as constraints, in Python and on the command line."""

import json
from itertools import product

import pytest

import acpar
from tests import peers

LP = """\\ Two kinds of crate, and a lorry by the hour
Maximize
 profit: 5 small + 8 large - hours
Subject To
 room: 2 small + 3 large <= 7
 loading: hours - 0.5 small - 0.25 large >= 0
General
 small large
End
"""
PROFITS = {
    (small, large): 4.5 * small + 7.75 * large
    for small, large in product(range(4), repeat=2)
    if 2 * small + 3 * large <= 7
}


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "model").write_text(text)
        return path

    return write


def test_an_lp_file_lists_its_solutions_best_first(file):
    found = list(acpar.solutions(acpar.read(file(LP))))
    assert [cost for cost, _ in found] == pytest.approx(sorted(PROFITS.values(), reverse=True))
    assert {(each["small"], each["large"]) for _, each in found} == PROFITS.keys()


@pytest.mark.parametrize("name", ["p0033.gz", "lseu.gz", "mod010.gz"])
def test_a_public_mps_file_has_its_published_optimum(data, command, name):
    document = json.loads(command("solve", data / "mps" / name, "--json").out)
    optimum = peers.optimum_of(data, f"mps/{name}")
    assert (document["status"], document["bound"]) == ("optimal", optimum)
    assert document["plans"][0]["cost"] == optimum


def test_solve_shows_and_writes_continuous_variables_too(file, command, tmp_path):
    assert max(PROFITS.items(), key=lambda item: item[1]) == ((2, 1), 16.75)
    printed = command("solve", file(LP), "--time-limit", "60").out
    assert "Plan 1: total 16.75\n  small  2\n  large  1\n  hours  1.25\n" in printed
    command("solve", file(LP), "-o", tmp_path / "plan.csv")
    assert "1,16.75,hours,1.25" in (tmp_path / "plan.csv").read_text()


def test_a_model_goes_through_json_unchanged(file, command, tmp_path):
    command("convert", file(LP), tmp_path / "model.json")
    assert json.loads((tmp_path / "model.json").read_text())["version"] == 2
    best = next(acpar.solutions(acpar.read(tmp_path / "model.json")))
    assert best == (16.75, {"small": 2, "large": 1})


def test_a_table_that_starts_like_a_model_stays_a_table(file):
    for text in ("max,Lyon,Nice\nAda,1,2\nend,2,1\n", "Min\tLyon\tNice\nAda\t1\t2\nBo\t2\t1\n"):
        assert isinstance(acpar.read(file(text)), acpar.AllDifferent)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LP[:-4], "truncated"),
        (LP.replace("- hours\n", "+ [ hours ^ 2 ] / 2\n"), "quadratic"),
        (
            LP.replace("End", " tiny: 1e-13 small >= 1e-13\nEnd").replace(
                "General\n small large\n", ""
            ),
            "1e-13 matters in its row",
        ),
    ],
    ids=range(3),
)
def test_what_cannot_be_read_in_full_is_refused(file, text, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.read(file(text))
