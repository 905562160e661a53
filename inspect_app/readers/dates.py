"""A column of cells to dates and times.

Cells are grouped by shape (``02.03.2026 8:05`` has the shape ``99.99.9999 9:99``). A pattern is matched once against
each shape, and the digits are then picked out of all its cells at once.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from inspect_app.i18n import Message, _
from inspect_app.notes import Note
from inspect_app.readers.cells import NOT_MEASURED, fold, quoted
from inspect_app.readers.grid import Column, Integers, Mask, distinct, raw_bytes
from inspect_app.readers.model import AmbiguousError

Times = NDArray[np.datetime64]

_MONTHS = (
    "january января январь",
    "february февраля февраль",
    "march марта",
    "april апреля апрель",
    "may мая май",
    "june июня июнь",
    "july июля июль",
    "august августа",
    "september сентября сентябрь",
    "october октября октябрь",
    "november ноября ноябрь нояб",
    "december декабря декабрь",
)
_FRACTION = r"(?:[.,](?P<fraction>9{1,6})9*)?"
_ZONE = r"(?:\s?(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<zone_hour>99):?(?P<zone_minute>99)?))?"
_CLOCK = rf"(?P<hour>99?)[:.-](?P<minute>99)(?:[:.-](?P<second>99){_FRACTION})?(?:\s?(?P<half>[ap])\.?m\.?)?{_ZONE}"
_THEN_CLOCK = rf"(?:\s?г\.?|\sгода)?(?:(?:[t_/]|,?\s+(?:at\s|в\s|-\s)?){_CLOCK})?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun|пн|вт|ср|чт|пт|сб|вс|пон|чет|пят|суб|вос)[^\W\d]*\.?,?\s)?"
_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<year>9999)(?P<by>[-./])(?P<month>99?)(?P=by)(?P<day>99?){_THEN_CLOCK}",
        rf"{_WEEKDAY}(?P<day>99?)(?P<order>[-./])(?P<month>99?)(?P=order)(?P<year>9999|99){_THEN_CLOCK}",
        rf"{_WEEKDAY}(?P<day>99?)(?:st|nd|rd|th)?[-./\s]?{_NAME}[-/,\s]*(?P<year>9999|99){_THEN_CLOCK}",
        rf"{_WEEKDAY}{_NAME}[-\s](?P<day>99?)(?:st|nd|rd|th)?[-,\s]+(?P<year>9999){_THEN_CLOCK}",
        rf"(?P<year>9999)[-\s]{_NAME}[-\s](?P<day>99?){_THEN_CLOCK}",
        rf"{_WEEKDAY}{_NAME}\s+(?P<day>99?)\s{_CLOCK}\s(?P<year>9999)",
        rf"{_CLOCK},?\s(?P<day>99?)(?P<order>[./])(?P<month>99?)(?P=order)(?P<year>9999)",
        r"(?P<unix>9{10})(?P<fraction>999)?",
        rf"(?P<year>9999)(?P<month>99)(?P<day>99)(?:[t_\s]?(?P<hour>99):?(?P<minute>99):?(?P<second>99)?{_ZONE})?",
        rf"(?P<excel>9{{5}})(?:[.,](?P<of_day>9{{1,11}})9*)?(?:\s{_CLOCK})?",
    )
]
_SHAPE = bytes.maketrans(b"012345678", b"999999999")
_SECOND = 1_000_000
_DAY = 86_400 * _SECOND
_EXCEL_1970 = 25_569
_YEARS = (1950, 2100)
_MONTH_STARTS = np.arange(f"{_YEARS[0]}-01", f"{_YEARS[1]}-02", dtype="datetime64[M]").astype("M8[D]").astype(np.int64)
_NOT_A_TIME = np.iinfo(np.int64).min


@dataclass
class Dates:
    values: Times
    faults: dict[int, str]
    notices: list[Note]


@dataclass
class _Group:
    """The cells of one shape."""

    match: re.Match[str]
    rows: Integers
    octets: NDArray[np.uint8]
    """A row a cell."""

    def text(self, name: str) -> str:
        return self.match.groupdict().get(name) or ""

    def digits(self, name: str) -> Integers:
        value = np.zeros(len(self.rows), np.int64)
        if width := len(self.text(name)):
            start = len(self.match.string[: self.match.start(name)].encode())
            for place in range(start, start + width):
                value *= 10
                value += self.octets[:, place] - ord("0")
        return value

    @property
    def order_is_open(self) -> bool:
        """Dots put the day first wherever they are used; slashes and dashes do not."""
        return self.text("order") in ("/", "-")


def read_dates(column: Column, order: str | None, where: Callable[[int], str]) -> Dates:
    """Local times. `order` is dmy or mdy; None takes it from the column, or refuses."""
    values = np.full(len(column), _NOT_A_TIME)
    groups = list(_groups(column.cells))
    notices: list[Note] = []
    open_order = order or _find_order([group for group in groups if group.order_is_open], column, where, notices)
    if not order:
        _check_dotted([group for group in groups if group.text("order") == "."], column, where)
    if _is_half_converted(groups):
        text = Message(
            "Dates up to the 12th are written differently from the others. A spreadsheet may have swapped their day "
            "and month: check them."
        )
        notices.append(Note("mixed_dates", text))
    for group in groups:
        month_first = (open_order if group.order_is_open else order) == "mdy" and bool(group.text("order"))
        values[group.rows] = _microseconds(group, month_first)
    faults = {}
    for row in np.flatnonzero((values == _NOT_A_TIME) & column.filled()).tolist():
        if fold((cell := column.cell(row))[:20]) not in NOT_MEASURED:
            faults[row] = _(
                "{cell} is not a date. Write it as 2026-03-02 08:05 or 02.03.2026 08:05; if the month comes first, "
                "say so with --date-order",
                cell=quoted(cell),
            )
    return Dates(values.view("datetime64[us]"), faults, notices)


def _groups(cells: pa.ChunkedArray) -> Iterator[_Group]:
    first_row = 0
    for chunk in cells.chunks:
        if chunk.null_count < len(chunk):
            data, starts = raw_bytes(chunk)
            data, starts = data[starts[0] : starts[-1]], starts - starts[0]
            masked = pa.py_buffer(data.tobytes().translate(_SHAPE))
            shapes, codes = distinct(
                pa.chunked_array([pa.StringArray.from_buffers(len(chunk), pa.py_buffer(starts), masked)])
            )
            by_shape = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
            for shape, rows in zip(shapes.to_pylist(), by_shape, strict=True):
                match = len(shape) < 60 and next(filter(None, (each.fullmatch(shape) for each in _PATTERNS)), None)
                if match:
                    windows = np.lib.stride_tricks.sliding_window_view(data, len(shape.encode()))
                    yield _Group(match, rows + first_row, windows[starts[rows]])
        first_row += len(chunk)


def _find_order(groups: list[_Group], column: Column, where: Callable[[int], str], notices: list[Note]) -> str:
    proof: dict[str, int] = {}
    doubt = None
    for group in groups:
        first, second = group.digits("day"), group.digits("month")
        # 26-03-02 may begin with its year, so it proves nothing.
        provable = group.text("order") == "/" or len(group.text("year")) == 4
        for order, day, month in (("dmy", first, second), ("mdy", second, first)):
            if provable and (rows := group.rows[(day > 12) & (day <= 31) & (month <= 12)]).size:
                proof.setdefault(order, int(rows[0]))
        if (
            doubt is None
            and (rows := group.rows[((first != second) & (first <= 12) & (second <= 12)) | (not provable)]).size
        ):
            doubt = int(rows[0])
    if len(proof) == 2:
        raise AmbiguousError(
            _(
                "{where}: {cell} has the month first, but {other} has the day first. Mend the dates, or name the "
                "right order with --date-order.",
                where=where(proof["mdy"]),
                cell=quoted(column.cell(proof["mdy"])),
                other=quoted(column.cell(proof["dmy"])),
            ),
            "date_order",
        )
    if doubt is not None and not proof:
        raise AmbiguousError(
            _(
                "{where}: in {cell} either the day or the month may come first. Say which with "
                "--date-order (dmy or mdy).",
                where=where(doubt),
                cell=quoted(column.cell(doubt)),
            ),
            "date_order",
        )
    for order, row in proof.items():
        cell = quoted(column.cell(row))
        day_first = Message("Dates were read with the day first, as {cell} shows.", cell=cell)
        month_first = Message("Dates were read with the month first, as {cell} shows.", cell=cell)
        notices.append(Note("date_order", day_first if order == "dmy" else month_first))
    return next(iter(proof), "dmy")


def _check_dotted(groups: list[_Group], column: Column, where: Callable[[int], str]) -> None:
    """One date such as 03.25.2026 puts the others in doubt, unless another shows that it is a slip."""
    days = [(group, group.digits("day"), group.digits("month")) for group in groups]
    if any(((day > 12) & (month <= 12)).any() for _group, day, month in days):
        return
    for group, day, month in days:
        for row in group.rows[(day <= 12) & (month > 12) & (month <= 31)][:1].tolist():
            raise AmbiguousError(
                _(
                    "{where}: {cell} seems to have the month first. Mend it, or name the order of all dates with "
                    "--date-order.",
                    where=where(row),
                    cell=quoted(column.cell(row)),
                ),
                "date_order",
            )


def _is_half_converted(groups: list[_Group]) -> bool:
    """A spreadsheet that expects the other order converts what it can, swapped, and leaves the rest as text."""
    converted = [group for group in groups if group.text("by")]
    left = [group for group in groups if group.text("order")]
    return (
        bool(converted and left)
        and all((group.digits("day") <= 12).all() for group in converted)
        and all((np.maximum(group.digits("day"), group.digits("month")) > 12).all() for group in left)
    )


def _month_named(name: str) -> int:
    name = name.casefold()
    return next((place + 1 for place, names in enumerate(_MONTHS) if any(n.startswith(name) for n in names.split())), 0)


def _days(group: _Group, month_first: bool) -> tuple[Integers, Mask]:
    """Days since 1970, and where they are real ones."""
    if group.text("excel"):
        days = group.digits("excel") - _EXCEL_1970
        return days, (days > 3652) & (days < _MONTH_STARTS[-1])
    year, month, day = group.digits("year"), group.digits("month"), group.digits("day")
    if month_first:
        month, day = day, month
    if group.text("name"):
        month += _month_named(group.text("name"))
    if len(group.text("year")) == 2:
        year += np.where(year < 69, 2000, 1900)  # as POSIX has it
    months = (year - _YEARS[0]) * 12 + month - 1
    days = _MONTH_STARTS.take(months, mode="clip") + day - 1
    real = (year >= _YEARS[0]) & (year < _YEARS[1]) & (month >= 1) & (month <= 12) & (day >= 1)
    return days, real & (days < _MONTH_STARTS.take(months + 1, mode="clip"))


def _microseconds(group: _Group, month_first: bool) -> Integers:
    fraction = group.digits("fraction") * 10 ** (6 - len(group.text("fraction")))
    if group.text("unix"):
        seconds = group.digits("unix")
        real = (seconds >= 10**9) & (seconds < 2 * 10**9)  # 2001 to 2033; past that it may be 2026030208
        return np.where(real, _local(seconds * real * _SECOND + fraction), _NOT_A_TIME)
    days, real = _days(group, month_first)
    hour, minute, second = group.digits("hour"), group.digits("minute"), group.digits("second")
    real &= (hour < 24) & (minute < 60) & (second < 60)
    if half := group.text("half").lower():
        real &= hour <= 12
        hour = hour % 12 + (12 if half == "p" else 0)
    seconds = (hour * 60 + minute) * 60 + second
    if places := len(group.text("of_day")):
        seconds += np.rint(group.digits("of_day") / 10**places * 86_400).astype(np.int64)
    moments = days * _DAY + seconds * _SECOND + fraction
    if group.text("zone"):
        offset = (group.digits("zone_hour") * 60 + group.digits("zone_minute")) * 60 * _SECOND
        real &= (offset <= 14 * 3600 * _SECOND) & (days > 1)
        moments = _local(np.where(real, moments + (offset if group.text("sign") == "-" else -offset), 0))
    return np.where(real, moments, _NOT_A_TIME)


def _local(moments: Integers) -> Integers:
    """UTC to this computer's time. Clocks change only on a quarter of an hour."""
    quarters, places = np.unique(np.maximum(moments, 2 * _DAY) // (900 * _SECOND), return_inverse=True)
    offsets = [datetime.fromtimestamp(900 * quarter, UTC).astimezone().utcoffset() for quarter in quarters.tolist()]
    return moments + np.array(offsets, "timedelta64[us]").astype(np.int64)[places]
