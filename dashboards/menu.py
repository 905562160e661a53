"""The pages, named for the job, with the least role that each needs."""

from dataclasses import dataclass
from importlib import import_module

import streamlit as st

from dashboards import session
from inspect_app.i18n import N_, _
from inspect_app.roles import Role


@dataclass(frozen=True)
class Entry:
    section: str
    title: str
    icon: str
    role: Role = "viewer"


_DAY, _QUALITY, _REFERENCE = N_("Inspection"), N_("Quality"), N_("Reference")
ENTRIES = {
    "overview": Entry(_DAY, N_("Overview"), "home"),
    "bench": Entry(_DAY, N_("Bench"), "straighten", "inspector"),
    "upload": Entry(_DAY, N_("Import"), "upload_file", "inspector"),
    "records": Entry(_DAY, N_("Records"), "list_alt"),
    "assembly": Entry(_DAY, N_("Assembly"), "join"),
    "process": Entry(_QUALITY, N_("Process"), "monitoring"),
    "review": Entry(_QUALITY, N_("Review"), "fact_check"),
    "studies": Entry(_QUALITY, N_("Gauge study"), "science"),
    "limits": Entry(_REFERENCE, N_("Limits"), "architecture"),
    "gauges": Entry(_REFERENCE, N_("Thread gauges"), "toll"),
}
default = "overview"


def page(name: str) -> st.Page:
    entry = ENTRIES[name]

    def show() -> None:
        session.lab().require(entry.role)
        session.enter(name)
        st.title(_(entry.title), anchor=False)
        import_module(f"dashboards.views.{name}").show()

    icon = f":material/{entry.icon}:"
    return st.Page(show, title=_(entry.title), icon=icon, url_path=name, default=name == default)


def sections() -> dict[str, list[st.Page]]:
    user = session.lab().user
    found: dict[str, list[st.Page]] = {}
    for name, entry in ENTRIES.items():
        if user.may(entry.role):
            found.setdefault(_(entry.section), []).append(page(name))
    return found
