"""Import: see how a file is read and judged, then store it."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboards import session, ui, upload_options
from dashboards.upload_options import Choices, worded_for_page
from inspect_app import columns, i18n, readers
from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.inspection.batch import Batch, Defaults
from inspect_app.lab import Lab, importing, layouts
from inspect_app.readers import cells, files
from inspect_app.readers.files import Outline
from inspect_app.readers.model import AmbiguousError, Readings, ReadOptions
from inspect_app.reports import measurements, pieces
from inspect_app.reports.sheet import Sheet
from inspect_app.selection import Selection

_ROWS_SHOWN = 200
_LINKED_THREADS = 4
_ROUTINE = ("encoding", "title_rows", "column_numbers", "repeated_header")
_SHOWN_COLUMNS = ("line", "serial", "thread", "lot", "measured_at", "pitch_diameter", "virtual_pitch_diameter")


@dataclass
class _Upload:
    """One file, and what it gave with the options that it was last read by."""

    name: str
    data: bytes
    description: bytes | None
    choices: Choices
    recalled_for: list[str] | None = None
    remembered: bool = False
    read_by: tuple[ReadOptions, str] | None = None
    outline: Outline = field(default_factory=Outline)
    readings: Readings | InputError | None = None
    stored: tuple[ReadOptions, Defaults, importing.Imported] | None = None
    opened: set[str] = field(default_factory=set)

    def read(self, lab: Lab) -> Readings:
        upload_options.apply_typed_limits(self.choices)
        if self.read_by != (self.choices.options, i18n.language()):
            try:
                self._find_outline(lab)
                self.readings = readers.read(self.data, self.choices.options, self.name, self.description)
            except InputError as error:
                self.readings = error
            self.read_by = (self.choices.options, i18n.language())
        if not isinstance(self.readings, Readings):
            raise self.readings or InputError()
        return self.readings

    def _find_outline(self, lab: Lab) -> None:
        """What is remembered applies once, when the file's headers or characteristics first come to light."""
        options = self.choices.options
        self.outline = files.outline(self.data, self.name, options, self.description)
        layout = list(self.outline.headers or self.outline.characteristics)
        if layout != self.recalled_for:
            self.recalled_for = layout
            self.choices.options = layouts.recall(lab, self.data, self.name, options, self.description)
            if self.choices.options != options:
                self.remembered = True
                self.outline = files.outline(self.data, self.name, self.choices.options, self.description)


def show() -> None:
    lab = session.lab()
    uploaded = st.file_uploader(
        _("A table (CSV, TXT, xlsx, xls, ods), a QIF file, or a Q-DAS file (DFQ, or DFD and DFX together)"),
        accept_multiple_files=True,
        key="upload_files",
    )
    if not uploaded:
        st.session_state.pop("uploads", None)
        _explain()
        return
    upload = _chosen(uploaded)
    settings, mapping = st.container(), st.container()
    batch = readings = problem = None
    try:
        with suppress(InputError):
            readings = upload.read(lab)
        with settings:
            defaults = _defaults(upload.choices.file_id, readings)
        batch = importing.check(lab, upload.read(lab), defaults)
    except InputError as error:
        problem = error
    with mapping:
        if problem:
            st.error(ui.md(worded_for_page(problem)))
        _controls(upload, readings, problem)
    if batch:
        _preview(lab, upload, batch, defaults)


def _explain() -> None:
    st.info(_("Choose a file. You will see each piece's verdict and group before anything is stored."))
    header = [columns.title(name) for name in ("serial", "thread", "lot", "pitch_diameter")]
    rows = [[f"00{count}", "M12-3p(2)", "A17", i18n.millimetres(size)] for count, size in ((1, 10.952), (2, 10.981))]
    note = _("Only the pitch diameter is required. Headers may be English or Russian; others can be mapped here.")
    ui.sheet(Sheet(_("A table can be as simple as this"), header, rows, [note]))


def _chosen(uploaded: list[UploadedFile]) -> _Upload:
    """The file in hand. A DFD goes with the DFX of its name."""
    by_name = {each.name.lower(): each for each in uploaded}

    def beside(file: UploadedFile, own: str, other: str) -> UploadedFile | None:
        path = PurePath(file.name.lower())
        return by_name.get(path.stem + other) if path.suffix == own else None

    before, uploads = st.session_state.get("uploads", {}), {}
    for file in uploaded:
        if not beside(file, ".dfd", ".dfx"):
            description = beside(file, ".dfx", ".dfd")
            key = file.file_id + (description.file_id if description else "")
            described = description.getvalue() if description else None
            uploads[key] = before.get(key) or _Upload(file.name, file.getvalue(), described, Choices(key))
    st.session_state["uploads"] = uploads
    if len(uploads) == 1:
        return next(iter(uploads.values()))
    newest_first = {key: uploads[key].name for key in reversed(uploads)}
    return uploads[ui.pick(_("File to check and store"), newest_first, f"upload_chosen_{next(iter(newest_first))}")]


