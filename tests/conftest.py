import os

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def few_suggested_runs(monkeypatch):
    """The fewest that give a verdict, where 999 would only make a test slow."""
    monkeypatch.setattr("pinstat.routines.suggested_defaults._FEW_SECONDS", 0)


@pytest.fixture(scope="session", autouse=True)
def _own_state_folder(tmp_path_factory):
    """No test, and no process that one starts, sees the user's unsaved set-ups."""
    os.environ["PINSTAT_STATE"] = str(tmp_path_factory.mktemp("state"))
