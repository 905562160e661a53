"""The sign-in page. It is plain HTML, so that nothing of Streamlit is served to a stranger."""

import asyncio
import math
import re
import time
from html import escape
from urllib.parse import parse_qsl

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from inspect_app import i18n
from inspect_app.errors import InspectError
from inspect_app.i18n import _
from inspect_app.lab import Lab, accounts
from inspect_app.server import access

PATH = "/sign-in"
_MAX_FORM_BYTES = 8_192
_LONGEST_WAIT_SECONDS = 300
_FORGET_AFTER_SECONDS = 3_600

_PAGE = """<!doctype html><html lang="{language}"><meta charset="utf-8">
<meta name="viewport" content="width=device-width"><title>{title} · inspect-app</title><link rel="icon" href="data:,">
<style>
body {{ font: 16px system-ui, sans-serif; color: #1f2933; background: #f3f5f7; }}
form {{ width: 20rem; margin: 15vh auto; padding: 1rem 2rem 2rem; background: white; border-radius: 8px; }}
input, button {{ box-sizing: border-box; width: 100%; margin: .3rem 0 1rem; padding: .6rem; font: inherit; }}
button {{ margin-bottom: 0; color: white; background: #0072b2; border: 0; border-radius: 4px; }}
p {{ color: #c8370b; }}
</style>
<form method="post"><h2>inspect-app</h2><p role="alert">{problem}</p>
<label>{user}<input name="user" autocomplete="username" autofocus required></label>
<label>{password}<input name="password" type="password" autocomplete="current-password" required></label>
<button>{title}</button></form></html>"""


class Throttle:
    """After `free` failures, each further attempt has to wait twice as long as the last."""

    def __init__(self, free: int) -> None:
        self.free = free
        self.failures: dict[str, tuple[int, float]] = {}

    def wait_seconds(self, key: str, now: float) -> float:
        count, last = self.failures.get(key, (0, now))
        if count < self.free:
            return 0.0
        return max(0.0, last + min(2 ** min(count - self.free + 1, 10), _LONGEST_WAIT_SECONDS) - now)

    def count(self, key: str, now: float) -> None:
        self.failures = {name: seen for name, seen in self.failures.items() if now - seen[1] < _FORGET_AFTER_SECONDS}
        self.failures[key] = (self.failures.get(key, (0, now))[0] + 1, now)

    def forget(self, key: str) -> None:
        self.failures.pop(key, None)


_by_name, _by_address = Throttle(free=3), Throttle(free=20)
# A hash takes 32 MiB and a good part of a second of one core; the benches must keep theirs.
_hashing = asyncio.Semaphore(1)


def _page(problem: str = "", status: int = 200) -> Response:
    words = {"title": _("Sign in"), "user": _("User name"), "password": _("Password"), "problem": problem}
    html = _PAGE.format(language=i18n.language(), **{name: escape(text) for name, text in words.items()})
    return HTMLResponse(html, status, {"Cache-Control": "no-store"})


async def _form(request: Request) -> dict[str, str]:
    body = b""
    async for part in request.stream():
        body += part
        if len(body) > _MAX_FORM_BYTES:
            return {}
    return dict(parse_qsl(body.decode(errors="replace")))


async def _attempt(request: Request) -> Response:
    form = await _form(request)
    name, now = form.get("user", "").strip(), time.monotonic()
    throttles = ((_by_name, name), (_by_address, request.client.host if request.client else ""))
    if wait := max(throttle.wait_seconds(key, now) for throttle, key in throttles):
        return _page(_("Too many failed attempts. Try again in {seconds} s.", seconds=math.ceil(wait)), 429)
    # Counted before the password is known to be wrong, or attempts sent together would all be free.
    for throttle, key in throttles:
        throttle.count(key, now)
    async with _hashing:
        token = await run_in_threadpool(accounts.sign_in, Lab(access.current.database), name, form.get("password", ""))
    if token is None:
        return _page(_("The name or the password is wrong."), 401)
    for throttle, key in throttles:
        throttle.forget(key)
    wanted = request.query_params.get("next", "")
    response = RedirectResponse(wanted if re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else "/", 303)
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    response.set_cookie(access.SIGN_IN_COOKIE, token, httponly=True, samesite="lax", secure=secure)
    return response


async def endpoint(request: Request) -> Response:
    if not access.current.sign_in:
        return RedirectResponse("/", 303)
    with i18n.speaking(access.browser_language(request.headers.get("accept-language"))):
        try:
            return await _attempt(request) if request.method == "POST" else _page()
        except InspectError:
            return _page(_("The lab's database cannot be read. Tell whoever runs the server."), 503)
