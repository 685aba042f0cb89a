"""Ranked choices are read as the people meant them, or acpar asks."""

import random
import shlex
from contextlib import suppress

import pytest

import acpar
from acpar.formats.doubts import NeedsFlags
from tests.effort import seeds
from tests.formats import forms
from tests.formats.test_formats import damaged, xlsx
from tests.formats.test_reading import costs_of
from tests.formats.test_sheets import text

RANKS = {"Ines": {"Hall": 1, "Dock": 2}, "Jomo": {"Dock": 1, "Yard": 2, "Hall": 3}}
PLAIN = {
    "Name,Order\nInes,Hall;Dock;\nJomo,Dock; Yard; Hall;\n": {},
    "Ines,Hall;Dock;\nJomo,Dock;Yard;Hall;\n": {},
    "Name,Hall,Dock,Yard\nInes,First,Second,\nJomo,Third,First,Second\n": {},
    "Name,Site [Hall],Site [Dock],Site [Yard]\nInes,1st,2nd,\nJomo,3rd,1st,2nd\n": {},
    "Name,Hall,Dock,Yard\nInes,1,2,\nJomo,3,1,2\n": {"layout": "grid"},
    "Name,3. Your second choice,2. Your first choice,4. Third choice\n"
    "Ines,Dock,Hall,\nJomo,Yard,Dock,Hall\n": {},
    "Ines,Hall,Dock\nJomo,Dock,Yard,Hall\n": {"layout": "ranked"},
    "Ad,Sınıf,1. tercih,2. tercih,3. tercih\nInes,7a,Hall,Dock,\nJomo,7b,Dock,Yard,Hall\n": {  # noqa: RUF001
        "layout": "ranked"
    },
    "```csv\nName,Order\nInes,Hall;Dock;\nJomo,Dock;Yard;Hall;\n```\n": {},
    "Id,Start time,Email,Order,Who?\n1.0,3/2/26 9:01,anonymous,Hall;Dock;,Ines\n"
    "2.0,3/2/26 9:04,anonymous,Dock;Yard;Hall;,Jomo\n": {},
    "p,q,r,s\nDock,Ines,Hall,\nYard,Jomo,Dock,Hall\n": {"name": "q", "choice": ["r", 1, "s"]},
}


@pytest.mark.parametrize("content", PLAIN)
def test_each_way_to_write_ranks_gives_the_same_costs(read, content):
    assert costs_of(read(content, **PLAIN[content])) == RANKS


def keywords(flags):
    options = {}
    for word in shlex.split(flags):
        if word.startswith("--"):
            name = word[2:]
            options.setdefault(name, [] if name in ("drop", "name", "choice") else True)
        else:
            options[name] = [*options[name], word] if isinstance(options[name], list) else word
    return options


def readings(read, content, **options):
    """The one reading, or else those to which the proposed flags lead."""
    try:
        return [costs_of(read(content, **options))]
    except NeedsFlags as refusal:
        others = [options | keywords(remedy.flags) for remedy in refusal.remedies]
        return [
            each for more in others if more != options for each in readings(read, content, **more)
        ]


def test_a_forms_export_is_read_rightly_or_the_flags_for_that_are_proposed(read):
    for seed in seeds(300, 500):
        rng = random.Random(seed)
        rows, ranks = forms.drawn(rng)
        content = xlsx(answers=rows) if seed % 20 == 0 else text(rows, rng.choice(",,;\t"))
        assert ranks in readings(read, content), text(rows)
        assert ranks in readings(read, content, layout="ranked"), text(rows)


def test_first_and_last_names_are_joined_only_where_that_is_needed(read):
    header = "Timestamp,Vorname,Nachname,Choice 1,Choice 2\n"
    rows = "9:01,Ann,Lee,a,b\n9:02,Bo,Lee,b,a\n"
    assert list(costs_of(read(header + rows))) == ["Ann", "Bo"]
    assert list(costs_of(read(f"{header}{rows}9:03,Ann,Roy,a,b\n"))) == [
        "Ann Lee",
        "Bo Lee",
        "Ann Roy",
    ]


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("3/2/2026 9:01:12", "3/2/2026 10:00:00"),
        ("3/2/2026 11:01:12 AM", "3/2/2026 1:00:00 PM"),
        ("28.02.2026 09:01:12", "01.03.2026 08:00:00"),
        ("2026-02-28 09:01:12", "2026-03-01 08:00:00"),
    ],
)
def test_the_latest_answer_counts_wherever_it_stands(read, earlier, later):
    rows = [[later, "ann ", "b", "a"], [earlier, "Bo", "a", "b"], [earlier, "Ann", "a", "b"]]
    content = text([["Zeit", "Name", "Choice 1", "Choice 2"], *rows])
    with pytest.raises(NeedsFlags, match=r"(?s)row 4 repeats.*--latest"):
        read(content)
    assert costs_of(read(content, latest=True)) == {"ann": {"b": 1, "a": 2}, "Bo": {"a": 1, "b": 2}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Name,S [a],S [b]\nAnn,1st,2nd\nBo,2nd,1st\nCy,1st,Never\n", '"Never" is not one rank'),
        ("Name,S [a],S [b]\nAnn,Gern,Ungern\nBo,Ungern,Gern\n", "as a rank it needs a number"),
        ("Name,Chess,Choir\nAnn,Toive 1,Toive 2\nBo,Toive 2,Toive 1\n", "a rank or a choice"),
        ("Name,Spring,Autumn\nAnn,a;b;,c;d;\nBo,b;a;,d;c;\n", "several columns hold lists"),
        ("Name,Year,Top,Next\nAnn,7a,a,b\nBo,7b,b,a\n", 'the answers under "Year"'),
    ],
)
def test_what_is_in_doubt_is_asked(read, content, message):
    with pytest.raises(NeedsFlags, match=message):
        read(content, layout="ranked")


def test_a_table_of_costs_with_remarks_is_no_ranking(read):
    content = "who,job,km,remark\nAnn,a,4,toll; ferry\nAnn,b,5,toll; hill\nBo,a,7,\nBo,b,6,\n"
    assert costs_of(read(content)) == {"Ann": {"a": 4, "b": 5}, "Bo": {"a": 7, "b": 6}}


def test_a_damaged_export_is_read_or_refused(read):
    readable = 0
    for seed in seeds(200, 400):
        rng = random.Random(seed)
        rows = forms.drawn(rng).rows[rng.randint(0, 1) : rng.randint(1, 8)]
        content = damaged(rng, damaged(rng, text(rows).encode() or b" ") or b" ")
        flags = ["", "--layout ranked", "--layout grid", "--latest", "--name 2", "--choice 3"]
        with suppress(acpar.InputError):
            readable += bool(read(content, **keywords(rng.choice(flags))))
    assert readable


def test_the_names_may_follow_the_choices(read):
    found = read("Hall,Dock,Ines\nDock,Hall,Jomo\nHall,Dock,Kai\n", layout="ranked")
    assert costs_of(found)["Jomo"] == {"Dock": 1, "Hall": 2}
