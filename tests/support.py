"""Running the product as its users do: commands, the server, and pages."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import pytest

from inspect_app import cli, i18n

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
PROGRAM = [sys.executable, "-m", "inspect_app"]


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def run(*arguments):
    """A command, in this process, on the test's own database. An exception that escapes it fails the test."""
    out, err = StringIO(), StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        cli.main([str(each) for each in arguments])
    i18n.set_fallback(lambda: "en")
    return Outcome(stop.value.code or 0, out.getvalue(), err.getvalue())


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@dataclass
class Server:
    url: str
    port: int
    process: subprocess.Popen


@contextmanager
def serving(database, *options, port=None, program=PROGRAM, command="dashboard"):
    """The dashboard in its own process. A traceback in its log fails the test."""
    port = port or free_port()
    log = Path(f"{database}.{port}.log")
    arguments = [*program, command, "--db", str(database), "--port", str(port), "--no-browser", *options]
    with log.open("wb") as file:
        process = subprocess.Popen(arguments, stdout=file, stderr=file, cwd=log.parent, env=os.environ)
    try:
        for _ in range(1200):
            assert process.poll() is None, log.read_text(encoding="utf-8")
            if f":{port}".encode() in log.read_bytes():
                break
            time.sleep(0.1)
        yield Server(f"http://127.0.0.1:{port}", port, process)
    finally:
        process.kill()
        process.wait()
    assert "Traceback" not in log.read_text(encoding="utf-8"), log.read_text(encoding="utf-8")


def settled(page):
    """Wait until Streamlit has finished the run that the last action started."""
    page.wait_for_selector("h1")
    for _ in range(2):
        page.wait_for_timeout(250)
        page.wait_for_selector('[data-testid="stApp"][data-test-script-state="notRunning"]')


def _page_script(name):
    from dashboards import menu, shell

    # AppTest can switch only to pages that are files, so the wanted page is made the default.
    menu.default = name
    shell.run()


def open_view(name, **filters):
    """A page without a browser, on the test's own database."""
    from streamlit.testing.v1 import AppTest

    app = AppTest.from_function(_page_script, args=(name,), default_timeout=120)
    app.query_params.update(filters)
    return checked(app.run())


def checked(app):
    assert not app.exception
    assert not [error.value for error in app.error if re.search("fault in the program|сбой программы", error.value)]
    return app


def html_of(app):
    """The text of a page's tables."""
    return "\n".join(element.proto.body for element in app.main.get("html"))
