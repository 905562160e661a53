"""The form for a drawing's own limits. Its fields are named by the keys of the document that it fills in."""

from typing import Any

import streamlit as st

from dashboards import session, ui
from inspect_app import i18n
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.lab import Lab, specifications
from inspect_app.readers import cells
from inspect_app.reports import limits as report
from inspect_app.store.specifications import Specification
from inspect_app.threads import SIDES, custom, profiles

Document = dict[str, Any]

_LABELS = {
    "name": N_("Name"),
    "description": N_("Description"),
    "base": N_("Standard designation to override"),
    "profile.kind": N_("Profile"),
    "profile.diameter": N_("Nominal diameter, mm"),
    "profile.pitch": N_("Pitch, mm"),
    "profile.starts": N_("Starts"),
    "pitch_diameter.min": N_("Pitch diameter min, mm"),
    "pitch_diameter.max": N_("Pitch diameter max, mm"),
    "pitch_diameter.boundaries": N_("Group boundaries, mm"),
    "total_tolerance": N_("Total tolerance"),
    "major_diameter.min": N_("Major diameter min, mm"),
    "major_diameter.max": N_("Major diameter max, mm"),
    "minor_diameter.min": N_("Minor diameter min, mm"),
    "minor_diameter.max": N_("Minor diameter max, mm"),
    "pitch_error_um": N_("Pitch error ±, µm"),
    "flank_error_arcmin": N_("Flank error ±, ′"),
    "form_error_um": N_("Form error, µm"),
    "coated_limit": N_("Limit after coating, mm"),
}
_SIDE_FIELDS = list(_LABELS)[list(_LABELS).index("pitch_diameter.min") :]
_TOTAL = {None: N_("unless sorted"), True: N_("always"), False: N_("never")}
_NO_GROUPS = "-"


def show(lab: Lab, existing: list[Specification]) -> None:
    by_name = {each.name: each for each in existing}
    first, second = st.columns([1, 2], vertical_alignment="bottom")
    name = first.selectbox(
        _("Specification"),
        ["", *by_name],
        format_func=lambda each: each or _("New specification"),
        key=f"edited_{i18n.language()}",
    )
    current = by_name.get(name)
    document = current.document if current else {}
    # New keys for every version, so that the fields show what was saved and not what was last typed.
    key = f"spec_{name}_{current.version if current else len(existing)}"
    own_profile = second.toggle(_("Not based on a standard thread"), "profile" in document, key=f"{key}_own")
    with st.form(key):
        typed = _heading_fields(document, own_profile, key) | _side_fields(document, key)
        submitted = st.form_submit_button(_("Save the specification"), type="primary")
        if submitted:
            with ui.problems_shown():
                _save_typed(lab, typed, only_new=current is None)
    upload = st.file_uploader(_("Or load a specification from a TOML file"), type="toml", key=f"{key}_file")
    if upload and st.button(_("Save the specification"), key="save_spec_file"):
        with ui.problems_shown():
            _confirm(specifications.save(lab, custom.read(upload.getvalue())))


def _value(document: Document, place: str) -> Any:
    found: Any = document
    for part in place.split("."):
        found = found.get(part) if isinstance(found, dict) else None
    return found


def _text(value: object) -> str:
    if isinstance(value, list):
        return "; ".join(map(_text, value)) or _NO_GROUPS
    return i18n.number(value) if isinstance(value, int | float) else str(value or "")


def _heading_fields(document: Document, own_profile: bool, key: str) -> Document:
    places = [
        "name",
        "description",
        *([each for each in _LABELS if each.startswith("profile.")] if own_profile else ["base"]),
    ]
    typed: Document = {}
    for place, column in zip(places, st.columns(len(places)), strict=True):
        label, value, widget = _(_LABELS[place]), _value(document, place), f"{key}_{place}"
        if place == "profile.kind":
            kinds = list(profiles.NAMES)
            titles = {kind: _(name) for kind, name in profiles.NAMES.items()}
            typed[place] = column.selectbox(
                label, kinds, kinds.index(value or "metric"), titles.__getitem__, key=widget
            )
        else:
            typed[place] = column.text_input(
                label, _text(value), key=widget, disabled=place == "name" and bool(document)
            )
    st.caption(
        _(
            "An empty field keeps the standard's figure. Give sizes, not deviations. "
            "Separate two group boundaries with a semicolon; a dash means no groups."
        )
    )
    return typed


def _side_fields(document: Document, key: str) -> Document:
    typed: Document = {}
    for side in SIDES:
        with st.expander(_(report.SIDE_NAMES[side]), expanded=side == "external" or side in document):
            columns = [column for _row in range(3) for column in st.columns(4)]
            for field, column in zip(_SIDE_FIELDS, columns, strict=True):
                place = f"{side}.{field}"
                label, value, widget = _(_LABELS[field]), _value(document, place), f"{key}_{place}"
                if field == "total_tolerance":
                    choices = {_(title): each for each, title in _TOTAL.items()}
                    typed[place] = choices[
                        column.selectbox(label, list(choices), list(_TOTAL).index(value), key=widget)
                    ]
                else:
                    typed[place] = column.text_input(label, _text(value), key=widget)
    return typed


def _read(place: str, typed: object) -> object:
    if not isinstance(typed, str) or place in ("name", "description", "base", "profile.kind"):
        return typed
    try:
        if place.endswith("boundaries"):
            return [] if typed in "-–—" else [cells.number(each) for each in typed.replace(";", " ").split()]
        number = cells.number(typed)
    except InputError as error:
        raise custom.Fault(place, str(error)) from None
    return int(number) if number.is_integer() else number


def _label(place: str) -> str:
    side, _dot, field = place.partition(".")
    if side not in SIDES:
        return _(_LABELS[place]) if place in _LABELS else _("Profile")
    name = (_LABELS | report.DIAMETER_NAMES).get(field)
    return _(report.SIDE_NAMES[side]) + (f", {_(name)}" if name else "")


def _save_typed(lab: Lab, typed: Document, only_new: bool) -> None:
    document: Document = {}
    try:
        for place, value in typed.items():
            value = value.strip() if isinstance(value, str) else value
            if value not in ("", None) or place == "base":
                *parents, last = place.split(".")
                table = document
                for part in parents:
                    table = table.setdefault(part, {})
                table[last] = _read(place, value)
        saved = specifications.save(lab, document, only_new=only_new)
    except custom.Fault as fault:
        raise InputError(f"{_label(fault.place)}: {fault.problem}") from None
    _confirm(saved)


def _confirm(saved: Specification) -> None:
    session.put(designation=saved.name)
    ui.flash(report.saved(saved))
