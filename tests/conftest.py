import os
import shutil
import sys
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
    # AppTest leaves its script as the main module, which every child process would then run.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    i18n.set_fallback(lambda: "en")


@pytest.fixture
def lab(isolated):
    """The lab that `support.run` and `support.open_view` use."""
    from inspect_app import Lab

    return Lab()


@pytest.fixture(scope="session")
def browser():
    """Chromium, Chrome or Edge from this machine; INSPECT_APP_BROWSER names another."""
    from playwright.sync_api import sync_playwright

    names = (os.environ.get("INSPECT_APP_BROWSER", ""), "chromium", "chromium-browser", "google-chrome", "msedge")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium found; set INSPECT_APP_BROWSER")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def page(browser):
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    with browser.new_context(viewport={"width": 1366, "height": 768}, locale="en-GB") as context:
        context.set_default_timeout(60_000)
        yield context.new_page()
