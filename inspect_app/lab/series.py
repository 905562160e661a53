"""What there is to chart: one characteristic's readings in order, with the limits that belong to them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from inspect_app import columns, readers
from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.inspection.table import Judged
from inspect_app.lab import Lab, records
from inspect_app.notes import Note
from inspect_app.readers.characteristics import listed
from inspect_app.readers.headers import bare_name, read_header, same_name
from inspect_app.reports.pieces import thread_label
from inspect_app.selection import Selection
from inspect_app.store import series as stored
from inspect_app.store.baselines import Subject
from inspect_app.threads.model import SortingGroup, ThreadSide, to_mm

PITCH_DIAMETER, VIRTUAL, REJECTED = "pitch_diameter", "virtual_pitch_diameter", "rejected"
OF_THREADS = (
    PITCH_DIAMETER,
    VIRTUAL,
    "pitch_error",
    "flank_left_error",
    "flank_right_error",
    "major_diameter",
    "minor_diameter",
    "pitch_diameter_start",
    "pitch_diameter_end",
)
EXTRA = "extra:"
"""Marks a characteristic that is one of a file's unknown columns."""
_CONTEXT = (*columns.TEXT, "coated", "origin_id")
_PROBED = 500
_SEARCHED_FOR_LOTS = 5_000


@dataclass(frozen=True, eq=False)
class Series:
    """`frame` has `value` and, where known, `record`, `line`, `at`, `sample_size` and the text columns."""

    subject: Subject
    frame: pd.DataFrame
    unit: str = ""
    lsl: float | None = None
    usl: float | None = None
    groups: tuple[SortingGroup, ...] = ()
    notes: tuple[Note, ...] = ()
    earlier: int = 0
    """Selected readings that came before these and were not loaded."""
    virtual: "Series | None" = field(default=None, repr=False)
    """The virtual diameters beside pitch diameters whose tolerance is total."""

    @property
    def stored(self) -> bool:
        return "record" in self.frame

    @property
    def counted(self) -> bool:
        """Whether the values are counts, not measurements."""
        return "sample_size" in self.frame

    def only(self, rows: np.ndarray) -> "Series":
        return replace(self, frame=self.frame.iloc[rows], earlier=0, virtual=None)


def limits_of(side: ThreadSide, characteristic: str, coated: bool = False) -> tuple[float | None, float | None]:
    """A thread characteristic's limits, in its column's unit."""
    if characteristic in ("major_diameter", "minor_diameter"):
        diameter = getattr(side, characteristic)
        return diameter.min, diameter.max
    if characteristic in ("pitch_error", "flank_left_error", "flank_right_error"):
        pitch = None if side.pitch_error_limit_nm is None else side.pitch_error_limit_nm / 1000
        limit = pitch if characteristic == "pitch_error" else side.flank_error_limit_arcmin
        return (None, None) if limit is None else (-limit, limit)
    low, high, external = side.pitch_diameter.min, side.pitch_diameter.max, side.side == "external"
    if coated and side.coated_limit_nm is not None:
        low, high = (low, to_mm(side.coated_limit_nm)) if external else (to_mm(side.coated_limit_nm), high)
    if characteristic == VIRTUAL:
        return (None, high) if external else (low, None)
    return low, high


def _limits_changed() -> Note:
    return Note("limits_changed", Message("The limits changed during this run. Capability is against the latest ones."))


