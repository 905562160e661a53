"""The lines of a Q-DAS ASCII file, sorted into parts, characteristics and values. All of it is still text."""

import io
import re
import sys
from dataclasses import dataclass, field

from inspect_app.i18n import _
from inspect_app.readers.model import BadRow

NEXT_CHARACTERISTIC, NEXT_FIELD = "\x0f", "\x14"
KEYED_LINE = re.compile(r"[Kk](\d{4})(?:/(\d{1,9}))?(?:/(\d{1,9}))?(?:/\d{1,9})*(?:[ \t](.*))?", re.ASCII | re.DOTALL)

VALUE, ATTRIBUTE, TIME, BATCH, OPERATOR, TEXT, MACHINE, GAUGE, PIECE_ID = 1, 2, 4, 6, 8, 9, 10, 12, 14
SAMPLE_SIZE, DEFECTS, SUBGROUP = 20, 21, 80
_ADDITIONAL = (ATTRIBUTE, TIME, 5, BATCH, 7, OPERATOR, MACHINE, 11, GAUGE)
_VARIABLE_ROW = (VALUE, *_ADDITIONAL)
_ATTRIBUTE_ROW = (SAMPLE_SIZE, DEFECTS, 0, *_ADDITIONAL)
_STARTING = (VALUE, SAMPLE_SIZE, DEFECTS)
_KEPT = {*_STARTING, ATTRIBUTE, TIME, BATCH, OPERATOR, TEXT, MACHINE, GAUGE, PIECE_ID, SUBGROUP}

Keys = dict[int, str]


@dataclass(slots=True)
class Value:
    line: int
    keys: Keys
    in_row: bool = False


@dataclass
class Characteristic:
    part: int
    keys: Keys = field(default_factory=dict)
    values: dict[int, Value] = field(default_factory=dict)
    """By value number, from 1."""
    latest: int = 0


@dataclass
class Section:
    """One description with its values. A file has several where a program has appended whole reports to it."""

    parts: dict[int, Keys] = field(default_factory=dict)
    characteristics: dict[int, Characteristic] = field(default_factory=dict)
    catalogues: dict[tuple[int, int], str] = field(default_factory=dict)
    for_all: Keys = field(default_factory=dict)

    def keys(self, characteristic: Characteristic) -> Keys:
        return self.for_all | self.parts.get(characteristic.part, {}) | characteristic.keys


class Parser:
    def __init__(self) -> None:
        self.sections = [Section()]
        self.bad_rows: list[BadRow] = []
        self._part = 1
        self._restarting = False
        # The values of the piece being read, which a key with index 0 describes.
        self._current: dict[int, Value] = {}
        self._described = False

    def feed(self, utf8: bytes) -> None:
        for number, line in enumerate(io.TextIOWrapper(io.BytesIO(utf8), "utf-8"), start=1):
            line = line.strip(" \n\t\x00\x1a\ufeff")
            if keyed := KEYED_LINE.fullmatch(line):
                key, index, value_number, content = keyed.groups()
                self._keyed(number, int(key), index, int(value_number or 0), content or "")
            elif line:
                self._row(number, line)

    def _keyed(self, line: int, key: int, index: str | None, value_number: int, content: str) -> None:
        if key == 100:
            self._restarting = bool(self._current)
            return
        if self._restarting and key >= 1000:
            self.sections.append(Section())
            self._part, self._restarting, self._current = 1, False, {}
        entries = content.split(NEXT_CHARACTERISTIC) if index is None else [content]
        for position, entry in enumerate(entries, start=1 if index is None else int(index)):
            if key in _KEPT:
                self._value_key(line, key, position, value_number, sys.intern(entry.strip()))
            elif key >= 1000:
                self._description_key(key, position, entry.strip())

    def _description_key(self, key: int, index: int, text: str) -> None:
        section = self.sections[-1]
        if 4000 <= key < 5000:
            section.catalogues[key, index] = text
        elif index == 0:
            section.for_all[key] = text
        elif key < 2000:
            self._part = index
            section.parts.setdefault(index, {})[key] = text
        elif key < 3000 or 8000 <= key < 9000:
            characteristic = section.characteristics.setdefault(index, Characteristic(self._part))
            if text:
                characteristic.keys[key] = text

    def _value_key(self, line: int, key: int, index: int, value_number: int, text: str) -> None:
        characteristics = self.sections[-1].characteristics
        characteristic = characteristics.get(index)
        if index == 0 and key not in _STARTING:
            self._describe_all(line, key, value_number, text)
        elif characteristic is None:
            self._refuse(line, key, text, _("characteristic {index} is not described in the file", index=index))
        elif value_number:
            if value_number not in characteristic.values:
                self._start(index, Value(line, {}), value_number)
            characteristic.values[value_number].keys[key] = text
        else:
            latest = characteristic.values.get(characteristic.latest)
            if key in _STARTING and (latest is None or key in latest.keys):
                self._start(index, Value(line, {key: text}))
            elif latest is None:
                self._refuse(line, key, text, _("it comes before any value that it could describe"))
            else:
                latest.keys[key] = text

    def _describe_all(self, line: int, key: int, value_number: int, text: str) -> None:
        values = list(self._current.values())
        if value_number:
            characteristics = self.sections[-1].characteristics.values()
            values = [each.values[value_number] for each in characteristics if value_number in each.values]
        if not values:
            self._refuse(line, key, text, _("it comes before any value that it could describe"))
        for value in values:
            if not value.keys.get(key):
                value.keys[key] = text
        self._described = True

    def _row(self, line: int, text: str) -> None:
        section = self.sections[-1]
        entries = dict(enumerate(text.rstrip(NEXT_CHARACTERISTIC).split(NEXT_CHARACTERISTIC), start=1))
        self._current = {}
        if not entries.keys() <= section.characteristics.keys():
            self.bad_rows.append(BadRow(line, "", _("the row has more values than the file has characteristics")))
            return
        for index, entry in entries.items():
            kind = section.characteristics[index].keys.get(2004, section.for_all.get(2004))
            layout = _ATTRIBUTE_ROW if kind in ("1", "5", "6") else _VARIABLE_ROW
            fields = zip(layout, map(str.strip, entry.split(NEXT_FIELD)), strict=False)
            keys = {key: sys.intern(text) for key, text in fields if key in _KEPT}
            self._start(index, Value(line, keys, in_row=True))

    def _start(self, index: int, value: Value, number: int = 0) -> None:
        characteristic = self.sections[-1].characteristics[index]
        number = number or characteristic.latest + 1
        characteristic.values[number] = value
        characteristic.latest = max(number, characteristic.latest)
        if index in self._current or self._described:
            self._current, self._described = {}, False
        self._current[index] = value
        self._restarting = False

    def _refuse(self, line: int, key: int, text: str, cause: str) -> None:
        if text:
            self.bad_rows.append(BadRow(line, f"K{key:04}", cause))
