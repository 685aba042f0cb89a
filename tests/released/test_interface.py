"""A program written against any release keeps working. Never rewrite the JSON files here."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.released.interface import describe

RELEASES = sorted(Path(__file__).parent.glob("interface-*.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(describe()))


def check_parameters(old, new, where):
    """Every call that fitted `old` fits `new`, and has the same defaults."""
    by_position = [each for each in old if each[1].startswith("POSITIONAL")]
    assert new[: len(by_position)] == by_position, where
    for parameter in old:
        assert parameter in new, where
    for name, kind, default in new:
        is_optional = default is not None or kind.startswith("VAR")
        assert is_optional or [name, kind, default] in old, where


def check_members(old, new, where):
    for name, member in old.items():
        assert name in new, f"{where}.{name}"
        if isinstance(member, list):
            check_parameters(member, new[name], f"{where}.{name}")
        else:
            assert new[name] == member, f"{where}.{name}"


def test_names_and_arguments_are_kept(release, today):
    for name, old in json.loads(release.read_text())["names"].items():
        new = today["names"][name]
        if "parameters" in old:
            check_parameters(old["parameters"], new["parameters"], name)
        else:
            assert set(old["bases"]) <= set(new["bases"]), name
            check_members(old["members"], new["members"], name)


def test_what_calls_return_keeps_its_attributes(release, today):
    for name, members in json.loads(release.read_text())["returned"].items():
        members.pop("__init__", None)
        check_members(members, today["returned"][name], name)


def test_commands_and_flags_are_kept(release, today):
    for name, old in json.loads(release.read_text())["commands"].items():
        new = today["commands"][name]
        for argument, (own, is_required, count) in zip(
            new["arguments"], old["arguments"], strict=True
        ):
            assert argument in ([own, is_required, count], [own, False, count]), name
        for flag, kind in (new["flags"] | old["flags"]).items():
            assert new["flags"][flag] == kind, (name, flag)
            assert flag in old["flags"] or not kind["required"], (name, flag)


def test_json_output_keeps_its_keys(release, today):
    for command, keys in json.loads(release.read_text())["json"].items():
        assert set(keys) <= set(today["json"][command]), command


@pytest.mark.full
def test_the_documented_module_still_compiles_the_kernels(release):
    command = [sys.executable, "-m", "acpar.oracles.network.rehearsal"]
    assert subprocess.run(command).returncode == 0
