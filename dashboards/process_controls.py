"""The Process page's controls: which readings, and how they are charted."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from dashboards import filters, session, ui, upload_options
from dashboards.ui import pick
from inspect_app import columns, i18n
from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.lab import Lab, process, records, series
from inspect_app.lab.process import Setup
from inspect_app.lab.series import Series
from inspect_app.lab.series_files import SeriesFile
from inspect_app.readers import cells
from inspect_app.reports.analysis import CHART_NAMES, DISTRIBUTIONS, FAMILY_NAMES, with_unit
from inspect_app.reports.pieces import lot_label
from inspect_app.reports.review import characteristic_title, subject_title
from inspect_app.selection import Selection
from inspect_app.spc.charts import COUNT_CHARTS, VARIABLE_CHARTS
from inspect_app.spc.rules import RuleSet, choose
from inspect_app.store.baselines import Subject

Kept = TypeVar("Kept")


def kept(slot: str, key: Hashable, make: Callable[[], Kept]) -> Kept:
    """The last thing made for this tab, so that a long series is read once and not on every click."""
    if st.session_state.get(slot, (None,))[0] != key:
        st.session_state.pop(slot, None)
        with st.spinner(_("Reading…")):
            st.session_state[slot] = (key, make())
    return st.session_state[slot][1]


def narrowed(selection: Selection, window: int) -> tuple[Selection, int | None]:
    """Days, machine and how many of the latest readings. The button says how many filters it hides."""
    active = sum(session.get(name) is not None for name in ("since", "until", "machine"))
    with st.popover(
        _("Filters: {count}", count=active) if active else _("Filters"),
        icon=":material/filter_list:",
        width="stretch",
        key="process_filters",
    ):
        days = {"since": filters.day("since", _("From the day")), "until": filters.day("until", _("Up to the day"))}
        machine = filters.text("machine", columns.title("machine"))
        sizes = {str(size): _("The latest {count}", count=size) for size in (window, 10 * window)} | {
            "0": _("All of them")
        }
        last = int(pick(_("Readings"), sizes, f"window_{window}"))
    return replace(selection, since=days["since"], until=days["until"], machine=machine), last or None


def stored_series(lab: Lab, places: list[Any], of_threads: bool) -> Series:
    subject, selection = _thread_subject(lab, places) if of_threads else _other_subject(lab, places)
    with places[3]:
        selection, last = narrowed(selection, process.WINDOW)
    key = (subject, selection, last, series.revision(lab))
    return kept("process_series", key, lambda: series.load(lab, subject, selection, last))


def _thread_subject(lab: Lab, places: list[Any]) -> tuple[Subject, Selection]:
    with places[0]:
        selection = filters.thread(lab) or Selection()
    with places[1]:
        selection = filters.lot(lab, selection)
    subjects = {
        each.characteristic: each
        for each in series.thread_subjects(lab, selection, selection.thread or "", selection.side or "")
    }
    with places[2]:
        name = filters.choice(
            "characteristic", _("Characteristic"), {key: characteristic_title(each) for key, each in subjects.items()}
        )
    return subjects[name or series.PITCH_DIAMETER], selection


def other_key(subject: Subject) -> str:
    """How the address names a characteristic that is not a thread's."""
    return "|".join((subject.part, subject.characteristic, subject.unit))


def _other_subject(lab: Lab, places: list[Any]) -> tuple[Subject, Selection]:
    subjects = {other_key(each): each for each in series.other_subjects(lab)}
    with places[0]:
        name = filters.choice(
            "characteristic", _("Characteristic"), {key: subject_title(each) for key, each in subjects.items()}
        )
    subject = subjects[name or ""]
    with places[1]:
        lots = {each: lot_label(each) for each in series.recent_lots(lab, subject)}
        return subject, Selection(lot=filters.choice("lot", columns.title("lot"), lots, _("All lots")))


def sources(lab: Lab) -> dict[str, str]:
    found = {"threads": _("Threads")} if records.find_lots(lab, limit=1) else {}
    return (
        found
        | ({"other": _("Other features")} if records.characteristics(lab) else {})
        | {"file": _("A file of my own")}
    )


def file_series(lab: Lab, places: list[Any]) -> tuple[Series, str | None] | None:
    """The series in an uploaded file, and the column of its subgroups if one is chosen."""
    uploads = st.file_uploader(
        _("Any table, Q-DAS or QIF file. It is analysed and not stored."),
        accept_multiple_files=True,
        key="process_file",
    )
    if not uploads:
        st.session_state.pop("process_upload", None)
        return None
    descriptions = [each for each in uploads if each.name.lower().endswith(".dfd")]
    upload = next((each for each in reversed(uploads) if each not in descriptions), uploads[-1])
    description = descriptions[-1].getvalue() if descriptions and upload.name.lower().endswith(".dfx") else None
    choices = kept("process_choices", upload.file_id, lambda: upload_options.Choices(upload.file_id))
    sheets: list[str] = []
    try:
        key = (tuple(each.file_id for each in uploads), repr(choices.options))
        file = kept(
            "process_upload",
            key,
            lambda: SeriesFile(upload.getvalue(), choices.options, upload.name, description=description),
        )
        sheets = file.table.sheets if file.table else []
        return _in_file(lab, file, places, key)
    except InputError as error:
        raise InputError(upload_options.worded_for_page(error)) from error
    finally:
        with places[3], st.popover(_("File"), icon=":material/table:", width="stretch"):
            upload_options.reading_options(choices, sheets)


