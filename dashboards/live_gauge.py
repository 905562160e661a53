"""The bench's live gauge: starting and stopping it, what it reports, and the ports that engineers save."""

from typing import Any

import streamlit as st

from dashboards import session, ui
from inspect_app import columns, i18n
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.instruments.protocols import PROTOCOLS
from inspect_app.instruments.setup import CHANNEL_COLUMNS, GaugeSetup, parse_channels, parse_masters
from inspect_app.lab import Lab, live
from inspect_app.readers import cells
from inspect_app.selection import Selection

_GAUGE, _MEASURING, _TOLD = "live_gauge", "live_gauge_measuring", "live_gauge_told"
_UNITS = {"mm": N_("mm"), "um": N_("µm"), "inch": N_("inch")}
_LEVELS = {None: N_("As the protocol has it"), True: N_("On"), False: N_("Off")}
_CALM = ("connected", "waiting", "status", "withdrawn")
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
        _reports(gauge, stopped=True)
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


def _reports(gauge: live.BenchGauge, stopped: bool = False) -> None:
    """The latest reports. A new problem also pops up, since the large verdict is then still the previous piece's."""
    reports = [each for each in list(gauge.reports) if each[1].code != "connected"][-_REPORTS_SHOWN:]
    if stopped:
        reports = [each for each in reports if each[1].code in ("failed", "unattended")]
    for moment, report in reports:
        calm = report.code in _CALM
        (st.info if calm else st.error)(ui.md(f"{moment:%H:%M:%S} {report.text}"))
        if not calm and moment > st.session_state.get(_TOLD, moment.min):
            st.session_state[_TOLD] = moment
            st.toast(ui.md(report.text), icon=":material/warning:", duration="long")


def _number_text(value: float | None) -> str:
    return "" if value is None else i18n.number(float(value))


def _port_form(lab: Lab, ports: dict[str, GaugeSetup]) -> None:
    edited = st.selectbox(
        _("Gauge to set up"), ["", *ports], format_func=lambda name: name or _("New gauge"), width=320
    )
    old = ports.get(edited) or GaugeSetup("COM1", next(iter(PROTOCOLS)))
    with st.form(f"gauge_port_{edited}", enter_to_submit=False):
        first, second, third, fourth = st.columns(4)
        name = first.text_input(_("Gauge name"), edited, disabled=bool(edited))
        given: dict[str, Any] = {
            "port": second.text_input(
                _("Port on the server"), old.port if edited else "", placeholder="COM3, socket://…"
            ).strip(),
            "protocol": third.selectbox(_("Protocol"), list(PROTOCOLS), list(PROTOCOLS).index(old.protocol)),
            "unit": fourth.selectbox(
                _("Unit, if none is sent"), list(_UNITS), list(_UNITS).index(old.unit), lambda unit: _(_UNITS[unit])
            ),
        }
        first, second, third, fourth = st.columns(4)
        channels = first.text_input(
            _("Channels"),
            "; ".join(f"{channel}={column}" for channel, column in old.channels.items()),
            placeholder="1; 2=major_diameter",
            help="\n\n".join(ui.md(f"{column}: {columns.title(column)}") for column in CHANNEL_COLUMNS),
        )
        masters = second.text_input(
            _("Master's size, mm"),
            "; ".join(f"{column}={_number_text(size)}".removeprefix("=") for column, size in old.masters.items()),
            help=_("For a comparator that is zeroed on a master. Several: 10.95; major_diameter=12"),
        )
        numbers = {
            "wire_diameter": third.text_input(columns.title("wire_diameter"), _number_text(old.wire_diameter)),
            "every_s": fourth.text_input(_("Ask by itself every, s"), _number_text(old.every_s)),
        }
        given |= _line_fields(old)
        with st.container(horizontal=True):
            saved = st.form_submit_button(_("Save the gauge"), type="primary")
            removed = bool(edited) and st.form_submit_button(_("Remove the gauge"))
    with ui.problems_shown():
        if saved:
            if not edited and name.strip() in ports:
                raise InputError(_("There is already a gauge “{name}”.", name=name.strip()))
            given |= {key: cells.number(text) if text.strip() else None for key, text in numbers.items()}
            given |= {"channels": parse_channels(_entries(channels)), "masters": parse_masters(_entries(masters))}
            live.save_port(lab, name, GaugeSetup(**given))
            ui.flash(_("The gauge is saved."))
        if removed:
            live.save_port(lab, edited, None)
            ui.flash(_("The gauge is removed."))


def _line_fields(old: GaugeSetup) -> dict[str, Any]:
    first, second, third, fourth = st.columns(4)
    usual, levels = _(_LEVELS[None]), list(_LEVELS)
    return {
        "baud": first.number_input(_("Baud rate"), min_value=50, value=old.baud, step=1200, placeholder=usual),
        "framing": second.text_input(_("Framing (8N1, 7E2)"), old.framing or "", placeholder=usual).strip() or None,
        "dtr": third.selectbox("DTR", levels, levels.index(old.dtr), lambda on: _(_LEVELS[on]), placeholder=usual),
        "rts": fourth.selectbox("RTS", levels, levels.index(old.rts), lambda on: _(_LEVELS[on]), placeholder=usual),
    }


def _entries(text: str) -> list[str]:
    return [entry for entry in text.split(";") if entry.strip()]
