"""Drawings of a thread: its profile to scale, its tolerance zones, and the wear of one of its gauges."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import altair as alt
import numpy as np

from inspect_app.i18n import _
from inspect_app.reports.charts.common import (
    BAD,
    DATA,
    GRID,
    GROUP_COLOURS,
    INK,
    MUTED,
    ZONE,
    AnyChart,
    date_format,
    styled,
)
from inspect_app.reports.limits import SIDE_NAMES, mm, plain_mm, standard_name, tightness, um
from inspect_app.threads import fits, profiles
from inspect_app.threads.gauges import Wear
from inspect_app.threads.model import NM_PER_MM, Side, SortingGroup, Thread, ThreadSide

Point = tuple[float, float]
Records = list[dict[str, Any]]

_FILLS = {"external": "#cfe3f2", "internal": "#ece7dc"}
_PITCH_PX = 165
# Titles and axes go around the stated size; a page would otherwise squeeze the drawing to make room for them.
_GROWS = alt.AutoSizeParams(type="pad")
_TEETH = 2.2
_LABELS = 0.85
"""Room for the diameters' labels, in pitches."""


def _layer(records: Records) -> alt.Chart:
    return alt.Chart(alt.Data(values=records))


def _corner_radii(kind: profiles.Kind, side: Side) -> tuple[float, float, float, float]:
    """In pitches, at the four corners of one period: foot and top of the left flank, top and foot of the right."""
    ext, root, crest = (profiles.ROUND_RADII[symbol] for symbol in ("R", "R1", "R2"))
    external, internal = {
        "metric": ((0.144, 0.0, 0.0, 0.144), (0.0, 0.0, 0.0, 0.0)),
        "round": ((ext, ext, ext, ext), (crest, root, root, crest)),
        "buttress": ((0.0948, 0.075, 0.075, 0.0948), (0.05, 0.05, 0.05, 0.05)),
        "special_buttress": ((0.125, 0.02, 0.02, 0.23), (0.0, 0.015, 0.015, 0.0)),
    }[kind]
    return external if side == "external" else internal


def _rounded(before: Point, corner: Point, after: Point, radius: float) -> Iterator[Point]:
    """The arc that takes the place of a corner."""
    arriving = math.atan2(corner[1] - before[1], corner[0] - before[0])
    turn = math.atan2(after[1] - corner[1], after[0] - corner[0]) - arriving
    reach, signed = radius * math.tan(abs(turn) / 2), math.copysign(radius, turn)
    centre_x = corner[0] - reach * math.cos(arriving) - signed * math.sin(arriving)
    centre_y = corner[1] - reach * math.sin(arriving) + signed * math.cos(arriving)
    for step in range(9):
        heading = arriving + turn * step / 8
        yield centre_x + signed * math.sin(heading), centre_y - signed * math.cos(heading)


def _height(side: ThreadSide, diameter_nm: int) -> float:
    return (diameter_nm - side.pitch_diameter.nominal_nm) / 2 / side.profile.pitch_nm


def outline(side: ThreadSide) -> list[Point]:
    """The nominal profile, in pitches from where the left flank crosses the pitch line."""
    profile = side.profile
    left, right = (math.tan(math.radians(angle)) for angle in (profile.left_flank_deg, profile.right_flank_deg))
    top, foot = _height(side, side.major_diameter.nominal_nm), _height(side, side.minor_diameter.nominal_nm)
    if (profile.kind, side.side) == ("metric", "external"):
        foot -= math.sqrt(3) / 24  # the rounded root lies H/12 below d1
    period = [(foot * left, foot), (top * left, top), (0.5 - top * right, top), (0.5 - foot * right, foot)]
    corners = [(x + shift, y) for shift in range(-2, 4) for x, y in period]
    radii = _corner_radii(profile.kind, side.side) * 6
    arcs = map(_rounded, corners, corners[1:], corners[2:], radii[1:])
    return [point for arc in arcs for point in arc]


def _between(points: list[Point], start: float, end: float) -> list[Point]:
    along, heights = zip(*points, strict=True)
    first, last = ((x, float(np.interp(x, along, heights))) for x in (start, end))
    return [first, *(point for point in points if start < point[0] < end), last]


