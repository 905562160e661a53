"""Gauges for round threads as tables: their calculated sizes, and a lab's register of them."""

from collections.abc import Sequence

from inspect_app.i18n import N_, _, moment
from inspect_app.reports.limits import NOTHING, Footnotes, cautions, mm, plain_mm, um
from inspect_app.reports.sheet import Sheet
from inspect_app.store.gauges import RegisteredGauge
from inspect_app.threads import parse
from inspect_app.threads.document import Document
from inspect_app.threads.gauges import NAMES, STANDARD, Gauge, GaugeSize
from inspect_app.threads.gauges import gauges as calculated
from inspect_app.threads.model import Thread, to_mm
from inspect_app.threads.round_thread import ASSUMED_SIZES

CONDITIONS = {
    "good": N_("fit for use"),
    "near_wear_limit": N_("near its wear limit"),
    "worn_out": N_("worn out"),
    "out_of_tolerance": N_("outside the limits of a new gauge"),
    None: N_("not yet measured"),
}
_PROFILES = {"full": N_("full profile"), "truncated": N_("truncated profile")}


def _size(size: GaugeSize) -> str:
    if size.min_nm is None:
        return f"≤ {mm(size.max_nm)}"
    return f"≥ {mm(size.min_nm)}" if size.max_nm is None else f"{mm(size.min_nm)} … {mm(size.max_nm)}"


def _least_length(gauge: Gauge) -> str:
    if gauge.least_snap_length_nm is None:
        return plain_mm(gauge.least_length_nm)
    return _(
        "ring {ring}; snap {snap}", ring=plain_mm(gauge.least_length_nm), snap=plain_mm(gauge.least_snap_length_nm)
    )


def _tables(numbers: str) -> str:
    return _("Source: {sources}.", sources=_("{standard}, tables {tables}", standard=STANDARD, tables=numbers))


def sheets(thread: Thread, gauges: Sequence[Gauge]) -> list[Sheet]:
    threaded = [gauge for gauge in gauges if gauge.profile]
    return [_threaded(thread, threaded), _plain([gauge for gauge in gauges if not gauge.profile]), _profiles(threaded)]


def _threaded(thread: Thread, gauges: Sequence[Gauge]) -> Sheet:
    footnotes = Footnotes()
    rows = [
        (
            footnotes.on(str(gauge.kind), gauge.size_notes),
            gauge.name,
            *map(_size, gauge.sizes.values()),
            mm(gauge.wear.wear_limit_nm),
        )
        for gauge in gauges
    ]
    header = (
        _("Kind"),
        _("Limit gauge"),
        _("Major diameter, mm"),
        _("Pitch diameter, mm"),
        _("Minor diameter, mm"),
        _("Wear limit, mm"),
    )
    notes = [*cautions(thread), *footnotes.lines, str(ASSUMED_SIZES), _tables("5, 10, 11")]
    if thread.external:
        notes.insert(
            -1,
            _(
                "The smallest pitch diameter of kinds 2 and 12 may be raised to the middle of its limits, "
                "as a reserve for wear."
            ),
        )
    return Sheet(_("Thread gauges for {thread}", thread=thread.designation), header, rows, notes)


def _plain(gauges: Sequence[Gauge]) -> Sheet:
    footnotes = Footnotes()
    rows = [
        (
            str(gauge.kind),
            gauge.name,
            footnotes.on(_size(gauge.sizes["diameter"]), gauge.size_notes),
            mm(gauge.wear.wear_limit_nm),
            _least_length(gauge),
        )
        for gauge in gauges
    ]
    header = (_("Kind"), _("Limit gauge"), _("Diameter, mm"), _("Wear limit, mm"), _("Least length, mm"))
    return Sheet(_("Plain gauges"), header, rows, [*footnotes.lines, _tables("4, 8, 9, 12, 13")])


