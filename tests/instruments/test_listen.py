"""Live gauges through real sockets and pseudo-terminals. M12-3p(2) has group I to 10.967 and II to 11.005."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager

import pytest

from inspect_app.errors import InputError, NotAllowedError
from inspect_app.instruments import connection
from inspect_app.instruments.assembly import Report
from inspect_app.instruments.protocols import PROTOCOLS
from inspect_app.instruments.setup import GaugeSetup
from inspect_app.instruments.simulator import Simulator, SocketWire, TerminalWire
from inspect_app.lab import live, records
from inspect_app.roles import User
from tests.support import PROGRAM, free_port, run

THREAD = "M12-3p(2)"
JOB = live.Job({"thread": THREAD, "lot": "A17"}, "station", numbered=True)
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


@pytest.fixture
def wire():
    with closing(SocketWire()) as socket_wire:
        yield socket_wire


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(connection, "RETRY_S", 0.05)


@contextmanager
def process(*arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*PROGRAM, *arguments], **pipes, encoding="utf-8", bufsize=1) as child:
        watchdog = threading.Timer(120, child.kill)
        watchdog.start()
        try:
            yield child
        finally:
            watchdog.cancel()
            child.kill()


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def next_update(updates, meanwhile=lambda: None):
    """A report's code, or the class and serial number of a piece."""
    deadline = time.monotonic() + 60
    while (update := next(updates)) is None:
        assert time.monotonic() < deadline
        meanwhile()
    return update.code if isinstance(update, Report) else (type(update).__name__, update.piece.pieces["serial"][0])


@contextmanager
def listening(lab, wire, protocol, **setup):
    listener = live.Listener(lab, GaugeSetup(wire.address, protocol, **setup), JOB)
    with closing(listener.updates()) as updates:
        assert next_update(updates) == "connected"
        wire.receive(0)
        yield listener, updates


def listen_to(wire, data, *options):
    """The command, to a gauge that sends `data` the moment it is connected."""
    sender = threading.Thread(target=lambda: (wire.receive(60), wire.send(data)), daemon=True)
    sender.start()
    return run("listen", wire.address, "--thread", THREAD, *options)


def test_each_piece_is_a_json_line_and_only_readings_are_stored(lab, wire):
    data = b"01A+00010.95\r911\r\xfe\xff\r01A+00109.50\r01A+00010.97\r01A+00011.01\r"
    outcome = listen_to(wire, data, "--protocol", "mitutoyo-mux", "--count", 3, "--serial", "009", "--json")
    shown = [(each["serial"], each["verdict"], each["group"]) for each in map(json.loads, outcome.out.splitlines())]
    assert (outcome.status, shown) == (0, [("009", "accept", "I"), ("010", "accept", "II"), ("011", "reject", None)])
    assert all(text in outcome.err for text in ("error 1 on channel 1", r"\xfe\xff", "109.5 mm is impossible"))
    assert lab.pieces()["pitch_diameter"].tolist() == [10.95, 10.97, 11.01]
    assert [(each.kind, each.raw) for each in records.history(lab, 1).sources.values()] == [("gauge", "01A+00010.95")]


def test_a_comparator_in_inches(lab, wire):
    options = ("--protocol", "opto", "--unit", "inch", "--master", "10,95", "--count", 1, "--lang", "ru")
    outcome = listen_to(wire, b"+0.00100\r", *options, "--operator", "A")
    assert "10,9754 мм  ГОДЕН  Группа II" in outcome.out
    assert lab.pieces()[["pitch_diameter", "operator"]].to_numpy().tolist() == [[10.9754, "A"]]


def test_readings_over_wires(lab, wire):
    listen_to(wire, b"12.460\r", "--protocol", "plain", "--wire", "1.008", "--count", 1)
    # M - 3w + 0.866P = 10.9515, less about 2 µm for the rake.
    assert lab.pieces()["pitch_diameter"].tolist() == [pytest.approx(10.9495, abs=0.001)]


