"""Q-DAS files. Expected values are the ones written into each file; the samples' come from their listing."""

from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inspect_app.errors import InputError
from inspect_app.readers import qdas
from inspect_app.readers.model import ReadOptions

HEAD = """K0100 2
K1001/1 0042
K2001/1 1
K2002/1 Length
K2101/1 50
K2110/1 49.5
K2111/1 50.5
K2142/1 mm
K2001/2 2
K2002/2 Runout
"""
THREAD = "K0100 2\nK1001 stud\nK2002/1 D\nK2142/1 mm\nK2002/2 P\nK2142/2 mm\n"
MAPPED = {"D": "pitch_diameter", "P": "pitch_error"}


def read(text, coding="utf-8", **options):
    """In `text`, | stands for 0x0F, between characteristics, and ~ for 0x14, between a value's fields."""
    data = text.replace("|", "\x0f").replace("~", "\x14").replace("\n", "\r\n").encode(coding)
    assert qdas.looks_like(data)
    return qdas.read(data, "lot.dfq", ReadOptions(**options))


def cells(frame, *names):
    return frame[list(names)].astype(object).where(frame[list(names)].notna(), None).to_numpy().tolist()


def codes(readings):
    return [note.code for note in readings.notices]


def test_keyed_values_carry_their_circumstances_and_limits():
    more = "K0004/1 03.02.2026/8:05:09\nK0006/1 #A17\nK0008/1 2\nK0010/1 7\nK0012/1 0\nK0014/1 007\nK4092/2 Inspector 2"
    row = read(f"{HEAD}K0001/1 50.1\n{more}").measurements.iloc[0].to_dict()
    assert row == {
        "line": 11,
        "part": "0042",
        "characteristic": "Length",
        "unit": "mm",
        "value": 50.1,
        "nominal": 50,
        "lower": 49.5,
        "upper": 50.5,
        "measured_at": datetime(2026, 2, 3, 8, 5, 9),
        "lot": "A17",
        "operator": "Inspector 2",
        "machine": "7",
        "serial": "007",
    }


def test_rows_mix_with_keys_and_index_zero_overrides_nothing():
    frame = read(HEAD + "50.1~0~~~#B1|.02\nK0006/0 B2\nK0014/0 9\nK0001/1 5.02E+0001\nK0014/0 10\n49,9").measurements
    assert cells(frame, "characteristic", "value", "lot", "serial") == [
        ["Length", 50.1, "B1", "9"],
        ["Runout", 0.02, "B2", "9"],
        ["Length", 50.2, None, "10"],
        ["Length", 49.9, None, None],
    ]


def test_unindexed_lines_list_every_characteristic():
    frame = read("K0100 9\nK2002 A|B\nK2142/0 mm\nK2142/2 um\nK2111 1|2\nK0001 0.5|-.1").measurements
    assert cells(frame, "characteristic", "unit", "upper", "value") == [["A", "mm", 1, 0.5], ["B", "um", 2, -0.1]]


@pytest.mark.parametrize("attribute", [255, 256])
def test_a_number_marked_as_no_measurement_is_left_out(attribute):
    found = read(f"{HEAD}0.000~{attribute}|0.03\nK0001/1 0\nK0002/1 {attribute}\nK0001/1 50")
    assert cells(found.measurements, "characteristic", "value") == [["Runout", 0.03], ["Length", 50]]
    assert codes(found) == ["qdas_unmeasured"]


def test_another_attribute_is_flagged():
    found = read(HEAD + "50.1~280")
    assert (found.measurements["value"].tolist(), codes(found)) == ([50.1], ["qdas_attribute"])


@pytest.mark.parametrize(
    ("keys", "limits", "notices"),
    [
        ("K2101/2 0.1\nK2112/2 -0.05\nK2113/2 +0.7", [0.05, 0.8], []),
        ("K2101/2 5\nK2110/2 4\nK2112/2 -3", [4, None], []),
        ("K2113/2 0.1", [None, None], ["qdas_no_limits"]),
        ("K2110/2 1\nK2120/2 0\nK2111/2 2", [1, 2], ["qdas_limit_type"]),
        ("K2110/2 1\nK2111/2 0.000\nK2121/2 0", [1, None], []),
        ("K2110/2 2\nK2111/2 1", [None, None], ["qdas_no_limits"]),
    ],
)
def test_limits(keys, limits, notices):
    found = read(f"{HEAD}{keys}\n50|0.5")
    assert (cells(found.measurements, "lower", "upper")[1], codes(found)) == (limits, notices)


