"""Whatever the docs show is run."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

import acpar

PAGES = ["usage", "constraints", "relaxations", "models", "presolve", "batches", "results"]


def blocks(root, page, language):
    return re.findall(rf"```{language}\n(.*?)```", (root / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in PAGES)])
def test_the_examples_run_and_their_assertions_hold(root, page):
    code = blocks(root, page, "python")
    assert code
    exec("\n".join(code), {})


@pytest.mark.parametrize("page", ["docs/formats.md", "docs/models.md"])
def test_the_json_examples_are_read_and_solved(root, tmp_path, page):
    (text,) = blocks(root, page, "json")
    (path := tmp_path / "example.json").write_text(text)
    assert acpar.filter_domains(acpar.read(path), gap=0).status == "complete"


@pytest.mark.parametrize("page", ["docs/presolve.md", "docs/results.md"])
def test_the_commands_succeed(root, tmp_path, page):
    shutil.copytree(root / "examples", tmp_path / "examples")
    lines = "".join(blocks(root, page, "sh")).splitlines()
    assert lines
    for line in lines:
        done = subprocess.run([sys.executable, "-m", *shlex.split(line)], cwd=tmp_path)
        assert done.returncode == 0, line


def test_every_link_leads_somewhere(root):
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor else [""]
            assert anchor in [each.lower().replace(" ", "-") for each in headings], page.name
