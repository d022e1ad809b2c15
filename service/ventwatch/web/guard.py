"""Stands before every route, so that a new one cannot be left open: login, CSRF, other sites, limits and headers."""

import hmac
from urllib.parse import quote

from fastapi import HTTPException, Request
from fastapi.responses import JSONResponse, RedirectResponse, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ventwatch.access.accounts import digest
from ventwatch.access.gate import Gate
from ventwatch.access.roles import Person
from ventwatch.history.attachments import LARGEST_ATTACHMENT
from ventwatch.store import deadlines
from ventwatch.store.database import StoreError
from ventwatch.web.proxies import bearer_token, is_own_origin, restore_host

# Their token stands in for a login.
WELCOME_PATHS = ("/welcome", "/welcome/site", "/welcome/admin")
PUBLIC_PATHS = {
    "/healthz",
    "/sign-in",
    "/static/pages/sign-in.js",
    "/static/pages/welcome.js",
    "/static/lib/theme.js",
    "/static/console.css",
    "/static/icon.svg",
}
LARGEST_BODY, LARGEST_UPLOAD, LONGEST_QUERY = 2**20, 2**30, 8000
UPLOAD_PATHS = {
    "/api/v1/imports": LARGEST_UPLOAD,
    "/api/v1/plant/recorder-tags": LARGEST_UPLOAD,
    "/api/v1/attachments": LARGEST_ATTACHMENT,
    "/api/v1/photos": LARGEST_ATTACHMENT,
    "/api/v1/usage/file": LARGEST_ATTACHMENT,
}
DEMO_VISITOR = Person("demo visitor", "engineer")
_READING_METHODS = ("GET", "HEAD", "OPTIONS")
# These change no site's record, so the console may send them from any site's pages.
_SITELESS_PATHS = ("/sign-in", "/sign-out")
NOT_SET_UP = "ventwatch is not set up yet; open the link that `ventwatch setup` printed"
_FORGED = "the request did not come from this console; reload the page and try again"
_CALCULATIONS = "/api/v1/calc/"
_CALENDAR_FEED = "/api/v1/calendar.ics"
_LOOPBACK_NAMES = ("127.0.0.1", "localhost", "::1")
_HEADERS = {
    # Swagger UI sets styles from script.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def cookie_name(request: Request) -> str:
    """Browsers share cookies between ports, so each site's has its own name."""
    return f"ventwatch-{digest(request.app.state.monitor.plant.site.id)[:8]}"


def csrf_token(request: Request) -> str:
    return digest(f"csrf {request.cookies.get(cookie_name(request), '')}")


async def identify(request: Request) -> Person | None:
    state = request.app.state
    gate: Gate = state.gate
    if (token := bearer_token(request)) is not None:
        return await run_in_threadpool(gate.by_token, token)
    if request.scope["path"] == _CALENDAR_FEED and (key := request.query_params.get("key")):
        return await run_in_threadpool(gate.by_calendar_key, key)
    if state.simulated:
        # By name too, so that a web page cannot reach the demo by pointing its own name at loopback.
        return DEMO_VISITOR if request.url.hostname in _LOOPBACK_NAMES else None
    session = request.cookies.get(cookie_name(request))
    return await run_in_threadpool(gate.by_session, session, state.monitor.clock.now()) if session else None


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        if not scope["app"].state.simulated:  # there the name is the login
            restore_host(scope)
        largest = UPLOAD_PATHS.get(scope["path"], LARGEST_BODY)
        received = 0

        # Starlette's own body limit answers a bare "Content Too Large", at times as plain text, and names no limit.
        async def receive_counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > largest:
                raise HTTPException(413, _too_large(largest))
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        # A change may have years to recompute, so only a read is cut off while the database is at work on it.
        with deadlines.within(deadlines.READ if scope["method"] in _READING_METHODS else deadlines.PROMPT):
            try:
                refusal = await _refusal(Request(scope), largest)
            except StoreError:
                refusal = _no(503, "logins cannot be checked, because the database cannot be read")
            await (refusal or self._app)(scope, receive_counted, send_with_headers)


async def _refusal(request: Request, largest: int) -> Response | None:
    path, query = request.scope["path"], request.scope["query_string"]
    changes = request.method not in _READING_METHODS
    if path in WELCOME_PATHS and request.app.state.invitation:
        return _refusal_if_foreign(request) if changes else None
    if request.app.state.monitor is None:
        return _no(503, NOT_SET_UP) if changes or path not in PUBLIC_PATHS - {"/sign-in"} else None
    if path not in PUBLIC_PATHS:
        request.state.person = await identify(request)
        if request.state.person is None:
            if not changes and not path.startswith("/api/") and "text/html" in request.headers.get("accept", ""):
                return RedirectResponse(f"/sign-in?next={quote(path.encode() + b'?' * bool(query) + query)}", 303)
            return _no(401, "sign in, or send a valid bearer token", {"WWW-Authenticate": "Bearer"})
    if changes and bearer_token(request) is None and (refusal := _refusal_if_forged(request)):
        return refusal
    if changes and _is_for_another_site(request):
        own = request.app.state.monitor.plant.site.id
        return _no(403, f"other sites are read-only here; this login is for '{own}', so make the change at that site")
    length = request.headers.get("content-length", "")
    if length.isdecimal() and int(length) > largest:
        return _no(413, _too_large(largest))
    if len(query) > LONGEST_QUERY:
        return _no(414, f"a query may have at most {LONGEST_QUERY:,} characters")
    if "\0" in path or b"%00" in query:
        return _no(422, "an address must not hold a NUL character")
    return None


def _is_for_another_site(request: Request) -> bool:
    path = request.scope["path"]
    if path in _SITELESS_PATHS or path.startswith(_CALCULATIONS):
        return False
    own = request.app.state.monitor.plant.site.id
    return any(site not in ("", own) for site in request.query_params.getlist("site"))


def _refusal_if_foreign(request: Request) -> Response | None:
    headers = request.headers
    if "sec-fetch-site" in headers:  # browsers send it only over HTTPS and to loopback
        return None if headers["sec-fetch-site"] in ("same-origin", "none") else _no(403, _FORGED)
    if "origin" not in headers or is_own_origin(request, headers["origin"]):
        return None
    return _no(
        403,
        f"the request came from a page at {headers['origin']}, but was addressed to {headers.get('host')}; if that "
        "page is this console, its proxy must pass on the browser's Host header, or put it in X-Forwarded-Host",
    )


def _refusal_if_forged(request: Request) -> Response | None:
    if refusal := _refusal_if_foreign(request):
        return refusal
    if request.app.state.simulated or request.scope["path"] == "/sign-in":  # neither has a session to tie a token to
        return None
    is_own = hmac.compare_digest(request.headers.get("x-csrf-token", "").encode(), csrf_token(request).encode())
    return None if is_own else _no(403, _FORGED)


def _too_large(largest: int) -> str:
    return f"the body may have at most {largest // 2**20:,} MB"


def _no(status: int, why: str, headers: dict[str, str] | None = None) -> Response:
    return JSONResponse({"detail": why}, status, headers)
