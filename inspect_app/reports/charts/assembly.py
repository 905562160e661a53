"""Charts of the stock and of the forecast for a fit."""

import altair as alt
import numpy as np

from inspect_app.i18n import _
from inspect_app.inspection.matching import Fit, Prediction, Stock, pairs_by_shift
from inspect_app.reports.assembly import group_name
from inspect_app.reports.charts.common import DATA, GOOD, INK, SECOND, AnyChart, styled

CURVE_POINTS = 241


def stock_chart(stock: Stock) -> AnyChart:
    kinds = [_("Studs"), _("Holes")]
    rows = [
        {"group": group_name(each.group.name), "kind": kind, "count": count}
        for each in stock.groups
        for kind, count in zip(kinds, (each.external, each.internal), strict=True)
    ]
    most = max(max(each.external, each.internal) for each in stock.groups)
    base = alt.Chart({"values": rows}, height=240).encode(
        alt.X("group:N", title=_("Group"), sort=None, axis=alt.Axis(labelAngle=0)),
        alt.XOffset("kind:N", sort=kinds),
        alt.Y("count:Q", title=_("Pieces"), axis=alt.Axis(tickMinStep=1), scale=alt.Scale(domainMax=1.15 * most + 1)),
    )
    colour = alt.Color("kind:N", title=None, scale=alt.Scale(domain=kinds, range=[DATA, SECOND]))
    return styled(base.mark_bar(tooltip=False).encode(colour) + base.mark_text(dy=-8).encode(text="count:Q"))


def shift_chart(fit: Fit, prediction: Prediction) -> AnyChart:
    """Pairs against the shift of the studs' mean, with the present setting and the best one marked."""
    mean, edges = prediction.external.mean, fit.external_edges
    shifts = np.linspace(min(edges[0] - mean, 0), max(edges[-1] - mean, 0), CURVE_POINTS)
    curve = zip((1000 * shifts).tolist(), (100 * pairs_by_shift(fit, prediction, shifts)).tolist(), strict=True)
    x_title, y_title = _("Shift of the studs' mean, µm"), _("Pairs, %")
    channels = {
        "x": alt.X("shift:Q", title=x_title, axis=alt.Axis(tickCount=8)),
        "y": alt.Y("pairs:Q", title=y_title, scale=alt.Scale(domain=[0, 100])),
        "tooltip": [
            alt.Tooltip("shift:Q", title=x_title, format="+.1f"),
            alt.Tooltip("pairs:Q", title=y_title, format=".1f"),
        ],
    }
    line = alt.Chart({"values": [{"shift": shift, "pairs": pairs} for shift, pairs in curve]}, height=280)
    marks = [
        {"shift": 0.0, "pairs": 100 * prediction.now.pairs, "name": _("now")},
        {"shift": 1000 * prediction.shift, "pairs": 100 * prediction.shifted.pairs, "name": _("most pairs")},
    ]
    names = [str(mark["name"]) for mark in marks]
    points = alt.Chart({"values": marks}).mark_point(size=130, filled=True, opacity=1)
    return styled(
        line.mark_line(color=DATA).encode(**channels)
        + points.encode(
            alt.Color("name:N", title=None, scale=alt.Scale(domain=names, range=[INK, GOOD])),
            alt.Shape("name:N", title=None, scale=alt.Scale(domain=names, range=["circle", "diamond"])),
            **channels,
        )
    )
