"""QIF 2 and 3 results. A measured value points to an item, that to a nominal, and that to a definition."""

import hashlib
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.notes import Note
from inspect_app.readers.cells import quoted
from inspect_app.readers.characteristics import (
    distinct_names,
    extract_pieces,
    measurement_frame,
    remark_notices,
    unit_factor,
)
from inspect_app.readers.limits import check_file_size
from inspect_app.readers.model import BadRow, Readings, ReadOptions
from inspect_app.readers.text import decode

MAX_DEPTH = 200
MAX_ELEMENTS = 5_000_000

_VERDICTS = {"PASS": "accept", "FAIL": "reject", "REWORK": "reject"}
_ANGULAR = ("Angle", "AngleBetween", "AngleFrom", "AngularCoordinate", "UserDefinedAngular")
_MEASURED = re.compile(r"\w+Characteristic(?:Measurement|Actual)")
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)

Row = dict[str, Any]


def looks_like(data: bytes) -> bool:
    return re.search(rb"<(?:\w+:)?QIFDocument[\s>/]", data[:8192].replace(b"\0", b"")) is not None


def read(data: bytes, name: str, options: ReadOptions) -> Readings:
    check_file_size(len(data), name)
    document = _Document(_parse(_as_utf8(data, name, options), name), name)
    rows = document.rows()
    if not rows:
        raise InputError(_("{file} holds no measured characteristics.", file=name))
    readings = Readings(
        name,
        hashlib.sha256(data).hexdigest(),
        measurements=measurement_frame(rows),
        bad_rows=document.bad_rows,
        notices=document.notices,
    )
    return extract_pieces(readings, options)


def _as_utf8(data: bytes, name: str, options: ReadOptions) -> bytes:
    """A declared code page is believed. A declared UTF-8 often is not true once an editor has saved the file."""
    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w.-]+)", data[:200])
    return decode(data, options.encoding or (declared[1].decode() if declared else None), name).encode()


class _Builder(TreeBuilder):
    """Builds the tree without namespaces, which differ between versions, and with each element's line."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.parser = DefusedXMLParser(target=self, encoding="utf-8", forbid_dtd=True)
        self._name = name
        self._depth = self._count = 0

    def start(self, tag: Any, attrs: dict[Any, Any]) -> Element:
        self._depth += 1
        self._count += 1
        if self._depth > MAX_DEPTH or self._count > MAX_ELEMENTS:
            raise InputError(
                _(
                    "{file} has more than {count} XML elements, or more than {depth} levels of them. "
                    "Export the results without the model and the measured points.",
                    file=self._name,
                    count=MAX_ELEMENTS,
                    depth=MAX_DEPTH,
                )
            )
        return super().start(tag.rpartition("}")[2], attrs | {"line": self.parser.parser.CurrentLineNumber})

    def end(self, tag: str) -> Element:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


def _parse(data: bytes, name: str) -> Element:
    parser = _Builder(name).parser
    try:
        parser.feed(data)
        root = parser.close()
    except DefusedXmlException:
        raise InputError(
            _("{file} has a DOCTYPE or declares entities, which QIF does not use. Export it again.", file=name)
        ) from None
    except ParseError as error:
        raise InputError(
            _("{file} is damaged or incomplete XML ({cause}). Export it again.", file=name, cause=str(error))
        ) from None
    if root.tag != "QIFDocument":
        raise InputError(_("{file} is XML, but not a QIF document.", file=name))
    return root


def _text(element: Element | None, *paths: str) -> str | None:
    """The first text found at one of `paths`."""
    texts = (element.findtext(path, "").strip() for path in paths) if element is not None else ()
    return next(filter(None, texts), None)


def _by_id(root: Element, *paths: str) -> dict[str | None, Element]:
    return {each.get("id", "").strip(): each for path in paths for each in root.iterfind(path)}


def _line(element: Element) -> int:
    return int(element.attrib["line"])


def _quantity(element: Element | None, unit: str | None) -> float | None:
    """The element's number in `unit`. Raises ValueError, with the cause, if it has none."""
    if element is None:
        return None
    text = (element.text or "").strip()
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError(_("{cell} is not a number", cell=quoted(text)))
    own = element.get("linearUnit") or element.get("angularUnit")
    if not own or own == unit:
        return float(text)
    factor = unit_factor(own, unit or "")
    if factor is None:
        raise ValueError(_("its unit, {unit}, cannot be converted to that of the file", unit=own))
    return float(text) * factor


