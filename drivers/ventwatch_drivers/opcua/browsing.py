"""Lists a server's security, nodes and values, for commissioning."""

from dataclasses import dataclass, replace
from urllib.parse import quote

from asyncua import ua
from cryptography import x509

from ventwatch_drivers.opcua.certificates import fingerprint, first_of_chain
from ventwatch_drivers.opcua.nodes import NodeAddress
from ventwatch_drivers.opcua.reader import Reader, SpoiledReadError
from ventwatch_drivers.opcua.server import node_id
from ventwatch_drivers.opcua.session import (
    SessionSettings,
    describe,
    endpoints,
    open_session,
    read_error,
)
from ventwatch_drivers.opcua.values import status_name
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

MOST_NODES = 500
_NO_SUCH_NODE = "check the node id, in which case and spaces count"
_NOT_ALLOWED = "the server's administrator must let this login browse it"
_ADVICE = {
    "BadNodeIdUnknown": _NO_SUCH_NODE,
    "BadNodeIdInvalid": _NO_SUCH_NODE,
    "BadUserAccessDenied": _NOT_ALLOWED,
    "BadNotReadable": _NOT_ALLOWED,
    "BadNoContinuationPoints": "the server is busy with other long lists, so try again",
}
_READING_ADVICE = {
    **dict.fromkeys(("BadNodeIdUnknown", "BadNodeIdInvalid"), f"it has no such node, so {_NO_SUCH_NODE}"),
    **dict.fromkeys(("BadUserAccessDenied", "BadNotReadable"), "its administrator must let this login read the node"),
    "BadAttributeIdInvalid": "this is a folder or an object, which has no value",
}


@dataclass(frozen=True)
class FoundNode:
    depth: int
    name: str
    node: str
    """The node id, in the form that the plant file uses."""
    value: str


@dataclass(frozen=True)
class FoundCertificate:
    fingerprint: str
    subject: str
    expires: str


class BrowseError(ReadError):
    """The server did not list all that is under the node that was asked for."""

    def __init__(self, status: str, found: list[FoundNode]) -> None:
        what = "listed only a part of this node" if found else "did not list this node"
        advice = _ADVICE.get(status, "the server's log should say why")
        super().__init__(Quality.BAD_ADDRESS, f"the server {what}: {status}; {advice}")
        self.found = found


async def server_security(settings: SessionSettings) -> tuple[list[str], list[FoundCertificate]]:
    """The policies that a server offers, and its certificates. Raises ReadError."""
    try:
        offered = await endpoints(settings)
        found = []
        for der in dict.fromkeys(first_of_chain(one.ServerCertificate) for one in offered if one.ServerCertificate):
            parsed = x509.load_der_x509_certificate(der)
            found.append(
                FoundCertificate(
                    fingerprint(der), parsed.subject.rfc4514_string(), f"{parsed.not_valid_after_utc:%Y-%m-%d}"
                )
            )
    except Exception as error:
        raise read_error(error, settings) from None
    return list(dict.fromkeys(map(describe, offered))), found


async def browse(settings: SessionSettings, root: NodeAddress, depth: int) -> list[FoundNode]:
    """Up to MOST_NODES nodes under `root`, leaving out the standard's own. Raises ReadError or BrowseError."""
    found: list[FoundNode] = []
    try:
        reader = Reader(await open_session(settings), settings)
        try:
            namespaces = await reader.client.get_namespace_array()
            status = await _walk(reader, namespaces, _on_server(root, namespaces), range(depth), found)
        finally:
            await reader.close()
    except Exception as error:
        raise read_error(error, settings) from None
    if status:
        raise BrowseError(status, found)
    return found


async def read_node(settings: SessionSettings, address: NodeAddress) -> str:
    """The node's value as short text. Raises ReadError, with the status, unless that is Good."""
    try:
        reader = Reader(await open_session(settings), settings)
        try:
            node = _on_server(address, await reader.client.get_namespace_array())
            status, value = await _read(reader, node)
        finally:
            await reader.close()
    except Exception as error:
        raise read_error(error, settings) from None
    if status != "Good":
        advice = _READING_ADVICE.get(status, "it has no good value now")
        raise ReadError(Quality.BAD_ADDRESS, f"the server answered {status}; {advice}")
    return value


