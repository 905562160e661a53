"""The bench's live gauge, from saving its port to the verdict. M12-3p(2) has group I to 10.967 and II to 11.005."""

from contextlib import closing

import pytest

from inspect_app.instruments.setup import GaugeSetup
from inspect_app.instruments.simulator import Simulator, SocketWire
from inspect_app.lab import live
from tests.support import checked, open_view, serving, settled


def labelled(widgets, label):
    return next(each for each in widgets if each.label == label)


def test_an_engineer_saves_changes_and_removes_a_port(lab):
    app = open_view("bench", thread="M12-3p(2)")
    checked(labelled(app.toggle, "Set up gauge ports").set_value(True).run())

    def save(**texts):
        for label, text in texts.items():
            labelled(app.text_input, label).set_value(text)
        checked(labelled(app.button, "Save the gauge").click().run())

    save(**{"Gauge name": "Comparator", "Port on the server": "third"})
    assert "is not a port" in app.error[0].value
    checked(labelled(app.multiselect, "What further channels measure").set_value(["major_diameter"]).run())
    save(**{"Port on the server": "COM3", "Master's size, mm": "10,95"})
    assert "a channel of its own" in app.error[0].value
    labelled(app.number_input, "Channel: Pitch diameter, mm").set_value(1)
    labelled(app.number_input, "Channel: Major diameter, mm").set_value(2)
    save()
    setup = GaugeSetup("COM3", "mitutoyo-mux", {1: "pitch_diameter", 2: "major_diameter"}, {"": 10.95})
    assert live.saved_ports(lab) == {"Comparator": setup}

    checked(labelled(app.selectbox, "Gauge to set up").set_value("Comparator").run())
    save(**{"Port on the server": "COM4"})
    assert live.saved_ports(lab)["Comparator"].to_json() == setup.to_json() | {"port": "COM4"}
    checked(labelled(app.button, "Remove the gauge").click().run())
    assert live.saved_ports(lab) == {}


@pytest.mark.browser
def test_readings_arrive_at_the_bench_until_the_lot_changes(lab, page):
    from playwright.sync_api import expect

    with closing(SocketWire()) as wire, serving(lab.path) as server:
        live.save_port(lab, "Micrometer", GaugeSetup(wire.address, "opto"))
        gauge = Simulator("opto", wire, {1: lambda: 10.9812})
        page.goto(f"{server.url}/bench?thread=M12-3p(2)&lot=A17")
        settled(page)
        page.get_by_text("Live gauge").click()
        page.get_by_role("button", name="Start the gauge").click()
        expect(page.get_by_text("Micrometer").filter(has_not_text="not").filter(has_text="connected")).to_be_visible()
        wire.receive(10)

        page.get_by_role("button", name="Take a reading").click()
        assert wire.receive(60) == b"?\r"
        gauge.press()
        expect(page.get_by_text("10.9812").first).to_be_visible()
        gauge.act("error")
        expect(page.locator(".keypad .display")).to_contain_text("sensor error")

        page.get_by_label("Lot", exact=True).fill("A18")
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name="Start the gauge")).to_be_visible()
        assert (wire.receive(10), wire.connected) == (b"", False)
    stored = lab.pieces()[["serial", "lot", "instrument", "pitch_diameter", "group"]]
    assert stored.to_numpy().tolist() == [["001", "A17", "Micrometer", 10.9812, "II"]]
