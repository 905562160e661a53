"""Every request and WebSocket passes here before Streamlit sees it: Host, Origin, then sign-in."""

import secrets
from urllib.parse import urlencode, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from inspect_app import i18n
from inspect_app.errors import InspectError
from inspect_app.i18n import _
from inspect_app.server import access, sign_in

_TEN_YEARS = 10 * 365 * 86400


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_ours(connection: HTTPConnection) -> bool:
    """A foreign Host is DNS rebinding, and a foreign Origin is another site's page.

    Streamlit must never see a foreign Origin: it would look up the machine's public address to compare it.
    """
    host, origin = connection.headers.get("host", ""), connection.headers.get("origin")
    arrived_on = (connection.scope.get("server") or [None])[0]
    if _host_name(f"//{host}") not in {arrived_on, *access.current.host_names, *access.current.proxy_names}:
        return False
    return (
        origin in (None, f"http://{host}", f"https://{host}") or _host_name(origin or "") in access.current.proxy_names
    )


def _wants_page(connection: HTTPConnection) -> bool:
    return connection.scope.get("method") == "GET" and "text/html" in connection.headers.get("accept", "")


async def _refusal(connection: HTTPConnection) -> Response | None:
    if not _is_ours(connection):
        return PlainTextResponse(_("This server does not answer to that name. See --allow-host in the manual."), 403)
    if not access.current.sign_in or connection.scope["path"] == sign_in.PATH:
        return None
    try:
        if await run_in_threadpool(access.current.lab_for, connection.cookies):
            return None
    except InspectError:
        return PlainTextResponse(_("The lab's database cannot be read. Tell whoever runs the server."), 503)
    if _wants_page(connection):
        wanted = connection.url.path + (f"?{connection.url.query}" if connection.url.query else "")
        return RedirectResponse(f"{sign_in.PATH}?{urlencode({'next': wanted})}", 303)
    return PlainTextResponse(_("Sign in first."), 401)


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        connection = HTTPConnection(scope)
        with i18n.speaking(access.browser_language(connection.headers.get("accept-language"))):
            refusal = await _refusal(connection)

        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["X-Frame-Options"] = "SAMEORIGIN"
                if _wants_page(connection) and access.STATION_COOKIE not in connection.cookies:
                    cookie = f"{access.STATION_COOKIE}={secrets.token_hex(4)}"
                    headers.append("Set-Cookie", f"{cookie}; Max-Age={_TEN_YEARS}; Path=/; HttpOnly; SameSite=Lax")
            await send(message)

        if refusal is None:
            await self.app(scope, receive, send_marked)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await refusal(scope, receive, send)
