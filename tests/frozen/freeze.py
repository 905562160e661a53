"""Freeze a simulated database of the current schema version, with what the product says of it today.

Run `python -m tests.frozen.freeze` once for each new version. A frozen database is never made again.
"""

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

from inspect_app import Lab
from inspect_app.instruments.setup import GaugeSetup
from inspect_app.lab import accounts, importing, live, records
from inspect_app.store import schema
from inspect_app.store.sources import Source
from tests.support import EXAMPLES, run

FOLDER = Path(__file__).parent
FIT = "M12-2H5C(2)/3p(2)"
PASSWORD = "frozen password"
BARE_FILE = "d2,note\n10.95,first\n10.95,вторая\n10.96,\n"
QUESTIONS = [
    ["export", "--format", "json"],
    ["export", "--format", "json", "--characteristics"],
    ["match", FIT, "--json"],
    ["spc", "--thread", "M12-3p(2)", "--lot", "A17", "--json"],
    ["limits", "Stud 7601", "--json"],
    ["gauge", "list", "--json"],
    ["users", "list", "--json"],
]


def fill(lab, scratch):
    def command(*arguments):
        result = run(*arguments, "--db", lab.path)
        assert result.status == 0, result.err

    scratch.write_text(BARE_FILE, encoding="utf-8")
    command("import", EXAMPLES / "studs.csv", EXAMPLES / "holes.csv", EXAMPLES / "cmm.dfq")
    command("import", EXAMPLES / "cmm-report.csv")
    records.void_import(lab, records.latest_imports(lab)[0].id, "wrong program")
    command("import", scratch, "--thread", "M12-2r")
    scratch.unlink()
    command("spec", "add", EXAMPLES / "stud-7601.toml")
    command("spc", "--thread", "M12-3p(2)", "--explain", "7", "--cause", "Chip", "--action", "Cleaned")
    command("spc", "--thread", "M12-3p(2)", "--baseline", "30", "--exclude", "7", "--save-baseline")
    command("match", FIT, "--issue", "--pairs", "5", "--order", "WO-1")
    for name in ("P-1", "P-2"):
        command("gauge", "register", name, "--thread", "Rd40-7H6H", "--kind", "21")
    for size in ("37.916", "37.886", "37.88"):
        command("gauge", "log", "P-1", size)
    command("gauge", "void", "P-1", "3", "--reason", "Wrong wires")
    command("gauge", "retire", "P-2", "--reason", "Dropped")
    records.correct(lab, 52, {"pitch_diameter": 10.968}, "misread")
    lab.record(thread="Stud 7601", side="external", pitch_diameter=10.96, coated=True)
    lab.record(thread="S45°200x12", side="internal", pitch_diameter=195.3, pitch_error=20, flank_left_error=-5)
    lab.save_setting(importing.DECISION_RULE, "guarded")
    live.save_port(lab, "Micrometer", GaugeSetup("COM3", "opto"))
    wires = {"thread": "M12-3p(2)", "lot": "W", "over_wires": 12.44, "wire_diameter": 1.008, "uncertainty": 3}
    records.record(lab, wires, Source("gauge", "COM3", raw="+012.440"))
    accounts.add(lab, "eng-1", "engineer", PASSWORD)
    accounts.sign_in(lab, "eng-1", PASSWORD)


if __name__ == "__main__":
    os.environ.update(LOGNAME="lab", INSPECT_APP_LANG="en")
    path = FOLDER / f"v{max(schema.migrations())}.db"
    assert not path.exists(), f"{path} is frozen"
    fill(Lab(path), FOLDER / "bare.csv")
    with closing(sqlite3.connect(path)) as db:
        tables = [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        assert [name for name in tables if not db.execute(f"SELECT 1 FROM {name}").fetchone()] == [], "fill these too"
    answers = [json.dumps([question, run(*question, "--db", path).json]) for question in QUESTIONS]
    path.with_suffix(".jsonl").write_text("\n".join(answers) + "\n", encoding="utf-8")
