"""An analysis in words: the conclusion, and its figures as sheets for the terminal, a page or a PDF."""

import math
from collections.abc import Callable

import numpy as np

from inspect_app.i18n import N_, _, number
from inspect_app.reports.sheet import Sheet
from inspect_app.spc.analysis import Analysis
from inspect_app.spc.capability import INDICES, Index, Ppm
from inspect_app.spc.charts import COUNT_CHARTS, Level, Track

Describe = Callable[[np.ndarray], list[str]]
"""Names the pieces behind the points at the given places (from 0)."""

ABSENT = "—"
CHART_NAMES = {
    "i-mr": N_("Individuals and moving range (I-MR)"),
    "xbar-r": N_("Mean and range (X̄-R)"),
    "xbar-s": N_("Mean and standard deviation (X̄-S)"),
    "ewma": N_("Exponentially weighted average (EWMA)"),
    "cusum": N_("Cumulative sum (CUSUM)"),
    "p": N_("Share rejected (p)"),
    "np": N_("Number rejected (np)"),
    "c": N_("Number of defects (c)"),
    "u": N_("Defects per unit (u)"),
}
STATISTICS = {
    "individual": N_("Individual values"),
    "mean": N_("Subgroup means"),
    "moving_range": N_("Moving ranges"),
    "range": N_("Subgroup ranges"),
    "deviation": N_("Subgroup standard deviations"),
    **{name: CHART_NAMES[name] for name in ("ewma", "cusum", *COUNT_CHARTS)},
}
FAMILY_NAMES = {"nelson": N_("Nelson"), "western-electric": N_("Western Electric")}
DISTRIBUTIONS = {
    "normal": N_("normal"),
    "lognormal": N_("lognormal"),
    "weibull": N_("Weibull"),
    "folded-normal": N_("folded normal"),
}
CONCLUSIONS = {
    "capable": N_("Capable"),
    "unproven": N_("Not proven"),
    "unstable": N_("Not stable"),
    "not_capable": N_("Not capable"),
}
_ESTIMATORS = {"mrbar/d2": "MR̄/d2", "rbar/d2": "R̄/d2", "sbar/c4": "S̄/c4", "pooled": "Sp/c4"}
_PARAMETERS = {"ewma_lambda": "λ", "cusum_k": "k", "cusum_h": "h"}
_UNITS = {"mm": N_("mm"), "µm": N_("µm")}


def unit_name(unit: str) -> str:
    return _(_UNITS[unit]) if unit in _UNITS else unit


def with_unit(text: str, unit: str) -> str:
    return f"{text}, {unit_name(unit)}" if unit else text


def decimals(sigma: float | None) -> int:
    """As many as give `sigma` three significant digits."""
    return min(max(2 - math.floor(math.log10(sigma)), 0), 12) if sigma else 3


def figure(value: float | None, sigma: float | None, unit: str = "") -> str:
    """A mean, sigma or limit, to the precision that the spread warrants."""
    if value is None or math.isnan(value):
        return ABSENT
    return f"{number(value, f'z.{decimals(sigma)}f')} {unit_name(unit)}".rstrip()


def index_text(value: float | None) -> str:
    """Rounded down, so that 1.329 never shows as meeting 1.33."""
    return ABSENT if value is None else number(math.floor(round(value * 100, 6)) / 100, ".2f")


def interval_text(index: Index | None) -> str:
    """Rounded outwards."""
    return f"{index_text(index.low)} … {number(math.ceil(index.high * 100) / 100, '.2f')}" if index else ABSENT


def p_text(p_value: float) -> str:
    return f"p < {number(0.001)}" if p_value < 0.001 else f"p = {number(p_value, '.3f')}"


def index_name(code: str) -> str:
    return _("Percentile Ppk") if code == "percentile_ppk" else code.capitalize()


def conclusion(result: Analysis) -> str:
    """The finding in a sentence or two, against the lab's target."""
    if not result.deciding_index:
        return _without_indices(result)
    name, value = result.deciding_index
    wording = {
        "capable": N_("The process is capable: {index} {value} meets the target of {target}."),
        "unproven": N_(
            "Capability is not proven: {index} {value} meets the target of {target}, but its 95 % interval reaches "
            "below it. More readings would settle it."
        ),
        "unstable": N_(
            "Capability cannot be claimed: {index} {value} meets the target of {target}, but the process is not stable."
        ),
        "not_capable": N_("The process is not capable: {index} {value} is below the target of {target}."),
    }[result.conclusion or ""]
    text = _(wording, index=index_name(name), value=index_text(value), target=float(result.cpk_target))
    if name == "ppk" and result.conclusion == "not_capable":
        return text + " " + _("It is not stable, so it is judged by Ppk and not by Cpk.")
    potential = result.capability.cp if result.capability else None
    if result.conclusion == "not_capable" and name == "cpk" and potential:
        if potential.value >= result.cpk_target:
            return text + " " + _("Centring it would give up to {cp}.", cp=index_text(potential.value))
        return text + " " + _("Centring alone is not enough: the spread is too wide.")
    return text


