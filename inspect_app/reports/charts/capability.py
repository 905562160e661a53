"""The histogram over the tolerance zone, and the probability plot."""

import math
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from scipy.special import ndtri

from inspect_app.i18n import _, number
from inspect_app.reports.analysis import DISTRIBUTIONS, decimals
from inspect_app.reports.charts.common import BAD, DATA, GROUP_COLOURS, INK, SECOND, ZONE, limit_labels, styled
from inspect_app.spc.analysis import Analysis
from inspect_app.spc.distribution import Fit, Sample
from inspect_app.threads.model import SortingGroup

_MOST_BARS = 120
_MOST_DOTS = 400
_PERCENTS = (0.01, 0.1, 1, 5, 20, 50, 80, 95, 99, 99.9, 99.99)


def bars(values: np.ndarray, lsl: float | None = None, usl: float | None = None) -> pd.DataFrame:
    """Counts `inside` the limits and in `all`. All bars hold equally many steps of the gauge, or they would comb."""
    low, high = float(values.min()), float(values.max())
    sample = Sample(values)
    quartiles = np.quantile(sample.values, [0.25, 0.75])
    width = 2 * (quartiles[1] - quartiles[0]) / len(sample.values) ** (1 / 3)  # Freedman and Diaconis
    width = max(min(width, (high - low) / 8), (high - low) / _MOST_BARS)
    if sample.step:
        width = math.ceil(width / sample.step - 1e-6) * sample.step
    elif not width:
        width = (usl - lsl) / 50 if lsl is not None and usl is not None else abs(low) / 1000 or 1.0
    start = low - (sample.step or width) / 2
    bar = ((values - start) / width).astype(np.intp)
    inside = (values >= (-np.inf if lsl is None else lsl)) & (values <= (np.inf if usl is None else usl))
    counts = np.bincount(bar)
    edges = start + width * np.arange(len(counts) + 1)
    return pd.DataFrame(
        {"low": edges[:-1], "high": edges[1:], "all": counts, "inside": np.bincount(bar[inside], minlength=len(counts))}
    )


def histogram(
    values: np.ndarray,
    lsl: float | None = None,
    usl: float | None = None,
    groups: Sequence[SortingGroup] = (),
    title: str = "",
    curve: Fit | None = None,
) -> alt.LayerChart:
    """Readings (at least one, none missing) over the tolerance zone and its group bands. `title` names the axis."""
    table = bars(values, lsl, usl)
    limits = {name: limit for name, limit in ((_("min"), lsl), (_("max"), usl)) if limit is not None}
    low, high = min([table["low"].iloc[0], *limits.values()]), max([table["high"].iloc[-1], *limits.values()])
    low, high = low - (high - low) * 0.06, high + (high - low) * 0.06
    line = _expected_counts(curve, low, high, table, len(values)) if curve else None
    top = max(table["all"].max(), 0 if line is None else min(line["all"].max(), 2 * table["all"].max())) * 1.16
    axis = alt.Axis(title=title, tickCount=6, grid=False, labelSeparation=10)
    x = alt.X("low:Q", scale=alt.Scale(domain=[low, high], nice=False, zero=False), axis=axis)
    y_axis = alt.Axis(title=_("Readings"), format="d", tickMinStep=1, tickCount=5, grid=False)
    y = alt.Y("all:Q", scale=alt.Scale(domain=[0, top], nice=False), axis=y_axis)
    digits = f".{decimals(table['high'].iloc[0] - table['low'].iloc[0])}~f"
    tips = [
        alt.Tooltip("low:Q", title=_("From"), format=digits),
        alt.Tooltip("high:Q", title=_("To"), format=digits),
        alt.Tooltip("all:Q", title=_("Readings")),
        alt.Tooltip("inside:Q", title=_("Within the limits")),
    ]
    hairline = table["high"].iloc[0] - table["low"].iloc[0] < (high - low) / 150
    base = alt.Chart(table[table["all"] > 0]).encode(x=x, x2=alt.X2("high:Q"), tooltip=tips)
    layers = [
        *(
            _bands(lsl if lsl is not None else low, usl if usl is not None else high, groups, x, high - low)
            if limits
            else []
        ),
        base.transform_filter("datum.all > datum.inside")
        .mark_rect(color=BAD, stroke=BAD, strokeWidth=0.5)
        .encode(y=y, y2=alt.Y2("inside:Q")),
        base.mark_rect(color=DATA, stroke=DATA if hairline else "white", strokeWidth=0.5).encode(
            y=alt.Y("inside:Q", axis=y_axis), y2=alt.Y2Datum(0)
        ),
    ]
    if line is not None:
        layers.append(alt.Chart(line).mark_line(color=INK, strokeWidth=1.2, clip=True).encode(x=x, y=y))
    if limits:
        labels = [f"{name} {text}" for name, text in zip(limits, limit_labels(limits.values()), strict=True)]
        marks = alt.Chart(pd.DataFrame({"low": list(limits.values()), "label": labels})).encode(x=x)
        layers += [
            marks.mark_rule(color=BAD, strokeWidth=1.5),
            marks.mark_text(
                y=-8, color=BAD, align=alt.expr(f"datum.low < {(low + high) / 2} ? 'left' : 'right'")
            ).encode(text=alt.Text("label:N")),
        ]
    return styled(alt.LayerChart(layer=layers, height=250))


