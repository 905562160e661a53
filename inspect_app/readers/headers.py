"""What a header names, in English or Russian: the column, its unit, and whether it holds deviations."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from inspect_app import columns
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.readers.cells import UNIT_NAMES, factor, fold

IGNORE = "ignore"
"""As the target of a mapping: keep the column as text, whatever its header says."""

DIAMETERS = ("pitch_diameter", "pitch_diameter_start", "pitch_diameter_end", "major_diameter", "minor_diameter")
READING_UNITS = columns.UNITS | dict.fromkeys(columns.ANGLES, "°")

# As our exports have them. They stand here so that files already written still read if a translation changes.
_RUSSIAN_TITLES = {
    "thread": "Резьба",
    "side": "Вид резьбы",
    "serial": "Зав. №",
    "lot": "Партия",
    "subgroup": "Подгруппа",
    "operator": "Контролёр",
    "instrument": "Прибор",
    "machine": "Станок",
    "measured_at": "Дата и время",
    "pitch_diameter": "Средний диаметр",
    "pitch_error": "Отклонение шага",
    "flank_left_error": "Отклонение угла левой стороны",
    "flank_right_error": "Отклонение угла правой стороны",
    "flank_left_angle": "Угол левой стороны",
    "flank_right_angle": "Угол правой стороны",
    "major_diameter": "Наружный диаметр",
    "minor_diameter": "Внутренний диаметр",
    "pitch_diameter_start": "Средний диаметр в начале",
    "pitch_diameter_end": "Средний диаметр в конце",
    "over_wires": "Размер по проволочкам",
    "wire_diameter": "Диаметр проволочки",
    "uncertainty": "Неопределённость",
    "coated": "Покрытие",
    "decision_rule": "Правило принятия решения",
    "id": "Запись",
    "line": "Строка",
    "virtual_pitch_diameter": "Приведённый средний диаметр",
    "verdict": "Заключение",
    "group": "Группа",
    "reasons": "Причины",
    "warnings": "Предупреждения",
}
_PIECE_NAMES = {
    "thread": "thread designation, thread size, thread spec, обозначение резьбы",
    "side": "thread side, сторона, сторона резьбы",
    "serial": "serial no, serial nr, serial num, s/n, sn, piece id, piece no, piece number, partnb, заводской номер, "
    "заводской №, зав номер, серийный номер, серийный №, сер №, серийник, № шпильки, номер шпильки",
    "lot": "batch, lot no, lot number, lot id, batch no, batch number, batch id, номер партии, № партии, партия №",
    "subgroup": "subgroup no, subgroup number, выборка, номер выборки, № выборки, номер подгруппы, № подгруппы",
    "operator": "inspector, measured by, inspected by, оператор, контролер отк, исполнитель, измерил",
    "instrument": "gauge, gage, gauge id, gage id, средство измерения, средство измерений, си, измерительный прибор",
    "machine": "machine no, machine id, оборудование, номер станка, № станка, станок №",
    "measured_at": "datetime, date time, timestamp, time stamp, дата время, дата и время измерения, "
    "дата и время контроля",
    "date": "measurement date, inspection date, measured on, дата, дата измерения, дата контроля, дата замера",
    "time": "measurement time, inspection time, время, время измерения, время контроля, время замера",
    "pitch_diameter": "d2, д2, pd, pitch dia, pitch diam, effective diameter, simple pitch diameter, ср диаметр, "
    "средн диаметр, сред диаметр, диаметр средний, dср, d2ср, собственно средний диаметр, "
    "pitch diameter middle, d2 middle, d2 mid, средний диаметр в середине, d2 в середине, диаметр d2",
    "pitch_error": "pitch deviation, pitch dev, pitch err, δp, δpn, δpz, dp, "
    "delta p, погрешность шага, ошибка шага, откл шага, "
    "отклонения шага, накопленная погрешность шага, накопленное отклонение шага",
    "major_diameter": "d, major, major dia, major diam, outside diameter, outer diameter, нар диаметр, "
    "диаметр наружный",
    "minor_diameter": "d1, minor, minor dia, minor diam, внутр диаметр, вн диаметр, диаметр внутренний, диаметр d1",
    "pitch_diameter_start": "d2 start, d2 в начале, d2 начало, средний диаметр начало",
    "pitch_diameter_end": "d2 end, d2 в конце, d2 конец, средний диаметр конец",
    "over_wires": "measurement over wires, size over wires, mow, over balls, between balls, по проволочкам, "
    "размер по роликам, размер по шарикам, размер м",
    "wire_diameter": "wire, wire dia, wire size, ball diameter, диаметр проволочек, проволочка, диаметр шарика, "
    "dп, dпр",
    "coated": "coating, plated, с покрытием",
    "uncertainty": "expanded uncertainty, measurement uncertainty, расширенная неопределенность, "
    "неопределенность измерения, неопределенность измерений",
    "decision_rule": "правило решения",
}

# A long table has a row for each characteristic; a gauge study has a part, an appraiser, a trial and a value.
_OTHER_NAMES = {
    "characteristic": "characteristic name, name, dimension, dim, parameter, характеристика, параметр, наименование, "
    "наименование параметра, контролируемый параметр, наименование контролируемого параметра, "
    "контролируемый размер, наименование размера, наименование показателя, показатель, название, имя",
    "feature": "feature name, element, элемент",
    "axis": "ax, ось",
    "value": "actual, act, actual value, measured, meas, measured value, measurement, reading, значение, факт, "
    "фактическое, фактическое значение, фактический размер, измеренное, измеренное значение, измерено, измерение, "
    "действительное значение, действительный размер, показание, результат измерения, замер",
    "nominal": "nom, nominal value, target, номинал, номинальное, номинальное значение, номинальный размер",
    "deviation": "dev, отклонение, откл",
    "upper_tolerance": "upper tol, uppertol, utol, up tol, +tol, tol+, +tolerance, tolerance+, upper deviation, es, "
    "верхнее отклонение, верх откл, верхний допуск, +допуск, допуск+, во",
    "lower_tolerance": "lower tol, lowertol, ltol, low tol, lo tol, lower deviation, ei, нижнее отклонение, "
    "ниж откл, нижн откл, нижний допуск, но",
    "minus_tolerance": "-tol, tol-, -tolerance, tolerance-, -допуск, допуск-",
    "symmetric_tolerance": "±tol, tol±, ±tolerance, tolerance±, ±допуск, допуск±",
    "tolerance": "tol, допуск",
    "upper": "upper limit, usl, max, maximum, верхний предел, верхняя граница, макс, наибольший",
    "lower": "lower limit, lsl, min, minimum, нижний предел, нижняя граница, мин, наименьший",
    "unit": "units, uom, единица, единицы, ед изм, единица измерения",
    "part": "part name, part no, part number, part id, planid, деталь, изделие, номер детали, № детали, образец",
    "appraiser": "оценщик",
    "trial": "repeat, replicate, run, попытка, повтор, повторение, серия, опыт, номер попытки, № попытки, "
    "номер измерения, № измерения, номер замера, № замера",
    "verdict": "status, статус",
}
# These name the column only where no other header does.
_WEAK_NAMES = {
    "thread": "designation, обозначение",
    "serial": "№, nr, number, номер, piece",
    "subgroup": "sample, sample no",
    "value": "result, результат, размер",
}

OTHER_TITLES = {
    "date": N_("Date"),
    "time": N_("Time"),
    "characteristic": N_("Characteristic"),
    "feature": N_("Feature"),
    "axis": N_("Axis"),
    "value": N_("Value"),
    "nominal": N_("Nominal"),
    "deviation": N_("Deviation from nominal"),
    "upper_tolerance": N_("Upper tolerance"),
    "lower_tolerance": N_("Lower tolerance"),
    "minus_tolerance": N_("Minus tolerance, without its sign"),
    "symmetric_tolerance": N_("Tolerance ±"),
    "tolerance": N_("Tolerance of form or position"),
    "upper": N_("Upper limit"),
    "lower": N_("Lower limit"),
    "unit": N_("Unit"),
    "part": N_("Part"),
}
TARGETS = (*columns.INPUTS, *OTHER_TITLES, "appraiser", "trial", "verdict", IGNORE)

_CYRILLIC, _LATIN = "авсенкмортху", "abcehkmoptxy"
_LOOK_ALIKES = str.maketrans(_CYRILLIC + "д", _LATIN + "d")
_TOKEN = re.compile(r"[^\W_δ∆]+|[δ∆°'\"%]")
_FILLERS = (
    "measured meas actual act thread value of the резьбы шпильки гнезда измеренный измеренное фактический "
    "фактическое фактически действительный действительное значение факт изм"
)
_DEVIATION_WORDS = "deviation dev error err delta δ ∆ отклонение отклонения откл погрешность ошибка"
_SYMBOLS = "d2 d1 d δ p m u д2 д1 д р м"
# These make a column the drawing's figure and not a reading.
_DRAWING_WORDS = (
    r"nom|nominal|tol|tolerances?|limits?|[ul]sl|min|max|minimum|maximum|target|spec\w*|drawing|required|"
    r"ном|номин\w*|допус\w*|предел\w*|мин|макс|чертеж\w*|требован\w*|норма|нд|кд"
)
_READING_WORDS = r"pitch|lead|flanks?|major|minor|taper|[dд][1-4]|δ|α|шага?|угол|угла|конусность"
# One form of the words that are abbreviated or inflected.
_FORMS = {
    form: word
    for word, forms in {
        "диаметр": "диаметра диам diameter dia diam ø",
        "средний": "среднего средн сред ср",
        "наружный": "наружного наружн наруж нар",
        "внутренний": "внутреннего внутрен внутр вн",
        "left": "l левый левая левой левого левое лев слева л",
        "right": "r правый правая правой правого правое прав пр справа п",
    }.items()
    for form in forms.split()
}
_ACCUMULATED = " cumulative accumulated cum total накопленная накопленное накопл на длине свинчивания"
_ANGLE_WORDS = "angle flank угол угла стороны стор α"
_FLANK_WORDS = f"{_ANGLE_WORDS} half side profile 2 половина половины профиля наклона боковой сторона"


@dataclass(frozen=True)
class Header:
    role: str | None = None
    """The input column, or the part that it plays in a long table or a gauge study."""
    unit: str | None = None
    deviation: bool = False
    weak: bool = False
    synonym: bool = False
    mapped: bool = False
    """The user has said what it is."""


def _tokens(text: str) -> list[str]:
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:200])).replace("#", " no ").strip("'")
    text = re.sub(r"±|\+/?-", " plusminus ", text).replace("+", " plus ")
    text = re.sub("[ø⌀∅]", " ø ", text.replace("∆", "δ"))
    return list(map(_in_one_script, _TOKEN.findall(re.sub(r"^-|-$|\(-\)|-(?= ?[,(\[])", " minus ", text))))


def _in_one_script(word: str) -> str:
    """Mend a word in which some letters were typed on the other keyboard layout."""
    if not (re.search("[a-z]", word) and re.search("[а-я]", word)):
        return word
    russian = word.translate(str.maketrans(_LATIN, _CYRILLIC))
    return word.translate(str.maketrans(_CYRILLIC, _LATIN)) if re.search("[a-z]", russian) else russian


def _key(tokens: list[str]) -> str:
    return "".join(tokens).translate(_LOOK_ALIKES)


def same_name(text: str) -> str:
    """A form in which two spellings of one header are equal."""
    return fold(text).replace("_", " ").translate(_LOOK_ALIKES)


def _split_unit(text: str) -> tuple[list[str], str | None]:
    tokens = _tokens(text) + (["'"] if fold(text).endswith("'") and not fold(text).startswith("'") else [])
    if len(tokens) > 2 and tokens[-2] in UNIT_NAMES and tokens[-1] in _FILLERS.split() and len(tokens[-2]) > 1:
        tokens[-2:] = tokens[-1], tokens[-2]  # "d2, mm, actual"
    if len(tokens) < 2 or tokens[-1] not in UNIT_NAMES:
        return tokens, None
    unit = UNIT_NAMES[tokens.pop()]
    if len(tokens) > 1 and tokens[-1] in ("in", "в", "arc", "угл"):
        tokens.pop()
    return tokens, unit


@cache
def _known() -> dict[str, Header]:
    known: dict[str, Header] = {}
    for role, names in _WEAK_NAMES.items():
        known |= {_key(_tokens(name)): Header(role, weak=True) for name in names.split(",")}
    for role, names in (_OTHER_NAMES | _PIECE_NAMES).items():
        known |= {_key(_tokens(name)): Header(role, synonym=role in columns.TEXT) for name in (role, *names.split(","))}
    for role, title in columns.TITLES.items():
        for name in (role, title, _RUSSIAN_TITLES.get(role, role)):
            known[_key(_split_unit(name)[0])] = Header(role)
    return known


def _without(tokens: list[str], words: str) -> list[str]:
    return [token for token in tokens if token not in words.split()]


def _words(tokens: list[str]) -> frozenset[str]:
    return frozenset(_FORMS.get(token, token) for token in tokens)


@cache
def _known_readings() -> dict[frozenset[str], str]:
    """The readings' names as sets of words, so that their order and form do not matter."""
    return {
        _words(_tokens(name)): role
        for role in READING_UNITS
        for name in (role, _RUSSIAN_TITLES[role], *_PIECE_NAMES.get(role, role).split(","))
    }


