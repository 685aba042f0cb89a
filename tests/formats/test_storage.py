"""`save` and `load`, and the encoding that the store and the wire share with them."""

import os
import random
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import acpar
from acpar.formats.catalogue import constraint_classes
from acpar.formats.stored import envelope
from acpar.formats.stored.documents import document_of, object_in
from tests.conformance.model_cases import EVERY, MODELS, make_any
from tests.conformance.test_conformance import SEEDS
from tests.conformance.truth import Truth
from tests.mutation import mutated, sealed

SMALL = acpar.AllDifferent([[1, 2], [2, 1]])


def encoded(obj):
    return envelope.pack(document_of(obj))


def again(obj):
    return object_in(envelope.unpack(encoded(obj)))


def everything(result):
    names = "status reason bound lower_bound upper_bound solution domains forced_costs counts stats"
    names += " mandatory_values forbidden_values unproved unproved_costs bound_unproved margins"
    arrays = (
        result.variables,
        result.values,
        result.marks,
        result.lower,
        result.upper,
        *result.kept(),
    )
    return (
        [getattr(result, name) for name in names.split()],
        [each.tolist() for each in arrays],
        result.to_matrix().tolist(),
    )


def test_every_public_constraint_can_be_stored():
    public = [getattr(acpar, name) for name in acpar.__all__]
    kinds = {
        each for each in public if isinstance(each, type) and issubclass(each, acpar.Constraint)
    }
    private = {constraint_classes()[name] for name in ("SolverModel", "Ruled")}
    assert kinds - {acpar.Constraint, acpar.Custom} == set(constraint_classes().values()) - private


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize("kind", ["signed", "tenths"])
def test_constraints_and_results_come_back_the_same(name, kind):
    for seed in SEEDS:
        case = make_any(name, kind, seed)
        constraint = again(case.constraint)
        assert encoded(constraint) == encoded(again(constraint))
        exact = acpar.exact_costs(constraint)
        Truth(case).check_final(exact, exact=True)
        stopped = acpar.filter_domains(constraint, time_limit=0)
        for result in (exact, stopped, *acpar.stream(constraint, gap=2)):
            assert everything(again(again(result))) == everything(result)


def test_labels_keep_their_types():
    labels = [
        None,
        True,
        -5,
        2**64,
        -(2**80),
        2.5,
        "é\ud800",
        b"x",
        (1, ("a", None)),
        frozenset({3}),
    ]
    labels += [
        Fraction(1, 3),
        Decimal("7.10"),
        date(2026, 1, 2),
        datetime(2026, 1, 2, 3, tzinfo=UTC),
    ]
    result = again(acpar.exact_costs(again(acpar.AllDifferent({x: {x: 1} for x in labels}))))
    assert list(map(repr, result.solution.items())) == [repr((x, x)) for x in labels]
    days = pd.date_range("2026-01-01", periods=2)
    assert list(
        acpar.exact_costs(again(acpar.AllDifferent(pd.DataFrame(np.eye(2), days)))).solution
    ) == list(days)


def test_a_cycle_is_not_lost():
    with pytest.raises(acpar.InputError, match="cycle"):
        acpar.exact_costs(again(acpar.ShortestPath([(0, 1, 1), (1, 0, -1), (1, 2, 1)], 0, 2)))


def test_what_cannot_be_stored_is_named_and_the_old_file_stays(tmp_path, monkeypatch):
    path, deep = tmp_path / "saved", ()
    acpar.save(SMALL, path)
    for _ in range(40):
        deep = (deep,)
    for label, message in ((object(), "cannot be stored"), (deep, "nested over the limit")):
        with pytest.raises(acpar.InputError, match=message):
            acpar.save(acpar.AllDifferent({label: {0: 1}}), path)
    with pytest.raises(acpar.InputError, match="expected a constraint or a result"):
        acpar.save([[1]], path)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*saved"):
        acpar.save(acpar.exact_costs(SMALL), path)
    assert list(tmp_path.iterdir()) == [path]
    assert acpar.exact_costs(acpar.load(path)).lower_bound == 2


def test_every_cut_and_every_flipped_byte_is_noticed(tmp_path):
    data, path = encoded(SMALL), tmp_path / "saved"
    for length in range(1, len(data)):
        path.write_bytes(data[:length])
        with pytest.raises(acpar.InputError, match="saved: this is truncated"):
            acpar.load(path)
    for at in range(len(data)):
        with pytest.raises(acpar.InputError, match="corrupt" if at >= 16 else "this is"):
            envelope.unpack(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"1,2\n3,4\n", "not in acpar's format"),
        (sealed(b"\x80", version=3), "version 3 of the format, from a newer acpar"),
        (envelope.pack({"kind": "Novel", "fields": {}}), '"Novel", is unknown or from a newer'),
        (sealed(b"\x91" * 5000 + b"\x00"), "nested over the limit"),
        (sealed(b"\xdd\x00\x00\x20\x00" * 900 + b"\x00" * 9000), "corrupt"),
    ],
    ids=["empty", "text", "version", "kind", "deep", "long"],
)
def test_a_file_that_is_not_ours_is_named(tmp_path, data, message):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(acpar.InputError, match=message):
        acpar.load(tmp_path / "file")


@pytest.mark.parametrize("name", EVERY)
def test_a_damaged_document_is_refused_or_works(name):
    rng, refused = random.Random(name), 0
    for seed in SEEDS:
        constraint = make_any(name, "signed", seed).constraint
        for data in (
            encoded(constraint),
            encoded(
                acpar.filter_domains(
                    constraint, gap=9, certify=seed % 2 == 1 and name not in MODELS
                )
            ),
        ):
            for _ in range(40):
                try:
                    obj = object_in(envelope.unpack(mutated(rng, data)))
                except acpar.InputError:
                    refused += 1
                    continue
                with suppress(acpar.InputError), np.errstate(all="ignore"):
                    everything(obj if isinstance(obj, acpar.Result) else acpar.exact_costs(obj))
                with suppress(acpar.InputError, acpar.CertificateError), np.errstate(all="ignore"):
                    acpar.verify(constraint, obj)
    assert refused > 40 * len(SEEDS)


def test_a_subclass_is_saved_as_its_base_or_refused_by_name(tmp_path):
    class Shifts(acpar.AllDifferent):
        pass

    class Stranger(acpar.Constraint):
        def _structure(self):
            return known._structure()

    known = Shifts([[1, 2], [4, 3]])
    assert type(again(known)) is acpar.AllDifferent
    with pytest.raises(acpar.InputError, match="Stranger cannot be saved"):
        acpar.save(Stranger(known._pairs, False), tmp_path / "own.acpar")
