"""Bytes to text: the encoding that a file marks, or the one code page in which its words make sense."""

import codecs
import re
from itertools import islice

import pyarrow as pa

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.readers.model import AmbiguousError

CODE_PAGES = ("cp1251", "cp866", "cp1252")
ENCODINGS = ("utf-8", "utf-16", *CODE_PAGES)

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDEFINED = {"cp1251": b"\x98", "cp866": b"", "cp1252": b"\x81\x8d\x8f\x90\x9d"}
_BLOCK = 1 << 20
_SAMPLE = 1 << 16
_UTF8_WORD = re.compile(rb"(?:[\xd0\xd1][\x80-\xbf]){3}|\xe2[\x80\x88][\x90-\xb3]|\xc2[\xb0\xb5]")
_TOKEN = re.compile(rb"[0-9A-Za-z\x80-\xff]+")
_WORD = re.compile(r"[^\W\d_µ²³º¹¼½¾]+")
_RUSSIAN = re.compile(r"(?![ъыь])[А-ЯЁ]{0,3}[а-яё]*|(?![ЪЫЬ])[А-ЯЁ]+|(?:[А-ЯЁ][а-яё]+)+")
_WESTERN = re.compile(r"[A-ZÀ-ÞŒŠŽ]?[a-zß-ÿœšž]+|[A-ZÀ-ßŒŠŽ]+")
_LATIN_FOR_RUSSIAN = str.maketrans("ABCEHKMOPTXaceopxy", "АВСЕНКМОРТХасеорху")
_TRADE_SIGNS = re.compile(r"\d[°º]|\d×\d|µm|±\d|(?<![^\W\d])(?:да|нет|мм|мкм|шт)\b|М\d|\d[рхНС]")
_SIGNS = frozenset("°№µ±×–—‘’“”„«»…·•§²³º´€©®™½¼¾\u00a0")


def decode(data: bytes, encoding: str | None = None, name: str = "") -> str:
    """The text of a file, without its byte-order mark. An `encoding` of None is found out."""
    return to_utf8(data, find_encoding(data, encoding, name), name).decode()


def find_encoding(data: bytes, encoding: str | None, name: str) -> str:
    """A byte-order mark decides, then the user, then the text itself."""
    if marked := next((codec for mark, codec in _MARKS if data.startswith(mark)), None):
        return marked
    codec = _codec(encoding) if encoding else _detect(data, f"{name}: " if name else "")
    return (_unmarked_utf16(data) or "utf-16-le") if codec == "utf-16" else codec


def is_code_page(data: bytes, codec: str) -> bool:
    """Whether the text is valid in a code page that leaves ASCII as it is, so that it can be split undecoded."""
    return codec in CODE_PAGES and not any(octet in data for octet in _UNDEFINED[codec])


def to_utf8(data: bytes, codec: str, name: str) -> bytes:
    where = f"{name}: " if name else ""
    if codec == "utf-8" and _is_utf8(data):
        return data.removeprefix(codecs.BOM_UTF8)
    try:
        blocks = (data[start : start + _BLOCK] for start in range(0, len(data), _BLOCK))
        return b"".join(text.encode() for text in codecs.iterdecode(blocks, codec))
    except UnicodeError:
        raise AmbiguousError(
            where
            + _(
                "line {line} is not valid {encoding} text. Save the file again as UTF-8, or name its encoding "
                "with --encoding.",
                line=_first_faulty_line(data, codec),
                encoding=codec,
            ),
            "encoding",
        ) from None


def _codec(encoding: str) -> str:
    try:
        "a".encode(encoding).decode(encoding)
        codec = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise InputError(
            _("Unknown encoding {encoding}. The usual ones: {known}.", encoding=encoding, known=", ".join(ENCODINGS))
        ) from None
    return "utf-8" if codec == "utf-8-sig" else codec


def _first_faulty_line(data: bytes, codec: str) -> int:
    try:
        return data.decode(codec, "replace").partition("\ufffd")[0].count("\n") + 1
    except UnicodeError:
        return 1


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    ends = pa.array([0, len(data)], pa.int64()).buffers()[1]
    try:
        pa.LargeStringArray.from_buffers(1, ends, pa.py_buffer(data)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _unmarked_utf16(data: bytes) -> str | None:
    """Latin and Cyrillic letters have 0 or 4 as their high byte."""
    head = data[:4096]
    for codec, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 0 in high and high.count(0) + high.count(4) > 0.8 * len(high):
            return codec
    return None


def _detect(data: bytes, where: str) -> str:
    if codec := _unmarked_utf16(data):
        return codec
    if _is_utf8(data):
        return "utf-8"
    sample = _sample(data)
    tokens = list(islice((token for token in dict.fromkeys(_TOKEN.findall(sample)) if not token.isascii()), 500))
    if any(_UTF8_WORD.search(token) and _is_utf8(token) for token in tokens):
        return "utf-8"  # damaged, or joined from files in two encodings: decoding names the line
    readings = {codec: b" ".join(tokens).decode(codec, "replace") for codec in CODE_PAGES}
    scores = {codec: _sense(text) for codec, text in readings.items()}
    best = max(scores, key=scores.__getitem__)
    rivals = [codec for codec in CODE_PAGES if scores[codec] == scores[best] and readings[codec] != readings[best]]
    if rivals:
        choices = ", ".join(f"«{readings[codec][:30]}» ({codec})" for codec in (best, *rivals))
        raise AmbiguousError(
            where + _("the encoding is unclear: the text may be {choices}. Name it with --encoding.", choices=choices),
            "encoding",
        )
    return best


def _sample(data: bytes) -> bytes:
    """The text around the first byte that is not ASCII."""
    start = next(at for at in range(0, len(data), _SAMPLE) if not data[at : at + _SAMPLE].isascii())
    return data[max(start - 64, 0) : start + 2 * _SAMPLE]


def _sense(text: str) -> int:
    """How much `text` looks like Russian or a western language. General detectors need more text than a table has."""
    score = 2 * len(_TRADE_SIGNS.findall(text))
    score += sum(1 if sign in _SIGNS else -3 for sign in _WORD.sub("", text) if not sign.isascii())
    for word in _WORD.findall(text):
        foreign = sum(not letter.isascii() for letter in word)
        if not foreign:
            continue
        if _RUSSIAN.fullmatch(word) or word == "Ø":
            score += foreign
        elif 2 * foreign > len(word) and _RUSSIAN.fullmatch(word.translate(_LATIN_FOR_RUSSIAN)):
            score += foreign - 1
        elif _WESTERN.fullmatch(word) and foreign < len(word) and 3 * foreign <= 2 * len(word):
            score += foreign
        else:
            score -= 2 * foreign
    return score
