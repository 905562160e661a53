"""What the grammars of all thread families share: numbers, the end of a designation, and refusals."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.threads.tables import from_mm, mm_text

NUMBER = r"[0-9]{1,5}(?:\.[0-9]{1,4})?"

_ENDING = re.compile(
    rf"(?P<before> ?-? ?LH)?(?:(?(before)[ -]*|[ -]+)(?P<fields>[0-9]+ ?[a-z][0-9a-z()/ ]*?))?"
    rf"(?P<between>[ -]*LH)?(?: ?- ?(?P<length>{NUMBER}|[SNL]))?(?P<after>[ -]+LH)?",
    re.IGNORECASE | re.ASCII,
)


class Refusal(InputError):
    """Why a designation cannot be read, with designations to offer instead, the nearest first.

    The offers need not be valid: `designation.parse` keeps those that are.
    """

    def __init__(self, reason: str, offers: Iterable[str] = ()) -> None:
        super().__init__(reason)
        self.offers = list(offers)


class TableMissing(Refusal):
    """The designation is a real one, but its table is not available."""


@dataclass(frozen=True)
class Ending:
    """What follows the size: the hand, the tolerance fields as typed, and the length of engagement."""

    left_hand: bool
    fields: tuple[str, ...]
    length: str

    @property
    def length_nm(self) -> int | None:
        return from_mm(self.length) if self.length[:1].isdigit() else None

    def after(self, size: str, *fields: str) -> str:
        """The canonical designation of `size` with these fields."""
        return "-".join(filter(None, [size + "LH" * self.left_hand, "/".join(fields), self.length]))


def read_ending(text: str, example: str) -> Ending:
    found = _ENDING.fullmatch(text)
    if not found:
        raise Refusal(_('"{text}" after the size cannot be read. Write it like {example}.', text=text, example=example))
    fields = tuple(found["fields"].replace(" ", "").split("/")) if found["fields"] else ()
    if len(fields) > 2 or not all(fields):
        raise Refusal(_("A fit has two tolerance fields, the internal one first, like {example}.", example=example))
    length = (found["length"] or "").upper().replace("N", "")
    if length[:1].isdigit():
        length = mm_text(from_mm(length))
        if length == "0":
            raise Refusal(_("The length of engagement must be greater than zero."))
    return Ending(bool(found["before"] or found["between"] or found["after"]), fields, length)


def checked_lead_nm(lead_nm: int, pitch_nm: int, diameter_nm: int) -> int:
    if not pitch_nm or lead_nm < pitch_nm or lead_nm % pitch_nm:
        raise Refusal(_("The lead of a multi-start thread must be a whole number of pitches."))
    if lead_nm > max(pitch_nm, diameter_nm):
        raise Refusal(_("The lead is larger than the diameter. Is a figure mistyped?"))
    return lead_nm


def refuse_reversed_fit(size: str, ending: Ending) -> None:
    """Small letters before capitals are a fit written backwards; read by position, it would swap the sides."""
    first, second = ending.fields
    if first.islower() and second.isupper():
        raise Refusal(_("In a fit the internal thread's field comes first."), [ending.after(size, second, first)])
