import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from inspect_app import i18n

settings.register_profile(
    "seeded", derandomize=True, max_examples=100, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ["INSPECT_APP_LANG"] = "en"

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The reference data that belong to others and so are not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the reference data in ../shared are not here")
    return SHARED


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No test touches the user's own database or inherits another test's language."""
    monkeypatch.setenv("INSPECT_APP_DB", str(tmp_path / "lab.db"))
    i18n.set_fallback(lambda: "en")
