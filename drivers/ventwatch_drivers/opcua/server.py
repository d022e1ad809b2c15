"""One OPC UA server as a source."""

from collections.abc import Sequence
from typing import Any

from asyncua import Client, ua

from ventwatch_drivers.opcua.nodes import NodeAddress
from ventwatch_drivers.opcua.session import SessionSettings, close_session, open_session, read_error
from ventwatch_drivers.opcua.values import fill
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan

LARGEST_BATCH = 1000


class OpcUaServer:
    def __init__(
        self, settings: SessionSettings, nodes: Sequence[NodeAddress], switches: frozenset[int] = frozenset()
    ) -> None:
        self._settings = settings
        self._nodes = nodes
        self._switches = switches
        self._client: Client | None = None
        self._batches: list[tuple[list[int], ua.ReadParameters]] = []
        self._unresolved: list[int] = []

    async def read(self) -> Scan:
        try:
            if self._client is None:
                self._client = await open_session(self._settings)
                await self._plan(self._client)
            return await self._scan(self._client)
        except Exception as error:  # the library raises many kinds, and none may end polling
            await self.close()
            return Scan.of_failure(len(self._nodes), read_error(error, self._settings))

    async def close(self) -> None:
        client, self._client = self._client, None
        if client:
            await close_session(client)

    async def _plan(self, client: Client) -> None:
        """Done for each session, because namespace indexes move when a server restarts."""
        namespaces = await client.get_namespace_array()
        resolved: dict[int, ua.NodeId] = {}
        for index, node in enumerate(self._nodes):
            if isinstance(node.namespace, int):
                resolved[index] = node_id(node, node.namespace)
            elif node.namespace in namespaces:
                resolved[index] = node_id(node, namespaces.index(node.namespace))
        self._unresolved = [index for index in range(len(self._nodes)) if index not in resolved]
        indexes = list(resolved)
        batches = (indexes[at : at + LARGEST_BATCH] for at in range(0, len(indexes), LARGEST_BATCH))
        self._batches = [(batch, value_request([resolved[index] for index in batch])) for batch in batches]

    async def _scan(self, client: Client) -> Scan:
        scan = Scan.blank(len(self._nodes))
        for indexes, request in self._batches:
            fill(scan, indexes, await client.uaclient.read(request), self._switches)
        for index in self._unresolved:
            reason = f"the server has no namespace '{self._nodes[index].namespace}'"
            scan.fail([index], ReadError(Quality.BAD_ADDRESS, reason))
        return scan


def node_id(node: NodeAddress, namespace: Any) -> ua.NodeId:
    identifier: Any = node.identifier
    return ua.NodeId(identifier, namespace)


def value_request(nodes: Sequence[ua.NodeId]) -> ua.ReadParameters:
    request = ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Neither)
    for node in nodes:
        item = ua.ReadValueId(NodeId=node)
        item.AttributeId = ua.AttributeIds.Value
        request.NodesToRead.append(item)
    return request