def test_the_operators_cancel_voids_the_last_piece_only(lab, wire):
    gauge = Simulator("mitutoyo-uwave", wire, {2: lambda: 10.95})
    with listening(lab, wire, "mitutoyo-uwave") as (_listener, updates):
        for size in (10.95, 10.96, "cancel", "cancel", 10.97, 1.097, "cancel"):
            gauge.act(size) if size == "cancel" else gauge.press(size)
        assert [next_update(updates) for _ in range(7)] == [
            *(("Stored", "001"), ("Stored", "002"), ("Voided", "002"), "nothing_to_withdraw"),
            *(("Stored", "002"), "impossible", "nothing_to_withdraw"),
        ]
    assert lab.pieces()["pitch_diameter"].tolist() == [10.95, 10.97]
    assert "ST10002FFFFFFFFFF99" in records.amendments(lab, [2])[2].reason


@posix
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_protocol_through_a_pseudo_terminal(lab, protocol):
    with closing(TerminalWire()) as wire, listening(lab, wire, protocol) as (listener, updates):
        gauge = Simulator(protocol, wire, {1: lambda: 10.9505})
        listener.gauge.request() if PROTOCOLS[protocol].request else gauge.press()
        assert next_update(updates, lambda: gauge.serve(0.01)) == ("Stored", "001")
    assert lab.pieces()["pitch_diameter"].tolist() == [10.9505]


@pytest.mark.parametrize(
    ("protocol", "sent"), [("mitutoyo-mux", b"1"), ("opto", b"?\r"), ("millimar", b"?\r"), ("heidenhain", b"\x02")]
)
def test_a_request_is_the_documented_bytes_and_silence_is_reported(lab, wire, monkeypatch, protocol, sent):
    monkeypatch.setattr(connection, "SILENCE_S", 0.1)
    with listening(lab, wire, protocol) as (listener, updates):
        listener.gauge.request()
        assert (next_update(updates), wire.receive(10)) == ("no_answer", sent)


def test_a_multiplexer_is_asked_channel_by_channel(lab, wire):
    gauge = Simulator("mw", wire, {1: lambda: 10.95, 3: lambda: 11.9})
    with listening(lab, wire, "mw", channels={1: "pitch_diameter", 3: "major_diameter"}, every_s=60) as (_, updates):
        assert [next_update(updates, lambda: gauge.serve(0.01)) for _ in range(2)] == ["waiting", ("Stored", "001")]
    assert lab.pieces()[["pitch_diameter", "major_diameter"]].to_numpy().tolist() == [[10.95, 11.9]]


def test_line_settings_are_made_before_the_port_opens():
    port = connection.configured_port(GaugeSetup("COM3", "opto"))
    settings = (port.is_open, port.baudrate, port.bytesize, port.parity, port.stopbits, port.dtr, port.rts)
    assert settings == (False, 4800, 7, "E", 2, True, False)
    port = connection.configured_port(GaugeSetup("COM3", "opto", baud=9600, framing="8n1", dtr=False, rts=True))
    assert (port.baudrate, port.bytesize, port.parity, port.dtr, port.rts) == (9600, 8, "N", False, True)


def test_a_pulled_cable_is_reported_and_retried(lab, wire):
    with listening(lab, wire, "plain") as (_listener, updates):
        wire.send(b"10.9")
        wire.unplug()
        assert [next_update(updates) for _ in range(3)] == ["half_frame", "disconnected", "connected"]
        wire.receive(10)
        wire.send(b"10.96\r\n")
        assert next_update(updates) == ("Stored", "001")
    assert lab.pieces()["pitch_diameter"].tolist() == [10.96]


@posix
def test_a_serial_port_that_vanishes_is_opened_again_when_it_is_back(lab, tmp_path):
    first, link = TerminalWire(), tmp_path / "ttyUSB0"
    link.symlink_to(first.address)
    with closing(live.Listener(lab, GaugeSetup(str(link), "mw"), JOB).updates()) as updates:
        assert next_update(updates) == "connected"
        link.unlink()
        first.close()
        assert (next_update(updates), next(updates), next(updates)) == ("disconnected", None, None)
        with closing(TerminalWire()) as second:
            link.symlink_to(second.address)
            assert next_update(updates) == "connected"
            second.send(b"1 MW +010.95 mm\r\n")
            assert next_update(updates) == ("Stored", "001")


