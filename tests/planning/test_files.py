"""Rules and earlier plans as people write them, and what the command says and writes of a plan."""

import csv
import json

import pandas as pd
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

import acpar
from acpar.cli import plan_files
from tests.planning.drawn_sheets import write

pytestmark = pytest.mark.filterwarnings("ignore:.*passed over")
HEADER = "rule,who,what,count\n"
RANKS = {"Ann": "ABC", "Bo": "ABC", "Cy": "ACB", "Di": "BAC"}
CLASSES = {"Ann": "7a", "Bo": "7a", "Cy": "7b", "Di": "7b"}
CLUBS = {"A": "Art", "B": "Band", "C": "Chess"}
LAYOUTS = {
    "ranked": [
        ["Name", "Class", "Choice 1", "Choice 2", "Choice 3"],
        *([x, CLASSES[x], *map(CLUBS.get, order)] for x, order in RANKS.items()),
    ],
    "matrix": [
        ["Name", "Class", *CLUBS.values()],
        *([x, CLASSES[x], *(1 + order.index(v) for v in CLUBS)] for x, order in RANKS.items()),
    ],
    "long": [
        ["Name", "Class", "Club", "Cost"],
        *([x, CLASSES[x], CLUBS[v], 1 + own.index(v)] for x, own in RANKS.items() for v in own),
    ],
}


@pytest.fixture
def form(tmp_path):
    return write(tmp_path / "form.csv", LAYOUTS["ranked"])


def ruled(form, text, **options):
    (rules := form.with_name("rules.csv")).write_text(text)
    return acpar.read(form, rules=rules, upper=3, **options)


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
    return path


def sheets_in(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_rule_may_speak_of_a_column_in_any_layout(layout, tmp_path):
    form = write(tmp_path / "form.csv", LAYOUTS[layout])
    domains = acpar.filter_domains(ruled(form, HEADER + "never, class = 7A ,Art,")).domains
    assert {name for name, clubs in domains.items() if "Art" in clubs} == {"Cy", "Di"}


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "never,Ann;Bo,Art;Band,",
        HEADER + "NEVER , ann ;  BO; ,art;Band",
        'Rule;Who;What;Count\r\nnever;"Ann;Bo";"Art;Band";\r\n',
        "Our rules\n\nwhat,who,rule\nArt;Band,Ann;Bo,never\n# agreed on Monday, by all",
        "rule,who,what,count,why\nat_most,Ann;Bo,Art;Band,0.0,they did it last year",
        "rule\twho\twhat\nmust\tClass=7a\tChess",
    ],
)
def test_rules_are_read_however_they_are_written(form, text):
    domains = acpar.filter_domains(ruled(form, text)).domains
    assert [len(clubs) for clubs in domains.values()] == [1, 1, 3, 3]
    assert domains["Ann"] == domains["Bo"] == ["Chess"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "never,Anne,Art,", 'line 2: the sheet has no name "Anne"; the nearest is "Ann"'),
        (HEADER + "never,Ann,Ches,", 'no choice "Ches"; the nearest is "Chess"'),
        (HEADER + "never,Klass=7a,Art,", 'no column "Klass" .* the nearest is "Class"'),
        (HEADER + "never,Class=8a,Art,", 'no "Class" "8a"; the nearest is "7a"'),
        (HEADER + "never,Choice 1=Art,Art,", 'no column "Choice 1"'),
        (HEADER + 'apart,"Ann, Bo",,', "separate names by semicolons"),
        (HEADER + "apart,;,,", "semicolons but no name"),
        (HEADER + "togther,Ann;Bo,,", 'did you mean "together"'),
        (HEADER + ",Ann,Art,", "the rule is missing"),
        (HEADER + "at most,,Art,", "needs a count"),
        (HEADER + "at most,,Art,1.5", "needs a count such as 3, not"),
        (HEADER + "at most,,Art,-1", "needs a count"),
        (HEADER + "never,Ann,Art,2", "takes no count"),
        (HEADER + "at most,Ann,Bo,Art,1", "has 5 cells, but the header has 4"),
        ("rule,who,wat,count\nnever,Ann,Art,", 'the column "wat", but lacks "what"'),
        ("rule,who,who,count\nnever,Ann,Bo,", "twice"),
        ("never,Ann,Art,\n" + HEADER, "above the header"),
        ("never,Ann,Art,", "first row must name the columns"),
    ],
)
def test_a_slip_in_the_rules_is_refused_with_its_cause(form, text, message):
    with pytest.raises(acpar.InputError, match=message):
        ruled(form, text)


