"""The Process and Review pages."""

import pytest

from inspect_app.lab import process
from inspect_app.selection import Selection
from tests.support import checked, html_of, open_view


def labelled(widgets, label):
    return next(each for each in widgets if each.label == label)


def on_tab(app, page, title):
    app.session_state[f"{page}_tab_en"] = title
    return checked(app.run())


@pytest.mark.parametrize("page", ["process", "review"])
def test_an_empty_lab_says_what_to_do(page):
    assert "no measurements yet" in open_view(page).info[0].value


def test_from_a_signal_to_a_cause_to_a_baseline(lab, store, steady):
    store([*steady, 10.99], serial=[f"<b>{number}" for number in range(25)])
    app = on_tab(open_view("process"), "process", "Signals")
    assert "&lt;b&gt;24" in html_of(app)
    labelled(app.text_input, "Cause").set_value("chip")
    labelled(app.button, "Record the cause").click()
    assert "chip" in html_of(on_tab(app, "process", "Signals"))
    labelled(on_tab(app, "process", "Baseline").button, "Save as the baseline").click()
    on_tab(app, "process", "Baseline")
    saved = process.stored_study(lab, Selection()).saved
    assert (saved.center, saved.left_out) == (pytest.approx(10.96), [{"records": [25], "cause": "chip"}])


def test_typed_limits_and_the_labs_target(lab, store, steady):
    store(steady)
    app = on_tab(open_view("process"), "process", "Capability")
    labelled(app.text_input, "The lab's Cpk target").set_value("1,67")
    labelled(app.button, "Save the target").click()
    on_tab(app, "process", "Capability")
    assert process.cpk_target(lab) == 1.67
    next(each for each in app.text_input if each.label.startswith("Upper limit")).set_value("10,9")
    assert "swapped" in checked(app.run()).error[0].value


def test_a_file_is_analysed_and_not_stored(lab):
    app = open_view("process")
    app.file_uploader[0].upload("own.csv", b"n;Length\n1;9,5\n2;10,5\n3;10,0\n")
    assert "<td class=short>10.000</td>" in html_of(checked(app.run()))
    assert lab.pieces().empty


def test_the_review(store, steady):
    store(steady)
    store([*steady[:20], 11.1], lot="B")
    app = open_view("review")
    assert "Not capable" in html_of(app)
    assert "analysis of variance" in html_of(on_tab(app, "review", "Comparison"))
    assert "2026-03-02 00:00" in html_of(on_tab(app, "review", "Cpk over time"))
    assert "Pitch diameter too large" in html_of(on_tab(app, "review", "Reasons for rejection"))
