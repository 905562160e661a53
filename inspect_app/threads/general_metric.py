"""ГОСТ 16093 / ISO 965-1: metric clearance fields such as 6g and 6H. The case of the letter names the side."""

import re
from dataclasses import replace

from inspect_app.i18n import Message, _
from inspect_app.notes import Note
from inspect_app.threads import tables
from inspect_app.threads.metric_size import MetricSize, coarse_pitches_nm
from inspect_app.threads.model import Diameter, Engagement, Side, ThreadSide
from inspect_app.threads.spelling import Refusal, TableMissing
from inspect_app.threads.tables import Row, from_mm, from_um, mm_text

STANDARD = "ГОСТ 16093"
FIELDS: dict[Side, tuple[str, ...]] = {
    "external": ("6g", "6h", "6e", "6f", "6d", "4h", "4g", "4g6g", "5g6g", "5h6h", "3h4h", "7g6g", "7e6e", "8g", "8h"),
    "internal": ("6H", "6G", "5H", "4H", "4H5H", "5H6H", "7H", "7G", "8H"),
}
"""What a picker and an error offer; any other pair of grades that the tables hold is read too."""

_FIELD = re.compile(r"([1-9][0-9]?)([a-zA-Z])(?:([1-9])([a-zA-Z]))?")
_TOLERANCES = {"d": "tolerance-d", "d2": "tolerance-d2-external", "D2": "tolerance-d2-internal", "D1": "tolerance-d1"}


def pitches_nm(diameter_nm: int) -> list[int]:
    found = tables.rows("gost-16093/tolerance-d2-external")
    return sorted({from_mm(row["P_mm"]) for row in found if tables.covers(row, diameter_nm)})


def check_case_of_fit(size: MetricSize, internal: str, external: str) -> None:
    """Position settles the case only after H: ``6g/6h`` may be 6G/6h, or 6H/6g written backwards."""
    if not (internal.isupper() and external.islower()) and "h" not in internal.lower():
        raise Refusal(
            _("Here case matters: capitals are for the internal thread and small letters for the external one."),
            [
                size.designation(external.upper(), internal.lower()),
                size.designation(internal.upper(), external.lower()),
            ],
        )


def read_field(size: MetricSize, typed: str, side: Side | None) -> tuple[str, ThreadSide]:
    """The canonical field and its limits. `side` is known where the field's place in a fit gives it."""
    found = _FIELD.fullmatch(typed)
    if not found or found[2].lower() not in "defgh" or (found[4] or found[2]).lower() != found[2].lower():
        reason = _("{field} is not a tolerance field of ГОСТ 4608-81 or ГОСТ 16093.", field=typed)
        raise Refusal(reason, _offers(size, typed, side or ("internal" if typed.isupper() else "external")))
    side = side or _side_by_case(size, typed)
    letter = found[2].upper() if side == "internal" else found[2].lower()
    grade, crest_grade = found[1], found[3] or found[1]
    field = f"{grade}{letter}" + (f"{crest_grade}{letter}" if crest_grade != grade else "")
    try:
        limits = _external if side == "external" else _internal
        major, pitch, minor = limits(size, letter, grade, crest_grade)
    except Refusal as refusal:
        refusal.offers = refusal.offers or _offers(size, typed, side)
        raise
    return field, ThreadSide(size.designation(field), side, STANDARD, size.profile, major, pitch, minor)


def _side_by_case(size: MetricSize, typed: str) -> Side:
    if typed.islower() or "D" in typed:  # no internal thread has the position D
        return "external"
    if typed.isupper():
        return "internal"
    raise Refusal(
        _("Here case matters: capitals are for the internal thread and small letters for the external one."),
        [size.designation(typed.upper()), size.designation(typed.lower())],
    )


def _offers(size: MetricSize, typed: str, side: Side) -> list[str]:
    nearest = sorted(FIELDS[side], key=lambda field: -len(set(field.lower()) & set(typed.lower())))
    if len(size.ending.fields) == 1:
        return [size.designation(field) for field in nearest]
    internal, external = size.ending.fields
    return [size.designation(*((field, external) if side == "internal" else (internal, field))) for field in nearest]


def _external(size: MetricSize, letter: str, grade: str, crest_grade: str) -> tuple[Diameter, Diameter, Diameter]:
    nominal = size.nominal
    pitch = _toleranced(size, "d2", nominal.pitch_diameter, letter, grade)
    major = _toleranced(size, "d", nominal.external_major, letter, crest_grade)
    largest_nm = nominal.external_minor + from_um(_deviation(size, letter)["deviation_um"])
    root = Diameter("d1", nominal.external_minor, None, largest_nm, _deviation_source(letter), mandatory=False)
    return major, pitch, root


