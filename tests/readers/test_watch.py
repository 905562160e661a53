"""`watch`: the clock is given to `scan`, so only the last tests wait."""

import json
import os
import subprocess

import pytest

from inspect_app.errors import InputError
from inspect_app.inspection.batch import Defaults
from inspect_app.lab import Lab, layouts
from inspect_app.lab.watch import Watcher
from inspect_app.readers import ReadOptions
from tests.readers.tables import xlsx
from tests.support import PROGRAM, run

STUD = Defaults("M12-3p(2)")
HEAD = b"serial,d2\n1,10.941\n2,10.952\n"


class Watching:
    def __init__(self, lab, folder, defaults=STUD, **settings):
        self.watcher, self.now = Watcher(lab, folder, defaults, **settings), 0

    def after(self, seconds):
        """The reports of a scan now and another so much later."""
        reports = list(self.watcher.scan(self.now))
        self.now += seconds
        return reports + list(self.watcher.scan(self.now))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "cmm").mkdir()
    return tmp_path / "cmm"


def stored(lab):
    return sorted(lab.pieces()["pitch_diameter"])


def append(path, data):
    with path.open("ab") as file:
        file.write(data)


def test_a_file_is_read_once_it_has_stopped_changing(lab, folder):
    watching = Watching(lab, folder)
    (folder / "a.csv").write_bytes(HEAD)
    assert watching.after(1.5) == []
    append(folder / "a.csv", b"3,10.963\n")
    assert watching.after(1.5) == []
    assert [report.imported.added for report in watching.after(1)] == [3]
    assert watching.after(100) == []


def test_appended_rows_are_added_and_a_restart_adds_nothing(lab, folder):
    (folder / "a.csv").write_bytes(b"d2\n10.95\n")
    watching = Watching(lab, folder)
    watching.after(2)
    append(folder / "a.csv", b"10.95\n")
    assert [(report.imported.added, report.imported.skipped) for report in watching.after(2)] == [(1, 1)]
    assert Watching(lab, folder, Defaults("M12-3p(2)", lot="another")).after(2) == []
    append(folder / "a.csv", b"10.96\n")
    Watching(lab, folder).after(2)
    assert stored(lab) == [10.95, 10.95, 10.96]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_half_a_line_is_never_stored(lab, folder, encoding):
    (folder / "a.csv").write_bytes((HEAD.decode() + "3,10.9").encode(encoding))
    watching = Watching(lab, folder)
    watching.after(2)
    assert "last line seems unfinished" in watching.after(600)[0].problem
    assert stored(lab) == [10.941, 10.952]
    append(folder / "a.csv", "63\n".encode(encoding))
    watching.after(2)
    assert stored(lab) == [10.941, 10.952, 10.963]


def test_a_whole_last_line_without_a_line_end_is_stored_later(lab, folder):
    (folder / "a.csv").write_bytes(HEAD + b"3,10.963")
    watching = Watching(lab, folder)
    watching.after(2)
    assert stored(lab) == [10.941, 10.952]
    watching.after(18)
    assert stored(lab) == [10.941, 10.952, 10.963]


def test_a_bad_file_is_reported_once_and_left_as_it_is(lab, folder):
    bad = b"serial,d2\n7,10.93\n8,ten\n"
    workbook = xlsx(A=[["d2"], [10.99]])
    for name, data in {"a.csv": bad, "b.csv": HEAD, "c.xlsx": workbook[:500], "~$c.xlsx": b"x", "d.pdf": b"x"}.items():
        (folder / name).write_bytes(data)
    watching = Watching(lab, folder)
    problems = {report.name: report.problem for report in watching.after(2)}
    assert (sorted(problems), problems["b.csv"]) == (["a.csv", "b.csv", "c.xlsx"], "")
    assert "a.csv, line 3, d2" in problems["a.csv"]
    assert (watching.after(60), (folder / "a.csv").read_bytes(), len(os.listdir(folder))) == ([], bad, 5)
    append(folder / "c.xlsx", workbook[500:])
    watching.after(2)
    assert stored(lab) == [10.941, 10.952, 10.99]


def test_values_wait_for_their_description(lab, folder):
    (folder / "part.dfx").write_bytes(b"10.95\x140\r\n")
    watching = Watching(lab, folder, options=ReadOptions(columns={"Flank": "pitch_diameter"}))
    assert "DFD" in watching.after(2)[0].problem
    (folder / "PART.DFD").write_bytes(b"K0100 1\r\nK1001 Stud\r\nK2002/1 Flank\r\n")
    assert [report.name for report in watching.after(2)] == ["part.dfx"]
    assert (stored(lab), Watching(lab, folder).after(2)) == ([10.95], [])


def test_a_lost_folder_is_reported_once_and_picked_up_again(lab, folder):
    watching = Watching(lab, folder)
    folder.rmdir()
    assert ["cannot be reached" in report.problem for report in watching.after(2)] == [True]
    folder.mkdir()
    (folder / "a.csv").write_bytes(HEAD)
    assert watching.after(2)[0].imported.added == 2


def test_a_database_that_cannot_be_used_is_tried_again(tmp_path, folder):
    lab = Lab(tmp_path / "other.db")
    lab.path.write_bytes(b"not a database" * 100)
    (folder / "a.csv").write_bytes(HEAD)
    watching = Watching(lab, folder)
    assert (bool(watching.after(2)[0].problem), watching.after(2)) == (True, [])
    lab.path.unlink()
    assert watching.after(2)[0].imported.added == 2


def test_a_remembered_mapping_is_used(lab, folder):
    layouts.remember(lab, b"Teil;Mass\n1;10,93\n", "old.csv", ReadOptions(columns={"Mass": "pitch_diameter"}))
    (folder / "new.csv").write_bytes(b"Teil;Mass\n2;10,95\n")
    assert "remembered_layout" in [notice.code for notice in Watching(lab, folder).after(2)[0].notices]
    assert stored(lab) == [10.95]


def test_a_wrong_folder_or_thread_is_refused_at_the_start(lab, folder):
    assert "There is no folder" in run("watch", folder / "none").err
    with pytest.raises(InputError):
        Watcher(lab, folder, Defaults("M12-2H5D"))


def test_once_reports_each_file_and_ends(folder):
    (folder / "a.csv").write_bytes(HEAD + b"3,11.020\n")
    (folder / "b.csv").write_bytes(b"d2\nten\n")
    outcome = run("watch", folder, "--thread", "M12-3p(2)", "--once", "--settle", "0.05")
    assert "a.csv: Pieces added: 3. Rejected pieces in the file: 1." in outcome.out
    assert (outcome.status, "b.csv, line 2" in outcome.err) == (2, True)


def test_the_command_keeps_running_while_files_arrive(lab, folder):
    arguments = [*PROGRAM, "watch", folder, "--db", lab.path, "--thread", "M12-3p(2)", "--settle", "0.1", "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            (folder / "bad.csv").write_bytes(b"d2\nten\n")
            assert "not a number" in json.loads(process.stdout.readline())["error"]
            (folder / "a.csv").write_bytes(HEAD)
            assert json.loads(process.stdout.readline())["added"] == 2
        finally:
            process.kill()
    assert stored(lab) == [10.941, 10.952]
