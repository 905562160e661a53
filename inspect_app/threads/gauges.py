"""ГОСТ 28094-89: gauges for round threads, and when one is worn out."""

from dataclasses import dataclass, field
from typing import Literal

from inspect_app.errors import InputError
from inspect_app.i18n import N_, Message, _
from inspect_app.notes import Note
from inspect_app.threads import round_thread, tables
from inspect_app.threads.document import Document, notes_document
from inspect_app.threads.model import Diameter, Thread, to_mm
from inspect_app.threads.tables import Row, from_mm, from_um

STANDARD = "ГОСТ 28094-89"
NAMES = {
    1: N_("GO thread ring"),
    2: N_("GO check plug for a new GO thread ring"),
    3: N_("NO-GO check plug for a new GO thread ring"),
    6: N_("Wear check plug for the GO thread ring"),
    11: N_("NO-GO thread ring"),
    12: N_("GO check plug for a new NO-GO thread ring"),
    13: N_("NO-GO check plug for a new NO-GO thread ring"),
    16: N_("Wear check plug for the NO-GO thread ring"),
    17: N_("Plain GO ring or snap gauge"),
    18: N_("Plain NO-GO snap gauge or ring"),
    19: N_("Plain check plug for a new GO snap gauge"),
    20: N_("Plain check plug for a new NO-GO snap gauge"),
    21: N_("GO thread plug"),
    22: N_("NO-GO thread plug"),
    23: N_("Plain GO plug"),
    24: N_("Plain NO-GO plug"),
    25: N_("Plain wear check plug for the GO snap gauge"),
}
RINGS = (1, 11, 17, 18)
"""Rings and snap gauges, which wear larger; all the other kinds are plugs."""
FOR_INTERNAL = (21, 22, 23, 24)
PLAIN = (17, 18, 19, 20, 23, 24, 25)
NEAR_SHARE = 4
"""A gauge is near its wear limit within the last quarter of its allowance. The standard has no such rule."""

Condition = Literal["good", "near_wear_limit", "worn_out", "out_of_tolerance"]

_PROFILE_SYMBOLS = {
    (True, True): ("r1", "r2"),
    (True, False): ("r",),
    (False, True): ("F11", "F31", "r3"),
    (False, False): ("F12", "F32", "r3"),
}  # by (full profile, ring)
_TRUNCATED = (3, 6, 11, 22)
_ANGLES_IN_DOUBT = Note(
    "doubtful_figure",
    Message(
        "Doubtful figures: the flank angle tolerances are as printed in table 6, whose two columns may be swapped."
    ),
)
_BELOW_TABLE_5 = Note(
    "inferred_figure",
    Message(
        'Inferred figures: table 5 starts "over 160", and its first row is used for a tolerance of exactly 160 µm.'
    ),
)


@dataclass(frozen=True)
class GaugeSize:
    """One diameter of a gauge: the limits of a new one, and the size at which it is worn out."""

    min_nm: int | None
    max_nm: int | None
    wear_limit_nm: int | None = None


@dataclass(frozen=True)
class Gauge:
    kind: int
    sizes: dict[str, GaugeSize]
    """``major_diameter``, ``pitch_diameter`` and ``minor_diameter``, or ``diameter`` for a plain gauge."""
    least_length_nm: int
    source: Message
    size_notes: tuple[Note, ...] = ()
    least_snap_length_nm: int | None = None
    profile: Literal["full", "truncated"] | None = None
    profile_nm: dict[str, int] = field(default_factory=dict)
    pitch_tolerance_nm: int | None = None
    """For a working part of the least length."""
    flank_tolerance_arcmin: int | None = None
    angle_notes: tuple[Note, ...] = ()

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.size_notes + self.angle_notes

    @property
    def name(self) -> str:
        return _(NAMES[self.kind])

    @property
    def wear(self) -> "Wear":
        """The limits of the diameter that is followed in service: the pitch diameter, or a plain gauge's only one."""
        size = self.sizes.get("pitch_diameter") or self.sizes["diameter"]
        assert size.min_nm is not None and size.max_nm is not None
        return Wear(size.min_nm, size.max_nm, size.wear_limit_nm, self.kind in RINGS)

    def to_dict(self) -> Document:
        return {
            "kind": self.kind,
            "name": self.name,
            **{
                name: {"min": to_mm(size.min_nm), "max": to_mm(size.max_nm), "wear_limit": to_mm(size.wear_limit_nm)}
                for name, size in self.sizes.items()
            },
            "profile": self.profile,
            "profile_dimensions": {symbol: to_mm(value) for symbol, value in self.profile_nm.items()} or None,
            "pitch_tolerance": to_mm(self.pitch_tolerance_nm),
            "flank_tolerance_arcmin": self.flank_tolerance_arcmin,
            "least_working_length": to_mm(self.least_length_nm),
            "least_working_length_snap": to_mm(self.least_snap_length_nm),
            "source": str(self.source),
            **notes_document(self.notes),
        }


