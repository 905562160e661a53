"""СТ СЭВ 3962-83: tolerances of round threads."""

import re
from dataclasses import dataclass

from inspect_app.i18n import N_, Message, _
from inspect_app.notes import Note
from inspect_app.threads import profiles, tables
from inspect_app.threads.model import Diameter, Element, Side, Thread, ThreadSide
from inspect_app.threads.spelling import NUMBER, Ending, Refusal, read_ending, refuse_reversed_fit
from inspect_app.threads.tables import Row, from_mm, from_um, mm_text

STANDARD = "СТ СЭВ 3962-83"
ASSUMED_SIZES = Message(
    "The nominal sizes are those of DIN 405, assumed equal to СТ СЭВ 3293-81, which was not available."
)

_SIZE = re.compile(
    rf"Rd ?(?P<diameter>{NUMBER})(?: ?x ?(?:1/(?P<tpi>[0-9]{{1,2}})[\"″′']*|(?P<pitch>{NUMBER})))?", re.I
)
_FIELD = re.compile(r"([0-9])([cehCEH])(?:([0-9])([cehCEH]))?")
_TOLERANCE_TABLES = {
    **dict.fromkeys(["d", "D1"], (2, "table-2-crests")),
    **dict.fromkeys(["d2", "D2"], (3, "table-3-pitch-diameters")),
    **dict.fromkeys(["d3", "D4"], (4, "table-4-roots")),
}
_CLASSES = {"fine": N_("fine class"), "medium": N_("medium class"), "coarse": N_("coarse class")}
_RADII = {
    "R": N_("Crest and root radius of the external thread"),
    "R1": N_("Root radius of the internal thread"),
    "R2": N_("Crest radius of the internal thread"),
}


def sizes() -> tuple[Row, ...]:
    return tables.rows("st-sev-3962/sizes")


def listed_fields(side: Side) -> list[str]:
    """The fields of table 8."""
    fields = dict.fromkeys(row["field"] for row in tables.rows("st-sev-3962/table-8-fields"))
    return [field for field in fields if field.isupper() == (side == "internal")]


def tolerances_nm(symbol: str, pitch_nm: int) -> dict[str, int]:
    """A diameter's tolerance in each grade that the pitch has. Each pitch has one range of diameters."""
    row = tables.at_pitch(f"st-sev-3962/{_TOLERANCE_TABLES[symbol][1]}", pitch_nm)[0]
    return {name[-1]: from_um(cell) for name, cell in row.items() if name[:-1] == f"{symbol}_" and cell}


@dataclass(frozen=True)
class _Size:
    row: Row
    ending: Ending

    @property
    def text(self) -> str:
        return f"Rd{self.row['d_mm']}"

    @property
    def pitch_nm(self) -> int:
        return from_mm(self.row["P_mm"])

    def offers(self, side: Side | None) -> list[str]:
        """The typed designation with each field of table 8 in place of one that is wrong."""
        if len(self.ending.fields) == 2:
            internal, external = self.ending.fields
            fits = [
                (each, external) if side == "internal" else (internal, each)
                for each in listed_fields(side or "external")
            ]
            return [self.ending.after(self.text, *fit) for fit in [*fits, ("7H6H", "7e6e")]]
        return [
            self.ending.after(self.text, field) for field in (listed_fields(side) if side else ["7e6e", "7h6h", "7H6H"])
        ]


def read(text: str) -> Thread:
    size = _read_size(text)
    typed = size.ending.fields
    if not typed:
        raise Refusal(_("The tolerance field is missing."), size.offers(None))
    if len(typed) == 2:
        refuse_reversed_fit(size.text, size.ending)
    places: tuple[Side, ...] = ("internal", "external") if len(typed) == 2 else (_side_by_case(size, typed[0]),)
    fields = {side: _spelled(size, field, side) for side, field in zip(places, typed, strict=True)}
    sides = {side: _side(size, field, side) for side, field in fields.items()}
    lengths = tables.at_pitch("st-sev-3962/table-7-engagement", size.pitch_nm)[0]
    return Thread(
        designation=size.ending.after(size.text, *fields.values()),
        standard=STANDARD,
        profile=profiles.profile("round", size.pitch_nm),
        external=sides.get("external"),
        internal=sides.get("internal"),
        elements=_elements(size.pitch_nm),
        engagement=tables.normal_and_long(
            from_mm(lengths["N_over_mm"]), from_mm(lengths["N_upto_mm"]), tables.source(STANDARD, 7)
        ),
        stated_length_nm=size.ending.length_nm,
        remarks=_remarks(list(fields.values())),
    )


def _read_size(text: str) -> _Size:
    found = _SIZE.match(text)
    if not found:
        raise Refusal(_("The diameter is missing. Write it like {example}.", example="Rd40-7e6e"))
    ending = read_ending(text[found.end() :], "Rd40LH-7H6H/7e6e")
    if ending.length and ending.length_nm is None:
        raise Refusal(_("Give the length of engagement in millimetres, or leave it out."))
    diameter_nm = from_mm(found["diameter"])
    nearest = sorted(sizes(), key=lambda row: abs(from_mm(row["d_mm"]) - diameter_nm))[:2]
    offers = [ending.after(f"Rd{row['d_mm']}", *ending.fields) for row in nearest]
    row = nearest[0]
    if from_mm(row["d_mm"]) != diameter_nm:
        raise Refusal(_("There is no round thread of diameter {diameter} mm.", diameter=mm_text(diameter_nm)), offers)
    if found["tpi"] not in (None, row["tpi"]) or from_mm(found["pitch"] or row["P_mm"]) != from_mm(row["P_mm"]):
        raise Refusal(_("A round thread of this diameter has a pitch of {pitch} mm.", pitch=row["P_mm"]), offers[:1])
    return _Size(row, ending)