def _reading_named(tokens: list[str]) -> str | None:
    """A symbol may only repeat what the words say: "max d2" is another thing."""
    for each in (tokens, _without(tokens, _SYMBOLS)):
        role = _known().get(_key(each), Header()).role or _known_readings().get(_words(each))
        if role in READING_UNITS:
            return role
    words = _words(tokens)
    if words & set(_ANGLE_WORDS.split()) and (side := words - set(_FLANK_WORDS.split())) in ({"left"}, {"right"}):
        return f"flank_{min(side)}_angle"
    return None


def _look_up(tokens: list[str]) -> Header | None:
    if found := _known().get(_key(tokens)):
        return found
    plain = _without(tokens, _FILLERS)
    role = _reading_named(plain)
    if role and (role == "pitch_error" or "δ" not in plain):
        return Header(role)
    plain = _without(plain, "from nominal от номинала") if {"from", "от"} & set(plain) else plain
    subject = _without(plain, _DEVIATION_WORDS)
    if subject == plain:
        return None
    if _without(subject, _SYMBOLS + _ACCUMULATED) in (["pitch"], ["lead"], ["шага"], ["шаг"]):
        return Header("pitch_error")
    role = _reading_named(subject)
    if role in DIAMETERS:
        return Header(role, deviation=True)
    return Header(columns.ANGLES[role]) if role in columns.ANGLES else None


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """What a header's own words say."""
    tokens, unit = _split_unit(text)
    if unit and (whole := _known().get(_key(_tokens(text)))) and whole.role == "over_wires" and unit == "m":
        return whole  # M is the symbol of a reading over wires
    found = Header("uncertainty") if (tokens, unit) == (["u"], "µm") else _look_up(tokens)
    if found is None:
        halves = {read_header(half).role for half in text.split("/")} if text.count("/") == 1 else {None}
        return Header(halves.pop() if len(halves) == 1 and not halves & set(READING_UNITS) else None, unit)
    if unit == "′" and found.role in columns.ANGLES:
        return Header(columns.ANGLES[found.role], unit)  # only an angle's error is given in minutes
    if unit and found.role in READING_UNITS:
        return replace(found, unit=unit) if factor(unit, READING_UNITS[found.role]) else Header()
    if unit and found.role in (*columns.INPUTS, "date", "time"):
        return Header(None, unit)  # "Time, min" is no clock time
    return replace(found, unit=unit)


