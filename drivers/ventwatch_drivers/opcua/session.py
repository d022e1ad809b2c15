"""An OPC UA session: secured as the plant file says, and closed on every path."""

import asyncio
import contextlib
import logging
from dataclasses import dataclass, field

from asyncua import Client, ua
from asyncua.crypto import security_policies

from ventwatch_drivers.opcua.certificates import Identity, fingerprint, first_of_chain
from ventwatch_drivers.opcua.values import status_name
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

# asyncua logs every retry, and at debug level whole requests, passwords included. Faults become qualities instead.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)

_REQUESTS_TO_CONNECT = 10
_LONGEST_GOODBYE_SECONDS = 1.0
_TRUST_THE_CLIENT = "the server's administrator must trust ventwatch's client certificate"
_CHECK_THE_LOGIN = "check the user name and password"
_ADVICE = {
    "BadSecurityChecksFailed": _TRUST_THE_CLIENT,
    "BadCertificateUntrusted": _TRUST_THE_CLIENT,
    "BadUserAccessDenied": _CHECK_THE_LOGIN,
    "BadIdentityTokenRejected": _CHECK_THE_LOGIN,
    "BadIdentityTokenInvalid": _CHECK_THE_LOGIN,
    "BadTooManySessions": "other clients hold all of its sessions",
}


@dataclass(frozen=True)
class Security:
    policy: str
    mode: str
    identity: Identity
    server_fingerprint: str
    """The one server certificate that is trusted."""


@dataclass(frozen=True)
class SessionSettings:
    url: str
    timeout: float
    idle_seconds: float = 15
    """How long the server keeps the session if it is abandoned. Small servers allow only a few."""
    security: Security | None = None
    login: tuple[str, str] | None = field(default=None, repr=False)


async def endpoints(settings: SessionSettings) -> list[ua.EndpointDescription]:
    """What the server offers. This needs no session and no trust, and proves nothing."""
    client = Client(settings.url, timeout=settings.timeout)
    try:
        return await client.connect_and_get_server_endpoints()
    finally:
        client.disconnect_socket()


def describe(endpoint: ua.EndpointDescription) -> str:
    policy = (endpoint.SecurityPolicyUri or "").rpartition("#")[2].replace("_", "")
    return "none" if policy == "None" else f"{policy} {endpoint.SecurityMode.name}"


async def open_session(settings: SessionSettings) -> Client:
    # The library's own watchdog is idled: every poll has a deadline, and the poller alone reconnects.
    client = Client(settings.url, timeout=settings.timeout, watchdog_intervall=86_400)
    client.name = client.description = "ventwatch"
    client.session_timeout = round(settings.idle_seconds * 1000)
    if settings.login:
        client.set_user(settings.login[0])
        client.set_password(settings.login[1])
    try:
        async with asyncio.timeout(_REQUESTS_TO_CONNECT * settings.timeout):
            if settings.security:
                await _secure(client, settings, settings.security)
            await client.connect()
    except BaseException:
        await close_session(client)
        raise
    return client


async def _secure(client: Client, settings: SessionSettings, security: Security) -> None:
    offered, wanted = await endpoints(settings), f"{security.policy} {security.mode}"
    certificates = [first_of_chain(found.ServerCertificate or b"") for found in offered if describe(found) == wanted]
    if not certificates:
        choices = ", ".join(dict.fromkeys(map(describe, offered)))
        raise ReadError(Quality.DISCONNECTED, f"{settings.url} does not offer {wanted}, only: {choices}")
    # Compared here because the library, given the wrong certificate, says only BadTcpInternalError.
    trusted = [der for der in certificates if fingerprint(der) == security.server_fingerprint]
    if not trusted:
        found = f"its fingerprint is {fingerprint(certificates[0])}"
        raise ReadError(Quality.DISCONNECTED, f"the certificate of {settings.url} is not the trusted one; {found}")
    client.application_uri = security.identity.application_uri
    await client.set_security(
        getattr(security_policies, f"SecurityPolicy{security.policy}"),
        security.identity.certificate,
        security.identity.key,
        server_certificate=trusted[0],
        mode=ua.MessageSecurityMode[security.mode],
    )


async def close_session(client: Client) -> None:
    try:
        with contextlib.suppress(Exception):
            async with asyncio.timeout(_LONGEST_GOODBYE_SECONDS):
                await client.disconnect()
    finally:
        client.disconnect_socket()


def read_error(error: Exception, settings: SessionSettings) -> ReadError:
    """Whatever the library raised, as a fault of the whole server."""
    if isinstance(error, ReadError):
        return error
    if isinstance(error, TimeoutError):
        return ReadError(Quality.TIMEOUT, f"{settings.url}: no reply within {settings.timeout:g} s")
    if isinstance(error, ua.UaStatusCodeError):
        name = status_name(error.code)
        advice = f"; {_ADVICE[name]}" if name in _ADVICE else ""
        return ReadError(Quality.DISCONNECTED, f"{settings.url} refused: {name}{advice}", error.code)
    cause = str(error)[:200] or type(error).__name__
    if cause.startswith("No matching endpoints"):
        cause = "it does not offer this security; `ventwatch probe --certificate` lists what it does"
    elif settings.login and not isinstance(error, OSError):
        cause = type(error).__name__  # the library's text could quote the request, and so the password
    return ReadError(Quality.DISCONNECTED, f"cannot read {settings.url}: {cause}")
