"""The message catalogue, and numbers and dates in the reader's language.

English templates stand in the code; their Russian is in ``locale/ru/*.po``, which load as one catalogue.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from pathlib import Path
from string import Formatter

LANGUAGES = {"en": "English", "ru": "Русский"}
CATALOGUES = Path(__file__).parent / "locale"

_chosen: ContextVar[str | None] = ContextVar("language", default=None)
_fallbacks: list[Callable[[], str]] = [lambda: "en"]


def language() -> str:
    return _chosen.get() or _fallbacks[0]()


def set_fallback(source: Callable[[], str]) -> None:
    """Name who decides the language outside any `speaking` block: the command's option, or the browser session."""
    _fallbacks[0] = source


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = _chosen.set(code)
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def catalogue(code: str) -> dict[str, str]:
    if code == "en":
        return {}
    from babel.messages.pofile import read_po

    entries: dict[str, str] = {}
    for path in sorted((CATALOGUES / code).glob("*.po")):
        with path.open("rb") as file:
            entries.update({str(entry.id): str(entry.string) for entry in read_po(file) if entry.id and entry.string})
    return entries


def number(value: float, spec: str = "") -> str:
    """A number with the language's decimal mark; `spec` is Python's, such as ``".3f"``."""
    text = format(value, spec or ".12g")
    return text.replace(",", "\u00a0").replace(".", ",") if language() == "ru" else text


def millimetres(value: float) -> str:
    """A length with three decimals, or more where the reading has them, so that 11.0051 never shows as 11.005."""
    decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
    return number(value, f".{max(decimals, 3)}f")


def moment(value: date) -> str:
    """A date, with its time to the minute if it has one."""
    pattern = "%d.%m.%Y" if language() == "ru" else "%Y-%m-%d"
    return value.strftime(f"{pattern} %H:%M" if isinstance(value, datetime) else pattern)


class _LocalFormatter(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        if isinstance(value, float):
            return millimetres(value) if format_spec == "mm" else number(value, format_spec)
        if isinstance(value, date):
            return moment(value)
        return format(value, format_spec)


def _(template: str, /, **values: object) -> str:
    """Translate `template` and fill in its ``{fields}``.

    Floats and dates take the local form, and ``{size:mm}`` writes a float as `millimetres` does.
    """
    text = catalogue(language()).get(template, template)
    return _LocalFormatter().format(text, **values) if values else text


def N_(template: str) -> str:
    """Mark a constant for the catalogue; it goes through `_` when it is shown."""
    return template


class Message:
    """Text that is translated when it is shown (``str(message)``), for results that are cached or kept."""

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def __str__(self) -> str:
        return _(self.template, **self.values)

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and (self.template, self.values) == (other.template, other.values)

    def __hash__(self) -> int:
        return hash(self.template)
