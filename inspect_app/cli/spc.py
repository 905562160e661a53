"""`spc`: a control chart's figures, signals and capability, for stored readings or any file."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inspect_app.cli import options as shared
from inspect_app.cli.common import Command, emit_json, open_lab, say, show
from inspect_app.cli.options import NUMBER
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _

if TYPE_CHECKING:
    from inspect_app.lab import Lab
    from inspect_app.lab.process import Setup, Study
    from inspect_app.lab.series import Series
    from inspect_app.readers.model import ReadOptions
    from inspect_app.selection import Selection

_OF_ANALYSIS = ("lsl", "usl", "target", "cpk_target", "pooled", "distribution", "ewma_lambda", "cusum_k", "cusum_h")
_DAY = click.DateTime(["%Y-%m-%d", "%d.%m.%Y"])


@click.command(cls=Command, help=N_("Control chart, signals and capability, for stored readings or a file."))
@click.argument("file", type=shared.FILE, required=False)
@click.option("--value", metavar="NAME", help=N_("The file's column, or its Q-DAS or QIF characteristic."))
@shared.thread
@shared.side
@shared.lot
@click.option(
    "--characteristic",
    metavar="NAME",
    help=N_("What to chart: pitch_diameter (the default), pitch_error, rejected, or any other stored one."),
)
@click.option("--part", help=N_("The part, where several have a characteristic of that name."))
@click.option("--machine", help=N_("Only the stored readings from this machine."))
@click.option("--since", type=_DAY, metavar="DATE", help=N_("Only the stored readings from this day on."))
@click.option("--until", type=_DAY, metavar="DATE", help=N_("Only the stored readings up to and including this day."))
@click.option("--last", type=click.IntRange(1, 10**9), metavar="N", help=N_("Only the latest N stored readings."))
@click.option(
    "--subgroup", "--subgroup-size", metavar="NAME|N", help=N_("Form subgroups by this column, or of this size.")
)
@click.option(
    "--chart",
    metavar="NAME",
    help=N_("i-mr, xbar-r, xbar-s, ewma, cusum, p, np, c or u. Default: by the subgroup size."),
)
@click.option("--size", metavar="NAME|N", help=N_("The sample size of each count in a file: a column, or a number."))
@click.option("--rules", help=N_("nelson (the default), western-electric, none, or a choice such as 1,2,5 or we:1,4."))
@click.option("--baseline", metavar="N|FIRST-LAST", help=N_("The first N points, or these points, set the limits."))
@click.option("--exclude", metavar="POINTS", help=N_("Points that do not set the limits, such as 4,11-12."))
@click.option("--save-baseline", is_flag=True, help=N_("Freeze these limits, to judge new readings by."))
@click.option("--no-baseline", is_flag=True, help=N_("Take the limits from the readings, though a baseline is saved."))
@click.option("--explain", metavar="POINTS", help=N_("Record --cause and --action for these points."))
@click.option("--cause", default="", help=N_("Why the points signalled."))
@click.option("--action", default="", help=N_("What was done about it."))
@click.option("--lsl", type=NUMBER, help=N_("The lower specification limit. Default: the thread's or the file's own."))
@click.option("--usl", type=NUMBER, help=N_("The upper specification limit."))
@click.option("--target", type=NUMBER, help=N_("The size aimed at, for Cpm. Default: the middle of the tolerance."))
@click.option("--cpk-target", type=NUMBER, help=N_("The Cpk required. Default: the lab's setting, at first 1.33."))
@click.option("--pooled", is_flag=True, default=None, help=N_("Use the pooled standard deviation as the within sigma."))
@click.option(
    "--distribution", metavar="NAME", help=N_("normal, lognormal, weibull or folded-normal. Default: the best fit.")
)
@click.option("--ewma-lambda", type=NUMBER, help=N_("EWMA's weight. Default: 0.2."))
@click.option("--cusum-k", type=NUMBER, help=N_("CUSUM's allowance, in standard errors. Default: 0.5."))
@click.option("--cusum-h", type=NUMBER, help=N_("CUSUM's decision interval, in standard errors. Default: 5."))
@click.option("--by", type=click.Choice(["lot", "machine", "operator", "instrument"]), help=N_("Add a comparison."))
@click.option("--over", type=click.Choice(["day", "week", "month", "run"]), help=N_("Add Cpk over time."))
@click.option(
    "--review", is_flag=True, help=N_("List all stored characteristics, worst first, and the reasons for rejection.")
)
@shared.reading
@shared.as_json
def spc(file: Path | None, options: "ReadOptions", as_json: bool, **given: Any) -> None:
    from inspect_app.lab import process

    lab = open_lab()
    selection = lab.select(given["thread"], given["side"], given["lot"])
    if file is None:
        lab.require_file()
        days = {name: given[name] and given[name].date() for name in ("since", "until")}
        selection = replace(selection, machine=given["machine"], **days)
    _refuse_unused(file, given)
    if given["review"]:
        return _review(lab, selection, given["last"], as_json)
    series = _from_file(lab, file, options, selection, given) if file else _stored(lab, selection, given)
    setup = _setup(given)
    found = process.study(lab, series, setup)
    if given["explain"]:
        spans = _spans(given["explain"], "--explain")
        places = [place for span in spans for place in process.signals_between(found, span[0], span[-1])]
        process.explain(lab, found, places, given["cause"], given["action"])
        found = process.study(lab, series, setup)
    if given["save_baseline"]:
        process.freeze(lab, found)
    return _print(lab, found, given, as_json)


def _refuse_unused(file: Path | None, given: dict[str, Any]) -> None:
    """An option that is silently ignored would give figures for other readings than were meant."""
    unused = ["machine", "since", "until", "last", "review"] if file else ["size"]
    if not given["explain"]:
        unused += ["cause", "action"]
    if given["review"]:
        unused += [
            name
            for name in given
            if name not in ("thread", "side", "lot", "machine", "since", "until", "last", "review")
        ]
    for name in unused:
        if given[name] not in (None, "") and given[name] is not False:
            raise InputError(_("{option} does not apply here. See spc --help.", option="--" + name.replace("_", "-")))


def _stored(lab: "Lab", selection: "Selection", given: dict[str, Any]) -> "Series":
    from inspect_app.lab import series

    name = given["characteristic"] or given["value"] or (series.REJECTED if given["chart"] in ("p", "np") else None)
    return series.load(lab, series.find_subject(lab, selection, name, given["part"]), selection, given["last"])


def _from_file(
    lab: "Lab", file: Path, options: "ReadOptions", selection: "Selection", given: dict[str, Any]
) -> "Series":
    from inspect_app.inspection.batch import Defaults
    from inspect_app.lab.series_files import SeriesFile

    subgroup, size = (
        None if re.fullmatch(r"[\d.,]*", given[name] or "") else given[name] for name in ("subgroup", "size")
    )
    source = SeriesFile(file, options, wanted=tuple(filter(None, (given["value"], subgroup, size))))
    name = given["value"] or source.only_column()
    if name is None or given["characteristic"] or source.is_of_pieces(name):
        defaults = Defaults(given["thread"], given["side"])
        return source.pieces(lab, given["characteristic"] or name, selection, defaults)
    series = source.values(lab, name, selection, subgroup, size, given["part"])
    if given["size"] and not size:
        return replace(series, frame=series.frame.assign(sample_size=shared.to_number(given["size"])))
    return series


def _spans(text: str, option: str) -> list[range]:
    spans = [re.fullmatch(r"\s*([0-9]{1,7})(?:\s*-\s*([0-9]{1,7}))?\s*", part) for part in text.split(",")]
    found = [range(int(span[1]), int(span[2] or span[1]) + 1) if span else range(0) for span in spans]
    if not all(found):
        raise InputError(_("{option} takes point numbers, such as 25 or 4-11, not “{text}”.", option=option, text=text))
    return found


def _setup(given: dict[str, Any]) -> "Setup":
    from inspect_app.lab.process import Setup

    baseline: int | range | None = None
    if given["baseline"] is not None:
        baseline = _spans(given["baseline"].replace(",", ";"), "--baseline")[0]
        baseline = baseline if "-" in given["baseline"] else baseline.start
    return Setup(
        chart=given["chart"],
        subgroups=given["subgroup"],
        rules=given["rules"],
        baseline=baseline,
        exclude=tuple(point for span in _spans(given["exclude"], "--exclude") for point in span)
        if given["exclude"]
        else (),
        frozen=not (given["no_baseline"] or given["save_baseline"]),
        options={name: given[name] for name in _OF_ANALYSIS if given[name] is not None},
    )


def _print(lab: "Lab", found: "Study", given: dict[str, Any], as_json: bool) -> None:
    from inspect_app.lab import process, review
    from inspect_app.reports import analysis
    from inspect_app.reports import review as wording

    virtual = process.virtual_study(lab, found)
    comparison = review.compare(found, given["by"]) if given["by"] else None
    periods = review.over_time(found, given["over"]) if given["over"] else None
    if as_json:
        document = wording.study_json(found) | {"virtual": virtual and wording.study_json(virtual)}
        if comparison:
            levels = [{"name": name or None, **wording.figures_json(each)} for name, each in comparison.levels.items()]
            document["comparison"] = {"by": comparison.factor, "p_value": comparison.p_value, "levels": levels}
        if periods is not None:
            document["periods"] = [
                {"start": each.start.isoformat(), **wording.figures_json(each.result)} for each in periods
            ]
        return emit_json(document)
    say(wording.subject_title(found.series.subject) + "\n")
    show(*wording.study_sheets(found))
    if comparison:
        show(wording.comparison_sheet(comparison, found))
    if periods is not None:
        show(wording.periods_sheet(periods))
    for note in found.notes:
        say(f"! {note}")
    say(analysis.conclusion(found.result))
    if virtual:
        say(wording.virtual_text(virtual))
    if given["save_baseline"]:
        for note in process.baseline_cautions(found):
            say(f"! {note}")
        say(_("The limits are frozen. New readings are judged against them."))
    return None


def _review(lab: "Lab", selection: "Selection", last: int | None, as_json: bool) -> None:
    from inspect_app.lab import review, series
    from inspect_app.reports import review as wording

    studies, reasons = review.overview(lab, selection, last), review.reject_reasons(lab, selection)
    if as_json:
        emit_json({"characteristics": wording.overview_json(studies), "reasons": reasons})
    elif not studies:
        raise series.nothing_selected()
    else:
        show(wording.overview_sheet(studies), wording.reasons_sheet(reasons))
