"""Characteristics other than the thread's, summed up."""

from typing import Any

import pandas as pd

from inspect_app import i18n
from inspect_app.i18n import _
from inspect_app.reports.sheet import Sheet

_KEYS = ["part", "characteristic", "unit", "nominal", "lower", "upper"]


def summary(measurements: pd.DataFrame) -> list[dict[str, Any]]:
    """An entry for each characteristic and set of limits. Figures are in the characteristic's own unit."""
    if measurements.empty:
        return []
    frame = measurements.reindex(columns=[*_KEYS, "value"]).assign(rejected=measurements["verdict"] == "reject")
    totals = frame.groupby(_KEYS, dropna=False, sort=False).agg(
        n=("value", "size"), mean=("value", "mean"), rejected=("rejected", "sum")
    )
    totals = totals.reset_index().rename(columns={"characteristic": "name"})
    return totals.astype(object).where(totals.notna(), None).to_dict("records")


def summary_sheet(measurements: pd.DataFrame) -> Sheet:
    def text(value: object) -> str:
        return i18n.number(value, ".7g") if isinstance(value, float) else "" if value is None else str(value)

    titles = {
        "part": _("Part"),
        "name": _("Characteristic"),
        "unit": _("Unit"),
        "lower": _("Lower limit"),
        "upper": _("Upper limit"),
        "n": _("Values"),
        "mean": _("Mean"),
        "rejected": _("Out of limits"),
    }
    entries = summary(measurements)
    shown = [key for key in titles if any(entry[key] is not None for entry in entries)]
    rows = [[text(entry[key]) for key in shown] for entry in entries]
    return Sheet(_("Other characteristics"), [titles[key] for key in shown], rows)
