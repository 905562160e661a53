"""QIF results. Expected values are the ones written into each document; the samples' come from their listing."""

from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inspect_app.errors import InputError
from inspect_app.readers import qif
from inspect_app.readers.model import ReadOptions


def tag(name, content="", **attributes):
    return f"<{name}{''.join(f' {key}={value!r}' for key, value in attributes.items())}>{content}</{name}>\n"


def tags(**children):
    return "".join(tag(name, content) for name, content in children.items() if content is not None)


def tolerance(low, high, as_limit):
    return tag("Tolerance", tags(MaxValue=high, MinValue=low, DefinedAsLimit=as_limit))


def document(items, pieces, version=3, unit="mm"):
    """`items` are (kind, name, target, definition); a piece is a list of (item number, value, status)."""
    word = "Measurement" if version == 3 else "Actual"
    definitions = nominals = listed = results = components = ""
    for number, (kind, name, target, definition) in enumerate(items):
        own = {"id": str(number)}
        definitions += tag(f"{kind}CharacteristicDefinition", definition, **own)
        links = tags(CharacteristicDefinitionId=number, TargetValue=target)
        nominals += tag(f"{kind}CharacteristicNominal", links, **own)
        listed += tag(f"{kind}CharacteristicItem", tags(Name=name, CharacteristicNominalId=number), **own)
    for serial, piece in enumerate(pieces, start=1):
        values = "".join(
            tag(
                f"{items[number][0]}Characteristic{word}",
                tags(Status=tags(CharacteristicStatusEnum=status), CharacteristicItemId=number, Value=value),
            )
            for number, value, status in piece
        )
        trace = tags(InspectionStart="2026-02-03T08:00:00", InspectionOperator=tags(Name="Inspector 1"))
        measured = tag(f"Characteristic{word}s", values)
        content = tags(
            InspectionTraceability=trace, MeasuredCharacteristics=measured, ActualComponentIds=tags(Id=serial)
        )
        results += tag("MeasurementResults", content)
        components += tag("ActualComponent", tags(SerialNumber=f"00{serial}"), id=str(serial))
    units = tags(LinearUnit=tags(UnitName=unit), AngularUnit=tags(UnitName="degree")) if unit else ""
    content = tags(
        FileUnits=tags(PrimaryUnits=units),
        Product=tags(PartSet=tags(Part=tags(Name="Stud"))),
        Characteristics=tags(
            CharacteristicDefinitions=definitions, CharacteristicNominals=nominals, CharacteristicItems=listed
        ),
    )
    content += tag(
        "Results" if version == 3 else "MeasurementsResults", results + tag("ActualComponentSet", components)
    )
    return tag("QIFDocument", content, xmlns=f"http://qifstandards.org/xsd/qif{version}")


def read(text, coding="utf-8", **options):
    assert qif.looks_like(text.encode(coding))
    return qif.read(text.encode(coding), "lot.qif", ReadOptions(**options))


def codes(readings):
    return [note.code for note in readings.notices]


BORE = ("Diameter", "Bore", 10, tolerance(-0.1, 0.2, "false"))


@pytest.mark.parametrize(("version", "coding"), [(2, "utf-8"), (3, "utf-8-sig"), (3, "utf-16")])
def test_a_value_with_its_piece_and_limits(version, coding):
    text = document([BORE], [[(0, 10.05, "PASS")], [(0, 10.3, "FAIL")]], version)
    frame = read(text, coding).measurements
    assert frame.drop(columns=["line", "natural_lower"]).iloc[1].to_dict() == {
        "part": "Stud",
        "characteristic": "Bore",
        "unit": "mm",
        "value": 10.3,
        "stated_verdict": "reject",
        "nominal": 10,
        "lower": 9.9,
        "upper": 10.2,
        "serial": "002",
        "operator": "Inspector 1",
        "measured_at": datetime(2026, 2, 3, 8),
    }
    assert "DiameterCharacteristic" in text.splitlines()[frame["line"][1] - 1]


