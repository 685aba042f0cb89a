"""Whatever the docs show is run."""

import doctest
import inspect
import re
import runpy
import shlex
import shutil

import pytest

import acpar
from acpar.cli.help import EXAMPLES

PAGES = ["your-model", "ranges", "filtering", "constraints", "workers", "why", "studying"]


def blocks(root, page, language):
    return re.findall(rf"```{language}\n(.*?)```", (root / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{x}.md" for x in PAGES)])
def test_the_examples_run_and_their_assertions_hold(root, page, tmp_path, monkeypatch, pool):
    """The `pool` only saves the examples the start of Ray."""
    shutil.copytree(root / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    code = blocks(root, page, "python")
    assert code
    exec("\n".join(code), {})


@pytest.mark.parametrize("page", ["docs/formats.md"])
def test_the_json_examples_are_read_and_solved(root, tmp_path, page):
    (text,) = blocks(root, page, "json")
    (path := tmp_path / "example.json").write_text(text)
    assert acpar.filter_domains(acpar.read(path), gap=0).status == "complete"


@pytest.mark.parametrize(
    "page",
    [f"docs/{name}.md" for name in ("sheets", "your-model", "ranges", "filtering", "why")],
)
def test_the_commands_succeed(root, tmp_path, page, monkeypatch, command):
    shutil.copytree(root / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    lines = "".join(blocks(root, page, "sh")).splitlines()
    assert lines
    for line in lines:
        program, *arguments = shlex.split(line)
        assert program == "acpar"
        said = command(*arguments)
        assert said.out or said.err or (tmp_path / arguments[-1]).stat().st_size, line


NO_EXAMPLE = ("Constraint", "Job", "Result", "Status")
"""Users never call these, nor the errors."""
CALLED = [
    name
    for name in acpar.__all__
    if name not in NO_EXAMPLE
    and not inspect.getmodule(getattr(acpar, name)).__name__.endswith("errors")
]


@pytest.mark.parametrize("name", CALLED)
def test_the_example_in_each_docstring_runs(root, name, tmp_path, monkeypatch, pool):
    shutil.copytree(root / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = getattr(acpar, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, {"acpar": acpar}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)


def test_each_help_ends_with_an_example_that_works(root, tmp_path, monkeypatch, command):
    """Those for the service are run by its own tests."""
    shutil.copytree(root / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    assert command("--help").out.endswith(f"{EXAMPLES['solve']}\n")
    for name, example in EXAMPLES.items():
        assert command(name, "--help").out.endswith(f"Example:\n  acpar {example}\n")
        if "--store" not in example:
            command(*shlex.split(example))
    assert len(list(tmp_path.iterdir())) == 1 + 7


def test_every_link_leads_somewhere(root):
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor else [""]
            assert anchor in [each.strip("`").lower().replace(" ", "-") for each in headings], (
                page.name
            )


@pytest.mark.full
def test_the_reference_has_every_public_name_and_is_up_to_date(root):
    def words(text):
        """Without the layout, which depends on the formatters that are installed."""
        return re.findall(r"\w+", text)

    written = (root / "docs" / "reference.md").read_text()
    assert set(re.findall(r"^### `(\w+)`", written, re.M)) >= set(acpar.__all__)
    assert words(written) == words(runpy.run_path(root / "scripts" / "reference.py")["page"]())