def _profiles(gauges: Sequence[Gauge]) -> Sheet:
    footnotes = Footnotes()
    rows = [
        (
            str(gauge.kind),
            _(_PROFILES[gauge.profile]) if gauge.profile else NOTHING,
            "; ".join(
                f"{symbol} {'≤' if symbol == 'r3' else '='} {mm(size)}" for symbol, size in gauge.profile_nm.items()
            ),
            um(gauge.pitch_tolerance_nm or 0),
            footnotes.on(f"±{gauge.flank_tolerance_arcmin}", gauge.angle_notes),
            _least_length(gauge),
        )
        for gauge in gauges
    ]
    header = (
        _("Kind"),
        _("Profile"),
        _("Dimensions, mm"),
        _("Pitch tolerance, µm"),
        _("Flank angle, ′"),
        _("Least length, mm"),
    )
    longer = _("The pitch tolerance, plus or minus, is for the least working length; for a longer gauge see table 7.")
    return Sheet(
        _("Profile and length of thread gauges"), header, rows, [*footnotes.lines, longer, _tables("1, 2, 3, 6, 7")]
    )


def kind_label(kind: int) -> str:
    return f"{kind} · {_(NAMES[kind])}"


def status(gauge: RegisteredGauge) -> str:
    """One line on a gauge: what it is, its condition, and its latest size against the wear limit."""
    text = _(
        "Gauge {name} ({kind}, {thread}): {condition}.",
        name=gauge.name,
        kind=_(NAMES[gauge.kind]),
        thread=gauge.thread,
        condition=_(CONDITIONS[gauge.condition]),
    )
    if gauge.latest is None:
        return text
    size, limit = mm(gauge.latest.size_nm), mm(gauge.wear.last_size_nm)
    return text + " " + _("It measures {size} mm; the wear limit is {limit} mm.", size=size, limit=limit)


def register_sheet(gauges: Sequence[RegisteredGauge]) -> Sheet:
    rows = [
        (
            gauge.name,
            gauge.thread,
            kind_label(gauge.kind),
            _(CONDITIONS[gauge.condition])
            if gauge.retired_reason is None
            else _("retired: {reason}", reason=gauge.retired_reason),
            mm(gauge.latest.size_nm) if gauge.latest else NOTHING,
            um(gauge.wear.left_nm(gauge.latest.size_nm)) if gauge.latest else NOTHING,
            moment(gauge.latest.measured_on) if gauge.latest else NOTHING,
        )
        for gauge in gauges
    ]
    header = (_("Number"), _("Thread"), _("Kind"), _("Condition"), _("Size, mm"), _("Wear left, µm"), _("Date"))
    return Sheet("", header, rows)


def history_sheet(gauge: RegisteredGauge) -> Sheet:
    """Its sizes, the latest first, over what they are judged by."""
    rows = [
        (
            str(each.id),
            moment(each.measured_on),
            mm(each.size_nm),
            um(gauge.wear.left_nm(each.size_nm)),
            _(CONDITIONS[gauge.wear.condition(each.size_nm)])
            if each.void_reason is None
            else _("voided: {reason}", reason=each.void_reason),
            each.recorded_by,
        )
        for each in reversed(gauge.history)
    ]
    (design,) = (each for each in calculated(parse(gauge.thread), shared_go=gauge.shared_go) if each.kind == gauge.kind)
    new = _("New gauge: {min} … {max}", min=mm(gauge.wear.min_nm), max=mm(gauge.wear.max_nm))
    notes = [f"{new} ({design.source}).", *map(str, design.size_notes)]
    if gauge.wear.wear_limit_nm is None:
        notes.append(_("The standard allows this kind no wear, so it must stay within the limits of a new one."))
    header = (_("Record"), _("Date"), _("Size, mm"), _("Wear left, µm"), _("Condition"), _("Recorded by"))
    return Sheet("", header, rows, notes)


def to_json(gauge: RegisteredGauge) -> Document:
    return {
        "name": gauge.name,
        "thread": gauge.thread,
        "kind": gauge.kind,
        "min": to_mm(gauge.wear.min_nm),
        "max": to_mm(gauge.wear.max_nm),
        "wear_limit": to_mm(gauge.wear.wear_limit_nm),
        "condition": gauge.condition,
        "retired": gauge.retired_reason,
        "sizes": [
            {
                "id": each.id,
                "measured_on": each.measured_on.isoformat(),
                "size": to_mm(each.size_nm),
                "condition": gauge.wear.condition(each.size_nm),
                "voided": each.void_reason,
            }
            for each in gauge.history
        ],
    }
