"""An OPC UA session that is closed on every path."""

import asyncio
import contextlib
import logging
from dataclasses import dataclass

from asyncua import Client, ua

from ventwatch_drivers.opcua.values import status_name
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

# asyncua logs every retry, and whole requests at debug level. Faults are reported through qualities instead.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)

_REQUESTS_TO_CONNECT = 6
_LONGEST_GOODBYE_SECONDS = 1.0


@dataclass(frozen=True)
class SessionSettings:
    url: str
    timeout: float
    idle_seconds: float = 15
    """How long the server keeps the session if it is abandoned. Small servers allow only a few."""


async def open_session(settings: SessionSettings) -> Client:
    # The library's own watchdog is idled: every poll has a deadline, and the poller alone reconnects.
    client = Client(settings.url, timeout=settings.timeout, watchdog_intervall=86_400)
    client.name = client.description = "ventwatch"
    client.session_timeout = round(settings.idle_seconds * 1000)
    try:
        async with asyncio.timeout(_REQUESTS_TO_CONNECT * settings.timeout):
            await client.connect()
    except BaseException:
        await close_session(client)
        raise
    return client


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
        return ReadError(Quality.DISCONNECTED, f"{settings.url} refused: {status_name(error.code)}", error.code)
    return ReadError(Quality.DISCONNECTED, f"cannot read {settings.url}: {error or type(error).__name__}")
