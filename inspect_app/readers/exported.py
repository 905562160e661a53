"""What only our own exports hold: a table of other characteristics, and tables that run on over several sheets."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from inspect_app import columns
from inspect_app.i18n import LANGUAGES, N_, _, catalogue
from inspect_app.readers import cells
from inspect_app.readers.model import MEASUREMENT_NUMBERS, Readings
from inspect_app.readers.pieces import Reader
from inspect_app.readers.table import Table

MEASUREMENT_TITLES = {
    "part": N_("Part"),
    "characteristic": N_("Characteristic"),
    "value": N_("Value"),
    "unit": N_("Unit"),
    "nominal": N_("Nominal"),
    "lower": N_("Lower limit"),
    "upper": N_("Upper limit"),
    "natural_lower": N_("Natural lower boundary"),
    "natural_upper": N_("Natural upper boundary"),
    "sample_size": N_("Sample size"),
    "stated_verdict": N_("Verdict in the source"),
}
PIECES_SHEET, MEASUREMENTS_SHEET = N_("Pieces"), N_("Characteristics")


def _wordings(title: str) -> set[str]:
    return {catalogue(code).get(title, title) for code in LANGUAGES}


def _places(table: Table) -> dict[str, int]:
    names = {wording: name for name, title in MEASUREMENT_TITLES.items() for wording in (name, *_wordings(title))}
    return {names[header]: place for place, header in enumerate(table.headers) if header in names}


def holds_characteristics(table: Table) -> bool:
    """Whether this is our table of other characteristics, and the user maps none of them to a thread's reading."""
    return _places(table).keys() >= {"characteristic", "value", "stated_verdict"} and not table.options.columns


def read_characteristics(table: Table, sha256: str) -> Readings:
    """None becomes a piece here, whatever its name: the pieces were exported as such."""
    reader, places = Reader(table), _places(table)
    frame = pd.DataFrame(reader.context())
    for name, place in places.items():
        if name in (*MEASUREMENT_NUMBERS, "sample_size"):
            frame[name] = reader.numbers(place)
        elif name == "stated_verdict":
            frame[name] = table.read_words(place, lambda word: cells.VERDICTS.get(cells.fold(word)))[0]
        elif name in ("natural_lower", "natural_upper"):
            frame[name] = table.read_words(place, lambda word: cells.YES_OR_NO.get(cells.fold(word)))[0] == "yes"
        else:
            frame[name] = table.read_text(place)
    causes = {"characteristic": _("the characteristic has no name"), "value": _("the value is missing")}
    for name, cause in causes.items():
        reader.fault(places[name], dict.fromkeys(set(frame.index[frame[name].isna()]) - reader.faulty_rows(), cause))
    return reader.readings(sha256, pd.DataFrame(), frame.drop(index=list(reader.faulty_rows())).reset_index(drop=True))


def own_sheets(table: Table) -> list[str]:
    """The sheets to read, in order, if `table` is from a workbook that we exported with several; else none."""
    if table.options.sheet or len(table.sheets) < 2 or not _wordings(columns.TITLES["verdict"]) & set(table.headers):
        return []
    titles = "|".join(map(re.escape, _wordings(PIECES_SHEET) | _wordings(MEASUREMENTS_SHEET)))
    found = [re.fullmatch(f"(?:{titles})(?: ([0-9]{{1,3}}))?", sheet) for sheet in table.sheets]
    ours = [(int(each[1] or 1), each[0]) for each in found if each]
    return [sheet for _number, sheet in sorted(ours)] if len(ours) == len(found) else []


def joined(sheets: Sequence[str], parts: Sequence[Readings]) -> Readings:
    """The sheets' readings as one file's. A bad row names its sheet."""

    def stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
        return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)

    bad_rows = [
        replace(row, column=f"{sheet}!{row.column}")
        for sheet, part in zip(sheets, parts, strict=True)
        for row in part.bad_rows
    ]
    return replace(
        next((part for part in parts if len(part.pieces)), parts[0]),
        pieces=stacked([part.pieces for part in parts]),
        measurements=stacked([part.measurements for part in parts]),
        bad_rows=bad_rows,
        notices=list(dict.fromkeys(note for part in parts for note in part.notices)),
    )
