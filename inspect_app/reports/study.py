"""A gauge study in words and tables."""

import math
from dataclasses import asdict
from typing import Any

from inspect_app.i18n import N_, _, number
from inspect_app.reports.sheet import Sheet
from inspect_app.spc.msa import ENOUGH_CATEGORIES, STUDY_SIGMAS, CrossedStudy, percent_of, rating
from inspect_app.spc.msa_reference import CAPABLE_INDEX, ReferenceStudy
from inspect_app.spc.msa_study import GaugeStudy

KINDS = {
    "crossed": N_("Repeatability and reproducibility (R&R)"),
    "type1": N_("Type 1 study"),
    "bias": N_("Bias study"),
}
METHODS = {"anova": N_("Analysis of variance (ANOVA)"), "range": N_("Averages and ranges")}
RATINGS = {"acceptable": N_("acceptable"), "marginal": N_("marginal"), "unacceptable": N_("unacceptable")}
SOURCES = {
    "part": N_("Between parts"),
    "appraiser": N_("Between appraisers"),
    "interaction": N_("Part × appraiser"),
    "repeatability": N_("Repeatability"),
}
BLANK = "—"


def conclusion(study: GaugeStudy) -> str:
    result, width = study.result, study.group_width or study.tolerance
    verdict = _(RATINGS[study.rating])
    if isinstance(result, CrossedStudy):
        percent = percent_of(width, result.grr) if width else result.percent_grr
        if study.group_width:
            template = N_("For sorting into groups the gauge is {verdict}: R&R takes {percent:.1f} % of one group.")
        elif width:
            template = N_("For this tolerance the gauge is {verdict}: R&R takes {percent:.1f} % of it.")
        else:
            template = N_("The gauge is {verdict}: R&R is {percent:.1f} % of the study's variation.")
        return _(template, verdict=verdict, percent=percent)
    if study.kind == "type1" and width:
        if study.group_width:
            template = N_("For sorting into groups the gauge is {verdict}: Cgk is {cgk:.2f}, against {target:.2f}.")
        else:
            template = N_("For this tolerance the gauge is {verdict}: Cgk is {cgk:.2f}, against {target:.2f}.")
        return _(template, verdict=verdict, cgk=result.cgk(width), target=CAPABLE_INDEX)
    if result.biased:
        return _("The gauge has a bias of {bias}. Set it again to the standard.", bias=_amount(study, result.bias, "+"))
    return _("No bias is shown: zero lies within its 95 % interval.")


def sheets(study: GaugeStudy) -> list[Sheet]:
    """The results, those that decide first."""
    result = study.result
    if isinstance(result, CrossedStudy):
        found = [_criteria(study, result), _missorting(study), _components(study, result), _anova(study, result)]
    else:
        found = [_indices(study, result), _bias(study, result), _missorting(study)]
    return [sheet for sheet in found if sheet is not None]


def conditions(study: GaugeStudy) -> Sheet:
    rows = [(_("Source"), study.source), (_("Thread"), study.thread), (_("Instrument"), study.instrument)]
    if isinstance(study.result, CrossedStudy):
        layout = study.result.layout
        plan = f"{len(layout.parts)} × {len(layout.appraisers)} × {layout.trials}"
        rows += [
            (_("Method"), _(METHODS[study.result.method])),
            (_("Parts × appraisers × trials"), plan),
            (_("Appraisers"), ", ".join(filter(None, layout.appraisers))),
        ]
    else:
        rows += [
            (_("Size of the standard"), f"{number(study.result.reference)} {unit(study)}".strip()),
            (_("Readings"), str(study.result.n)),
        ]
    for title, width in _widths(study):
        rows.append((title, _amount(study, width)))
    return Sheet(_("Conditions of the study"), (), [row for row in rows if row[1]])


def readings(study: GaugeStudy) -> Sheet:
    """Every reading, so that the study can be worked again from its report."""
    title = with_unit(_("Readings"), unit(study))
    if isinstance(study.result, ReferenceStudy):
        cells = _fixed(study.result.values.tolist())
        return Sheet(title, (), [cells[start : start + 10] for start in range(0, len(cells), 10)])
    layout = study.result.layout
    cells = _fixed(layout.values.ravel().tolist())
    trials = iter("; ".join(cells[start : start + layout.trials]) for start in range(0, len(cells), layout.trials))
    rows = [[part, *(next(trials) for _name in layout.appraisers)] for part in layout.parts]
    return Sheet(title, [_("Part"), *(name or _("Readings") for name in layout.appraisers)], rows)


