"""One connection to a Modbus endpoint. Its units share it, and their requests go in turn."""

import asyncio
from dataclasses import dataclass

from ventwatch_drivers.modbus.framing import Framing, GarbledError, Reply, Sent
from ventwatch_drivers.modbus.pace import BRIEF_SECONDS, Pace
from ventwatch_drivers.modbus.planning import Request
from ventwatch_drivers.modbus.replies import data_of, is_from_gateway
from ventwatch_drivers.modbus.wires import Wire
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

_MOST_MARKERS = 4
_QUIET_SECONDS = 6
_FRAME_OVERHEAD_BYTES = 13
_QUIET_BYTES_BETWEEN_FRAMES = 4


@dataclass(frozen=True, slots=True)
class Answer:
    data: bytes
    seconds: float


class Line:
    def __init__(self, name: str, wire: Wire, framing: Framing, pause: float = 0) -> None:
        self.name = name
        self.units: set[int] = set()
        """Those that use the line; it is closed when the last has left."""
        self._wire = wire
        self._framing = framing
        self._pause = max(pause, _QUIET_BYTES_BETWEEN_FRAMES * wire.seconds_per_byte)
        self._turn = asyncio.Lock()
        self._doubtful_turn = asyncio.Lock()
        self._rest_until = 0.0
        self._link: _Link | None = None
        self._awaited: tuple[Sent, asyncio.Future[Reply | ReadError]] | None = None
        self._last_traffic = 0.0
        self._failed_connect: tuple[float, ReadError] | None = None
        self._pace = Pace()

    async def ask(self, request: Request, timeout: float, brief: bool = False) -> Answer:
        """The data that answers this very request. Raises ReadError otherwise.

        A `brief` request is one that probably gets no answer. It holds up the others as little as it can: it waits only
        about as long as its unit has been seen to take, late replies included.
        """
        loop, unit = asyncio.get_running_loop(), request.unit_id
        sending = (request.byte_count + _FRAME_OVERHEAD_BYTES) * self._wire.seconds_per_byte
        if not brief and self._pace.has_answered(unit):
            async with self._turn:
                patience = self._pace.patience(unit, timeout, self._pace.is_collapsing(timeout, loop.time()))
                return await self._ask(request, timeout, patience + sending, patience < timeout)
        # Doubtful requests queue apart, one at a time, so that the units that answer go between them.
        async with self._doubtful_turn:
            await asyncio.sleep(max(0, self._rest_until - loop.time()) if brief else 0)
            async with self._turn:
                began = loop.time()
                try:
                    return await self._ask(request, timeout, self._pace.patience(unit, timeout, brief) + sending, brief)
                except ReadError:
                    if brief:  # they get at most half of the line's time
                        self._rest_until = 2 * loop.time() - began
                    raise

    def leave(self, unit_id: int) -> None:
        self.units.discard(unit_id)
        if not self.units:
            self._disconnect(ReadError(Quality.DISCONNECTED, f"the connection to {self.name} was closed"))

    async def _ask(self, request: Request, timeout: float, patience: float, brief: bool) -> Answer:
        was_open, markers = self._link is not None, 0
        while True:
            link = self._link or await self._connect(timeout)
            marker = self._framing.marker_before(
                request, asyncio.get_running_loop().time() - max(_QUIET_SECONDS, 3 * timeout)
            )
            if marker and markers == _MOST_MARKERS:
                raise ReadError(Quality.BAD_REPLY, f"{request}: the unit's replies are out of step with its requests")
            try:
                reply = await self._exchange(link, marker or request, marker is not None, patience)
            except TimeoutError:
                raise self._timed_out(link, request, timeout, brief) from None
            except ReadError as error:
                if not was_open or error.quality is not Quality.DISCONNECTED:
                    raise
                was_open = False  # the far end had dropped an idle connection, which need not cost a poll
                continue
            if marker is None or is_from_gateway(reply):
                return Answer(data_of(reply), asyncio.get_running_loop().time() - reply.to.at)
            markers += 1

    async def _exchange(self, link: "_Link", request: Request, is_marker: bool, patience: float) -> Reply:
        loop = asyncio.get_running_loop()
        if (wait := self._last_traffic + self._pause - loop.time()) > 0:
            await asyncio.sleep(wait)
        if link is not self._link:
            raise ReadError(Quality.DISCONNECTED, f"{self.name} closed the connection")
        sent, answer = self._awaited = Sent(request, loop.time(), is_marker), loop.create_future()
        link.transport.write(self._framing.encode(sent))
        try:
            async with asyncio.timeout(patience):
                outcome: Reply | ReadError = await answer
        finally:
            self._awaited, self._last_traffic = None, loop.time()
        if isinstance(outcome, ReadError):
            raise outcome
        return outcome

    def _timed_out(self, link: "_Link", request: Request, timeout: float, brief: bool) -> ReadError:
        if self._framing.has_leftovers:
            error = ReadError(Quality.BAD_REPLY, f"{request}: the reply was garbled or cut short")
        else:
            error = ReadError(Quality.TIMEOUT, f"{request}: no reply within {timeout:g} s")
        self._pace.missed(request.unit_id, None if brief else self._last_traffic)
        link.silent_units.add(request.unit_id)
        link.full_timeouts += not brief
        link.silent_since = link.silent_since or self._last_traffic
        # A pulled cable leaves a socket that looks open. One silent unit is no sign of that, while others answer.
        all_silent = link.silent_units >= self.units and (not brief or self._last_traffic - link.silent_since > timeout)
        if link is self._link and (all_silent or link.full_timeouts >= 2 or self._framing.is_out_of_step):
            self._disconnect(error)
        return error

    async def _connect(self, timeout: float) -> "_Link":
        loop, link = asyncio.get_running_loop(), _Link(self)
        # Units that were waiting their turn share the failure, and do not each try again.
        if self._failed_connect and loop.time() - self._failed_connect[0] < BRIEF_SECONDS:
            raise ReadError(Quality.DISCONNECTED, str(self._failed_connect[1]))
        try:
            async with asyncio.timeout(timeout):
                link.transport = await self._wire.open(link)
            if link.lost:
                raise OSError("it closed the connection at once; does another client hold its only socket?")
        except OSError as cause:
            error = ReadError(Quality.DISCONNECTED, f"cannot connect to {self.name}: {str(cause) or 'no answer'}")
            self._failed_connect = loop.time(), error
            raise error from None
        self._framing.reset()
        self._link = link
        return link

    def _disconnect(self, error: ReadError) -> None:
        link, self._link = self._link, None
        if link:
            link.transport.abort()
        self._settle(error)

    def received(self, link: "_Link", data: bytes) -> None:
        if link is not self._link:
            return
        self._last_traffic = asyncio.get_running_loop().time()
        try:
            replies = self._framing.decode(data)
        except GarbledError as error:
            self._disconnect(ReadError(Quality.BAD_REPLY, f"{self.name}: {error}"))
            return
        for reply in replies:
            link.heard()
            self._pace.heard(reply.unit_id, self._last_traffic - reply.to.at, is_from_gateway(reply))
            if self._awaited and reply.to is self._awaited[0]:
                self._settle(reply)

    def lost(self, link: "_Link") -> None:
        if link is self._link:
            self._disconnect(ReadError(Quality.DISCONNECTED, f"{self.name} closed the connection"))

    def _settle(self, outcome: Reply | ReadError) -> None:
        if self._awaited and not self._awaited[1].done():
            self._awaited[1].set_result(outcome)


class _Link(asyncio.Protocol):
    """One socket's life, so that a dead socket's last events cannot touch its successor."""

    transport: asyncio.Transport

    def __init__(self, line: Line) -> None:
        self.lost = False
        self._line = line
        self.heard()

    def heard(self) -> None:
        """Forget the timeouts so far, since a reply has shown that the connection works."""
        self.silent_units: set[int] = set()
        self.silent_since = 0.0
        self.full_timeouts = 0

    def data_received(self, data: bytes) -> None:
        self._line.received(self, data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.lost = True
        self._line.lost(self)
