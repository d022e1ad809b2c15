"""An OPC UA session: secured as the plant file says, and closed on every path."""

import asyncio
import contextlib
import logging
from dataclasses import dataclass, field

from asyncua import Client, ua
from asyncua.crypto import security_policies

from ventwatch_drivers.opcua.certificates import Identity, fingerprint, first_of_chain
from ventwatch_drivers.opcua.client import PlantClient, matching_endpoints, security_name
from ventwatch_drivers.opcua.faults import fault
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

# asyncua logs every retry, and at debug level whole requests, passwords included. Faults become qualities instead.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)

_REQUESTS_TO_CONNECT = 10
_LONGEST_GOODBYE_SECONDS = 1.0


@dataclass(frozen=True)
class Security:
    policy: str
    mode: str
    identity: Identity
    server_fingerprint: str
    """The one server certificate that is trusted."""
    trust_advice: str = "if that is right, give it as server_fingerprint"
    """What to do when the server presents another."""


@dataclass(frozen=True)
class SessionSettings:
    url: str
    timeout: float
    idle_seconds: float = 15
    """How long the server keeps the session if it is abandoned. Small servers allow only a few."""
    security: Security | None = None
    login: tuple[str, str] | None = field(default=None, repr=False)
    poll_seconds: float = 1


async def endpoints(settings: SessionSettings) -> list[ua.EndpointDescription]:
    """List the server's endpoints. This needs no session or trust, so it does not prove who is answering."""
    client = PlantClient(settings.url, settings.timeout)
    try:
        return await client.connect_and_get_server_endpoints() or []
    finally:
        client.disconnect_socket()


def describe(endpoint: ua.EndpointDescription) -> str:
    return security_name(endpoint.SecurityPolicyUri, endpoint.SecurityMode)


async def open_session(settings: SessionSettings) -> Client:
    client = PlantClient(settings.url, settings.timeout)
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
    offered = matching_endpoints(settings.url, await endpoints(settings), f"{security.policy} {security.mode}")
    certificates = [first_of_chain(found.ServerCertificate or b"") for found in offered]
    # Compared here because the library, given the wrong certificate, says only BadTcpInternalError.
    trusted = [der for der in certificates if fingerprint(der) == security.server_fingerprint]
    if not trusted:
        found = f"its fingerprint is {fingerprint(certificates[0])}; {security.trust_advice}"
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
    return fault(error, settings.url, settings.timeout)
