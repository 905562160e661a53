"""The Gauge study page."""

from tests.support import EXAMPLES, checked, html_of, open_view, run


def widget(widgets, label):
    (found,) = [each for each in widgets if each.label == label]
    return found


def test_an_uploaded_table_gives_the_commands_figures():
    app = open_view("studies")
    assert "Take ten parts" in app.info[0].value.replace("\\", "")
    app.file_uploader[0].upload("study.csv", (EXAMPLES / "gauge-study.csv").read_bytes())
    checked(widget(app.text_input, "Thread").input("M12-3p(2)").run())
    expected = run("msa", EXAMPLES / "gauge-study.csv", "--thread", "M12-3p(2)", "--json").json
    assert f"{expected['percent_group']:.2f}" in html_of(app)
    assert "Put in the wrong group" in html_of(app)


def test_a_stored_standard_needs_its_size_and_then_gives_cg(lab):
    for size in (10.951, 10.952, 10.953):
        lab.record(thread="M12-3p(2)", lot="Master", serial="M", pitch_diameter=size)
    app = open_view("studies")
    widget(app.selectbox, "Source").set_value("stored")
    checked(widget(app.selectbox, "Study").set_value("type1").run())
    assert "size of the standard" in app.info[0].value
    checked(widget(app.text_input, "Size of the standard").input("10,95").run())
    assert ">2.50<" in html_of(app)  # 0.2 × 75 µm / 6 µm
