"""Every format but the plain CSV matrix and OR-Library's, and writing."""

import csv
import gzip
import io
import json
import random
import re
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmread
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

import acpar
from acpar.formats import source
from acpar.formats.hints import Hints
from acpar.formats.json_writing import write_json
from acpar.formats.tables import fast_matrix
from acpar.formats.writing import write
from tests.conformance.model_cases import EVERY, make_any
from tests.conformance.test_conformance import SEEDS
from tests.conformance.truth import Truth
from tests.formats.test_reading import COSTS, TABLE, costs_of

inf = np.inf
GRID = np.array([[1.5, 4], [inf, 0]])
LONG = "who,where,cost\nann,Lyon,1.5\nann,Orléans,4\nbob,Lyon,-\nbob,Orléans,2\ncy,Lyon,1000\n"
MTX = "%%MatrixMarket matrix coordinate real general\n% note\n2 2 3\n1 1 1.5\n1 2 4e+0\n2 2 0\n"
ASN = "c note\np asn 4 3\nn 1\nn 2\na 1 3 1.5\na 1 4 4\na 2 4 0\n"
SP = "p sp 3 3\na 1 2 1\na 2 3 1\na 1 3 5\n"
KNAPSACK = "3 4\r\n6 3\r\n5 2\r\n4 2\r\n0 1 1\r\n"


