"""Frames to readings. The frames follow the makers' documented layouts; none was captured from hardware."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inspect_app.errors import InputError
from inspect_app.instruments import simulator
from inspect_app.instruments.assembly import Assembler, Piece, Report, Withdrawal
from inspect_app.instruments.frames import MAX_FRAME_BYTES, Splitter
from inspect_app.instruments.protocols import PROTOCOLS
from inspect_app.instruments.setup import GaugeSetup, parse_channels, parse_masters

PAUSE = None
THREE = {1: "pitch_diameter", 2: "major_diameter", 3: "pitch_error"}


def heard(protocol, *chunks, **setup):
    """Each piece's readings and each report's code, in order. A chunk of None is a long silence."""
    splitter, assembler = Splitter(), Assembler(GaugeSetup("COM1", protocol, **setup))
    frames = [frame for chunk in chunks for frame in (splitter.abandon() if chunk is PAUSE else splitter.feed(chunk))]
    shown = {Piece: lambda event: event.readings, Report: lambda event: event.code, Withdrawal: lambda _event: "void"}
    events = [shown[type(event)](event) for frame in frames for event in assembler.take(frame)]
    return [event for event in events if event != "waiting"]


@pytest.mark.parametrize(
    ("protocol", "frame", "mm"),
    [
        ("mitutoyo-mux", b"01A+00036.26\r", 36.26),
        ("mitutoyo-mux", b"\x0001A-000.0018\r", -0.0018),
        ("mitutoyo-mux", b"03A+0010.9500\r", 10.95),
        ("mitutoyo-uwave", b"DT10002-0000000.001M\r", -0.001),
        ("mitutoyo-uwave", b"DT10002+00000.43100I\r", 10.9474),
        ("mitutoyo-uwave", b"DT10000+0000010.9500\r", 10.95),
        ("mw", b"2 MW-00088.29 mm\r\n", -88.29),
        ("mw", b"1 MW +003.4665 inch\r\n", 88.0491),
        ("opto", b"+012.345\r", 12.345),
        ("opto", b" 0.5000\r", 0.5),
        ("millimar", b"1 +012.34 mm;2 ERR6;3 -000.05 mm =\r", 12.34),
        ("millimar", b"1 +10950.0 um <>\r", 10.95),
        ("heidenhain", b"-      5.23  =A\r\n\n\n", -5.23),
        ("heidenhain", b'+    0.4310 "  \r\n', 10.9474),
        ("plain", b"10,95\n", 10.95),
        ("plain", b" -.5 \r\n", -0.5),
    ],
)
def test_readings_whole_and_byte_by_byte(protocol, frame, mm):
    assert heard(protocol, frame) == [{"pitch_diameter": mm}]
    assert heard(protocol, *(bytes([byte]) for byte in frame)) == [{"pitch_diameter": mm}]


@pytest.mark.parametrize(
    ("protocol", "frame", "code"),
    [
        ("mitutoyo-mux", b"911\r", "gauge_error"),
        ("mitutoyo-mux", b"01A+036.26\r", "noise"),
        ("mitutoyo-mux", b"01A+00001A+00036.26\r", "noise"),
        ("mitutoyo-uwave", b"ST10006FFFFFFFFFF51\r", "status"),
        ("mitutoyo-uwave", b"ST10006FFFFFFFFFF00\r", "status"),
        ("mitutoyo-uwave", b"ST10006FFFFFFFFFF03\r", "gauge_error"),
        ("mitutoyo-uwave", b"TI10006000012345\r", "status"),
        ("mitutoyo-uwave", b"DT10002-000000.001M\r", "noise"),
        ("mw", b"3 TO 999999.99 mm\r\n", "gauge_error"),
        ("mw", b"1 MW +003.46\r\n", "noise"),
        ("opto", b"ERR3\r", "gauge_error"),
        ("opto", b"SY233.1\r", "status"),
        ("opto", b"12.345\r", "noise"),
        ("millimar", b"1 ERR6;2 +012.34 mm\r", "gauge_error"),
        ("millimar", b"2 +012.34 mm;3 -000.05 mm\r", "gauge_error"),
        ("millimar", b"1 +012.34 mm;2 +01\r", "noise"),
        ("millimar", b"1 +012:30:00 dms\r", "wrong_unit"),
        ("heidenhain", b"+     12.00 ?  \r\n", "gauge_error"),
        ("heidenhain", b"+   1 12.00    \r\n", "noise"),
        ("plain", b"Error 10.95\r\n", "noise"),
        ("plain", b"10.\xb295\r\n", "noise"),
        ("plain", b"nan\r\n", "noise"),
    ],
)
def test_what_is_no_reading_is_reported(protocol, frame, code):
    assert heard(protocol, frame) == [code]


def test_neither_half_of_a_broken_frame_is_a_reading():
    assert heard("plain", b"-", PAUSE, b"0.012\r", b"0.013\r") == [*["half_frame"] * 2, {"pitch_diameter": 0.013}]


def test_a_number_that_was_under_way_when_the_port_opened_needs_its_sign():
    for data, whole in ((b"0.012\r1\r", [False, True]), (b"-0.012\r", [True])):
        splitter = Splitter()
        splitter.distrust()
        assert [frame.whole for frame in splitter.feed(data)] == whole


def test_a_whole_frame_after_a_broken_one_is_read():
    assert heard("opto", b"+010.9", PAUSE, b"+010.950\r") == ["half_frame", {"pitch_diameter": 10.95}]


def test_an_endless_frame_is_reported_once_and_dropped_to_its_end():
    flood = [b"1" * MAX_FRAME_BYTES] * 50
    assert heard("plain", *flood, b"10.9\r10.95\r") == ["half_frame", {"pitch_diameter": 10.95}]


def test_master_inch_and_wires():
    found = heard("opto", b"-0.00050\r", unit="inch", masters={"": 12.5}, wire_diameter=1.008)
    assert found == [{"over_wires": 12.4873, "wire_diameter": 1.008}]


def test_features_of_one_frame_are_one_piece():
    channels = {1: "flank_left_angle", 2: "pitch_diameter", 3: "flank_right_error"}
    found = heard("millimar", b"1 +030:15:00 dms;2 +010.95 mm;3 -000.25 deg\r", channels=channels)
    assert found == [{"flank_left_angle": 30.25, "pitch_diameter": 10.95, "flank_right_error": -15}]


def mux(*frames):
    return "".join(
        f"9{each[0]}1\r" if each[1] is None else f"0{each[0]}A{each[1]:+09.3f}\r" for each in frames
    ).encode()


SECOND = mux((1, 10.96), (2, 11.92), (3, -0.004))
SECOND_PIECE = {"pitch_diameter": 10.96, "major_diameter": 11.92, "pitch_error": -4}


@pytest.mark.parametrize(
    "first",
    [
        mux((1, 10.95), (2, None), (3, 0.017)),
        mux((1, None), (2, 11.91), (3, 0.017)),
        mux((1, 10.95), (3, 0.017)),
        mux((1, 10.95)) + b"\xff\xfe\r" + mux((3, 0.017)),
    ],
)
def test_what_is_left_of_a_failed_piece_never_joins_the_next(first):
    found = heard("mitutoyo-mux", first, SECOND, channels=THREE)
    assert [each for each in found if isinstance(each, dict)] == [SECOND_PIECE]
    assert len(found) > 1


def test_without_a_mapping_only_the_first_channel_heard_is_read():
    assert heard("mitutoyo-mux", mux((2, 10.95), (3, 11.9))) == [{"pitch_diameter": 10.95}, "other_channel"]


def uwave(channel, mm=None):
    return (f"DT100{channel:02}{mm:+012.3f}M\r" if mm else f"ST100{channel:02}FFFFFFFFFF99\r").encode()


def test_a_cancel_withdraws_its_own_channels_last_piece_once():
    found = heard("mitutoyo-uwave", uwave(2, 10.95), uwave(6), uwave(2), uwave(2))
    assert found == [{"pitch_diameter": 10.95}, "other_channel", "void", "nothing_to_withdraw"]


def test_a_cancel_within_a_piece_leaves_the_piece_before_alone():
    frames = [uwave(1, 10.95), uwave(2, 11.9), uwave(1, 10.5), uwave(1), uwave(1, 10.96), uwave(2, 11.8)]
    found = heard("mitutoyo-uwave", *frames, channels={1: "pitch_diameter", 2: "major_diameter"})
    assert found[1:] == ["withdrawn", {"pitch_diameter": 10.96, "major_diameter": 11.8}]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_simulator_speaks_every_protocol(protocol):
    frames = [simulator.reading_frames(protocol, {1: mm}) for mm in (10.9505, -0.012, 480.25)]
    found = heard(protocol, *frames, simulator.error_frame(protocol, 1), simulator.NOISE)
    assert found[:3] == [{"pitch_diameter": mm} for mm in (10.9505, -0.012, 480.25)]
    assert found[3:] == ["noise" if protocol == "plain" else "gauge_error", "noise"]


@given(st.sampled_from(list(PROTOCOLS)), st.integers(0, 20), st.integers(0, 3), st.binary(max_size=4))
def test_no_bytes_give_a_traceback(protocol, at, length, inserted):
    frame = simulator.reading_frames(protocol, {1: 10.95})
    found = heard(protocol, frame[:at] + inserted + frame[at + length :], b"\r", frame)
    assert found[-1] in ({"pitch_diameter": 10.95}, "other_channel")


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ({"port": "loop://"}, "not a port"),
        ({"port": "socket://127.0.0.1"}, "not a port"),
        ({"port": "socket://127.0.0.1:70000"}, "not a port"),
        ({"port": "socket://127.0.0.1:1?logging=debug"}, "not a port"),
        ({"protocol": "usb"}, "mitutoyo-mux"),
        ({"framing": "9X1"}, "7E2"),
        ({"channels": {12: "pitch_diameter"}}, "no channel 12"),
        ({"channels": {1: "length"}}, "major_diameter"),
        ({"channels": {1: "major_diameter"}}, "must measure the pitch diameter"),
        ({"channels": {1: "pitch_diameter", 2: "pitch_diameter"}}, "the same thing"),
        ({"channels": {1: "over_wires"}}, "wire's diameter"),
        ({"masters": {"major_diameter": 12}}, "not a measured diameter"),
        ({"masters": {"": float("nan")}}, "greater than zero"),
        ({"every_s": 0.5}, "at least 1 s"),
        ({"protocol": "plain", "every_s": 2}, "takes no requests"),
    ],
)
def test_a_wrong_setup_says_how_to_mend_it(setup, message):
    with pytest.raises(InputError, match=message):
        GaugeSetup(**{"port": "COM3", "protocol": "mitutoyo-mux"} | setup)


def test_a_setup_as_typed_and_as_saved():
    channels, masters = parse_channels(["1", "2=major_diameter"]), parse_masters(["10,95", "major_diameter=12"])
    saved = {"port": "COM3", "protocol": "mw", "channels": {"1": "pitch_diameter", "2": "major_diameter"}}
    setup = GaugeSetup.from_json(saved | {"masters": {"": 10.95, "major_diameter": 12.0}})
    assert setup == GaugeSetup("COM3", "mw", channels, masters) == GaugeSetup.from_json(setup.to_json())
