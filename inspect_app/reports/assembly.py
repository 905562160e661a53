"""Stock, pick lists and the forecast for a fit, in words and tables."""

from dataclasses import asdict
from typing import Any

from inspect_app.columns import title
from inspect_app.i18n import _, millimetres, moment, number
from inspect_app.inspection.matching import SIMULATED_PIECES, Fit, Outcome, PickList, Piece, Prediction, Stock
from inspect_app.reports.sheet import Sheet
from inspect_app.threads.model import NM_PER_MM, to_mm

BLANK = "—"


def group_name(name: str | None) -> str:
    return name or _("unsorted")


def stock_sheet(stock: Stock) -> Sheet:
    header = [title("group"), _("Studs"), _("Holes"), _("Pairs"), _("Spare studs"), _("Spare holes")]
    counts = [
        [each.external, each.internal, each.pairs, each.external - each.pairs, each.internal - each.pairs]
        for each in stock.groups
    ]
    rows = [
        [group_name(each.group.name), *map(str, row), " … ".join(map(_micrometres, each.group.interference_nm))]
        for each, row in zip(stock.groups, counts, strict=True)
    ]
    if len(rows) > 1:
        rows.append([_("Total"), *(str(sum(column)) for column in zip(*counts, strict=True)), ""])
    notes = []
    if any(each.group.interference_nm[0] < 0 for each in stock.groups):
        notes.append(_("A negative interference is a clearance."))
    if stock.held_external or stock.held_internal:
        notes.append(
            _(
                "Accepted but not paired: studs {studs}, holes {holes}. They were measured coated, which gives no "
                "group, or were judged by other limits and do not fit their group now.",
                studs=stock.held_external,
                holes=stock.held_internal,
            )
        )
    return Sheet(_("In stock"), [*header, _("Interference, µm")], rows, notes)


def pick_list_title(picks: PickList) -> str:
    if picks.number is None:
        return _("Pick list (not issued)")
    return _("Pick list No. {number}", number=picks.number)


def pick_list_warnings(picks: PickList) -> tuple[str, ...]:
    if not picks.changed:
        return ()
    text = _(
        "Check these pairs before assembly: {pairs}. A piece of each has been voided, corrected or judged otherwise "
        "since the issue.",
        pairs=", ".join(map(str, picks.changed)),
    )
    return (text,)


def facts_sheet(picks: PickList) -> Sheet:
    rows = [(_("Pairs"), str(len(picks.pairs))), (_("Work order"), picks.order), (_("Issued by"), picks.issued_by)]
    rows.append((title("measured_at"), moment(picks.issued_at) if picks.issued_at else ""))
    return Sheet("", (), [row for row in rows if row[1]])


def pairs_sheet(picks: PickList) -> Sheet:
    header = [_("Pair"), title("group"), _("Stud's lot"), _("Stud"), _("d2, mm"), _("Hole's lot"), _("Hole")]
    header += [_("D2, mm"), _("Interference, µm")]
    rows = [
        [
            str(place),
            pair.group or BLANK,
            *_piece(pair.external),
            *_piece(pair.internal),
            _micrometres(pair.interference_nm, ".1f"),
        ]
        for place, pair in enumerate(picks.pairs, 1)
    ]
    nameless = any(not piece.serial for pair in picks.pairs for piece in (pair.external, pair.internal))
    note = _("For a piece without a serial number take any of its lot and group; the interference will then differ.")
    return Sheet("", header, rows, (note,) if nameless else ())


def advice(prediction: Prediction) -> str:
    if prediction.shift == 0:
        return _(
            "Leave the studs' mean where it is: no shift gives more than {pairs:.1f} pairs "
            "from 100 studs and 100 holes.",
            pairs=100 * prediction.now.pairs,
        )
    return _(
        "Move the studs' mean by {shift:+.1f} µm, to {mean:.4f} mm: 100 studs and 100 holes then give {then:.1f} "
        "pairs instead of {now:.1f}.",
        shift=1000 * prediction.shift,
        mean=prediction.external.mean + prediction.shift,
        then=100 * prediction.shifted.pairs,
        now=100 * prediction.now.pairs,
    )


