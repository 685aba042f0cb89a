import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import acpar

TABLE = ",Lyon,Orléans\nann,1.5,4\nbob,,2\ncy,1000,NA\n"
COSTS = {"ann": {"Lyon": 1.5, "Orléans": 4}, "bob": {"Orléans": 2}, "cy": {"Lyon": 1000}}


def costs_of(constraint):
    pairs, costs = constraint._pairs, {}
    for pair in pairs.present():
        ((variable, value),) = pairs.assignment(np.array([pair])).items()
        costs.setdefault(variable, {})[value] = pairs.costs[pair]
    return costs


SAVED_AS = {
    "plain": TABLE,
    "with a BOM": TABLE.encode("utf-8-sig"),
    "UTF-16": TABLE.encode("utf-16"),
    "UTF-16 without a mark": TABLE.encode("utf-16-le"),
    "Windows lines": TABLE.replace("\n", "\r\n") + "\x1a",
    "old Mac lines": TABLE.replace("\n", "\r"),
    "tabs": TABLE.replace(",", "\t"),
    "decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "grouped digits": TABLE.replace(",", ";").replace(".", ",").replace("1000", "1.000"),
    "a declared separator": "sep=|\n" + TABLE.replace(",", "|"),
    "a title": "Costs,,\n\n" + TABLE,
    "empty rows and columns": TABLE.replace("\n", ",,\n,,,,\n"),
    "spaces and quotes": TABLE.replace(",", " , ").replace("Lyon ", '"Lyon"'),
    "an empty first column": "," + TABLE.replace("\n", "\n,"),
    "no corner cell": TABLE[1:],
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_matrix_reads_the_same_however_it_was_saved(read, way):
    assert costs_of(read(SAVED_AS[way])) == COSTS


def test_options_settle_what_a_file_leaves_open(read):
    assert costs_of(read(TABLE.encode("cp1252"), encoding="cp1252")) == COSTS
    assert costs_of(read(";a\nx;1,234\n", decimal=",")) == {"x": {"a": 1.234}}
    assert costs_of(read(";a\nx;1,234\n", decimal=".")) == {"x": {"a": 1234}}
    assert costs_of(read(",a,b\nx,1,2\n", transpose=True)) == {"a": {"x": 1}, "b": {"x": 2}}
    assert acpar.filter_domains(read(",a,b\nx,1,2\n", maximize=True)).solution == {"x": "b"}
    both = "3\n1 1 5\n2 2 6\n3 3 7\n"
    assert costs_of(read(both, format="assign-sparse")) == {1: {1: 5}, 2: {2: 6}, 3: {3: 7}}
    assert costs_of(read(both, format="assign-dense"))[2] == {1: 2, 2: 2, 3: 6}


def test_or_library_files_are_labelled_from_one(read):
    assert costs_of(read(" 2\n 5 6 7\n 8\n")) == {1: {1: 5, 2: 6}, 2: {1: 7, 2: 8}}
    assert costs_of(read("2 5 6 7 8")) == {1: {1: 5, 2: 6}, 2: {1: 7, 2: 8}}
    assert costs_of(read("2\n2 1 0\n1 2 9\n")) == {1: {2: 9}, 2: {1: 0}}


FAULTS = {
    'costs.csv, row 3, column "Lyon": "12,5x" is not a number': ',Lyon\na,1\nb,"12,5x"\n',
    '"nan" is not a number': ",a\nx,nan\n",
    '"1_0" is not a number': ",a\nx,1_0\n",
    '"1e999" is too large': ",a\nx,1e999\n",
    '"1,234" has two readings': ";a\nx;1,234\n",
    '"1.234" has two readings': ";a\nx;1.234\n",
    "where the decimal mark is": ";a;b\nx;1.5;2,5\n",
    "row 3 has 2 cells, but the header has 3": ",a,b\nx,1,2\ny,1\n",
    'row 3 repeats the label "x" of row 2': ",a\nx,1\nx,2\n",
    "row 2 has no label": ",a\n,1\nx,2\n",
    "not clear which cells are labels": "1,2\n3,4\n",
    'row "Total" seems to hold totals': ",a\nx,1\ny,2\nTotal,3\n",
    'column, "a", seems to hold costs': "a,b\n1.5,2\n3,4\n",
    "no row of costs": ",a,b\n",
    "not valid CSV": ',a\nx,1\ny,"2\n',
    "line 1 is not utf-8": TABLE.encode("cp1252"),
    "not a text file": b"\x7fELF\0\0" + bytes(range(256)),
    "the file is empty": " \n",
    "in no known format": "hello\n",
    r'"\x1b[31m" is not': ",a\nx,\x1b[31m\n",
    "has 4 costs, but this has 5": "2\n1 2\n3 4 5\n",
    'line 3: "x" is not a number': "2\n1 2\n3 x\n",
    "line 3: the row and the column must be from 1 to 2": "2\n1 1 5\n0 1 5\n",
    "line 3: row 1, column 1 is given twice": "2\n1 1 5\n1 1 6\n",
    "both as a dense and as a sparse": "3\n1 1 5\n2 2 6\n3 3 7\n",
    "over the limit": "99999999999\n1 1 5\n",
    "no known format": "0\n",
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named_with_its_place(read, message):
    with pytest.raises(acpar.InputError, match=re.escape(message)):
        read(FAULTS[message])


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(acpar.InputError, match=r"absent\.csv: No such file"):
        acpar.read(tmp_path / "absent.csv")
    with pytest.raises(acpar.InputError, match="directory"):
        acpar.read(tmp_path)


@given(st.sampled_from([TABLE, "2\n1 2\n3 4\n", "2\n1 1 5\n2 2 6\n"]), st.data())
def test_a_damaged_file_is_read_or_refused(read, text, data):
    at = data.draw(st.integers(0, len(text)))
    damage = data.draw(st.text('0129.,;-e" \t\n\0x', max_size=4))
    try:
        constraint = read(text[:at] + damage + text[at + data.draw(st.integers(0, 3)) :])
    except acpar.InputError:
        return
    assert acpar.filter_domains(constraint).status in ("complete", "infeasible")


@pytest.mark.parametrize("name", ["100", "200", "400", "800", "p800", "p5000"])
def test_published_optima(data, name):
    optimum = json.loads((data / "optima.json").read_text())[f"assign/assign{name}.txt"]
    first = next(
        acpar.stream(acpar.read(data / "assign" / f"assign{name}.txt"), gap=0, oracle="highs")
    )
    assert first.lower_bound == first.upper_bound == optimum


def test_a_matrix_as_a_spreadsheet_saved_it(data):
    result = acpar.filter_domains(
        acpar.read(data / "costmatrix" / "ta_course_cost_small.csv"), gap=0
    )
    assert result.solution["21-113"] == "2"
    assert result.lower_bound == 2 * 999_999 + 25 + 30 + 7 + 31 + 1
