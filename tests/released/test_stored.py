"""More of what version 1 of each format wrote: results of every kind, a store that was cut off,
settings, and a client's calls. Never rewrite these files."""

import shutil
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import httpx
import msgpack
import numpy as np
import pytest

import acpar
from acpar.cli import settings
from tests.batch.service import Service
from tests.reference import forced_costs

inf = np.inf
HEADER_BYTES = 20
# Two of the first four variables are 1. The last cannot be, because the total is even.
PARITY = acpar.Linear(np.tile([0, 1], (5, 1)), [[0, 2, 0, 2, 0, 2, 0, 2, 0, 1]], 4, 4)
PARITY_DOMAINS = {0: [0, 1], 1: [0, 1], 2: [0, 1], 3: [0, 1], 4: [0]}


@pytest.fixture
def samples(root):
    return root / "tests" / "samples" / "v1"


def test_every_kind_of_label_opens(samples):
    labels = [None, True, 2.5, "é", b"b", date(2026, 1, 2), datetime(2026, 1, 2, 3, 4)]
    labels += [Decimal("1.25"), Fraction(1, 3), 2**80, (1, ("a",)), frozenset({7})]
    result = acpar.filter_domains(acpar.load(samples / "labels.acpar"))
    assert result.solution == {label: label for label in labels}
    assert list(map(type, result.solution)) == list(map(type, labels))


def test_a_maximised_result_with_fractions_opens(samples):
    result = acpar.load(samples / "maximised.acpar")
    assert result.forced_costs[0] == pytest.approx({0: 9.5, 1: 7.25})
    assert result.forced_costs[1] == pytest.approx({0: 6.25, 1: 9.5, 2: 7.25})
    assert (result.bound, result.domains) == (6.65, {0: [0, 1], 1: [1, 2]})


def test_results_that_are_not_complete_open(samples):
    infeasible = acpar.load(samples / "infeasible.acpar")
    assert (infeasible.status, infeasible.lower_bound) == ("infeasible", 4)
    stopped = acpar.load(samples / "stopped.acpar")
    assert (stopped.status, stopped.reason) == ("stopped", "the time limit was reached")
    assert stopped.counts["unknown"] == 5


def test_results_of_a_cover_and_of_a_model_open(samples):
    cover = acpar.load(samples / "values.acpar")
    assert (cover.mandatory_values, cover.forbidden_values) == ([2], [1, 3])
    model = acpar.load(samples / "model-result.acpar")
    assert (model.lower_bound, model.domains) == (8, {0: [0], 1: [2]})


def test_a_result_with_a_claim_opens_and_still_says_so(samples):
    result = acpar.load(samples / "claimed.acpar")
    assert (result.domains, result.unproved) == (PARITY_DOMAINS, 1)
    assert acpar.verify(PARITY, result, allow_unproved=True).unproved == 1


def test_a_store_resumes_its_large_job_and_keeps_every_option(samples, tmp_path):
    costs = np.outer(np.arange(24), np.arange(24))
    with acpar.Client(store=shutil.copytree(samples / "store-resuming", tmp_path / "s")) as client:
        large, complete, method = client.jobs()
        assert np.array_equal(large.result().lower, forced_costs(costs))
        assert complete.result().domains == PARITY_DOMAINS
        assert (method.result().bound, method.result().stats.oracle) == (11, "lagrangian")
        # The same request under the same id is still the same job.
        again = client.submit(acpar.AllDifferent(costs), exact=True, oracle="highs", id="large")
        assert again == large
        assert client.submit(PARITY, complete=True, probe=False, id="complete") == complete


def test_every_setting_is_still_read(samples, monkeypatch):
    expected = {"oracle": "highs", "workers": 0, "time_limit": 60, "address": "auto", "port": 7340}
    expected |= {"host": "127.0.0.1", "url": "http://127.0.0.1:7340", "store": samples / "jobs"}
    expected |= {"max_queue": 1000, "max_request_mib": 64, "token_file": samples / "token"}
    expected |= {"tls_cert": samples / "service.crt", "tls_key": samples / "service.key"}
    expected |= {"ca_file": samples / "ca.crt"}
    for name in expected:
        monkeypatch.delenv(f"ACPAR_{name.upper()}", raising=False)
    assert settings.resolve(samples / "settings.toml", **dict.fromkeys(expected)) == expected


def check_same_shape(old, new):
    """`new` has every key of `old`, with the same type of value."""
    assert type(new) is type(old)
    if isinstance(old, dict):
        for key, value in old.items():
            check_same_shape(value, new[key])
    elif isinstance(old, list) and old:
        check_same_shape(old[0], new[0])


def replay(service, folder, calls):
    """Yields each call's name, once its reply has been compared with the released one."""
    headers = {"authorization": f"Bearer {service.token}"}
    with httpx.Client(base_url=service.url, headers=headers, trust_env=False) as http:
        for call in calls:
            old = (folder / f"{call}.reply").read_bytes()
            new = http.post(
                f"/v1/{call}", content=(folder / f"{call}.request").read_bytes()
            ).content
            assert new[:8] == old[:8], "a released client reads no later version"
            check_same_shape(*(msgpack.unpackb(each[HEADER_BYTES:]) for each in (old, new)))
            yield call


def test_the_service_answers_the_calls_of_released_clients(samples, tmp_path):
    calls = ["hello", "submit", "finished", "describe", "listing", "snapshot", "cancel", "delete"]
    on_a_stack = ["hello", "submit", "stack_report", "delete"]
    with Service(tmp_path) as service:
        for call in replay(service, samples / "wire", calls):
            if call == "submit":
                assert service.client().job("wire").result().counts["consistent"] == 4
        for call in replay(service, samples.with_name("v2") / "wire", on_a_stack):
            if call == "submit":
                assert [job.result().lower_bound for job in service.client().jobs()] == [*range(7)]
        headers = {"authorization": f"Bearer {service.token}"}
        with httpx.Client(base_url=service.url, headers=headers, trust_env=False) as http:
            assert http.get("/health").json() == {"status": "ok"}
            metrics = http.get("/metrics").text
    for name in ("jobs", "jobs_ended_total", "replies_total", "workers", "queue_limit"):
        assert f"\nacpar_{name}" in metrics
