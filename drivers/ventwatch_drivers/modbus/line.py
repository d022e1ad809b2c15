"""One connection to a Modbus endpoint. Its units share it, and their requests go in turn."""

import asyncio
from dataclasses import dataclass
from math import inf

from ventwatch_drivers.modbus import link as links
from ventwatch_drivers.modbus.framing import Framing, GarbledError
from ventwatch_drivers.modbus.link import Habits, Link
from ventwatch_drivers.modbus.messages import BUSY, Reply, Sent, Shape, could_answer, exception_in, shape_of
from ventwatch_drivers.modbus.observations import Observations
from ventwatch_drivers.modbus.pace import BRIEF_SECONDS, Pace
from ventwatch_drivers.modbus.planning import Request
from ventwatch_drivers.modbus.replies import data_of, fault_observed, is_from_gateway
from ventwatch_drivers.modbus.second_master import SecondMaster
from ventwatch_drivers.modbus.wires import Wire
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

_MOST_MARKERS = 4
_MOST_REPEATS = 3
_QUIET_SECONDS = 5
_UNSURE_SECONDS = 60
_FRAME_OVERHEAD_BYTES = 13
_QUIET_BYTES_BETWEEN_FRAMES = 4
_SHORTEST_GAP_SECONDS = 0.00275  # the standard's 1.75 ms for fast lines, plus 1 ms in case the timer is early


@dataclass(frozen=True, slots=True)
class Answer:
    data: bytes
    seconds: float
    asked_at: float = 0
    is_certain: bool = True
    """Whether a transaction id ties it to its request, on a line that has had no recent fault."""


