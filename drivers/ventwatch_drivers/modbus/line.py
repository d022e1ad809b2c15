"""One connection to a Modbus endpoint. Its units share it, and their requests go in turn."""

import asyncio
import os
from collections.abc import Awaitable, Callable

from ventwatch_drivers.modbus.framing import Framing, GarbledError, Reply, Sent
from ventwatch_drivers.modbus.planning import Request
from ventwatch_drivers.modbus.replies import data_of
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

Opener = Callable[[asyncio.Protocol], Awaitable[asyncio.Transport]]


def tcp_opener(host: str, port: int) -> Opener:
    async def open_socket(protocol: asyncio.Protocol) -> asyncio.Transport:
        return (await asyncio.get_running_loop().create_connection(lambda: protocol, host, port))[0]

    return open_socket


class Line:
    def __init__(self, name: str, opener: Opener, framing: Framing) -> None:
        self.name = name
        self._opener = opener
        self._framing = framing
        self._turn = asyncio.Lock()
        self._link: _Link | None = None
        self._awaited: tuple[Sent, asyncio.Future[Reply | ReadError]] | None = None

    async def ask(self, request: Request, timeout: float) -> bytes:
        """The data that answers this very request. Raises ReadError otherwise."""
        async with self._turn:
            link = self._link or await self._connect(timeout)
            loop = asyncio.get_running_loop()
            sent, answer = self._awaited = Sent(request, loop.time()), loop.create_future()
            link.transport.write(self._framing.encode(sent))
            try:
                async with asyncio.timeout(timeout):
                    outcome = await answer
            except TimeoutError:
                self.disconnect()  # a pulled cable leaves a socket that looks open
                raise ReadError(Quality.TIMEOUT, f"{request}: no reply within {timeout:g} s") from None
            finally:
                self._awaited = None
        if isinstance(outcome, ReadError):
            raise outcome
        return data_of(outcome)

    def disconnect(self, error: ReadError | None = None) -> None:
        link, self._link = self._link, None
        if link:
            link.transport.abort()
        self._settle(error or ReadError(Quality.DISCONNECTED, f"the connection to {self.name} was closed"))

    async def _connect(self, timeout: float) -> "_Link":
        link = _Link(self)
        try:
            async with asyncio.timeout(timeout):
                link.transport = await self._opener(link)
        except (OSError, ValueError) as error:
            raise ReadError(Quality.DISCONNECTED, f"cannot connect to {self.name}: {_cause(error)}") from None
        if link.lost:
            raise ReadError(Quality.DISCONNECTED, f"{self.name} closed the connection at once")
        self._framing.reset()
        self._link = link
        return link

    def received(self, link: "_Link", data: bytes) -> None:
        if link is not self._link:
            return
        try:
            replies = self._framing.decode(data)
        except GarbledError as error:
            self.disconnect(ReadError(Quality.BAD_REPLY, f"{self.name}: {error}"))
            return
        for reply in replies:
            if self._awaited and reply.to is self._awaited[0]:
                self._settle(reply)

    def lost(self, link: "_Link") -> None:
        if link is self._link:
            self.disconnect(ReadError(Quality.DISCONNECTED, f"{self.name} closed the connection"))

    def _settle(self, outcome: Reply | ReadError) -> None:
        if self._awaited and not self._awaited[1].done():
            self._awaited[1].set_result(outcome)


class _Link(asyncio.Protocol):
    """One socket's life, so that a dead socket's last events cannot touch its successor."""

    transport: asyncio.Transport

    def __init__(self, line: Line) -> None:
        self.lost = False
        self._line = line

    def data_received(self, data: bytes) -> None:
        self._line.received(self, data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.lost = True
        self._line.lost(self)


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.errno and error.errno > 0:
        return os.strerror(error.errno)
    return str(error) or "no answer"
