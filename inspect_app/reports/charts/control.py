"""Control charts. A signal is a triangle with its first rule's number, and names rules and piece on hover."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from inspect_app.i18n import _
from inspect_app.reports.analysis import (
    STATISTICS,
    Describe,
    decimals,
    figure,
    rule_wordings,
    track_scale,
    track_unit,
    with_unit,
)
from inspect_app.reports.charts.common import BAD, DATA, GOOD, GRID, INK, MUTED, SECOND, styled
from inspect_app.spc.analysis import Analysis
from inspect_app.spc.charts import Track
from inspect_app.spc.thinning import thin

_MOST_DOTS = 300
_MOST_NUMBERED = 25
# Room for axis labels and line labels, the same on each panel so that their points line up.
_LEFT, _RIGHT = 62, 104


def control_panels(
    result: Analysis, unit: str = "", describe: Describe | None = None, window: slice = slice(None)
) -> list[alt.LayerChart]:
    """The location panel and, if the chart has one, the spread panel. `window` picks places (from 0) to zoom in on."""
    tracks = (result.location, result.spread)
    return [styled(_panel(result, track, unit, describe, window)) for track in tracks if track]


def drawn_points(result: Analysis, track: Track, describe: Describe | None, window: slice) -> pd.DataFrame:
    """A row for each point that is drawn."""
    bits = track.signalling()
    series = {"value": track.values} | ({} if track.lower_values is None else {"lower": track.lower_values})
    places = thin([values[window] for values in series.values()], bits[window]) + window.indices(len(bits))[0]
    frame = pd.DataFrame(
        {"point": result.points.numbers[places], **{name: each[places] for name, each in series.items()}}
    )
    for name in ("lcl", "center", "ucl"):
        frame[name] = np.broadcast_to(getattr(track, name), bits.shape)[places]
    # A CUSUM signal is marked on the sum that gave it.
    frame["marked"] = (
        frame["value"].where(frame["value"] >= -frame["lower"], frame["lower"]) if "lower" in frame else frame["value"]
    )
    kinds = [int(kind) for kind in np.unique(bits[places])]
    broken = pd.Series(bits[places])
    frame["signal"] = broken.map({kind: "; ".join(rule_wordings(result, track, kind)) for kind in kinds})
    frame["rule"] = broken.map({kind: str((kind & -kind).bit_length() or "") for kind in kinds})
    frame["piece"] = describe(places) if describe else ""
    frame["left_out"] = _left_out(result)[places]
    return frame


def _left_out(result: Analysis) -> np.ndarray:
    """Points inside the baseline's span that did not set the limits."""
    chosen = result.baseline_points
    if chosen is None:
        return np.zeros(len(result.points), dtype=bool)
    return ~chosen & np.maximum.accumulate(chosen) & np.maximum.accumulate(chosen[::-1])[::-1]


