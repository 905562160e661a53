"""`listen` and `simulate`."""

import queue
import random
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from inspect_app.cli import options
from inspect_app.cli.common import Command, emit_json, open_lab, say, warn
from inspect_app.errors import InputError
from inspect_app.i18n import N_, _
from inspect_app.instruments.protocols import PROTOCOLS
from inspect_app.instruments.setup import UNITS, GaugeSetup, parse_channels, parse_masters

if TYPE_CHECKING:
    from inspect_app.inspection.batch import Defaults
    from inspect_app.inspection.table import Judged
    from inspect_app.instruments.simulator import Simulator


def _for_each_typed_line(action: Callable[[str], object]) -> None:
    def read() -> None:
        # Unbuffered, since a thread that holds the buffer's lock would break the interpreter's exit.
        with suppress(OSError, ValueError), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as typed:
            for line in typed:
                action(line.decode(errors="replace").strip())

    threading.Thread(target=read, daemon=True).start()


def _piece_line(judged: "Judged") -> str:
    from inspect_app.reports import pieces

    piece = judged.pieces.iloc[0]
    (reasons,), (warnings,) = pieces.remarks(judged)
    group = pieces.cell("group", piece["group"])
    parts = [
        f"{piece['measured_at']:%H:%M:%S}",
        pieces.cell("serial", piece["serial"]),
        pieces.quantity(piece["pitch_diameter"], "mm"),
        pieces.cell("verdict", piece["verdict"]).upper(),
        group and _("Group {name}", name=group),
        "; ".join(reasons + warnings),
    ]
    return "  ".join(filter(None, parts))


@click.command(cls=Command, help=N_("Judge and store readings from a gauge on a COM port or socket://HOST:PORT."))
@click.argument("port")
@click.option("--protocol", type=click.Choice(list(PROTOCOLS)), required=True, help=N_("What the gauge speaks."))
@options.judging
@click.option("--serial", help=N_("The first piece's serial number; it advances by itself."))
@click.option("--operator", help=N_("Who measures."))
@click.option("--instrument", help=N_("The gauge's name or number."))
@click.option("--machine", help=N_("The machine that made the pieces."))
@click.option("--coated", is_flag=True, help=N_("The pieces are coated."))
@click.option("--channel", multiple=True, metavar="N=NAME", help=N_("What a channel measures, as in 2=major_diameter."))
@click.option("--master", multiple=True, metavar="[NAME=]MM", help=N_("The size that a comparator is zeroed on."))
@click.option("--unit", type=click.Choice(UNITS), default="mm", help=N_("The gauge's unit, where it sends none."))
@click.option("--request", is_flag=True, help=N_("Ask the gauge for a reading each time Enter is pressed."))
@click.option("--every", "every_s", type=options.NUMBER, metavar="SECONDS", help=N_("Ask for a reading this often."))
@click.option("--count", type=click.IntRange(1), metavar="N", help=N_("Stop after this many pieces."))
@click.option("--baud", type=int, metavar="RATE", help=N_("The baud rate, if not the protocol's usual one."))
@click.option("--framing", metavar="8N1", help=N_("Data bits, parity and stop bits, if not the usual ones."))
@click.option("--dtr/--no-dtr", default=None, help=N_("Raise or lower DTR."))
@click.option("--rts/--no-rts", default=None, help=N_("Raise or lower RTS."))
@options.as_json
def listen(
    defaults: "Defaults",
    serial: str | None,
    channel: tuple[str, ...],
    master: tuple[str, ...],
    request: bool,
    count: int | None,
    as_json: bool,
    **given: Any,
) -> None:
    from inspect_app.instruments.assembly import Report
    from inspect_app.lab import live
    from inspect_app.reports import pieces

    if not defaults.thread:
        raise InputError(_("Name the thread with --thread."))
    inputs = {name: given.pop(name) for name in ("operator", "instrument", "machine", "coated")}
    inputs |= {name: getattr(defaults, name) for name in ("thread", "side", "lot", "uncertainty", "decision_rule")}
    setup = GaugeSetup(
        channels=parse_channels(channel), masters=parse_masters(master), wire_diameter=defaults.wire_diameter, **given
    )
    listener = live.Listener(open_lab(), setup, live.Job(inputs, setup.port), serial)
    if request:
        setup.check_requests()
        warn([_("Press Enter for each reading, and Ctrl+C to stop.")])
        _for_each_typed_line(lambda _line: listener.gauge.request())
    stored = 0
    with suppress(KeyboardInterrupt):
        for update in listener.updates():
            if isinstance(update, Report):
                warn([update.text])
            elif isinstance(update, live.Voided):
                stored -= 1
                warn([_("Withdrawn: {piece}", piece=_piece_line(update.piece))])
            elif update is not None:
                stored += 1
                if as_json:
                    emit_json(pieces.to_json(update.piece)[0])
                else:
                    say(_piece_line(update.piece))
                if stored == count:
                    break