@dataclass(frozen=True)
class _Zone:
    nominal: float | None = None
    lower: float | None = None
    upper: float | None = None
    natural_lower: bool = False

    def holds(self, value: float) -> bool:
        return (self.lower is None or value >= self.lower) and (self.upper is None or value <= self.upper)

    def agrees(self, rows: list[Row]) -> bool:
        """Whether the file states for every value the verdict that this zone gives."""
        return all(row["stated_verdict"] == ("accept" if self.holds(row["value"]) else "reject") for row in rows)


def _sum(base: float | None, offset: float | None) -> float | None:
    # Rounded, so that a value equal to 0.1 + 0.7 is not outside it.
    return None if base is None or offset is None else round(base + offset, 12)


class _Document:
    def __init__(self, root: Element, name: str) -> None:
        self.root, self.name = root, name
        self.bad_rows: list[BadRow] = []
        self.notices: list[Note] = []
        # Some programs number each kind of element from 1, so there is no one table of ids.
        self.items = _by_id(root, "Characteristics/CharacteristicItems/*")
        self.nominals = _by_id(root, "Characteristics/CharacteristicNominals/*")
        self.definitions = _by_id(root, "Characteristics/CharacteristicDefinitions/*")
        self.default_tolerances = _by_id(root, "Characteristics/DefaultToleranceDefinitions/*")
        self.devices = _by_id(root, "MeasurementResources/MeasurementDevices/*")
        self.components = _by_id(root, ".//ActualComponent")
        self._remarks: dict[str, list[str]] = defaultdict(list)

    def rows(self) -> list[Row]:
        measured: dict[str | None, list[tuple[Element, Row]]] = defaultdict(list)
        for element, piece in self._measured():
            item_id = _text(element, "CharacteristicItemId")
            if item_id in self.items:
                measured[item_id].append((element, piece))
            else:
                self.bad_rows.append(BadRow(_line(element), "", _("the value's characteristic is not in the file")))
        names, parts = self._names(), self._parts()
        rows = []
        for item_id, values in measured.items():
            item = self.items[item_id]
            part = parts.get(_text(item, "CharacteristicNominalId"), parts.get(None))
            rows += [row | {"part": part} for row in self._item_rows(item, names[item_id], values)]
        self._note_remarks()
        return rows

    def _measured(self) -> Iterator[tuple[Element, Row]]:
        """Every measured value, with what is known of its piece."""
        subgroups = self._subgroups()
        common = self.root.find("*/InspectionTraceability")
        for number, results in enumerate(self.root.iter("MeasurementResults")):
            component = self.components.get(_text(results, "ActualComponentIds/Id"))
            own = results.find("InspectionTraceability")
            times = ("InspectionStart", "InspectionEnd", "ReportPreparationDate")
            time = _text(own, *times) or _text(common, *times)
            piece = {
                "piece": number,
                "serial": _text(component, "SerialNumber"),
                "lot": _text(component, ".//LotNumber"),
                "operator": _text(own, "InspectionOperator/Name") or _text(common, "InspectionOperator/Name"),
            }
            for element in results.iterfind("MeasuredCharacteristics/*/*"):
                if _MEASURED.fullmatch(element.tag):
                    stamp, subgroup = _text(element, "TimeStamp") or time, subgroups.get(element.get("id"))
                    yield element, piece | {"measured_at": stamp, "subgroup": subgroup}

    def _subgroups(self) -> dict[str | None, str | None]:
        members = [
            (each.get("id"), [_text(member, ".") for member in each.iter("Id")])
            for each in self.root.iterfind("Statistics//Subgroup")
        ]
        return {member: subgroup for subgroup, ids in members if len(ids) > 1 for member in ids if member}

    def _names(self) -> dict[str | None, str]:
        items = self.items.values()
        balloons = [_text(item, "*/Designator") or "" for item in items]
        names = [
            _text(item, "Name") or balloon or _text(item, "Description") or f"{_kind(item)} {item.get('id')}"
            for item, balloon in zip(items, balloons, strict=True)
        ]
        return dict(zip(self.items, distinct_names(names, balloons), strict=True))

    def _parts(self) -> dict[str | None, str | None]:
        """The part's name by the id of a nominal, and under None the name of the file's only part."""
        parts = self.root.findall("Product/PartSet/Part")
        names = [_text(part, "ModelNumber", "Name", "Header/Name") or part.get("label") or None for part in parts]
        if len(parts) == 1:
            return {None: names[0]}
        return {
            _text(nominal, "."): name
            for part, name in zip(parts, names, strict=True)
            for nominal in part.iterfind("CharacteristicNominalIds/Id")
        }

    def _unit(self, kind: str, values: list[tuple[Element, Row]]) -> str | None:
        first = values[0][0].find("Value")
        attributes = {} if first is None else first.attrib
        if kind.startswith("UserDefined") and kind not in ("UserDefinedLinear", "UserDefinedAngular"):
            dimension = kind.removeprefix("UserDefined")
            return attributes.get("unitName") or _text(self.root, f"FileUnits/PrimaryUnits/{dimension}Unit/UnitName")
        dimension = "Angular" if kind in _ANGULAR else "Linear"
        paths = (f"FileUnits/PrimaryUnits/{prefix}{dimension}Unit/UnitName" for prefix in ("PMI", ""))
        return _text(self.root, *paths) or attributes.get(f"{dimension.lower()}Unit")

    def _item_rows(self, item: Element, name: str, values: list[tuple[Element, Row]]) -> list[Row]:
        unit = self._unit(_kind(item), values)
        common = {
            "characteristic": name,
            "instrument": _text(self.devices.get(_text(item, "MeasurementDeviceIds/Id")), "Name"),
        }
        counted = _kind(item) == "UserDefinedAttribute" or all(_number_of(each) is None for each, _piece in values)
        rows = [self._row(element, piece | common, unit, counted) for element, piece in values]
        known = [row for row in rows if row["value"] is not None]
        if len(known) < len(rows):
            self._remarks["unmeasured"].append(name)
        if counted:
            return [row | {"sample_size": 1} for row in rows]
        try:
            zone = self._zone(item, name, unit, known)
        except ValueError as error:
            raise InputError(
                _("{file}: the tolerance of “{name}” cannot be read: {cause}.", file=self.name, name=name, cause=error)
            ) from None
        if any(row["stated_verdict"] and not zone.agrees([row]) for row in known):
            self._remarks["stated"].append(name)
        if max(Counter(row["piece"] for row in rows).values()) > 1:
            self._remarks["several"].append(name)
        return [row | vars(zone) | {"unit": unit} for row in rows]

    def _row(self, element: Element, known: Row, unit: str | None, counted: bool) -> Row:
        status = _text(element, "Status/CharacteristicStatusEnum")
        row: Row = known | {"line": _line(element), "stated_verdict": _VERDICTS.get(status or ""), "value": None}
        try:
            row["measured_at"] = _local_time(known["measured_at"])
            if counted:
                row["value"] = {"accept": 0.0, "reject": 1.0}.get(row["stated_verdict"])
            elif status != "SYSERROR":
                row["value"] = _quantity(_number_of(element), unit)
        except ValueError as error:
            row["measured_at"] = None
            self.bad_rows.append(BadRow(row["line"], row["characteristic"], str(error)))
        return row

    def _zone(self, item: Element, name: str, unit: str | None, rows: list[Row]) -> _Zone:
        nominal = self.nominals.get(_text(item, "CharacteristicNominalId"))
        definition = self.definitions.get(_text(nominal, "CharacteristicDefinitionId"))
        if nominal is None or definition is None:
            self._remarks["no_limits"].append(name)
            return _Zone()
        width = _quantity(definition.find("ToleranceValue"), unit)
        if width is not None:
            signed = _kind(item) == "PointProfile" or ("Profile" in item.tag and any(row["value"] < 0 for row in rows))
            return _profile_zone(definition, width, unit) if signed else _Zone(None, 0.0, width, natural_lower=True)

        target = _quantity(nominal.find("TargetValue"), unit)
        # User-defined units keep their limits in the nominal.
        tolerance = next(each for each in (definition.find("Tolerance"), nominal) if each is not None)
        numbers = self.default_tolerances.get(_text(tolerance, "DefinitionId"), tolerance)
        low, high = _quantity(numbers.find("MinValue"), unit), _quantity(numbers.find("MaxValue"), unit)
        zone, other = _Zone(target, _sum(target, low), _sum(target, high)), _Zone(target, low, high)
        if _text(tolerance, "DefinedAsLimit") in ("true", "1"):
            zone, other = other, zone
        if target is not None and rows and _is_mislabelled(zone, other, target, rows):
            self._remarks["mislabelled"].append(name)
            zone = other
        inverted = zone.lower is not None and zone.upper is not None and zone.lower >= zone.upper
        if inverted or (zone.lower is None and zone.upper is None and (low, high) != (None, None)):
            self._remarks["no_limits"].append(name)
            return replace(zone, lower=None, upper=None)
        return zone

    def _note_remarks(self) -> None:
        texts = {
            "mislabelled": N_(
                "DefinedAsLimit contradicts the file's own numbers and verdicts, and is read the other way: {names}."
            ),
            "stated": N_(
                "The file's own verdict is kept where its limits give another (a bonus tolerance, say): {names}."
            ),
            "several": N_("One piece has several values, and all are kept: {names}."),
        }
        self.notices += remark_notices("qif", self._remarks, texts)


