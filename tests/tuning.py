"""Changes a tuning figure for one test."""


def tune(monkeypatch, tuning, **figures):
    for name, figure in figures.items():
        assert hasattr(tuning, name), name
        monkeypatch.setitem(vars(tuning), name, figure)