def _play(simulator: "Simulator", every_s: float | None, count: int | None) -> None:
    from inspect_app.instruments.frames import Frame

    typed: queue.SimpleQueue[str] = queue.SimpleQueue()
    _for_each_typed_line(typed.put)
    pressed_at = time.monotonic()
    while count is None or simulator.pieces < count:
        sent = simulator.serve(0.05)
        if not simulator.wire.connected:
            pressed_at = time.monotonic()
        elif every_s is not None and time.monotonic() - pressed_at >= every_s:
            sent, pressed_at = sent + simulator.press(), time.monotonic()
        if not typed.empty():
            action = typed.get().lower()
            if action == "quit":
                return
            try:
                if not simulator.wire.connected:
                    raise InputError(_("Nothing is listening yet."))
                if action.isalpha():
                    sent += simulator.act(action)
                else:
                    sent += simulator.press(options.to_number(action) if action else None)
            except InputError as error:
                warn([error])
        for frame in sent.splitlines():
            say(Frame(frame))
    # A terminal that is closed at once loses what has not been read.
    time.sleep(1)


@click.command(cls=Command, help=N_("Run a simulated gauge, to try listen or the bench without hardware."))
@click.option(
    "--protocol", type=click.Choice(list(PROTOCOLS)), default="mitutoyo-uwave", help=N_("What the gauge speaks.")
)
@click.option("--thread", default="M12-3p(2)", metavar="DESIGNATION", help=N_("The thread, such as M12-3p(2)."))
@options.side
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help=N_("The loopback port. Default: any free one."),
)
@click.option("--pty", is_flag=True, help=N_("Use a pseudo-terminal in place of a socket (not on Windows)."))
@click.option("--channel", multiple=True, metavar="N=NAME", help=N_("What a channel measures, as in 2=major_diameter."))
@click.option("--every", "every_s", type=options.NUMBER, metavar="SECONDS", help=N_("Send a reading this often."))
@click.option("--count", type=click.IntRange(1), metavar="N", help=N_("Stop after this many pieces."))
@click.option("--seed", type=int, metavar="N", help=N_("Repeat the same readings."))
def simulate(
    protocol: str,
    thread: str,
    side: str | None,
    port: int,
    pty: bool,
    channel: tuple[str, ...],
    every_s: float | None,
    count: int | None,
    seed: int | None,
) -> None:
    from inspect_app.inspection.batch import pick_side
    from inspect_app.instruments import simulator

    chosen, draw = pick_side(open_lab().limits(thread), side), random.Random(seed)
    channels = parse_channels(channel) or {1: "pitch_diameter"}
    sizes = {number: partial(draw.gauss, *simulator.process(chosen, name)) for number, name in channels.items()}
    with closing(simulator.TerminalWire() if pty else simulator.SocketWire(port)) as wire, suppress(KeyboardInterrupt):
        GaugeSetup(wire.address, protocol, channels)
        say(wire.address)
        command = f'inspect-app listen {wire.address} --protocol {protocol} --thread "{chosen.designation}"'
        command += f" --side {side}" * bool(side) + "".join(f" --channel {each}" for each in channel)
        warn(
            [
                _("A simulated gauge is ready. In another window, run:"),
                f"  {command} --lot simulated",
                _("Press Enter to send a reading."),
                _("Type a size, or one of: {choices}.", choices=simulator.ACTIONS),
            ]
        )
        _play(simulator.Simulator(protocol, wire, sizes), every_s, count)
