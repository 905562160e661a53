"""A thread's limits as tables. A figure that is corrected, inferred or doubtful has a mark, and a note below."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from inspect_app.i18n import N_, _, millimetres, moment, number
from inspect_app.notes import Note
from inspect_app.reports.sheet import Sheet
from inspect_app.threads import fits, interference, profiles
from inspect_app.threads.model import NM_PER_MM, Diameter, Element, Engagement, Side, Thread, ThreadSide

if TYPE_CHECKING:
    from inspect_app.store.specifications import Specification
    from inspect_app.threads.wires import WireLimits

NOTHING = "—"
SIDE_NAMES: dict[Side, str] = {"external": N_("External thread"), "internal": N_("Internal thread")}
DIAMETER_NAMES = {
    "major_diameter": N_("Major diameter"),
    "pitch_diameter": N_("Pitch diameter"),
    "minor_diameter": N_("Minor diameter"),
}


def mm(length_nm: int | None) -> str:
    return NOTHING if length_nm is None else millimetres(length_nm / NM_PER_MM)


def plain_mm(length_nm: int) -> str:
    """Without trailing zeros, for pitches and lengths."""
    return number(length_nm / NM_PER_MM)


def um(length_nm: int, *, signed: bool = False) -> str:
    return number(length_nm / 1000, "+.12g" if signed and length_nm else "").replace("-", "−")


class Footnotes:
    """Gives each note of a table its own mark: ``*``, ``**`` and so on."""

    def __init__(self) -> None:
        self._marks: dict[Note, str] = {}

    def on(self, text: str, notes: Iterable[Note]) -> str:
        return " ".join([text, *(self._marks.setdefault(note, "*" * (len(self._marks) + 1)) for note in notes)])

    @property
    def lines(self) -> list[str]:
        return [f"{mark} {note}" for note, mark in self._marks.items()]


def standard_name(standard: str) -> str:
    return standard.replace("drawing", _("Drawing's own limits"))


def cautions(thread: Thread) -> list[str]:
    """Warnings about the designation itself."""
    return list(dict.fromkeys(str(note) for side in thread.sides for note in side.warnings))


def sheets(thread: Thread) -> list[Sheet]:
    """Everything that the standard says of the thread."""
    found = [heading(thread), *map(diameters, thread.sides), groups(thread), checks(thread)]
    return [sheet for sheet in (*found, engagement(thread), elements(thread.elements)) if sheet.rows]


def heading(thread: Thread) -> Sheet:
    profile = thread.profile
    rows = [
        (_("Standard"), standard_name(thread.standard)),
        (_("Profile"), _(profiles.NAMES[profile.kind])),
        (_("Pitch, mm"), plain_mm(profile.pitch_nm)),
    ]
    if profile.starts > 1:
        rows += [(_("Starts"), str(profile.starts)), (_("Lead, mm"), plain_mm(profile.lead_nm))]
    rows.append((_("Best wire or ball, mm"), mm(profile.best_wire_nm)))
    return Sheet(thread.designation, (), rows, [*cautions(thread), *map(str, thread.remarks)])


def _deviations(diameter: Diameter) -> str:
    limits_nm = (diameter.min_nm, diameter.max_nm)
    return " / ".join(NOTHING if each is None else um(each - diameter.nominal_nm, signed=True) for each in limits_nm)


def diameters(side: ThreadSide) -> Sheet:
    footnotes = Footnotes()
    rows = [
        (
            footnotes.on(f"{_(name)} {each.symbol}", each.notes),
            mm(each.nominal_nm),
            mm(each.min_nm),
            mm(each.max_nm),
            _deviations(each),
            str(each.source),
        )
        for name, each in zip(DIAMETER_NAMES.values(), side.diameters, strict=True)
    ]
    notes = [
        _("The pitch diameter's tolerance is total: it must hold the pitch and flank errors too.")
        if side.total_tolerance
        else _("The measured pitch diameter at mid-length is judged; pitch and flank errors are not added to it."),
        *(
            _(
                "Checking {symbol} is optional: a reading outside its limits warns and does not reject.",
                symbol=each.symbol,
            )
            for each in side.diameters
            if not each.mandatory
        ),
    ]
    header = (_("Diameter"), _("Nominal, mm"), _("Min, mm"), _("Max, mm"), _("Deviations, µm"), _("Source"))
    return Sheet(f"{_(SIDE_NAMES[side.side])}: {side.designation}", header, rows, [*footnotes.lines, *notes])


def tightness(fit: fits.Interference) -> str:
    """A fit's interference or clearance on the pitch diameter, in words."""
    if fit.min_nm >= 0:
        return _("interference {least} to {most} µm", least=um(fit.min_nm), most=um(fit.max_nm))
    if fit.max_nm <= 0:
        return _("clearance {least} to {most} µm", least=um(-fit.max_nm), most=um(-fit.min_nm))
    return _("clearance {clearance} to interference {most} µm", clearance=um(-fit.min_nm), most=um(fit.max_nm))


