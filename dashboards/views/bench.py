"""Bench: choose the thread, lot and operator once, then measure piece after piece."""

import streamlit as st

from dashboards import filters, keypad, live_gauge, session, ui
from inspect_app import columns
from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.inspection.batch import pick_side
from inspect_app.lab import Lab, records, specifications
from inspect_app.readers import cells
from inspect_app.reports import bench as display
from inspect_app.reports.pieces import SIDES, cell, lot_title
from inspect_app.selection import Selection
from inspect_app.threads.model import ThreadSide

_ELEMENT_ERRORS = ("pitch_error", "flank_left_error", "flank_right_error")
_SETUP = ("thread", "side", "lot", *(name for name in session.FILTERS if name.startswith("bench_")))


def _chosen_side(lab: Lab) -> ThreadSide | None:
    with st.container(horizontal=True):
        designation = filters.text("thread", columns.title("thread"), "M12-3p(2)", clears=("side",))
        if designation is None:
            return None
        thread = lab.limits(designation)
        sides: dict[str, str] = {each.side: _(SIDES[each.side]) for each in thread.sides}
        # With both sides open there is no default: a hole judged as a stud could pass.
        side = (
            filters.choice("side", columns.title("side"), sides, _("Choose")) if len(sides) > 1 else next(iter(sides))
        )
    if side is None:
        return None
    chosen = pick_side(thread, side)
    session.put(thread=chosen.designation, side=chosen.side)
    measured = (chosen.designation, chosen.side)
    if st.session_state.setdefault("bench_measured", measured) != measured:
        # The last thread's wires, or its coating with the wider limit, must not judge this one.
        if session.get("bench_wire_diameter") or session.get("bench_coated"):
            st.session_state["flash"] = _("The thread has changed, so the wire and the coating under More are cleared.")
        session.put(bench_wire_diameter=None, bench_coated=None)
        st.session_state["bench_measured"] = measured
    if designation != chosen.designation or "flash" in st.session_state:
        # So that the field shows how the designation was read.
        st.rerun()
    return chosen


def _number(name: str) -> float | None:
    typed = filters.text(f"bench_{name}", columns.title(name))
    try:
        return None if typed is None else cells.number(typed)
    except InputError as error:
        raise InputError(f"{columns.title(name)}: {error}") from error


def _further_settings() -> tuple[dict[str, object], bool]:
    """What else goes with every reading, and whether pitch and flank errors are typed too."""
    elements = filters.switch("bench_elements", _("Also type pitch and flank errors"))
    coated = filters.switch("bench_coated", _("The pieces are coated"))
    context: dict[str, object] = {
        name: filters.text(f"bench_{name}", columns.title(name)) for name in ("instrument", "machine")
    }
    st.caption(_("With a wire diameter, readings are taken as over wires."))
    context |= {name: _number(name) for name in ("wire_diameter", "uncertainty")} | {"coated": coated}
    return {name: value for name, value in context.items() if value is not None and value is not False}, elements


def _offer_recent_lots(lab: Lab) -> None:
    """With the lab's own specifications, whose names nobody could guess."""
    choices = {lot_title(lot.selection): lot.selection for lot in records.find_lots(lab, limit=8)}
    choices |= {own.name: Selection(own.name) for own in specifications.in_force(lab)}

    def take() -> None:
        chosen = choices[st.session_state["bench_recent"]]
        session.put(thread=chosen.thread, side=chosen.side, lot=chosen.lot or None)

    if choices:
        st.menu_button(_("Recent"), choices, format_func=ui.md, key="bench_recent", on_click=take, width="stretch")


def show() -> None:
    """What was looked at on other pages meanwhile must not change what the bench judges by."""
    if session.came_by_menu() and (setup := st.session_state.get("bench_setup", {})).get("thread"):
        session.put(**setup)
    try:
        _bench(session.lab())
    finally:
        st.session_state["bench_setup"] = {name: session.get(name) for name in _SETUP}


def _bench(lab: Lab) -> None:
    widths = [3.2, 1.8, 1.8, 1.3, 1.1]
    thread_box, lot_box, operator_box, recent_box, more_box = st.columns(widths, vertical_alignment="bottom")
    with recent_box:
        _offer_recent_lots(lab)
    with lot_box:
        lot_name = filters.text("lot", columns.title("lot")) or ""
    with operator_box:
        operator = filters.text("bench_operator", columns.title("operator"), lab.user.name) or lab.user.name
    with thread_box:
        side = _chosen_side(lab)
    with more_box, st.popover(_("More"), width="stretch"):
        further, elements = _further_settings()
    if side is None:
        st.info(_("Type the thread's designation to begin, and choose the side where it names both."))
        return

    context = {"thread": side.designation, "side": side.side, "lot": lot_name, "operator": operator, **further}
    names = ["over_wires" if "wire_diameter" in context else "pitch_diameter", *(_ELEMENT_ERRORS if elements else ())]
    keypad_box = st.container()
    in_force = [f"{columns.title(name)}: {cell(name, value)}" for name, value in further.items()]
    st.caption(ui.md(" · ".join([str(side.pitch_diameter.source), *in_force])))
    ui.notes(side.notes)
    with st.expander(_("Live gauge")):
        live = live_gauge.controls(lab, session.station(), Selection(side.designation, side.side, lot_name), context)
    with keypad_box:
        keypad.show(context, {name: columns.title(name) for name in names}, display.zone(side.pitch_diameter), live)
