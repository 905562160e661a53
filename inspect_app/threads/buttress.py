"""ГОСТ 13535-87: the strengthened 45° buttress thread, and the special thread of its appendix."""

import re
from dataclasses import dataclass

from inspect_app.i18n import N_, Message, _
from inspect_app.notes import Note
from inspect_app.threads import profiles, tables
from inspect_app.threads.model import Diameter, Element, Thread, ThreadSide
from inspect_app.threads.spelling import NUMBER, Ending, Refusal, checked_lead_nm, read_ending
from inspect_app.threads.tables import Row, from_mm, from_um, mm_text

STANDARD = "ГОСТ 13535-87"

_SIZE = rf"(?P<diameter>{NUMBER}) ?[x-] ?(?P<lead>{NUMBER})(?: ?\( ?P ?(?P<pitch>{NUMBER}) ?\))?"
_ANGLE_FIRST = re.compile(rf"(?P<special>Spec )?S ?45(?: ?°[ x-]*|[ x-]+(?=[0-9]+ ?[x-])){_SIZE}", re.IGNORECASE)
_ANGLE_LAST = re.compile(rf"(?P<special>Spec )?S ?{_SIZE} ?[x -] ?45(?![0-9.]) ?°?", re.IGNORECASE)

_SHARED_ELEMENTS = {
    "H": profiles.TRIANGLE,
    "H/2": N_("Half the height of the fundamental triangle"),
    "H1": profiles.WORKING_HEIGHT,
    "ac": N_("Crest clearance"),
    "h3": N_("Height of the external thread's profile"),
    "r1": N_("Crest radius of the external thread"),
}


@dataclass(frozen=True)
class Variant:
    """Where the tables of the ordinary or of the special thread are."""

    kind: profiles.Kind
    template: str
    sizes: str
    diameters: str
    limits: str
    engagement: str
    profile: str
    elements: dict[str, str]

    def sizes_nm(self) -> list[tuple[int, int]]:
        return [(from_mm(row["d_mm"]), from_mm(row["P_mm"])) for row in tables.rows(f"gost-13535/{self.sizes}")]

    def text(self, diameter_nm: int, pitch_nm: int, lead_nm: int | None = None) -> str:
        single = lead_nm in (None, pitch_nm)
        pitch = mm_text(pitch_nm) if single else f"{mm_text(lead_nm or 0)}(P{mm_text(pitch_nm)})"
        return self.template.format(diameter=mm_text(diameter_nm), pitch=pitch)


ORDINARY = Variant(
    "buttress",
    "S 45° {diameter}x{pitch}",
    "table-3-sizes",
    "table-4-diameters",
    "table-8-limits",
    "table-7-engagement",
    "tables-1-2-profile",
    _SHARED_ELEMENTS | {"R": profiles.EXTERNAL_ROOT_RADIUS, "r2": N_("Crest and root radius of the internal thread")},
)
SPECIAL = Variant(
    "special_buttress",
    "Спец. S {diameter}x{pitch}x45°",
    "table-11-special-sizes",
    "table-12-special-diameters",
    "table-14-special-limits",
    "table-13-special-engagement",
    "tables-9-10-special-profile",
    _SHARED_ELEMENTS
    | dict.fromkeys(["r", "r3"], profiles.EXTERNAL_ROOT_RADIUS)
    | {"r2": N_("Root radius of the internal thread")},
)


def read(text: str) -> Thread:
    found = _ANGLE_FIRST.match(text) or _ANGLE_LAST.match(text)
    if not found:
        raise Refusal(
            _(
                "Of buttress threads, only the 45° ones of ГОСТ 13535-87 are known. "
                "Write them like {example} or {special}.",
                example=ORDINARY.text(200_000_000, 12_000_000),
                special=SPECIAL.text(900_000_000, 56_000_000),
            )
        )
    variant = SPECIAL if found["special"] else ORDINARY
    ending = read_ending(text[found.end() :], "S 45° 200x24(P12)LH-300")
    diameter_nm, pitch_nm = from_mm(found["diameter"]), from_mm(found["pitch"] or found["lead"])
    lead_nm = checked_lead_nm(from_mm(found["lead"]), pitch_nm, diameter_nm) if found["pitch"] else pitch_nm
    designation = ending.after(variant.text(diameter_nm, pitch_nm, lead_nm))
    if found.re is _ANGLE_LAST and variant is ORDINARY:
        raise Refusal(
            _('The angle comes last only for the special thread, which begins with "Спец.".'),
            [ending.after(SPECIAL.text(diameter_nm, pitch_nm)), designation],
        )
    if ending.fields:
        raise Refusal(_("A buttress thread of ГОСТ 13535-87 has no tolerance field in its designation."), [designation])
    if ending.length and ending.length_nm is None:
        raise Refusal(_("Give the length of engagement in millimetres, or leave it out."))
    if variant is SPECIAL and lead_nm != pitch_nm:
        raise Refusal(_("The special thread has one start only."), [ending.after(variant.text(diameter_nm, pitch_nm))])
    _check_size(variant, diameter_nm, pitch_nm, ending)
    return _thread(variant, designation, diameter_nm, pitch_nm, lead_nm, ending.length_nm)


