"""The pieces that pages are built from. Text given to them is shown as it is, never as markup."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import PurePath
from typing import Any, Literal

import streamlit as st

from dashboards import menu, session
from inspect_app import i18n
from inspect_app.errors import InspectError
from inspect_app.i18n import _
from inspect_app.inspection.table import Judged
from inspect_app.reports import pieces as wording
from inspect_app.reports.sheet import Sheet
from inspect_app.selection import Selection

_SHORT_CELL = 24
_MEDIA_TYPES = {".pdf": "application/pdf", ".csv": "text/csv", ".json": "application/json"}


def md(text: object) -> str:
    """For labels, captions and alerts, which Streamlit reads as Markdown."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(text))
    # Streamlit finds links, emoji, icons and arrows after escapes are undone; a word joiner keeps them as text.
    return re.sub(r"(\\:|\\@|www|\\<(?=\\[-=])|\\[->](?=\\[->=]))(?=\S)", "\\1\u2060", escaped).replace("\n", "  \n")


@contextmanager
def problems_shown() -> Iterator[None]:
    """Show the product's own errors in place, and go on with the rest of the page."""
    try:
        yield
    except InspectError as error:
        st.error(md(error))


def notes(items: Iterable[object]) -> None:
    if texts := list(dict.fromkeys(map(str, items))):
        st.warning("\n\n".join(map(md, texts)))


def sheet(table: Sheet, marked: Sequence[bool] = ()) -> None:
    """A real HTML table, which can be read, searched and copied. `marked` rows are tinted."""

    def row(cells: Sequence[str], mark: bool) -> str:
        body = "".join(f"<td{' class=short' * (len(cell) <= _SHORT_CELL)}>{escape(cell)}</td>" for cell in cells)
        return f"<tr{' class=marked' * mark}>{body}</tr>"

    title = f"<h3>{escape(table.title)}</h3>" if table.title else ""
    head = "".join(f"<th>{escape(cell)}</th>" for cell in table.header)
    rows = "".join(map(row, table.rows, marked or [False] * len(table.rows)))
    below = "".join(f"<p>{escape(note)}</p>" for note in table.notes)
    st.html(f"<div class=sheet>{title}<div class=rows><table><tr>{head}</tr>{rows}</table></div>{below}</div>")


def pieces(judged: Judged, names: tuple[str, ...], title: str = "") -> None:
    """Up to some hundreds of pieces with their verdicts, groups and reasons."""
    sheet(wording.pieces_sheet(judged, names, title), (judged.pieces["verdict"] == "reject").tolist())


def chart(figure: Any, width: Literal["stretch", "content"] = "stretch") -> None:
    """Not `st.altair_chart`, which spends a third of a page's time on checking the chart against Vega-Lite's schema."""
    st.vega_lite_chart(spec=figure.to_dict(validate=False), theme=None, width=width)


def _across_languages(key: str) -> str:
    """Streamlit knows a choice by its text, so each language has a widget of its own. This is the other's value."""
    return next(
        (st.session_state[f"{key}_{code}"] for code in _other_languages() if f"{key}_{code}" in st.session_state), ""
    )


def _other_languages() -> list[str]:
    return [code for code in i18n.LANGUAGES if code != i18n.language()]


def pick(label: str, titles: Mapping[str, str], key: str) -> str:
    """One of `titles` (value to title), which stays chosen when the language is switched."""
    own = f"{key}_{i18n.language()}"
    if own not in st.session_state and (chosen := _across_languages(key)) in titles:
        st.session_state[own] = chosen
    return st.selectbox(label, list(titles), format_func=titles.__getitem__, key=own)


def tabs(titles: Sequence[str], key: str) -> Sequence[Any]:
    """Tabs that run only while `.open`, from untranslated titles. The open one outlasts a change of language."""
    own, before = f"{key}_{i18n.language()}", _across_languages(key)
    if own not in st.session_state:
        for title in titles:
            if before in (i18n.catalogue(code).get(title, title) for code in _other_languages()):
                st.session_state[own] = _(title)
    return st.tabs([_(title) for title in titles], key=own, on_change="rerun")


def download(label: str, make: Callable[[], bytes], file_name: str, **settings: Any) -> None:
    """`make` runs on the click, outside the page's run: it may use a `Lab` that it was given, but not `session`."""
    code = i18n.language()

    def in_the_page_language() -> bytes:
        with i18n.speaking(code):
            return make()

    name = re.sub(r'[\x00-\x1f\\/:*?"<>|]+', "_", file_name)
    media_type = _MEDIA_TYPES.get(PurePath(name).suffix, "application/octet-stream")
    settings = {"icon": ":material/download:", "on_click": "ignore"} | settings
    st.download_button(md(label), in_the_page_language, name, media_type, **settings)


def link(page: str, label: str, selection: Selection | None = None, **filters: str) -> None:
    """A link to one of `menu.ENTRIES` with these filters, if the user may open it."""
    if selection is not None:
        given = {name: getattr(selection, name, None) for name in session.FILTERS}
        filters = {name: str(value) for name, value in given.items() if value is not None} | filters
    if session.lab().user.may(menu.ENTRIES[page].role):
        st.page_link(menu.page(page), label=md(label), query_params=filters or None)


def nothing_yet() -> None:
    """For a page that needs measurements when the lab has none."""
    st.info(_("There are no measurements yet. Import a file, or measure pieces at the bench."))
    with st.container(horizontal=True):
        link("upload", _("Import a file"))
        link("bench", _("Go to the bench"))


def flash(text: object) -> None:
    """Confirm an action and run the page again, so that it shows the result."""
    st.session_state["flash"] = str(text)
    st.rerun()


def show_flash() -> None:
    if text := st.session_state.pop("flash", None):
        st.toast(md(text), icon=":material/check:", duration="long")
