"""The verdict: whole columns of readings against one side's limits.

Readings are whole steps (nanometres, milliarcseconds) in float arrays, which hold such integers exactly and mark
what was not measured as NaN. A comparison with NaN is false, so a check is made only where its reading is there.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from inspect_app.columns import STEPS_PER_UNIT
from inspect_app.i18n import Message
from inspect_app.threads.model import Diameter, Profile, ThreadSide

Steps = NDArray[np.float64]
Flags = NDArray[np.bool_]

REASONS = (
    "pitch_diameter_low",
    "pitch_diameter_high",
    "virtual_diameter",
    "pitch_error",
    "flank_angle",
    "major_diameter",
    "minor_diameter",
    "form_error",
    "reverse_taper",
)
_RADIANS_PER_STEP = math.radians(1 / 60) / STEPS_PER_UNIT["′"]


@dataclass(frozen=True)
class Pieces:
    """Readings of pieces of one thread and side. `steps` has the columns that were measured, and a pitch diameter."""

    steps: Mapping[str, Steps]
    coated: Flags
    guarded: Flags

    def __getitem__(self, column: str) -> Steps:
        return self.steps[column] if column in self.steps else np.full(len(self.coated), np.nan)

    def measured(self, *columns: str) -> bool:
        return any(column in self.steps for column in columns)


@dataclass(frozen=True)
class Check:
    """One quantity against one limit. A reading equal to the limit conforms."""

    code: str
    quantity: str
    reading: Steps
    limit: Steps | float
    upper: bool
    clause: Message
    uncertainty: Steps | None = None
    """Set for diameters, where the stated uncertainty warns and, under guarded acceptance, draws the limit in."""

    @property
    def excess(self) -> Steps:
        return self.reading - self.limit if self.upper else self.limit - self.reading

    def guard_band(self, guarded: Flags) -> Steps | float:
        return 0.0 if self.uncertainty is None else np.where(guarded, np.nan_to_num(self.uncertainty), 0.0)

    def failed(self, guarded: Flags) -> Flags:
        return self.excess + self.guard_band(guarded) > 0


@dataclass(frozen=True)
class Verdicts:
    virtual_pitch_diameter_nm: Steps
    rejected: Flags
    group: NDArray[np.intp]
    """Index into the pitch diameter's groups, or -1."""
    reasons: dict[str, Flags]
    warnings: dict[str, Flags]


def compensation_nm(profile: Profile, pitch_error_nm: Steps, left_error: Steps, right_error: Steps) -> Steps:
    """fP + fα: how far pitch and flank errors move the virtual pitch diameter. What was not measured adds nothing."""
    left, right = math.radians(profile.left_flank_deg), math.radians(profile.right_flank_deg)
    k = 2 / (math.tan(left) + math.tan(right))
    pitch, on_left, on_right = (np.abs(np.nan_to_num(error)) for error in (pitch_error_nm, left_error, right_error))
    tilt = (on_left / math.cos(left) ** 2 + on_right / math.cos(right) ** 2) * _RADIANS_PER_STEP
    return np.rint(k * (pitch + profile.contact_height_nm / 2 * tilt))


def _element_errors(pieces: Pieces) -> tuple[Steps, Steps, Steps]:
    return pieces["pitch_error"], pieces["flank_left_error"], pieces["flank_right_error"]


def virtual_pitch_diameter_nm(side: ThreadSide, pieces: Pieces) -> Steps:
    """NaN for sorted fields (ГОСТ 4608-81, 6.2) and where neither pitch nor flank errors were measured."""
    if not side.total_tolerance:
        return np.full(len(pieces.coated), np.nan)
    errors = _element_errors(pieces)
    shift = compensation_nm(side.profile, *errors) * (1 if side.side == "external" else -1)
    return np.where(np.isnan(errors).all(axis=0), np.nan, pieces["pitch_diameter"] + shift)


def _clause(number: str) -> Message:
    return Message("ГОСТ 4608-81, clause {number}", number=number)


def _bounds(diameter: Diameter) -> Iterator[tuple[int, bool]]:
    for limit, upper in ((diameter.min_nm, False), (diameter.max_nm, True)):
        if limit is not None:
            yield limit, upper


def _pitch_diameter_checks(side: ThreadSide, pieces: Pieces, virtual: Steps) -> Iterator[Check]:
    uncertainty = pieces.steps.get("uncertainty")
    for limit, upper in _bounds(side.pitch_diameter):
        most_material = upper == (side.side == "external")
        cases: list[tuple[Steps | float, Message]] = [(limit, side.pitch_diameter.source)]
        if most_material and side.coated_limit_nm is not None and pieces.coated.any():
            cases = [
                (np.where(pieces.coated, np.nan, limit), side.pitch_diameter.source),
                (np.where(pieces.coated, side.coated_limit_nm, np.nan), _clause("6.8")),
            ]
        code = "pitch_diameter_high" if upper else "pitch_diameter_low"
        for bound, clause in cases:
            yield Check(code, "pitch_diameter", pieces["pitch_diameter"], bound, upper, clause, uncertainty)
            if most_material and side.total_tolerance:
                yield Check("virtual_diameter", "virtual_pitch_diameter", virtual, bound, upper, clause, uncertainty)


