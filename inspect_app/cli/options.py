"""Options that several commands take."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from inspect_app.errors import InputError
from inspect_app.i18n import N_, _

Callback = Callable[..., Any]
FILE = click.Path(path_type=Path)


class _Number(click.ParamType):  # type: ignore[type-arg]
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        return to_number(str(value))


def to_number(text: str) -> float:
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = float("nan")
    if number - number != 0:
        raise InputError(_("“{text}” is not a number.", text=text))
    return number


NUMBER = _Number()
"""A finite number with a decimal point or comma."""

as_json = click.option("--json", "as_json", is_flag=True, help=N_("Print JSON for programs."))
thread = click.option("--thread", metavar="DESIGNATION", help=N_("The thread, such as M12-3p(2)."))
side = click.option(
    "--side", type=click.Choice(["external", "internal"]), help=N_("The side, where the designation names both.")
)
lot = click.option("--lot", help=N_("The lot."))
skip_bad_rows = click.option("--skip-bad-rows", is_flag=True, help=N_("Leave out and list rows that cannot be read."))


def _bundle(
    options: list[Callable[[Callback], Callback]], name: str, build: Callback
) -> Callable[[Callback], Callback]:
    """A decorator that adds `options` to a command and hands it one argument, built from `build`'s parameters."""
    taken = build.__code__.co_varnames[: build.__code__.co_argcount]

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def bundled(**values: Any) -> Any:
            built = build(*(values.pop(each) for each in taken))
            return command(**values, **{name: built})

        result: Callback = bundled
        for option in reversed(options):
            result = option(result)
        return result

    return decorate


def _pair(text: str, form: str) -> tuple[str, str]:
    left, sign, right = text.rpartition("=")
    if not (left and sign):
        raise InputError(_("“{text}” must have the form {form}.", text=text, form=form))
    return left.strip(), right.strip()


def _limits(text: str) -> tuple[str, tuple[float | None, float | None]]:
    name, bounds = _pair(text, "NAME=LOW..HIGH")
    if bounds.count("..") != 1:
        raise InputError(_("“{text}” must have the form {form}.", text=text, form="NAME=LOW..HIGH"))
    low, high = (to_number(bound) if bound else None for bound in bounds.split(".."))
    if low is not None and high is not None and low >= high:
        raise InputError(_("“{text}”: the lower limit must be below the upper one.", text=text))
    return name, (low, high)


def _read_options(
    encoding: Any,
    separator: Any,
    decimal: Any,
    sheet: Any,
    date_order: Any,
    unit: Any,
    deviations: Any,
    column: Any,
    limits: Any,
) -> Any:
    from inspect_app.readers.model import ReadOptions

    return ReadOptions(
        encoding=encoding,
        separator="\t" if separator in ("tab", r"\t") else separator,
        decimal=decimal,
        sheet=sheet,
        date_order=date_order,
        unit=unit,
        deviations=deviations,
        columns=dict(_pair(each, "HEADER=NAME") for each in column),
        limits=dict(map(_limits, limits)),
    )


reading = _bundle(
    [
        click.option("--column", multiple=True, metavar="HEADER=NAME", help=N_("Read a header as this input column.")),
        click.option("--limits", multiple=True, metavar="NAME=LOW..HIGH", help=N_("Limits for a further column.")),
        click.option(
            "--unit", type=click.Choice(["mm", "um", "inch"]), help=N_("The unit of diameters that name none.")
        ),
        click.option("--deviations", is_flag=True, help=N_("Diameters are deviations from nominal.")),
        click.option("--sheet", help=N_("The workbook's sheet.")),
        click.option("--encoding", help=N_("The text's encoding, such as cp1251.")),
        click.option("--separator", help=N_("The character between cells, or tab.")),
        click.option("--decimal", type=click.Choice([".", ","]), help=N_("The decimal mark.")),
        click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help=N_("Whether day or month comes first.")),
    ],
    "options",
    _read_options,
)
"""Gives the command `options: ReadOptions`."""


def _defaults(thread: Any, side: Any, lot: Any, wire: Any, uncertainty: Any, decision_rule: Any) -> Any:
    from inspect_app.inspection.batch import Defaults

    return Defaults(thread, side, lot and lot.strip(), wire, uncertainty, decision_rule)


judging = _bundle(
    [
        thread,
        side,
        lot,
        click.option("--wire", type=NUMBER, metavar="MM", help=N_("The wire's diameter, for readings over wires.")),
        click.option("--uncertainty", type=NUMBER, metavar="UM", help=N_("The expanded uncertainty, in µm.")),
        click.option(
            "--decision-rule",
            type=click.Choice(["simple", "guarded"]),
            help=N_("Guarded acceptance draws the limits in by the uncertainty. Default: the lab's setting."),
        ),
    ],
    "defaults",
    _defaults,
)
"""Gives the command `defaults: Defaults`, for the rows that do not say these things themselves."""
