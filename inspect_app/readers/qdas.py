"""Q-DAS ASCII transfer files: a DFQ, or a DFX of values beside its DFD description."""

import hashlib
import json
import math
import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import Any

from inspect_app import columns
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.notes import Note
from inspect_app.readers import qdas_syntax as k
from inspect_app.readers.cells import quoted
from inspect_app.readers.characteristics import (
    distinct_names,
    extract_pieces,
    gather,
    measurement_frame,
    remark_notices,
)
from inspect_app.readers.headers import IGNORE, Header
from inspect_app.readers.limits import check_file_size
from inspect_app.readers.model import BadRow, Readings, ReadOptions
from inspect_app.readers.text import decode

MAX_VALUES = 2_000_000

OWN_MARK = "inspect-app "
"""Starts a remark in which our export keeps, as JSON, what Q-DAS has no key for or cannot spell."""

# A value's key, and the keys of the catalogue in which its number stands for a name.
CATALOGUES = {
    "operator": (k.OPERATOR, (4092, 4093)),
    "machine": (k.MACHINE, (4063, 4062)),
    "instrument": (k.GAUGE, (4073, 4072)),
}
_NOT_MEASURED = ("255", "256")
_OWN_CHOICES = {
    "side": ("external", "internal"),
    "decision_rule": ("simple", "guarded"),
    "stated_verdict": ("accept", "reject"),
    "coated": (True, False),
}

_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_TIME = re.compile(
    r"(\d{1,4})([./-])(\d\d?)\2(\d{1,4})"
    r"(?:[/ T]+(?:(\d\d?)(?::(\d\d?))?(?::(\d\d?)(?:[.,](\d{1,6})\d*)?)? ?([ap])?m?)?)?",
    re.ASCII | re.IGNORECASE,
)

Row = dict[str, Any]


def looks_like(data: bytes) -> bool:
    """Whether this is a DFQ, DFD or DFX. A table is not, even one whose serial numbers look like keys."""
    head = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    keyed = re.match(rb"[Kk](?:0100[ /]|[0-2]\d{3}(?:/\d+)* [^\r\n]*[\r\n]+[Kk]\d{4}[ /])", head)
    return bool(keyed or re.match(rb"[-+.,\dEe ]*[\x0f\x14][ -~\x0f\x14]", head))


def read(data: bytes, name: str, options: ReadOptions, description: bytes | None = None) -> Readings:
    """Read a DFQ, or a DFX with its DFD as `description`. Line numbers are those of `data`."""
    parser = k.Parser()
    for content in filter(None, (description, data)):
        check_file_size(len(content), name)
        utf8 = decode(content, options.encoding, name).encode()
        _check_count(utf8, name)
        parser.feed(utf8)
    if not any(section.parts or section.characteristics for section in parser.sections):
        raise InputError(
            _("{file} describes no Q-DAS characteristics. A DFX file needs the DFD of the same name.", file=name)
        )
    reader = _Reader(name, options)
    for number, section in enumerate(parser.sections):
        reader.add(section, number)
    readings = Readings(
        name,
        hashlib.sha256((description or b"") + data).hexdigest(),
        measurements=measurement_frame(reader.rows),
        bad_rows=sorted(parser.bad_rows + reader.bad_rows, key=lambda row: row.line),
        notices=reader.notices(),
    )
    if reader.thread_rows:
        targets = {column: Header(column) for column in columns.UNITS}
        readings = gather(readings, measurement_frame(reader.thread_rows), targets, ReadOptions())
    # Our export holds its pieces as such, so a name such as "Pitch diameter" must not make them again.
    return extract_pieces(
        readings, replace(options, columns={**dict.fromkeys(reader.exported, IGNORE), **options.columns})
    )


def _check_count(utf8: bytes, name: str) -> None:
    """Counts without parsing, so that the refusal is quick: keyed values, and the entries of rows."""
    rows = max(utf8.count(b"\n") - utf8.count(b"\nK"), utf8.count(b"\r") - utf8.count(b"\rK") - utf8.count(b"\r\n"))
    if rows + sum(map(utf8.count, (b"K0001", b"K0021", b"\x0f"))) > MAX_VALUES:
        raise InputError(
            _("{file} has more than the limit of {count:,} values. Split it.", file=name, count=MAX_VALUES)
        )


def _number(text: str) -> float:
    if _NUMBER.fullmatch(text) and math.isfinite(number := float(text.replace(",", "."))):
        return number
    raise ValueError(_("{cell} is not a number", cell=quoted(text)))


