"""Real nodes on the sealed hosts of `test-hosts`. This works only inside that tool."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[2]
TOOL = ROOT.parent / "shared" / "tools" / "test-hosts"
HEAD = ("198.18.0.1", 6379)
ADDRESS = "{}:{}".format(*HEAD)


def inside(count, *arguments):
    """The command that runs Python on the first of `count` hosts."""
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    settings = [f"PATH={path}", "RAY_AUTH_TOKEN=a-secret-for-tests", f"PYTHONPATH={ROOT}"]
    return ["env", *settings, "bash", TOOL, str(count), sys.executable, *arguments]


def start_node(host, cpus, before=()):
    """Host 1 is the head."""
    role = ["head"] if host == 1 else ["worker", ADDRESS]
    where = [] if host == 1 else ["on-host", str(host)]
    flags = [f"--num-cpus={cpus}", f"--object-store-memory={200 << 20}"]
    command = [*where, *before, ROOT / "workers" / "start-node", *role, *flags]
    node = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    said = []
    for line in node.stdout:
        said.append(line)
        if "Ray runtime started" in line:
            return node
    raise AssertionError("".join(said))


def kill(node):
    for process in [*psutil.Process(node.pid).children(recursive=True), node]:
        with suppress(psutil.Error):
            process.kill()
    node.wait()


def set_link(host, state):
    subprocess.run(["ip", "link", "set", f"host{host}", state], check=True)