def _internal(size: MetricSize, letter: str, grade: str, crest_grade: str) -> tuple[Diameter, Diameter, Diameter]:
    pitch = internal_pitch_diameter(size, letter, grade)
    minor = _toleranced(size, "D1", size.nominal.internal_minor, letter, crest_grade)
    smallest_nm = size.diameter_nm + from_um(_deviation(size, letter)["deviation_um"])
    return Diameter("D", size.diameter_nm, smallest_nm, None, _deviation_source(letter)), pitch, minor


def internal_pitch_diameter(size: MetricSize, letter: str, grade: str) -> Diameter:
    if (grade, letter) == ("3", "H"):
        raise TableMissing(
            _(
                "The field 3H is from ГОСТ 24834-81, whose tables are not available here. "
                "Enter its limits as a drawing's own specification."
            )
        )
    return _toleranced(size, "D2", size.nominal.pitch_diameter, letter, grade)


def _toleranced(size: MetricSize, symbol: str, nominal_nm: int, letter: str, grade: str) -> Diameter:
    tolerance, deviation = _tolerance(size, symbol, grade), _deviation(size, letter)
    start_nm = nominal_nm + from_um(deviation["deviation_um"])
    end_nm = start_nm + from_um(tolerance["T_um"]) * (1 if letter.isupper() else -1)
    source = Message(
        "{standard}, tables of T{symbol} (grade {grade}) and of deviations ({letter})",
        standard=f"{STANDARD} / ISO 965-1" if tolerance["in_iso965_1"] == "1" else STANDARD,
        symbol=symbol,
        grade=grade,
        letter=letter,
    )
    notes = _single_source(tolerance, f"T{symbol} = {tolerance['T_um']}")
    if from_um(deviation["deviation_um"]):
        notes += _single_source(deviation, f"{letter} = {deviation['deviation_um']}")
    return Diameter(symbol, nominal_nm, min(start_nm, end_nm), max(start_nm, end_nm), source, notes=notes)


def _deviation_source(letter: str) -> Message:
    return Message("{standard}, table of deviations ({letter})", standard=STANDARD, letter=letter)


def _tolerance(size: MetricSize, symbol: str, grade: str) -> Row:
    grades = {row["grade"]: row for row in size.rows(f"gost-16093/{_TOLERANCES[symbol]}")}
    if not grades:
        sizes = [(size.diameter_nm, each) for each in pitches_nm(size.diameter_nm)]
        raise Refusal(
            _(
                "{standard} has no tolerances for a diameter of {diameter} mm with a pitch of {pitch} mm.",
                standard=STANDARD,
                diameter=mm_text(size.diameter_nm),
                pitch=mm_text(size.pitch_nm),
            ),
            size.neighbours(sizes or [*coarse_pitches_nm().items(), (600_000_000, 6_000_000)]),
        )
    if grade not in grades:
        raise Refusal(
            _(
                "{standard} has no grade {grade} for {symbol} at this size, only {grades}.",
                standard=STANDARD,
                grade=grade,
                symbol=symbol,
                grades=", ".join(grades),
            )
        )
    return grades[grade]


def _deviation(size: MetricSize, letter: str) -> Row:
    for row in size.rows("gost-16093/deviations"):
        if row["position"] == letter:
            return row
    raise Refusal(
        _(
            "The tables of {standard} available here have no deviation {letter} for a pitch of {pitch} mm.",
            standard=STANDARD,
            letter=letter,
            pitch=mm_text(size.pitch_nm),
        )
    )


def _single_source(row: Row, figure: str) -> tuple[Note, ...]:
    if row["two_sources"] == "1":
        return ()
    text = Message(
        "Unconfirmed figure: {figure} comes from a single transcription of {standard}. Check it against your copy.",
        figure=figure,
        standard=STANDARD,
    )
    return (Note("unconfirmed_figure", text),)


def engagement(size: MetricSize) -> tuple[Engagement, ...]:
    """The groups S, N and L, or nothing where the table lacks the size."""
    for row in size.rows("gost-16093/engagement"):
        over_nm, upto_nm = from_mm(row["N_over_mm"]), from_mm(row["N_upto_mm"])
        source = Message("{standard}, table of lengths of engagement", standard=STANDARD)
        notes = _single_source(row, f"N = {row['N_over_mm']}…{row['N_upto_mm']}")
        short = Engagement("S", Message("Short (S)"), None, over_nm, source)
        groups = (short, *tables.normal_and_long(over_nm, upto_nm, source))
        return tuple(replace(group, notes=notes) for group in groups)
    return ()
