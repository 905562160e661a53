"""What belongs to one browser tab: its user, its language, and the filters that follow it from page to page."""

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from inspect_app import i18n
from inspect_app.errors import NotAllowedError
from inspect_app.i18n import _
from inspect_app.lab import Lab
from inspect_app.server import access

FILTERS = (
    "thread",
    "side",
    "lot",
    "characteristic",
    "source",
    "since",
    "until",
    "verdict",
    "group",
    "serial",
    "operator",
    "machine",
    "instrument",
    *(f"bench_{name}" for name in ("operator", "instrument", "machine", "wire_diameter", "uncertainty")),
    "bench_elements",
    "bench_coated",
    "designation",
    "fit",
    "stud_lot",
    "hole_lot",
    "gauge",
)


def lab() -> Lab:
    """Looked up on every use, so that a removed account or a changed role takes effect in open tabs too."""
    found = access.current.lab_for(st.context.cookies)
    if found is None:
        raise NotAllowedError(_("You are signed out. Reload the page to sign in."))
    return found


def station() -> str:
    return access.station_of(st.context.cookies)


def language() -> str:
    if get_script_run_ctx(suppress_warning=True) is None:
        return "en"
    if "language" not in st.session_state:
        asked = st.query_params.get("lang")
        st.session_state["language"] = asked if asked in i18n.LANGUAGES else access.browser_language(st.context.locale)
    return st.session_state["language"]


def speak(code: str | None) -> None:
    if code in i18n.LANGUAGES:
        st.session_state["language"] = code


def _filters() -> dict[str, str]:
    return st.session_state.setdefault("filters", {})


def get(name: str) -> str | None:
    return _filters().get(name)


def put(**values: str | None) -> None:
    """Set filters; None clears one."""
    merged = {**_filters(), **values}
    st.session_state["filters"] = {name: value for name, value in merged.items() if value is not None}


def read_address() -> None:
    """A link or a pasted address replaces the filters. The menu's links have none, so with them the filters stay."""
    asked = {name: st.query_params[name] for name in FILTERS if name in st.query_params}
    st.session_state["address_is_bare"] = not asked
    if asked and asked != st.session_state.get("filters_in_address"):
        st.session_state["filters"] = asked
        st.session_state["filters_in_address"] = asked


def enter(page: str) -> None:
    st.session_state["came_by_menu"] = st.session_state.get("page") != page and st.session_state["address_is_bare"]
    st.session_state["page"] = page


def came_by_menu() -> bool:
    """True in a page's first run, unless a link or an address has named its filters."""
    return st.session_state["came_by_menu"]


def follow_thread(name: str) -> None:
    """Clear the filter `name` if another thread has been chosen elsewhere since it was last shown."""
    if came_by_menu() and get("thread") not in (None, st.session_state.get(f"thread_of_{name}")):
        put(**{name: None})
    st.session_state[f"thread_of_{name}"] = get("thread")


def write_address() -> None:
    wanted = dict(_filters())
    st.session_state["filters_in_address"] = dict(wanted)
    if language() != access.browser_language(st.context.locale):
        wanted["lang"] = language()
    if st.query_params.to_dict() != wanted:
        st.query_params.from_dict(wanted)