@pytest.mark.parametrize(
    ("item", "value", "limits"),
    [
        (("Diameter", "x", None, tolerance(9.9, 10.2, "true")), 10, (9.9, 10.2, False)),
        (("Diameter", "x", 0.1, tolerance(0.2, 0.7, "false")), 0.8, (0.3, 0.8, False)),
        (("Flatness", "x", None, tags(ToleranceValue=0.05)), 0.01, (0, 0.05, True)),
        (("PointProfile", "x", None, tags(ToleranceValue=4)), 0.3, (-2, 2, False)),
        (("PointProfile", "x", None, tags(ToleranceValue=1.5, OuterDisposition=1)), 0.3, (-0.5, 1, False)),
        (("PointProfile", "x", None, tags(ToleranceValue=1, UnequallyDisposedZone=-0.2)), 0.1, (-0.7, 0.3, False)),
        (("SurfaceProfile", "x", None, tags(ToleranceValue=1)), 0.8, (0, 1, True)),
        (("SurfaceProfile", "x", None, tags(ToleranceValue=1)), -0.1, (-0.5, 0.5, False)),
    ],
)
def test_kinds_of_tolerance(item, value, limits):
    found = read(document([item], [[(0, value, "PASS")]]))
    assert (tuple(found.measurements.loc[0, ["lower", "upper", "natural_lower"]]), codes(found)) == (limits, [])


def test_a_bonus_tolerance_keeps_the_stated_pass():
    position = ("Position", "x", None, tags(ToleranceValue=0.5, MaterialCondition="MAXIMUM"))
    found = read(document([position], [[(0, 0.55, "PASS")]]))
    assert tuple(found.measurements.loc[0, ["upper", "stated_verdict"]]) == (0.5, "accept")
    assert codes(found) == ["qif_stated"]


@pytest.mark.parametrize(
    ("definition", "value", "status", "limits"),
    [
        (tolerance(1.8, 2.2, "false"), 2.001, "PASS", (1.8, 2.2)),
        (tolerance(1.8, 2.2, "false"), 1.764, "FAIL", (1.8, 2.2)),
        (tolerance(-0.2, 0.2, "true"), 2.001, "PASS", (1.8, 2.2)),
        (tolerance(1.8, 2.2, "false"), 2.001, "FAIL", (3.8, 4.2)),
        (tolerance(1.8, 2.2, "false"), 2.001, None, (3.8, 4.2)),
    ],
)
def test_defined_as_limit_gives_way_only_to_the_files_own_verdicts(definition, value, status, limits):
    found = read(document([("Diameter", "x", 2, definition)], [[(0, value, status)]]))
    assert tuple(found.measurements.loc[0, ["lower", "upper"]]) == limits
    assert ("qif_mislabelled" in codes(found)) == (limits == (1.8, 2.2))


def test_repeated_names_stay_apart_and_several_values_are_all_kept():
    found = read(document([BORE, BORE], [[(0, 10.0, "PASS"), (1, 10.1, "PASS"), (1, 10.2, "PASS")]]))
    assert found.measurements["characteristic"].tolist() == ["Bore (1)", "Bore (2)", "Bore (2)"]
    assert codes(found) == ["qif_several"]


def test_a_check_without_a_number_counts_defects():
    frame = read(document([("Thread", "Go", None, "")], [[(0, None, "PASS")], [(0, None, "FAIL")]])).measurements
    assert frame[["value", "sample_size"]].to_numpy().tolist() == [[0, 1], [1, 1]]


def test_a_value_in_a_unit_of_its_own_is_converted():
    text = document([BORE], [[(0, 0.4, "PASS")]]).replace("<Value>", "<Value linearUnit='inch'>")
    assert read(text).measurements["value"].tolist() == [pytest.approx(10.16)]


def test_unreadable_values_are_bad_rows():
    found = read(document([BORE], [[(0, "NaN", "PASS")], [(0, 10, "PASS")], [(0, 0, "SYSERROR")]]))
    assert ([row.column for row in found.bad_rows], found.measurements["value"].tolist()) == (["Bore"], [10])


def test_items_become_a_threads_readings():
    items = [("Diameter", "PD", None, ""), ("Length", "Pitch", 0.07, ""), ("Angle", "Flank", 30, "")]
    pieces = [[(0, 0.431, None)], [(2, 30.25, None), (1, 0.0705, None), (0, 0.432, None)]]
    mapping = {"PD": "pitch_diameter", "Pitch": "pitch_error", "Flank": "flank_left_angle"}
    frame = read(document(items, pieces, unit="inch"), columns=mapping).pieces
    assert frame[["serial", "pitch_diameter"]].to_numpy().tolist() == [["001", 10.9474], ["002", 10.9728]]
    assert frame[["pitch_error", "flank_left_angle"]].fillna(0).to_numpy().tolist() == [[0, 0], [12.7, 30.25]]


