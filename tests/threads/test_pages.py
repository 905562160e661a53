from inspect_app.lab import gauges, specifications
from tests.support import checked, html_of, open_view


def labelled(widgets, label):
    return next(each for each in widgets if each.label == label)


def on_tab(app, key, title):
    """AppTest does not send a tab's state back, so it is set again before each run."""
    app.session_state[f"{key}_en"] = title
    return checked(app.run())


def test_typing_and_picking_a_designation():
    app = open_view("limits", designation="м12-3п(3)")
    assert all(text in html_of(app) for text in ("10.938 … 10.963", "Corrected figure", "Readings with wires"))

    checked(labelled(app.selectbox, "Thread size").select("M8").run())
    assert labelled(app.text_input, "Designation").value == "M8-3n(3)"
    checked(labelled(app.selectbox, "Or pick a standard").select("round").run())
    assert "clearance 97 to 797 µm" in html_of(app)

    checked(labelled(app.text_input, "Designation").input("M12-2H5D").run())
    assert "use 2H5C" in app.error[0].value


def test_an_engineer_enters_and_changes_a_specification(lab):
    def save(**typed):
        for label, text in typed.items():
            labelled(app.text_input, label).input(text)
        labelled(app.button, "Save the specification").click()
        on_tab(app, "limits_tab", "Own specifications")

    app = on_tab(open_view("limits", designation="?"), "limits_tab", "Own specifications")
    save(**{"Name": "*A*", "Standard designation to override": "m12-3p(2)", "Pitch diameter max, mm": "110"})
    assert "External thread, Pitch diameter max" in app.error[0].value.replace("\\", "")
    save(**{"Pitch diameter max, mm": "11,0", "Group boundaries, mm": "10,95; 10,97"})
    assert [group.max for group in lab.limits("*A*").external.pitch_diameter.groups] == [10.95, 10.97, 11]

    labelled(app.selectbox, "Specification").select("*A*")
    on_tab(app, "limits_tab", "Own specifications")
    save(**{"Group boundaries, mm": "-"})
    assert specifications.versions(lab, "*A*")[1].document == {
        "name": "*A*",
        "base": "M12-3p(2)",
        "external": {"pitch_diameter": {"max": 11, "boundaries": []}},
    }


def test_a_gauge_is_registered_measured_once_and_judged(lab):
    app = open_view("gauges")
    labelled(app.text_input, "Number").input("R1")
    labelled(app.text_input, "Round thread or fit").input("Rd40-7e6e")
    checked(labelled(app.button, "Register the gauge").click().run())
    labelled(app.text_input, "Pitch diameter, mm").input("37,807")  # the wear limit of kind 1 is 37.806
    checked(labelled(app.button, "Log the size").click().run())
    checked(app.run())
    assert [each.size_nm for each in gauges.named(lab, "R1").history] == [37_807_000]
    assert "worn out" in app.error[0].value
    assert "37.752 … 37.786" in html_of(on_tab(app, "gauges_tab", "Calculation"))
