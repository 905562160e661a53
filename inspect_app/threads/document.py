"""A thread as plain data, for ``limits --json``. Its keys are public; lengths are in millimetres."""

from collections.abc import Iterable
from typing import Any

from inspect_app.notes import Note
from inspect_app.threads.fits import interference
from inspect_app.threads.model import Diameter, Element, Engagement, Thread, ThreadSide, to_mm

Document = dict[str, Any]


def thread_document(thread: Thread) -> Document:
    profile = thread.profile
    return {
        "designation": thread.designation,
        "standard": thread.standard,
        "pitch": to_mm(profile.pitch_nm),
        "lead": to_mm(profile.lead_nm),
        "starts": profile.starts,
        **notes_document(thread.notes),
        "remarks": [str(remark) for remark in thread.remarks],
        "external": thread.external and _side(thread.external),
        "internal": thread.internal and _side(thread.internal),
        "interference": [
            {"group": each.group, "min": to_mm(each.min_nm), "max": to_mm(each.max_nm)} for each in interference(thread)
        ]
        or None,
        "profile": {
            "kind": profile.kind,
            "left_flank_angle": profile.left_flank_deg,
            "right_flank_angle": profile.right_flank_deg,
            "elements": elements_document(thread.elements),
        },
        "best_wire": to_mm(profile.best_wire_nm),
        "engagement_length": to_mm(thread.stated_length_nm),
        "engagement_lengths": [_engagement(each) for each in thread.engagement],
    }


def notes_document(notes: Iterable[Note]) -> Document:
    listed = [note.to_dict() for note in dict.fromkeys(notes)]
    return {"warnings": list(dict.fromkeys(note["code"] for note in listed)), "notes": listed}


def elements_document(elements: Iterable[Element]) -> list[Document]:
    return [
        {"symbol": each.symbol, "name": str(each.name), "value": to_mm(each.value_nm), "source": str(each.source)}
        | notes_document(each.notes)
        for each in elements
    ]


def _side(side: ThreadSide) -> Document:
    groups = [{"name": group.name, "min": group.min, "max": group.max} for group in side.pitch_diameter.groups]
    return {
        "designation": side.designation,
        "standard": side.standard,
        "major_diameter": _diameter(side.major_diameter),
        "pitch_diameter": _diameter(side.pitch_diameter) | {"groups": groups},
        "minor_diameter": _diameter(side.minor_diameter),
        "total_tolerance": side.total_tolerance,
        "pitch_error_limit": to_mm(side.pitch_error_limit_nm),
        "flank_error_limit_arcmin": side.flank_error_limit_arcmin,
        "form_error_limit": to_mm(side.form_error_limit_nm),
        "coated_limit": to_mm(side.coated_limit_nm),
        "over_wires": None,
    }


def _diameter(diameter: Diameter) -> Document:
    return {
        "symbol": diameter.symbol,
        "nominal": diameter.nominal,
        "min": diameter.min,
        "max": diameter.max,
        "mandatory": diameter.mandatory,
        "source": str(diameter.source),
        **notes_document(diameter.notes),
    }


def _engagement(engagement: Engagement) -> Document:
    return {
        "code": engagement.code,
        "name": str(engagement.name),
        "min": to_mm(engagement.min_nm),
        "max": to_mm(engagement.max_nm),
        "fits": list(engagement.fits) or None,
        "source": str(engagement.source),
        **notes_document(engagement.notes),
    }
