"""ГОСТ 4608-81: metric interference fits, with sorting into groups."""

import re
from decimal import Decimal
from itertools import pairwise

from inspect_app.i18n import N_, Message, _
from inspect_app.notes import Note
from inspect_app.threads import general_metric, tables
from inspect_app.threads.metric_size import MetricSize
from inspect_app.threads.model import Diameter, Engagement, Side, SortingGroup, ThreadSide
from inspect_app.threads.spelling import Refusal
from inspect_app.threads.tables import Row, from_mm, from_um, mm_text

STANDARD = "ГОСТ 4608-81"
GROUP_NAMES = ("I", "II", "III")
COATING_ALLOWANCE_NM = 24_000  # clause 6.8
UNSORTED = {"3p": "3p(2)", "3n": "3n(3)"}  # clause 5.4: the same limits, without groups
MATERIALS = {
    "steel": N_("Steel, high-strength and titanium alloys"),
    "cast_iron": N_("Cast iron"),
    "aluminium": N_("Aluminium alloys"),
    "magnesium": N_("Magnesium alloys"),
}

_LARGEST_PITCH_FOR_D_NM = 1_250_000  # table 3
_OWN = re.compile(r"[0-9]+[npr].*|2h.*|[0-9]+h[0-9][cd].*|.*\(.*", re.IGNORECASE)
_MIXED = re.compile(r"([3-9])([EFGH])5([CD])")
_TRANSITION = Note(
    "transition_fit",
    Message(
        "Under ГОСТ 4608-81, 5.4 this field makes a transition fit: "
        "the joint needs an extra check, and may need a locking element."
    ),
)


def fits() -> tuple[Row, ...]:
    return tables.rows("gost-4608/table-7-fits")


def sizes_nm() -> list[tuple[int, int]]:
    return [(from_mm(row["d_mm"]), from_mm(row["P_mm"])) for row in tables.rows("gost-4608/table-1-sizes")]


def minor_letter(pitch_nm: int) -> str:
    return "D" if pitch_nm <= _LARGEST_PITCH_FOR_D_NM else "C"


def fit_fields(pitch_nm: int) -> list[tuple[str, str]]:
    """The internal and external field of each fit of table 7."""
    column = "internal_P_upto_1.25" if minor_letter(pitch_nm) == "D" else "internal_P_over_1.25"
    return [(row[column], row["external"]) for row in fits()]


def form_error_limit_nm(min_nm: int, max_nm: int) -> int:
    """Largest allowed spread of pitch diameters along the thread (6.7)."""
    return (max_nm - min_nm) // 4


def sorting_groups(edges_nm: list[int]) -> tuple[SortingGroup, ...]:
    """Groups between the limits and boundaries in `edges_nm`, smallest first; none without a boundary."""
    if len(edges_nm) == 2:
        return ()
    return tuple(SortingGroup(name, *edges) for name, edges in zip(GROUP_NAMES, pairwise(edges_nm), strict=False))


def owns(typed: str) -> bool:
    """Whether a field, right or wrong, is meant as one of this standard's. None of them depends on case."""
    return bool(_OWN.fullmatch(typed) or _MIXED.fullmatch(typed.upper()))


def _spelled(typed: str) -> str:
    return typed.lower() if re.match(r"[0-9]+[npr]", typed, re.IGNORECASE) else typed.upper()


def checked_fit(size: MetricSize, typed_internal: str, typed_external: str) -> tuple[str, str]:
    """The two fields, if table 7 or clause 5.4 puts them together."""
    internal, external = _spelled(typed_internal), _spelled(typed_external)
    standard_fits = fit_fields(size.pitch_nm)
    if internal.islower() and external.isupper():
        raise Refusal(_("In a fit the internal thread's field comes first."), [size.designation(external, internal)])
    _check_size(size)
    _check_minor_letter(size, internal)
    unsorted_hole = internal == standard_fits[0][0] or _MIXED.fullmatch(internal) or not owns(internal)
    if (internal, external) in standard_fits or (external in UNSORTED and unsorted_hole):
        return internal, external
    nearest = sorted(
        standard_fits, key=lambda fit: (fit[1] != external, fit[0] != internal, fit[1][:2] != external[:2])
    )
    raise Refusal(
        _("ГОСТ 4608-81 has no fit {fit} (table 7 and clause 5.4).", fit=f"{typed_internal}/{typed_external}"),
        [size.designation(*fit) for fit in nearest],
    )


