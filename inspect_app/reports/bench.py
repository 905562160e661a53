"""A piece as the bench shows it: final words, and places on the tolerance zone in per cent of its drawing."""

from typing import Any

import pandas as pd

from inspect_app import i18n
from inspect_app.i18n import _
from inspect_app.inspection.table import Judged
from inspect_app.reports import pieces as wording
from inspect_app.threads.model import NM_PER_MM, Diameter, SortingGroup

_MARGIN_PERCENT = 15


def _bands(diameter: Diameter) -> tuple[SortingGroup, ...]:
    return diameter.groups or (SortingGroup("", *diameter.limits_nm),)


def _place(diameter: Diameter, size_nm: float) -> float:
    low, high = diameter.limits_nm
    return min(99.0, max(1.0, _MARGIN_PERCENT + (100 - 2 * _MARGIN_PERCENT) * (size_nm - low) / (high - low)))


def zone(diameter: Diameter) -> dict[str, Any]:
    bands = _bands(diameter)
    edges = [bands[0].min_nm, *(band.max_nm for band in bands)]
    return {
        "names": [band.name for band in bands],
        "edges": [{"at": _place(diameter, edge), "label": i18n.millimetres(edge / NM_PER_MM)} for edge in edges],
    }


def _rounded(size_mm: float, diameter: Diameter) -> float:
    """To 0.1 µm, unless that would put it on a limit or a group's boundary that it has in fact passed."""
    edges = {edge for band in _bands(diameter) for edge in (band.min_nm, band.max_nm)}
    return size_mm if round(round(size_mm, 4) * NM_PER_MM) in edges else round(size_mm, 4)


def cards(judged: Judged) -> list[dict[str, Any]]:
    found = []
    for piece, reasons, warnings in zip(judged.pieces.itertuples(), *wording.remarks(judged), strict=True):
        diameter = judged.limits[piece.limits_id].pitch_diameter
        virtual = None if pd.isna(piece.virtual_pitch_diameter) else piece.virtual_pitch_diameter
        over_wires = not pd.isna(piece.over_wires)
        found.append(
            {
                "id": piece.id,
                "serial": wording.cell("serial", piece.serial),
                "time": f"{piece.at:%H:%M:%S}",
                "reading": wording.quantity(piece.over_wires if over_wires else piece.pitch_diameter, "mm"),
                "derived": over_wires
                and _("pitch diameter {size:mm} mm", size=_rounded(piece.pitch_diameter, diameter)),
                "virtual": virtual and _("virtual {size:mm} mm", size=round(virtual, 4)),
                "accepted": piece.verdict == "accept",
                "verdict": wording.cell("verdict", piece.verdict),
                "group": wording.cell("group", piece.group),
                "reasons": reasons,
                "warnings": warnings,
                "signals": [],
                "zone": zone(diameter),
                "at": _place(diameter, piece.pitch_diameter * NM_PER_MM),
                "virtualAt": virtual and _place(diameter, virtual * NM_PER_MM),
            }
        )
    return found
