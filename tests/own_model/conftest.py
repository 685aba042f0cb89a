"""Fixtures for the work on a user's model."""

import pytest

from acpar.bridges.highs.bridge import HighsBridge
from acpar.own_model import optimum, tuning
from tests.tuning import tune


@pytest.fixture
def by_trials(monkeypatch):
    """Filtering goes first, and the solver has no turn before it."""
    monkeypatch.setattr(optimum, "is_promising", lambda _: True)
    monkeypatch.setattr(HighsBridge, "filters_itself", False)
    tune(monkeypatch, tuning.TUNING, reading_seconds=10.0)
