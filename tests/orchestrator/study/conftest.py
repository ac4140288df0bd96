from collections import defaultdict

import pytest

import fairbandit
from orchestrator.report import page


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, in which reports have no figures: they take most of the time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "plots_of", lambda grid: defaultdict(list))
    return tmp_path


@pytest.fixture
def sweep(here):
    def run(*overrides, **keys):
        quick = {"horizon": 40, "seeds": 3, "executor": "inline", "tracking": "none"}
        return fairbandit.sweep(*overrides, progress=False, **quick | keys)

    return run
