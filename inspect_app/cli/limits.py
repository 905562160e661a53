"""`limits`. It loads no pandas, and for a standard designation it opens no database."""

import click

from inspect_app.cli import options
from inspect_app.cli.common import Command, emit_json, open_lab, show
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _


def _show_profile(pitch_mm: float, as_json: bool) -> None:
    from inspect_app.reports import limits as report
    from inspect_app.threads import document, profiles

    elements = profiles.tabulated_metric_elements(pitch_mm)
    if as_json:
        listed = document.elements_document(elements)
        emit_json(
            {"standard": profiles.METRIC_STANDARD, "pitch": pitch_mm, "profile": {"kind": "metric", "elements": listed}}
        )
    else:
        show(report.elements(elements))


@click.command(cls=Command, help=N_("Show the limits of a thread, a fit or one of the lab's own specifications."))
@click.argument("words", nargs=-1, metavar="DESIGNATION")
@click.option(
    "--wire", type=options.NUMBER, metavar="MM", help=N_("Also give the limits as readings over these wires.")
)
@click.option(
    "--resolution",
    type=options.NUMBER,
    default=0.001,
    metavar="MM",
    help=N_("The step of those readings. Default: 0.001."),
)
@click.option("--pitch", type=options.NUMBER, metavar="MM", help=N_("Show only the metric profile for this pitch."))
@options.as_json
def limits(words: tuple[str, ...], wire: float | None, resolution: float, pitch: float | None, as_json: bool) -> None:
    from inspect_app.reports import limits as report

    if pitch is not None:
        if words or wire is not None:
            raise InputError(_("--pitch stands alone. A thread's pitch goes in its designation, like M12x1.5-6g."))
        _show_profile(pitch, as_json)
        return
    thread = open_lab().limits(" ".join(words))
    readings = {}
    if wire is not None:
        from inspect_app.threads import wires

        readings = wires.thread_limits(thread, wire, resolution)
    if not as_json:
        show(*report.sheets(thread), *([report.over_wires(thread, readings)] if readings else []))
        return
    found = thread.to_dict()
    for side, shown in readings.items():
        found[side]["over_wires"] = shown.to_dict()
        for key in ("warnings", "notes"):
            found[key] += [each for each in found[side]["over_wires"][key] if each not in found[key]]
    emit_json(found)