def read_field(size: MetricSize, typed: str) -> tuple[str, ThreadSide]:
    """The canonical field and its limits."""
    field = _spelled(typed)
    _check_size(size)
    _check_minor_letter(size, field)
    standard_fits = fit_fields(size.pitch_nm)
    for (internal, external), fit in zip(standard_fits, fits(), strict=True):
        if external in (field, UNSORTED.get(field)):
            return field, _stud(size, field, int(fit["table"]))
        if field == internal:
            return field, _hole(size, field, int(fit["table"]))
    if mixed := _MIXED.fullmatch(field):
        return field, _mixed_hole(size, field, mixed[2], mixed[1])
    known = [*(fit[1] for fit in standard_fits), *UNSORTED, *(fit[0] for fit in standard_fits)]
    known.sort(key=lambda each: (each.islower() != field.islower(), -len(set(enumerate(each)) & set(enumerate(field)))))
    raise Refusal(_("ГОСТ 4608-81 has no tolerance field {field}.", field=typed), map(size.designation, known[:3]))


def _check_size(size: MetricSize) -> None:
    if size.lead_nm != size.pitch_nm:
        raise Refusal(_("ГОСТ 4608-81 covers single-start threads only."), _neighbours(size))
    if not size.rows("gost-4608/table-8-limits"):
        reason = _(
            "{standard} has no tolerances for a diameter of {diameter} mm with a pitch of {pitch} mm.",
            standard=STANDARD,
            diameter=mm_text(size.diameter_nm),
            pitch=mm_text(size.pitch_nm),
        )
        raise Refusal(reason, _neighbours(size))
    if size.ending.length and size.ending.length_nm is None:
        raise Refusal(_("Give the length of engagement in millimetres, or leave it out."))


def _neighbours(size: MetricSize) -> list[str]:
    """Listed sizes nearby; D or C is tried both ways, since it follows the pitch."""
    return [re.sub(r"(?<=[45])[CDcd]", letter, each) for each in size.neighbours(sizes_nm()) for letter in "CD"]


def _check_minor_letter(size: MetricSize, field: str) -> None:
    right = minor_letter(size.pitch_nm)
    if re.match(r"[0-9][EFGH][45][CD]", field) and field[3] != right:
        mended = field[:3] + right + field[4:]
        if right == "C":
            reason = _(
                "D is for pitches up to 1.25 mm; with P = {pitch} use {field}.",
                pitch=mm_text(size.pitch_nm),
                field=mended,
            )
        else:
            reason = _(
                "C is for pitches over 1.25 mm; with P = {pitch} use {field}.",
                pitch=mm_text(size.pitch_nm),
                field=mended,
            )
        raise Refusal(reason, [size.designation(mended, *size.ending.fields[1:])])


def _diameter(size: MetricSize, table: int, symbol: str, nominal_nm: int, *, grouped: bool = True) -> Diameter:
    row = size.rows(f"gost-4608/table-{table}-limits")[0]
    lower, upper = ("ei", "es") if symbol.islower() else ("EI", "ES")
    columns = [lower, "II_I", "III_II", upper] if grouped else [lower, upper]
    edges_nm = [nominal_nm + from_um(row[name]) for name in (f"{symbol}_{each}" for each in columns) if name in row]
    return Diameter(
        symbol,
        nominal_nm,
        edges_nm[0],
        edges_nm[-1],
        tables.source(STANDARD, table),
        sorting_groups(edges_nm),
        # The only erratum of the sorted tables is a boundary, which an unsorted field does not have.
        notes=tables.errata("gost-4608", STANDARD, row, symbol) if grouped else (),
    )