@lru_cache(maxsize=256)
def _time(text: str, date_order: str | None) -> datetime | None:
    """Dots are day first, slashes month first unless the user says otherwise, and dashes year first."""
    if text in ("", "0"):
        return None
    if found := _TIME.fullmatch(text):
        first, mark, second, third, hour, minute, seconds, fraction, half = found.groups()
        if len(first) > 2 or (mark == "-" and len(third) < 3):
            year, month, day = first, second, third
        elif mark == "." or date_order == "dmy" or (mark == "-" and date_order is None and int(first) > 12):
            day, month, year = first, second, third
        elif mark == "/" or date_order == "mdy":
            month, day, year = first, second, third
        else:
            year = ""
        hours = int(hour or 0) % 12 + (12 if half in "pP" else 0) if half else int(hour or 0)
        if len(year) in (1, 2, 4):
            century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
            clock = (hours, int(minute or 0), int(seconds or 0), int((fraction or "").ljust(6, "0")))
            try:
                return datetime(century + int(year), int(month), int(day), *clock)
            except ValueError:
                pass
    raise ValueError(_("{cell} is not a date and time", cell=quoted(text)))


@lru_cache(maxsize=256)
def _own(remark: str | None, *texts: str) -> Row:
    """What our own export wrote in a remark: the given `texts`, and the choices that have no Q-DAS key."""
    if not remark or not remark.startswith(OWN_MARK + "{"):
        return {}
    try:
        given = json.loads(remark.removeprefix(OWN_MARK))
        json.dumps(given, ensure_ascii=False).encode()
        sound = isinstance(json.loads(given.get("extra", "{}")), dict) and all(
            value in _OWN_CHOICES[name] if name in _OWN_CHOICES else isinstance(value, str)
            for name, value in given.items()
            if name in texts or name in _OWN_CHOICES
        )
    except (ValueError, TypeError, RecursionError):
        sound = False
    if not sound:
        raise ValueError(_("the remark written by the export is damaged"))
    return {name: value for name, value in given.items() if name in texts or name in _OWN_CHOICES}


class _Reader:
    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name, self.options = name, options
        self.rows: list[Row] = []
        self.thread_rows: list[Row] = []
        """Values of the parts in which our own export keeps a thread's pieces."""
        self.exported: set[str] = set()
        """The names of the other characteristics that our own export wrote."""
        self.bad_rows: list[BadRow] = []
        self._pieces: dict[tuple[int, int, int], int] = {}
        self._remarks: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, section: k.Section, section_number: int) -> None:
        by_part: dict[int, list[k.Characteristic]] = defaultdict(list)
        for _index, characteristic in sorted(section.characteristics.items()):
            by_part[characteristic.part].append(characteristic)
        part_names = _part_names(section)
        for part, characteristics in by_part.items():
            keys = [section.keys(each) for each in characteristics]
            numbers = [each.get(2001, "") for each in keys]
            titles = [each.get(2002) or each.get(2001) or str(place) for place, each in enumerate(keys, start=1)]
            in_step = _in_step(characteristics)
            for characteristic, name in zip(characteristics, distinct_names(titles, numbers), strict=True):
                common = self._described(section.keys(characteristic), name, part_names.get(part))
                rows = self.thread_rows if "thread" in common else self.rows
                values = self._values(section, characteristic, common)
                for number, value, row in values:
                    place = number if in_step else -value.line if value.in_row else None
                    row["piece"] = place and self._pieces.setdefault((section_number, part, place), len(self._pieces))
                    rows.append(row)

    def _described(self, keys: k.Keys, name: str, part: str | None) -> Row:
        """What all the values of a characteristic share."""
        try:
            row = {"part": part, "characteristic": name, "unit": keys.get(2142) or None}
            row |= _own(keys.get(1900), "thread", "part") | _own(keys.get(2900), "characteristic", "unit")
            if "thread" in row and keys.get(2001) in columns.UNITS:
                return row | {"characteristic": keys[2001]}
            row.pop("thread", None)
            if keys.get(2900, "").startswith(OWN_MARK):
                self.exported.add(row["characteristic"] or name)
            return row | self._limits(keys, name)
        except ValueError as error:
            raise InputError(
                _("{file}: the tolerance of “{name}” cannot be read: {cause}.", file=self.name, name=name, cause=error)
            ) from None

    def _limits(self, keys: k.Keys, name: str) -> Row:
        nominal = _number(keys[2101]) if keys.get(2101) else None
        row: Row = {"nominal": nominal}
        for side, limit_key, allowance_key, type_key in (("lower", 2110, 2112, 2120), ("upper", 2111, 2113, 2121)):
            given = keys.get(limit_key) or keys.get(allowance_key)
            limit = written = _number(given) if given else None
            if written is not None and not keys.get(limit_key):
                limit = None if nominal is None else round(nominal + written, 12)
                self._remark("no_limits", name, nominal is None)
            if keys.get(type_key) == "0" and limit is not None:
                # Programs fill an unused limit with zero; any other number was meant.
                self._remark("limit_type", name, written != 0)
                limit = limit if written else None
            row[side] = limit
            row[f"natural_{side}"] = (keys.get(type_key) == "2" and limit is not None) or None
        if row["lower"] is not None and row["upper"] is not None and row["lower"] >= row["upper"]:
            self._remark("no_limits", name)
            return {"nominal": nominal}
        return row

    def _values(
        self, section: k.Section, characteristic: k.Characteristic, common: Row
    ) -> list[tuple[int, k.Value, Row]]:
        keys, name = section.keys(characteristic), common["characteristic"]
        values = []
        for number, value in sorted(characteristic.values.items()):
            row = common | {"line": value.line, "value": None}
            attribute = value.keys.get(k.ATTRIBUTE, "").lstrip("0")
            try:
                if attribute not in _NOT_MEASURED and (measured := _measured(value.keys)):
                    row |= self._circumstances(section, value.keys) | measured
                    self._remark("attribute", name, bool(attribute))
            except ValueError as error:
                self.bad_rows.append(BadRow(value.line, name, str(error)))
            self._remark("unmeasured", name, attribute in _NOT_MEASURED and "thread" not in common)
            values.append((number, value, row))
            value.keys.clear()  # or a large file would be held twice
        # K8501 marks moving subgroups, which are not a division of the values.
        if re.fullmatch(r"[2-9]|[1-9]\d{1,3}", keys.get(8500, "")) and keys.get(8501, "0") == "0":
            _number_subgroups([row for _number, _value, row in values], int(keys[8500]))
        return values

    def _circumstances(self, section: k.Section, keys: k.Keys) -> Row:
        row: Row = {
            "measured_at": _time(keys.get(k.TIME, ""), self.options.date_order),
            "lot": keys.get(k.BATCH, "").removeprefix("#").strip() or None,
            "serial": keys.get(k.PIECE_ID) or None,
            "subgroup": keys.get(k.SUBGROUP) or None,
        }
        for column, (key, catalogue_keys) in CATALOGUES.items():
            entry = keys.get(key, "")
            if entry not in ("", "0"):
                index = int(entry) if entry.isdecimal() and len(entry) < 10 else 0
                names = (section.catalogues.get((each, index)) for each in catalogue_keys)
                row[column] = next(filter(None, names), entry)
        return row | _own(keys.get(k.TEXT), *columns.TEXT, "extra")

    def _remark(self, remark: str, name: str, applies: bool = True) -> None:
        if applies:
            self._remarks[remark][name] = None

    def notices(self) -> list[Note]:
        texts = {
            "limit_type": N_("A limit is given, yet its type says that there is none. The limit is used: {names}."),
            "attribute": N_(
                "Some values carry a special attribute (K0002) and are read as measurements. Check them: {names}."
            ),
        }
        return remark_notices("qdas", self._remarks, texts)


