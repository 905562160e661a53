"""Charts of the review: a comparison, Cpk over time, and the Pareto chart of reject reasons."""

from typing import TYPE_CHECKING, Any

import altair as alt
import pandas as pd

from inspect_app.i18n import _, moment
from inspect_app.reports.analysis import decimals, index_text, interval_text
from inspect_app.reports.charts.common import BAD, DATA, GOOD, INK, ZONE, limit_labels, styled
from inspect_app.reports.pieces import REASONS
from inspect_app.reports.review import level_name
from inspect_app.spc import Analysis

if TYPE_CHECKING:
    from inspect_app.lab.review import Comparison, Period

_ROW, _AXIS = 30, 70


def comparison_chart(comparison: "Comparison", whole: Analysis, title: str) -> alt.LayerChart:
    """Each level's mean and its spread of ±3 s, against the limits."""
    table = pd.DataFrame(
        {"name": level_name(name), "mean": each.mean, "n": each.n, "reach": 3 * (each.sigma_overall or 0)}
        for name, each in comparison.levels.items()
    )
    table = table.assign(low=table["mean"] - table["reach"], high=table["mean"] + table["reach"])
    axis = alt.Axis(title=_("{name}: mean ± 3 s", name=title), tickCount=6, grid=False, labelSeparation=10)

    def x(field: str) -> alt.X:
        return alt.X(f"{field}:Q", scale=alt.Scale(zero=False, nice=False, padding=24), axis=axis)

    tips = [alt.Tooltip("mean:Q", title=_("Mean"), format=f".{decimals(whole.sigma_overall)}f"), alt.Tooltip("n:Q")]
    base = alt.Chart(table).encode(
        y=alt.Y("name:N", sort=None, axis=alt.Axis(title=None, labelLimit=160)), tooltip=tips
    )
    layers: list[Any] = [
        base.mark_rule(color=DATA, strokeWidth=3).encode(x=x("low"), x2="high:Q"),
        base.mark_point(color=INK, filled=True, size=70, opacity=1).encode(x=x("mean")),
    ]
    limits = [limit for limit in (whole.limits.lsl, whole.limits.usl) if limit is not None]
    if len(limits) == 2:
        zone = alt.Chart(pd.DataFrame({"low": limits[:1], "high": limits[1:]}))
        layers.insert(0, zone.mark_rect(color=ZONE).encode(x=x("low"), x2="high:Q"))
    if limits:
        marks = alt.Chart(pd.DataFrame({"limit": limits, "label": limit_labels(limits)})).encode(x=x("limit"))
        layers += [marks.mark_rule(color=BAD, strokeWidth=1.5), marks.mark_text(y=-8, color=BAD).encode(text="label:N")]
    return styled(alt.LayerChart(layer=layers, height=_ROW * len(table) + _AXIS))


def cpk_chart(periods: list["Period"], target: float) -> alt.LayerChart:
    """Periods are evenly spaced, since runs may share a time. One below the target is a downward triangle."""
    indices = [(each, each.result.capability.cpk) for each in periods if each.result.capability]
    table = pd.DataFrame(
        {
            "start": moment(each.start),
            "n": each.result.n,
            **vars(index),
            "text": f"{index_text(index.value)} ({interval_text(index)})",
        }
        for each, index in indices
        if index
    ).reset_index(names="place")
    by_day = len({each.start.date() for each in periods}) == len(periods)
    labels = [moment(each.start.date() if by_day else each.start) for each in periods]
    x_axis = alt.Axis(
        title=None, labelExpr=f"{labels}[datum.value]", labelAngle=0, labelOverlap="greedy", labelSeparation=12
    )
    y_axis = alt.Axis(title=_("Cpk with its 95 % interval"), tickCount=5)
    tips = [alt.Tooltip("start:N", title=_("From")), alt.Tooltip("text:N", title="Cpk"), alt.Tooltip("n:Q")]
    base = alt.Chart(table).encode(x=alt.X("place:O", axis=x_axis), tooltip=tips)
    y = alt.Y("value:Q", axis=y_axis)
    goal = alt.Chart(pd.DataFrame({"value": [target], "label": [_("target {value}", value=target)]})).encode(y=y)
    short = alt.datum.value < target
    layers = [
        goal.mark_rule(color=GOOD, strokeDash=[6, 4]),
        goal.mark_text(x="width", dx=5, align="left", color=GOOD).encode(text="label:N"),
        base.mark_rule(color=DATA, opacity=0.5).encode(y=alt.Y("low:Q", axis=y_axis), y2="high:Q"),
        base.mark_line(color=DATA).encode(y=y),
        base.mark_point(filled=True, size=90, opacity=1).encode(
            y=y,
            color=alt.condition(short, alt.value(BAD), alt.value(DATA)),
            shape=alt.condition(short, alt.value("triangle-down"), alt.value("circle")),
        ),
    ]
    return styled(alt.LayerChart(layer=layers, height=250))


def pareto_chart(counts: dict[str, int]) -> alt.LayerChart:
    """Bars lie on their side so that the reasons can be read; each is labelled with its count and the running share."""
    table = pd.DataFrame({"reason": [_(REASONS[code]) for code in counts], "count": list(counts.values())})
    shares = 100 * table["count"].cumsum() / table["count"].sum()
    table["label"] = [f"{count} (Σ {share:.0f} %)" for count, share in zip(table["count"], shares, strict=True)]
    scale = alt.Scale(domain=[0, max(counts.values()) * 1.3], nice=False)
    base = alt.Chart(table).encode(
        x=alt.X("count:Q", scale=scale, axis=alt.Axis(title=_("Pieces"), format="d", tickMinStep=1, tickCount=5)),
        y=alt.Y("reason:N", sort=None, axis=alt.Axis(title=None, labelLimit=320)),
    )
    layers = [base.mark_bar(color=DATA), base.mark_text(align="left", dx=5).encode(text="label:N")]
    return styled(alt.LayerChart(layer=layers, height=_ROW * len(table) + _AXIS))