def _stud(size: MetricSize, field: str, table: int) -> ThreadSide:
    nominal = size.nominal
    pitch = _diameter(size, table, "d2", nominal.pitch_diameter, grouped=field not in UNSORTED)
    largest_root_nm = nominal.external_minor + pitch.limits_nm[1] - pitch.nominal_nm
    source = Message("{standard}, clause {clause}", standard=STANDARD, clause="6.4")
    root = Diameter(
        "d1", nominal.external_minor, None, largest_root_nm, source, mandatory=False, notes=pitch.notes * (table == 8)
    )
    return _side(size, field, "external", (_diameter(size, table, "d", size.diameter_nm), pitch, root))


def _hole(size: MetricSize, field: str, table: int, pitch: Diameter | None = None) -> ThreadSide:
    nominal = size.nominal
    pitch = pitch or _diameter(size, table, "D2", nominal.pitch_diameter)
    root = Diameter("D", size.diameter_nm, size.diameter_nm, None, tables.source(STANDARD, table))
    return _side(size, field, "internal", (root, pitch, _diameter(size, table, "D1", nominal.internal_minor)))


def _mixed_hole(size: MetricSize, field: str, letter: str, grade: str) -> ThreadSide:
    """Clause 5.4: the pitch diameter of ГОСТ 16093 with the minor diameter 5D or 5C of table 8."""
    try:
        pitch = general_metric.internal_pitch_diameter(size, letter, grade)
    except Refusal as refusal:
        refusal.offers = [size.designation(f"{each}H{field[2:]}", *size.ending.fields[1:]) for each in "452"]
        raise
    return _hole(size, field, 8, pitch)


def _side(size: MetricSize, field: str, side: Side, diameters: tuple[Diameter, Diameter, Diameter]) -> ThreadSide:
    pitch = diameters[1]
    elements = size.rows("gost-4608/table-12-pitch-and-flanks")[0]
    return ThreadSide(
        size.designation(field),
        side,
        STANDARD,
        size.profile,
        *diameters,
        total_tolerance=not pitch.groups,
        pitch_error_limit_nm=from_um(elements["pitch_um"]),
        flank_error_limit_arcmin=float(elements["flank_arcmin"]),
        element_source=tables.source(STANDARD, 12),
        form_error_limit_nm=form_error_limit_nm(*pitch.limits_nm),
        coated_limit_nm=pitch.limits_nm[1] + COATING_ALLOWANCE_NM if side == "external" else pitch.nominal_nm,
        warnings=_warnings(size, field),
    )


def _warnings(size: MetricSize, field: str) -> tuple[Note, ...]:
    found = [_TRANSITION] if field in UNSORTED or _MIXED.fullmatch(field) else []
    if not size.rows("gost-4608/table-1-sizes"):
        text = Message("Table 1 of ГОСТ 4608-81 does not list {size}, though tables 8 to 10 cover it.", size=size.text)
        found.append(Note("size_not_listed", text))
    length_nm = size.ending.length_nm
    if length_nm and not size.diameter_nm <= length_nm <= 2 * size.diameter_nm:
        text = Message("This length of engagement is outside table 2 of ГОСТ 4608-81: the fit needs an extra check.")
        found.append(Note("length_not_listed", text))
    return tuple(found)


def engagement(size: MetricSize) -> tuple[Engagement, ...]:
    """For each material of the part with the hole: its lengths (table 2) and the fits that suit it (table 7)."""
    named_fits = list(zip(map("/".join, fit_fields(size.pitch_nm)), fits(), strict=True))
    return tuple(
        Engagement(
            row["material"],
            Message(MATERIALS[row["material"]]),
            int(Decimal(row["from_d"]) * size.diameter_nm),
            int(Decimal(row["to_d"]) * size.diameter_nm),
            tables.source(STANDARD, 2, 7),
            tuple(name for name, fit in named_fits if row["material"] in fit["materials"].split()),
        )
        for row in tables.rows("gost-4608/table-2-engagement")
    )