def saved(save, *arguments, **options):
    save(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def from_one(costs, shift=1):
    return {x + 1: {v + shift: c for v, c in row.items()} for x, row in costs.items()}


CELLS = [[None, "Lyon", "Orléans"], ["ann", 1.5, 4], ["bob", None, 2], ["cy", 1000, "NA"]]
NUMBERED = {0: {0: 1.5, 1: 4}, 1: {1: 0}}
STORED = sparse.coo_array(([1.5, 4, 0], ([0, 0, 1], [0, 1, 1])))
FILES = {
    "long": (LONG, COSTS),
    "long, with a decomposed accent": (LONG.replace("bob,Orlé", "bob,Orle\u0301"), COSTS),
    "long, with no header": (LONG.partition("\n")[2], COSTS),
    "long, as Germans save it": ("Kosten;;\n\n" + LONG.replace(",", ";").replace(".", ","), COSTS),
    "long, with a pandas index": (pd.read_csv(io.StringIO(LONG)).to_csv(), COSTS),
    "long, with numeric labels": ("i,j,c\n1,1,5\n1,2,6\n", {"1": {"1": 5, "2": 6}}),
    "a matrix with two columns": (
        "who,a,b\n1,1,5\n2,2,6\n",
        {"1": {"a": 1, "b": 5}, "2": {"a": 2, "b": 6}},
    ),
    "a title over the second column": (",Costs,\n" + TABLE, COSTS),
    "gzip": (gzip.compress(TABLE.encode("utf-16")), COSTS),
    "xlsx": (xlsx(costs=[["Costs"], [], *([None, *row] for row in CELLS)]), COSTS),
    "xlsx, long": (xlsx(costs=list(csv.reader(io.StringIO(LONG)))), COSTS),
    "npy": (saved(np.save, np.asfortranarray(GRID).astype(">f4")), NUMBERED),
    "npz": (saved(np.savez_compressed, costs=GRID), NUMBERED),
    "npz, coo": (saved(sparse.save_npz, STORED, compressed=False), NUMBERED),
    "npz, csc": (saved(sparse.save_npz, STORED.tocsc(), compressed=False), NUMBERED),
    "mtx": (MTX, from_one(NUMBERED)),
    "mtx, pattern": (
        "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1",
        {1: {2: 0}, 2: {1: 0}},
    ),
    "mtx, array": ("%%MatrixMarket matrix array integer general\n1 2\n7\n8\n", {1: {1: 7, 2: 8}}),
    "dimacs": (ASN, from_one(NUMBERED, 3)),
    "knapsack": (KNAPSACK, {1: {0: 0, 1: -6}, 2: {0: 0, 1: -5}, 3: {0: 0, 1: -4}}),
    "json": ('{"constraint": "AllDifferent", "costs": [[1.5, 4], [null, 0]]}', NUMBERED),
    "json, by name": (
        json.dumps({"version": 1, "constraint": "AllDifferent", "costs": COSTS}),
        COSTS,
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_the_format_is_found_from_the_content(read, name):
    content, costs = FILES[name]
    assert costs_of(read(content)) == costs


def test_keywords_supply_what_a_file_leaves_out(read):
    def solution(content, **options):
        return acpar.filter_domains(read(content, **options), gap=0).solution

    assert solution(SP, source="1", target=3) == {1: 2, 2: 3}
    assert solution(",a,b,c\na,0,1,5\nb,,0,1\n", source="a", target="c") == {"a": "b", "b": "c"}
    assert solution(TABLE, upper={"Lyon": 1}) == {"ann": "Orléans", "bob": "Orléans", "cy": "Lyon"}
    assert solution(KNAPSACK) == {1: 0, 2: 1, 3: 1}
    assert costs_of(read(xlsx(first=CELLS[:2], second=CELLS), problem=2)) == COSTS
    assert costs_of(read(saved(np.savez, a=GRID.T, b=GRID), problem="b")) == NUMBERED
    assert costs_of(read("i,j,cost\n1,2,5\n", layout="long")) == {"1": {"2": 5}}
    assert costs_of(read("i,j,cost\n1,2,5\n", layout="matrix")) == {"1": {"j": 2, "cost": 5}}
    for options, message in [
        ({"upper": {"Lion": 1}}, 'unknown value "Lion"'),
        ({"format": "npy"}, "text, not npy"),
    ]:
        with pytest.raises(acpar.InputError, match=message):
            read(TABLE, **options)


FAULTS = {
    '"lyon" is nearly "Lyon"': LONG + "eve,lyon,1\n",
    "--layout": "i,j,cost\n1,2,5\n",
    'row 7 repeats "ann", "Lyon" of row 2': LONG + "ann,Lyon,9\n",
    'column "a": "1x" is not': "who,a,b\nx,1x,2\ny,1,2\nz,1,2\n",
    "--source and --target": SP,
    "declares 3 arcs, but there are 2": ASN.rpartition("a 2")[0],
    "line 5: nodes are numbered from 1 to 4": ASN.replace("1 3", "1 9"),
    "line 5: an arc must lead": ASN.replace("1 3", "3 1"),
    "has a comma": ASN.replace("1.5", "1,500"),
    "is over the limit of 20,000,000": "p sp 99999999999 1\n",
    "declares 99 items": "99 4\n" + "6 3\n" * 98,
    "no known format: its numbers fit none": KNAPSACK.replace("3 4", "2 4"),
    'line 4: "1 1 1,5" is not an entry': MTX.replace(".", ","),
    "is given twice": MTX.replace("2 2 0", "1 1 0"),
    "far more entries": MTX.replace("2 2 3", "2 2 99999999999"),
    "not valid Matrix Market": MTX.replace("2 2 3", "2 2 4"),
    "claims the shape": saved(np.save, GRID).replace(
        b"(2, 2), }" + b" " * 12, b"(9999999, 9999999), }"
    ),
    "must hold numbers": saved(np.save, np.array([[None]])),
    'arrays "a", "b": choose one with --problem': saved(np.savez, a=GRID, b=GRID),
    '"B2" holds an error': xlsx(s=[[None, "a"], ["x", "#DIV/0!"]]),
    "never computed": xlsx(s=[[None, "a"], ["x", "=1+1"]]),
    "gzip archive is truncated": gzip.compress(TABLE.encode())[:-9],
    "line 1 is not valid JSON": '{"constraint": }',
    "occurs twice": '{"constraint": "AllDifferent", "costs": {"x": {"a": 1, "a": 2}}}',
    "unknown or newer": '{"version": 4}',
    "argument: 'array'": '{"constraint": "Element", "costs": [[1]]}',
    "nested over the limit": '{"costs": ' + "[" * 99999,
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(read, message):
    with pytest.raises(acpar.InputError, match=re.escape(message)):
        read(FAULTS[message])


def test_an_archive_that_unpacks_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    for bomb in (gzip.compress(b"0" * 10**6), saved(np.savez_compressed, a=np.zeros((999, 999)))):
        with pytest.raises(acpar.InputError, match="unpacks to over the limit"):
            read(bomb)


def damaged(rng, data):
    """Of a zip archive, usually a member, so that the damage gets past its checksums."""
    if data.startswith(b"PK") and rng.random() < 0.8:
        with (
            zipfile.ZipFile(io.BytesIO(data)) as old,
            zipfile.ZipFile(file := io.BytesIO(), "w") as new,
        ):
            victim = rng.choice(
                [name for name in old.namelist() if re.search("npy|sheet|book", name)]
            )
            for name in old.namelist():
                new.writestr(
                    name, damaged(rng, old.read(name)) if name == victim else old.read(name)
                )
        return file.getvalue()
    at = rng.randrange(len(data))
    insert = bytes(rng.choices(b'0129.,;-+e" \t\n\0x\xff[]{}<', k=rng.randint(0, 3)))
    return data[:at] + insert + data[at + rng.choice([0, len(insert), 3, 99]) :]


@pytest.mark.parametrize("name", [*FILES, *EVERY])
def test_a_damaged_file_is_read_or_refused(read, name):
    content = (
        FILES[name][0] if name in FILES else write_json(make_any(name, "signed", 1).constraint)
    )
    rng, refused = random.Random(name), 0
    for _ in range(20 * len(SEEDS)):
        refused += 1
        with suppress(acpar.InputError):
            acpar.filter_domains(
                read(damaged(rng, content.encode() if isinstance(content, str) else content))
            )
            refused -= 1
    assert refused


def test_the_quick_way_through_a_matrix_agrees_with_the_careful_one(read, monkeypatch):
    rng, figures = random.Random(0), np.arange(36).reshape(6, 6)
    frames = [
        pd.DataFrame(each, [*"abcde", "f,g"])
        for each in (figures, np.where(figures % 5, figures / 8, np.nan))
    ]
    texts = [frame.to_csv(sep=separator).encode() for frame in frames for separator in ",;\t"]
    for text in [*texts, *(damaged(rng, rng.choice(texts)) for _ in range(150 * len(SEEDS)))]:
        outcomes = []
        for few in (0, 10**9):
            monkeypatch.setattr(fast_matrix, "_FEW_BYTES", few)
            try:
                outcomes.append(costs_of(read(text)))
            except acpar.InputError as error:
                outcomes.append(str(error))
        assert outcomes[0] == outcomes[1], text
    monkeypatch.setattr(fast_matrix, "_FEW_BYTES", 0)
    assert fast_matrix.read_plain_matrix(texts[3].decode(), ",", Hints()) is not None


@pytest.mark.parametrize("name", EVERY)
def test_every_constraint_survives_json(read, name):
    for seed in SEEDS:
        case = make_any(name, "tenths", seed)
        Truth(case).check_final(acpar.exact_costs(read(write_json(case.constraint))), exact=True)


def test_labels_stay_text_in_a_spreadsheet_and_in_a_notebook(tmp_path):
    labels = ["=SUM(A1)", "-x", "@a", "'+b", "<script>$x$"]
    constraint = acpar.AllDifferent({label: {label: 1} for label in labels})
    result = acpar.exact_costs(constraint)
    for obj in (result, constraint):
        write(obj, tmp_path / "out.csv")
        cells = [
            cell
            for row in csv.reader((tmp_path / "out.csv").read_text().splitlines())
            for cell in row
        ]
        assert "'=SUM(A1)" in cells
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    assert costs_of(acpar.read(tmp_path / "out.csv")) == costs_of(constraint)
    assert "<b>&lt;script&gt;$x$</b>" in result._repr_html_()
    assert "<script" not in result._repr_html_()


def test_public_instances_with_published_optima(data):
    for name, optimum in json.loads((data / "optima.json").read_text()).items():
        if name.startswith(("assign/", "knapsack/", "dimacs/")):
            result = acpar.filter_domains(acpar.read(data / name), gap=0)
            assert optimum == (result.status if result.solution is None else result.lower_bound), (
                name
            )


def test_public_matrices_agree_with_scipy_and_pandas(data):
    for path in (data / "mtx").iterdir():
        matrix, result = (
            sparse.csr_array(mmread(path)),
            acpar.filter_domains(acpar.read(path), gap="1%"),
        )
        assert sum(result.counts.values()) == matrix.nnz
        assert result.status == "complete"
        if matrix.shape[0] < 1000:
            matrix.data *= "dwt" not in path.name
            shifted = matrix.copy()
            shifted.data += 1 - shifted.data.min()
            best = matrix[min_weight_full_bipartite_matching(shifted)].sum()
            assert result.lower_bound == pytest.approx(best, abs=1e-5)
    for path in (data / "costmatrix").iterdir():
        frame = pd.read_csv(path, index_col=0, dtype=str)
        if "long" in path.name:
            frame = frame.pivot(columns="Customer", values="Cost")
        expected = {
            x: {v: float(c) for v, c in row.items() if pd.notna(c)} for x, row in frame.iterrows()
        }
        assert costs_of(acpar.read(path)) == expected
    frame = pd.read_csv(data / "costmatrix" / "supplier_city_cost.csv", index_col=0).to_numpy()
    result = acpar.filter_domains(acpar.read(data / "costmatrix" / "supplier_city_cost.csv"))
    assert result.upper_bound == pytest.approx(frame[linear_sum_assignment(frame)].sum())