def _on_server(address: NodeAddress, namespaces: list[str]) -> ua.NodeId:
    if isinstance(address.namespace, int):
        return node_id(address, address.namespace)
    if address.namespace not in namespaces:
        unknown = f"the server has no namespace '{address.namespace}'"
        raise ReadError(Quality.BAD_ADDRESS, f"{unknown}; its namespaces are: {', '.join(namespaces)}")
    return node_id(address, namespaces.index(address.namespace))


async def _walk(
    reader: Reader, namespaces: list[str], parent: ua.NodeId, depths: range, found: list[FoundNode]
) -> str | None:
    """Add the nodes under `parent` to `found`. Return the status if the server did not list them all."""
    if not depths or len(found) >= MOST_NODES:
        return None
    children, status = await _children(reader, parent)
    for child in children:
        if len(found) >= MOST_NODES:
            break
        node = ua.NodeId(child.NodeId.Identifier, child.NodeId.NamespaceIndex)
        value = await _shown_value(reader, node) if child.NodeClass == ua.NodeClass.Variable else ""
        name = f"nsu={quote(namespaces[node.NamespaceIndex], ':/#?=&@')};{node.to_string().partition(';')[2]}"
        place = len(found)
        found.append(FoundNode(depths[0], child.BrowseName.Name, name, value))
        if refusal := await _walk(reader, namespaces, node, depths[1:], found):
            found[place] = replace(found[place], value=f"{value} (not listed in full: {refusal})".lstrip())
    return status


async def _children(reader: Reader, parent: ua.NodeId) -> tuple[list[ua.ReferenceDescription], str | None]:
    """The children, and any status other than Good. The library's listing drops the status, and so hides a refusal."""
    session = reader.client.uaclient
    asked = ua.BrowseDescription(
        NodeId=parent,
        BrowseDirection=ua.BrowseDirection.Forward,
        ReferenceTypeId=ua.NodeId(ua.ObjectIds.HierarchicalReferences),  # type: ignore[arg-type]
        IncludeSubtypes=True,
        ResultMask=ua.BrowseResultMask.All,
    )
    parameters = ua.BrowseParameters(View=ua.ViewDescription(Timestamp=ua.get_win_epoch()), NodesToBrowse=[asked])
    children: list[ua.ReferenceDescription] = []
    status = None
    try:
        [page] = await session.browse(parameters)
        for _ in range(MOST_NODES):  # a server can go on giving empty pages
            children += [child for child in page.References or () if child.NodeId.NamespaceIndex != 0]
            if not page.StatusCode.is_good():
                status = status_name(page.StatusCode.value)
            if not page.ContinuationPoint:
                return children, status
            has_enough = len(children) >= MOST_NODES
            rest = ua.BrowseNextParameters(
                ReleaseContinuationPoints=has_enough, ContinuationPoints=[page.ContinuationPoint]
            )
            pages = await session.browse_next(rest)
            if has_enough:  # that request only released the server's continuation point
                return children, status
            [page] = pages
    except ua.UaStatusCodeError as error:
        return children, status_name(error.code)
    return children, "its list does not end"


async def _shown_value(reader: Reader, node: ua.NodeId) -> str:
    try:
        status, value = await _read(reader, node)
    except SpoiledReadError as error:  # one dead device must not end the listing
        await reader.catch_up(reader.patience)
        return error.quality.label
    return value if status == "Good" else status


async def _read(reader: Reader, node: ua.NodeId) -> tuple[str, str]:
    """The node's status, and its value as short text."""
    [data] = await reader.values([ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value)])
    status = status_name(data.StatusCode.value if data.StatusCode else 0)
    value = data.Value.Value if data.Value else None
    return status, "(structure)" if isinstance(value, ua.ExtensionObject) else str(value)[:40]