@dataclass(frozen=True)
class Wear:
    """What a gauge in service is judged by. With no wear limit, it must stay within the limits of a new one."""

    min_nm: int
    max_nm: int
    wear_limit_nm: int | None
    grows: bool

    @property
    def middle_nm(self) -> int:
        return (self.min_nm + self.max_nm) // 2

    @property
    def last_size_nm(self) -> int:
        if self.wear_limit_nm is not None:
            return self.wear_limit_nm
        return self.max_nm if self.grows else self.min_nm

    def left_nm(self, size_nm: int) -> int:
        """How much more the gauge may wear; negative once it is worn out."""
        return (self.last_size_nm - size_nm) * (1 if self.grows else -1)

    def condition(self, size_nm: int) -> Condition:
        if self.left_nm(size_nm) < 0:
            return "worn_out"
        if size_nm < self.min_nm if self.grows else size_nm > self.max_nm:
            return "out_of_tolerance"
        allowance_nm = self.left_nm(self.middle_nm)
        return "near_wear_limit" if self.left_nm(size_nm) * NEAR_SHARE <= allowance_nm else "good"


def gauges(thread: Thread, *, shared_go: bool = False) -> list[Gauge]:
    """The gauges for the sides that `thread` names, by kind: all 17 for a fit.

    `shared_go` follows note 2 to table 5: GO thread gauges take the finest grade's row, to serve every grade.
    """
    if thread.standard != round_thread.STANDARD:
        raise InputError(
            _(
                "{thread}: gauges are calculated for standard round threads only (ГОСТ 28094-89), like {example}.",
                thread=thread.designation,
                example="Rd40-7H6H/7e6e",
            )
        )
    found: list[Gauge] = []
    if stud := thread.external:
        found += _go_rings(thread, stud.pitch_diameter, shared_go) + _no_go_rings(thread, stud.pitch_diameter)
        found += _plain_rings(thread, stud.major_diameter)
    if hole := thread.internal:
        found += _thread_plugs(thread, hole.pitch_diameter, shared_go) + _plain_plugs(thread, hole.minor_diameter)
    return sorted(found, key=lambda gauge: gauge.kind)


def gauges_document(thread: Thread, found: list[Gauge]) -> Document:
    notes = [*thread.notes, *(note for gauge in found for note in gauge.notes)]
    listed = [gauge.to_dict() for gauge in found]
    return {"designation": thread.designation, "standard": STANDARD, **notes_document(notes), "gauges": listed}


def _row(table: str, tolerance_nm: int) -> Row:
    return next(row for row in tables.rows(f"gost-28094/{table}") if tolerance_nm <= from_um(row["T_upto"]))


def _values_nm(row: Row) -> dict[str, int]:
    return {symbol: from_um(cell) for symbol, cell in row.items() if symbol != "errata"}


def _table_5(thread: Thread, diameter: Diameter, finest: bool = False) -> tuple[dict[str, int], tuple[Note, ...]]:
    smallest_nm, largest_nm = diameter.limits_nm
    grades = round_thread.tolerances_nm(diameter.symbol, thread.profile.pitch_nm)
    tolerance_nm = min(grades.values()) if finest else largest_nm - smallest_nm
    values = _values_nm(_row("table-5-thread-gauges", tolerance_nm))
    return values, (_BELOW_TABLE_5,) if tolerance_nm <= values["T_over"] else ()


