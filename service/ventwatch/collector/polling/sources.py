"""The plant file's polled channels, grouped into the sources that drivers read."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ventwatch.plant.channels import Channel, Location
from ventwatch.plant.connections import Connection, Heartbeat
from ventwatch.plant.site import Plant
from ventwatch.plant.units import CONCENTRATIONS, is_switch
from ventwatch.store.catalog import ChannelName
from ventwatch_drivers.clock import Clock
from ventwatch_drivers.guards import DecimalsGuard, GuardedSource, HeartbeatGuard, StatusGuard
from ventwatch_drivers.modbus.ascii import AsciiFraming
from ventwatch_drivers.modbus.framing import Framing, TcpFraming
from ventwatch_drivers.modbus.line import Line
from ventwatch_drivers.modbus.rtu import RtuFraming
from ventwatch_drivers.modbus.unit import ModbusUnit, UnitSettings
from ventwatch_drivers.modbus.wires import SerialWire, TcpWire, Wire
from ventwatch_drivers.opcua.nodes import NodeAddress
from ventwatch_drivers.source import Source

if TYPE_CHECKING:
    from ventwatch_drivers.opcua.logins import LoginLimit
    from ventwatch_drivers.opcua.session import SessionSettings


@dataclass(frozen=True)
class Group:
    """Channels that are read together: those of one Modbus unit, or of one OPC UA connection."""

    connection_id: str
    connection: Connection
    unit_id: int
    channels: dict[ChannelName, Channel]

    @property
    def heartbeat(self) -> Heartbeat | None:
        return next((beat for beat in self.connection.heartbeats if beat.unit_id == self.unit_id), None)

    @property
    def key(self) -> tuple[str, int]:
        return self.connection_id, self.unit_id

    @property
    def label(self) -> str:
        return self.connection_id if self.connection.is_opcua else f"{self.connection_id} unit {self.unit_id}"


def group_channels(plant: Plant) -> list[Group]:
    groups: dict[tuple[str, int], Group] = {}
    for device, role, channel in plant.channels():
        if name := channel.connection:
            group = groups.setdefault(
                (name, channel.unit_id), Group(name, plant.connections[name], channel.unit_id, {})
            )
            group.channels[ChannelName(device, role, channel.unit or "")] = channel
    return list(groups.values())


class _LineSettings(NamedTuple):
    wire: Wire
    scheme: str
    pause_seconds: float
    match_transaction_ids: bool

    @classmethod
    def of(cls, connection: Connection) -> "_LineSettings":
        wire: Wire
        if connection.is_serial:
            wire = SerialWire(
                connection.endpoint, connection.baud, connection.parity, connection.stop_bits, connection.data_bits
            )
        else:
            wire = TcpWire(connection.host, connection.port)
        return cls(wire, connection.scheme, connection.pause_seconds, connection.match_transaction_ids)


class SourceFactory:
    """Makes each group's source. Groups on one endpoint share its connection, since a gateway may allow only one."""

    def __init__(self, plant: Plant, clock: Clock) -> None:
        self._plant = plant
        self._clock = clock
        self._lines: dict[_LineSettings, Line] = {}
        self._logins: dict[tuple[str, tuple[str, str]], LoginLimit] = {}
        self._sessions: dict[str, list[SessionSettings]] = {}

    def read_secrets(self) -> None:
        """Those of every polled connection. It blocks and may raise InputError; making a source then does neither."""
        for name in {channel.connection for _, _, channel in self._plant.channels()}:
            if name and self._plant.connections[name].is_opcua:
                self._sessions_of(name)

    def follow(self, earlier: "SourceFactory") -> None:
        """Go on using its lines, where their settings are the same, and its counts of refused logins."""
        wanted = {_LineSettings.of(one) for one in self._plant.connections.values() if not one.is_opcua}
        self._lines = {settings: line for settings, line in earlier._lines.items() if settings in wanted}
        self._logins = earlier._logins

    def connects_alike(self, earlier: "SourceFactory", name: str) -> bool:
        """Whether a connection has the same settings and secrets in both."""
        is_same = self._plant.connections.get(name) == earlier._plant.connections.get(name)
        return is_same and self._sessions.get(name) == earlier._sessions.get(name)

    def line_of(self, connection: Connection) -> Line:
        settings = _LineSettings.of(connection)
        if settings not in self._lines:
            framing = _framing(connection)
            self._lines[settings] = Line(connection.endpoint, settings.wire, framing, connection.pause_seconds)
        return self._lines[settings]

    def has_line(self, connection: Connection) -> bool:
        return not connection.is_opcua and _LineSettings.of(connection) in self._lines

    def __call__(self, group: Group) -> Source:
        places: list[Location] = list(group.channels.values())
        statuses = []
        decimals = []
        heartbeat = None
        for index, channel in enumerate(group.channels.values()):
            if channel.status:
                statuses.append(StatusGuard(index, len(places), channel.status.good))
                places.append(channel.status)
            if channel.decimals:
                decimals.append(DecimalsGuard(index, len(places)))
                places.append(channel.decimals)
        if group.heartbeat:
            heartbeat = HeartbeatGuard(len(places), group.heartbeat.stale_seconds)
            places.append(group.heartbeat)
        source = self._opcua(group, places, heartbeat) if group.connection.is_opcua else self._modbus(group, places)
        if statuses or heartbeat or decimals:
            # A pair judges each server's heartbeat itself.
            own_heartbeat = None if group.connection.standby_url else heartbeat
            return GuardedSource(source, len(group.channels), statuses, own_heartbeat, self._clock, decimals)
        return source

    def _modbus(self, group: Group, places: list[Location]) -> Source:
        connection = group.connection
        settings = UnitSettings(group.unit_id, connection.timeout_seconds, connection.max_registers, connection.max_gap)
        return ModbusUnit(self.line_of(connection), settings, [place.modbus_point() for place in places], self._clock)

    def _sessions_of(self, name: str) -> list["SessionSettings"]:
        """The server's, and then any standby's."""
        from ventwatch.collector.polling.opcua_settings import session_settings

        if name not in self._sessions:
            servers = [False, True] if self._plant.connections[name].standby_url else [False]
            self._sessions[name] = [session_settings(self._plant, name, standby=is_standby) for is_standby in servers]
        return self._sessions[name]

    def _opcua(self, group: Group, places: list[Location], heartbeat: HeartbeatGuard | None) -> Source:
        # Imported here because asyncua takes a second to load, and many plants have no use for it.
        from ventwatch_drivers.opcua.logins import LoginLimit
        from ventwatch_drivers.opcua.redundancy import RedundantPair
        from ventwatch_drivers.opcua.server import OpcUaServer

        nodes = [NodeAddress.parse(place.node or "") for place in places]
        parts = [place.value_part() for place in places]
        names = list(group.channels)
        # Statuses and the heartbeat come after the channels.
        switches = frozenset(at for at in range(len(nodes)) if at >= len(names) or is_switch(*names[at][1:]))
        organics = frozenset(at for at, name in enumerate(names) if name.unit in CONCENTRATIONS)

        def server(is_standby: bool) -> OpcUaServer:
            settings = self._sessions_of(group.connection_id)[is_standby]
            watchdog_seconds = group.connection.watchdog_seconds
            logins = None
            if settings.login and not group.connection.standby_url:
                logins = self._logins.setdefault((group.connection.endpoint, settings.login), LoginLimit(self._clock))
            return OpcUaServer(
                settings, nodes, self._clock, switches, watchdog_seconds, parts=parts, organics=organics, logins=logins
            )

        if group.connection.standby_url:
            return RedundantPair(server(is_standby=False), server(is_standby=True), self._clock, heartbeat)
        return server(is_standby=False)


def _framing(connection: Connection) -> Framing:
    if connection.scheme == "modbus":
        return TcpFraming(connection.match_transaction_ids)
    return AsciiFraming() if "ascii" in connection.scheme else RtuFraming()