def _measured(keys: k.Keys) -> Row:
    if not keys.get(k.DEFECTS):
        return {"value": _number(keys[k.VALUE])} if keys.get(k.VALUE) else {}
    size, defects = _number(keys.get(k.SAMPLE_SIZE) or "1000") / 1000, _number(keys[k.DEFECTS])
    if size < 1 or defects < 0 or not size.is_integer() or not defects.is_integer():
        raise ValueError(_("an attribute value needs a sample size times 1000 and a whole number of defects"))
    return {"value": defects, "sample_size": size}


def _part_names(section: k.Section) -> dict[int, str | None]:
    """A part's number, with its name where two different parts share the number."""
    parts = {index: (keys.get(1001, ""), keys.get(1002, "")) for index, keys in section.parts.items()}
    kinds = list(dict.fromkeys(parts.values()))
    names = distinct_names([number or title for number, title in kinds], [title for _number, title in kinds])
    by_kind = dict(zip(kinds, names, strict=True))
    return {index: by_kind[kind] or None for index, kind in parts.items()}


def _in_step(characteristics: list[k.Characteristic]) -> bool:
    """Whether the nth value of each of a part's characteristics comes from the same piece."""
    measured = [each.values for each in characteristics if each.values]
    if any(values.keys() != measured[0].keys() for values in measured):
        return False
    for number in measured[0] if measured else ():
        values = [each[number] for each in measured]
        serials = {value.keys.get(k.PIECE_ID) or None for value in values} - {None}
        if len(serials) > 1 or len({value.line for value in values if value.in_row}) > 1:
            return False
    return True


def _number_subgroups(rows: list[Row], size: int) -> None:
    """Name subgroups of a fixed size after their first time too, so that those of two files stay apart."""
    if any(row.get("subgroup") for row in rows):
        return
    for start in range(0, len(rows), size):
        time, number = rows[start].get("measured_at"), start // size + 1
        for row in rows[start : start + size]:
            row["subgroup"] = f"{time:%Y%m%d-%H%M%S}/{number}" if time else str(number)