def _without_indices(result: Analysis) -> str:
    if not result.baseline.sigma or result.sigma_within == 0:
        return _("No conclusion can be drawn: there is no variation to judge by.")
    if not result.stable:
        text = _("The process is not stable.")
    elif result.signal_count:
        text = _("Some points signal, but chance could explain them.")
    else:
        text = _("The process shows no more than chance variation.")
    if result.chart in COUNT_CHARTS:
        return text
    return text + " " + _("Give a lower or an upper limit to see its capability.")


def sheets(result: Analysis, unit: str = "", describe: Describe | None = None, most_signals: int = 30) -> list[Sheet]:
    """Every figure of the analysis; the warnings and the `conclusion` are the caller's to place."""
    found = [summary_sheet(result, unit), limits_sheet(result, unit), *capability_sheets(result, unit)]
    return (
        [*found, points_sheet(result, result.signalling(), unit, describe, most_signals)]
        if result.signal_count
        else found
    )


def summary_sheet(result: Analysis, unit: str = "") -> Sheet:
    sigma, limits = result.sigma_overall, result.limits
    parameters = "".join(f", {_PARAMETERS[name]} = {number(value)}" for name, value in result.parameters)
    rows = [(_("Chart"), _(CHART_NAMES[result.chart]) + parameters), (_("Points"), str(len(result.points)))]
    if not result.within:
        rows += [(_("Units inspected"), str(result.n)), (_("Mean per unit"), number(result.mean, ".4g"))]
        return Sheet(_("Summary"), (), rows)
    method = _ESTIMATORS[result.within.method]
    rows += [
        (_("Readings"), str(result.n)),
        (_("Mean"), figure(result.mean, sigma, unit)),
        (_("Sigma within ({method})", method=method), figure(result.sigma_within, sigma, unit)),
        (_("Sigma overall (s)"), figure(sigma, sigma, unit)),
    ]
    named = ((_("Lower limit"), limits.lsl), (_("Upper limit"), limits.usl), (_("Target size"), limits.target))
    rows += [(name, f"{number(value)} {unit_name(unit)}".rstrip()) for name, value in named if value is not None]
    return Sheet(
        _("Summary"),
        (),
        [*rows, (_("Normality (Anderson-Darling)"), _normality(result))],
        _normality_notes(result, unit),
    )


def _normality(result: Analysis) -> str:
    test = result.normality
    if not test:
        return _("too few different readings to test")
    return f"A² = {number(test.statistic, '.2f')}; {p_text(test.p_value)}: " + (
        _("may be normal") if test.normal else _("not normal")
    )


def _normality_notes(result: Analysis, unit: str) -> list[str]:
    test, notes = result.normality, []
    if test and test.resolution:
        step = f"{number(test.resolution)} {unit_name(unit)}".rstrip()
        notes.append(_("The normality test allows for rounding to {step}.", step=step))
    if test and test.n < result.n:
        notes.append(_("Normality was tested on a random sample of {count} readings.", count=test.n))
    return notes


def track_unit(track: Track, unit: str) -> str:
    return "σ" if track.statistic == "cusum" else "" if track.statistic in COUNT_CHARTS else unit


def track_scale(result: Analysis, track: Track) -> float | None:
    """A spread that sets how many decimals the track's figures get."""
    if track.statistic == "cusum":
        return 1.0
    return float(np.max(track.ucl - track.center)) / 3 if track.statistic in COUNT_CHARTS else result.baseline.sigma


def limits_sheet(result: Analysis, unit: str = "") -> Sheet:
    rows = [
        (
            with_unit(_(STATISTICS[track.statistic]), track_unit(track, unit)),
            *(_line(level, track_scale(result, track)) for level in (track.lcl, track.center, track.ucl)),
        )
        for track in (result.location, result.spread)
        if track
    ]
    if result.baseline_points is not None:
        numbers = result.points.numbers[result.baseline_points]
        source = _(
            "The limits come from points {first} to {last}; points used: {count}.",
            first=int(numbers[0]),
            last=int(numbers[-1]),
            count=len(numbers),
        )
    elif result.baseline_source == "frozen":
        source = _("The limits are frozen: they come from a saved baseline.")
    else:
        source = _("The limits come from all the points.")
    applied = ", ".join(map(str, result.location.broken))
    family = _(FAMILY_NAMES[result.rules.family])
    rules = (
        _("Rules applied: {family} {numbers}.", family=family, numbers=applied) if applied else _("No rules applied.")
    )
    header = (_("Chart"), _("LCL"), _("Centre"), _("UCL"))
    return Sheet(
        _("Control limits"), header, rows, (source, rules, _("Points that signal: {count}.", count=result.signal_count))
    )