def _kind(item: Element) -> str:
    return re.sub(r"\W", "", item.tag.removesuffix("CharacteristicItem"))


def _number_of(measured: Element) -> Element | None:
    return next((each for each in map(measured.find, ("Value", "PitchDiameter")) if each is not None), None)


def _profile_zone(definition: Element, width: float, unit: str | None) -> _Zone:
    """A zone about the nominal surface. ASME Y14.5 gives an unequal one by its upper limit, ISO 1101 by its centre."""
    upper = _quantity(definition.find("OuterDisposition"), unit)
    if upper is None:
        upper = _sum(_quantity(definition.find("UnequallyDisposedZone"), unit) or 0.0, width / 2)
    return _Zone(0.0, _sum(upper, -width), upper)


def _is_mislabelled(declared: _Zone, other: _Zone, target: float, rows: list[Row]) -> bool:
    """Whether limits are marked as offsets, or offsets as limits. Only the file's own verdicts can show it."""
    if declared.holds(target) or not other.holds(target) or not other.agrees(rows):
        return False
    near_target = all(
        abs(limit - target) < abs(target) / 2 for limit in (other.lower, other.upper) if limit is not None
    )
    return near_target or not declared.agrees(rows)


def _local_time(text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text)
        return time.astimezone().replace(tzinfo=None) if time.tzinfo else time
    except (ValueError, OverflowError, OSError):
        raise ValueError(_("{cell} is not a date and time", cell=quoted(text))) from None
