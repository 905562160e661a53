"""The charts of a gauge study."""

from typing import Any

import altair as alt
import numpy as np

from inspect_app.i18n import _
from inspect_app.reports.charts.common import BAD, DATA, GOOD, MUTED, AnyChart, styled
from inspect_app.reports.study import small_unit, unit, with_unit
from inspect_app.spc.msa import CrossedStudy, Layout
from inspect_app.spc.msa_reference import TOLERANCE_SHARE, ReferenceStudy
from inspect_app.spc.msa_study import GaugeStudy

HEIGHT = 190


def charts(study: GaugeStudy) -> list[tuple[str, AnyChart]]:
    """Each with its title."""
    if isinstance(study.result, CrossedStudy):
        layout = study.result.layout
        return [
            (_("Readings by part"), _by_part(study, layout)),
            (_("Each reading less its part's mean"), _departures(study, layout)),
            (_("Ranges of the trials"), _ranges(study, layout)),
        ]
    return [(_("Readings of the standard"), _run(study, study.result))]


def _cells(layout: Layout, values: Any, y_title: str, *, zero: bool) -> alt.Chart:
    """Points by part and appraiser, from an array whose first two axes are those."""
    rows = [
        {"part": layout.parts[place[0]], "appraiser": layout.appraisers[place[1]], "value": float(value)}
        for place, value in np.ndenumerate(values)
    ]
    names = list(layout.appraisers)
    legend = alt.Legend(title=_("Appraiser"), titleOrient="left", offset=4) if len(names) > 1 else None
    return (
        alt.Chart({"values": rows}, height=HEIGHT)
        .mark_point(size=45, filled=True, opacity=0.85)
        .encode(
            alt.X("part:N", title=_("Part"), sort=None, axis=alt.Axis(labelAngle=0, labelOverlap=True, labelLimit=80)),
            alt.XOffset("appraiser:N", sort=names),
            alt.Y("value:Q", title=y_title, scale=alt.Scale(zero=zero)),
            alt.Color("appraiser:N", scale=alt.Scale(domain=names), legend=legend),
            alt.Shape("appraiser:N", scale=alt.Scale(domain=names), legend=legend),
            tooltip=[
                alt.Tooltip("part:N", title=_("Part")),
                alt.Tooltip("appraiser:N", title=_("Appraiser")),
                alt.Tooltip("value:Q", title=y_title, format=".7~g"),
            ],
        )
    )


def _levels(levels: list[tuple[str, float]], colour: str, *, dashed: bool = True) -> alt.LayerChart:
    base = alt.Chart({"values": [{"name": name, "value": value} for name, value in levels]}).encode(alt.Y("value:Q"))
    names = base.mark_text(align="left", dx=4, color=colour).encode(x=alt.value("width"), text="name:N")
    return base.mark_rule(color=colour, strokeDash=[5, 3] if dashed else [1, 0]) + names


def _by_part(study: GaugeStudy, layout: Layout) -> AnyChart:
    points = _cells(layout, layout.values, with_unit(_("Reading"), unit(study)), zero=False)
    spread = np.ptp(layout.values)
    # Limits far from the readings, as when those are deviations, would squeeze the points into a line.
    names = [_("min"), *(_("boundary") for _edge in study.edges[2:]), _("max")] if study.edges else []
    near = [each for each in zip(names, study.edges, strict=True) if abs(each[1] - layout.values.mean()) < 3 * spread]
    return styled(points + _levels(near, MUTED))


def _departures(study: GaugeStudy, layout: Layout) -> AnyChart:
    factor, name = small_unit(study)
    departures = (layout.values - layout.values.mean(axis=(1, 2), keepdims=True)) * factor
    points = _cells(layout, departures, with_unit(_("Difference"), name), zero=True)
    return styled(points + _levels([("", 0)], MUTED, dashed=False))


def _ranges(study: GaugeStudy, layout: Layout) -> AnyChart:
    factor, name = small_unit(study)
    points = _cells(layout, layout.ranges * factor, with_unit(_("Range"), name), zero=True)
    mean = _levels([(_("mean"), float(layout.ranges.mean()) * factor)], MUTED, dashed=False)
    return styled(points + mean + _levels([(_("control limit"), layout.range_limit * factor)], BAD))


def _run(study: GaugeStudy, result: ReferenceStudy) -> AnyChart:
    factor, name = small_unit(study)
    y_title = with_unit(_("Reading less the standard"), name)
    errors = ((result.values - result.reference) * factor).tolist()
    line = (
        alt.Chart({"values": [{"trial": place, "value": each} for place, each in enumerate(errors, 1)]}, height=HEIGHT)
        .mark_line(point=True, color=DATA, strokeWidth=1)
        .encode(
            alt.X("trial:Q", title=_("Trial"), axis=alt.Axis(tickMinStep=1), scale=alt.Scale(nice=False, zero=False)),
            alt.Y("value:Q", title=y_title),
            tooltip=[alt.Tooltip("trial:Q", title=_("Trial")), alt.Tooltip("value:Q", title=y_title, format=".4~g")],
        )
    )
    chart = line + _levels([(_("standard"), 0)], GOOD, dashed=False)
    if study.kind == "type1" and (width := study.group_width or study.tolerance):
        half = TOLERANCE_SHARE / 2 * width * factor
        chart += _levels([("+10 % T", half), ("−10 % T", -half)], BAD)
    return styled(chart)
