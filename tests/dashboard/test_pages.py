import shutil

import pytest
from playwright.sync_api import expect

from dashboards.menu import ENTRIES
from inspect_app import Lab
from inspect_app.lab import demo, monitoring, records
from inspect_app.selection import Selection
from tests.support import EXAMPLES, checked, html_of, open_view, run, serving


@pytest.fixture(scope="module")
def demo_file(tmp_path_factory):
    return demo.prepare(str(tmp_path_factory.mktemp("demo") / "demo.db"), reset=False).path


@pytest.fixture
def demo_lab(lab, demo_file):
    shutil.copy(demo_file, lab.path)
    return lab


def labelled(elements, label):
    return next(each for each in elements if each.label == label)


@pytest.mark.parametrize("name", ENTRIES)
def test_every_page_opens_on_an_empty_lab_in_english(name):
    app = open_view(name)
    assert (app.title[0].value, list(app.error)) == (ENTRIES[name].title, [])


@pytest.mark.parametrize("name", ENTRIES)
def test_every_page_opens_on_the_demo_in_russian(name, demo_lab):
    app = open_view(name, lang="ru")
    assert not app.title[0].value.isascii()
    assert "смоделированы" in app.sidebar.caption[0].value


def test_the_demo_has_a_stable_lot_a_drifting_one_and_mating_holes(demo_lab):
    stable, drifting = (run("spc", "--thread", "M12-3p(2)", "--lot", lot, "--json").json for lot in ("S-101", "S-103"))
    assert (any(stable["signals"].values()), any(drifting["signals"].values())) == (False, True)
    assert "S-103" in {each.selection.lot for each in monitoring.attention(demo_lab)}
    assert all(group["pairs"] for group in run("match", "M12-2H5C(2)/3p(2)", "--json").json["groups"])
    assert run("verify").status == 0


def test_the_demo_keeps_what_was_added_and_never_enters_a_real_lab(demo_lab, tmp_path):
    demo_lab.import_file(EXAMPLES / "studs.csv")
    assert len(demo.prepare(str(demo_lab.path), reset=False).pieces(lot="A17")) == 60
    real = Lab(tmp_path / "real.db")
    real.import_file(EXAMPLES / "studs.csv")
    assert "real lab" in run("demo", "--db", real.path, "--reset").err
    assert len(real.pieces()) == 60


def test_a_record_shows_its_limits_and_source_and_is_corrected_with_a_reason(lab):
    lab.import_file(EXAMPLES / "studs.csv")
    app = open_view("records", serial="052")
    assert all(text in html_of(app) for text in ("10.930 … 11.005", "studs.csv, line 53", "3 µm above"))
    labelled(app.text_input, "Pitch diameter, mm").set_value("10,968")
    checked(labelled(app.button, "Store the correction").click().run())
    assert "Give a reason" in app.error[0].value
    labelled(app.text_input, "Reason for the correction").set_value("misread")
    checked(labelled(app.button, "Store the correction").click().run())
    assert all(text in html_of(app) for text in ("Record 61: accept · Group II", "corrected by record 61", "misread"))
    labelled(app.text_input, "Reason for voiding").set_value("lost")
    checked(labelled(app.button, "Void this record").click().run())
    assert records.tally(lab, Selection()) == (59, 1)


def test_a_correction_reaches_its_record_though_another_station_has_stored_a_piece(lab):
    lab.record(thread="M12-3p(2)", serial="1", pitch_diameter=10.95)
    app = open_view("records")
    lab.record(thread="M12-3p(2)", serial="2", pitch_diameter=10.96)
    labelled(app.text_input, "Pitch diameter, mm").set_value("10.98")
    labelled(app.text_input, "Reason for the correction").set_value("misread")
    checked(labelled(app.button, "Store the correction").click().run())
    assert lab.pieces().set_index("serial")["pitch_diameter"].to_dict() == {"1": 10.98, "2": 10.96}
    assert "Record 3: accept · Group II" in html_of(app)


def test_a_second_file_does_not_take_the_first_ones_thread(lab):
    app = open_view("upload")
    checked(app.file_uploader[0].upload("studs.csv", b"pitch diameter\n10.95\n").run())
    checked(labelled(app.text_input, "Thread").set_value("M12-3p(2)").run())
    assert not app.error
    checked(app.file_uploader[0].upload("holes.csv", b"pitch diameter\n10.951\n").run())
    assert "names no thread" in app.error[0].value


def test_choices_and_tabs_outlast_a_change_of_language(demo_lab):
    app = open_view("studies", thread="M8-3p(2)")
    checked(labelled(app.selectbox, "Source").set_value("stored").run())
    checked(app.sidebar.segmented_control[0].set_value("ru").run())
    assert "Попадут не в свою группу" in html_of(app)

    app = open_view("review", thread="M12-3p(2)")
    app.session_state["review_tab_en"] = "Cpk over time"
    checked(app.sidebar.segmented_control[0].set_value("ru").run())
    assert "На дрейф указывает Ppk" in html_of(app)


def test_an_emptied_language_switch_leaves_the_language():
    app = open_view("limits", lang="ru")
    assert checked(app.sidebar.segmented_control[0].set_value(None).run()).title[0].value == "Пределы"


def test_the_study_page_names_its_own_controls_and_no_flags():
    app = open_view("studies")
    checked(labelled(app.selectbox, "Study").set_value("type1").run())
    labelled(app.text_input, "Size of the standard").set_value("10.965")
    checked(app.file_uploader[0].upload("standard.csv", (EXAMPLES / "gauge-standard.csv").read_bytes()).run())
    assert "“Or a tolerance”" in app.error[0].value


def test_nonsense_in_the_address_is_ignored(demo_lab):
    app = open_view("records", thread="nonsense", side="x", lot="?", since="yesterday", verdict="maybe", lang="fr")
    assert "Inspections: 935." in app.main.markdown[0].value


@pytest.mark.browser
def test_a_reject_leads_to_its_record_and_filters_follow_with_users_text_as_text(lab, page):
    lot = "**b** <i>x</i> :smile: [l](http://x.test) www.x.test $a$ -> `c`"
    lab.import_file(EXAMPLES / "holes.csv")
    lab.record(thread="M12-3p(2)", lot=lot, serial="=1+1", pitch_diameter=11.01)
    with serving(lab.path) as server:
        page.goto(server.url)
        link = page.get_by_role("link", name="M12-3p(2) (external)")
        assert link.inner_text().replace("\u2060", "").strip().endswith(lot)
        link.click()
        expect(page.get_by_text("Inspections: 1. Rejected: 1.")).to_be_visible()
        expect(page.get_by_role("cell", name=lot, exact=True)).to_be_visible()

        page.get_by_role("button", name="Export").click()
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV for programs").click()
        assert "'=1+1" in download.value.path().read_text(encoding="utf-8")
        page.keyboard.press("Escape")

        page.get_by_text("Русский").click()
        page.get_by_role("link", name="Рабочее место").click()
        expect(page.get_by_role("textbox", name="Партия")).to_have_value(lot)
        page.wait_for_url("**/bench?*thread=M12*lang=ru*")
        page.reload()
        expect(page.get_by_role("textbox", name="Партия")).to_have_value(lot)
