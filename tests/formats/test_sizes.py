"""A small file that stands for something huge is read in little memory, or refused."""

import gzip
import io
import subprocess
import sys
import zipfile

import pytest
import xlsxwriter

import acpar
from tests.formats.test_formats import xlsx
from tests.formats.test_reading import costs_of

CAPPED = """
import resource, sys
import numpy as np
import acpar
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
{}
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) // 1024)
"""


def peak_mib(program, *arguments):
    command = [sys.executable, "-c", CAPPED.format(program), *arguments]
    return int(subprocess.check_output(command))


def workbook(cells):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for place, value in cells.items():
            sheet.write(*place, value)
        sheet.merge_range(2, 1, 2, 2, 3)
    return file.getvalue()


def with_sheet(rows, book=None):
    """A workbook whose one sheet has this XML for its rows."""
    copy = io.BytesIO()
    given = zipfile.ZipFile(io.BytesIO(book or xlsx(costs=[["a", 1]])))
    with given, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in given.namelist():
            own = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
            archive.writestr(name, own if name.endswith("sheet1.xml") else given.read(name))
    return copy.getvalue()


TABLE = {(0, 1): "a", (0, 2): "b", (1, 0): "x", (1, 1): 1, (1, 2): 2, (2, 0): "y"}


@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's figure for memory")
def test_far_cells_cost_no_more_than_near_ones(read, tmp_path):
    far = {(0, 4000): "c", (1, 4000): 7, (5000, 0): "z", (5000, 4000): 9}
    (path := tmp_path / "far.xlsx").write_bytes(workbook(TABLE | far))
    expected = {"x": {"a": 1, "b": 2, "c": 7}, "y": {"a": 3, "b": 3}, "z": {"c": 9}}
    assert costs_of(acpar.read(path)) == expected
    assert peak_mib("acpar.read(sys.argv[1])", path) < 200
    with pytest.raises(acpar.InputError, match=r'row 900001, column "a": "lots"'):
        read(workbook(TABLE | {(900_000, 0): "z", (900_000, 1): "lots", (900_000, 2): 4}))


CELL = "<c><v>1</v></c>"
HUGE = {
    "25,000,000 cells": lambda: workbook({(at + 3, at): 1 for at in range(3, 6000)}),
    "2,001 rows by 16,000 columns": lambda: with_sheet(
        f"<row>{CELL * 16_000}</row>" + f"<row>{CELL}</row>" * 2000
    ),
    "300,000,000 letters": lambda: with_sheet(
        '<row><c t="s"><v>0</v></c></row>' * 20_000, workbook({(0, 0): "x" * 30_000})
    ),
    "100 times its own size": lambda: with_sheet(" " * 70_000_000),
    "64 MiB": lambda: gzip.compress(b'<instance format="XCSP3">' + b" " * 70_000_000, 1),
}


@pytest.mark.parametrize("message", HUGE)
def test_what_would_take_gigabytes_is_refused(read, message):
    with pytest.raises(acpar.InputError, match=message):
        read(HUGE[message]())


@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's figure for memory")
def test_a_short_time_limit_stores_no_distances():
    program = """
constraint = acpar.AllDifferent(acpar.Distances(*np.random.default_rng(0).random((2, 20_000, 2))))
for seconds in (0.05, 0.2):
    acpar.filter_domains(constraint, gap=0.001, time_limit=seconds)"""
    assert peak_mib(program) < 1024
