"""MPS and LP files mean what CPLEX, Gurobi and SCIP take them to mean, or are refused by line."""

import math
import subprocess
import sys
from dataclasses import replace

import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import acpar
from acpar.formats.models import files
from acpar.formats.models.fitting import fitted
from acpar.formats.models.highs_conversion import from_highs, read_model, to_highs
from acpar.formats.models.linear_model import Column, FileProgram, Row
from acpar.formats.models.lp_reading import read_lp
from acpar.formats.models.mps_reading import read_mps
from acpar.formats.models.writing import lp_text, mps_text

inf = math.inf


def mps(before="", rows="", columns="", after=""):
    """Minimise x + 2 y with x + y >= 1, and whatever is added."""
    return (
        f"NAME t\n{before}ROWS\n N obj\n G c\n{rows}COLUMNS\n x obj 1 c 1\n y obj 2 c 1\n{columns}"
        f"RHS\n rhs c 1\n{after}ENDATA\n"
    )


def lp(rows="", after="", objective="x + 2 y"):
    """The same."""
    return f"Minimize\n obj: {objective}\nSubject To\n c: x + y >= 1\n{rows}{after}End\n"


def read(text):
    return read_mps(text) if "COLUMNS" in text.upper() else read_lp(text)


def plain(*columns, rows=(), x=(), **changes):
    """What those two state, with more columns and rows, and with changes to x and to the whole."""
    own = [replace(Column("x", 1), **dict(x)), Column("y", 2), *columns]
    all_rows = [Row("c", 1, inf, {0: 1, 1: 1}), *rows]
    return replace(FileProgram("", "obj", columns=own, rows=all_rows), **changes)


def bounded(lower, upper, **flags):
    return plain(x={"lower": lower, "upper": upper} | flags)


def ranged(lower, upper):
    return replace(plain(), rows=[Row("c", lower, upper, {0: 1, 1: 1})])


def marked(name):
    return f" m 'MARKER' 'INTORG'\n {name} obj 3\n m 'MARKER' 'INTEND'\n"


