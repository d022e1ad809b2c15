"""One OPC UA server as a source."""

import time
from collections.abc import Sequence
from typing import Any

from asyncua import ua

from ventwatch_drivers.clock import Clock
from ventwatch_drivers.guards import ChangeWatch
from ventwatch_drivers.opcua.faults import no_reply
from ventwatch_drivers.opcua.logins import LoginLimit
from ventwatch_drivers.opcua.nodes import NodeAddress, ValuePart
from ventwatch_drivers.opcua.parts import PartPicker
from ventwatch_drivers.opcua.plan import ReadPlan, plan_reads
from ventwatch_drivers.opcua.reader import LARGEST_BATCH, Reader, SpoiledReadError
from ventwatch_drivers.opcua.session import SessionSettings, read_error
from ventwatch_drivers.opcua.slow_nodes import SlowNodes
from ventwatch_drivers.opcua.values import fill, good_value
from ventwatch_drivers.polling import LONGEST_RETRY_SECONDS
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan

_NAMESPACES, _CURRENT_TIME, _STATE, _SERVICE_LEVEL, _MAX_NODES_PER_READ = (
    NodeAddress(0, number) for number in (2255, 2258, 2259, 2267, 11705)
)
_LEVELS_WITHOUT_DATA = {0: "in maintenance", 1: "without data"}
_LONGEST_USELESS_SESSION_SECONDS = 60.0
_TIMEOUTS_FOR_A_FIRST_SORTING = 4


