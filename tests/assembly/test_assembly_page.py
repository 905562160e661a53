"""The Assembly page."""

import csv

import pytest

from inspect_app.lab import assembly
from tests.pdf.support import text_of
from tests.support import EXAMPLES, checked, html_of, open_view, serving, settled

FIT = "M12-2H5C(2)/3p(2)"


def press(app, label):
    (button,) = [each for each in app.button if each.label.startswith(label)]
    return checked(button.click().run())


def test_an_empty_lab_is_told_what_to_do():
    assert "Import a file" in open_view("assembly").info[0].value


def test_a_list_that_another_station_overtook_is_not_issued(lab):
    for thread, size in [("M12-3p(2)", 10.95), ("M12-2H5C(2)", 10.88)] * 2:
        lab.record(thread=thread, pitch_diameter=size, lot="<b>A</b>")
    app = press(open_view("assembly"), "Make a pick list")
    assert "&lt;b&gt;A&lt;/b&gt;" in html_of(app)
    assembly.pick_and_issue(lab, assembly.Supply(assembly.fit(lab, FIT)), 1, None)
    assert "stock has changed" in press(app, "Issue these pairs: 2").error[0].value
    assert len(assembly.pick_lists(lab, FIT)) == 1


def rows_of(name):
    with (EXAMPLES / name).open(encoding="utf-8") as file:
        return {row["serial"]: row["pitch_diameter"] for row in csv.DictReader(file)}


@pytest.mark.browser
def test_from_import_to_a_pick_list_and_the_reports(lab, page):
    from playwright.sync_api import expect

    def download(name):
        with page.expect_download() as started:
            page.get_by_role("button", name=name).click()
        return text_of(started.value.path())

    with serving(lab.path) as server:
        for name in ("studs.csv", "holes.csv"):
            page.goto(server.url + "/upload")
            page.locator("input[type=file]").set_input_files(EXAMPLES / name)
            page.get_by_role("button", name="Store").click()
            expect(page.get_by_text("Pieces added").first).to_be_visible()
        page.get_by_role("link", name="Assembly").first.click()
        page.get_by_label("Pairs wanted").fill("5")
        page.get_by_role("button", name="Make a pick list").click()
        page.get_by_role("button", name="Issue these pairs: 5").dblclick()
        expect(page.get_by_role("heading", name="Pick list No. 1")).to_be_visible()
        settled(page)
        shown = [row.split("\t") for row in page.locator(".sheet").last.locator("tr").all_inner_texts()[1:]]
        printed = download("Pick list (PDF)")

        page.get_by_role("tab", name="Forecast").click()
        expect(page.get_by_text("Pairs in a simulation")).to_be_visible()
        page.goto(server.url + "/records?thread=M12-3p(2)&lot=A17")
        assert "Inspection record M12-3p(2) (external), lot A17" in download("Inspection record")

    studs, holes = rows_of("studs.csv"), rows_of("holes.csv")
    assert len(shown) == 5
    for row in shown:
        _place, group, _stud_lot, stud, d2, _hole_lot, hole, big_d2, _interference = row
        assert (d2, big_d2) == (studs[stud], holes[hole])
        # The boundaries of ГОСТ 4608-81, table 9.
        assert (float(d2) <= 10.967) == (float(big_d2) <= 10.903) == (group == "I")
        assert " ".join(row) in printed
    assert len(assembly.pick_lists(lab, FIT)) == 1
