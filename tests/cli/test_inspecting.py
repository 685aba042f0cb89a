"""Writing, explaining, verifying, converting and plotting, from the command line."""

import gzip
import json
import subprocess

import numpy as np
import pytest

from acpar import AllDifferent
from acpar.reasons.forcing import explain
from tests.cli.test_command import ACPAR, acpar
from tests.reference import forced_costs

TABLE = ",[red]a,$x$,c\n=SUM(A1),1,4,\nbob,2,9,3\ncy,,,5\n"


@pytest.fixture
def table(tmp_path):
    (tmp_path / "costs.csv").write_text(TABLE)
    return tmp_path / "costs.csv"


def test_the_summary_tells_how_standard_input_was_read_and_what_is_mandatory():
    command = [*ACPAR, "filter", "-", "--gap", "0", "--upper", "c=1", "--upper", "$x$=0"]
    output = subprocess.check_output(command, input=gzip.compress(TABLE.encode())).decode()
    assert "CSV matrix, 3 variables, 3 values, 6 pairs, 3 left empty, with counts" in output
    assert "3 mandatory: =SUM(A1) = [red]a, bob = [red]a, cy = c" in output


def test_a_certified_result_is_saved_verified_and_converted(table, tmp_path):
    saved, buffer, model = (
        tmp_path / name for name in ("result.acpar", "result.csv", "model.json")
    )
    assert acpar("costs", table, "--bound", "12", "--certify", "-o", saved).returncode == 0
    assert acpar("convert", table, model).returncode == 0
    assert "3 consistent and 3 inconsistent" in acpar("verify", model, saved).stdout
    assert acpar("convert", saved, "-o", buffer).returncode == 0
    assert buffer.read_text().splitlines()[1] == "'=SUM(A1),[red]a,inconsistent,15,15,15,4,0"
    table.write_text(TABLE.replace("9", "6"))
    done = acpar("verify", table, saved)
    assert (done.returncode, "is not proved inconsistent" in done.stderr) == (1, True)


def test_an_output_that_cannot_work_is_refused_first(table, tmp_path):
    for flags, message in [
        (["-o", tmp_path / "out.xls"], "must end in"),
        (["-o", tmp_path / "absent" / "out.csv"], "does not exist"),
        (["-o", table], "replace its own input"),
        (["--certify"], "needs -o"),
    ]:
        done = acpar("filter", table, *flags)
        assert (done.returncode, done.stdout, message in done.stderr) == (2, "", True)


def test_explain(table):
    assert acpar("explain", table, "bob", "$x$").stdout.splitlines()[:5] == [
        "With bob = $x$ the best total is 15, 4 more than the optimum, 11.",
        "",
        "2 variables change:",
        "  bob       [red]a -> $x$",
        "  =SUM(A1)  $x$ -> [red]a",
    ]
    assert json.loads(acpar("explain", table, "bob", "c", "--json").stdout)["forced_cost"] is None
    assert 'unknown variable "eve"' in acpar("explain", table, "eve", "c").stderr


def test_an_explanation_changes_only_one_chain_of_variables_among_ties():
    costs = np.random.default_rng(0).integers(0, 3, (100, 100))
    found = explain(AllDifferent(costs), 0, 0, "auto")
    assert (
        found.forced_cost
        == costs[tuple(zip(*found.forced.items(), strict=True))].sum()
        == forced_costs(costs)[0]
    )
    owner = {value: variable for variable, value in found.best.solution.items()}
    chain = [0]
    while (displaced := owner[found.forced[chain[-1]]]) != 0:
        chain.append(displaced)
    assert {x for x, v in found.forced.items() if owner[v] != x} <= set(chain)


def test_plots_keep_labels_as_text(table, tmp_path):
    for name in ("plot.svg", "plot.png"):
        assert acpar("plot", table, "--gap", "1", "-o", tmp_path / name).returncode == 0
    assert ">$x$<" in (tmp_path / "plot.svg").read_text()
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