def is_of_drawing(text: str) -> bool:
    """Whether a header names a nominal size or a limit."""
    tokens = _tokens(text)
    if set(tokens) & set(_ANGLE_WORDS.split()):
        tokens = _split_unit(text)[0]  # here "min" is a unit
    return any(re.fullmatch(_DRAWING_WORDS, token) for token in tokens)


def resembles_reading(text: str) -> bool:
    """Whether a name that is not judged may yet be that of a thread's reading."""
    tokens = _tokens(text)
    diameter = "диаметр" in _words(tokens) and _words(tokens) & {"средний", "наружный", "внутренний"}
    named = read_header(text).role in READING_UNITS or any(re.fullmatch(_READING_WORDS, each) for each in tokens)
    return bool(named or diameter) and not is_of_drawing(text)


def read_characteristic(name: str) -> Header:
    """What a CMM's name for a characteristic says. There D2 may be just the second diameter, so it must be in words."""
    own, words = read_header(name), _without(_split_unit(name)[0], f"{_FILLERS} {_SYMBOLS}")
    of_any_part = {"outside", "outer", "ball"} & set(words) or _words(words) - {"left", "right"} <= {"angle", "угол"}
    in_words = (len(words) > 1 and not of_any_part) or same_name(name) == same_name(own.role or "")
    return own if own.role in READING_UNITS and in_words else Header()