def _panel(result: Analysis, track: Track, unit: str, describe: Describe | None, window: slice) -> Any:
    frame, scale = drawn_points(result, track, describe, window), track_scale(result, track)
    first, last = int(frame["point"].iloc[0]), int(frame["point"].iloc[-1])
    x_axis = alt.Axis(
        title=_("Point"), format="d", tickMinStep=1, tickCount=12, grid=False, labelFlush=True, labelSeparation=12
    )
    x = alt.X("point:Q", scale=alt.Scale(domain=[first - 0.5, last + 0.5], nice=False, zero=False), axis=x_axis)
    y_axis = alt.Axis(title=None, minExtent=_LEFT, grid=False, tickCount=5)
    if track is result.spread:
        # The scale is padded below zero, but a range or a standard deviation is never there.
        y_axis["labelExpr"] = "datum.value < 0 ? '' : datum.label"

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", scale=alt.Scale(zero=False, nice=False, padding=16), axis=y_axis)

    tips = [
        alt.Tooltip("point:Q", title=_("Point"), format="d"),
        *([alt.Tooltip("piece:N", title=_("Piece"))] if describe else []),
        alt.Tooltip("marked:Q", title=_("Value"), format=f".{decimals(scale)}f"),
    ]
    base, few = alt.Chart().encode(x=x), len(frame) <= _MOST_DOTS
    signals, count = base.transform_filter("datum.rule != ''"), int((frame["rule"] != "").sum())
    layers = [
        *(_zones(base, y) if track.statistic in ("individual", "mean") else []),
        base.mark_line(color=DATA, strokeWidth=1.2 if few else 0.7, strokeJoin="round").encode(y=y("value")),
        *([base.mark_line(color=SECOND, strokeWidth=1.2).encode(y=y("lower"))] if "lower" in frame else []),
        base.mark_line(interpolate="step", color=GOOD, strokeWidth=1.2).encode(y=y("center")),
        *(
            base.mark_line(interpolate="step", color=BAD, strokeDash=[6, 4], strokeWidth=1.2).encode(y=y(name))
            for name in ("lcl", "ucl")
        ),
        base.mark_circle(color=DATA, size=26 if few else 40, opacity=1 if few else 0).encode(
            y=y("marked"), tooltip=tips
        ),
        signals.mark_point(
            shape="triangle-up", filled=True, color=BAD, size=110 if count < 200 else 36, opacity=1
        ).encode(y=y("marked"), tooltip=[*tips, alt.Tooltip("signal:N", title=_("Signal"))]),
        _line_labels(frame, scale).encode(y=y("level")),
    ]
    if count <= _MOST_NUMBERED and len(track.broken) > 1:
        layers.append(signals.mark_text(dy=-13, fontSize=10, color=BAD).encode(y=y("marked"), text=alt.Text("rule:N")))
    if frame["left_out"].any():
        layers.append(
            base.transform_filter("datum.left_out").mark_point(size=260, color=INK, strokeWidth=1).encode(y=y("marked"))
        )
    if (
        result.baseline_points is not None
        and first <= (end := int(result.points.numbers[result.baseline_points][-1])) < last
    ):
        edge = alt.Chart(pd.DataFrame({"point": [end + 0.5]})).encode(x=x)
        layers.append(edge.mark_rule(color=MUTED, strokeDash=[2, 3]))
        layers.append(edge.mark_text(text=_("end of baseline"), align="right", dx=-4, y=4, color=MUTED, fontSize=11))
    layers.append(alt.Chart(pd.DataFrame({"room": [0]})).mark_point(x=alt.expr(f"width + {_RIGHT}"), opacity=0))
    title, height = _title(track, unit, window, frame, count), 180 if track is result.spread else 250
    return alt.LayerChart(data=frame, layer=layers, title=title, height=height)


def _zones(base: alt.Chart, y: Any) -> list[alt.Chart]:
    """Faint lines at 1σ and 2σ."""
    zones = base.transform_fold(["-2", "-1", "1", "2"], as_=["zone", "unused"]).transform_calculate(
        edge="datum.center + toNumber(datum.zone) * (datum.ucl - datum.center) / 3"
    )
    return [
        zones.mark_line(interpolate="step", color=GRID, strokeWidth=1).encode(y=y("edge"), detail=alt.Detail("zone:N"))
    ]


def _line_labels(frame: pd.DataFrame, scale: float | None) -> alt.Chart:
    names = {"ucl": _("UCL"), "center": _("CL"), "lcl": _("LCL")}
    ends = {name: frame[name].ffill().iloc[-1] for name in names}
    values = pd.concat([frame[name] for name in ("value", "lower", "lcl", "ucl") if name in frame])
    # Lines that are close beside the range of the points leave no room for three labels.
    room = (values.max() - values.min()) / 8
    if min(ends["ucl"] - ends["center"], ends["center"] - ends["lcl"]) <= room:
        del names["lcl" if ends["lcl"] == 0 and ends["ucl"] - ends["center"] > room else "center"]
    if ends["ucl"] - ends["lcl"] <= room:
        del names["lcl"]
    labels = pd.DataFrame(
        {
            "level": [ends[name] for name in names],
            "label": [f"{text} {figure(float(ends[name]), scale)}" for name, text in names.items()],
        }
    )
    return (
        alt.Chart(labels)
        .mark_text(align="left", x="width", dx=5, fontSize=11, limit=_RIGHT)
        .encode(text=alt.Text("label:N"))
    )


def _title(track: Track, unit: str, window: slice, frame: pd.DataFrame, marked: int) -> alt.Title:
    title = with_unit(_(STATISTICS[track.statistic]), track_unit(track, unit))
    bits = track.signalling()[window]
    if len(frame) == len(bits):
        return alt.Title(title)
    if marked == np.count_nonzero(bits):
        return alt.Title(title, subtitle=_("Thinned for drawing: every signal and extreme is kept."))
    return alt.Title(
        title, subtitle=_("Thinned for drawing: extremes are kept, and neighbouring signals of one rule share a mark.")
    )