def _in_file(lab: Lab, file: SeriesFile, places: list[Any], key: Hashable) -> tuple[Series, str | None]:
    names = {name: name for name in file.names()}
    if not names:
        raise InputError(_("There are no readings to analyse."))
    with places[0]:
        name = pick(_("What to chart"), names, "process_value")
    subgroup = sizes = part = None
    if not file.by_characteristic:
        with places[1]:
            subgroup = pick(_("Column of subgroups"), {"": _("None")} | names, "process_subgroup") or None
        with places[2]:
            sizes = pick(_("Column of sample sizes, for counts"), {"": _("None")} | names, "process_sizes") or None
    elif len(parts := file.parts(name)) > 1:
        with places[1]:
            part = pick(_("Part"), {each: each for each in parts}, "process_part")
    found = kept(
        "process_series",
        (key, name, subgroup, sizes, part),
        lambda: file.values(lab, name, Selection(), subgroup, sizes, part),
    )
    return found, subgroup


def method(found: Series, subgroups: str | None) -> Setup:
    """Choices are kept for each characteristic apart, so that one's limits never judge another."""
    key = f"process_{found.subject}"
    offered = COUNT_CHARTS if found.counted else VARIABLE_CHARTS if found.stored else (*VARIABLE_CHARTS, "c")
    (left, right), below = st.columns(2), st.container(gap="xxsmall")
    with left:
        usual = {"": _("Automatic")}
        chart = pick(
            _("Chart"), usual | {name: _(CHART_NAMES[name]) for name in offered}, f"{key}_chart_{found.counted}"
        )
        subgroups = subgroups or _subgroups(found, key)
        rules = _rules(key, below)
        typed = _smoothing(chart, key)
    options: dict[str, Any] = {}
    with right:
        if not found.counted and chart != "c":
            for name, label, own in (
                ("lsl", _("Lower limit"), found.lsl),
                ("usl", _("Upper limit"), found.usl),
                ("target", _("Target size"), None),
            ):
                hint = None if own is None else i18n.number(own)
                typed[name] = st.text_input(ui.md(with_unit(label, found.unit)), key=f"{key}_{name}", placeholder=hint)
            shapes = usual | {name: _(title) for name, title in DISTRIBUTIONS.items()}
            options["distribution"] = pick(_("Distribution"), shapes, f"{key}_distribution") or None
            options["pooled"] = st.checkbox(_("Pooled within sigma"), key=f"{key}_pooled")
        frozen = not found.stored or not st.checkbox(_("Ignore the saved baseline"), key=f"{key}_unfrozen")
    options |= {name: cells.number(text) for name, text in typed.items() if text.strip()}
    return Setup(chart or None, subgroups or None, rules, frozen=frozen, options=options)


def _subgroups(found: Series, key: str) -> str:
    titles = {"": _("Automatic"), "1": _("None"), "size": _("Of a fixed size")}
    frame = found.frame
    titles |= {
        name: columns.title(name) for name in process.SUBGROUP_COLUMNS if name in frame and frame[name].notna().any()
    }
    if "at" in frame:
        titles["day"] = _("Day")
    chosen = pick(_("Subgroups"), titles, f"{key}_subgroups")
    if chosen != "size":
        return chosen
    return str(st.number_input(_("Subgroup size"), 2, 100_000, 50 if found.counted else 5, key=f"{key}_size"))


def _rules(key: str, below: Any) -> str | None:
    family = pick(
        _("Rules"), {"": _("Automatic")} | {name: _(title) for name, title in FAMILY_NAMES.items()}, f"{key}_rules"
    )
    if not family:
        return None
    every = choose(family)
    numbers = [n for n in every.numbers if below.checkbox(ui.md(every.wording(n)), True, key=f"{key}_{family}_{n}")]
    return str(RuleSet(family, tuple(numbers)))


def _smoothing(chart: str, key: str) -> dict[str, str]:
    fields = {"ewma": {"ewma_lambda": ("λ", 0.2)}, "cusum": {"cusum_k": ("k, σ", 0.5), "cusum_h": ("h, σ", 5.0)}}
    return {
        name: st.text_input(label, i18n.number(usual), key=f"{key}_{name}")
        for name, (label, usual) in fields.get(chart, {}).items()
    }


def cpk_target(lab: Lab) -> None:
    """The lab's own target, which an engineer may change."""
    current, allowed = process.cpk_target(lab), lab.user.may("engineer")
    with st.form("cpk_target", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        text = st.text_input(_("The lab's Cpk target"), i18n.number(current), disabled=not allowed, width=200)
        saved = st.form_submit_button(_("Save the target"), disabled=not allowed)
    if saved:
        with ui.problems_shown():
            process.set_cpk_target(lab, cells.number(text))
            ui.flash(_("The Cpk target is {target}.", target=process.cpk_target(lab)))
