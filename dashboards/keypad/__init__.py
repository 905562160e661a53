"""The bench's entry fields and its large verdict, as one browser-side component."""

from pathlib import Path
from typing import Any

import streamlit as st

from dashboards import filters, session
from inspect_app import i18n
from inspect_app.i18n import _

_PARTS: dict[str, Any] = {
    kind: (Path(__file__).parent / f"keypad.{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")
}
# The bench's typed filters. A reading waits in the browser while one of them shows what the server has yet to see.
_SETTINGS = ("thread", "lot", *(name for name in session.FILTERS if name.startswith("bench_")))
_SWITCHES = ("bench_elements", "bench_coated")


def show(context: dict[str, object], fields: dict[str, str], zone: dict[str, Any], live: bool) -> None:
    """`context` goes with every reading; `fields` are the input columns to type, with their titles."""
    words = {
        "serial": _("Serial number"),
        "ready": _("Type a reading and press Enter"),
        "storing": _("Storing…"),
        "group": _("Group"),
        "undo": _("Undo last (Ctrl+Z)"),
        "undone": _("Undone"),
        "notUndone": _("Not undone"),
        "query": _("Not stored: check the reading"),
        "refused": _("Not stored"),
        "unsettled": _("The settings were changing as it was typed. Type it again."),
        "dismiss": _("Dismiss"),
        "waiting": _("Readings waiting to be stored:"),
        "offline": _(
            "The server does not answer. Typed readings are kept in this browser and will be sent when it does."
        ),
        "gauge": _("No new reading"),
        "signal": _("SPC signal"),
    }
    data = {"context": context, "fields": list(fields.items()), "zone": zone, "live": live, "words": words}
    settings = [(filters.key_of(name), session.get(name) or "") for name in _SETTINGS if name not in _SWITCHES]
    data |= {"settings": settings, "language": i18n.language()}
    st.components.v2.component("keypad", **_PARTS)(key="keypad", data=data)
