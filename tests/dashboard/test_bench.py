"""The bench in a real browser, by keyboard alone. M12-3p(2) has its groups at 10.930, 10.967 and 11.005."""

import pytest
from playwright.sync_api import expect

from inspect_app import Lab
from inspect_app.lab import records
from inspect_app.reports.bench import cards
from inspect_app.selection import Selection
from tests.support import serving, settled

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def bench_lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("bench") / "lab.db")


@pytest.fixture(scope="module")
def server(bench_lab):
    with serving(bench_lab.path) as running:
        yield running


def open_bench(page, server, query):
    page.goto(f"{server.url}/bench?thread=M12-3p(2)&{query}")
    expect(page.locator("input[name=serial]")).not_to_have_value("")
    expect(page.locator("input[name=pitch_diameter]")).to_be_focused()


def test_twenty_quick_readings_give_twenty_records(page, server, bench_lab):
    open_bench(page, server, "lot=quick&bench_operator=A")
    sizes = [10.950 + number / 1000 for number in range(20)]
    for number, size in enumerate(sizes):
        page.keyboard.type(f"{size:.3f}".replace(".", ".,"[number % 2]))
        page.keyboard.press("Tab" if number % 5 == 4 else "Enter")
    expect(page.locator(".tally")).to_have_text("In this lot: 20. Rejected: 0.")
    expect(page.locator(".headline")).to_have_text("acceptGroup II")
    expect(page.locator(".remarks")).to_contain_text("SPC signal")
    page.reload()
    expect(page.locator("input[name=serial]")).to_have_value("021")
    stored = bench_lab.pieces(lot="quick")
    assert stored["pitch_diameter"].tolist() == pytest.approx(sizes)
    assert stored["serial"].tolist() == [f"{number:03}" for number in range(1, 21)]
    assert (stored["group"].tolist(), set(stored["operator"])) == (["I"] * 18 + ["II"] * 2, {"A"})


def test_a_query_a_reject_and_an_undo(page, server, bench_lab):
    open_bench(page, server, "lot=slips&bench_elements=1")
    page.keyboard.type("109.5\n\n\n\n")
    expect(page.locator(".display")).to_contain_text("Is the decimal mark misplaced?")
    expect(page.locator("input[name=serial]")).to_have_value("001")
    assert bench_lab.pieces(lot="slips").empty

    page.keyboard.type("10.95\n-17\n30°10'\n\n")
    expect(page.locator(".display.reject")).to_contain_text("Pitch error -17 µm is 1 µm below the limit of -16 µm")
    expect(page.locator(".refusals")).to_be_empty()
    assert bench_lab.pieces(lot="slips")["flank_left_error"].tolist() == [10]

    page.keyboard.press("Control+z")
    expect(page.locator(".verdict")).to_have_text("Undone")
    expect(page.locator("input[name=serial]")).to_have_value("001")
    assert bench_lab.pieces(lot="slips").empty


def test_a_lost_answer_and_a_reload_neither_lose_nor_double(page, server, bench_lab):
    open_bench(page, server, "lot=lost")

    def deliver_but_lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/_bench/record", deliver_but_lose_the_answer)
    page.keyboard.type("10.94\n10.98\n")
    expect(page.locator(".waiting")).to_contain_text("waiting to be stored: 2")
    page.unroute_all(behavior="wait")
    page.reload()
    expect(page.locator(".tally")).to_have_text("In this lot: 2. Rejected: 0.")
    assert bench_lab.pieces(lot="lost")["pitch_diameter"].tolist() == [10.94, 10.98]


def test_a_reading_typed_straight_after_a_new_thread_is_judged_by_it(page, server, bench_lab):
    """10.950 is a good stud, but above the hole's 10.943 (ГОСТ 4608-81, table 9)."""
    open_bench(page, server, "lot=changed&bench_coated=1")
    page.get_by_label("Thread", exact=True).fill("M12-2H5C(2)")
    page.keyboard.type("\n10.95\n")
    expect(page.locator(".verdict")).to_have_text("reject")
    stored = bench_lab.pieces(lot="changed")[["thread", "serial", "coated"]]
    assert stored.to_numpy().tolist() == [["M12-2H5C(2)", "001", False]]

    page.get_by_role("heading", name="Bench").click()
    page.keyboard.type("10.9\n")
    expect(page.locator(".piece")).to_have_text("002 · 10.900 mm")
    page.reload()
    expect(page.locator(".tally")).to_have_text("In this lot: 2. Rejected: 1.")
    expect(page.locator(".verdict")).to_have_text("Type a reading and press Enter")


def test_the_bench_keeps_its_setup_while_other_pages_are_visited(page, server, bench_lab):
    bench_lab.record(thread="M16-3n(3)", lot="other", pitch_diameter=14.9)
    page.goto(f"{server.url}/bench?thread=M10-6g&lot=kept&bench_operator=B&designation=M8-6g")
    expect(page.locator("input[name=serial]")).to_have_value("001")
    menu = page.get_by_test_id("stSidebarNav")
    menu.get_by_role("link", name="Overview").click()
    page.get_by_role("link", name="M16-3n(3)").click()
    expect(page.get_by_text("Inspections: 1. Rejected: 1.")).to_be_visible()
    menu.get_by_role("link", name="Bench").click()
    expect(page.locator("input[name=serial]")).to_have_value("001")
    settled(page)
    shown = [page.get_by_label(label, exact=True).input_value() for label in ("Thread", "Lot", "Operator")]
    assert shown == ["M10-6g", "kept", "B"]
    page.go_back()
    expect(page.get_by_text("Inspections: 1. Rejected: 1.")).to_be_visible()
    menu.get_by_role("link", name="Limits").click()
    expect(page.get_by_label("Designation", exact=True)).to_have_value("M16-3n(3)")


def test_an_offered_number_that_another_station_took_is_not_reused(page, server, bench_lab):
    open_bench(page, server, "lot=shared")
    bench_lab.record(thread="M12-3p(2)", lot="shared", serial="001", pitch_diameter=11.02)
    page.keyboard.type("10.95\n")
    expect(page.locator(".piece")).to_have_text("002 · 10.950 mm")
    page.locator("input[name=serial]").fill("001")
    page.keyboard.type("\n11.01\n")
    expect(page.locator(".remarks")).to_contain_text("measured before")
    assert bench_lab.pieces(lot="shared")["serial"].tolist() == ["001", "002", "001"]


def test_a_reading_over_wires_is_shown_as_typed(lab):
    """M − 3w + 0.866 P = 10.9515 mm, less a rake term of 0.0019 mm."""
    lab.record(thread="M12-3p(2)", over_wires=12.46, wire_diameter=1.008)
    (card,) = cards(records.select(lab, Selection()))
    assert (card["reading"], card["derived"]) == ("12.460 mm", "pitch diameter 10.9497 mm")


def test_a_reading_that_was_shown_survives_a_kill(page, lab):
    with serving(lab.path) as server:
        page.goto(f"{server.url}/bench?lang=ru")
        page.get_by_label("Резьба").press_sequentially("м12х1,75–3р(2)\n")
        expect(page.locator("input[name=pitch_diameter]")).to_be_focused()
        page.keyboard.type("10,95\n")
        expect(page.locator(".headline")).to_have_text("годенГруппа I")
        server.process.kill()
    assert lab.pieces()[["serial", "pitch_diameter"]].to_numpy().tolist() == [["001", 10.95]]
