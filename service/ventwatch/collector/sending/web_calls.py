"""Makes the HTTP calls that Apprise composes, and notes what happened.

Apprise itself says only yes or no, lets a redirect turn a POST into an empty GET, and trusts only the authorities that
come with it. It takes no session of ours, so `requests` is given one that is ordinary outside `watching()`.
"""

import io
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import responses
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests
import urllib3
from requests import PreparedRequest, Response
from requests.adapters import HTTPAdapter
from requests.auth import HTTPBasicAuth

from ventwatch.collector.sending.causes import chain_of, connection_cause
from ventwatch.collector.sending.recipients import Failure

_REDIRECTS_THAT_KEEP_THE_BODY = (307, 308)
_MOST_REDIRECTS = 5
_HEADERS_FOR_ANY_HOST = ("content-type", "content-length", "user-agent", "accept", "accept-encoding")
_LONGEST_ANSWER_BYTES = 2**20
_LONGEST_READING_SECONDS = 10
_HINTS = {
    401: "check the user name and password, or the token",
    403: "check the login or token, and what it is allowed",
    404: "check the address",
    407: "check the proxy's user name and password",
}


@dataclass
class Outcome:
    """Of the last call."""

    failure: Failure | None = None
    answer: str = ""
    """Its body, which may hold secrets."""


_outcome: ContextVar[Outcome | None] = ContextVar("outcome", default=None)


@contextmanager
def watching() -> Iterator[Outcome]:
    outcome = Outcome()
    token = _outcome.set(outcome)
    try:
        yield outcome
    finally:
        _outcome.reset(token)


class _SystemTrust(HTTPAdapter):
    """Trusts the system's store and SSL_CERT_FILE, as mail does. `requests` adds its own authorities to them."""

    def build_connection_pool_key_attributes(self, request: PreparedRequest, verify: Any, cert: Any = None) -> Any:
        host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
        return host, {**pool, "ssl_context": ssl.create_default_context()} if verify else pool


class _Session(requests.Session):
    def request(self, method: Any, url: Any, *args: Any, **options: Any) -> Response:
        outcome = _outcome.get()
        if outcome is None:
            return super().request(method, url, *args, **options)
        self.mount("https://", _SystemTrust())
        login = options.get("auth")
        if isinstance(login, tuple):
            options["auth"] = HTTPBasicAuth(*(str(part).encode() for part in login))
        response = super().request(method, url, *args, **options)
        if response.status_code == 401 and isinstance(login, tuple) and _differs_in_latin_1(str(login)):
            # Some receivers still read a password with £ in it as Latin-1.
            options["auth"] = login
            response = super().request(method, url, *args, **options)
        return response

    def send(self, request: PreparedRequest, **options: Any) -> Response:
        outcome = _outcome.get()
        if outcome is None:
            return super().send(request, **options)
        may_redirect = options.pop("allow_redirects", True)
        options["stream"] = True
        response = self._call(request, outcome, options)
        for _ in range(_MOST_REDIRECTS if may_redirect else 0):
            if not _can_be_followed(response):
                break
            request = self._redirected(request, response)
            options["proxies"] = self.rebuild_proxies(request, {})
            response = self._call(request, outcome, options)
        if outcome.failure and (response.status_code < 400 or outcome.failure.is_of_service):
            raise requests.RequestException  # or a plugin might take it for a success, or try again at once
        return response

    def _call(self, request: PreparedRequest, outcome: Outcome, options: dict[str, Any]) -> Response:
        server = _server(request.url or "")
        outcome.answer = ""
        try:
            response = self.get_adapter(request.url or "").send(request, **options)
        except (OSError, ValueError) as error:
            outcome.failure = _failure_to_call(error, server)
            raise requests.RequestException from None
        _read_body(response)
        outcome.answer = response.content.decode(errors="replace")
        outcome.failure = _refusal(response, server)
        return response

    def _redirected(self, request: PreparedRequest, response: Response) -> PreparedRequest:
        moved = request.copy()
        moved.prepare_url(_location(response), None)
        if self.should_strip_auth(request.url or "", moved.url or ""):  # any header of the route's may be a key
            for header in [name for name in moved.headers if name.lower() not in _HEADERS_FOR_ANY_HOST]:
                del moved.headers[header]
        return moved


def _differs_in_latin_1(text: str) -> bool:
    return not text.isascii() and max(text) <= "\xff"


def _read_body(response: Response) -> None:
    """The status is the answer. A body that is endless or cut short must not make a delivery look like a failure."""
    body = b""
    deadline = time.monotonic() + _LONGEST_READING_SECONDS
    with suppress(OSError, urllib3.exceptions.HTTPError):
        while len(body) < _LONGEST_ANSWER_BYTES and time.monotonic() < deadline:
            piece = response.raw.read1(2**16, decode_content=True)
            if not piece:
                break
            body += piece
    response.close()
    response.raw = io.BytesIO(body)


def _server(url: str) -> str:
    return urlsplit(url).netloc.rpartition("@")[2]


def _location(response: Response) -> str:
    try:
        return urljoin(response.url, response.headers.get("Location", ""))
    except ValueError:
        return ""


def _can_be_followed(response: Response) -> bool:
    """With its whole body, and not from TLS to plain text."""
    if response.status_code not in _REDIRECTS_THAT_KEEP_THE_BODY or "Location" not in response.headers:
        return False
    return _location(response).partition(":")[0] in ("https", urlsplit(response.url).scheme)


def _failure_to_call(error: Exception, server: str) -> Failure:
    if isinstance(error, requests.ReadTimeout):
        return Failure(f"The call to {server} timed out with no answer, so the message may or may not have arrived")
    if isinstance(error, requests.exceptions.ProxyError):
        tunnel = next((str(one) for one in chain_of(error) if str(one).startswith("Tunnel connection failed")), None)
        if tunnel:
            status = tunnel.partition(": ")[2][:3]
            return Failure(f"The proxy answered {status} when asked to connect to {server}", is_of_service=True)
        return Failure(connection_cause(error, "the proxy"), is_of_service=True)
    return Failure(connection_cause(error, server), is_of_service=True)


def _refusal(response: Response, server: str) -> Failure | None:
    status = response.status_code
    if 200 <= status < 300:
        return None
    cause = f"The receiver at {server} answered {status} {responses.get(status, '')}".rstrip()
    if status < 400:
        target = urlsplit(_location(response))  # its path may hold a token
        where = f"an address at {target.scheme}://{_server(target.geturl())}"
        return Failure(f"{cause}, a redirect to {where}; give the route the address that takes the message")
    if wait := _wait_seconds(response):
        return Failure(f"{cause}, and asked for a wait of {wait:.0f} s", is_of_service=True, wait_seconds=wait)
    return Failure(f"{cause}; {_HINTS[status]}" if status in _HINTS else cause, is_of_service=status == 429)


def _wait_seconds(response: Response) -> float:
    """Retry-After is a number of seconds, or a date by the receiver's own clock."""
    asked = response.headers.get("Retry-After", "").strip()
    if asked.replace(".", "", 1).isdecimal():
        return min(float(asked), 10**9)
    until = _date(asked)
    now = _date(response.headers.get("Date", "")) or datetime.now(UTC)
    return max(0, (until - now).total_seconds()) if until else 0


def _date(header: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)


requests.sessions.Session = _Session  # type: ignore[misc]
