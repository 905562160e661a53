"""One cell as people type it: a number with either decimal mark and perhaps a unit, an angle, a yes or a no."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from inspect_app.errors import InputError
from inspect_app.i18n import _

MILLIMETRES = {"mm": 1.0, "µm": 0.001, "nm": 1e-6, "cm": 10.0, "m": 1000.0, "inch": 25.4, "thou": 0.0254}
MINUTES = {"°": 60.0, "′": 1.0, "″": 1 / 60, "rad": 10800 / math.pi}

# Keys are as `fold` leaves them: the micro sign has become a Greek mu.
UNIT_NAMES = {
    name: unit
    for unit, names in {
        "mm": "mm мм millimetre millimetres millimeter millimeters",
        "µm": "μm um μ μм мкм мк mkm micron microns micrometre micrometres micrometer micrometers микрон микроны",
        "nm": "nm нм",
        "cm": "cm см",
        "m": "m м",
        "inch": 'in inch inches " дюйм дюйма дюймы дюймов дюймах',
        "thou": "thou mil mils",
        "°": "° deg grad degree degrees град гр градус градуса градусы градусов градусах",
        "′": "' min mins minute minutes arcmin мин минут минуты минутах",
        "″": "arcsec",
        "rad": "rad рад",
    }.items()
    for name in names.split()
}
NOT_MEASURED = frozenset({"-", "--", "---", "n/a", "n.a.", "na", "nan", "null", "none", "н/д", "н.д.", "нет данных"})

_SIGNS = str.maketrans(
    dict.fromkeys("−–—‒‐‑", "-")
    | dict.fromkeys("′’‘´`ʹʼ", "'")
    | dict.fromkeys("″”“", '"')
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\u2060\ufeff\u00ad", "")
    # NFKC would make digits of these, and 10² would be read as 102.
    | dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", "^")
)
_QUANTITY = re.compile(r"[ø⌀]? ?([+-]?) ?([0-9][0-9., ]*?|[.,][0-9]+)(?:[eе]([+-]?[0-9]{1,4}))? ?([^0-9 .,][^0-9]*)?")
_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?) ?(?:{_PART} ?(?:°|deg|d|град\.?|гр\.?) ?)?"
    rf"(?:{_PART} ?(?:'|min|мин\.?|m|$) ?)?(?:{_PART} ?(?:\"|s|сек\.?))?"
)
_GROUPED = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[ {other}][0-9]{{3}})+(?:[{mark}][0-9]*)?") for mark, other in (".,", ",.")
}
_UNGROUPED = {mark: re.compile(rf"[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+") for mark in ".,"}
_LONGEST = 80


class Quantity(NamedTuple):
    """A cell's value if the decimal mark is a point and if it is a comma: NaN where it cannot be."""

    with_point: float
    with_comma: float
    unit: str | None = None


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower case, single blanks, and one form of each dash, prime and degree sign."""
    text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).casefold().replace("ё", "е").replace("''", '"')
    return " ".join(text.split())


@lru_cache(maxsize=4096)
def quantity(text: str) -> Quantity | None:
    """Read ``10,93``, ``−17 мкм``, ``1 234.5``, ``1.2E-3`` or ``30°15′``; None if it is no number."""
    if len(text) > _LONGEST:
        return None
    text = fold(text)
    if text.startswith(("'-", "'+")):  # a spreadsheet's guard against formulas
        text = text[1:]
    match = _QUANTITY.fullmatch(text)
    if not match:
        return _sexagesimal(text)
    sign, digits, exponent, suffix = match.groups()
    unit = UNIT_NAMES.get(suffix.rstrip(".")) if suffix else None
    point, comma = (_value(sign, digits, exponent, mark) for mark in ".,")
    if (suffix and not unit) or (math.isnan(point) and math.isnan(comma)):
        return None
    return Quantity(point, comma, unit)


def _value(sign: str, digits: str, exponent: str | None, mark: str) -> float:
    if not (_UNGROUPED[mark].fullmatch(digits) or (_GROUPED[mark].fullmatch(digits) and not exponent)):
        return math.nan
    plain = "".join(digit for digit in digits if digit.isdigit() or digit == mark).replace(",", ".")
    value = float(f"{sign}{plain}e{exponent or 0}")
    return value if abs(value) < 1e100 else math.nan


def _sexagesimal(text: str) -> Quantity | None:
    match = _SEXAGESIMAL.fullmatch(text)
    if not match or not re.search("[°'dг]", text):
        return None
    sign, *parts = match.groups()
    given = [part for part in parts if part]
    degrees, minutes, seconds = (float(part.replace(",", ".")) if part else 0.0 for part in parts)
    if not given or not all(part.isdigit() for part in given[:-1]) or seconds >= 60 or (parts[0] and minutes >= 60):
        return None
    total = (60 * degrees + minutes + seconds / 60) * (-1 if sign == "-" else 1)
    value = round(total / 60 if parts[0] else total, 12)
    return Quantity(value, value, "°" if parts[0] else "′")


def factor(unit: str, target: str) -> float | None:
    """What turns a value in `unit` into one in `target`; None if one is a length and the other an angle."""
    for scale in (MILLIMETRES, MINUTES):
        if unit in scale and target in scale:
            return scale[unit] / scale[target]
    return None


def number(text: str, unit: str | None = None) -> float:
    """One typed value, whose point or comma is its decimal mark.

    It may name a unit of its own only if `unit` says what to turn it into.
    """
    found = quantity(text)
    scale = None if found is None else 1.0 if found.unit is None else factor(found.unit, unit or "")
    if found is None or scale is None:
        raise InputError(not_a_number(text))
    comma = math.isnan(found.with_point) or ("," in text and not math.isnan(found.with_comma))
    value = found.with_comma if comma else found.with_point
    return value if scale == 1 else round(value * scale, 10)


def quoted(text: str) -> str:
    """A cell for a message: on one line, short, and with nothing in it that a terminal would act on."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:41])
    return f"«{shown[:40]}…»" if len(shown) > 40 else f"«{shown}»"


def not_a_number(text: str) -> str:
    if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}[.-][^\W\d]{3}$|[^\W\d]{3}[.-][0-9]{2}$", text):
        return _("{cell} is a date, not a number. Has a spreadsheet turned the reading into one?", cell=quoted(text))
    return _("{cell} is not a number", cell=quoted(text))


def _words(**meanings: str) -> dict[str, str]:
    return {word.strip(): meaning for meaning, words in meanings.items() for word in words.split(",")}


SIDES = _words(
    external="external, ext, external thread, male, outer, stud, bolt, screw, наружная, наружный, наружн, нар, "
    "наружная резьба, внешняя, шпилька, болт, винт",
    internal="internal, int, internal thread, female, inner, hole, nut, внутренняя, внутренний, внутр, вн, "
    "внутренняя резьба, гнездо, отверстие, гайка",
)
YES_OR_NO = _words(
    yes="yes, y, true, 1, +, coated, да, д, истина, есть, с покрытием",
    no="no, n, false, 0, -, none, uncoated, нет, н, ложь, без покрытия",
)
DECISION_RULES = _words(
    simple="simple, simple acceptance, простое, простая, простая приемка",
    guarded="guarded, guarded acceptance, с защитной полосой, защищенная приемка, приемка с защитной полосой",
)
VERDICTS = _words(
    accept="accept, accepted, ok, pass, passed, good, in, годен, годная, годно, норма, соответствует",
    reject="reject, rejected, nok, not ok, ng, fail, failed, out, брак, не годен, негоден, не соответствует",
)