class Line:
    def __init__(self, name: str, wire: Wire, framing: Framing, pause: float = 0) -> None:
        self.name = name
        self.units: set[int] = set()
        """The ids of the units that use the line. It is closed when the last one leaves."""
        self._users: dict[object, int] = {}
        self.second_master = SecondMaster(name)
        self._wire = wire
        self._framing = framing
        self._observations: Observations = getattr(framing, "observations", Observations(has_transaction_ids=True))
        gap = max(_SHORTEST_GAP_SECONDS, _QUIET_BYTES_BETWEEN_FRAMES * wire.seconds_per_byte)
        self._pause = max(pause, gap) if wire.seconds_per_byte else pause
        self._characters_per_byte: int = getattr(framing, "characters_per_byte", 1)
        self._turn = asyncio.Lock()
        self._doubtful_turn = asyncio.Lock()
        self._rest_until = 0.0
        self._link: Link | None = None
        self._awaited: tuple[Sent, asyncio.Future[Reply | ReadError | None]] | None = None
        self._last_traffic = 0.0
        self._failed_connect: tuple[float, ReadError] | None = None
        self._pace = Pace()
        self._habits = Habits()
        self._stray_at: dict[Shape, float] = {}
        self._unsure_until = -inf

    async def ask(self, request: Request, timeout: float, brief: bool = False) -> Answer:
        """Send the request, and return the data that answers it. Raises ReadError if there is none.

        Pass `brief` for a request that will probably go unanswered. So as not to hold up other units, it waits only
        about as long as its unit has been seen to take, late replies included.
        """
        loop, unit = asyncio.get_running_loop(), request.unit_id
        characters = (request.byte_count + _FRAME_OVERHEAD_BYTES) * self._characters_per_byte
        sending = characters * self._wire.seconds_per_byte
        if not brief and self._pace.has_answered(unit):
            async with self._turn:
                patience = self._pace.patience(unit, timeout, self._pace.is_collapsing(timeout, loop.time()))
                return await self._ask(request, timeout, patience + sending, patience < timeout)
        # Requests that may go unanswered have a queue of their own, so that healthy units are read between them.
        async with self._doubtful_turn:
            await asyncio.sleep(max(0, self._rest_until - loop.time()) if brief else 0)
            async with self._turn:
                began = loop.time()
                try:
                    return await self._ask(request, timeout, self._pace.patience(unit, timeout, brief) + sending, brief)
                except ReadError:
                    if brief:  # rest as long as it took, so silent units get at most half of the line's time
                        self._rest_until = 2 * loop.time() - began
                    raise

    def join(self, user: object, unit_id: int) -> None:
        self._users[user] = unit_id
        self.units.add(unit_id)

    def part(self, user: object) -> None:
        """Remove a user of the line. Its unit leaves too, unless another user reads the same unit."""
        unit_id = self._users.pop(user, None)
        if unit_id is not None and unit_id not in self._users.values():
            self.leave(unit_id)

    def leave(self, unit_id: int) -> None:
        self.units.discard(unit_id)
        if not self.units:
            self._disconnect(ReadError(Quality.DISCONNECTED, f"the connection to {self.name} was closed"))

    def answers_only_for_others(self, unit_id: int) -> bool:
        """Whether other units are answering while this one has not answered lately."""
        return not self._pace.has_answered(unit_id) and any(map(self._pace.has_answered, self.units))

    def reply_seconds(self, unit_id: int) -> float:
        """How long to wait for a reply that the unit may still send."""
        return self._pace.allowance(unit_id)

    def has_stray_since(self, request: Request, moment: float) -> bool:
        """Whether an extra frame has arrived since `moment` that has the shape of this request's reply."""
        return self._stray_at.get(shape_of(request), -inf) >= moment

    async def _ask(self, request: Request, timeout: float, patience: float, brief: bool) -> Answer:
        loop = asyncio.get_running_loop()
        markers = repeats = 0
        while True:
            link = self._link
            if link is None or link.replies < 2 or self._pause:
                link = await self._ready_link(timeout)
            marker = self._framing.marker_before(request, loop.time() - max(_QUIET_SECONDS, 2 * timeout))
            if marker and markers == _MOST_MARKERS:
                raise ReadError(Quality.BAD_REPLY, f"{request}: the unit's replies are out of step with its requests")
            sent = Sent(marker or request, loop.time(), marker is not None)
            try:
                reply = await self._exchange(link, sent, patience)
            except TimeoutError:
                self._be_unsure()
                if repeats == _MOST_REPEATS or not await self._is_worth_repeating(link, sent, brief):
                    raise self._timed_out(link, request, timeout, brief) from None
                repeats += 1
                continue
            except ReadError as error:
                self._be_unsure()
                # The far end may have dropped a working connection. Reconnect and ask again, so that no poll is lost.
                if repeats == _MOST_REPEATS or not link.replies or error.quality is not Quality.DISCONNECTED:
                    raise
                repeats += 1
                continue
            if marker is None or self._is_setback(reply):
                now = loop.time()
                return Answer(data_of(reply), now - sent.at, sent.at, self._is_certain(request.unit_id, now))
            self._be_unsure()
            markers += 1

    @staticmethod
    def _is_setback(reply: Reply) -> bool:
        """Whether the marker met a fault that the real request would meet too, so that it is not worth sending."""
        is_misfit = not could_answer(reply.pdu, reply.to.request)
        return is_misfit or is_from_gateway(reply) or exception_in(reply.pdu) == BUSY

    def _is_certain(self, unit_id: int, now: float) -> bool:
        has_ids = self._observations.has_transaction_ids and unit_id not in self._observations.units_without_ids
        return has_ids and now > self._unsure_until and not self.second_master.is_present(now)

    def _be_unsure(self) -> None:
        self._unsure_until = asyncio.get_running_loop().time() + _UNSURE_SECONDS

    async def _ready_link(self, timeout: float) -> Link:
        """An open link on which a request may be sent now."""
        loop = asyncio.get_running_loop()
        while True:
            link = self._link or await self._connect(timeout)
            if link.replies < 2:
                await link.stay_open_until(self._habits.ready_at(link))
            # A frame that comes during the pause starts it again, but a babbling line must not hold us for ever.
            for _ in range(3 if self._pause else 0):
                if (wait := self._last_traffic + self._pause - loop.time()) > 0:
                    await asyncio.sleep(wait)
            if link is self._link:
                return link
            if not link.replies or not self.units:
                raise ReadError(Quality.DISCONNECTED, f"{self.name} closed the connection")

    async def _exchange(self, link: Link, sent: Sent, patience: float) -> Reply:
        loop = asyncio.get_running_loop()
        answer: asyncio.Future[Reply | ReadError | None] = loop.create_future()
        self._awaited = sent, answer
        link.transport.write(self._framing.encode(sent))
        deadline = loop.call_later(patience, self._settle, None)  # cheaper than asyncio.timeout, on every request
        try:
            outcome = await answer
        finally:
            deadline.cancel()
            self._awaited, self._last_traffic = None, loop.time()
        if outcome is None:
            raise TimeoutError
        if isinstance(outcome, ReadError):
            raise outcome
        return outcome

    async def _is_worth_repeating(self, link: Link, sent: Sent, brief: bool) -> bool:
        if self._observations.is_worth_repeating:
            return not self._framing.is_out_of_step
        # Some endpoints ignore what is sent just after connecting, and a new connection would only start that again.
        warm_at = link.opened_at + links.WARM_UP_SECONDS
        keeps_others_waiting = brief and any(self._pace.has_answered(unit_id) for unit_id in self.units)
        if link.has_data or link.was_given_time or sent.at >= warm_at or keeps_others_waiting:
            return False
        await link.stay_open_until(warm_at)
        link.was_given_time = not link.has_data
        return link.was_given_time

    def _timed_out(self, link: Link, request: Request, timeout: float, brief: bool) -> ReadError:
        if observed := fault_observed(self._observations, request):
            error = observed
            link.heard()
        elif self._framing.has_leftovers:
            error = ReadError(Quality.BAD_REPLY, f"{request}: the reply was garbled or cut short")
        elif self._observations.earlier_id is not None:
            came = f"the reply has transaction id {self._observations.earlier_id}, which is an earlier request's"
            advice = "raise timeout_seconds if the unit is slow, and otherwise set match_transaction_ids = false"
            error = ReadError(Quality.TIMEOUT, f"{request}: {came}; {advice}")
        else:
            error = ReadError(Quality.TIMEOUT, f"{request}: no reply within {timeout:g} s")
        self._pace.missed(request.unit_id, None if brief else self._last_traffic)
        link.silent_units.add(request.unit_id)
        link.full_timeouts += not brief
        link.silent_since = link.silent_since or self._last_traffic
        # A pulled cable leaves a socket that still looks open, so reconnect if every unit is silent. One silent unit
        # proves nothing while others answer.
        all_silent = link.silent_units >= self.units and (not brief or self._last_traffic - link.silent_since > timeout)
        is_warming_up = not link.replies and self._last_traffic - link.opened_at < links.WARM_UP_SECONDS
        seems_cut = (all_silent or link.full_timeouts >= 2) and not observed and not is_warming_up
        if link is self._link and (seems_cut or self._framing.is_out_of_step):
            self._disconnect(error)
        return error

    async def _connect(self, timeout: float) -> Link:
        loop, link = asyncio.get_running_loop(), Link(self.received, self.lost)
        # Units that were waiting their turn share the failure, and do not each try again.
        if self._failed_connect and loop.time() - self._failed_connect[0] < BRIEF_SECONDS:
            raise ReadError(Quality.DISCONNECTED, str(self._failed_connect[1]))
        try:
            async with asyncio.timeout(timeout):
                link.transport = await self._wire.open(link)
            if link.closed.is_set():
                raise OSError("it closed the connection at once; does another client hold its only socket?")
        except OSError as cause:
            error = ReadError(Quality.DISCONNECTED, f"cannot connect to {self.name}: {str(cause) or 'no answer'}")
            self._failed_connect = loop.time(), error
            raise error from None
        self._framing.reset()
        link.opened_at = loop.time()
        self._link = link
        return link

    def _disconnect(self, error: ReadError) -> None:
        link, self._link = self._link, None
        if link:
            link.transport.abort()
        self._settle(error)

    def received(self, link: Link, data: bytes) -> None:
        if link is not self._link:
            return
        self._last_traffic = asyncio.get_running_loop().time()
        try:
            replies = self._framing.decode(data)
        except GarbledError as error:
            self._disconnect(ReadError(Quality.BAD_REPLY, f"{self.name}: {error}"))
            return
        if self._observations.doubtful or self._observations.unasked:
            self._take_observations(self._last_traffic)
        for reply in replies:
            link.heard()
            self._habits.replied(link, self._last_traffic)
            from_gateway = is_from_gateway(reply)
            self._pace.heard(reply.unit_id, self._last_traffic - reply.to.at, from_gateway)
            if from_gateway:
                self._be_unsure()
            if self._awaited and _ends_wait(reply, self._awaited[0]):
                self._settle(reply)

    def _take_observations(self, now: float) -> None:
        self._be_unsure()
        for shape in self._observations.doubtful:
            self._stray_at[shape] = now
        for shape in self._observations.unasked:
            self.second_master.heard(shape, now)
        self._observations.doubtful.clear()
        self._observations.unasked.clear()

    def lost(self, link: Link) -> None:
        if link is self._link:
            self._habits.closed_by_far_end(link, asyncio.get_running_loop().time())
            self._disconnect(ReadError(Quality.DISCONNECTED, f"{self.name} closed the connection"))

    def _settle(self, outcome: Reply | ReadError | None) -> None:
        if self._awaited and not self._awaited[1].done():
            self._awaited[1].set_result(outcome)


def _ends_wait(reply: Reply, awaited: Sent) -> bool:
    """Whether this reply ends the wait. A marker's data is unused, so the reply to any marker of its length does."""
    if reply.to is awaited:
        return True
    return awaited.is_marker and reply.to.is_marker and shape_of(reply.to.request) == shape_of(awaited.request)