def of_pieces(judged: Judged, characteristic: str, earlier: int = 0) -> Series:
    """One characteristic of pieces (at least one) of one thread and side, which are in order of time."""
    pieces, notes = judged.pieces, []
    side = judged.limits[pieces["limits_id"].iloc[-1]]
    subject = Subject(characteristic, side.designation, side.side)
    if earlier:
        notes.append(_windowed(len(pieces), earlier))
    frame = pieces[[name for name in (*columns.TEXT, "at", "line", "origin_id") if name in pieces]]
    frame = frame.rename(columns={"origin_id": "record"})
    if characteristic == REJECTED:
        frame = frame.assign(value=(pieces["verdict"] == "reject").astype(float), sample_size=1.0)
        return Series(subject, frame, notes=tuple(notes), earlier=earlier)
    if characteristic.startswith(EXTRA):
        values, unit = _extra_numbers(_extras(pieces), characteristic.removeprefix(EXTRA))
        return Series(subject, frame.assign(value=values)[~np.isnan(values)], unit, notes=tuple(notes), earlier=earlier)

    kept = pieces[characteristic].notna()
    coated = pieces["coated"] & kept & (side.coated_limit_nm is not None and "pitch_diameter" in characteristic)
    all_coated = bool(coated.any() and coated[kept].all())
    if coated.any() and not all_coated:
        text = Message("Coated pieces have other limits and are left out: {count}.", count=int(coated.sum()))
        notes.append(Note("coated_left_out", text))
        kept &= ~coated
    if len({limits_of(judged.limits[each], characteristic) for each in pieces["limits_id"].unique()}) > 1:
        notes.append(_limits_changed())
    if characteristic.endswith("diameter"):
        notes += getattr(side, characteristic.removeprefix("virtual_")).notes
    beside = characteristic == PITCH_DIAMETER and pieces[VIRTUAL].notna().any()
    return Series(
        subject,
        frame.assign(value=pieces[characteristic])[kept],
        columns.UNITS.get(characteristic, "mm"),
        *limits_of(side, characteristic, all_coated),
        groups=side.pitch_diameter.groups if characteristic == PITCH_DIAMETER and not all_coated else (),
        notes=tuple(notes),
        earlier=earlier,
        virtual=of_pieces(judged, VIRTUAL, earlier) if beside else None,
    )


def _windowed(count: int, earlier: int) -> Note:
    return Note(
        "latest_only", Message("Only the latest {count} of {total} are analysed.", count=count, total=count + earlier)
    )


def _extras(pieces: pd.DataFrame) -> pd.DataFrame:
    codes, documents = pd.factorize(pieces["extra"].fillna("{}"))
    return pd.DataFrame(json.loads(f"[{','.join(documents.tolist())}]"), index=range(len(documents))).iloc[codes]


def _extra_numbers(extras: pd.DataFrame, header: str) -> tuple[np.ndarray, str]:
    values = np.full(len(extras), np.nan)
    if header not in extras:
        return values, ""
    table = readers.read_table(extras[[header]])
    values[table.lines - 1] = table.numbers(table.headers[0])
    return values, table.unit(table.headers[0]) or ""


def _numeric_extras(pieces: pd.DataFrame) -> Iterator[str]:
    extras = _extras(pieces)
    for header in extras:
        try:
            if not np.isnan(_extra_numbers(extras, header)[0]).all():
                yield EXTRA + header
        except InputError:
            continue


def characteristics_in(pieces: pd.DataFrame) -> list[str]:
    return [*(name for name in OF_THREADS if pieces[name].notna().any()), REJECTED, *_numeric_extras(pieces)]


def of_measurements(subject: Subject, values: pd.DataFrame, earlier: int = 0) -> Series:
    """A characteristic with its own limits. A natural boundary, such as a roughness of 0, is no limit."""
    bounds = values.reindex(columns=["lower", "upper"]).astype(float)
    for name in ("lower", "upper"):
        if f"natural_{name}" in values:
            bounds[name] = bounds[name].mask(values[f"natural_{name}"])
    notes = [_windowed(len(values), earlier)] if earlier else []
    if len(bounds.drop_duplicates()) > 1:
        notes.append(_limits_changed())
    frame = values[[name for name in ("value", *columns.TEXT, "at", "line", "id") if name in values]]
    frame = frame.rename(columns={"id": "record"})
    if "sample_size" in values and values["sample_size"].notna().any():
        return Series(subject, frame.assign(sample_size=values["sample_size"]), notes=tuple(notes), earlier=earlier)
    lsl, usl = (None if np.isnan(limit) else float(limit) for limit in bounds.iloc[-1])
    return Series(subject, frame, subject.unit, lsl, usl, notes=tuple(notes), earlier=earlier)


def threads_in(lab: Lab, selection: Selection) -> list[tuple[str, str]]:
    """The designations and sides that the selection covers, the most recently measured first."""
    if selection.thread and selection.side and not selection.mate:
        return [(selection.thread, selection.side)] if records.find_lots(lab, selection, 1) else []
    return list(dict.fromkeys((lot.thread, lot.side) for lot in records.find_lots(lab, selection)))


def only_thread(found: list[tuple[str, str]]) -> tuple[str, str]:
    if not found:
        raise nothing_selected()
    if len(found) > 1:
        names = "; ".join(thread_label(*each) for each in found[:12])
        raise InputError(
            _("Different threads or sides cannot share a chart. Choose one (--thread, --side): {names}.", names=names)
        )
    return found[0]


