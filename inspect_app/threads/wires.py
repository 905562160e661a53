"""Readings over wires and between balls, by Berndt's equations with the rake term (as in EURAMET cg-10).

A stud's reading is taken over the outside of the wires, so it is the distance between their centres plus one wire.
A hole's is the gap between the balls, so it is that distance less one ball. Measuring force is not corrected for.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.notes import Note
from inspect_app.threads.document import Document, notes_document
from inspect_app.threads.model import NM_PER_MM, Side, SortingGroup, Thread, ThreadSide, to_mm
from inspect_app.threads.profiles import ROUND_RADII

Floats = NDArray[np.float64]

_MOST_STEPS = 60
_SETTLED_RAD = 1e-13
# Crest radii in pitches, external and internal (ГОСТ 13535-87, tables 2 and 10).
_CREST_RADII = {"buttress": (0.075, 0.05), "special_buttress": (0.02, 0.0)}


def _sign(side: ThreadSide) -> int:
    return 1 if side.side == "external" else -1


def _flanks_rad(side: ThreadSide) -> tuple[float, float]:
    return math.radians(side.profile.left_flank_deg), math.radians(side.profile.right_flank_deg)


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def _from_centres(side: ThreadSide, centres: Floats, wire: Floats) -> Floats:
    """Pitch diameters from distances between probe centres; NaN where the equations have no solution."""
    sign, (left, right) = _sign(side), _flanks_rad(side)
    pitch, lead = side.profile.pitch_nm, side.profile.lead_nm
    half, skew = (left + right) / 2, math.cos((left - right) / 2)
    cosines = math.cos(left) * math.cos(right)
    with np.errstate(all="ignore"):
        centres = np.where((wire > 0) & (centres > wire), centres, np.nan)
        rake = wire * lead / (math.pi * centres**2) * cosines * skew / math.cos(half)
        reach = wire * skew / centres
        # Iterating on sin t keeps trigonometry out of the loop. A settled value is left alone, so that a
        # reading gives the same pitch diameter whatever others it is computed with.
        sine = np.zeros_like(rake)
        moving = np.ones_like(rake, dtype=bool)
        for _step in range(_MOST_STEPS):
            root = np.sqrt(1 - (sine / reach) ** 2)
            following = rake * root / (np.sqrt(1 - sine**2) - sign * math.sin(half) * reach * root)
            sine, moving = np.where(moving, following, sine), moving & (np.abs(following - sine) > _SETTLED_RAD)
            if not moving.any():
                break
        found = (
            centres * np.sqrt(1 - sine**2)
            - sign * wire * skew * np.sqrt(1 - (sine / reach) ** 2) / math.sin(half)
            + sign * (pitch - 2 * lead * np.arcsin(sine) / math.pi) * cosines / math.sin(left + right)
        )
        return np.where(~moving & np.isfinite(found) & (found > 0), found, np.nan)


def _centres(side: ThreadSide, pitch_diameter: Floats, wire: Floats) -> Floats:
    """The inverse of `_from_centres`, whose slope is so near 1 that adding the miss converges."""
    left, right = _flanks_rad(side)
    with np.errstate(all="ignore"):
        seat = wire * math.cos((left - right) / 2) / math.sin((left + right) / 2)
        centres = pitch_diameter + _sign(side) * (seat - side.profile.pitch_nm / (math.tan(left) + math.tan(right)))
        for _step in range(_MOST_STEPS):
            miss = pitch_diameter - _from_centres(side, centres, wire)
            moving = ~(np.abs(miss) <= 0.01)
            centres = np.where(moving, centres + miss, centres)
            if not (moving & np.isfinite(miss)).any():
                break
    return centres


def pitch_diameter_nm(side: ThreadSide, over_wires_nm: ArrayLike, wire_nm: ArrayLike) -> Floats:
    """Pitch diameters in whole nanometres; NaN for a missing reading or an impossible geometry."""
    wire = _floats(wire_nm)
    with np.errstate(all="ignore"):
        return np.rint(_from_centres(side, _floats(over_wires_nm) - _sign(side) * wire, wire))


def over_wires_nm(side: ThreadSide, pitch_diameter_nm: ArrayLike, wire_nm: ArrayLike) -> Floats:
    """The readings, in whole nanometres, that these pitch diameters would give."""
    wire = _floats(wire_nm)
    return np.rint(_centres(side, _floats(pitch_diameter_nm), wire) + _sign(side) * wire)


def off_flank(side: ThreadSide, pitch_diameter_nm: ArrayLike, wire_nm: ArrayLike) -> NDArray[np.bool_]:
    """Whether the wire touches outside the straight part of either flank. False where a value is missing."""
    pitch_diameter, wire = _floats(pitch_diameter_nm), _floats(wire_nm)
    centres = _centres(side, pitch_diameter, wire)
    with np.errstate(all="ignore"):
        helix = side.profile.lead_nm / (math.pi * pitch_diameter)
        on_flank = np.ones_like(centres, dtype=bool)
        for flank in _flanks_rad(side):
            # The flank's normal has radial, axial and tangential parts in the ratio tan(flank) : 1 : tan(helix).
            step = wire / np.sqrt(1 + math.tan(flank) ** 2 + helix**2)
            contact = np.sqrt(centres**2 - (step * helix) ** 2) - _sign(side) * step * math.tan(flank)
            smallest, largest = _straight_flank(side, pitch_diameter, flank)
            on_flank &= (contact >= smallest) & (contact <= largest)
    return ~on_flank & np.isfinite(pitch_diameter) & np.isfinite(wire)


def _straight_flank(
    side: ThreadSide, pitch_diameter: Floats, flank_rad: float
) -> tuple[Floats | float, Floats | float]:
    """The diameters between which a flank is straight."""
    profile, external = side.profile, side.side == "external"
    if profile.kind == "round":
        # The arcs are cut with the flanks, so they move with the pitch diameter.
        inner, outer = (
            2 * profile.pitch_nm * (0.25 - ROUND_RADII[radius] * math.cos(flank_rad)) / math.tan(flank_rad)
            for radius in (("R", "R") if external else ("R2", "R1"))
        )
        return pitch_diameter - inner, pitch_diameter + outer
    radius_nm = _CREST_RADII.get(profile.kind, (0.0, 0.0))[not external] * profile.pitch_nm
    rounded_off_nm = 2 * radius_nm * (1 - math.sin(flank_rad))
    if external:
        crest_nm = side.major_diameter.nominal_nm
        return crest_nm - 2 * profile.contact_height_nm, crest_nm - rounded_off_nm
    crest_nm = side.minor_diameter.nominal_nm
    return crest_nm + rounded_off_nm, crest_nm + 2 * profile.contact_height_nm


@dataclass(frozen=True)
class WireLimits:
    """Limits and groups as readings. Every range includes both its ends, and the next begins one step further."""

    wire_nm: int
    step_nm: int
    min_nm: int
    max_nm: int
    groups: tuple[SortingGroup, ...]
    notes: tuple[Note, ...]

    def to_dict(self) -> Document:
        return {
            "wire_diameter": to_mm(self.wire_nm),
            "resolution": to_mm(self.step_nm),
            "min": to_mm(self.min_nm),
            "max": to_mm(self.max_nm),
            "groups": [{"name": group.name, "min": group.min, "max": group.max} for group in self.groups],
            **notes_document(self.notes),
        }


def wire_limits(side: ThreadSide, wire_nm: int, step_nm: int = 1000) -> WireLimits:
    """The readings, on an instrument that shows steps of `step_nm`, that the verdict accepts and puts in each group."""
    diameter = side.pitch_diameter
    smallest_nm, largest_nm = diameter.limits_nm
    edges_nm = [smallest_nm - 1, *(group.max_nm for group in diameter.groups[:-1]), largest_nm]
    last_nm = [_last_reading_nm(side, edge_nm, wire_nm, step_nm) for edge_nm in edges_nm]
    if len(set(last_nm)) < len(last_nm):
        raise InputError(_("A resolution of {step} mm is too coarse for these limits.", step=step_nm / NM_PER_MM))
    groups = tuple(
        SortingGroup(group.name, last_nm[index] + step_nm, last_nm[index + 1])
        for index, group in enumerate(diameter.groups)
    )
    return WireLimits(wire_nm, step_nm, last_nm[0] + step_nm, last_nm[-1], groups, _notes(side, wire_nm, last_nm[0]))


def thread_limits(thread: Thread, wire_mm: float, step_mm: float = 0.001) -> dict[Side, WireLimits]:
    """`wire_limits` for each side, from what a user typed."""
    if not 1e-6 <= step_mm <= 1:
        raise InputError(_("The resolution must be between 0.000001 and 1 mm."))
    if not 0 < wire_mm * NM_PER_MM <= 2 * thread.profile.pitch_nm:
        raise _cannot_measure(thread.sides[0], wire_mm)
    wire_nm, step_nm = round(wire_mm * NM_PER_MM), round(step_mm * NM_PER_MM)
    return {side.side: wire_limits(side, wire_nm, step_nm) for side in thread.sides}


def _cannot_measure(side: ThreadSide, wire_mm: float) -> InputError:
    return InputError(
        _(
            "A wire or ball of {wire} mm cannot measure {thread}. The best size is {best:mm} mm.",
            wire=wire_mm,
            thread=side.designation,
            best=side.profile.best_wire_nm / NM_PER_MM,
        )
    )


def _last_reading_nm(side: ThreadSide, edge_nm: int, wire_nm: int, step_nm: int) -> int:
    """The largest reading whose pitch diameter, computed as for a verdict, is not over `edge_nm`."""
    exact = over_wires_nm(side, edge_nm, wire_nm)
    nearby = (np.floor(exact / step_nm) + np.arange(-3, 4)) * step_nm
    within = nearby[pitch_diameter_nm(side, nearby, wire_nm) <= edge_nm]
    if not within.size:
        raise _cannot_measure(side, wire_nm / NM_PER_MM)
    return int(within.max())


def _notes(side: ThreadSide, wire_nm: int, smallest_reading_nm: int) -> tuple[Note, ...]:
    found = []
    if off_flank(side, side.pitch_diameter.limits_nm, wire_nm).any():
        text = Message(
            "A wire or ball of this size touches outside the straight flank, so these readings cannot be trusted. "
            "The best size is {best:mm} mm.",
            best=side.profile.best_wire_nm / NM_PER_MM,
        )
        found.append(Note("wire_off_flank", text))
    crest = side.major_diameter
    if side.side == "external" and smallest_reading_nm < (crest.max_nm or crest.nominal_nm):
        text = Message("These wires may not stand above the crests, where a flat anvil could reach them.")
        found.append(Note("wire_below_crest", text))
    return tuple(found)
