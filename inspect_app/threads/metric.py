"""The grammar of metric designations, and which of two standards a field or a fit belongs to."""

import re

from inspect_app.i18n import _
from inspect_app.threads import general_metric, interference, profiles, tables
from inspect_app.threads.metric_size import MetricSize, coarse_pitches_nm, size_text
from inspect_app.threads.model import Side, Thread, ThreadSide
from inspect_app.threads.spelling import NUMBER, Refusal, checked_lead_nm, read_ending, refuse_reversed_fit
from inspect_app.threads.tables import from_mm, mm_text

_SIZE = re.compile(
    rf"M ?(?P<diameter>{NUMBER})"
    rf"(?: ?x ?(?:(?P<lead>{NUMBER}) ?\( ?P ?(?P<of_lead>{NUMBER}) ?\)"
    rf"|Ph ?(?P<iso_lead>{NUMBER}) ?P ?(?P<of_iso_lead>{NUMBER})|(?P<pitch>{NUMBER})))?",
    re.IGNORECASE,
)


def read(text: str) -> Thread:
    size = _read_size(text)
    fields = size.ending.fields
    if not fields:
        offers = ["6g", "6H", *(row["external"] for row in interference.fits())]
        raise Refusal(_("The tolerance field is missing."), map(size.designation, offers))
    if len(fields) == 1:
        return _thread(size, _side(size, fields[0], None))
    if any(map(interference.owns, fields)):
        fields = interference.checked_fit(size, *fields)
    else:
        refuse_reversed_fit(size.text, size.ending)
        general_metric.check_case_of_fit(size, *fields)
    return _thread(size, _side(size, fields[0], "internal"), _side(size, fields[1], "external"))


def _read_size(text: str) -> MetricSize:
    found = _SIZE.match(text)
    assert found, "the caller saw M and a digit"
    ending = read_ending(text[found.end() :], "M12x1.5-2H5C(2)/3p(2)")
    diameter_nm = from_mm(found["diameter"])
    if pitch := found["pitch"] or found["of_lead"] or found["of_iso_lead"]:
        pitch_nm = from_mm(pitch)
    elif diameter_nm in coarse_pitches_nm():
        pitch_nm = coarse_pitches_nm()[diameter_nm]
    else:
        fine = [(diameter_nm, each) for each in (1_500_000, 2_000_000) if diameter_nm > 8 * each]
        sizes = fine + tables.nearest_sizes(coarse_pitches_nm().items(), diameter_nm, 0)[:2]
        raise Refusal(
            _("M{diameter} has no coarse pitch: check the diameter, or give the pitch.", diameter=mm_text(diameter_nm)),
            [ending.after(size_text(*size), *ending.fields) for size in sizes],
        )
    lead = found["lead"] or found["iso_lead"]
    lead_nm = checked_lead_nm(from_mm(lead), pitch_nm, diameter_nm) if lead else pitch_nm
    return MetricSize(diameter_nm, pitch_nm, lead_nm, ending)


def _side(size: MetricSize, field: str, side: Side | None) -> tuple[str, ThreadSide]:
    if interference.owns(field):
        return interference.read_field(size, field)
    return general_metric.read_field(size, field, side)


def _thread(size: MetricSize, *read_sides: tuple[str, ThreadSide]) -> Thread:
    sides = {side.side: side for _field, side in read_sides}
    tight = any(side.standard == interference.STANDARD for side in sides.values())
    return Thread(
        designation=size.designation(*(field for field, _side in read_sides)),
        standard=interference.STANDARD if tight else general_metric.STANDARD,
        profile=size.profile,
        external=sides.get("external"),
        internal=sides.get("internal"),
        elements=profiles.metric_elements(size.pitch_nm),
        engagement=interference.engagement(size) if tight else general_metric.engagement(size),
        stated_length_nm=size.ending.length_nm,
    )
