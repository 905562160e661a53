"""How files of one layout are to be read, as someone once said on the Import page.

A table's layout is its set of headers. Characteristics are remembered by their own set of names, since one CMM
program writes the same headers for every part, and D1 on one part is not D1 on another.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from inspect_app.lab import Lab
from inspect_app.readers import files
from inspect_app.readers.model import ReadOptions

_KEPT = ("unit", "deviations", "date_order")


def _key(kind: str, names: Iterable[str]) -> str:
    return f"import_{kind}:{hashlib.sha256(json.dumps(sorted(names)).encode()).hexdigest()[:32]}"


def _outline(data: bytes, name: str, options: ReadOptions, description: bytes | None) -> files.Outline:
    return files.outline(data, name, replace(options, limits={}), description)


def _with(options: ReadOptions, kept: dict[str, Any]) -> ReadOptions:
    """What the user says now goes before what was said then."""
    return replace(
        options,
        columns={**kept.get("columns", {}), **options.columns},
        limits={**{name: (low, high) for name, (low, high) in kept.get("limits", {}).items()}, **options.limits},
        **{name: kept[name] for name in _KEPT if name in kept and not getattr(options, name)},
    )


def recall(lab: Lab, data: bytes, name: str, options: ReadOptions, description: bytes | None = None) -> ReadOptions:
    """`options`, with what is remembered for this file's layout."""
    outline = _outline(data, name, replace(options, columns={}), description)
    if outline.headers:
        options = _with(options, lab.setting(_key("headers", outline.headers), {}))
        if options.columns:
            outline = _outline(data, name, options, description)
    if outline.characteristics:
        options = _with(options, lab.setting(_key("characteristics", outline.characteristics), {}))
    return options


def remember(lab: Lab, data: bytes, name: str, options: ReadOptions, description: bytes | None = None) -> None:
    """Keep `options` for the next file of this layout. Options that say nothing make it forget."""
    outline = _outline(data, name, replace(options, columns={}), description)
    headers = outline.headers
    if headers and options.columns:
        outline = _outline(data, name, options, description)
    general = {option: getattr(options, option) for option in _KEPT if getattr(options, option)}
    for kind, names, own in (
        ("headers", headers, outline.headers),
        ("characteristics", outline.characteristics, outline.characteristics),
    ):
        mapping = {each: target for each, target in options.columns.items() if each in own}
        limits = {each: list(bounds) for each, bounds in options.limits.items() if each in own}
        kept = general | ({"columns": mapping} if mapping else {}) | ({"limits": limits} if limits else {})
        if names and kept != lab.setting(_key(kind, names), {}):
            lab.save_setting(_key(kind, names), kept, role="inspector")
