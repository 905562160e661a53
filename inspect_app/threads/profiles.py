"""The four profiles: their angles, the nominal diameters that follow from a size, and their elements."""

from fractions import Fraction
from typing import Literal, NamedTuple

from inspect_app.errors import InputError
from inspect_app.i18n import N_, Message, _
from inspect_app.threads import tables
from inspect_app.threads.model import NM_PER_MM, Element, Profile

Kind = Literal["metric", "round", "buttress", "special_buttress"]
METRIC_STANDARD = "СТ СЭВ 180-75"
_METRIC_TABLE = "st-sev-180/profile"


class _Shape(NamedTuple):
    """Angles in degrees; the rest in pitches, the diameters as what they lack of the nominal diameter d."""

    left_flank: int
    right_flank: int
    contact_height: str
    pitch_diameter: str
    external_minor: str
    internal_major: str
    internal_minor: str


SHAPES: dict[Kind, _Shape] = {
    "metric": _Shape(30, 30, "0.541266", "0.649519", "1.082532", "0", "1.082532"),
    "round": _Shape(15, 15, "0.0835", "0.5", "1", "-0.1", "0.9"),
    "buttress": _Shape(3, 45, "0.5", "0.475101", "1.179694", "0", "1"),
    "special_buttress": _Shape(0, 45, "0.25", "0.25", "0.8115", "0", "0.5"),
}
NAMES: dict[Kind, str] = {
    "metric": N_("Metric, 60°"),
    "round": N_("Round, 30°"),
    "buttress": N_("Buttress, 3° and 45°"),
    "special_buttress": N_("Special buttress, 0° and 45°"),
}
# In pitches (DIN 405): the external crest and root, the internal root, the internal crest.
ROUND_RADII = {"R": 0.238507, "R1": 0.221047, "R2": 0.255967}

TRIANGLE = N_("Height of the fundamental triangle")
WORKING_HEIGHT = N_("Working height of the profile")
EXTERNAL_ROOT_RADIUS = N_("Root radius of the external thread")
_METRIC_ELEMENTS = {
    "H": (TRIANGLE, Fraction(1)),
    "H1": (WORKING_HEIGHT, Fraction(5, 8)),
    "3H/8": (N_("From the pitch line to the major diameter"), Fraction(3, 8)),
    "H/4": (N_("Truncation at the minor diameter"), Fraction(1, 4)),
    "H/8": (N_("Truncation at the major diameter"), Fraction(1, 8)),
    "R": (EXTERNAL_ROOT_RADIUS, Fraction(1, 6)),
}


class Nominal(NamedTuple):
    """Nominal diameters in nanometres."""

    external_major: int
    pitch_diameter: int
    external_minor: int
    internal_major: int
    internal_minor: int


def profile(kind: Kind, pitch_nm: int, lead_nm: int | None = None) -> Profile:
    shape = SHAPES[kind]
    contact_nm = round(Fraction(shape.contact_height) * pitch_nm)
    return Profile(kind, pitch_nm, lead_nm or pitch_nm, shape.left_flank, shape.right_flank, contact_nm)


def nominal(kind: Kind, diameter_nm: int, pitch_nm: int) -> Nominal:
    """By the profile's formulas, rounded to 0.001 mm as the standards tabulate them."""
    shape = SHAPES[kind]
    lacks = (shape.pitch_diameter, shape.external_minor, shape.internal_major, shape.internal_minor)
    return Nominal(diameter_nm, *(round((diameter_nm - Fraction(each) * pitch_nm) / 1000) * 1000 for each in lacks))


def metric_pitches_nm() -> list[int]:
    return [tables.from_mm(row["P_mm"]) for row in tables.rows(_METRIC_TABLE)]


def metric_elements(pitch_nm: int) -> tuple[Element, ...]:
    """From the table of СТ СЭВ 180-75, or from the formulas in its headings for a pitch that it lacks."""
    found = tables.at_pitch(_METRIC_TABLE, pitch_nm)
    formulas = Message("{standard}, formulas", standard=METRIC_STANDARD)
    return tuple(
        Element(
            symbol,
            Message(name),
            tables.from_mm(found[0][symbol]),
            tables.source(METRIC_STANDARD, 1),
            tables.errata("st-sev-180", METRIC_STANDARD, found[0], symbol),
        )
        if found
        else Element(symbol, Message(name), round(Fraction("0.866025404") * pitch_nm * share), formulas)
        for symbol, (name, share) in _METRIC_ELEMENTS.items()
    )


def tabulated_metric_elements(pitch_mm: float) -> tuple[Element, ...]:
    nearest = sorted(metric_pitches_nm(), key=lambda each: abs(each / NM_PER_MM - pitch_mm))[:2]
    if nearest[0] / NM_PER_MM != pitch_mm:
        raise InputError(
            _(
                "{standard} has no pitch of {pitch} mm. Nearest valid: {choices}.",
                standard=METRIC_STANDARD,
                pitch=pitch_mm,
                choices=", ".join(map(tables.mm_text, sorted(nearest))),
            )
        )
    return metric_elements(nearest[0])
