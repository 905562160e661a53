"""The bench's live gauge: starting and stopping it, what it reports, and the ports that engineers save."""

from typing import Any

import streamlit as st

from dashboards import session, ui
from inspect_app import columns, i18n
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.instruments.protocols import PROTOCOLS
from inspect_app.instruments.setup import CHANNEL_COLUMNS, GaugeSetup
from inspect_app.lab import Lab, live
from inspect_app.readers import cells
from inspect_app.selection import Selection

_GAUGE, _MEASURING = "live_gauge", "live_gauge_measuring"
_UNITS = {"mm": N_("mm"), "um": N_("µm"), "inch": N_("inch")}
_LEVELS = {None: N_("As the protocol has it"), True: N_("On"), False: N_("Off")}
_MAIN = ("pitch_diameter", "over_wires")
_CALM = ("connected", "waiting", "status", "other_channel", "withdrawn")
_REPORTS_SHOWN = 3


def controls(lab: Lab, station: str, lot: Selection, context: dict[str, Any]) -> bool:
    """Draw the controls. True while this page's gauge is storing readings for `lot`, with `context` as their inputs."""
    gauge: live.BenchGauge | None = st.session_state.get(_GAUGE)
    # The piece in the gauge at that moment could belong to either lot, or lie on either wires.
    measuring = (lot, context.get("wire_diameter"))
    if gauge and gauge.running and st.session_state[_MEASURING] != measuring:
        gauge.stop()
        st.toast(_("The gauge was stopped, as the lot or the wire has changed."), duration="long")
    if gauge and gauge.running:
        gauge.listener.job = _job(gauge.name, station, context)
        _running(gauge)
        return True
    if gauge:
        _why_stopped(st.session_state.pop(_GAUGE))
    ports = live.saved_ports(lab)
    if ports and (name := _chosen_to_start(ports)):
        with ui.problems_shown():
            st.session_state[_GAUGE] = live.BenchGauge(lab, name, _job(name, station, context))
            st.session_state[_MEASURING] = measuring
            st.rerun()
    if not ports:
        st.caption(_("No gauge ports are saved yet. An engineer adds them here. A USB gauge that types needs none."))
    if lab.user.may("engineer") and st.toggle(_("Set up gauge ports")):
        _port_form(lab, ports)
    return False


def _job(name: str, station: str, context: dict[str, Any]) -> live.Job:
    return live.Job(context | {"instrument": context.get("instrument") or name}, station, numbered=True)


def _chosen_to_start(ports: dict[str, GaugeSetup]) -> str | None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(_("Saved gauge"), list(ports), width=320)
        started = st.button(_("Start the gauge"), type="primary")
    st.caption(ui.md(_described(ports[name])))
    return name if started else None


def _described(setup: GaugeSetup) -> str:
    parts = [setup.port, setup.protocol]
    parts += [f"{channel}: {columns.title(setup.column(channel) or '')}" for channel in setup.channels]
    parts += [_("master {size:mm} mm", size=size) for size in setup.masters.values()]
    if setup.wire_diameter:
        parts.append(_("wires {size:mm} mm", size=setup.wire_diameter))
    return " · ".join(parts)


@st.fragment(run_every=1)
def _running(gauge: live.BenchGauge) -> None:
    with ui.problems_shown():
        # Someone who was signed out no longer keeps the gauge running.
        session.lab().require("inspector")
        gauge.attend()
    setup = gauge.listener.gauge.setup
    with st.container(horizontal=True, vertical_alignment="center"):
        if gauge.connected:
            st.badge(ui.md(_("{name}: connected", name=gauge.name)), icon=":material/cable:", color="green")
        else:
            st.badge(ui.md(_("{name}: not connected", name=gauge.name)), icon=":material/warning:", color="orange")
        if PROTOCOLS[setup.protocol].request:
            st.button(_("Take a reading"), type="primary", on_click=gauge.listener.gauge.request)
        st.button(_("Stop the gauge"), on_click=gauge.stop)
    st.caption(ui.md(_described(setup)))
    if not gauge.running:
        st.rerun()
    _reports(gauge)


def _reports(gauge: live.BenchGauge) -> None:
    reports = [each for each in list(gauge.reports) if each[1].code != "connected"]
    for moment, report in reports[-_REPORTS_SHOWN:]:
        (st.info if report.code in _CALM else st.error)(ui.md(f"{moment:%H:%M:%S} {report.text}"))


def _why_stopped(gauge: live.BenchGauge) -> None:
    """It pops up too, since these controls may be folded away while the operator goes on measuring."""
    for _moment, report in gauge.reports:
        if report.code in ("failed", "unattended"):
            st.error(ui.md(report.text))
            st.toast(ui.md(report.text), icon=":material/warning:", duration="infinite")


