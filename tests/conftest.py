import gc
import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

import acpar
from acpar.coordinator import executor_choice
from acpar.coordinator.tuning import TUNING as COORDINATOR_TUNING
from acpar.oracles import jit
from acpar.oracles.network.tuning import TUNING as NETWORK_TUNING
from acpar.oracles.tuning import TUNING as KERNEL_TUNING
from acpar.oracles.tuning import Patience
from tests.effort import FULL_VARIABLE, quick_sample
from tests.pool.workers import eventually
from tests.tuning import tune

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="run the long sweeps too")
    parser.addoption("--sample", action="store_true", help="take a sample of the named tests")
    parser.addoption("--interpreted", action="store_true", help="run the kernels as plain Python")


def pytest_configure(config):
    if config.getoption("--full"):
        os.environ[FULL_VARIABLE] = "1"


def pytest_collection_modifyitems(config, items):
    """A quick run takes a sample. Tests that are asked for by name or by path all run."""
    is_named = config.option.file_or_dir or config.option.keyword
    if config.getoption("--sample") or not (config.getoption("--full") or is_named):
        items[:] = quick_sample(items)


def pytest_runtest_setup(item):
    if "pool" in item.fixturenames and item.config.getoption("--interpreted"):
        pytest.skip("workers compile their kernels")


@pytest.fixture(scope="session", autouse=True)
def one_form_of_kernels(pytestconfig):
    """Or the first tests of a process would be interpreted, and the others not."""
    with pytest.MonkeyPatch.context() as patch:
        if pytestconfig.getoption("--interpreted"):
            patch.setattr(jit._Kernel, "is_worth_interpreting", lambda *_: True)
            patch.setattr(jit._Kernel, "_is_loaded", property(lambda _: False, lambda *_: None))
        none = Patience(-1, 0.0)
        tune(patch, KERNEL_TUNING, before_compiling=none, before_loading=none)
        tune(patch, KERNEL_TUNING, before_loading_for_one_run=none)
        yield


def pytest_collection_finish():
    """The imported libraries hold millions of objects, which every full collection would visit."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public instances are not in ../shared/data")
    return folder


class SharedPool(ExitStack):
    """Ray takes seconds to start, so one pool serves every module that asks for it."""

    pool = None

    def get(self):
        if self.pool is None:
            self.pool = self.enter_context(acpar.Pool(workers=2))
            self.callback(setattr, self, "pool", None)
        eventually(lambda: self.pool.workers == 2)
        return self.pool


@pytest.fixture(scope="session")
def shared_pool():
    with SharedPool() as shared:
        yield shared


@pytest.fixture(scope="module")
def pool(shared_pool):
    return shared_pool.get()


@pytest.fixture(scope="module")
def no_ray(shared_pool):
    """For a module that starts or joins a Ray of its own."""
    shared_pool.close()


@pytest.fixture
def eager_pool(monkeypatch):
    """The network oracle sends even a little work to the workers, as if it had only one thread."""
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    monkeypatch.setattr(executor_choice, "available_cores", lambda: 2)
    tune(monkeypatch, COORDINATOR_TUNING, least_saving_seconds=0.0)
    tune(monkeypatch, NETWORK_TUNING, brief_seconds_with_help=0.0, closure_step_ns=1e9)
    tune(monkeypatch, NETWORK_TUNING, small_values=0)


@pytest.fixture
def command(capsys):
    """Runs a command in this process, and returns what it printed. Bad input raises."""
    from acpar.cli.main import app

    def run(*arguments):
        capsys.readouterr()
        app(list(map(str, arguments)), standalone_mode=False)
        return capsys.readouterr()

    return run
