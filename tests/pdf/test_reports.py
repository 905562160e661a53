"""`report`. Limits and verdicts are the worked cases of ГОСТ 4608-81, tables 8, 9 and 12."""

import pytest

from inspect_app.lab import records, reporting, specifications
from inspect_app.reports import record
from inspect_app.selection import Selection
from tests.pdf.support import pages, text_of
from tests.support import EXAMPLES, run

STUD = "M12-3p(2)"


@pytest.fixture
def lot(lab):
    for serial, size in [("S1", 10.930), ("S2", 11.0051), ("S3", 10.950), ("S3", 10.9671), ("S4", 10.950)]:
        last = lab.record(thread=STUD, lot="#A*17*", serial=serial, pitch_diameter=size, instrument="MVM-25")
    records.void(lab, last["id"], "not this lot")


@pytest.fixture
def report(tmp_path):
    def make(*arguments):
        outcome = run("report", *arguments, "-o", tmp_path / "report.pdf")
        assert outcome.status == 0, outcome.err
        return text_of(tmp_path / "report.pdf")

    return make


def missing(text, *phrases):
    return [phrase for phrase in phrases if phrase not in text]


def test_a_lots_record_holds_all_that_a_customer_needs(lot, report):
    assert not missing(
        report("--thread", STUD, "--lot", "#A*17*"),
        *("Inspection record", STUD, "ГОСТ 4608-81", "Lot #A*17*", "MVM-25", "Simple acceptance", "signature"),
        "10.863 10.930 11.005",
        "Group I Group II Rejected 3 2 1 1 1",
        "S1 10.9300 accept I",
        "S2 11.0051 reject",
        "2 S2 Pitch diameter 11.0051 mm is 0.1 µm above",
        "S3 10.9500 accept I [1]",
        "[1] Measured again later",
        "kept in the database: 1",
        "Inspected: 3; accepted: 2; rejected: 1",
    )


def test_the_record_speaks_russian(lot, report):
    text = report("--lang", "ru")
    assert not missing(text, "Протокол контроля", "S1 10,9300 годен I", "S2 11,0051 брак", "Страница 1 из")
    assert missing(text, "accept", "table", "external") == ["accept", "table", "external"]


def test_a_record_shows_the_limits_that_judged_its_pieces_not_todays(lab, report):
    for upper in (10.991, 10.992, 10.993):
        specifications.save(
            lab, {"name": "Drawing 7", "base": "M12-2r", "external": {"pitch_diameter": {"max": upper}}}
        )
        if upper < 10.993:
            lab.record(thread="Drawing 7", serial=f"at {upper}", pitch_diameter=10.9915)
    text = report("--thread", "Drawing 7")
    assert not missing(text, "10.963 10.991", "10.963 10.992", "10.9915 1 reject", "10.9915 2 accept", "[1] Virtual")
    assert "10.993" not in text


def test_each_lot_begins_a_page(lab):
    for name in ("A", "B"):
        lab.record(thread=STUD, lot=name, pitch_diameter=10.95)
    texts = [page.extract_text() for page in pages(reporting.lot_record(lab, Selection()))]
    assert {("Lot A" in text, "Lot B" in text) for text in texts} - {(False, False)} == {(True, False), (False, True)}


def test_a_lot_too_long_to_print_lists_its_rejections_and_says_so(lab, lot):
    sheet = record.blocks(record.LotRecord("A", records.select(lab, Selection())), most_listed=3)[-3]
    assert [row[:2] for row in sheet.rows] == [("2", "S2")]
    assert "Only rejections" in sheet.notes[0]


def test_labels_for_a_lot_have_its_counts_and_blank_ones_need_no_database(lab, report):
    blank = report("--kind", "labels", "--thread", "M12-2H4C(3)/3n(3)")
    assert not missing(blank, "Group III: d2 over 10.963 to 10.988 mm", "Group I: D2 from 10.863", "Quantity: ___")
    assert not missing(report("--kind", "labels", "--thread", "M12-2r"), "ACCEPTED d2 from 10.963 to 11.023 mm")
    lab.record(thread=STUD, lot="A", pitch_diameter=10.98)
    assert not missing(
        report("--kind", "labels", "--lot", "A"), "10.967 mm Lot A Quantity: 0", "11.005 mm Lot A Quantity: 1"
    )


def test_a_capability_study_has_its_indices_and_charts(lab, report):
    lab.import_file(EXAMPLES / "studs.csv")
    sizes = lab.pieces()["pitch_diameter"]
    pp = 0.075 / (6 * sizes.std())
    text = report("--kind", "capability", "--thread", STUD)
    assert not missing(text, "Capability study", f"Pp {int(pp * 100) / 100:.2f}", "Histogram", "Group II", "UCL", "A17")


def test_a_total_tolerance_adds_the_virtual_diameter(lab, report):
    for place in range(6):
        errors = {"pitch_error": place, "flank_left_error": 5, "flank_right_error": -5}
        lab.record(thread="M12-2r", pitch_diameter=10.98 + place % 3 / 1000, **errors)
    text = report("--kind", "capability")
    assert "Virtual pitch diameter against its limit of 11.023 mm" in text
    assert text.count("100 readings") == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--lot", "none"], "No stored inspections"),
        (["--pick-list", 10**30], "no pick list"),
        (["--kind", "labels"], "need a thread"),
        (["--kind", "gauge"], "at least two parts"),
        (["--characteristic", "pitch_error"], "--kind capability"),
    ],
)
def test_a_refusal_leaves_an_older_file_as_it_was(lot, tmp_path, arguments, words):
    old = tmp_path / "old.pdf"
    old.write_bytes(b"signed")
    outcome = run("report", *arguments, "-o", old)
    assert (outcome.status, words in outcome.err) == (2, True)
    assert [path.read_bytes() for path in tmp_path.glob("old.*")] == [b"signed"]


def test_a_report_is_never_written_over_the_database(lab, lot):
    assert run("report", "-o", lab.path).status == 2
    assert len(lab.pieces()) == 4
