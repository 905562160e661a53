"""The bench's requests. They bypass Streamlit's reruns, which merge or drop events that come in quick succession.

These routes serve the Bench page alone and are not an interface for other programs.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from inspect_app import i18n
from inspect_app.errors import InputError, InspectError, NotAllowedError
from inspect_app.i18n import _
from inspect_app.lab import Lab, bench, live, monitoring, records
from inspect_app.reports import bench as display
from inspect_app.selection import Selection
from inspect_app.server import access
from inspect_app.store.sources import Source

_RECENT = 6
_MAX_BODY_BYTES = 16_384
# A reading that waited longer than this in the browser gets the time at which it was typed.
_LATE_SECONDS = 60


@dataclass(frozen=True)
class _Call:
    lab: Lab
    station: str
    lot: Selection
    body: dict[str, Any]


def _state(call: _Call) -> dict[str, Any]:
    lab, lot = call.lab, call.lot
    with lab.store.reading():
        latest = bench.latest(lab, call.station, lot, _RECENT)
        pieces = display.cards(latest)[::-1]
        last = pieces[0]["serial"] if pieces else None
        if last and bench.times_measured(lab, lot, last) > 1:
            pieces[0]["warnings"].insert(0, _("This serial number was measured before; the latest reading counts."))
        count, rejected = records.tally(lab, lot)
        state: dict[str, Any] = {"pieces": pieces, "nextSerial": bench.next_serial(lab, lot, last)}
    state["gaugeProblem"] = live.BenchGauge.problem_at(call.station)
    if pieces:
        pieces[0]["signals"] = monitoring.latest_signals(lab, lot)
    return state | {"tally": _("In this lot: {count}. Rejected: {rejected}.", count=count, rejected=rejected)}


def _record(call: _Call) -> dict[str, Any]:
    typed = {name: str(text) for name, text in call.body["typed"].items()}
    reading: dict[str, object] = {**call.body["context"], **typed}
    if (waited := min(float(call.body.get("waited", 0)), 1e9)) > _LATE_SECONDS:
        reading["measured_at"] = (datetime.now() - timedelta(seconds=waited)).replace(microsecond=0)
    raw = json.dumps(typed, ensure_ascii=False)
    # One transaction, so that stations that wait behind an import do not all take the same number.
    with call.lab.store.writing():
        if "serial" not in reading:
            reading["serial"] = bench.next_serial(call.lab, call.lot)
        elif call.body.get("suggested") and bench.times_measured(call.lab, call.lot, typed["serial"]):
            # Another station has taken the offered number, and this is not its piece.
            reading["serial"] = bench.next_serial(call.lab, call.lot, typed["serial"])
        records.record(call.lab, reading, Source("typed", call.station, raw=raw, request_key=str(call.body["key"])))
    return _state(call)


def _undo(call: _Call) -> dict[str, Any]:
    bench.undo(call.lab, int(call.body["id"]), _("Undone at the bench"))
    return _state(call)


def _route(name: str, action: Callable[[_Call], dict[str, Any]]) -> Route:
    def answer(cookies: dict[str, str], data: bytes) -> Response:
        try:
            body = json.loads(data)
            context = body["context"]
            lot = Selection(str(context["thread"]), str(context["side"]), str(context["lot"]))
            with i18n.speaking(access.browser_language(body.get("language"))):
                if (lab := access.current.lab_for(cookies)) is None:
                    return JSONResponse({"problem": _("Sign in first.")}, 401)
                return JSONResponse(action(_Call(lab, access.station_of(cookies), lot, body)))
        except (InputError, NotAllowedError) as error:
            return JSONResponse({"problem": str(error)}, 422)
        except InspectError as error:
            return JSONResponse({"problem": str(error)}, 503)
        except (ValueError, KeyError, TypeError, AttributeError):
            return JSONResponse({"problem": _("The page's request was not understood. Reload the page.")}, 400)

    async def endpoint(request: Request) -> Response:
        length = request.headers.get("content-length", "")
        # A form on another site cannot send JSON's content type without asking first.
        if request.headers.get("content-type") != "application/json" or not length.isdecimal():
            return Response(status_code=415)
        if int(length) > _MAX_BODY_BYTES:
            return JSONResponse({"problem": _("The page's request was not understood. Reload the page.")}, 400)
        return await run_in_threadpool(answer, request.cookies, await request.body())

    return Route(f"/_bench/{name}", endpoint, methods=["POST"])


ROUTES = [_route("state", _state), _route("record", _record), _route("undo", _undo)]
