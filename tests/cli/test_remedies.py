"""Every flag that a message proposes works when it is pasted at the end of the command."""

import ast
import random
import re
import shlex

import pytest
import typer

import acpar
from acpar.cli.main import app
from tests.effort import seeds
from tests.formats import forms, test_sheets
from tests.formats.test_formats import xlsx
from tests.formats.test_sheets import text

FLAGS = r"""--[a-z-]+(?:[ =](?:'[^']*'|"[^"]*"|[^\s'"])++)?"""
IN_A_SENTENCE = re.compile(rf"(?:add|say|as in|, or|[.a-z] or) ({FLAGS}(?: {FLAGS})*)")
SWITCHES = re.compile(r"^(--(?:tour|no-diagonal|latest|transpose)) .*")


def proposed(message):
    """The flags in its lines of remedies, and in its sentences."""
    lines = re.findall(r"^(?:try +|  )(--.*?)   ", message, re.M)
    sentences = [SWITCHES.sub(r"\1", each) for each in IN_A_SENTENCE.findall(message)]
    return [shlex.split(each) for each in lines + sentences]


@pytest.fixture
def follow(command, tmp_path):
    """Pastes each proposal. It must be taken, and lead to an answer or to further proposals."""

    def run(flags):
        try:
            printed = command("solve", tmp_path / "sheet", *flags)
        except acpar.InputError as error:
            return False, str(error)
        return True, printed.err + printed.out

    def follow(content, *flags, depth=2):
        (tmp_path / "sheet").write_bytes(content.encode() if isinstance(content, str) else content)
        _, message = run(flags)
        pasted = 0
        for more in proposed(message):
            is_read, after = run([*flags, *more])
            context = content, flags, message, more, after
            assert after != message, context
            assert is_read or proposed(after), context
            pasted += 1 + (follow(content, *flags, *more, depth=depth - 1) if depth > 1 else 0)
        return pasted

    return follow


NARROW = text([row[:3] for row in test_sheets.MATRIX])
SHEETS = [
    *((text(rows), "") for rows in test_sheets.REFUSED.values()),
    (NARROW, ""),
    (NARROW, "--upper 1"),
    (NARROW, "--upper Dock=1 --upper Hall=1"),
    (NARROW, "--lower 2"),
    (NARROW, "--per-row 3"),
    (text(test_sheets.MATRIX), "--bound 3"),
    (text(test_sheets.MATRIX), "--bound 3000 --maximize"),
    (",a,b\nx,1,2\nnobody,,\n", ""),
    (",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n", ""),
    (',a,b\nx,"1,234",2\ny,3,4\n', ""),
    ("who,job,cost\nAnn,Dock,1\nBo,dock,2\n", ""),
    ("Driver,Dock,Hall,Staff\xa0no\nInes,4,2,7\nJomo,3,5,8\n", ""),
    ("Driver,Dock,Hall,-id\nInes,4,2,7\nJomo,3,5,8\n", ""),
    (",Köln,b\nx,1,2\ny,3,4\n".encode("cp1252"), ""),
    (b",K\x81ln,b\nx,1,2\ny,3,4\n", ""),
    ("3 1 2\n2 7 5\n", ""),
    (xlsx(may=test_sheets.MATRIX, june=test_sheets.MATRIX), ""),
]


@pytest.mark.parametrize(("content", "flags"), SHEETS, ids=range(len(SHEETS)))
def test_the_flags_for_a_sheet_work(follow, content, flags):
    assert follow(content, *flags.split())


def test_the_flags_for_random_sheets_and_forms_work(follow):
    pasted = 0
    for seed in seeds(4, 6):
        rng = random.Random(seed)
        pasted += follow(test_sheets.resaved(rng)[0]) + follow(text(forms.drawn(rng).rows))
        pasted += follow(text(odd_table(rng)))
    assert pasted


def odd_table(rng):
    height, width = rng.randint(2, 5), rng.randint(2, 5)
    words = ["Name", "id", "cost", "Total", "Choice 1", "Choice 2", "from", "to", "Capacity", "x"]
    kinds = [
        lambda at: f"P{at}",
        lambda at: at + 1,
        lambda at: rng.randint(1, 3),
        lambda at: rng.randint(5, 99),
        lambda at: rng.randint(5, 99) / 4,
    ]
    columns = [rng.choice(kinds[:3]), *rng.choices(kinds[1:], k=width - 1)]
    header = rng.choice([[], [rng.sample(words, width)], [["", *range(1, width)]]])
    return header + [[make(at) for make in columns] for at in range(height)]


def test_every_flag_in_any_message_exists(root):
    commands = typer.main.get_command(app).commands.values()
    known = {name for each in commands for p in each.params for name in p.opts + p.secondary_opts}
    named = set()
    for path in (root / "acpar").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                named.update(re.findall(r"(?<![\w-])--[a-z][a-z-]+", node.value))
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "flag":
                named.update(f"--{each.value}" for each in node.args[:1] if hasattr(each, "value"))
    assert named - known == {"--help", "--version"}
