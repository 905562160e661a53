"""The rules applied to a table of pieces, which may mix threads: its `limits_id` column says whose limits apply."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from inspect_app import columns
from inspect_app.i18n import Message
from inspect_app.inspection import rules
from inspect_app.inspection.rules import Flags, Steps
from inspect_app.threads import wires
from inspect_app.threads.model import NM_PER_MM, ThreadSide

Rows = NDArray[np.intp] | slice
Limits = Mapping[int, ThreadSide]

WARNINGS = (
    "virtual_diameter_unchecked",
    "near_limit",
    "near_group_boundary",
    "root_diameter",
    "end_diameter",
    "coating_not_covered",
    "uncertainty_missing",
    "wire_off_flank",
    "wires_disagree",
    "side_from_header",
)
# A lab's own pitch diameter is usually rounded to a micrometre.
_WIRES_AGREE_NM = 1_000


@dataclass
class Judged:
    """Pieces with their results, and the limits that they were judged by."""

    pieces: pd.DataFrame
    limits: dict[int, ThreadSide]
    """By the pieces' `limits_id`."""

    def only(self, rows: "pd.Series[bool] | slice") -> "Judged":
        return Judged(self.pieces[rows], self.limits)


@dataclass(frozen=True)
class Finding:
    """By how much one reading is out, and under which clause. Figures are in `unit`."""

    code: str
    quantity: str
    unit: str
    reading: float
    limit: float
    """After any guard band."""
    upper: bool
    guard_band: float
    clause: Message

    @property
    def excess(self) -> float:
        return round(abs(self.reading - self.limit), 6)


def measured_steps(frame: pd.DataFrame) -> dict[str, Steps]:
    """The columns of readings that hold anything, in whole steps."""
    steps = {}
    for column, unit in columns.UNITS.items():
        if not np.isnan(values := frame[column].to_numpy(float)).all():
            scaled = values * columns.STEPS_PER_UNIT[unit]
            steps[column] = np.rint(scaled, out=scaled)
    return steps


def text_column(labels: Sequence[str | None], codes: NDArray[np.integer]) -> "pd.api.extensions.ExtensionArray":
    """`labels[code]` for each code; -1 gives a missing value."""
    return pd.array(pa.array(labels, pa.large_string()).take(pa.array(codes, mask=codes < 0)), dtype="str")


def repeated_text(text: str | None, count: int) -> "pd.Series[str]":
    return pa.repeat(pa.scalar(text, pa.large_string()), count).to_pandas().astype("str")


def rows_by_key(keys: NDArray[np.integer]) -> Iterator[tuple[int, Rows]]:
    """Each key with its rows."""
    if len(keys) and (keys == keys[0]).all():
        yield int(keys[0]), slice(None)
    elif len(keys):
        order = np.argsort(keys, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            yield int(keys[rows[0]]), rows


def _by_limits(frame: pd.DataFrame, limits: Limits) -> Iterator[tuple[ThreadSide, Rows, rules.Pieces]]:
    steps = measured_steps(frame)
    coated = frame["coated"].to_numpy(bool)
    guarded = (frame["decision_rule"] == "guarded").to_numpy(bool)
    for key, rows in rows_by_key(frame["limits_id"].to_numpy()):
        own = {column: values[rows] for column, values in steps.items()}
        yield limits[key], rows, rules.Pieces(own, coated[rows], guarded[rows])


def _wire_warnings(side: ThreadSide, pieces: rules.Pieces) -> dict[str, Flags]:
    if not pieces.measured("over_wires"):
        return {}
    diameter, wire = pieces["pitch_diameter"], pieces["wire_diameter"]
    computed = wires.pitch_diameter_nm(side, pieces["over_wires"], wire)
    return {
        "wire_off_flank": ~np.isnan(computed) & wires.off_flank(side, diameter, wire),
        "wires_disagree": np.abs(computed - diameter) > _WIRES_AGREE_NM,
    }


def _as_bits(found: Mapping[str, Flags], codes: Sequence[str]) -> NDArray[np.int32] | int:
    return sum(flags.astype(np.int32) << codes.index(code) for code, flags in found.items())


def _as_codes(bits: NDArray[np.int32], codes: Sequence[str]) -> "pd.api.extensions.ExtensionArray":
    index, kinds = pd.factorize(bits)
    return text_column([" ".join(c for at, c in enumerate(codes) if kind >> at & 1) for kind in kinds], index)


def judged(frame: pd.DataFrame, limits: Limits, side_from_header: Flags | None = None) -> pd.DataFrame:
    """`frame` with its result columns. Reasons and warnings are codes joined by a blank."""
    virtual = np.full(len(frame), np.nan)
    reasons, warnings = np.zeros((2, len(frame)), np.int32)
    group = np.full(len(frame), -1)
    group_names: list[str] = []
    for side, rows, pieces in _by_limits(frame, limits):
        verdicts = rules.judge(side, pieces)
        virtual[rows] = verdicts.virtual_pitch_diameter_nm
        reasons[rows] = _as_bits(verdicts.reasons, rules.REASONS)
        warnings[rows] = _as_bits(verdicts.warnings | _wire_warnings(side, pieces), WARNINGS)
        group[rows] = np.where(verdicts.group < 0, -1, verdicts.group + len(group_names))
        group_names += [each.name for each in side.pitch_diameter.groups]
    if side_from_header is not None:
        warnings |= _as_bits({"side_from_header": side_from_header}, WARNINGS)
    return frame.assign(
        virtual_pitch_diameter=virtual / NM_PER_MM,
        verdict=text_column(["accept", "reject"], (reasons > 0).astype(np.intp)),
        group=text_column(group_names, group),
        reasons=_as_codes(reasons, rules.REASONS),
        warnings=_as_codes(warnings, WARNINGS),
    )


def findings(frame: pd.DataFrame, limits: Limits) -> list[list[Finding]]:
    """For each row of `frame`, the checks that it fails, including those that only warn."""
    found: list[list[Finding]] = [[] for _row in range(len(frame))]
    for side, rows, pieces in _by_limits(frame, limits):
        positions = np.arange(len(frame))[rows]
        for check in rules.checks(side, pieces, rules.virtual_pitch_diameter_nm(side, pieces)):
            unit = columns.UNITS.get(check.quantity, "mm")
            scale = columns.STEPS_PER_UNIT[unit]
            band = np.broadcast_to(check.guard_band(pieces.guarded), len(positions))
            limit = check.limit + (-band if check.upper else band)
            for at in np.flatnonzero(check.failed(pieces.guarded)):
                reading, bound, guard = (float(values[at] / scale) for values in (check.reading, limit, band))
                finding = Finding(check.code, check.quantity, unit, reading, bound, check.upper, guard, check.clause)
                found[positions[at]].append(finding)
    return found