def read_target(target: str) -> Header:
    """The right side of a mapping: a column's name, perhaps as ``pitch_error:mm`` or ``pitch_diameter deviation``."""
    found = Header(IGNORE) if fold(target) in (IGNORE, "", "-") else read_header(target)
    if found.role not in TARGETS:
        raise InputError(
            _("There is no input column {column}. Choose from: {known}.", column=target, known=", ".join(TARGETS))
        )
    return replace(found, weak=False, synonym=False, mapped=True)


class Vocabulary:
    """Reads headers, the user's mapping first."""

    def __init__(self, mapping: Mapping[str, str], wanted: tuple[str, ...] = ()) -> None:
        self._exact = {header.strip(): read_target(target) for header, target in mapping.items()}
        self._folded = {same_name(header): target for header, target in self._exact.items()}
        self._wanted = {bare_name(name) for name in wanted}
        self._wanted_roles = {read_header(name).role for name in wanted or ("pitch_diameter", "over_wires")} - {None}

    def read(self, text: str, beside: tuple[str, ...] = ()) -> Header:
        """`beside` is the rest of the row: a mapping of ``d2`` leaves ``D2`` alone where the file has both."""
        own, target = read_header(text), self._exact.get(text)
        if target is None and not any(other in self._exact and same_name(other) == same_name(text) for other in beside):
            target = self._folded.get(same_name(text))
        if target is None:
            return own
        unit = target.unit or own.unit
        if unit and target.role in READING_UNITS and not factor(unit, READING_UNITS[target.role]):
            unit = None
        says_deviation = target.role in DIAMETERS and bool(set(_tokens(text)) & set(_DEVIATION_WORDS.split()))
        return replace(target, unit=unit, deviation=target.deviation or says_deviation)

    def is_wanted(self, text: str) -> bool:
        """Whether this is the header that the job cannot do without."""
        return bare_name(text) in self._wanted or self.read(text).role in self._wanted_roles


def column_title(role: str) -> str:
    """In the reader's language, and without a unit, since the file may have another."""
    title = _(OTHER_TITLES[role]) if role in OTHER_TITLES else columns.title(role)
    return title.rpartition(",")[0] if role in READING_UNITS else title


def bare_name(text: str) -> str:
    """A header without its unit, for comparing."""
    return _key(_split_unit(text)[0])


def is_unit(text: str) -> bool:
    tokens = _TOKEN.findall(fold(text))
    return len(tokens) == 1 and tokens[0] in UNIT_NAMES