MAXIMISED, SQUARES = plain(maximize=True), plain(quadratic={(0, 0): 2, (0, 1): 3})
MEANINGS = [
    (mps(), plain()),
    (mps().lower(), plain()),
    (mps().replace("\n ", "\n"), plain()),
    (mps().replace(" rhs c", " c"), plain()),
    (mps().replace("2 c 1", "2D0 c +.1e1 $ a comment"), plain()),
    ("*SENSE:Maximize\n" + mps(), MAXIMISED),
    ("OBJSENSE\n MAX\n" + mps(), MAXIMISED),
    (mps("OBJSENSE MAXIMIZE\n"), MAXIMISED),
    (mps("OBJSENSE\nMAX\n"), MAXIMISED),
    (mps("OBJSENSE\n    MIN\n"), plain()),
    (mps("OBJNAME\n obj\n").replace(" N obj", " N other\n N obj"), plain()),
    (mps(rows=" N spare\n", columns=" y spare 7\n"), plain()),
    (mps(rows="LAZYCONS 2\n L l\n", columns=" y l 7\n"), plain(rows=[Row("l", -inf, 0, {1: 7})])),
    (mps(rows="USERCUTS\n E l\n", columns=" y l 7\n"), plain(rows=[Row("l", 0, 0, {1: 7})])),
    (mps(columns=" name obj 3\n RHS obj 4\n"), plain(Column("name", 3), Column("RHS", 4))),
    (mps(columns=marked("z")), plain(Column("z", 3, 0, 1, True))),
    (mps(columns=marked("z"), after="BOUNDS\n LO b z 0\n"), plain(Column("z", 3, 0, inf, True))),
    (
        mps(columns=marked("z"), after="BOUNDS\n SC b z 8\n"),
        plain(Column("z", 3, 0, 8, True, True)),
    ),
    (mps(after=" rhs obj 5\n"), plain(offset=-5)),
    (mps(after=" second c 9\n"), plain()),
    (mps(after="RANGES\n r c -4\n second c 1\n"), ranged(1, 5)),
    (mps(after="RANGES\n c 4\n").replace("G c", "L c"), ranged(-3, 1)),
    (mps(after="RANGES\n r c 4\n").replace("G c", "E c"), ranged(1, 5)),
    (mps(after="RANGES\n r c -4\n").replace("G c", "E c"), ranged(-3, 1)),
    (mps(after="BOUNDS\n UP b x -3\n LO b x -5\n UP second x 9\n"), bounded(-5, -3)),
    (mps(after="BOUNDS\n MI x\n UP x 4\n"), bounded(-inf, 4)),
    (mps(after="BOUNDS\n FR b x 0\n"), bounded(-inf, inf)),
    (mps(after="BOUNDS\n PL b x\n LO b x -1e30\n"), bounded(-inf, inf)),
    (mps(after="BOUNDS\n FX b x 2.5\n"), bounded(2.5, 2.5)),
    (mps(after="BOUNDS\n BV b x 1\n"), bounded(0, 1, is_integer=True)),
    (mps(after="BOUNDS\n LI b x 2\n UI b x 6\n"), bounded(2, 6, is_integer=True)),
    (mps(after="BOUNDS\n LO b x 2\n SC b x\n"), bounded(2, inf, is_semi=True)),
    (mps(after="BOUNDS\n SI b x 4\n"), bounded(0, 4, is_semi=True, is_integer=True)),
    (mps(after="QUADOBJ\n x x 2\n y x 3\n"), SQUARES),
    (mps(after="QSECTION obj\n x x 2\n x y 3\n"), SQUARES),
    (mps(after="QMATRIX\n x x 2\n x y 3\n y x 3\n"), SQUARES),
    (mps(after="SOS\n"), plain()),
    (mps(columns="    my z      obj       3\n"), plain(Column("my z", 3))),
    (lp(), plain()),
    ("\\* PuLP *\\\nmin \nobj:\n+1 x\n+2 y\n\ns.t.\n\nc:\n+1 x\n+1 y\n>= 1\n\nend\n", plain()),
    ("MINIMISE obj: x+2y such that c : x+y=>1 \\ a comment\nEND", plain()),
    (lp().replace("Minimize", "Maximum"), MAXIMISED),
    (lp(objective="3 + x + y - -1 y - 1"), plain(offset=2)),
    (lp(objective="x + 2 y + [ 2 x ^ 2 + 6 y * x ] / 2"), SQUARES),
    (lp(objective="x + 2 y - [-2 x^2 - 6 x*y]/2"), SQUARES),
    (lp().replace("x + y >= 1", "x - 1 + y > 0"), plain()),
    (lp().replace("x + y >= 1", "1 <= x + y"), plain()),
    (lp().replace("x + y >= 1", "5 >= x + y >= 1"), ranged(1, 5)),
    (lp().replace(">= 1", "== -1e1"), ranged(-10, -10)),
    (lp(" -y <= 4\n"), plain(rows=[Row("", -inf, 4, {1: -1})])),
    (lp(" 7: = 0\n"), plain(rows=[Row("7", 0, 0)])),
    (lp(after="Lazy Constraints 2\n l: y < 4\n"), plain(rows=[Row("l", -inf, 4, {1: 1})])),
    (lp(after="User Cuts\n l: y < 4\n"), plain(rows=[Row("l", -inf, 4, {1: 1})])),
    (
        lp(" r[0,a:b]: 2 z[0,-1] - ~r_1 - w(1,'a') = 0\n"),
        plain(
            *map(Column, ["z[0,-1]", "~r_1", "w(1,'a')"]),
            rows=[Row("r[0,a:b]", 0, 0, {2: 2, 3: -1, 4: -1})],
        ),
    ),
    (lp(after="Bounds\n x Free\n"), bounded(-inf, inf)),
    (lp(after="Bound\n -Infinity <= x <= -3\n"), bounded(-inf, -3)),
    (lp(after="bounds\n 4 >= x\n x >= -1e+30\n"), bounded(-inf, 4)),
    (lp(after="Bounds\n x = 2\n x <= +inf\n"), bounded(2, inf)),
    (lp(after="Bounds\n x <= 5\nBinary\n x\n"), bounded(0, 1, is_integer=True)),
    (lp(after="Bounds\n x = 1\nbin x\n"), bounded(1, 1, is_integer=True)),
    (lp(after="Integers\n x\n"), bounded(0, inf, is_integer=True)),
    (lp(after="Gen\nx\nSemi-Continuous\nx\nSOS\n"), bounded(0, inf, is_integer=True, is_semi=True)),
    (
        lp(objective="x + 2 y + bin + end", after="Bounds\n end <= 3\nGenerals\n bin\n end\n"),
        plain(Column("bin", 1, 0, inf, True), Column("end", 1, 0, 3, True)),
    ),
]


@pytest.mark.parametrize(("text", "meant"), MEANINGS, ids=range(len(MEANINGS)))
def test_every_statement_is_honoured(text, meant):
    assert read(text) == meant
    assert from_highs(to_highs(meant)) == replace(meant, objective_name="")