def nothing_selected() -> InputError:
    return InputError(_("No stored readings match. Check the thread, lot and characteristic, or import a file first."))


def _of(selection: Selection, thread: str, side: str) -> Selection:
    """Statistics take in rejected pieces too, whatever a list of records was filtered by."""
    return replace(selection, thread=thread, side=side, mate=None, verdict=None, group=None, serial=None)


def pieces_of(
    lab: Lab, selection: Selection, thread: str, side: str, names: list[str], last: int | None
) -> tuple[Judged, int]:
    """The `last` selected pieces of a thread, and how many came before them."""
    selection = _of(selection, thread, side)
    with lab.store.reading():
        judged = records.select(lab, selection, [*_CONTEXT, *names], last)
        return judged, records.tally(lab, selection)[0] - last if last and len(judged.pieces) == last else 0


def thread_subjects(lab: Lab, selection: Selection, thread: str, side: str) -> list[Subject]:
    """What the latest selected pieces of a thread have readings of."""
    pieces = records.select(lab, _of(selection, thread, side), [*OF_THREADS, "extra"], _PROBED).pieces
    return [Subject(name, thread, side) for name in characteristics_in(pieces)]


def other_subjects(lab: Lab) -> list[Subject]:
    return [Subject(each.name, part=each.part, unit=each.unit) for each in records.characteristics(lab)]


def recent_lots(lab: Lab, subject: Subject) -> list[str]:
    """The lots of another characteristic's latest values, the newest first."""
    return list(load(lab, subject, Selection(), _SEARCHED_FOR_LOTS).frame["lot"].fillna("").iloc[::-1].unique())


def matching(name: str, choices: list[str]) -> list[str]:
    """Those that a typed name means: exactly, in any case, or without its unit."""
    for form in (str, same_name, bare_name):
        if found := [each for each in choices if form(each.removeprefix(EXTRA)) == form(name) != ""]:
            return found
    return []


def thread_characteristic(name: str) -> str | None:
    """The thread's characteristic that a code, header or synonym stands for."""
    return next((each for each in (name.lower(), read_header(name).role) if each in (*OF_THREADS, REJECTED)), None)


def find_subject(lab: Lab, selection: Selection, name: str | None = None, part: str | None = None) -> Subject:
    """What a user means by a characteristic's name; by default, the pitch diameter of the one thread selected."""
    threads, others = threads_in(lab, selection), [each for each in other_subjects(lab) if part in (None, each.part)]
    names = matching(name, [each.characteristic for each in others]) if name else []
    found = [each for each in others if each.characteristic in names]
    own = thread_characteristic(name or PITCH_DIAMETER)
    if own and not (found and (selection.thread is None or part is not None)):
        return Subject(own, *only_thread(threads))
    if len(found) > 1:
        parts = listed([f"{each.part} {each.unit}".strip() for each in found])
        raise InputError(_("Several parts have “{name}”. Choose one with --part: {parts}.", name=name, parts=parts))
    if found:
        return found[0]
    choices = (
        [each.characteristic for each in thread_subjects(lab, selection, *only_thread(threads))] if threads else []
    )
    if extra := matching(name or "", choices):
        return Subject(extra[0], *threads[0])
    known = [each.removeprefix(EXTRA) for each in choices] + [each.characteristic for each in others]
    if not known:
        raise nothing_selected()
    raise InputError(_("There is no characteristic “{name}”. There are: {names}.", name=name, names=listed(known, 30)))


def load(lab: Lab, subject: Subject, selection: Selection, last: int | None = None) -> Series:
    """The stored readings, all or the `last` ones. The series may be empty."""
    if not subject.thread:
        with lab.store.reading() as db:
            values, total = stored.measurements(db, subject, replace(selection, verdict=None, serial=None), last)
        return of_measurements(subject, values, total - len(values)) if total else Series(subject, values)
    name = subject.characteristic
    needed = (
        ["extra"]
        if name.startswith(EXTRA)
        else {REJECTED: ["verdict"], PITCH_DIAMETER: [name, VIRTUAL]}.get(name, [name])
    )
    judged, earlier = pieces_of(lab, selection, subject.thread, subject.side, needed, last)
    return of_pieces(judged, name, earlier) if len(judged.pieces) else Series(subject, judged.pieces)


def revision(lab: Lab) -> tuple[int, ...]:
    """A series that was loaded is good for as long as this stays the same."""
    with lab.store.reading() as db:
        return stored.revision(db)