def _number_text(value: float | None) -> str:
    return "" if value is None else i18n.number(float(value))


def _optional_number(text: str) -> float | None:
    return cells.number(text) if text.strip() else None


def _port_form(lab: Lab, ports: dict[str, GaugeSetup]) -> None:
    left, right = st.columns([1, 3])
    edited = left.selectbox(_("Gauge to set up"), ["", *ports], format_func=lambda name: name or _("New gauge"))
    old = ports.get(edited) or GaugeSetup("COM1", next(iter(PROTOCOLS)))
    further = right.multiselect(
        _("What further channels measure"),
        [column for column in CHANNEL_COLUMNS if column not in _MAIN],
        [column for column in old.columns if column not in _MAIN],
        columns.title,
        key=f"gauge_channels_{edited}",
        placeholder=_("Only the pitch diameter"),
        select_all=False,
    )
    with st.form(f"gauge_port_{edited}", enter_to_submit=False):
        first, second, third, fourth = st.columns(4)
        name = first.text_input(_("Gauge name"), edited, disabled=bool(edited))
        port = second.text_input(_("Port on the server"), old.port if edited else "", placeholder="COM3, socket://…")
        protocol = third.selectbox(_("Protocol"), list(PROTOCOLS), list(PROTOCOLS).index(old.protocol))
        units = list(_UNITS)
        unit = fourth.selectbox(_("Unit, if none is sent"), units, units.index(old.unit), lambda each: _(_UNITS[each]))
        first, second, third, fourth = st.columns(4)
        fields = {"pitch_diameter": _channel_fields(edited, old, old.main_column, first, second)}
        wire = third.text_input(columns.title("wire_diameter"), _number_text(old.wire_diameter))
        every = fourth.text_input(_("Ask by itself every, s"), _number_text(old.every_s))
        fields |= {column: _channel_fields(edited, old, column, *st.columns(4)[:2]) for column in further}
        line = _line_fields(old)
        with st.container(horizontal=True):
            saved = st.form_submit_button(_("Save the gauge"), type="primary")
            removed = bool(edited) and st.form_submit_button(_("Remove the gauge"))
    with ui.problems_shown():
        if saved:
            if not edited and name.strip() in ports:
                raise InputError(_("There is already a gauge “{name}”.", name=name.strip()))
            channels, masters = _channels(fields)
            wire_diameter, every_s = _optional_number(wire), _optional_number(every)
            setup = GaugeSetup(port.strip(), protocol, channels, masters, wire_diameter, unit, every_s, **line)
            live.save_port(lab, name, setup)
            ui.flash(_("The gauge is saved."))
        if removed:
            live.save_port(lab, edited, None)
            ui.flash(_("The gauge is removed."))


def _channel_fields(name: str, old: GaugeSetup, column: str, left: Any, right: Any) -> tuple[int | None, str]:
    """The channel that measures `column`, and its master's size as typed."""
    main = column in _MAIN
    channel = left.number_input(
        _("Channel: {reading}", reading=columns.title("pitch_diameter" if main else column)),
        min_value=0,
        value=next((channel for channel in old.channels if old.column(channel) == column), None),
        placeholder=_("The first one heard") if main else None,
    )
    if columns.UNITS.get(column) != "mm":
        return channel, ""
    return channel, right.text_input(
        _("Master's size, mm"),
        _number_text(old.master(column)),
        key=f"gauge_master_{name}_{column}",
        help=_("For a comparator that is zeroed on a master."),
    )


def _channels(fields: dict[str, tuple[int | None, str]]) -> tuple[dict[int, str], dict[str, float]]:
    channels = {channel: column for column, (channel, _master) in fields.items() if channel is not None}
    if len(fields) > 1 and len(channels) < len(fields):
        raise InputError(_("Give each reading a channel of its own."))
    sizes = {"" if column in _MAIN else column: _optional_number(text) for column, (_channel, text) in fields.items()}
    return channels, {column: size for column, size in sizes.items() if size is not None}


def _line_fields(old: GaugeSetup) -> dict[str, Any]:
    first, second, third, fourth = st.columns(4)
    usual, levels = _(_LEVELS[None]), list(_LEVELS)
    return {
        "baud": first.number_input(_("Baud rate"), min_value=50, value=old.baud, step=1200, placeholder=usual),
        "framing": second.text_input(_("Framing (8N1, 7E2)"), old.framing or "", placeholder=usual).strip() or None,
        "dtr": third.selectbox("DTR", levels, levels.index(old.dtr), lambda on: _(_LEVELS[on]), placeholder=usual),
        "rts": fourth.selectbox("RTS", levels, levels.index(old.rts), lambda on: _(_LEVELS[on]), placeholder=usual),
    }