def process_sheet(prediction: Prediction) -> Sheet:
    rows = [
        [name, number(each.mean, ".4f"), number(1000 * each.sigma, ".1f"), BLANK if each.n is None else str(each.n)]
        for name, each in ((_("Studs"), prediction.external), (_("Holes"), prediction.internal))
    ]
    return Sheet(_("The two processes"), [_("Process"), _("Mean, mm"), _("σ, µm"), _("Readings")], rows)


def forecast_sheet(fit: Fit, prediction: Prediction) -> Sheet:
    now, shifted = prediction.now, prediction.shifted
    names = [_("Group {name}", name=each.name) if each.name else _("Within limits") for each in fit.groups]
    rows = [
        [name, *map(_percent, shares)]
        for name, *shares in zip(names, now.internal, now.external, shifted.external, strict=True)
    ]
    rows.append([_("Scrap"), *map(_percent, (now.internal_scrap, now.external_scrap, shifted.external_scrap))])
    rows.append(_pairs_row(_("Pairs"), now, shifted))
    rows.append(_pairs_row(_("Pairs in a simulation"), prediction.simulated_now, prediction.simulated_shifted))
    note = _(
        "For normal processes that make equal numbers, judged on the measured pitch diameter alone. "
        "The simulation sorts {count} random pieces of each kind.",
        count=SIMULATED_PIECES,
    )
    header = [_("Share"), _("Holes, %"), _("Studs now, %"), _("Studs after the shift, %")]
    return Sheet(_("Forecast"), header, rows, (note,))


def to_json(stock: Stock, prediction: Prediction | None, picks: PickList | None) -> dict[str, Any]:
    groups = [
        {
            "name": each.group.name,
            "external": each.external,
            "internal": each.internal,
            "pairs": each.pairs,
            "surplus": {"external": each.external - each.pairs, "internal": each.internal - each.pairs},
            "interference": dict(zip(("min", "max"), map(to_mm, each.group.interference_nm), strict=True)),
        }
        for each in stock.groups
    ]
    return {
        "designation": stock.fit.designation,
        "groups": groups,
        "pairs": stock.pairs,
        "held": {"external": stock.held_external, "internal": stock.held_internal},
        "prediction": prediction and _prediction_json(stock.fit, prediction),
        "pick_list": picks and _pick_list_json(picks),
    }


def _prediction_json(fit: Fit, prediction: Prediction) -> dict[str, Any]:
    def shares(outcome: Outcome, simulated: Outcome) -> dict[str, Any]:
        return {
            "groups": [
                {"name": group.name, "external": studs, "internal": holes}
                for group, studs, holes in zip(fit.groups, outcome.external, outcome.internal, strict=True)
            ],
            "scrap": {"external": outcome.external_scrap, "internal": outcome.internal_scrap},
            "pairs": outcome.pairs,
            "simulated_pairs": simulated.pairs,
        }

    return {
        "external": asdict(prediction.external),
        "internal": asdict(prediction.internal),
        "now": shares(prediction.now, prediction.simulated_now),
        "shift": prediction.shift,
        "shifted": shares(prediction.shifted, prediction.simulated_shifted),
    }


def _pick_list_json(picks: PickList) -> dict[str, Any]:
    def named(piece: Piece) -> dict[str, Any]:
        size = to_mm(piece.pitch_diameter_nm)
        return {"id": piece.inspection_id, "lot": piece.lot, "serial": piece.serial, "pitch_diameter": size}

    pairs = [
        {
            "group": pair.group,
            "external": named(pair.external),
            "internal": named(pair.internal),
            "interference": to_mm(pair.interference_nm),
        }
        for pair in picks.pairs
    ]
    return {"number": picks.number, "pairs": pairs}


def _pairs_row(name: str, now: Outcome, shifted: Outcome) -> list[str]:
    return [name, "", _percent(now.pairs), _percent(shifted.pairs)]


def _percent(share: float) -> str:
    return number(100 * share, ".1f")


def _micrometres(length_nm: int, spec: str = "g") -> str:
    return number(length_nm / 1000, spec)


def _piece(piece: Piece) -> list[str]:
    return [piece.lot or BLANK, piece.serial or BLANK, millimetres(piece.pitch_diameter_nm / NM_PER_MM)]
