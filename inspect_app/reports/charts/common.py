"""The look that all charts share, on a page and in a PDF."""

from collections.abc import Iterable
from typing import Any, TypeVar

import altair as alt
from babel.dates import get_day_names, get_month_names

from inspect_app.i18n import language, number

# Okabe and Ito's hues, which stay apart under colour blindness. Colour is never the only mark of a meaning.
INK = "#1f2933"
MUTED = "#6b7785"
GRID = "#e6e9ed"
DATA = "#0072b2"
SECOND = "#e69f00"
GOOD = "#00795a"
BAD = "#c8370b"
ZONE = "#e3f1ea"
GROUP_COLOURS = {"I": "#56b4e9", "II": "#e6b800", "III": "#cc79a7"}
CATEGORIES = [DATA, SECOND, GOOD, "#cc79a7", "#56b4e9", BAD, MUTED]

# vl-convert carries Liberation Sans, with Cyrillic, and Arial has the same widths.
FONT = "Liberation Sans, Arial, sans-serif"

# Long series are thinned, but never at the cost of a signal, so Altair's own limit must not refuse them.
alt.data_transformers.disable_max_rows()

AnyChart = alt.Chart | alt.LayerChart | alt.VConcatChart | alt.HConcatChart | alt.FacetChart
ChartT = TypeVar("ChartT", bound=alt.TopLevelMixin)


def styled(chart: ChartT) -> ChartT:
    """Give a finished chart the product's look and the language's numbers and dates.

    Call it last, on the outermost chart, and show the result with ``dashboards.ui.chart``.
    """
    text = {"labelColor": INK, "titleColor": INK, "labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal"}
    # In place: Altair copies every layer twice over for each copy of a layered chart.
    chart["config"] = {
        "font": FONT,
        "background": "white",
        "locale": {"number": _number_forms(), "time": _date_forms()},
        "view": {"stroke": None, "continuousWidth": 640, "continuousHeight": 240},
        "axis": {**text, "gridColor": GRID, "domainColor": MUTED, "tickColor": MUTED, "labelLimit": 260},
        "legend": {**text, "orient": "bottom", "labelLimit": 320},
        "title": {"color": INK, "fontSize": 13, "anchor": "start", "subtitleColor": MUTED},
        "mark": {"color": DATA},
        "text": {"color": INK, "fontSize": 12},
        "range": {"category": CATEGORIES},
    }
    return chart


def limit_labels(limits: Iterable[float]) -> list[str]:
    """All with as many decimals as the finest has: 10.930 beside 11.005."""
    values = list(limits)
    places = max(len(f"{limit:.9f}".rstrip("0").partition(".")[2]) for limit in values)
    return [number(limit, f".{places}f") for limit in values]


def date_format() -> str:
    """The d3 pattern of a date, for the `format` of an axis or a tooltip."""
    return "%d.%m.%Y" if language() == "ru" else "%Y-%m-%d"


def _number_forms() -> dict[str, Any]:
    return {"decimal": "," if language() == "ru" else ".", "thousands": "\u00a0", "grouping": [3], "currency": ["", ""]}


def _date_forms() -> dict[str, Any]:
    code = language()
    sunday_first = (6, 0, 1, 2, 3, 4, 5)
    return {
        "dateTime": f"{date_format()} %H:%M",
        "date": date_format(),
        "time": "%H:%M:%S",
        "periods": ["AM", "PM"],
        "days": [get_day_names("wide", locale=code)[day] for day in sunday_first],
        "shortDays": [get_day_names("abbreviated", locale=code)[day] for day in sunday_first],
        "months": [get_month_names("wide", "stand-alone", code)[month] for month in range(1, 13)],
        "shortMonths": [get_month_names("abbreviated", "stand-alone", code)[month] for month in range(1, 13)],
    }