def _side_by_case(size: _Size, typed: str) -> Side:
    """Only h can be either side, and not even h in 6h4h and 5H3H, whose grades one side alone has."""
    if re.search("[ce]", typed, re.IGNORECASE) or typed.lower() == "6h4h":
        return "external"
    if typed.isupper() or typed.upper() == "5H3H":
        return "internal"
    if typed.islower():
        return "external"
    raise Refusal(
        _("Here case matters: capitals are for the internal thread and small letters for the external one."),
        [size.ending.after(size.text, field) for field in (typed.upper(), typed.lower())],
    )


def _spelled(size: _Size, typed: str, side: Side) -> str:
    field = typed.upper() if side == "internal" else typed.lower()
    if not _FIELD.fullmatch(field) or re.search("[CE]", field):
        raise Refusal(
            _(
                "{field} is not a field of a round thread: external threads have c, e or h, and internal ones H.",
                field=typed,
            ),
            size.offers(side),
        )
    return field[:2] if field[:2] == field[2:] else field


def _side(size: _Size, field: str, side: Side) -> ThreadSide:
    of_pitch, of_crest = field[:2], field[-2:]
    # The root takes the pitch diameter's grade and deviation (clauses 2.3 and 3.4).
    if side == "external":
        pitch = _diameter(size, "d2", "d2", of_pitch)
        major, minor = _diameter(size, "d", "d_mm", of_crest), _diameter(size, "d3", "d3", of_pitch)
    else:
        pitch = _diameter(size, "D2", "d2", of_pitch)
        major, minor = _diameter(size, "D4", "D4", of_pitch), _diameter(size, "D1", "D1", of_crest)
    designation, profile = size.ending.after(size.text, field), profiles.profile("round", size.pitch_nm)
    return ThreadSide(designation, side, STANDARD, profile, major, pitch, minor, warnings=_warnings(field, side))


def _diameter(size: _Size, symbol: str, column: str, field: str) -> Diameter:
    grade, letter = field[0], field[1]
    tolerances = tolerances_nm(symbol, size.pitch_nm)
    if grade not in tolerances:
        raise Refusal(
            _(
                "{standard} has no grade {grade} for {symbol} at this size, only {grades}.",
                standard=STANDARD,
                grade=grade,
                symbol=symbol,
                grades=", ".join(tolerances),
            ),
            size.offers("internal" if letter == "H" else "external"),
        )
    nominal_nm = from_mm(size.row[column])
    start_nm = nominal_nm + from_um(tables.at_pitch("st-sev-3962/table-6-deviations", size.pitch_nm)[0][letter])
    low_nm = start_nm if letter == "H" else start_nm - tolerances[grade]
    source = tables.source(STANDARD, _TOLERANCE_TABLES[symbol][0], 6)
    return Diameter(
        symbol, nominal_nm, low_nm, low_nm + tolerances[grade], source, mandatory=symbol not in ("d3", "D4")
    )


def _warnings(field: str, side: Side) -> tuple[Note, ...]:
    found = []
    if field not in listed_fields(side):
        text = Message(
            "{field} is not in table 8 of СТ СЭВ 3962-83; clause 6.3 allows it where justified.", field=field
        )
        found.append(Note("field_not_listed", text))
    if field[0] == "9" or field[-2] == "8":
        text = Message("Grade 9 of the pitch diameter and grade 8 of the crest are for plastic parts only (table 1).")
        found.append(Note("plastics_only", text))
    if "c" in field:
        text = Message("The deviation c is only for thick coatings and for plastic parts (table 5).")
        found.append(Note("plastics_or_thick_coating", text))
    return tuple(found)


def _remarks(fields: list[str]) -> tuple[Message, ...]:
    classes = (
        Message(
            "{field}: {accuracy} at lengths of engagement {length} (table 8).",
            field=row["field"],
            accuracy=Message(_CLASSES[row["class"]]),
            length=row["length"],
        )
        for row in tables.rows("st-sev-3962/table-8-fields")
        if row["field"] in fields
    )
    return (*classes, ASSUMED_SIZES)


def _elements(pitch_nm: int) -> tuple[Element, ...]:
    source = Message("{standard}, formulas", standard="DIN 405")
    shares = {"h3": (N_("Height of the external thread's profile"), 0.5), "ac": (N_("Crest clearance"), 0.05)}
    shares |= {symbol: (name, profiles.ROUND_RADII[symbol]) for symbol, name in _RADII.items()}
    return tuple(
        Element(symbol, Message(name), round(share * pitch_nm / 1000) * 1000, source)
        for symbol, (name, share) in shares.items()
    )