def to_json(study: GaugeStudy) -> dict[str, Any]:
    result, even, parts = study.result, study.missorting_even, study.missorting_parts
    widths = {"tolerance": study.tolerance, "group": study.group_width}
    figures: dict[str, Any]
    if isinstance(result, CrossedStudy):
        names = "method repeatability reproducibility appraiser interaction part grr total percent_grr ndc"
        figures = {name: getattr(result, name) for name in names.split()}
        figures |= {f"percent_{name}": width and percent_of(width, result.grr) for name, width in widths.items()}
        figures |= dict(zip(("parts", "appraisers", "trials"), result.layout.values.shape, strict=True))
        figures["anova"] = [asdict(row) for row in result.anova] or None
    else:
        figures = {name: getattr(result, name) for name in ("n", "reference", "mean", "sigma", "t", "p")}
        figures["bias"] = dict(zip(("value", "low", "high"), (result.bias, *result.bias_interval), strict=True))
        for suffix, width in (("", study.tolerance), ("_group", study.group_width)):
            figures |= {f"cg{suffix}": width and result.cg(width), f"cgk{suffix}": width and result.cgk(width)}
    return {
        "study": study.kind,
        **figures,
        "unit": study.unit or None,
        "tolerance": study.tolerance,
        "group_width": study.group_width,
        "wrong_decisions": even and {"even": asdict(even), "parts": parts and asdict(parts)},
        "rating": study.rating,
        "warnings": [note.code for note in study.warnings],
    }


def unit(study: GaugeStudy) -> str:
    return {"mm": _("mm"), "µm": _("µm")}.get(study.unit, study.unit)


def small_unit(study: GaugeStudy) -> tuple[float, str]:
    """The factor and unit for spreads and errors: micrometres where the readings are millimetres."""
    return (1000, _("µm")) if study.unit == "mm" else (1, unit(study))


def with_unit(title: str, name: str) -> str:
    return f"{title}, {name}" if name else title


def _fixed(values: list[float]) -> list[str]:
    decimals = max(len(f"{value:.9f}".rstrip("0").partition(".")[2]) for value in values)
    return [number(value, f".{decimals}f") for value in values]


def _small(study: GaugeStudy, value: float, sign: str = "") -> str:
    """To three digits of the gauge's own spread, so that a column's decimal marks line up."""
    factor = small_unit(study)[0]
    decimals = max(0, 2 - math.floor(math.log10(study.gauge_sigma * factor)))
    return number(value * factor, f"{sign}.{decimals}f")


def _amount(study: GaugeStudy, value: float, sign: str = "") -> str:
    factor, name = small_unit(study)
    return f"{number(value * factor, f'{sign}.4g' if abs(value * factor) < 1000 else f'{sign}.0f')} {name}".strip()


def _probability(p: float) -> str:
    return number(p, ".3f") if p >= 0.001 else f"< {number(0.001)}"


def _widths(study: GaugeStudy) -> list[tuple[str, float]]:
    widths = [(_("Tolerance"), study.tolerance), (_("Narrowest sorting group"), study.group_width)]
    return [(title, width) for title, width in widths if width]


def _criteria(study: GaugeStudy, result: CrossedStudy) -> Sheet:
    percents = [(_("R&R, % of the study's variation"), result.percent_grr)]
    if study.tolerance:
        percents.append((_("R&R, % of the tolerance"), percent_of(study.tolerance, result.grr)))
    if study.group_width:
        percents.append((_("R&R, % of the narrowest group"), percent_of(study.group_width, result.grr)))
    rows = [(title, number(percent, ".2f"), _(RATINGS[rating(percent)])) for title, percent in percents]
    enough = "acceptable" if result.ndc >= ENOUGH_CATEGORIES else "unacceptable"
    rows.append((_("Distinct categories (ndc)"), str(result.ndc), _(RATINGS[enough])))
    note = _("Under 10 % is acceptable, up to 30 % marginal; ndc should be 5 or more (AIAG MSA, 4th edition).")
    return Sheet(_("Criteria"), (_("Criterion"), _("Value"), _("The gauge is")), rows, (note,))