def test_case_counts_only_between_two_names(tmp_path):
    rows = [["", "Art", "Band"], ["jo", 1, 2], ["Jo", 1, 2], ["007", 1, 2]]
    form = write(tmp_path / "form.csv", rows)
    domains = acpar.filter_domains(ruled(form, HEADER + "never,Jo;7,Art,")).domains
    assert domains == {"jo": ["Art", "Band"], "Jo": ["Band"], "007": ["Band"]}
    with pytest.raises(acpar.InputError, match='"JO" could be any of "jo", "Jo"'):
        ruled(form, HEADER + "never,JO,Art,")


def test_a_sheet_called_rules_needs_no_flag_unless_it_is_prose(tmp_path):
    rules = [["rule", "who", "what", "count"], ["at most", "Class=7a", "", 1]]
    places = [["Club", "Capacity"], *([club, 3] for club in [*CLUBS.values(), "Yoga"])]
    rules.append(["at most in all", "", "Yoga; Chess", 3])
    book = workbook(tmp_path / "all.xlsx", Rules=rules, Form=LAYOUTS["matrix"], Places=places)
    with pytest.warns(UserWarning, match='nobody chose "Yoga"'):
        assert next(acpar.solutions(acpar.read(book, upper=book))).cost == 5
    prose = workbook(tmp_path / "prose.xlsx", Form=LAYOUTS["ranked"], Rules=[["Be kind."]])
    assert next(acpar.solutions(acpar.read(prose, upper=3))).cost == 4


def test_data_frames_serve_as_rules_and_as_an_earlier_plan(form):
    rules = pd.DataFrame(
        {"rule": ["at most", "apart"], "who": [None, ["Cy", "Di"]], "count": [2, None]}
    )
    earlier = pd.DataFrame({"Club": ["Chess", "Chess"]}, pd.Index(["Ann", "Bo"], name="Name"))
    (cost, plan), *_ = acpar.solutions(acpar.read(form, upper=3, rules=rules, keep=earlier))
    assert (cost, plan) == (8, {"Ann": "Chess", "Bo": "Chess", "Cy": "Art", "Di": "Band"})


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "json"])
@pytest.mark.parametrize(
    "flags", [["--upper", 1, "--unmatched", 9], ["--per-row", 2, "--upper", 3]]
)
def test_any_plan_that_acpar_wrote_can_be_kept(form, ending, flags, command):
    earlier = form.with_name(f"earlier.{ending}")
    command("solve", form, *flags, "--maximize", "--best", 2, "-o", earlier)
    before = json.loads(command("solve", form, *flags, "--maximize", "--best", 2, "--json").out)
    after = json.loads(command("solve", form, *flags, "--keep", earlier, "--json").out)
    assert after["plans"][0]["solution"] == before["plans"][0]["solution"]
    assert after["summary"]["changes"] == []


@pytest.mark.parametrize("number", ["1.0", "1.00E+00", "\uff11", ""])
def test_the_number_of_a_plan_may_be_spelled_as_a_spreadsheet_does(form, number, command):
    text = f"plan,variable,value\n1,Bo,Art\n{number},Ann,Gone"
    (earlier := form.with_name("earlier.csv")).write_text(text, encoding="utf-8")
    said = json.loads(command("solve", form, "--upper", 3, "--keep", earlier, "--json").out)
    moves = {each["variable"]: each["from"] for each in said["summary"]["changes"]}
    assert "Gone" in moves["Ann"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Ann,Art\nAnn,Band", 'row 2: "Ann" has another choice in row 1'),
        ("Xi,Art\nYu,Band", "names nobody"),
        ("Ann,Art\n,Band", "given to nobody"),
        ("plan,variable,value\n1,Ann,Art\nn/a,Bo,Art", 'row 3: "plan" needs a whole number'),
        ("plan,variable,value\n1,Ann,Art\n2,Ann,Band\n,Bo,Art", 'row 4: "plan" needs a whole'),
        ("Name,Then,Now\nAnn,Art,Band\nBo,Band,Art", 'head the column of names "who"'),
    ],
)
def test_an_earlier_plan_that_is_in_doubt_is_refused(form, text, message):
    (earlier := form.with_name("earlier.csv")).write_text(text)
    with pytest.raises(acpar.InputError, match=message):
        acpar.read(form, keep=earlier)