def groups(thread: Thread) -> Sheet:
    """Sorting groups, with the interference of each; for an unsorted fit, its interference or clearance."""
    footnotes, tight = Footnotes(), fits.interference(thread)
    pitch_diameters = [side.pitch_diameter for side in thread.sides]
    symbols = [footnotes.on(_("{symbol}, mm", symbol=each.symbol), each.notes) for each in pitch_diameters]
    sources = _("Source: {sources}.", sources="; ".join(dict.fromkeys(str(each.source) for each in pitch_diameters)))
    if not pitch_diameters[0].groups:
        rows = [(*(" … ".join(map(mm, each.limits_nm)) for each in pitch_diameters), tightness(fit)) for fit in tight]
        return Sheet(_("Fit on the pitch diameter"), (*symbols, _("Fit")), rows, [*footnotes.lines, sources])
    rows = [
        (
            alike[0].name,
            *(f"{mm(group.min_nm)} … {mm(group.max_nm)}" for group in alike),
            *map(tightness, tight[at : at + 1]),
        )
        for at, alike in enumerate(zip(*(each.groups for each in pitch_diameters), strict=True))
    ]
    rule = _("A reading on a boundary takes the lower group. Like groups are assembled together.")
    return Sheet(
        _("Sorting groups"), (_("Group"), *symbols, *[_("Fit")] * bool(tight)), rows, [*footnotes.lines, rule, sources]
    )


def _check_rows(side: ThreadSide) -> Iterable[tuple[str, str, str]]:
    def clause(name: str) -> str:
        if side.standard == interference.STANDARD:
            return _("{standard}, clause {clause}", standard=side.standard, clause=name)
        return standard_name(side.standard)

    if side.pitch_error_limit_nm is not None:
        yield _("Pitch error, µm"), f"±{um(side.pitch_error_limit_nm)}", str(side.element_source)
    if side.flank_error_limit_arcmin is not None:
        yield _("Error of each flank's angle, ′"), f"±{number(side.flank_error_limit_arcmin)}", str(side.element_source)
    if side.form_error_limit_nm is not None:
        name = _("Spread of {symbol} along the thread, µm", symbol=side.pitch_diameter.symbol)
        yield name, _("≤ {limit}, no reverse taper", limit=um(side.form_error_limit_nm)), clause("6.7")
    if side.coated_limit_nm is not None:
        name = _("{symbol} after coating, mm", symbol=side.pitch_diameter.symbol)
        yield name, f"{'≤' if side.side == 'external' else '≥'} {mm(side.coated_limit_nm)}", clause("6.8")


def checks(thread: Thread) -> Sheet:
    """The checks besides the diameters. One that differs between the sides says which side it is for."""
    by_side = {side.side: list(_check_rows(side)) for side in thread.sides}
    rows: dict[tuple[str, str, str], None] = {}
    for side, own in by_side.items():
        for index, (name, limit, source) in enumerate(own):
            shared = all(own[index] in each for each in by_side.values())
            rows[name if shared else f"{_(SIDE_NAMES[side])}: {name}", limit, source] = None
    return Sheet(_("Further checks, made when measured"), (_("Check"), _("Limit"), _("Source")), list(rows))


