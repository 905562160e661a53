"""The limits that pieces were judged by, as stored JSON. Keys may be added here but never renamed or dropped."""

import json
from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from inspect_app import i18n
from inspect_app.i18n import Message
from inspect_app.notes import Note
from inspect_app.threads.model import Diameter, Profile, SortingGroup, ThreadSide

if TYPE_CHECKING:
    from sqlite_utils import Database

_SIDE = (
    "designation",
    "side",
    "standard",
    "total_tolerance",
    "pitch_error_limit_nm",
    "flank_error_limit_arcmin",
    "form_error_limit_nm",
    "coated_limit_nm",
)
_PROFILE = ("kind", "pitch_nm", "lead_nm", "left_flank_deg", "right_flank_deg", "contact_height_nm")
_DIAMETER = ("symbol", "nominal_nm", "min_nm", "max_nm", "mandatory")
_GROUP = ("name", "min_nm", "max_nm")
_DIAMETERS = ("major_diameter", "pitch_diameter", "minor_diameter")


class _KeptText(Message):
    """Wording as it was stored, in each language, so that it outlives changes to the catalogue."""

    def __str__(self) -> str:
        return str(self.values.get(i18n.language(), self.template))


def _texts(message: Message) -> dict[str, str]:
    texts = {}
    for code in i18n.LANGUAGES:
        with i18n.speaking(code):
            texts[code] = str(message)
    return texts


def _kept(texts: dict[str, str]) -> Message:
    return _KeptText(texts["en"], **texts)


def _fields(item: object, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(item, name) for name in names}


def _notes_out(notes: Iterable[Note]) -> list[dict[str, Any]]:
    return [{"code": note.code, "text": _texts(note.text)} for note in notes]


def _notes_in(notes: list[dict[str, Any]]) -> tuple[Note, ...]:
    return tuple(Note(note["code"], _kept(note["text"])) for note in notes)


def _diameter_out(diameter: Diameter) -> dict[str, Any]:
    return _fields(diameter, _DIAMETER) | {
        "source": _texts(diameter.source),
        "groups": [_fields(group, _GROUP) for group in diameter.groups],
        "notes": _notes_out(diameter.notes),
    }


def _diameter_in(stored: dict[str, Any]) -> Diameter:
    return Diameter(
        **{name: stored[name] for name in _DIAMETER},
        source=_kept(stored["source"]),
        groups=tuple(SortingGroup(**group) for group in stored["groups"]),
        notes=_notes_in(stored["notes"]),
    )


def dumps(side: ThreadSide) -> str:
    document = _fields(side, _SIDE) | {name: _diameter_out(getattr(side, name)) for name in _DIAMETERS}
    document["profile"] = _fields(side.profile, _PROFILE)
    document["element_source"] = side.element_source and _texts(side.element_source)
    document["warnings"] = _notes_out(side.warnings)
    return json.dumps(document, ensure_ascii=False, sort_keys=True)


@lru_cache(maxsize=1024)
def loads(document: str) -> ThreadSide:
    stored = json.loads(document)
    plain: dict[str, Any] = {name: stored[name] for name in _SIDE}
    plain |= {name: _diameter_in(stored[name]) for name in _DIAMETERS}
    return ThreadSide(
        **plain,
        profile=Profile(**stored["profile"]),
        element_source=stored["element_source"] and _kept(stored["element_source"]),
        warnings=_notes_in(stored["warnings"]),
    )


def keep(db: "Database", side: ThreadSide) -> int:
    document = dumps(side)
    db.execute("INSERT OR IGNORE INTO limits (document) VALUES (?)", [document])
    return int(db.execute("SELECT id FROM limits WHERE document = ?", [document]).fetchone()[0])


def fetch(db: "Database", ids: Iterable[int]) -> dict[int, ThreadSide]:
    wanted = json.dumps([int(each) for each in ids])
    rows = db.execute("SELECT id, document FROM limits WHERE id IN (SELECT value FROM json_each(?))", [wanted])
    return {number: loads(document) for number, document in rows}