def test_a_natural_boundary_is_marked():
    frame = read(HEAD + "K2110/2 0\nK2120/2 2\nK2111/2 0.05\n50|0.01").measurements
    assert cells(frame, "lower", "natural_lower") == [[49.5, False], [0, True]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.2.2026/3:04:05", datetime(2026, 2, 1, 3, 4, 5)),
        ("1/2/26/3:04:05", datetime(2026, 1, 2, 3, 4, 5)),
        ("26-1-2 15:04", datetime(2026, 1, 2, 15, 4)),
        ("2026-01-02", datetime(2026, 1, 2)),
        ("17.05.96/12:30:00am", datetime(1996, 5, 17, 0, 30)),
        ("5/17/1996/5:04:08p", datetime(1996, 5, 17, 17, 4, 8)),
    ],
)
def test_dates(text, expected):
    assert read(f"{HEAD}50~0~{text}").measurements["measured_at"].tolist() == [expected]


def test_day_and_month_are_swapped_only_when_asked():
    text = HEAD + "50~0~17/05/2026"
    assert "17/05/2026" in read(text).bad_rows[0].cause
    assert read(text, date_order="dmy").measurements["measured_at"].tolist() == [datetime(2026, 5, 17)]


def test_attribute_characteristics_count_defects():
    frame = read(HEAD + "K2004/2 1\n50|25000~3~0~0~1.2.2026\nK0020/2 10000\nK0021/2 0").measurements
    assert cells(frame, "value", "sample_size") == [[50, None], [3, 25], [0, 10]]


def test_characteristics_belong_to_the_last_part_and_repeated_names_stay_apart():
    text = "K0100 4\nK1001/1 A\nK2001/1 10\nK2002/1 X\nK2001/2 20\nK2002/2 X\nK1001/2 B\nK2002/3 X\nK2001/4 40\n1|2|3|4"
    expected = [["A", "X (10)", 1], ["A", "X (20)", 2], ["B", "X", 3], ["B", "40", 4]]
    assert cells(read(text).measurements, "part", "characteristic", "value") == expected


def test_an_appended_report_has_its_own_limits():
    frame = read(f"{HEAD}50.1\n{HEAD.replace('50.5', '50.3')}50.2").measurements
    assert cells(frame, "characteristic", "value", "upper") == [["Length", 50.1, 50.5], ["Length", 50.2, 50.3]]


def test_subgroups_of_a_fixed_size():
    assert read(HEAD + "K8500/1 2\n50\n50\n50").measurements["subgroup"].tolist() == ["1", "1", "2"]


def test_a_dfx_takes_its_description_from_the_dfd():
    values = b"50.1\x140\x0f0.02\r\n50.2\x140\x0f0.03\r\n"
    assert qdas.looks_like(values)
    frame = qdas.read(values, "lot.dfx", ReadOptions(), HEAD.encode()).measurements
    assert cells(frame, "line", "value") == [[1, 50.1], [1, 0.02], [2, 50.2], [2, 0.03]]
    with pytest.raises(InputError, match="needs the DFD"):
        qdas.read(values, "lot.dfx", ReadOptions())


@pytest.mark.parametrize("coding", ["utf-8", "utf-8-sig", "utf-16", "cp1251", "cp866"])
def test_encodings(coding):
    frame = read(HEAD.replace("Length", "Длина шпильки") + "50.1~0|0.02", coding).measurements
    assert frame["characteristic"].tolist() == ["Длина шпильки", "Runout"]


def test_unreadable_values_are_bad_rows():
    found = read(HEAD + "K0014/0 1\n5O.1|0.02\nK0001/3 7\n1|2|3\nK0001/1 1e999")
    expected = [(11, "K0014"), (12, "Length"), (13, "K0001"), (14, ""), (15, "Length")]
    assert [(row.line, row.column) for row in found.bad_rows] == expected
    assert found.measurements["value"].tolist() == [0.02]


def test_an_unreadable_limit_stops_the_file():
    with pytest.raises(InputError, match=r"Length.*49\.S"):
        read(HEAD.replace("49.5", "49.S") + "50")


def test_too_many_values_are_refused():
    with pytest.raises(InputError, match="limit of 2,000,000 values"):
        read(HEAD + "1|2\n" * 1_000_001)


def test_a_table_whose_serials_look_like_keys_is_no_dfq():
    assert not qdas.looks_like(b"K1001,10.95\nK1002,10.96\n")
    assert not qdas.looks_like(b"serial d2\nK1001 10.95\nK1002 10.96\n")


