import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

from tests.reference import forced_costs, random_costs

ACPAR = [sys.executable, "-m", "acpar"]


def acpar(*arguments, **variables):
    command, environment = [*ACPAR, *map(str, arguments)], os.environ | variables
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "costs.csv"
    path.write_text(",[red]a,b\x1b[2J,c\nann,1,4,\nbob,2,9,3\ncy,,,5\n")
    return path


def test_the_summary_is_short_and_labels_stay_text(table):
    done = acpar("filter", table, "--bound", "12")
    assert (done.returncode, done.stderr) == (0, "")
    assert "optimum  11\n" in done.stdout
    assert "3 consistent, 3 inconsistent, 0 unknown of 6" in done.stdout
    assert "bob  [red]a*" in done.stdout
    assert r"ann  b\x1b[2J*" in done.stdout


def test_json_is_one_object_with_null_for_infinity(table):
    answer = json.loads(acpar("costs", table, "--gap", "10%", "--json").stdout)
    assert answer.pop("stats").keys() >= {
        "sets_total",
        "sets_solved",
        "sets_skipped",
        "seconds",
        "workers",
    }
    a, b = "[red]a", "b\x1b[2J"
    assert answer == {
        "margins": {"ann": 4, "bob": 4, "cy": None},
        "status": "complete",
        "reason": None,
        "lower_bound": 11,
        "upper_bound": 11,
        "bound": 12.1,
        "solution": {"ann": b, "bob": a, "cy": "c"},
        "mandatory": {"ann": b, "bob": a, "cy": "c"},
        "mandatory_values": [a, b, "c"],
        "forbidden_values": [],
        "unproved": 0,
        "unproved_costs": 0,
        "bound_unproved": False,
        "counts": {"consistent": 3, "inconsistent": 3, "unknown": 0},
        "domains": {"ann": [b], "bob": [a], "cy": ["c"]},
        "forced_costs": {"ann": {a: 15, b: 11}, "bob": {a: 11, b: 15, "c": None}, "cy": {"c": 11}},
    }


def test_infeasible_is_an_answer(table):
    done = acpar("filter", table, "--maximize", "--bound", "16")
    assert done.returncode == 0
    assert "infeasible: no support is within the bound 16: the optimum is 15" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--bound", "1", "--gap", "2"], "not both"),
        (["--bound", "lots"], 'bound must be a number, not "lots"'),
        (["--workers", "many"], "workers must be"),
        (["--format", "xml"], "unknown format"),
        (["--config", "absent.toml"], "absent.toml: No such file"),
        (["--nonsense"], "--nonsense"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(table, arguments, message):
    done = acpar("filter", table, *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.full
def test_flags_beat_variables_which_beat_the_config_file(table, tmp_path):
    config = tmp_path / "settings.toml"
    config.write_text("version = 1\ntime_limit = 0\n")
    command = ("filter", table, "--config", config)
    assert "stopped" in acpar(*command).stdout
    assert "complete" in acpar(*command, ACPAR_TIME_LIMIT="99").stdout
    assert "stopped" in acpar(*command, "--time-limit", "0", ACPAR_TIME_LIMIT="99").stdout
    for text, message in [("worker = 2", 'unknown setting "worker"'), ("version = 2", "version 2")]:
        config.write_text(text)
        assert message in acpar(*command).stderr


@pytest.mark.parametrize("name", ["local", "cluster", "service"])
def test_the_shipped_settings_load(root, table, name):
    config = root / "configs" / f"{name}.toml"
    done = acpar("filter", table, "--config", config, RAY_ADDRESS="127.0.0.1:1")
    assert (
        "answers at 127.0.0.1:1" in done.stderr if name == "cluster" else "complete" in done.stdout
    )


@pytest.mark.parametrize("workers", ["0", "2"])
@pytest.mark.full
def test_long_work_shows_a_bar_and_ctrl_c_prints_the_result_so_far(tmp_path, workers):
    costs, path = random_costs(1000, below=10**6), tmp_path / "large.txt"
    np.savetxt(path, costs, fmt="%d", header="1000", comments="")
    terminal, its_end = pty.openpty()
    process = subprocess.Popen(
        [
            *ACPAR,
            "filter",
            path,
            "--gap",
            "2%",
            "--oracle",
            "highs",
            "--workers",
            workers,
            "--json",
        ],
        stdout=subprocess.PIPE,
        stderr=its_end,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(its_end)
    shown = b""
    while not any(b"%d/1000" % digit in shown for digit in range(1, 10)):
        shown += os.read(terminal, 4096)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does: to every process of the group
    answer = json.loads(process.communicate(timeout=60)[0])
    os.close(terminal)
    assert (process.returncode, answer["status"]) == (130, "stopped")
    within = forced_costs(costs).reshape(costs.shape) <= answer["bound"]
    assert all(j + 1 in answer["domains"][str(i + 1)] for i, j in np.argwhere(within))


def test_import_and_help_load_no_solver():
    code = (
        "import atexit, sys, acpar.cli.main as cli\n"
        "atexit.register(lambda: print(sorted({'ray', 'highspy', 'numba'} & set(sys.modules))))\n"
        "cli.main()"
    )
    done = subprocess.run([sys.executable, "-c", code, "--help"], capture_output=True, text=True)
    assert "filter" in done.stdout
    assert done.stdout.endswith("[]\n")