def _components(study: GaugeStudy, result: CrossedStudy) -> Sheet:
    parts = [
        (_("Gauge R&R"), result.grr),
        (_("Repeatability"), result.repeatability),
        (_("Reproducibility"), result.reproducibility),
    ]
    if result.interaction is not None:
        parts += [(_(SOURCES["appraiser"]), result.appraiser), (_(SOURCES["interaction"]), result.interaction)]
    parts += [(_(SOURCES["part"]), result.part), (_("Total variation"), result.total)]
    name = small_unit(study)[1]
    header = [_("Source of variation"), with_unit("σ", name), with_unit("6σ", name)]
    header += [_("% of variance"), _("% of variation"), *([_("% of tolerance")] if study.tolerance else [])]
    rows = []
    for title, sigma in parts:
        if sigma is not None:
            percents = [100 * (sigma / result.total) ** 2, 100 * sigma / result.total]
            percents += [percent_of(study.tolerance, sigma)] if study.tolerance else []
            sizes = [_small(study, sigma), _small(study, STUDY_SIGMAS * sigma)]
            rows.append([title, *sizes, *(number(percent, ".2f") for percent in percents)])
    return Sheet(_("Components of variation"), header, rows)


def _anova(study: GaugeStudy, result: CrossedStudy) -> Sheet | None:
    if not result.anova:
        return None
    factor, name = small_unit(study)
    rows = [
        [
            _(SOURCES[row.source]),
            str(row.df),
            number(row.sum_of_squares * factor**2, ".6g"),
            number(row.mean_square * factor**2, ".6g"),
            BLANK if row.f is None else number(row.f, ".2f"),
            BLANK if row.p is None else _probability(row.p),
        ]
        for row in result.anova
    ]
    squared = f"{name}²" if name else ""
    header = [_("Source of variation"), _("Degrees of freedom")]
    header += [with_unit(_("Sum of squares"), squared), with_unit(_("Mean square"), squared), "F", "p"]
    notes = []
    if result.pooled:
        notes.append(_("The interaction is not significant (p > 0.05), so it is pooled with repeatability."))
    elif result.interaction is not None:
        notes.append(_("The interaction is kept, and counts towards reproducibility."))
    return Sheet(_(METHODS["anova"]), header, rows, notes)


def _indices(study: GaugeStudy, result: ReferenceStudy) -> Sheet | None:
    if study.kind != "type1":
        return None
    rows = [
        (
            title,
            number(result.cg(width), ".2f"),
            number(result.cgk(width), ".2f"),
            _(RATINGS["acceptable" if result.capable(width) else "unacceptable"]),
        )
        for title, width in _widths(study)
    ]
    note = _("Cg = 0.2 T / 6s and Cgk = (0.1 T − |bias|) / 3s, where T is the width judged. Both should reach 1.33.")
    return Sheet(_("Criteria"), (_("Judged against"), "Cg", "Cgk", _("The gauge is")), rows, (note,))


def _bias(study: GaugeStudy, result: ReferenceStudy) -> Sheet:
    low, high = result.bias_interval
    name = small_unit(study)[1]
    rows = [
        (with_unit(_("Bias"), name), _small(study, result.bias, "+")),
        (with_unit(_("95 % interval of the bias"), name), f"{_small(study, low, '+')} … {_small(study, high, '+')}"),
        (with_unit(_("Standard deviation s"), name), _small(study, result.sigma)),
        (_("Student's t"), number(result.t, ".3f")),
        ("p", _probability(result.p)),
    ]
    return Sheet(_("Bias"), (), rows)


def _missorting(study: GaugeStudy) -> Sheet | None:
    even, parts = study.missorting_even, study.missorting_parts
    if even is None:
        return None
    header = [_("Share of the pieces measured"), _("Sizes spread evenly over the tolerance, %")]
    rows = [
        [_("Put in the wrong group"), number(100 * even.wrong_group, ".2f")],
        [_("Good, but rejected"), number(100 * even.good_rejected, ".2f")],
    ]
    if parts is not None:
        header.append(_("Sizes spread like the study's parts, %"))
        rows.append([_("Bad, but accepted"), BLANK])
        for row, share in zip(rows, (parts.wrong_group, parts.good_rejected, parts.bad_accepted), strict=True):
            row.append(number(100 * share, ".2f"))
    if isinstance(study.result, CrossedStudy):
        note = _("An estimate for a normal error with the σ of R&R, no bias, and one reading of each piece.")
    else:
        note = _("An estimate for a normal error with this bias and s. Other appraisers would add to it.")
    return Sheet(_("Wrong decisions to expect"), header, rows if study.group_width else rows[1:], (note,))