@pytest.mark.parametrize(
    "values",
    [
        "10.95|0~255\n10.96|0.004\n10.97|-0.017",
        "10.95\n10.96|0.004\n10.97|-0.017",
        "K0001/1 10.95\nK0001/1 10.96\nK0001/1 10.97\nK0001/2\nK0001/2 0.004\nK0001/2 -0.017",
        "K0001/1/1 10.95\nK0001/1/2 10.96\nK0001/1/3 10.97\nK0001/2/3 -0.017\nK0001/2/2 0.004\nK0001/2/1",
        "K0001/1 10.95\nK0014/1 a\nK0001/1 10.96\nK0014/1 b\nK0001/1 10.97\nK0014/1 c\n"
        "K0001/2 -0.017\nK0014/2 c\nK0001/2 0.004\nK0014/2 b",
    ],
)
def test_a_missing_value_does_not_shift_the_others_to_the_wrong_piece(values):
    found = read(THREAD + values, columns=MAPPED)
    assert cells(found.pieces, "pitch_diameter", "pitch_error") == [[10.95, None], [10.96, 4], [10.97, -17]]
    assert len(found.measurements) == 5


def test_values_that_cannot_be_paired_are_refused():
    found = read(THREAD + "K0001/1 10.95\nK0001/1 10.96\nK0001/2 0.004", columns=MAPPED)
    assert (len(found.pieces), len(found.bad_rows)) == (0, 3)


def test_a_piece_with_an_unreadable_value_is_not_judged_on_the_rest():
    found = read(THREAD + "10.95|0.O17\n10.96|0.004", columns=MAPPED)
    assert found.pieces["pitch_diameter"].tolist() == [10.96]


def sample(shared, name):
    return qdas.read((shared / "instruments/samples" / name).read_bytes(), name, ReadOptions())


def test_sample_with_rows(shared):
    frame = sample(shared, "aqdef-reader/testmeasures.dfq").measurements
    assert (frame["characteristic"].nunique(), len(frame)) == (2, 10)
    assert frame.loc[frame["characteristic"] == "Diameter", "value"].mean() == pytest.approx(249.876)


def test_sample_with_three_parts(shared):
    frame = sample(shared, "aqdef-tools/basicDfq_threeParts_differentNumberOfCharacteristics.dfq").measurements
    values = frame.groupby(["part", "characteristic"])["value"]
    assert (frame["part"].nunique(), values.ngroups, len(frame)) == (3, 9, 26)
    assert (values.size().iloc[0], values.mean().iloc[0]) == (8, pytest.approx(1.95))


def test_sample_without_a_valid_value(shared):
    assert sample(shared, "dfqtojson/features.dfq").measurements.empty


def test_every_sample_reads_without_a_bad_row(shared):
    paths = sorted((shared / "instruments/samples").glob("*/*.dfq"))
    assert paths
    for path in paths:
        assert qdas.looks_like(path.read_bytes())
        assert qdas.read(path.read_bytes(), path.name, ReadOptions()).bad_rows == []


KEYS = [1, 1, 1, 2, 4, 6, 8, 9, 14, 20, 21, 100, 1001, 1900, 2001, 2002, 2004, 2101, 2110, 2113, 2120, 2142, 2900, 8500]
TEXTS = st.sampled_from(
    [
        *("", "0", "1", "2", "255", "10.95", "-1e308", "1e308", "²", "31.2.26", "1-2-2026", "0000-1-1", "mm", "°"),
        *("1\x0f2", "1\x14255\x141.1.26", "pitch_diameter", "pitch_error", "inspect-app {", 'inspect-app {"extra":1}'),
        *('inspect-app {"thread":"M12-6g"}', 'inspect-app {"serial":"\\ud800"}', 'inspect-app {"side":[]}'),
    ]
)
INDEXES = st.sampled_from(["", "/0", "/1", "/1", "/2", "/3", "/1/2", "/0/1"])
LINES = st.builds("K{:04}{} {}".format, st.sampled_from(KEYS), INDEXES, TEXTS) | TEXTS


@given(st.lists(LINES, max_size=25), st.binary(max_size=8), st.sampled_from([{}, MAPPED]))
def test_no_bytes_give_a_traceback(lines, tail, mapping):
    with suppress(InputError):
        found = qdas.read((THREAD + "\n".join(lines)).encode() + tail, "lot.dfq", ReadOptions(columns=mapping))
        assert found.measurements["value"].notna().all()
