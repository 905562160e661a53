"""What surrounds every page: the menu, the language, who is signed in, and errors in plain words."""

import json
import logging
from pathlib import Path

import streamlit as st

from dashboards import menu, session, ui
from inspect_app import i18n
from inspect_app.i18n import _
from inspect_app.lab import accounts
from inspect_app.roles import ROLES
from inspect_app.server import access

_STYLE = (Path(__file__).parent / "style.css").read_text(encoding="utf-8")

# Streamlit adds a step to the browser's history for every change of the address, so Back would stay on the page.
# A new page's filters can arrive before its path, so the page that is left gets back its address as of the click.
_ONE_STEP_A_PAGE = """<script>
if (!Object.hasOwn(history, "pushState")) {
  let left = null;
  addEventListener("click", (event) => (left = event.target.closest("a") && new URL(location.href)), true);
  history.pushState = (state, title, url) => {
    if (new URL(url, location.href).pathname === location.pathname) return history.replaceState(state, title, url);
    if (left?.pathname === location.pathname) history.replaceState(state, title, left);
    left = null;
    History.prototype.pushState.call(history, state, title, url);
  };
}
</script>"""


def _style() -> None:
    """Streamlit has no translations, so the style sheet puts our words on its upload box."""
    words = {"choose-file": _("Choose a file"), "drop-file": _("or drop it here")}
    variables = "".join(f"--{name}: {json.dumps(text, ensure_ascii=False)};" for name, text in words.items())
    st.html(f"<style>:root {{{variables}}}\n{_STYLE}</style>")


def _sidebar() -> None:
    lab = session.lab()
    # Streamlit empties a widget whose run was cut short by a quick click, so the language itself is kept apart.
    st.session_state["language_switch"] = session.language()
    st.segmented_control(
        _("Language"),
        list(i18n.LANGUAGES),
        format_func=i18n.LANGUAGES.__getitem__,
        key="language_switch",
        on_change=lambda: session.speak(st.session_state["language_switch"]),
        required=True,
        label_visibility="collapsed",
    )
    if lab.is_demo():
        st.caption(_("The demo's data are simulated."))
    if access.current.sign_in:
        st.caption(ui.md(f"{lab.user.name} · {_(ROLES[lab.user.role])}"))
        if st.button(_("Sign out"), icon=":material/logout:"):
            accounts.sign_out(lab, st.context.cookies[access.SIGN_IN_COOKIE])
            st.html("<script>location.assign('/')</script>", unsafe_allow_javascript=True)
            st.stop()
    st.html(_ONE_STEP_A_PAGE, unsafe_allow_javascript=True)


def run() -> None:
    i18n.set_fallback(session.language)
    st.set_page_config(layout="wide", initial_sidebar_state=220)
    _style()
    session.read_address()
    try:
        with ui.problems_shown():
            chosen = st.navigation(menu.sections(), expanded=True)
            st.set_page_config(page_title=f"{chosen.title} · inspect-app")
            with st.sidebar:
                _sidebar()
            # Before the page's links exist: an address that arrived after a click on one would replace its filters.
            session.write_address()
            ui.show_flash()
            chosen.run()
    except Exception:
        logging.getLogger(__name__).exception("a page failed")
        st.error(
            _("This page ran into a fault in the program. Your records are safe; the server's log has the details.")
        )
    session.write_address()
