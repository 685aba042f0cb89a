"""The package works outside the checkout. Its dependencies come from the wheelhouse."""

import json
import os
import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.system


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def outside(root, tmp_path_factory):
    """A folder with an empty environment, an example, and the sources in a git repository."""
    if not (root / ".wheelhouse").is_dir():
        pytest.skip("there is no wheelhouse: run scripts/setup")
    folder = tmp_path_factory.mktemp("outside")
    source = folder / "source"
    shutil.copytree(root / "acpar", source / "acpar", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(root / name, source)
    shutil.copy(root / "examples" / "deliveries.csv", folder)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for command in (("init",), ("add", "."), (*identity, "commit", "-m", "Sources")):
        run("git", *command, cwd=source)
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    return folder


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_installed_command_filters_on_ray_workers(root, outside, origin):
    offline = ("--no-index", "--find-links", root / ".wheelhouse")
    pip = (sys.executable, "-m", "pip")
    if origin == "wheel":
        run(*pip, "wheel", *offline, "--no-deps", "./source", cwd=outside)
        (package,) = outside.glob("acpar-*.whl")
    else:
        package = f"git+{(outside / 'source').as_uri()}"
    pip += ("--python", outside / "env" / "bin" / "python")
    run(*pip, "uninstall", "--yes", "acpar", cwd=outside)
    run(*pip, "install", *offline, "--no-compile", package, cwd=outside)
    options = ("--gap", "5%", "--oracle", "highs", "--workers", "2", "--json")
    answer = json.loads(run("env/bin/acpar", "filter", "deliveries.csv", *options, cwd=outside))
    assert (answer["status"], answer["stats"]["workers"]) == ("complete", 2)
    assert answer["lower_bound"] == 42 + 39 + 47 + 36 + 31 + 50
