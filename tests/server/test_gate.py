"""A real server on loopback, started with the switch that asks for sign-in."""

import http.client
import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from inspect_app import Lab
from inspect_app.lab import accounts, records
from inspect_app.server.sign_in import Throttle
from tests.support import EXAMPLES, run, serving

PASSWORD = "correct horse"
LOT = {"thread": "M12-3p(2)", "side": "external", "lot": "gate"}
WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def served_lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("server") / "lab.db")
    lab.import_file(EXAMPLES / "studs.csv")
    for name, role in (("view-1", "viewer"), ("insp-1", "inspector"), ("leaver", "engineer")):
        accounts.add(lab, name, role, PASSWORD)
    return lab


@pytest.fixture(scope="module")
def server(served_lab):
    with serving(served_lab.path, "--require-sign-in", "--allow-host", "lab.test") as running:
        yield running


@pytest.fixture
def ask(server):
    def request(method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.text = "" if response.status == 101 else response.read().decode(errors="replace")
        connection.close()
        return response

    return request


@pytest.fixture
def sign_in(ask):
    return lambda name, password=PASSWORD, path="/sign-in": ask(
        "POST", path, urlencode({"user": name, "password": password})
    )


def cookie(response):
    return response.headers["Set-Cookie"].split(";")[0]


def reading(ask, key, **headers):
    body = json.dumps({"key": key, "context": LOT, "typed": {"serial": key, "pitch_diameter": "10,95"}})
    return ask("POST", "/_bench/record", body, **{"Content-Type": "application/json"}, **headers)


@pytest.mark.parametrize("options", [["--host", "0.0.0.0"], ["--require-sign-in"], ["--allow-host", "lab.test"]])
def test_no_shared_server_without_an_account(options):
    result = run("dashboard", *options)
    assert (result.status, "users add" in result.err) == (2, True)


def test_a_busy_port_is_explained(server):
    assert "--port" in run("dashboard", "--port", server.port).err


def test_nothing_is_served_before_sign_in(ask):
    for method, path in (
        ("GET", "/"),
        ("GET", "/media/x.pdf"),
        ("PUT", "/_stcore/upload_file/a/b"),
        ("GET", "/_stcore/metrics"),
    ):
        assert ask(method, path).status == 401
    assert reading(ask, "stranger").status == 401
    assert ask("GET", "/_stcore/stream", **WEBSOCKET).status == 403
    assert ask("GET", "/", Cookie="inspect_app_sign_in=made-up").status == 401
    assert ask("GET", "/records?lot=A", Accept="text/html").headers["Location"] == "/sign-in?next=%2Frecords%3Flot%3DA"


def test_foreign_hosts_and_origins_are_refused_even_when_signed_in(ask, sign_in, server):
    signed = {"Cookie": cookie(sign_in("insp-1"))}
    statuses = [
        ask("GET", "/", Host=host, **signed).status for host in ("localhost", "LAB.test:443", "other.test", "[")
    ]
    assert statuses == [200, 200, 403, 403]
    assert ask("GET", "/_stcore/stream", Origin=server.url, **WEBSOCKET, **signed).status == 101
    assert ask("GET", "/_stcore/stream", Origin="https://lab.test", **WEBSOCKET, **signed).status == 101
    assert ask("GET", "/_stcore/stream", Origin="http://other.test", **WEBSOCKET, **signed).status == 403
    assert reading(ask, "foreign", Origin="http://127.0.0.1:1", **signed).status == 403


def test_records_carry_the_signed_in_name_and_a_viewer_stores_none(ask, sign_in, served_lab):
    assert reading(ask, "1", Cookie=cookie(sign_in("view-1"))).status == 422
    assert reading(ask, "2", Cookie=cookie(sign_in("insp-1"))).status == 200
    (source,) = records.history(served_lab, served_lab.pieces(lot="gate")["id"].item()).sources.values()
    assert source.recorded_by == "insp-1"


def test_stations_that_wait_behind_an_import_get_a_number_each(ask, sign_in, served_lab):
    headers = {"Cookie": cookie(sign_in("insp-1")), "Content-Type": "application/json"}
    body = {"context": LOT | {"lot": "queue"}, "typed": {"pitch_diameter": "10.95"}}
    assert ask("POST", "/_bench/state", json.dumps(body), **headers).status == 200
    with ThreadPoolExecutor() as pool, served_lab.store.writing():
        for key in "abc":
            pool.submit(ask, "POST", "/_bench/record", json.dumps(body | {"key": key}), **headers)
        time.sleep(1)
    assert sorted(served_lab.pieces(lot="queue")["serial"]) == ["001", "002", "003"]


def test_a_removed_user_is_out_at_once_and_sign_in_leads_nowhere_else(ask, sign_in, served_lab):
    response = sign_in("leaver", path="/sign-in?next=//other.test")
    assert (response.headers["Location"], "HttpOnly" in response.headers["Set-Cookie"]) == ("/", True)
    assert ask("GET", "/", Cookie=cookie(response)).status == 200
    accounts.remove(served_lab, "leaver")
    assert ask("GET", "/", Cookie=cookie(response)).status == 401


def test_repeated_failures_are_slowed(sign_in):
    statuses = [sign_in("nobody", "guess").status for _ in range(8)]
    assert (statuses[:3], 429 in statuses) == ([401] * 3, True)


def test_the_wait_doubles_up_to_five_minutes():
    throttle, waits = Throttle(free=3), []
    for _ in range(12):
        throttle.count("name", now=0)
        waits.append(throttle.wait_seconds("name", now=0))
    assert waits == [0, 0, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]
    assert throttle.wait_seconds("name", now=300) == throttle.wait_seconds("other", now=0) == 0


def test_passwords_are_stored_only_as_salted_scrypt(served_lab):
    data = served_lab.path.read_bytes()
    assert PASSWORD.encode() not in data
    assert len(set(re.findall(rb"scrypt\$32768\$8\$3\$\w{32}\$(\w{64})", data))) >= 2


@pytest.mark.browser
def test_a_viewer_signs_in_sees_no_bench_and_signs_out(server, page):
    page.goto(f"{server.url}/records?lot=A17")
    page.get_by_label("User name").fill("view-1")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_text("Inspections: 60. Rejected: 2.")).to_be_visible()
    expect(page.get_by_text("Stored by")).to_be_visible()
    expect(page.get_by_role("link", name="Bench")).to_have_count(0)
    expect(page.get_by_text("Void this record")).to_have_count(0)
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Password")).to_be_visible()