class OpcUaServer:
    def __init__(
        self,
        settings: SessionSettings,
        nodes: Sequence[NodeAddress],
        clock: Clock,
        switches: frozenset[int] = frozenset(),
        watchdog_seconds: float = 10,
        *,
        parts: Sequence[ValuePart] = (),
        organics: frozenset[int] = frozenset(),
        logins: LoginLimit | None = None,
    ) -> None:
        """There is a point for each of `nodes`, and `parts` is empty or in the same order.

        `switches` are the points that may be true or false, and are good at any limit. `organics` are over range at
        their high limit and good at their low one. A `watchdog_seconds` of 0 turns the watchdog off.
        `logins` is shared with other sources that use the same account on the same server.
        """
        self.url = settings.url
        self.round_trip_seconds = 0.0
        self.service_level: int | None = None
        """The last ServiceLevel that was read. It is read only for a server in a redundant pair."""
        self._settings = settings
        self.size = len(nodes)
        self._clock = clock
        self._switches = switches
        self._organics = organics
        self._watchdog_seconds = watchdog_seconds
        self._server_time = ChangeWatch(clock)
        self._parts = PartPicker(parts, clock)
        self._logins = logins or LoginLimit(clock)
        self._slow = SlowNodes(settings, self._logins, clock, self._drop_plan)
        self._is_clock_unproven = False
        self._is_paired = False
        self._is_first_read = True

        # Points that share a node share its read.
        points: dict[NodeAddress, list[int]] = {}
        for point, node in enumerate(nodes):
            points.setdefault(node, []).append(point)
        self._nodes = list(points)
        self._points = list(points.values())

        self._reader: Reader | None = None
        self._items: dict[int, ua.ReadValueId] = {}
        self._resolved_at: float | None = None
        self._plan: ReadPlan | None = None

    @property
    def is_sorting(self) -> bool:
        """Whether it is still finding out which nodes are slow, so that a later read may give more."""
        return self._slow.is_sorting

    @property
    def may_yet_freeze(self) -> bool:
        """Whether its clock has not been seen to move, and the watchdog has not yet run out."""
        return self._is_clock_unproven

    def pair_with(self, standby: "OpcUaServer") -> None:
        """Make both heed their ServiceLevel, which a lone server often leaves unset, and share their login tries."""
        self._logins.share_with(standby._logins)
        for server in (self, standby):
            server._is_paired = True
            server._drop_plan()

    def take_over(self, earlier: "OpcUaServer") -> None:
        """Take the earlier source's session, and what it knew of the server's clock."""
        self._reader = earlier._reader
        earlier._reader = None
        self._server_time = earlier._server_time
        self.service_level = earlier.service_level

    async def read(self) -> Scan:
        was_open = self._reader is not None
        is_first, self._is_first_read = self._is_first_read, False
        try:
            return await self._scan()
        except SpoiledReadError as spoiled:
            error: ReadError = spoiled
        except Exception as cause:  # the library raises many kinds, and none may end polling
            await self.close()
            error = read_error(cause, self._settings)
        if was_open and error.quality is Quality.DISCONNECTED:
            return await self.read()  # the server ended the session; reconnect now, so that no poll is lost
        if is_first and self._slow.is_sorting:
            # The first read may be the only one, as in commissioning, so it should say which nodes are at fault.
            await self._slow.wait_until_sorted(_TIMEOUTS_FOR_A_FIRST_SORTING * self._settings.timeout)
            return await self.read()
        return Scan.of_failure(self.size, error)

    async def close(self) -> None:
        try:
            await self._slow.close()
        finally:
            await self._close_session()

    async def _close_session(self) -> None:
        reader, self._reader = self._reader, None
        if reader:
            await reader.close()

    def _drop_plan(self) -> None:
        self._plan = None

    async def _scan(self) -> Scan:
        reader = await self._ready_session()
        self._slow.tend(reader, self._items)
        if self._slow.is_sorting and len(self._slow.aside) >= len(self._items):
            await self._slow.wait_until_sorted(self._settings.timeout)  # there is nothing else to read yet
        plan = self._plan = self._plan or self._make_plan()
        results = await self._poll(reader, plan)

        server_time, state, *level = map(good_value, results[len(plan.nodes) :])
        if self._watchdog_seconds:
            self._check_alive(server_time, state)
        if level and (error := self._note_service_level(level[0])):
            return Scan.of_failure(self.size, error)

        results = plan.for_each_point(results)
        part_errors = await self._parts.pick(reader.client, plan, results)
        scan = Scan.blank(self.size)
        fill(scan, plan.points, results, self._switches, self._organics)
        for point, error in (plan.left_out | part_errors).items():
            scan.fail([point], error)
        return scan

    async def _poll(self, reader: Reader, plan: ReadPlan) -> list[ua.DataValue]:
        began = time.monotonic()
        results: list[ua.DataValue] = []
        try:
            for request in plan.requests:
                results += await reader.values(request)
        except SpoiledReadError as error:
            self._slow.note_spoiled(plan.nodes, error, began)
            self._slow.tend(reader, self._items)
            raise
        self.round_trip_seconds = time.monotonic() - began
        self._slow.note_answered(plan.nodes, results[: len(plan.nodes)], began, self.round_trip_seconds)
        return results

    async def _ready_session(self) -> Reader:
        if self._reader and await self._is_dead(self._reader):
            await self._close_session()
        if self._reader is None:
            self._reader = await Reader.open(self._settings, self._logins)
            self._resolved_at = None
            self._parts.forget_types()
        if self._resolved_at is None:
            await self._resolve(self._reader)
        elif len(self._items) < len(self._nodes) and self._clock.elapsed() - self._resolved_at > LONGEST_RETRY_SECONDS:
            await self._resolve(self._reader)  # a server that has just started may add namespaces later
        return self._reader

    async def _is_dead(self, reader: Reader) -> bool:
        """Waits for a session that is behind. Raises SpoiledReadError while it is too soon to tell."""
        if reader.is_behind:
            self._slow.tend(reader, self._items)
            patience_left = reader.patience - reader.seconds_behind
            if not await reader.catch_up(min(self._settings.timeout, patience_left)):
                if patience_left <= self._settings.timeout:
                    return True
                raise SpoiledReadError.of(no_reply(self.url, self._settings.timeout))
        return reader.seconds_failing > _LONGEST_USELESS_SESSION_SECONDS

    async def _resolve(self, reader: Reader) -> None:
        """Look up the namespace indexes. Each session needs this, because they can change when a server restarts."""
        if self._resolved_at is None:
            [stated] = await reader.values([value_item(_MAX_NODES_PER_READ, 0)])
            limit = good_value(stated)
            reader.batch_size = limit if isinstance(limit, int) and 0 < limit < LARGEST_BATCH else LARGEST_BATCH
        [array] = await reader.values([value_item(_NAMESPACES, 0)])
        namespaces = {uri: index for index, uri in enumerate(good_value(array) or ())}
        self._items = {}
        for number, node in enumerate(self._nodes):
            index = node.namespace if isinstance(node.namespace, int) else namespaces.get(node.namespace)
            if index is not None:
                self._items[number] = value_item(node, index)
        self._resolved_at = self._clock.elapsed()
        self._drop_plan()

    def _make_plan(self) -> ReadPlan:
        left_out = dict(self._slow.aside)
        for number, node in enumerate(self._nodes):
            if number not in self._items:
                left_out[number] = ReadError(Quality.BAD_ADDRESS, f"the server has no namespace '{node.namespace}'")
        own_nodes = [_CURRENT_TIME, _STATE, _SERVICE_LEVEL] if self._is_paired else [_CURRENT_TIME, _STATE]
        shares = {number: seconds / self._settings.timeout for number, seconds in self._slow.seconds.items()}
        return plan_reads(self._items, self._points, left_out, shares, [value_item(node, 0) for node in own_nodes])

    def _note_service_level(self, level: object) -> ReadError | None:
        """A server that has lost its devices goes on serving their last values as Good, and says so only here."""
        self.service_level = level if isinstance(level, int) else None
        if self.service_level not in _LEVELS_WITHOUT_DATA:
            return None
        meaning = _LEVELS_WITHOUT_DATA[self.service_level]
        return ReadError(Quality.SOURCE_BAD, f"{self.url} says that it is {meaning} (ServiceLevel {level})")

    def _check_alive(self, server_time: object, state: int | None) -> None:
        """Raise ReadError if the server is not running, or its clock has stopped.

        Source timestamps are no use here, because a steady value can rightly have an old one, or none.
        """
        if state:
            names = {known.value: known.name for known in ua.ServerState}
            raise ReadError(
                Quality.SOURCE_BAD, f"{self._settings.url} says that its state is {names.get(state, state)}"
            )
        has_stopped = (
            server_time is not None and self._server_time.seconds_unchanged(server_time) > self._watchdog_seconds
        )
        self._is_clock_unproven = server_time is not None and not has_stopped and not self._server_time.has_changed
        if has_stopped:
            fix = "if it never runs, and the values do change, set watchdog_seconds = 0"
            raise ReadError(Quality.FROZEN, f"the clock of {self._settings.url} has stopped; {fix}")


def node_id(node: NodeAddress, namespace: Any) -> ua.NodeId:
    identifier: Any = node.identifier
    return ua.NodeId(identifier, namespace)


def value_item(node: NodeAddress, namespace: int | None) -> ua.ReadValueId:
    item = ua.ReadValueId(NodeId=node_id(node, namespace))
    item.AttributeId = ua.AttributeIds.Value
    return item
