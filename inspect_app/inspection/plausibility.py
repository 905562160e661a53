"""Readings that no piece of the thread could give. They are slips of the pen, so they make bad rows, not rejects."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from inspect_app.i18n import _
from inspect_app.inspection.rules import Flags, Steps
from inspect_app.threads.model import NM_PER_MM, Diameter, ThreadSide

MAX_FLANK_ERROR_ARCMIN = 600.0
# No instrument resolves a pitch error this finely, so a column of such figures is in millimetres.
FINEST_PITCH_ERROR_UM = 0.1


@dataclass(frozen=True)
class Fault:
    column: str
    rows: Flags
    cause: Callable[[float], str]


def diameters(side: ThreadSide) -> dict[str, Diameter]:
    """The input columns that hold a diameter, each with its limits."""
    along = dict.fromkeys(("pitch_diameter", "pitch_diameter_start", "pitch_diameter_end"), side.pitch_diameter)
    return along | {"major_diameter": side.major_diameter, "minor_diameter": side.minor_diameter}


def _size_fault(
    side: ThreadSide, column: str, values: Steps, low: float, high: float, usual: float, in_file: bool
) -> Fault:
    def cause(value: float) -> str:
        if any(low <= value * 10.0**power <= high for power in (-3, -2, -1, 1, 2, 3)):
            advice = _("Is the decimal mark misplaced?")
        elif low <= value * 25.4 <= high:
            advice = _("If it is in inches, put the unit in the header or use --unit inch.")
            advice = advice if in_file else _("Is it in inches?")
        elif low <= value + usual <= high:
            advice = _("If it is a deviation from nominal, say so in the header or use --deviations.")
            advice = advice if in_file else _("Is it a deviation from nominal?")
        else:
            advice = _("Check the reading and the designation.")
        text = _(
            "{value} mm is impossible for {thread} (expected about {usual:.1f}).",
            value=value,
            thread=side.designation,
            usual=usual,
        )
        return f"{text} {advice}"

    return Fault(column, (values < low) | (values > high), cause)


def _size_faults(side: ThreadSide, readings: Mapping[str, Steps], in_file: bool) -> Iterator[Fault]:
    pitch = side.profile.pitch_nm / NM_PER_MM
    for column, diameter in diameters(side).items():
        if column in readings:
            sizes = [size for size in (diameter.nominal, diameter.min, diameter.max) if size is not None]
            margin = max(pitch, diameter.nominal / 10)
            low, high = min(sizes) - margin, max(sizes) + margin
            yield _size_fault(side, column, readings[column], low, high, diameter.nominal, in_file)


def _pitch_error_faults(side: ThreadSide, errors: Steps) -> Iterator[Fault]:
    sizes = np.abs(errors)
    yield Fault(
        "pitch_error",
        sizes > side.profile.pitch_nm / 2_000,
        lambda value: _("{value} µm is more than half a pitch. Give the error of the pitch, in µm.", value=value),
    )
    if not (sizes >= FINEST_PITCH_ERROR_UM).any():
        yield Fault(
            "pitch_error",
            sizes > 0,
            lambda value: _(
                "{value} µm is too fine to be a pitch error. If it is in mm, write the unit with it or in the header.",
                value=value,
            ),
        )


def faults(side: ThreadSide, readings: Mapping[str, Steps], in_file: bool = False) -> Iterator[Fault]:
    """`readings` are in the input columns' own units. Advice on headers and options is given only `in_file`."""
    pitch = side.profile.pitch_nm / NM_PER_MM
    yield from _size_faults(side, readings, in_file)
    if "pitch_error" in readings:
        yield from _pitch_error_faults(side, readings["pitch_error"])
    for column, nominal in (
        ("flank_left_error", side.profile.left_flank_deg),
        ("flank_right_error", side.profile.right_flank_deg),
    ):
        if column in readings:
            yield Fault(column, np.abs(readings[column]) > MAX_FLANK_ERROR_ARCMIN, _flank_cause(nominal))
    if "wire_diameter" in readings:
        yield Fault(
            "wire_diameter",
            (readings["wire_diameter"] <= 0) | (readings["wire_diameter"] > 2 * pitch),
            lambda value: _("a wire of {value} mm cannot measure a pitch of {pitch} mm.", value=value, pitch=pitch),
        )
    if "uncertainty" in readings:
        yield Fault(
            "uncertainty",
            (readings["uncertainty"] < 0) | (readings["uncertainty"] > 1_000 * pitch),
            lambda value: _("{value} µm cannot be an uncertainty. Give it in µm, without a sign.", value=value),
        )


def _flank_cause(nominal_deg: int) -> Callable[[float], str]:
    return lambda value: _(
        "the flank would be at {angle:.1f}° where {nominal}° is nominal. "
        "Give one flank's angle in degrees, or its error in minutes.",
        angle=nominal_deg + value / 60,
        nominal=nominal_deg,
    )