REFUSALS = [
    (mps("OBJSENSE\n SIDEWAYS\n"), "line 3: the sense must be MAX or MIN"),
    ("*SENSE:Maximize\n" + mps("OBJSENSE MIN\n"), "line 3: .* both to maximise and to minimise"),
    (mps("OBJNAME c\n"), 'OBJNAME names "c", which is no N row'),
    (mps(rows=" L c\n"), 'line 5: the row "c" is defined twice'),
    (mps(rows=" X d\n"), "line 5: a row's type"),
    (mps(rows=" N second 2 1 0 0\n"), "line 5: several objectives"),
    (mps(columns=" x c 2\n"), 'line 8: the lines of the column "x" are not together'),
    (mps(columns=" y c 2\n"), 'line 8: the column "y" is in the row "c" twice'),
    (mps(columns=" z c 1 obj\n"), "line 8: expected a column"),
    (mps(columns=" z obj 1e25\n"), "line 8: .* too large"),
    (mps(columns=" z c nan\n"), 'line 8: "nan" is not a number'),
    (mps(columns=" s 'MARKER' 'SOSORG'\n"), "line 8: markers such as"),
    (mps(after=" rhs c 2\n"), 'line 10: the row "c" has a different figure'),
    (mps(after=" rhs d 2\n"), 'line 10: the row "d" is not defined'),
    (mps(after="RANGES\n r obj 2\n"), 'line 11: the row "obj" has no limit'),
    (mps(after="BOUNDS\n UP b x -3\n"), 'line 11: the column "x" .* state its lower bound'),
    (mps(after="BOUNDS\n UP b x 3\n UP b x 4\n"), 'line 12: the column "x" has two upper'),
    (mps(after="BOUNDS\n UP b z 3\n"), 'line 11: the column "z" is not defined'),
    (mps(after="BOUNDS\n XX b x 3\n"), 'line 11: "XX" is no type of bound'),
    (mps(after="BOUNDS\n UP x\n"), 'line 11: the UP bound of "x" has no number'),
    (mps(after="QMATRIX\n x y 3\n"), "line 11: QMATRIX must be symmetric"),
    (mps(after="QUADOBJ\n x y 3\n y x 3\n"), "line 12: .* is given twice"),
    (mps(after="QCMATRIX c\n x y 3\n"), "line 11: quadratic constraints"),
    (mps(after="QSECTION c\n x y 3\n"), "line 10: quadratic constraints"),
    (mps(after="SOS\n S1 s\n x 1\n"), "line 11: special ordered sets"),
    (mps(after="INDICATORS\n IF c x 1\n"), "line 11: indicator constraints"),
    (mps(after="GENCONS\n MAX g\n"), "line 11: general constraints"),
    (mps(after="PWLOBJ\n x 0 1\n"), "line 11: piecewise-linear"),
    (mps(after="NOVELTY\n x 1\n"), 'line 10: .*"NOVELTY"'),
    (mps() + "QUADOBJ\n x x 1\n", "line 11: .* after ENDATA"),
    (lp(objective="x y"), 'line 2: .* not "y"'),
    (lp(objective="x + 1,5 y"), 'line 2: .* not "1,5"'),
    (lp(objective="[ x ^ 2 ]"), 'line 3: .* expected "/ 2"'),
    (lp(objective="[ x ^ 3 ] / 2"), 'line 2: .* expected "\\^ 2"'),
    (lp().replace("Minimize", "Minimize multi-objectives"), "line 1: several objectives"),
    (lp(after="Maximize\n x\n"), "line 5: several objectives"),
    (lp(" d: x >= 2 y\n"), "line 5: .* nothing after the number on the right"),
    (lp(" d: x >= y\n"), "line 5: .* expected a number"),
    (lp(" d: 3 <= x <= 2\n"), "line 5: nothing lies between"),
    (lp(" d: 1 <= x >= 2\n"), "line 5: a range needs"),
    (lp(" d: x = 1 -> y >= 2\n"), "line 5: indicator constraints"),
    (lp(" d: x + [ x * y ] <= 2\n"), "line 5: quadratic constraints"),
    (lp(after="SOS\n s: S1:: x:1 y:2\n"), "line 6: special ordered sets"),
    (lp(after="General Constraints\n g: x = MAX ( y )\n"), "line 6: general constraints"),
    (lp(after="PWLObj\n x: (0, 1) (1, 2)\n"), "line 6: piecewise-linear"),
    (lp(after="Bounds\n 1.1 <= z <= 1\n"), 'line 6: the column "z" has no value'),
    (lp(after="Bounds\n x >= 2\nBinary\n x\n"), 'line 6: the column "x" has no value'),
    (lp(objective="x + bin", after="Generals\nx\nbin\ny\n"), "line 7: .* a variable or a section"),
    (lp() + "Bounds\n x <= 1\n", 'line 6: "Bounds" comes after "End"'),
    ("/* lp_solve */ min: 2 + x1;\nr: x1 >= 2;\nint x1;\n", "lp_solve's dialect"),
]