def _nominal_nm(thread: Thread) -> dict[str, int]:
    """The nominal diameters of both sides and the dimensions of tables 1 and 2, by symbol."""
    side, pitch_nm = thread.sides[0], thread.profile.pitch_nm
    size = next(row for row in round_thread.sizes() if from_mm(row["d2"]) == side.pitch_diameter.nominal_nm)
    full, truncated = (
        tables.at_pitch(f"gost-28094/{table}", pitch_nm)[0]
        for table in ("table-1-full-profile", "table-2-truncated-profile")
    )
    return {symbol.removesuffix("_mm"): from_mm(cell) for symbol, cell in (size | full | truncated).items()}


def _about(middle_nm: int, half_nm: int, wear_limit_nm: int | None = None) -> GaugeSize:
    return GaugeSize(middle_nm - half_nm, middle_nm + half_nm, wear_limit_nm)


def _full_plug(nominal: dict[str, int], pitch: GaugeSize, major_half_nm: int) -> list[GaugeSize]:
    """The external thread's nominal profile, moved to the plug's pitch diameter."""
    shift_nm = _middle_nm(pitch) - nominal["d2"]
    return [_about(nominal["d"] + shift_nm, major_half_nm), pitch, GaugeSize(None, nominal["d3"] + shift_nm)]


def _truncated_plug(nominal: dict[str, int], pitch: GaugeSize, major_half_nm: int) -> list[GaugeSize]:
    major_nm = _middle_nm(pitch) + 2 * nominal["F12"]
    return [_about(major_nm, major_half_nm), pitch, GaugeSize(None, major_nm - 2 * nominal["F32"])]


def _middle_nm(size: GaugeSize) -> int:
    return ((size.min_nm or 0) + (size.max_nm or 0)) // 2


def _go_rings(thread: Thread, diameter: Diameter, shared_go: bool) -> list[Gauge]:
    """Table 10, kinds 1, 2, 3 and 6."""
    nominal, (row, notes) = _nominal_nm(thread), _table_5(thread, diameter, shared_go)
    ring_nm = diameter.limits_nm[1] - row["ZR"]
    shift_nm, ring_half, plug_half = ring_nm - nominal["d2"], row["TR"] // 2, row["TCP"] // 2
    worn_nm = ring_nm + row["WGO_ring"]
    sizes = {
        1: [
            GaugeSize(nominal["D4"] + shift_nm, None),
            _about(ring_nm, ring_half, worn_nm),
            _about(nominal["D1"] + shift_nm, ring_half),
        ],
        2: _full_plug(nominal, _about(ring_nm - row["m"], plug_half), row["TPL"]),
        3: _truncated_plug(nominal, _about(ring_nm + ring_half, plug_half), plug_half),
        6: _truncated_plug(nominal, _about(worn_nm, plug_half), plug_half),
    }
    return [_thread_gauge(thread, kind, each, notes) for kind, each in sizes.items()]


def _no_go_rings(thread: Thread, diameter: Diameter) -> list[Gauge]:
    """Table 10, kinds 11, 12, 13 and 16."""
    nominal, (row, notes) = _nominal_nm(thread), _table_5(thread, diameter)
    ring_half, plug_half = row["TR"] // 2, row["TCP"] // 2
    ring_nm = diameter.limits_nm[0] - ring_half
    worn_nm, minor_nm = ring_nm + row["WNG_ring"], ring_nm - 2 * nominal["F11"]
    sizes = {
        11: [
            GaugeSize(minor_nm + 2 * nominal["F31"], None),
            _about(ring_nm, ring_half, worn_nm),
            _about(minor_nm, row["TR"]),
        ],
        12: _full_plug(nominal, _about(ring_nm - row["m"], plug_half), row["TPL"]),
        13: _full_plug(nominal, _about(diameter.limits_nm[0], plug_half), plug_half),
        16: _full_plug(nominal, _about(worn_nm, plug_half), plug_half),
    }
    return [_thread_gauge(thread, kind, each, notes) for kind, each in sizes.items()]


