"""The Import page's controls for how a file is read: its columns, its characteristics, and what it leaves unclear."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from dashboards import ui
from inspect_app import columns, i18n
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.readers import cells
from inspect_app.readers.files import Outline
from inspect_app.readers.headers import IGNORE, OTHER_TITLES, READING_UNITS, column_title
from inspect_app.readers.model import ReadOptions

_MOST_HEADERS = 120
_WITH_LIMITS = "limits"
_MAPPED_READINGS = [name for name in READING_UNITS if name not in ("wire_diameter", "uncertainty")]

# A message names the command's option; on the page it is the control with this label.
LABELS = {
    "encoding": N_("Encoding"),
    "separator": N_("Separator"),
    "decimal": N_("Decimal mark"),
    "date-order": N_("Order in dates"),
    "sheet": N_("Sheet"),
    "unit": N_("Unit of diameters"),
    "column": N_("Columns"),
    "thread": N_("Thread"),
    "side": N_("Side"),
    "wire": N_("Wire diameter, mm"),
    "deviations": N_("Diameters are deviations from nominal."),
    "tolerance": N_("Or a tolerance"),
    "reference": N_("Size of the standard"),
}
_OPTION = re.compile(rf'--({"|".join(LABELS)})\b(?: "[^"]*"| [A-ZА-Я]+=\w+| inch| \(dmy [^)]*\))?')


@dataclass
class Choices:
    """What the user has said of one file. The controls are set from it on every run."""

    file_id: str
    options: ReadOptions = field(default_factory=ReadOptions)
    typed_limits: dict[tuple[str, int], str] = field(default_factory=dict)

    def change(self, **values: Any) -> None:
        self.options = replace(self.options, **values)

    def select(self, name: str, label: str, titles: Mapping[str, str], value: str, to: Callable[[str], None]) -> None:
        key = f"upload_{self.file_id}_{name}_{i18n.language()}"
        st.session_state[key] = value if value in titles else next(iter(titles))
        st.selectbox(
            ui.md(label),
            list(titles),
            format_func=titles.__getitem__,
            key=key,
            on_change=lambda: to(st.session_state[key]),
        )


def worded_for_page(message: object) -> str:
    return _OPTION.sub(lambda found: _("the setting “{label}”", label=_(LABELS[found[1]]).rstrip(".")), str(message))


def _length_units() -> dict[str, str]:
    return {"mm": _("mm"), "um": _("µm"), "inch": _("inch")}


def reading_options(choices: Choices, sheets: list[str]) -> None:
    found_out = {"": _("As the file shows")}
    offered = {
        "encoding": {"utf-8": "UTF-8", "utf-16": "UTF-16", "cp1251": "Windows-1251", "cp866": "CP866 (DOS)"}
        | {"cp1252": "Windows-1252"},
        "separator": {";": _("Semicolon"), ",": _("Comma"), "tab": _("Tab"), "space": _("Space"), "|": "|"},
        "decimal": {",": _("Comma"), ".": _("Point")},
        "date_order": {"dmy": _("Day, month, year"), "mdy": _("Month, day, year")},
        "unit": _length_units(),
        "sheet": {sheet: sheet for sheet in sorted(sheets)} if len(sheets) > 1 else {},
    }

    def choose(option: str, value: str) -> None:
        choices.change(**{option: value or None})

    shown = [option for option, titles in offered.items() if titles]
    for option, place in zip(shown, [*st.columns(3), *st.columns(3)], strict=False):
        with place:
            label, value = _(LABELS[option.replace("_", "-")]), getattr(choices.options, option) or ""
            choices.select(option, label, found_out | offered[option], value, partial(choose, option))
    key = f"upload_{choices.file_id}_deviations"
    st.session_state[key] = choices.options.deviations
    st.checkbox(
        _("Diameters are deviations from nominal."),
        key=key,
        on_change=lambda: choices.change(deviations=st.session_state[key]),
    )


def header_mapping(choices: Choices, outline: Outline) -> None:
    titles = {IGNORE: _("Keep as text, do not judge")}
    titles |= {role: column_title(role) for role in (*columns.INPUTS, *OTHER_TITLES, "verdict")}
    titles[_WITH_LIMITS] = _("Another characteristic, with limits")
    for index, (header, taken) in enumerate(list(outline.headers.items())[:_MOST_HEADERS]):
        if index % 2 == 0:
            row = st.columns([5, 3, 5, 3], vertical_alignment="bottom")
        role = choices.options.columns.get(header, taken).partition(":")[0]
        role = _WITH_LIMITS if header in choices.options.limits else role
        example = outline.examples[header]
        with row[2 * (index % 2)]:
            label = f"{header[:60]} — {cells.quoted(example)}" if example else header[:60]
            choices.select(f"header_{header}", label, titles, role, partial(_map_header, choices, header))
        with row[2 * (index % 2) + 1]:
            if role in READING_UNITS:
                _unit(choices, header, role)
            elif role == _WITH_LIMITS:
                _limits(choices, header)


def _map_header(choices: Choices, header: str, role: str) -> None:
    limits = {name: bounds for name, bounds in choices.options.limits.items() if name != header}
    if role == _WITH_LIMITS:
        role, limits[header] = IGNORE, (None, None)
    choices.typed_limits = {key: text for key, text in choices.typed_limits.items() if key[0] != header}
    choices.change(columns={**choices.options.columns, header: role}, limits=limits)


def _unit(choices: Choices, name: str, role: str) -> None:
    angular = READING_UNITS[role] in "°′"
    titles = {"": _("As in the file")} | ({"deg": _("degrees"), "arcmin": _("minutes")} if angular else _length_units())

    def choose(unit: str) -> None:
        choices.change(columns={**choices.options.columns, name: f"{role}:{unit}" if unit else role})

    choices.select(f"unit_{name}", _("Unit"), titles, choices.options.columns.get(name, "").partition(":")[2], choose)


def _limits(choices: Choices, header: str) -> None:
    def keep(end: int, key: str) -> None:
        choices.typed_limits[header, end] = st.session_state[key].strip()

    for end, (place, label) in enumerate(zip(st.columns(2), (_("From"), _("To")), strict=True)):
        key, bound = f"upload_{choices.file_id}_limit_{end}_{header}", choices.options.limits[header][end]
        st.session_state[key] = choices.typed_limits.get((header, end), "" if bound is None else i18n.number(bound))
        place.text_input(label, key=key, on_change=partial(keep, end, key))


def apply_typed_limits(choices: Choices) -> None:
    limits = {header: list(bounds) for header, bounds in choices.options.limits.items()}
    for (header, end), text in choices.typed_limits.items():
        limits[header][end] = cells.number(text) if text else None
    for header, (low, high) in limits.items():
        if low is not None and high is not None and low >= high:
            raise InputError(_("“{text}”: the lower limit must be below the upper one.", text=header))
    choices.change(limits={header: (low, high) for header, (low, high) in limits.items()})


def characteristic_mapping(choices: Choices, names: list[str], taken: Mapping[str, str]) -> None:
    """`taken` gives the characteristic that each reading came from, where the file could be read."""
    st.caption(_("Every characteristic is stored with its own limits. Map the thread's to judge and sort the pieces."))
    titles = {"": _("Not in this file")} | {name: name for name in names[:2000]}
    mapped = {target.partition(":")[0]: name for name, target in choices.options.columns.items() if name in titles}

    def choose(role: str, before: str, name: str) -> None:
        changes = ({before: IGNORE} if before else {}) | ({name: role} if name else {})
        choices.change(columns={**choices.options.columns, **changes})

    for index, role in enumerate(_MAPPED_READINGS):
        if index % 2 == 0:
            row = st.columns([5, 3, 5, 3], vertical_alignment="bottom")
        name = mapped.get(role) or taken.get(role, "")
        with row[2 * (index % 2)]:
            choices.select(f"reading_{role}", column_title(role), titles, name, partial(choose, role, name))
        if name in names:
            with row[2 * (index % 2) + 1]:
                _unit(choices, name, role)