def _defaults(file_id: str, readings: Readings | None) -> Defaults:
    """Each file has its own: neither another page's lot nor the last file's thread may label and judge a new file."""
    given = readings.pieces if readings else ()
    places = st.columns(4 if "over_wires" in given else 3)

    def text(place: int, name: str, example: str = "") -> str | None:
        hint = _("As in the file") if name in given else example
        key = f"upload_{file_id}_{name}"
        typed = places[place].text_input(columns.title(name), key=key, placeholder=hint, persist_state="page")
        return typed.strip() or None

    thread = text(0, "thread", _("For example, {thread}", thread="M12-3p(2)"))
    sides = {"": _("By the designation")} | {side: _(title) for side, title in pieces.SIDES.items()}
    with places[1]:
        side = ui.pick(columns.title("side"), sides, f"upload_{file_id}_side")
    lot = text(2, "lot")
    wire = text(3, "wire_diameter") if "over_wires" in given else None
    return Defaults(thread, side or None, lot, cells.number(wire, "mm") if wire else None)


def _controls(upload: _Upload, readings: Readings | None, problem: InputError | None) -> None:
    """A part opens when the file needs it, and then stays open while the user works in it."""
    outline, choices = upload.outline, upload.choices
    if isinstance(problem, AmbiguousError):
        upload.opened.add("columns" if problem.option == "columns" else "options")
    elif readings and readings.measurements.empty and not {"pitch_diameter", "over_wires"} & set(readings.pieces):
        upload.opened.add("columns")
    if upload.remembered:
        st.caption(_("The columns and options are those remembered from the last file of this layout."))
    with st.expander(_("Reading options"), "options" in upload.opened):
        upload_options.reading_options(choices, outline.sheets)
    if outline.headers:
        with st.expander(_("Columns"), "columns" in upload.opened):
            upload_options.header_mapping(choices, outline)
    if outline.characteristics:
        if problem:
            upload.opened.add("characteristics")
        with st.expander(_("Which characteristics are the thread's"), "characteristics" in upload.opened):
            upload_options.characteristic_mapping(
                choices, outline.characteristics, readings.headers if readings else {}
            )


def _preview(lab: Lab, upload: _Upload, batch: Batch, defaults: Defaults) -> None:
    if len(batch.pieces):
        ui.sheet(replace(pieces.summary_sheet(batch.pieces), title=""))
    if upload.stored and upload.stored[:2] == (upload.choices.options, defaults):
        _stored(upload.stored[2], batch)
    else:
        _store_button(lab, upload, batch, defaults)
    ui.notes(worded_for_page(notice) for notice in batch.notices if notice.code not in _ROUTINE)
    if routine := [str(notice) for notice in batch.notices if notice.code in _ROUTINE]:
        st.caption(ui.md(" ".join(routine)))
    if batch.bad_rows:
        rows = [[str(row.line), row.column, worded_for_page(row.cause)] for row in batch.bad_rows[:_ROWS_SHOWN]]
        more = [_("Further rows like these: {count}", count=len(batch.bad_rows) - len(rows))]
        header = [columns.title("line"), _("Column"), _("Cause")]
        ui.sheet(Sheet(_("Rows that cannot be read"), header, rows, more if len(rows) < len(batch.bad_rows) else ()))
    if len(batch.pieces) > _ROWS_SHOWN:
        rejects = batch.only(batch.pieces["verdict"] == "reject").only(slice(_ROWS_SHOWN))
        if len(rejects.pieces):
            ui.pieces(rejects, _SHOWN_COLUMNS, _("Rejected pieces, {count} at most", count=_ROWS_SHOWN))
        ui.pieces(batch.only(slice(20)), _SHOWN_COLUMNS, _("The first pieces"))
    elif len(batch.pieces):
        ui.pieces(batch, _SHOWN_COLUMNS, _("Pieces"))
    if len(batch.measurements):
        ui.sheet(measurements.summary_sheet(batch.measurements))


def _store_button(lab: Lab, upload: _Upload, batch: Batch, defaults: Defaults) -> None:
    skip = False
    with st.container(horizontal=True, vertical_alignment="center"):
        button = st.empty()
        if batch.bad_rows:
            count = len({row.line for row in batch.bad_rows})
            label = _("Leave out the rows that cannot be read ({count}) and store the rest", count=count)
            skip = st.checkbox(ui.md(label), key=f"upload_{upload.choices.file_id}_skip")
        else:
            st.caption(_("This is a preview. Nothing is stored until you press the button."))
    blocked = (bool(batch.bad_rows) and not skip) or (batch.pieces.empty and batch.measurements.empty)
    if button.button(_("Store"), type="primary", icon=":material/save:", disabled=blocked, key="upload_store"):
        options = upload.choices.options
        with ui.problems_shown(), st.spinner(_("Storing")):
            upload.stored = (options, defaults, importing.store(lab, [batch], skip))
            layouts.remember(lab, upload.data, upload.name, options, upload.description)
            st.rerun()


def _stored(result: importing.Imported, batch: Batch) -> None:
    st.success(ui.md(result))
    ui.notes(result.notices)
    groups = list(batch.pieces.groupby(["thread", "side"], sort=False)["lot"].unique().items())
    for (thread, side), lots in groups[:_LINKED_THREADS]:
        lot = lots[0] if len(lots) == 1 and isinstance(lots[0], str) else None
        label = pieces.thread_label(thread, side)
        with st.container(horizontal=True):
            ui.link("records", _("Results: {thread}", thread=label), Selection(thread, side, lot))
            ui.link("process", _("Control chart and Cpk"), Selection(thread, side, lot))
    if not groups:
        ui.link("process", _("Control chart and Cpk"))