def _element_checks(side: ThreadSide, pieces: Pieces) -> Iterator[Check]:
    arcmin = side.flank_error_limit_arcmin
    flank_limit = None if arcmin is None else round(arcmin * STEPS_PER_UNIT["′"])
    for code, column, limit in (
        ("pitch_error", "pitch_error", side.pitch_error_limit_nm),
        ("flank_angle", "flank_left_error", flank_limit),
        ("flank_angle", "flank_right_error", flank_limit),
    ):
        if limit is not None and pieces.measured(column):
            clause = side.element_source or side.pitch_diameter.source
            yield Check(code, column, pieces[column], -limit, False, clause)
            yield Check(code, column, pieces[column], limit, True, clause)


def _crest_and_root_checks(side: ThreadSide, pieces: Pieces) -> Iterator[Check]:
    for column, diameter in (("major_diameter", side.major_diameter), ("minor_diameter", side.minor_diameter)):
        if pieces.measured(column):
            code = column if diameter.mandatory else "root_diameter"
            uncertainty = pieces.steps.get("uncertainty") if diameter.mandatory else None
            for limit, upper in _bounds(diameter):
                yield Check(code, column, pieces[column], limit, upper, diameter.source, uncertainty)


def _form_checks(side: ThreadSide, pieces: Pieces) -> Iterator[Check]:
    if not pieces.measured("pitch_diameter_start", "pitch_diameter_end"):
        return
    start, middle, end = pieces["pitch_diameter_start"], pieces["pitch_diameter"], pieces["pitch_diameter_end"]
    if side.total_tolerance:
        for column in ("pitch_diameter_start", "pitch_diameter_end"):
            bare = np.where(pieces.coated, np.nan, pieces[column])
            for limit, upper in _bounds(side.pitch_diameter):
                yield Check("end_diameter", column, bare, limit, upper, side.pitch_diameter.source)
    if side.form_error_limit_nm is None:
        return
    spread = np.fmax(np.fmax(start, end), middle) - np.fmin(np.fmin(start, end), middle)
    yield Check("form_error", "form_error", spread, side.form_error_limit_nm, True, _clause("6.7"))
    # With one end unmeasured, the middle stands in for it: a taper shows over half the length too.
    swell = np.where(np.isnan(start), middle, start) - np.where(np.isnan(end), middle, end)
    taper = swell if side.side == "external" else -swell
    yield Check("reverse_taper", "reverse_taper", taper, np.nan_to_num(pieces["uncertainty"]), True, _clause("6.7"))


def checks(side: ThreadSide, pieces: Pieces, virtual: Steps) -> Iterator[Check]:
    """Every check that these readings allow. Those whose code is not in `REASONS` only warn."""
    yield from _pitch_diameter_checks(side, pieces, virtual)
    yield from _element_checks(side, pieces)
    yield from _crest_and_root_checks(side, pieces)
    yield from _form_checks(side, pieces)


def _within(distance: Steps, uncertainty: Steps) -> Flags:
    return (np.abs(distance) <= uncertainty) & (uncertainty > 0)


def judge(side: ThreadSide, pieces: Pieces) -> Verdicts:
    diameter = pieces["pitch_diameter"]
    if np.isnan(diameter).any():
        raise ValueError("a piece without a pitch diameter cannot be judged")
    virtual = virtual_pitch_diameter_nm(side, pieces)
    reasons: dict[str, Flags] = {}
    warnings: dict[str, Flags] = {}

    def mark(code: str, flags: Flags) -> None:
        found = reasons if code in REASONS else warnings
        found[code] = found[code] | flags if code in found else flags

    for check in checks(side, pieces, virtual):
        mark(check.code, check.failed(pieces.guarded))
        if check.uncertainty is not None:
            mark("near_limit", _within(check.excess, check.uncertainty))
    rejected = reduce(np.logical_or, reasons.values())

    groups = side.pitch_diameter.groups
    boundaries = [group.max_nm for group in groups[:-1]]
    grouped = ~rejected & ~pieces.coated & bool(groups)
    # side="left" puts a reading on a boundary into the lower group.
    group = np.where(grouped, np.searchsorted(boundaries, diameter, side="left"), -1)
    if pieces.measured("uncertainty"):
        for boundary in boundaries:
            mark("near_group_boundary", grouped & _within(diameter - boundary, pieces["uncertainty"]))

    if side.total_tolerance:
        mark("virtual_diameter_unchecked", np.isnan(np.add.reduce(_element_errors(pieces))))
    if side.coated_limit_nm is None:
        mark("coating_not_covered", pieces.coated)
    mark("uncertainty_missing", pieces.guarded & np.isnan(pieces["uncertainty"]))
    return Verdicts(virtual, rejected, group, reasons, warnings)