def _bands(low: float, high: float, groups: Sequence[SortingGroup], x: alt.X, span: float) -> list[Any]:
    if not groups:
        return [
            alt.Chart(pd.DataFrame({"low": [low], "high": [high]}))
            .mark_rect(color=ZONE)
            .encode(x=x, x2=alt.X2("high:Q"))
        ]
    colours = list(GROUP_COLOURS.values())
    # An outlier stretches the axis and leaves the bands room for a numeral alone.
    roomy = (high - low) / len(groups) > span / 5
    table = pd.DataFrame(
        {
            "low": group.min,
            "high": group.max,
            "colour": colours[place % len(colours)],
            "label": _("Group {name}", name=group.name) if roomy else group.name,
        }
        for place, group in enumerate(groups)
    )
    names = alt.Chart(table.assign(low=(table["low"] + table["high"]) / 2)).mark_text(y=11, fontWeight="bold")
    return [
        alt.Chart(table)
        .mark_rect(opacity=0.25)
        .encode(x=x, x2=alt.X2("high:Q"), color=alt.Color("colour:N", scale=None)),
        names.encode(x=x, text=alt.Text("label:N")),
    ]


def _expected_counts(curve: Fit, low: float, high: float, table: pd.DataFrame, count: int) -> pd.DataFrame:
    half = (table["high"].iloc[0] - table["low"].iloc[0]) / 2
    near = np.linspace(max(table["low"].iloc[0] - 8 * half, low), min(table["high"].iloc[-1] + 8 * half, high), 120)
    return pd.DataFrame({"low": near, "all": count * (curve.cdf(near + half) - curve.cdf(near - half))})


def model(result: Analysis) -> Fit | None:
    """The distribution that the conclusion rests on."""
    return result.shape or (Fit("normal", result.mean, result.sigma_overall) if result.sigma_overall else None)


def capability_histogram(result: Analysis, title: str = "", groups: Sequence[SortingGroup] = ()) -> alt.LayerChart:
    return histogram(result.points.values, result.limits.lsl, result.limits.usl, groups, title, model(result))


def probability_plot(result: Analysis, title: str = "") -> alt.LayerChart:
    """Normal readings lie along the straight line. A fitted distribution is the curve."""
    values, count = np.sort(result.points.values), result.n
    ranks = np.arange(count)
    if count > _MOST_DOTS:
        # Evenly along the axis, which keeps every point of the tails.
        reach = float(ndtri(0.625 / (count + 0.25)))
        shares = Fit("normal", 0, 1).cdf(np.linspace(reach, -reach, _MOST_DOTS))
        ranks = np.unique(np.rint(shares * (count + 0.25) - 0.625).clip(0, count - 1).astype(np.intp))
    shares = (ranks + 0.625) / (count + 0.25)  # Blom
    dots = pd.DataFrame({"value": values[ranks], "score": ndtri(shares), "share": shares})
    ticks = {round(float(ndtri(percent / 100)), 3): number(percent) for percent in _PERCENTS}
    label = "".join(f"datum.value == {score} ? '{text}' : " for score, text in ticks.items()) + "''"
    y_axis = alt.Axis(title=_("Cumulative share, %"), values=list(ticks), labelExpr=label)
    y = alt.Y("score:Q", scale=alt.Scale(nice=False, padding=10), axis=y_axis)
    x_axis = alt.Axis(title=title, tickCount=6, labelSeparation=10)
    x = alt.X("value:Q", scale=alt.Scale(zero=False, nice=False, padding=10), axis=x_axis)
    tips = [
        alt.Tooltip("value:Q", title=_("Value")),
        alt.Tooltip("share:Q", title=_("Cumulative share, %"), format=".2%"),
    ]
    layers = [alt.Chart(dots).mark_circle(color=DATA, size=22, opacity=0.8).encode(x=x, y=y, tooltip=tips)]
    if fit := model(result):
        scores = np.linspace(dots["score"].iloc[0], dots["score"].iloc[-1], 30)
        lines = {"normal": result.mean + scores * (result.sigma_overall or 0)}
        if fit.name != "normal":
            lines[fit.name] = np.array([fit.quantile(share) for share in Fit("normal", 0, 1).cdf(scores)])
        table = pd.concat(
            pd.DataFrame({"value": line, "score": scores, "name": _(DISTRIBUTIONS[name])})
            for name, line in lines.items()
        )
        legend = alt.Legend(title=None, orient="bottom-right", symbolType="stroke")
        colour = alt.Color("name:N", scale=alt.Scale(range=[INK, SECOND]), sort=None, legend=legend)
        layers.append(alt.Chart(table).mark_line(strokeWidth=1.3).encode(x=x, y=y, color=colour))
    return styled(alt.LayerChart(layer=layers, height=250))
