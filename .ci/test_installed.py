"""The installed product, run away from the checkout. INSPECT_APP_INSTALLED names its `inspect-app`."""

import json
import os
import subprocess

from playwright.sync_api import expect

from tests.conftest import browser, page  # noqa: F401 - fixtures
from tests.support import EXAMPLES, serving


def test_check_import_report_and_dashboard(tmp_path, page):  # noqa: F811
    program, database = os.environ["INSPECT_APP_INSTALLED"], tmp_path / "lab.db"

    def run(*arguments):
        return subprocess.check_output([program, *arguments, "--db", database], cwd=tmp_path, encoding="utf-8")

    assert "годен" in run("check", EXAMPLES / "studs.csv", "--lang", "ru")
    assert json.loads(run("import", EXAMPLES / "studs.csv", "--json"))["added"] == 60
    run("report", "--lot", "A17", "-o", "lot.pdf")
    assert (tmp_path / "lot.pdf").read_bytes().startswith(b"%PDF")
    with serving(database, program=[program]) as server:
        page.goto(server.url)
        expect(page.get_by_text("A17").first).to_be_visible()