@pytest.mark.parametrize(("text", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_what_cannot_be_honoured_is_refused_with_its_line(text, message):
    with pytest.raises(acpar.InputError, match=message):
        read(text)


NAMES = st.text("ax1._[],: -é$", max_size=4) | st.sampled_from(["end", "name", "RHS", "inf", "obj"])
FIGURES = st.floats(-1e18, 1e18).filter(lambda figure: abs(figure) > 1e-11) | st.just(0.1)
LIMITS = st.tuples(FIGURES | st.sampled_from([-inf, 0.0]), FIGURES | st.just(inf)).map(sorted)


@st.composite
def models(draw):
    columns = [
        Column(draw(NAMES), draw(FIGURES), *draw(LIMITS), draw(st.booleans()), draw(st.booleans()))
        for _ in range(draw(st.integers(1, 4)))
    ]
    places = st.integers(0, len(columns) - 1)
    rows = [
        Row(draw(NAMES), *draw(LIMITS), draw(st.dictionaries(places, FIGURES)))
        for _ in range(draw(st.integers(0, 4)))
    ]
    for column in columns:
        column.is_semi &= column.upper != 0
    quadratic = draw(st.dictionaries(st.tuples(places, places).map(sorted).map(tuple), FIGURES))
    return FileProgram(
        "t", draw(NAMES), draw(st.booleans()), draw(FIGURES), columns, rows, quadratic
    )


@given(models())
def test_what_is_written_reads_back_to_the_last_digit(model):
    for kind, write, read_back in (("lp", lp_text, read_lp), ("mps", mps_text, read_mps)):
        written = fitted(model, kind)
        assert read_back(write(written)) == written
        assert [replace(column, name="") for column in written.columns] == [
            replace(column, name="") for column in model.columns
        ]
        kept = [
            old.name in ("", new.name)
            for old, new in zip(model.columns, written.columns, strict=True)
        ]
        assert all(kept) or written.notes


def test_an_output_that_reads_back_differently_replaces_nothing(tmp_path, monkeypatch):
    (path := tmp_path / "out.lp").write_text("precious")
    monkeypatch.setattr(files, "lp_text", lambda model: lp_text(model).replace(">= 1", ">= 2"))
    with pytest.raises(acpar.InputError, match=r"was not written.*try MPS"):
        files.write_model_file(plain(), path)
    assert path.read_text() == "precious"


def solved_by_highs(path):
    """With HiGHS's own reader."""
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_the_command_keeps_names_or_says_that_it_cannot(tmp_path, kind):
    text = mps(columns=marked("z[0,1]").replace("obj 3", "obj -3"), after=" second c 9\n")
    (given := tmp_path / "model.mps").write_text(text)
    command = [sys.executable, "-m", "acpar", "presolve", given, "-o", tmp_path / f"out.{kind}"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    highs = solved_by_highs(tmp_path / f"out.{kind}")
    assert highs.getObjectiveValue() == -2
    assert highs.getLp().col_names_ == ["x", "y", "z(0,1)" if kind == "lp" else "z[0,1]"]
    assert ("write MPS" in done.stderr) == (kind == "lp")
    assert 'the vector "second" is left out' in done.stderr


def test_the_public_files_are_read_as_highs_reads_them(data, tmp_path):
    for path in sorted((data / "mps").iterdir()):
        (copy := tmp_path / path.name.replace(".gz", ".mps.gz")).write_bytes(path.read_bytes())
        theirs = highspy.Highs()
        theirs.silent()
        theirs.readModel(str(copy))
        ours, theirs = from_highs(read_model(path)), from_highs(theirs)
        assert (ours.columns, ours.rows) == (theirs.columns, theirs.rows), path.name


@pytest.mark.parametrize("name", ["e1", "E12x", "e", "ee"])
def test_a_name_that_could_be_an_exponent_is_not_written_to_lp(name):
    columns = [
        Column(name, 1.0, 0.0, 1.0, False, False),
        Column("east", 1.0, 0.0, 1.0, False, False),
    ]
    written = fitted(FileProgram("t", "cost", False, 0.0, columns, [], {}), "lp")
    assert [column.name in (name, "east") for column in written.columns] == [False, True]
