"""What a reverse proxy changes in a request: its own login, and the name that the browser used."""

from urllib.parse import urlsplit

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.types import Scope

from ventwatch.errors import InputError


def check_public_url(url: str) -> None:
    if not url.startswith(("https://", "http://")):
        raise InputError("--url must begin with https:// or http://")
    try:
        parts = urlsplit(url)
        is_whole = bool(parts.hostname) and parts.port != 0 and parts.username is None
    except ValueError:
        is_whole = False
    if not is_whole:
        raise InputError("--url (or VENTWATCH_URL) must be a host and any port, such as https://plant.example:8443")
    if url.rstrip("/") != f"{parts.scheme}://{parts.netloc}":
        raise InputError(
            f"--url (or VENTWATCH_URL) cannot have a path, since the console is served only at /; "
            f"give ventwatch a host name or a port of its own at the proxy, such as {parts.scheme}://{parts.netloc}"
        )


def bearer_token(request: Request) -> str | None:
    """A proxy's own login is not one: neither Basic, nor a single sign-on's JWT, which unlike our tokens has dots."""
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" and "." not in token else None


def restore_host(scope: Scope) -> None:
    """From X-Forwarded-Host, which no other site's page can make a browser send."""
    headers = MutableHeaders(scope=scope)
    forwarded = headers.get("x-forwarded-host", "").partition(",")[0].strip()
    # Some proxies leave the port out of it, while Host has it.
    if forwarded and not headers.get("host", "").startswith(f"{forwarded}:"):
        headers["host"] = forwarded


def is_own_origin(request: Request, origin: str) -> bool:
    try:
        sender = urlsplit(origin)
    except ValueError:
        return False
    usual_port = ":443" if sender.scheme == "https" else ":80"
    own_names = [request.headers.get("host", ""), urlsplit(request.app.state.public_url or "").netloc]
    return any(name.lower().removesuffix(usual_port) == sender.netloc.lower() for name in own_names if name)