def _diameter_labels(thread: Thread) -> Records:
    symbols: dict[int, list[str]] = {}
    for diameter in (each for side in thread.sides for each in side.diameters):
        # An erratum placed at the bare symbol is about the nominal size, not about a deviation.
        corrected = any(note.text.values.get("place") == diameter.symbol for note in diameter.notes)
        symbols.setdefault(diameter.nominal_nm, []).append(diameter.symbol + " *" * corrected)
    labels: Records = []
    for size_nm in sorted(symbols):
        y = _height(thread.sides[0], size_nm)
        clear = max(y, labels[-1]["label_y"] + 0.09) if labels else y
        labels.append({"y": y, "label_y": clear, "text": f"{' = '.join(symbols[size_nm])} = {mm(size_nm)}"})
    return labels


def profile_chart(thread: Thread) -> AnyChart:
    """The nominal profiles in an axial section. It has a fixed size, so that the angles are true."""
    low, high, start = -0.62, 0.62, -0.4
    end = start + _TEETH
    x = alt.X("x:Q", axis=None, scale=alt.Scale(domain=[start, end + _LABELS], nice=False))
    y = alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[low, high], nice=False))
    layers, names = [], []
    for side in reversed(thread.sides):
        back = low if side.side == "external" else high
        points = _between(outline(side), start, end)
        shape = [{"x": px, "y": py, "at": at} for at, (px, py) in enumerate([(start, back), *points, (end, back)])]
        body = _layer(shape).mark_line(fill=_FILLS[side.side], stroke=INK, strokeWidth=1, interpolate="linear-closed")
        layers.append(body.encode(x, y, order="at:Q"))
        names.append({"x": start + 0.04, "y": back * 0.88, "text": _(SIDE_NAMES[side.side])})
    labels = [label | {"x": start, "x2": end + 0.04} for label in _diameter_labels(thread)]
    texts = names + [{"x": end + 0.07, "y": label["label_y"], "text": label["text"]} for label in labels]
    pitch_y, profile = 0.44, thread.profile
    pitch = [{"x": 0.75, "x2": 1.75, "y": pitch_y}]
    angles = [
        {"x": -0.11, "y": 0.06, "text": f"{profile.left_flank_deg}°"},
        {"x": 0.6, "y": 0.06, "text": f"{profile.right_flank_deg}°"},
        {"x": 1.25, "y": pitch_y + 0.06, "text": f"P = {plain_mm(profile.pitch_nm)}"},
    ]
    layers += [
        _layer(labels).mark_rule(color=MUTED, strokeDash=[6, 3], strokeWidth=0.7).encode(x, y, x2="x2:Q"),
        _layer(pitch).mark_rule(color=INK).encode(x, y, x2="x2:Q"),
        _layer([{"x": each, "y": pitch_y + 0.03, "y2": 0} for each in (0.75, 1.75)])
        .mark_rule(color=INK, strokeWidth=0.6)
        .encode(x, y, y2="y2:Q"),
        _layer(texts).mark_text(align="left").encode(x, y, text="text:N"),
        _layer(angles).mark_text().encode(x, y, text="text:N"),
    ]
    sources = "; ".join(dict.fromkeys(str(each.source) for each in thread.elements)) or standard_name(thread.standard)
    return styled(
        alt.layer(*layers).properties(
            title=alt.Title(_("Nominal profile, mm"), subtitle=sources),
            width=round(_PITCH_PX * (_TEETH + _LABELS)),
            height=round(_PITCH_PX * (high - low)),
            autosize=_GROWS,
        )
    )


def _bands(side: ThreadSide) -> tuple[SortingGroup, ...]:
    return side.pitch_diameter.groups or (SortingGroup("", *side.pitch_diameter.limits_nm),)


def _zone_records(side: ThreadSide, left: float, right: float) -> tuple[Records, Records]:
    """A side's bands, and the labels of their edges."""
    nominal_nm, mark = side.pitch_diameter.nominal_nm, " *" * bool(side.pitch_diameter.notes)
    bands = [
        {
            "x": left,
            "x2": right,
            "middle": (left + right) / 2,
            "y": (band.min_nm - nominal_nm) / 1000,
            "y2": (band.max_nm - nominal_nm) / 1000,
            "centre": ((band.min_nm + band.max_nm) / 2 - nominal_nm) / 1000,
            "text": f"{side.pitch_diameter.symbol} {band.name}".strip() + mark,
            "colour": GROUP_COLOURS.get(band.name, _FILLS[side.side]),
        }
        for band in _bands(side)
    ]
    edges = [
        {"x": right if side.side == "external" else left, "y": (edge_nm - nominal_nm) / 1000}
        | {"text": f"{um(edge_nm - nominal_nm, signed=True)} ({mm(edge_nm)})"}
        for edge_nm in sorted({edge for band in _bands(side) for edge in (band.min_nm, band.max_nm)})
    ]
    return bands, edges


