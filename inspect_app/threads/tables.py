"""The standards' tables in ``specs/``, read exactly, and the notes that their errata put on a figure."""

import csv
from collections.abc import Iterable
from decimal import Decimal
from functools import cache

from inspect_app import resources
from inspect_app.i18n import Message
from inspect_app.notes import Note
from inspect_app.threads.model import NM_PER_MM, Engagement

Row = dict[str, str]


@cache
def rows(name: str) -> tuple[Row, ...]:
    lines = (resources.folder("specs") / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return tuple(csv.DictReader(line for line in lines if not line.startswith("#")))


@cache
def from_mm(text: str) -> int:
    return int(Decimal(text) * NM_PER_MM)


def from_um(text: str) -> int:
    return int(text) * 1000


def mm_text(length_nm: int) -> str:
    """A length as a designation writes it: ``12``, ``1.75``."""
    return f"{Decimal(length_nm) / NM_PER_MM:f}"


def at_pitch(name: str, pitch_nm: int) -> list[Row]:
    return [row for row in rows(name) if from_mm(row["P_mm"]) == pitch_nm]


def covers(row: Row, diameter_nm: int) -> bool:
    """Whether a row is for this diameter. Ranges are "over ... up to" or "from ... to", as the standard has them."""
    if "d_over_mm" in row:
        return from_mm(row["d_over_mm"]) < diameter_nm <= from_mm(row["d_upto_mm"])
    if "d_from_mm" in row:
        return from_mm(row["d_from_mm"]) <= diameter_nm <= from_mm(row["d_to_mm"])
    return "d_mm" not in row or from_mm(row["d_mm"]) == diameter_nm


def at_size(name: str, diameter_nm: int, pitch_nm: int) -> list[Row]:
    return [row for row in at_pitch(name, pitch_nm) if covers(row, diameter_nm)]


def nearest_sizes(sizes: Iterable[tuple[int, int]], diameter_nm: int, pitch_nm: int) -> list[tuple[int, int]]:
    """Pairs of diameter and pitch, the closest diameter first, and within it the closest pitch."""
    return sorted(set(sizes), key=lambda size: (abs(size[0] - diameter_nm), abs(size[1] - pitch_nm), size))


def source(standard: str, *tables: int) -> Message:
    if len(tables) == 1:
        return Message("{standard}, table {table}", standard=standard, table=str(tables[0]))
    return Message("{standard}, tables {tables}", standard=standard, tables=", ".join(map(str, tables)))


def errata(folder: str, standard: str, row: Row, symbol: str) -> tuple[Note, ...]:
    """The notes that a row's errata put on the diameter or element called `symbol`."""
    named = row.get("errata", "").split()
    return tuple(
        _note(standard, erratum)
        for erratum in rows(f"{folder}/errata")
        if erratum["id"] in named and symbol in erratum["diameter"].split()
    )


def _figure(cell: str) -> Message | str:
    """A decimal takes the reader's decimal mark, and keeps its digits."""
    whole, point, decimals = cell.partition(".")
    return Message("{whole}.{decimals}", whole=whole, decimals=decimals) if point else cell


def _note(standard: str, erratum: Row) -> Note:
    where = {"source": source(standard, int(erratum["table"])), "place": erratum["place"]}
    printed, used = _figure(erratum["printed"]), _figure(erratum["used"])
    texts = {
        "corrected": Message(
            "Corrected figure: {place} is {used}. The scan of {source} has {printed}, "
            "which the rest of the standard contradicts.",
            used=used,
            printed=printed,
            **where,
        ),
        "doubtful": Message(
            "Doubtful figure: {place} = {used} is kept as printed in {source}, but breaks the pattern of the table.",
            used=used,
            **where,
        ),
        "inferred": Message(
            "Inferred figure: {place} = {used} is missing from the scan of {source} and follows from its pattern.",
            used=used,
            **where,
        ),
        "reconstructed": Message(
            "Reconstructed figures: the scan of {source} has lost its rows, "
            "so {place} were put in place by the standard's own pattern.",
            **where,
        ),
    }
    return Note(f"{erratum['status']}_figure", texts[erratum["status"]])


def normal_and_long(over_nm: int | None, upto_nm: int, table: Message) -> tuple[Engagement, Engagement]:
    return (
        Engagement("N", Message("Normal (N)"), over_nm, upto_nm, table),
        Engagement("L", Message("Long (L)"), upto_nm, None, table),
    )