def _thread_plugs(thread: Thread, diameter: Diameter, shared_go: bool) -> list[Gauge]:
    """Table 11."""
    nominal = _nominal_nm(thread)
    (go, go_notes), (no_go, notes) = _table_5(thread, diameter, shared_go), _table_5(thread, diameter)
    half_nm = no_go["TPL"] // 2
    go_nm, no_go_nm = diameter.limits_nm[0] + go["ZPL"], diameter.limits_nm[1] + half_nm
    go_sizes = _full_plug(nominal, _about(go_nm, go["TPL"] // 2, go_nm - go["WGO_plug"]), go["TPL"])
    no_go_sizes = _truncated_plug(nominal, _about(no_go_nm, half_nm, no_go_nm - no_go["WNG_plug"]), half_nm)
    return [_thread_gauge(thread, 21, go_sizes, go_notes), _thread_gauge(thread, 22, no_go_sizes, notes)]


def _go_length_nm(thread: Thread, *, follows_long: bool = False) -> int:
    """0.8 of the middle of the normal lengths, or of a stated long one (the note to table 3)."""
    normal = thread.engagement[0]
    assert normal.min_nm is not None and normal.max_nm is not None
    stated_nm = thread.stated_length_nm or 0
    length_nm = stated_nm if follows_long and stated_nm > normal.max_nm else (normal.min_nm + normal.max_nm) // 2
    return length_nm * 4 // 5


def _thread_gauge(thread: Thread, kind: int, sizes: list[GaugeSize], notes: tuple[Note, ...]) -> Gauge:
    pitch_nm, full = thread.profile.pitch_nm, kind not in _TRUNCATED
    go_nm = _go_length_nm(thread, follows_long=True)
    length_nm = {1: go_nm, 2: go_nm + pitch_nm, 21: go_nm}.get(kind, 3 * pitch_nm)
    pitch_row = [row for row in tables.rows("gost-28094/table-7-pitch") if from_mm(row["length_over_mm"]) < length_nm]
    profile: Literal["full", "truncated"] = "full" if full else "truncated"
    nominal = _nominal_nm(thread)
    return Gauge(
        kind,
        dict(zip(("major_diameter", "pitch_diameter", "minor_diameter"), sizes, strict=True)),
        length_nm,
        tables.source(STANDARD, 1 if full else 2, 3, 5, 6, 7, 11 if kind in FOR_INTERNAL else 10),
        notes,
        profile=profile,
        profile_nm={symbol: nominal[symbol] for symbol in _PROFILE_SYMBOLS[full, kind in RINGS]},
        pitch_tolerance_nm=from_um(pitch_row[-1]["TP_um"]),
        flank_tolerance_arcmin=int(tables.at_pitch("gost-28094/table-6-flank-angle", pitch_nm)[0][profile]),
        angle_notes=(_ANGLES_IN_DOUBT,),
    )


def _plain_rings(thread: Thread, major: Diameter) -> list[Gauge]:
    """Table 12. Z2 is also the GO gauge's wear allowance (section 1)."""
    smallest_nm, largest_nm = major.limits_nm
    row = _values_nm(_row("table-8-plain-external", largest_nm - smallest_nm))
    go_nm, short_nm, source = largest_nm - row["Z2"], 3 * thread.profile.pitch_nm, tables.source(STANDARD, 4, 8, 12)
    go = {"diameter": _about(go_nm, row["H2"] // 2, largest_nm)}
    others = {
        18: _about(smallest_nm, row["H2"] // 2),
        19: _about(go_nm, row["Hp"] // 2),
        20: _about(smallest_nm, row["Hp"] // 2),
        25: _about(largest_nm, row["Hp"] // 2),
    }
    return [
        Gauge(17, go, _go_length_nm(thread), source, least_snap_length_nm=short_nm),
        *(Gauge(kind, {"diameter": size}, short_nm, source) for kind, size in others.items()),
    ]


def _plain_plugs(thread: Thread, minor: Diameter) -> list[Gauge]:
    """Table 13. Z1 is also the GO plug's wear allowance (section 1)."""
    smallest_nm, largest_nm = minor.limits_nm
    row = _row("table-9-plain-internal", largest_nm - smallest_nm)
    half_nm, source = from_um(row["H1"]) // 2, tables.source(STANDARD, 4, 9, 13)
    notes = tables.errata("gost-28094", STANDARD, row, "diameter")
    go = _about(smallest_nm + from_um(row["Z1"]), half_nm, smallest_nm)
    return [
        Gauge(23, {"diameter": go}, _go_length_nm(thread), source, notes),
        Gauge(24, {"diameter": _about(largest_nm, half_nm)}, 3 * thread.profile.pitch_nm, source, notes),
    ]
