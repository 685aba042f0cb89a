"""The files that turn machines into nodes."""

import json
import os
import socket
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import psutil
import pytest
import yaml

from acpar.pool.ray_session import QUIET_SETTINGS
from tests.pool.workers import eventually

BIN = str(Path(sys.executable).parent)


def start(root, home, *arguments, path=BIN, **variables):
    bare = {
        name: value for name, value in os.environ.items() if not name.startswith(("RAY_", "XDG_"))
    }
    environment = bare | {"HOME": str(home), "PATH": f"{path}:{os.environ['PATH']}"} | variables
    command = [root / "workers" / "start-node", *arguments]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ), environment


@pytest.fixture
def stand_ins(tmp_path):
    """A `ray` that only says how it was called."""
    script = 'echo "$*|$RAY_USAGE_STATS_REPORT_URL|$(cat ~/ray_bootstrap_config.yaml)"'
    for name, body in (("ray", script), ("python", "true")):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "token", "output"),
    [
        (
            ["worker", "head:6379", "--num-cpus=3"],
            "t",
            "start --block --address=head:6379 --num-cpus=3|disabled|{}",
        ),
        (["head"], "t", "--disable-usage-stats|disabled|{}"),
        (["head"], "", "set RAY_AUTH_TOKEN"),
        (["worker"], "t", "needs the head's address"),
        ([], "t", "say 'head'"),
    ],
)
def test_the_start_script_is_quiet_and_insists_on_a_token(
    root, stand_ins, arguments, token, output
):
    process, _ = start(root, stand_ins, *arguments, path=stand_ins, RAY_AUTH_TOKEN=token)
    assert output in process.communicate(timeout=30)[0]


@pytest.mark.system
def test_the_start_script_makes_a_head_that_the_command_can_use(root):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as home:
        variables = {"RAY_AUTH_TOKEN": "secret", "RAY_PORT": port, "RAY_TMPDIR": home}
        head, environment = start(root, home, "head", "--num-cpus=1", **variables, **QUIET_SETTINGS)
        try:
            eventually(lambda: head.poll() is not None or list(Path(home).glob("ray/ray_current*")))
            command = [f"{BIN}/acpar", "costs", root / "examples" / "deliveries.csv", "--json"]
            command += ["--oracle", "highs", "--config", root / "configs" / "cluster.toml"]
            answer = json.loads(subprocess.check_output(command, env=environment, timeout=100))
        finally:
            for process in [*psutil.Process(head.pid).children(recursive=True), head]:
                process.kill()
            head.wait()
            head.stdout.close()
    assert (answer["status"], answer["stats"]["workers"]) == ("complete", 1)


def test_the_launcher_manifest_meets_rays_schema(root):
    schema = Path(find_spec("ray").origin).parent / "autoscaler" / "ray-schema.json"
    validator = jsonschema.Draft7Validator(json.loads(schema.read_text()))
    manifest = yaml.safe_load((root / "workers" / "launcher.yaml").read_text())
    assert list(validator.iter_errors(manifest)) == []


def test_the_launcher_manifest_restarts_nodes_as_rays_own_defaults_do(root):
    defaults = Path(find_spec("ray").origin).parent / "autoscaler" / "local" / "defaults.yaml"
    theirs = yaml.safe_load(defaults.read_text())
    ours = yaml.safe_load((root / "workers" / "launcher.yaml").read_text())
    for role in ("head_start_ray_commands", "worker_start_ray_commands"):
        assert ours[role][0].endswith(theirs[role][0])


def test_the_kuberay_manifest_gives_the_head_its_store_and_all_pods_one_image(root):
    claim, cluster = yaml.safe_load_all((root / "workers" / "kuberay.yaml").read_text())
    groups = [cluster["spec"]["headGroupSpec"], *cluster["spec"]["workerGroupSpecs"]]
    pods = [group["template"]["spec"] for group in groups]
    assert len({container["image"] for pod in pods for container in pod["containers"]}) == 1
    assert pods[0]["volumes"][0]["persistentVolumeClaim"]["claimName"] == claim["metadata"]["name"]


@pytest.mark.parametrize("name", ["Dockerfile", "launcher.yaml"])
def test_a_worker_gets_the_solver_of_cp_sat_models(root, name):
    assert "[ortools]" in (root / "workers" / name).read_text()