def test_a_frame_that_breaks_off_is_reported(lab, wire, monkeypatch):
    monkeypatch.setattr(connection, "SILENCE_S", 0.1)
    with listening(lab, wire, "opto") as (_listener, updates):
        wire.send(b"+010.9")
        assert next_update(updates) == "half_frame"
    assert lab.pieces().empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--thread", THREAD), "Cannot open"),
        ((), "--thread"),
        (("--thread", "M12-2H5C(2)/3p(2)"), "--side"),
        (("--thread", THREAD, "--request"), "takes no requests"),
    ],
)
def test_what_cannot_work_stops_at_once(options, message):
    outcome = run("listen", f"socket://127.0.0.1:{free_port()}", "--protocol", "plain", *options)
    assert (outcome.status, message in outcome.err) == (2, True)


def test_a_reading_that_was_shown_survives_a_kill(lab):
    terminal = ["--pty"] * (os.name == "posix")
    with process("simulate", "--protocol", "opto", "--seed", "1", *terminal) as gauge:
        address = gauge.stdout.readline().strip()
        with process("listen", address, "--protocol", "opto", "--thread", THREAD, "--request", "--json") as listener:
            assert any("Listening" in line for line in listener.stderr)
            listener.stdin.write("\n")
            asked, sent = json.loads(listener.stdout.readline()), float(gauge.stdout.readline())
            gauge.stdin.write("error\n10,967\n")
            typed = json.loads(listener.stdout.readline())
            listener.kill()
        gauge.stdin.write("quit\n")
        assert gauge.wait() == 0
    assert (asked["pitch_diameter"], typed["group"]) == (sent, "I")
    assert lab.pieces()["pitch_diameter"].tolist() == [sent, 10.967]


def test_only_an_engineer_saves_ports_and_an_inspector_starts_only_those(lab):
    live.save_port(lab, " Micrometer ", GaugeSetup("COM3", "opto"))
    live.save_port(lab, "Old", GaugeSetup("COM4", "mw"))
    live.save_port(lab, "Old", None)
    lab.user = User("A", "inspector")
    assert live.saved_ports(lab) == {"Micrometer": GaugeSetup("COM3", "opto")}
    with pytest.raises(NotAllowedError):
        live.save_port(lab, "Mine", GaugeSetup("COM5", "opto"))
    with pytest.raises(InputError, match="no saved gauge"):
        live.BenchGauge(lab, "COM5", JOB)


def test_a_stations_problem_lasts_until_its_next_piece(lab, wire):
    live.save_port(lab, "Micrometer", GaugeSetup(wire.address, "mw"))
    gauge = live.BenchGauge(lab, "Micrometer", JOB, patience_s=600)
    wire.receive(10)
    wire.send(b"1 TO 999999.99 mm\r\n")
    until(lambda: live.BenchGauge.problem_at("station"))
    assert live.BenchGauge.problem_at("another") is None
    wire.send(b"1 MW +010.95 mm\r\n2 TO 999999.99 mm\r\n")
    until(lambda: [report.code for _moment, report in list(gauge.reports)] == ["other_channel"])
    assert live.BenchGauge.problem_at("station") is None
    gauge.stop()
    assert len(lab.pieces()) == 1


def test_a_bench_gauge_serves_one_page_and_stops_when_that_is_gone(lab, wire):
    live.save_port(lab, "Micrometer", GaugeSetup(wire.address, "plain"))
    first = live.BenchGauge(lab, "Micrometer", JOB, patience_s=600)
    with pytest.raises(InputError, match="another page"):
        live.BenchGauge(lab, "Micrometer", JOB, patience_s=600)
    second = live.BenchGauge(lab, "Micrometer", JOB, patience_s=0)
    until(lambda: not second.running)
    assert (first.running, second.reports[-1][1].code) == (False, "unattended")