@pytest.mark.parametrize(
    ("declared", "coding"), [("windows-1251", "cp1251"), ("UTF-8", "cp1251"), ("UTF-8", "utf-16"), ("UTF-16", "utf-8")]
)
def test_a_file_saved_in_another_encoding_than_it_declares(declared, coding):
    text = f'<?xml version="1.0" encoding="{declared}"?>' + document([BORE], [[(0, 10, "PASS")]])
    assert read(text.replace("Bore", "Отверстие"), coding).measurements["characteristic"].tolist() == ["Отверстие"]


def test_entities_are_not_expanded():
    text = '<!DOCTYPE QIFDocument [<!ENTITY name "Bore">]>' + document([BORE], [[(0, 10, "PASS")]])
    with pytest.raises(InputError, match="entities"):
        read(text.replace(">Bore<", ">&name;<"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document([BORE], [[(0, 10, "PASS")]])[:-40], "incomplete"),
        (document([BORE], []), "no measured characteristics"),
        ("<QIFDocument>" + "<a>" * 300, "levels"),
        ('<?xml version="1.0" encoding="none"?><QIFDocument/>', "Unknown encoding"),
        (document([("Diameter", "Bore", "ten", "")], [[(0, 10, "PASS")]]), "Bore.*ten"),
    ],
    ids=["cut short", "a plan", "too deep", "unknown encoding", "text for a nominal"],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "values", "failed", "serials"),
    [
        ("nist/FAIR_Cover_Results.qif", 560, 1, 20),
        ("qif-community/SheetMetal_QIF_Results_6_samples.QIF", 228, 14, 6),
        ("qif-community/WIDGET_QIF_RESULTS.QIF", 42, 5, 0),
        ("qif-community/mitutoyo_statistics_capability_study_with_subgroups_sample.QIF", 30, 1, 30),
    ],
)
def test_samples(shared, name, values, failed, serials):
    found = qif.read((shared / "instruments/samples" / name).read_bytes(), name, ReadOptions())
    frame = found.measurements
    assert (len(frame), (frame["stated_verdict"] == "reject").sum(), found.bad_rows) == (values, failed, [])
    assert len(set(frame.get("serial", []))) == serials
    means = frame.groupby("characteristic")["value"].mean()
    if "nist" in name:
        assert (len(means), means["Diameter 7"]) == (28, pytest.approx(4.53295))
    if "mitutoyo" in name:
        assert means.tolist() == [pytest.approx(1.984467, abs=1e-6)]
        assert (frame["lower"][0], frame["upper"][0], frame["subgroup"].nunique()) == (1.8, 2.2, 10)


WHOLE = document(
    [BORE, ("PointProfile", "P", None, tags(ToleranceValue=1)), ("Angle", "A", 30, tolerance(29, 31, "true"))],
    [[(0, 10, "PASS"), (1, 0.1, "FAIL"), (2, 30, None)]] * 2,
)


@given(st.data(), st.sampled_from([{}, {"Bore": "pitch_diameter", "A": "flank_left_error"}]))
def test_no_content_gives_a_traceback(data, mapping):
    parts = WHOLE.split(">")
    texts = [at for at, part in enumerate(parts) if part[:1].isalnum() or part[:1] == "-"]
    odd = st.sampled_from(["", "0", "1", "-5", "1e999", "1e308", "x", "true", "0001-01-01T00:00+14:00", "FAIL"])
    for at, text in data.draw(st.dictionaries(st.sampled_from(texts), odd, max_size=8)).items():
        parts[at] = text + parts[at][parts[at].index("<") :]
    with suppress(InputError):
        assert read(">".join(parts), columns=mapping).measurements["value"].notna().all()


@given(st.integers(0, len(WHOLE)), st.integers(0, 40), st.binary(max_size=6))
def test_no_bytes_give_a_traceback(at, length, inserted):
    with suppress(InputError):
        found = qif.read(WHOLE[:at].encode() + inserted + WHOLE[at + length :].encode(), "lot.qif", ReadOptions())
        assert len(found.measurements) <= 6
