"""A table worded for people, which the terminal, a page and a PDF each show in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Sheet:
    """Every string is final, plain text: translated, formatted and never markup. No `header`: label-value pairs."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
