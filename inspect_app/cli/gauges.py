"""`gauges`, which calculates the gauges for a round thread, and `gauge`, the lab's register of them."""

from datetime import datetime
from typing import TYPE_CHECKING

import click

from inspect_app.cli import options
from inspect_app.cli.common import Command, Group, emit_json, open_lab, say, show
from inspect_app.i18n import N_, _

if TYPE_CHECKING:
    from inspect_app.store.gauges import RegisteredGauge

_shared_go = click.option(
    "--shared-go", is_flag=True, help=N_("GO thread gauges that serve every grade (note 2 to table 5).")
)
_reason = click.option("--reason", required=True, help=N_("Why; it is kept with the record."))


@click.command(cls=Command, help=N_("Calculate the gauges for a round thread (ГОСТ 28094-89)."))
@click.argument("words", nargs=-1, metavar="DESIGNATION")
@_shared_go
@options.as_json
def gauges(words: tuple[str, ...], shared_go: bool, as_json: bool) -> None:
    from inspect_app.reports import gauges as report
    from inspect_app.threads import gauges as calculation

    thread = open_lab().limits(" ".join(words))
    found = calculation.gauges(thread, shared_go=shared_go)
    if as_json:
        emit_json(calculation.gauges_document(thread, found))
    else:
        show(*report.sheets(thread, found))


@click.group(cls=Group, invoke_without_command=True, help=N_("Keep the register of thread gauges and their wear."))
@click.pass_context
def gauge(ctx: click.Context) -> None:
    if ctx.invoked_subcommand is None:
        ctx.invoke(list_gauges)


def _tell(found: "RegisteredGauge", as_json: bool, history: bool = False) -> None:
    from inspect_app.reports import gauges as report

    if as_json:
        emit_json(report.to_json(found))
        return
    say(report.status(found))
    if history:
        show(report.history_sheet(found))


@gauge.command("list", help=N_("List the gauges in service, with their condition."))
@click.option("--all", "retired", is_flag=True, help=N_("Retired gauges too."))
@options.as_json
def list_gauges(retired: bool = False, as_json: bool = False) -> None:
    from inspect_app.lab import gauges as register
    from inspect_app.reports import gauges as report

    found = register.registered(open_lab(), retired)
    if as_json:
        emit_json({"gauges": [report.to_json(each) for each in found]})
    elif found:
        show(report.register_sheet(found))
    else:
        say(_("No gauge is in service. Add one: inspect-app gauge register NAME --thread Rd40-7H6H --kind 21"))


@gauge.command("register", help=N_("Put a gauge in the register under its own name or number."))
@click.argument("name")
@click.option("--thread", required=True, metavar="DESIGNATION", help=N_("The round thread that it checks."))
@click.option("--kind", required=True, type=int, help=N_("Its kind, as the command gauges numbers them."))
@_shared_go
@options.as_json
def register_gauge(name: str, thread: str, kind: int, shared_go: bool, as_json: bool) -> None:
    from inspect_app.lab import gauges as register

    _tell(register.register(open_lab(), name, thread, kind, shared_go), as_json)


@gauge.command(help=N_("Log a measured size in mm: a thread gauge's pitch diameter, or a plain gauge's diameter."))
@click.argument("name")
@click.argument("size", type=options.NUMBER)
@click.option(
    "--date", "day", type=click.DateTime(["%Y-%m-%d", "%d.%m.%Y"]), help=N_("When it was measured. Default: today.")
)
@options.as_json
def log(name: str, size: float, day: datetime | None, as_json: bool) -> None:
    from inspect_app.lab import gauges as register

    _tell(register.log(open_lab(), name, size, day.date() if day else None), as_json)


@gauge.command("show", help=N_("Show a gauge's measured sizes."))
@click.argument("name")
@options.as_json
def show_gauge(name: str, as_json: bool) -> None:
    from inspect_app.lab import gauges as register

    _tell(register.named(open_lab(), name), as_json, history=True)


@gauge.command(help=N_("Void a size that was logged by mistake, by its record number."))
@click.argument("name")
@click.argument("record", type=int)
@_reason
def void(name: str, record: int, reason: str) -> None:
    from inspect_app.lab import gauges as register

    _tell(register.void_size(open_lab(), name, record, reason), as_json=False)


@gauge.command(help=N_("Take a gauge out of service. Its history is kept."))
@click.argument("name")
@_reason
def retire(name: str, reason: str) -> None:
    from inspect_app.lab import gauges as register

    register.retire(open_lab(), name, reason)
    say(_("Gauge {name} is out of service.", name=name))
