"""What a designation means. Lengths are whole nanometres; the properties without ``_nm`` give millimetres."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from inspect_app.i18n import Message
from inspect_app.notes import Note

Side = Literal["external", "internal"]
SIDES: tuple[Side, Side] = ("external", "internal")
NM_PER_MM = 1_000_000


def to_mm(length_nm: int | None) -> float | None:
    return None if length_nm is None else length_nm / NM_PER_MM


@dataclass(frozen=True)
class SortingGroup:
    """Pitch diameters over `min_nm` up to and including `max_nm`; the first group includes its `min_nm` too."""

    name: str
    min_nm: int
    max_nm: int

    @property
    def min(self) -> float:
        return self.min_nm / NM_PER_MM

    @property
    def max(self) -> float:
        return self.max_nm / NM_PER_MM


@dataclass(frozen=True)
class Diameter:
    """One diameter of one side. A limit that the standard does not set is None."""

    symbol: str
    nominal_nm: int
    min_nm: int | None
    max_nm: int | None
    source: Message
    """The standard and table that the limits come from."""
    groups: tuple[SortingGroup, ...] = ()
    mandatory: bool = True
    """False where checking is optional, so that a reading outside the limits warns and does not reject."""
    notes: tuple[Note, ...] = ()
    """Figures of this diameter that are corrected, inferred or doubtful."""

    @property
    def nominal(self) -> float:
        return self.nominal_nm / NM_PER_MM

    @property
    def min(self) -> float | None:
        return to_mm(self.min_nm)

    @property
    def max(self) -> float | None:
        return to_mm(self.max_nm)

    @property
    def limits_nm(self) -> tuple[int, int]:
        """Both limits, of a diameter that has both, as every pitch diameter does."""
        assert self.min_nm is not None and self.max_nm is not None, f"{self.symbol} has one limit only"
        return self.min_nm, self.max_nm


@dataclass(frozen=True)
class Profile:
    """The geometry that virtual diameters and readings over wires need. The left flank is a buttress's load flank."""

    kind: Literal["metric", "round", "buttress", "special_buttress"]
    pitch_nm: int
    lead_nm: int
    left_flank_deg: int
    right_flank_deg: int
    contact_height_nm: int
    """Height over which the straight flanks of the two sides touch."""

    @property
    def starts(self) -> int:
        return self.lead_nm // self.pitch_nm

    @property
    def best_wire_nm(self) -> int:
        """The wire or ball, to 0.001 mm, whose two points of contact straddle the pitch line evenly.

        A flank angle error then moves the reading least. For equal flanks this is P / (2 cos α).
        """
        left, right = math.radians(self.left_flank_deg), math.radians(self.right_flank_deg)
        spread = (math.tan(left) + math.tan(right)) * (math.cos(left) + math.cos(right))
        return round(2 * self.pitch_nm * math.tan((left + right) / 2) / spread / 1000) * 1000


@dataclass(frozen=True)
class ThreadSide:
    """Everything that one side's pieces are judged by. Its pitch diameter always has both limits."""

    designation: str
    """Canonical, and of this side alone: a fit and its side typed separately give the same text."""
    side: Side
    standard: str
    profile: Profile
    major_diameter: Diameter
    pitch_diameter: Diameter
    minor_diameter: Diameter
    total_tolerance: bool = True
    """Whether the pitch diameter's tolerance must hold pitch and flank errors too (ГОСТ 4608-81, 6.2)."""
    pitch_error_limit_nm: int | None = None
    flank_error_limit_arcmin: float | None = None
    element_source: Message | None = None
    """Where the two limits above come from."""
    form_error_limit_nm: int | None = None
    """Set where ГОСТ 4608-81, 6.7 applies, which also forbids a reverse taper."""
    coated_limit_nm: int | None = None
    """A coated stud's largest pitch diameter, or a coated hole's smallest (ГОСТ 4608-81, 6.8)."""
    warnings: tuple[Note, ...] = ()
    """Cautions about the designation itself; those about one figure are in that diameter's `notes`."""

    @property
    def diameters(self) -> tuple[Diameter, Diameter, Diameter]:
        return self.major_diameter, self.pitch_diameter, self.minor_diameter

    @property
    def notes(self) -> tuple[Note, ...]:
        """Its warnings and the notes of its diameters, each once."""
        return tuple(dict.fromkeys([*self.warnings, *(note for each in self.diameters for note in each.notes)]))


@dataclass(frozen=True)
class Element:
    """One dimension of the profile."""

    symbol: str
    name: Message
    value_nm: int
    source: Message
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Engagement:
    """A range of lengths of engagement: a group (S, N, L), or the range for a material of the part with the hole."""

    code: str
    name: Message
    min_nm: int | None
    max_nm: int | None
    source: Message
    fits: tuple[str, ...] = ()
    """For a material, the fits that suit it (ГОСТ 4608-81, table 7)."""
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Thread:
    """A designation: one side, a fit, or a buttress size, which stands for both sides."""

    designation: str
    standard: str
    profile: Profile
    external: ThreadSide | None
    internal: ThreadSide | None
    elements: tuple[Element, ...] = ()
    engagement: tuple[Engagement, ...] = ()
    stated_length_nm: int | None = None
    """The length of engagement, where the designation gives one."""
    remarks: tuple[Message, ...] = ()
    """Facts worth showing that call for no caution, such as the accuracy class."""

    @property
    def sides(self) -> tuple[ThreadSide, ...]:
        return tuple(side for side in (self.external, self.internal) if side is not None)

    @property
    def notes(self) -> tuple[Note, ...]:
        return tuple(dict.fromkeys(note for side in self.sides for note in side.notes))

    def to_dict(self) -> dict[str, Any]:
        """What ``limits --json`` prints: lengths in mm, and None for what does not apply."""
        from inspect_app.threads.document import thread_document

        return thread_document(self)
