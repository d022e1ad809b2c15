"""The plant file's polled channels, grouped into the sources that drivers read."""

from dataclasses import dataclass

from ventwatch.plant.channels import Channel
from ventwatch.plant.connections import Connection
from ventwatch.plant.site import Plant
from ventwatch.store.catalog import ChannelName
from ventwatch_drivers.modbus.framing import TcpFraming
from ventwatch_drivers.modbus.line import Line, tcp_opener
from ventwatch_drivers.modbus.unit import ModbusUnit
from ventwatch_drivers.opcua.nodes import NodeAddress
from ventwatch_drivers.source import Source


@dataclass(frozen=True)
class Group:
    """Channels that are read together: those of one Modbus unit, or of one OPC UA connection."""

    connection_id: str
    connection: Connection
    unit_id: int
    channels: dict[ChannelName, Channel]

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


class SourceFactory:
    """Makes each group's source. Groups on one endpoint share its connection, since a gateway may allow only one."""

    def __init__(self) -> None:
        self._lines: dict[tuple[str, int], Line] = {}

    def __call__(self, group: Group) -> Source:
        return self._opcua(group) if group.connection.is_opcua else self._modbus(group)

    def _modbus(self, group: Group) -> Source:
        connection = group.connection
        endpoint = connection.host, connection.port
        if endpoint not in self._lines:
            self._lines[endpoint] = Line(connection.url, tcp_opener(*endpoint), TcpFraming())
        points = [channel.modbus_point() for channel in group.channels.values()]
        return ModbusUnit(self._lines[endpoint], group.unit_id, points, connection.timeout_seconds)

    def _opcua(self, group: Group) -> Source:
        # Imported here because asyncua takes a second to load, and many plants have no use for it.
        from ventwatch_drivers.opcua.server import OpcUaServer
        from ventwatch_drivers.opcua.session import SessionSettings

        connection = group.connection
        settings = SessionSettings(connection.url, connection.timeout_seconds, max(15, 2 * connection.poll_seconds))
        nodes = [NodeAddress.parse(channel.node or "") for channel in group.channels.values()]
        switches = frozenset(index for index, name in enumerate(group.channels) if name.role == "operating")
        return OpcUaServer(settings, nodes, switches)