def zones_chart(thread: Thread) -> AnyChart:
    """The pitch diameters' tolerance zones and groups, with like groups joined and their interference."""
    places = {"internal": (2.7, 4.0), "external": (6.0, 7.3)} if len(thread.sides) == 2 else {}
    x = alt.X("x:Q", axis=None, scale=alt.Scale(domain=[0, 10]))
    y = alt.Y("y:Q", title=_("Deviation from nominal, µm"), scale=alt.Scale(padding=14), axis=alt.Axis(grid=False))
    colour = alt.Color("colour:N", scale=None)
    layers = [_layer([{"y": 0}]).mark_rule(color=MUTED, strokeDash=[6, 3]).encode(y)]
    zones = [_zone_records(side, *places.get(side.side, (4.0, 6.0))) for side in thread.sides]
    for stud, hole in zip(zones[0][0], zones[1][0], strict=True) if places else ():
        ribbon = _layer([hole | {"x": hole["x2"]}, stud]).mark_area(opacity=0.3, color=stud["colour"])
        layers.append(ribbon.encode(x, y, y2="y2:Q"))
    for side, (bands, edges) in zip(thread.sides, zones, strict=True):
        outwards = 1 if side.side == "external" else -1
        layers += [
            _layer(bands).mark_rect(stroke=INK).encode(x, y, colour, x2="x2:Q", y2="y2:Q"),
            _layer([band | {"x": band["middle"], "y": band["centre"]} for band in bands])
            .mark_text(fontWeight="bold")
            .encode(x, y, text="text:N"),
            _layer(edges)
            .mark_text(align="left" if outwards > 0 else "right", dx=5 * outwards, dy=-6)
            .encode(x, y, text="text:N"),
        ]
    title = alt.Title(_("Tolerance zones of the pitch diameter"), subtitle=_zone_captions(thread))
    return styled(alt.layer(*layers).properties(title=title, width=440, height=200, autosize=_GROWS))


def _zone_captions(thread: Thread) -> list[str]:
    captions = list(dict.fromkeys(str(side.pitch_diameter.source) for side in thread.sides))
    if any(side.pitch_diameter.notes for side in thread.sides):
        captions.append(_("* Has a corrected, inferred or doubtful figure: see the note under its table."))
    return captions + [
        f"{_('Group {name}', name=fit.group) if fit.group else _('Fit')}: {tightness(fit)}"
        for fit in fits.interference(thread)
    ]


def wear_chart(wear: Wear, measured: Sequence[tuple[date, int]]) -> AnyChart:
    """A gauge's measured sizes, in nanometres by date, against the limits of a new one and its wear limit."""
    # UTC on both the data and the scale shows the lab's own dates whatever the browser's zone.
    points = [{"at": f"{at.isoformat()}T00:00:00Z", "y": size_nm / NM_PER_MM} for at, size_nm in measured]
    y = alt.Y("y:Q", title=_("Size, mm"), scale=alt.Scale(zero=False, padding=18), axis=alt.Axis(format=".3f"))
    dates = alt.Axis(format=date_format(), tickCount=6, gridColor=GRID, labelOverlap=True)
    x = alt.X("at:T", title=None, scale=alt.Scale(type="utc", padding=20), axis=dates)
    new = _layer([{"y": wear.min_nm / NM_PER_MM, "y2": wear.max_nm / NM_PER_MM}])
    last = _layer([{"y": wear.last_size_nm / NM_PER_MM}])
    new_text = _("New gauge: {min} … {max}", min=mm(wear.min_nm), max=mm(wear.max_nm))
    tooltip = [
        alt.Tooltip("at:T", title=_("Date"), format=date_format(), formatType="utc"),
        alt.Tooltip("y:Q", title=_("Size, mm"), format=".4f"),
    ]
    chart = alt.layer(
        new.mark_rect(color=ZONE).encode(y, y2="y2:Q"),
        new.mark_text(align="right", x="width", dx=-4, dy=-8, color=MUTED, text=new_text).encode(y),
        last.mark_rule(color=BAD, strokeWidth=1.5).encode(y),
        last.mark_text(
            align="left", x=4, dy=-8, color=BAD, text=_("Wear limit: {size}", size=mm(wear.last_size_nm))
        ).encode(y),
        _layer(points)
        .mark_line(color=DATA, point=alt.OverlayMarkDef(size=55, color=DATA))
        .encode(x, y, tooltip=tooltip),
    )
    return styled(chart.properties(height=240))