def _line(level: Level, scale: float | None) -> str:
    low, high = figure(float(np.nanmin(level)), scale), figure(float(np.nanmax(level)), scale)
    return low if low == high else f"{low} … {high}"


def capability_sheets(result: Analysis, unit: str = "") -> list[Sheet]:
    """The indices, and the parts per million outside the limits; nothing without a limit."""
    indices = result.capability
    if not indices or not result.within:
        return []
    rows = [
        (index_name(name), index_text(index.value), interval_text(index))
        for name in INDICES
        if (index := getattr(indices, name))
    ]
    notes = [
        _(
            "Cp, Cpk and Cpm use the within sigma (degrees of freedom: {freedom}), Pp and Ppk the overall sigma. "
            "Rejected pieces are included. Indices are rounded down.",
            freedom=result.within.degrees_of_freedom,
        ),
        _("Intervals: chi-square for Cp and Pp, Bissell for Cpk and Ppk, Boyles for Cpm."),
    ]
    if result.limits.width is None:
        notes.append(_("With one limit there is no Cp, Pp or Cpm."))
    shares = [
        (_("Observed"), indices.observed),
        (_("Expected, within sigma"), indices.expected_within),
        (_("Expected, overall sigma"), indices.expected_overall),
    ]
    if (percentile := indices.percentile) and percentile.fits:
        name = _(DISTRIBUTIONS[percentile.fit.name])
        if percentile.pp is not None:
            rows.append((_("Percentile Pp"), index_text(percentile.pp), ABSENT))
        rows.append((_("Percentile Ppk"), index_text(percentile.ppk), ABSENT))
        points = "; ".join(figure(point, result.sigma_overall, unit) for point in percentile.points)
        notes.append(
            _(
                "Percentile indices (ISO 22514-2). Fitted distribution: {name}, A² = {distance:.2f}. Its 0.135, 50 "
                "and 99.865 % points: {points}.",
                name=name,
                distance=percentile.distance,
                points=points,
            )
        )
        shares.append((_("Expected, fitted distribution"), percentile.expected))
    outside = Sheet(
        _("Outside the limits, ppm"),
        (_("Estimate"), _("Too small"), _("Too large"), _("In all")),
        [(name, *_ppm_cells(share)) for name, share in shares if share],
    )
    return (
        [Sheet(_("Capability"), (_("Index"), _("Value"), _("95 % interval")), rows, notes), outside]
        if rows
        else [outside]
    )


def _ppm_cells(share: Ppm) -> list[str]:
    values = (share.below, share.above, share.total)
    return [ABSENT if value is None else number(value, ".2f" if 0 < value < 100 else ".0f") for value in values]


def rule_wordings(result: Analysis, track: Track, bits: int) -> list[str]:
    """The rules in `bits`, as `Track.signalling` gives them."""
    if track is result.spread:
        return [_("Spread beyond its control limit")] if bits else []
    return [result.rules.wording(rule) for rule in track.broken if bits >> (rule - 1) & 1]


def broken_rules(result: Analysis, places: np.ndarray) -> list[list[str]]:
    """For each of the points at `places`, the rules that it breaks on either panel."""
    panels = [(track, track.signalling()) for track in (result.location, result.spread) if track]
    return [
        [text for track, bits in panels for text in rule_wordings(result, track, int(bits[place]))] for place in places
    ]


def points_sheet(result: Analysis, places: np.ndarray, unit: str, describe: Describe | None, most: int) -> Sheet:
    """The latest `most` of the points at `places`, with the rules that they break."""
    count, places = len(places), places[-most:]
    values = result.location.values if result.chart in COUNT_CHARTS else result.points.means
    scale = track_scale(result, result.location) if result.chart in COUNT_CHARTS else result.sigma_overall
    bits = result.location.signalling()[places]
    wide = result.spread.signalling()[places] if result.spread else np.zeros_like(bits)
    broken = [[rule for rule in result.location.broken if each >> (rule - 1) & 1] for each in bits]
    cells = {
        _("Point"): [str(each) for each in result.points.numbers[places]],
        **({_("Piece"): describe(places)} if describe else {}),
        with_unit(_("Value"), unit): [figure(value, scale) for value in values[places]],
        _("Rules"): [
            ", ".join([*map(str, rules), *[_("spread")] * bool(spread)])
            for rules, spread in zip(broken, wide, strict=True)
        ],
    }
    notes = [result.rules.wording(rule) + "." for rule in sorted(set().union(*broken))]
    if wide.any():
        notes.append(_("Spread: a point beyond a limit of the spread chart."))
    if count > most:
        notes.append(_("The latest {shown} of {count} are listed.", shown=len(places), count=count))
    return Sheet(_("Signals"), tuple(cells), list(zip(*cells.values(), strict=True)), notes)
