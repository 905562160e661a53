"""The Import page. Groups are those of ГОСТ 4608-81 for M12-3p(2): I to 10.967 mm, II to 11.005 mm."""

import pytest

from inspect_app.lab import layouts
from inspect_app.readers import ReadOptions
from tests.support import checked, html_of, open_view, serving, settled

STUDS = "Зав. №;Резьба;Партия;Средний диаметр, мм\n" + "".join(
    f"00{serial};М12–3р(2);A17;{size}\n" for serial, size in enumerate(("10,93", "10,967", "10,9671", "11,0051"), 1)
)
REPORT = "Serial;Name;Actual\n1;D1;10,95\n1;Length;60,1\n"


def uploaded(**files):
    app = open_view("upload")
    content = [(name.replace("_", "."), text.encode(), "text/plain") for name, text in files.items()]
    return checked(app.file_uploader[0].set_value(content).run())


def choose(app, label, value):
    box = next(box for box in app.selectbox if box.label.startswith(label))
    checked(box.set_value(value).run())


def name_thread(app):
    checked(next(each for each in app.text_input if each.label == "Thread").set_value("M12-3p(2)").run())


def store(app):
    return checked(app.button("upload_store").click().run()).success[0].value.replace("\\", "")


def test_the_page_says_what_to_do_first(lab):
    assert "Choose a file" in open_view("upload").info[0].value


def test_bad_rows_block_storing_until_they_are_left_out(lab):
    app = uploaded(lot_csv=STUDS + "005;М12–3р(2);A17;109,5\n")
    assert "Rows that cannot be read" in html_of(app)
    assert (app.button("upload_store").disabled, len(lab.pieces())) == (True, 0)
    checked(app.checkbox[-1].check().run())
    assert store(app) == "Pieces added: 4. Bad rows left out: 1."
    assert lab.pieces()["serial"].tolist() == ["001", "002", "003", "004"]


def test_an_ambiguity_names_the_control_that_settles_it(lab):
    app = uploaded(lot_csv="thread,date,d2\nM12-3p(2),02/03/2026,10.95\n")
    assert "“Order in dates”" in app.error[0].value
    assert "date\\-order" not in app.error[0].value
    choose(app, "Order in dates", "mdy")
    assert "2026-02-03" in html_of(app)


def test_a_mapping_is_remembered_for_the_next_file(lab):
    app = uploaded(first_csv="Mass;Lang\n10950;60,1\n")
    name_thread(app)
    choose(app, "Mass", "pitch_diameter")
    choose(app, "Unit of diameters", "um")
    choose(app, "Lang", "limits")
    checked(next(box for box in app.text_input if box.label == "To").set_value("60,05").run())
    assert store(app) == "Pieces added: 1. Values of other characteristics added: 1."
    app = uploaded(second_csv="Mass;Lang\n10980;60\n")
    name_thread(app)
    assert all(figure in html_of(app) for figure in ("10.980", "60.05"))


def test_a_characteristic_of_a_dfd_and_dfx_pair_is_mapped(lab):
    app = uploaded(part_dfd="K0100 1\r\nK1001 Stud\r\nK2002/1 Flank\r\n", part_dfx="10.98\x140\r\n")
    name_thread(app)
    choose(app, "Pitch diameter", "Flank")
    store(app)
    assert lab.pieces()[["pitch_diameter", "group"]].to_numpy().tolist() == [[10.98, "II"]]


def test_characteristics_are_remembered_for_their_own_part_only(lab):
    def recalled(text):
        return layouts.recall(lab, text.encode(), "b.csv", ReadOptions()).columns

    layouts.remember(lab, REPORT.encode(), "a.csv", ReadOptions(columns={"D1": "pitch_diameter"}))
    assert recalled(REPORT.replace("10,95", "10,96")) == {"D1": "pitch_diameter"}
    assert recalled(REPORT.replace("Length", "Bore")) == {}
    layouts.remember(lab, REPORT.encode(), "a.csv", ReadOptions())
    assert recalled(REPORT) == {}


@pytest.mark.browser
def test_a_file_is_uploaded_and_its_groups_are_read_off_the_page(lab, page):
    with serving(lab.path) as server:
        page.goto(server.url + "/upload")
        file = {"name": "шпильки.csv", "mimeType": "text/csv", "buffer": STUDS.encode("cp1251")}
        page.set_input_files("input[type=file]", file)
        page.get_by_role("heading", name="Pieces").wait_for()
        settled(page)
        summary, pieces = (
            [row.locator("th, td").all_inner_texts() for row in sheet.locator("tr").all()]
            for sheet in page.locator(".sheet").all()
        )
        assert list(zip(*summary, strict=True))[-3:] == [("Rejected", "1"), ("Group I", "2"), ("Group II", "1")]
        assert [row[pieces[0].index("Group")] for row in pieces[1:]] == ["I", "I", "II", ""]
        assert "0.1 µm above the limit" in pieces[4][-1]
        assert len(lab.pieces()) == 0
        page.get_by_role("button", name="Store").click()
        page.get_by_text("Pieces added: 4.").wait_for()
        assert "lot=A17" in page.get_by_role("link", name="Control chart and Cpk").get_attribute("href")
    assert len(lab.pieces()) == 4