def _lengths(lengths: Engagement) -> str:
    if lengths.min_nm is None:
        return _("up to {most}", most=plain_mm(lengths.max_nm or 0))
    if lengths.max_nm is None:
        return _("over {least}", least=plain_mm(lengths.min_nm))
    return f"{plain_mm(lengths.min_nm)} … {plain_mm(lengths.max_nm)}"


def engagement(thread: Thread) -> Sheet:
    footnotes, by_material = Footnotes(), any(each.fits for each in thread.engagement)
    rows = [
        (
            str(each.name),
            footnotes.on(_lengths(each), each.notes),
            *[", ".join(each.fits)] * by_material,
            str(each.source),
        )
        for each in thread.engagement
    ]
    first = (_("Material of the part with the hole"), _("Length, mm"), _("Suitable fits"))
    header = (*(first if by_material else (_("Group"), _("Length, mm"))), _("Source"))
    return Sheet(_("Lengths of engagement"), header, rows, footnotes.lines)


def elements(found: Iterable[Element]) -> Sheet:
    footnotes = Footnotes()
    rows = [
        (str(each.name), each.symbol, footnotes.on(mm(each.value_nm), each.notes), str(each.source)) for each in found
    ]
    return Sheet(
        _("Elements of the profile"), (_("Element"), _("Symbol"), _("Size, mm"), _("Source")), rows, footnotes.lines
    )


def metric_profile() -> Sheet:
    """The whole table of СТ СЭВ 180-75."""
    table = {pitch_nm: profiles.metric_elements(pitch_nm) for pitch_nm in profiles.metric_pitches_nm()}
    footnotes = Footnotes()
    rows = [
        (plain_mm(pitch_nm), *(footnotes.on(number(each.value_nm / NM_PER_MM, ".6f"), each.notes) for each in found))
        for pitch_nm, found in table.items()
    ]
    first = next(iter(table.values()))
    legend = "; ".join(f"{each.symbol}: {each.name}" for each in first)
    title = _("The metric profile ({standard}), mm", standard=profiles.METRIC_STANDARD)
    return Sheet(title, ("P", *(each.symbol for each in first)), rows, [*footnotes.lines, f"{legend}."])


def over_wires(thread: Thread, limits: Mapping[Side, "WireLimits"]) -> Sheet:
    """Limits and groups as an instrument shows them, for sorting without a calculation."""
    footnotes, readings = Footnotes(), list(limits.values())
    titles = {"external": _("External, over wires, mm"), "internal": _("Internal, between balls, mm")}
    header = [
        footnotes.on(titles[side.side], (*limits[side.side].notes, *side.pitch_diameter.notes)) for side in thread.sides
    ]
    rows = [(_("Within limits"), *(f"{mm(each.min_nm)} … {mm(each.max_nm)}" for each in readings))]
    rows += [
        (_("Group {name}", name=alike[0].name), *(f"{mm(group.min_nm)} … {mm(group.max_nm)}" for group in alike))
        for alike in zip(*(each.groups for each in readings), strict=True)
    ]
    notes = [
        _(
            "For an instrument that reads to {step} mm; both ends of each range belong to it. "
            "The rake of the wires is allowed for, the measuring force is not.",
            step=plain_mm(readings[0].step_nm),
        )
    ]
    if any(side.total_tolerance for side in thread.sides):
        notes.append(_("Wires do not show pitch and flank errors, which a total tolerance must hold too."))
    title = _("Readings with wires or balls of {wire} mm", wire=mm(readings[0].wire_nm))
    return Sheet(title, (_("Reading"), *header), rows, [*footnotes.lines, *notes])


def specifications(found: Iterable["Specification"], title: str = "") -> Sheet:
    rows = [
        (
            each.name,
            str(each.version),
            each.document.get("base", NOTHING),
            each.document.get("description", ""),
            moment(each.recorded_at),
            each.recorded_by,
        )
        for each in found
    ]
    return Sheet(title, (_("Name"), _("Version"), _("Based on"), _("Description"), _("Date"), _("Recorded by")), rows)


def saved(specification: "Specification") -> str:
    return _(
        "{name}: version {version} is in force. Pieces stored earlier keep their verdicts.",
        name=specification.name,
        version=specification.version,
    )