def test_a_second_draft_lists_who_moves_and_who_has_come_or_gone(form, command):
    rows = [("Band", "Ann"), ("Fencing", "Bo"), ("Chess", "Cy"), ("Art", "Dii")]
    earlier, output = write(form.with_name("earlier.csv"), rows), form.with_name("new.xlsx")
    said = command("solve", form, "--upper", 2, "--keep", earlier, "-o", output)
    assert said.out.splitlines()[2:8] == [
        "choices  2 first choice, 2 second choice",
        "worst    Ann, Cy: second choice",
        "moved    1",
        "         Bo: Fencing -> Art",
        "new      Di",
        "gone     Dii",
    ]
    assert 'is it a slip for "Di"?' in said.err
    assert sheets_in(output)["Changes"][1:] == [
        ["Bo", "moves", "Fencing", "Art"],
        ["Di", "new", "", "Band"],
        ["Dii", "gone", "Art", ""],
    ]


def test_the_workbook_has_each_project_and_carries_the_other_columns(tmp_path, command):
    long = "Art, " + "and more of it " * 20 + "still"
    rows = [[long if cell == "Art" else cell for cell in row] for row in LAYOUTS["ranked"]]
    rows[1][1] = "=1+1"
    form, output = write(tmp_path / "form.csv", rows), tmp_path / "plan.xlsx"
    places = write(tmp_path / "places.csv", [(long, 1), ("Band", 2), ("Chess", 3), ("Yoga", 5)])
    assert long in command("solve", form, "--upper", places).out
    command("solve", form, "--upper", places, "-o", output)
    sheets = sheets_in(output)
    assert [line[-1] for line in sheets["Plan"]] == ["Class", "=1+1", "7a", "7b", "7b"]
    assert [line[:5] for line in sheets["By project"][1:]] == [
        [long, 1, 1, 0, 1],
        ["Band", 2, 2, 0, 0],
        ["Chess", 1, 3, 2, 0],
        ["Yoga", 0, 5, 5, 0],
    ]
    assert sheets["By project"][3][-1] == "Cy"
    command("solve", form, "--upper", places, "-o", tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open() as file:
        assert next(csv.DictReader(file))["Class"] == "'=1+1"


def test_a_margin_that_is_not_yet_exact_is_a_range_around_the_true_one(
    root, tmp_path, command, monkeypatch
):
    examples = root / "examples"
    flags = "--upper", examples / "capacities.csv", "--rules", examples / "rules.csv"
    command("solve", examples / "form.csv", *flags, "-o", tmp_path / "exact.xlsx")

    def the_first_with_margins(snapshots, _):
        return next(x for x in snapshots if x.stats.sets_solved)

    monkeypatch.setattr(plan_files, "follow", the_first_with_margins)
    command("solve", examples / "form.csv", *flags, "-o", tmp_path / "early.xlsx")
    exact, early = (
        [x[3] for x in sheets_in(tmp_path / f"{name}.xlsx")["Plan"][1:]]
        for name in ("exact", "early")
    )
    assert any(" to " in str(margin) for margin in early)
    for margin, told in zip(exact, early, strict=True):
        least, *_, most = 2 * str(told).replace("or more", "to inf").split(" to ")
        assert float(least) <= margin <= float(most)


def test_ties_are_told_and_a_seed_draws_among_them(form, command):
    assert "--seed N draws among them" in command("solve", form, "--upper", 2).out
    assert "ties" not in command("solve", form, "--upper", 4).out
    drawn = [
        command("solve", form, "--upper", 1, "--unmatched", 9, "--seed", x % 6).out
        for x in range(12)
    ]
    assert drawn[:6] == drawn[6:]
    assert len({text.partition("\n\n")[0] for text in drawn}) > 1


def test_a_contradiction_ends_the_command_with_its_lines(form, command):
    text = HEADER + "never,Di,Art,\ntogether,Ann;Bo,,\nmust,Ann,Art,\nnever,Bo,Art,"
    (rules := form.with_name("rules.csv")).write_text(text)
    for name in ("solve", "filter", "explain"):
        said = command(name, form, "--upper", 3, "--rules", rules).out
        assert all(f"line {line}: " in said for line in (3, 4, 5))
        assert "line 2" not in said
        assert "--upper" not in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"move_cost": 1}, "needs an earlier plan"),
        ({"move_cost": -1, "keep": "plan.csv"}, "from 0"),
        ({"rules": 3}, "a path or a pandas DataFrame"),
        ({"rules": "absent.csv"}, "--rules absent.csv: No such file"),
        ({"fair": "yes"}, "fair"),
        ({"fair": True, "source": "Ann", "target": "Art"}, "does not apply to a path"),
    ],
)
def test_a_bad_option_is_refused(form, options, message):
    with pytest.raises(acpar.InputError, match=message):
        acpar.read(form, **options)
