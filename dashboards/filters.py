"""Widgets whose values follow the user from page to page and live in the address."""

from collections.abc import Callable, Mapping
from datetime import date

import streamlit as st

from dashboards import session
from inspect_app import columns, i18n
from inspect_app.i18n import _
from inspect_app.lab import Lab, records
from inspect_app.reports.pieces import lot_label, thread_label
from inspect_app.selection import Selection

_ALL = "\0all"


def key_of(name: str) -> str:
    """Options are sent as text, hence the language."""
    return f"filter_{name}_{i18n.language()}"


def _key(name: str, value: object) -> str:
    """The filter is the truth: the widget is set from it on every run."""
    key = key_of(name)
    st.session_state[key] = value
    return key


def _select(name: str, label: str, options: Mapping[str, str], value: str, changed: Callable[[str], None]) -> None:
    key = _key(name, value)
    st.selectbox(
        label, list(options), format_func=options.__getitem__, key=key, on_change=lambda: changed(st.session_state[key])
    )


def choice(name: str, label: str, options: Mapping[str, str], everything: str | None = None) -> str | None:
    """One of `options` (value to title), as the filter `name`. With the title `everything`, None is a choice too."""
    titles = {_ALL: everything, **options} if everything else dict(options)
    wanted = session.get(name)
    value = wanted if wanted in titles else next(iter(titles), _ALL)
    if titles:
        _select(name, label, titles, value, lambda new: session.put(**{name: None if new == _ALL else new}))
    session.put(**{name: None if value == _ALL else value})
    return session.get(name)


def text(name: str, label: str, placeholder: str | None = None, clears: tuple[str, ...] = ()) -> str | None:
    """`clears` names the filters that a new value makes stale."""
    key = _key(name, session.get(name) or "")
    st.text_input(
        label,
        key=key,
        placeholder=placeholder,
        on_change=lambda: session.put(**{name: st.session_state[key].strip() or None}, **dict.fromkeys(clears)),
    )
    return session.get(name)


def switch(name: str, label: str) -> bool:
    key = _key(name, session.get(name) is not None)
    return st.toggle(label, key=key, on_change=lambda: session.put(**{name: "1" if st.session_state[key] else None}))


def day(name: str, label: str) -> date | None:
    try:
        value = date.fromisoformat(session.get(name) or "")
    except ValueError:
        value = None
    key = _key(name, value)
    st.date_input(
        label,
        value=None,
        min_value=date.min,
        max_value=date.max,
        key=key,
        format="DD.MM.YYYY" if i18n.language() == "ru" else "YYYY-MM-DD",
        on_change=lambda: session.put(**{name: st.session_state[key] and st.session_state[key].isoformat()}),
    )
    return value


def thread(lab: Lab, everything: bool = False) -> Selection | None:
    """One stored thread and side or, with `everything`, perhaps all. None: the lab has no pieces."""
    stored = {f"{side} {name}": (name, side) for name, side in records.stored_threads(lab)}
    if not stored:
        return None
    wanted = [
        key
        for key, (name, side) in stored.items()
        if name == session.get("thread") and session.get("side") in (None, side)
    ]
    titles = ({_ALL: _("All threads")} if everything else {}) | {
        key: thread_label(*each) for key, each in stored.items()
    }
    value = wanted[0] if wanted else next(iter(titles))

    def keep(key: str, **also: None) -> None:
        name, side = stored.get(key, (None, None))
        session.put(thread=name, side=side, **also)

    _select("thread", columns.title("thread"), titles, value, lambda key: keep(key, lot=None))
    keep(value)
    return Selection(session.get("thread"), session.get("side"))


def lot(lab: Lab, selection: Selection) -> Selection:
    """`selection` narrowed to one of its lots, or left with them all."""
    names = {each.name: lot_label(each.name) for each in records.find_lots(lab, selection)}
    return Selection(selection.thread, selection.side, choice("lot", columns.title("lot"), names, _("All lots")))
