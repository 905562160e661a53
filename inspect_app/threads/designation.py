"""A designation as people type it: evened out, then handed to its family's grammar."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from itertools import product

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.threads import buttress, general_metric, interference, metric, round_thread
from inspect_app.threads.model import Thread
from inspect_app.threads.spelling import Refusal, TableMissing

LONGEST = 120
_OFFERS = 4
_MOST_UNSURE_LETTERS = 4
_EXAMPLES = ("M12-2H5C(2)/3p(2)", "M12x1.5-6g", "Rd40-7H6H/7e6e", "S 45° 200x12")

_SIGNS = str.maketrans(
    dict.fromkeys("‐‑‒–—―−﹘﹣－", "-")
    | dict.fromkeys("×✕✖⨯*·∙⋅•хХ", "x")
    | dict.fromkeys("º˚⁰ᵒ", "°")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", "")
    | {",": ".", "\\": "/", "⁄": "/", "∕": "/"}
)
_LOOK_ALIKES = str.maketrans("МмНСсРрЕеЗзб", "MMHCcPpEe336")
_WORDS = (
    (r"^(?:[сc]п[еe]ц|spec|spets)[^\W\d_]*?(?:\. ?| |(?=s ?[0-9]))", "Spec "),
    (r"^[rр]д", "Rd"),
    (r"[лl][нh]", "LH"),
)
# These look like one Latin letter and sound like another; a small н says nothing of the case that was meant.
_UNSURE = {"н": "Hhn", "г": "rg", "Г": "rgG", "п": "np", "П": "np", "д": "dg", "Д": "D"}

_CITATION = re.compile(
    r"[ .;(]*(?:(?:по|per|to) )?(?P<body>ГОСТ|GOST|СТ ?СЭВ|ST ?SEV|ISO|ИСО|DIN|ОСТ|OST) ?"
    r"(?P<number>[0-9][0-9.]*?)(?: ?[-:] ?(?P<edition>[0-9][0-9:-]*))?[ .*x)]*$",
    re.IGNORECASE,
)
_BODIES = {"GOST": "ГОСТ", "STSEV": "СТСЭВ", "ИСО": "ISO"}
_ANY_EDITION = ".*"
_METRIC_SIZES = dict.fromkeys(
    ["ГОСТ9150", "ГОСТ8724", "ГОСТ24705", "СТСЭВ180", "ISO68", "ISO261", "ISO724"], _ANY_EDITION
)
_MAY_CITE = {
    interference.STANDARD: {"ГОСТ4608": "(19)?81", "СТСЭВ306": "(19)?87", **_METRIC_SIZES},
    general_metric.STANDARD: {"ГОСТ16093": "(19)?81|2004", "ISO965": "[123](:.*)?|[0-9]{4}", **_METRIC_SIZES},
    round_thread.STANDARD: {"СТСЭВ3962": "(19)?83", "СТСЭВ3293": "(19)?81", "ГОСТ28094": "(19)?89"},
    buttress.STANDARD: {"ГОСТ13535": "(19)?87", "СТСЭВ5611": "(19)?86"},
}


def parse(designation: str) -> Thread:
    """The limits that a standard designation stands for.

    >>> parse("М12х1,75–3р(2) ГОСТ 4608-81").external.pitch_diameter.max
    11.005

    Raises `InputError` with the reason and the nearest valid designations.
    """
    if not isinstance(designation, str) or not designation.strip():
        raise InputError(_("No thread is given. Write its designation, like {example}.", example=_EXAMPLES[0]))
    try:
        return _parse(designation)
    except Refusal as refusal:
        typed = " ".join(designation.split())
        text = f"{typed if len(typed) <= LONGEST else typed[:40] + '…'}: {refusal}"
        if offers := valid(refusal.offers, _OFFERS):
            text += " " + _("Nearest valid: {choices}.", choices=", ".join(offers))
        raise InputError(text) from None


def valid(designations: list[str], most: int | None = None) -> list[str]:
    """Those of `designations` that can be read, in canonical form and each once."""
    found: dict[str, None] = {}
    for designation in designations:
        with suppress(Refusal):
            found[_parse(designation).designation] = None
        if len(found) == most:
            break
    return list(found)


@lru_cache(maxsize=4096)
def _parse(typed: str) -> Thread:
    text = " ".join(unicodedata.normalize("NFKC", typed.translate(_SIGNS)).split())
    if len(text) > LONGEST:
        raise Refusal(_("This is too long for a thread designation."))
    citation = _CITATION.search(text)
    thread = _only_reading(_in_latin(text[: citation.start()] if citation else text))
    if citation:
        _check_citation(thread, citation)
    return thread


def _in_latin(text: str) -> str:
    for pattern, word in _WORDS:
        text = re.sub(pattern, word, text, flags=re.IGNORECASE)
    return text.translate(_LOOK_ALIKES).rstrip(" .")


def _only_reading(text: str) -> Thread:
    """Try each Latin letter that a Cyrillic one may stand for, and go on only if they come to one thread."""
    unsure = [letter for letter in text if letter in _UNSURE]
    if not 0 < len(unsure) <= _MOST_UNSURE_LETTERS:
        return _read(text)
    threads: dict[str, Thread] = {}
    refusals: list[Refusal] = []
    for letters in product(*(_UNSURE.get(letter, letter) for letter in text)):
        try:
            thread = _read("".join(letters))
            threads[thread.designation] = thread
        except Refusal as refusal:
            refusals.append(refusal)
    if not threads:
        raise refusals[0]
    if len(threads) > 1 or any(isinstance(refusal, TableMissing) for refusal in refusals):
        reason = _(
            'The Cyrillic "{letter}" can be read in more than one way here. Use Latin letters.', letter=unsure[0]
        )
        raise Refusal(reason, threads)
    return next(iter(threads.values()))


def _read(text: str) -> Thread:
    start = text.lower()
    if start.startswith("rd"):
        return round_thread.read(text)
    if re.match(r"m ?[0-9]", start):
        return metric.read(text)
    if re.match(r"spec |s ?[0-9]", start):
        return buttress.read(text)
    raise Refusal(
        _(
            "This is not a metric (M), round (Rd) or 45° buttress (S 45°) thread. Examples: {examples}.",
            examples=", ".join(_EXAMPLES),
        )
    )


def _check_citation(thread: Thread, citation: re.Match[str]) -> None:
    """Another standard, or an earlier edition, may give other limits to the same letters."""
    body = citation["body"].upper().replace(" ", "")
    editions = _MAY_CITE[thread.standard].get(_BODIES.get(body, body) + citation["number"])
    if editions is None or (citation["edition"] and not re.fullmatch(editions, citation["edition"])):
        cited = citation.string[citation.start("body") :].rstrip(" .x)")
        raise Refusal(
            _(
                "The limits known for this field are those of {standard}, not of {cited}. "
                "If the drawing does mean {cited}, enter its limits as a drawing's own specification.",
                standard=thread.standard,
                cited=cited,
            ),
            [thread.designation],
        )