def _check_size(variant: Variant, diameter_nm: int, pitch_nm: int, ending: Ending) -> None:
    if (diameter_nm, pitch_nm) not in variant.sizes_nm():
        nearest = tables.nearest_sizes(variant.sizes_nm(), diameter_nm, pitch_nm)[:4]
        raise Refusal(
            _(
                "{source} has no diameter of {diameter} mm with a pitch of {pitch} mm.",
                source=_source(variant.sizes),
                diameter=mm_text(diameter_nm),
                pitch=mm_text(pitch_nm),
            ),
            [ending.after(variant.text(*size)) for size in nearest],
        )


def _source(table: str) -> Message:
    return tables.source(STANDARD, *map(int, re.findall("[0-9]+", table)))


def _thread(
    variant: Variant, designation: str, diameter_nm: int, pitch_nm: int, lead_nm: int, length_nm: int | None
) -> Thread:
    def row(table: str) -> Row:
        return tables.at_size(f"gost-13535/{table}", diameter_nm, pitch_nm)[0]

    profile = profiles.profile(variant.kind, pitch_nm, lead_nm)
    size = _diameters(variant, row(variant.diameters), row(variant.limits))
    warnings: tuple[Note, ...] = ()
    if row(variant.sizes)["bracketed"] == "1":
        warnings = (
            Note(
                "not_for_new_designs", Message("Table 3 of ГОСТ 13535-87 marks this diameter as not for new designs.")
            ),
        )
    return Thread(
        designation,
        STANDARD,
        profile,
        ThreadSide(designation, "external", STANDARD, profile, size["d"], size["d2"], size["d3"], warnings=warnings),
        ThreadSide(designation, "internal", STANDARD, profile, size["D"], size["D2"], size["D1"], warnings=warnings),
        elements=_elements(variant, row(variant.profile)),
        engagement=tables.normal_and_long(
            None, from_mm(row(variant.engagement)["N_upto_mm"]), _source(variant.engagement)
        ),
        stated_length_nm=length_nm,
    )


def _plain(nominal_nm: int, column: str) -> int:
    return next(from_um(row[column]) for row in tables.rows("gost-25346/it11-and-d") if tables.covers(row, nominal_nm))


def _diameters(variant: Variant, nominal: Row, limits: Row) -> dict[str, Diameter]:
    source = _source(f"{variant.diameters} {variant.limits}")

    def diameter(symbol: str, column: str, low_nm: int, high_nm: int, field: str = "") -> Diameter:
        nominal_nm = from_mm(nominal[column])
        return Diameter(
            symbol,
            nominal_nm,
            nominal_nm + low_nm,
            nominal_nm + high_nm,
            Message("{source}; {field} of ГОСТ 25346", source=source, field=field) if field else source,
            mandatory=symbol not in ("d3", "D"),  # clause 4.3
            notes=tuple(
                note for row in (nominal, limits) for note in tables.errata("gost-13535", STANDARD, row, symbol)
            ),
        )

    it11_nm, above_nm = (_plain(from_mm(nominal["d_mm"]), column) for column in ("IT11_um", "D_EI_um"))
    found = (
        diameter("d", "d_mm", -it11_nm, 0, "h11"),
        diameter("d2", "d2", from_um(limits["d2_ei"]), 0),
        diameter("d3", "d3", from_um(limits["d3_ei"]), 0),
        diameter("D", "d_mm", above_nm, above_nm + it11_nm, "D11"),
        diameter("D2", "d2", from_um(limits["D2_EI"]), from_um(limits["D2_ES"])),
        # By the size of D1 itself, not of the thread (the note to table 8).
        diameter("D1", "D1", 0, _plain(from_mm(nominal["D1"]), "IT11_um"), "H11"),
    )
    return {each.symbol: each for each in found}


def _elements(variant: Variant, row: Row) -> tuple[Element, ...]:
    basic, nominal = map(int, re.findall("[0-9]+", variant.profile))
    return tuple(
        Element(
            symbol,
            Message(variant.elements[symbol]),
            from_mm(cell),
            tables.source(STANDARD, basic if symbol.startswith("H") else nominal),
            tables.errata("gost-13535", STANDARD, row, symbol),
        )
        for symbol, cell in row.items()
        if symbol in variant.elements
    )
