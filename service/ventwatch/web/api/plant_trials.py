"""Trying things before they are saved: a register, an OPC UA server, a recorder file and a formula."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Annotated

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field, JsonValue

from ventwatch.checking.file_rows import Tags
from ventwatch.collector.polling.feeds import Reading
from ventwatch.collector.polling.register_reads import Decoding, decodings, read_once
from ventwatch.collector.threads import in_background
from ventwatch.editing.formula_trials import PolledDevice, try_formula
from ventwatch.engine.exact import as_number
from ventwatch.errors import InputError, NotFoundError
from ventwatch.files.options import DateOrder, DecimalMark
from ventwatch.inputs.mistakes import validated
from ventwatch.inputs.tables import Mistake, Table, Text, Whole
from ventwatch.plant.connections import Connection
from ventwatch.rules.formula_parsing import FormulaError
from ventwatch.web.api.plant import EDITABLE
from ventwatch.web.context import ADMIN, Context, Ctx
from ventwatch.web.files import attachment
from ventwatch.web.uploads import FILES_BODY, uploaded_files
from ventwatch_drivers.modbus.points import ModbusTable, numbering_hint
from ventwatch_drivers.opcua.nodes import NodeAddress
from ventwatch_drivers.source import ReadError

if TYPE_CHECKING:
    from ventwatch_drivers.opcua.session import SessionSettings

router = APIRouter(prefix="/plant", tags=["plant"], dependencies=[ADMIN, EDITABLE])


class Trial(BaseModel):
    fault: str | None = Field(default=None, description="Why it did not work")


class RegisterRead(Table):
    connection: Text
    unit_id: Annotated[Whole, Field(ge=0, le=255)] = 1
    table: ModbusTable = "holding"
    address: Annotated[Whole, Field(ge=0)]


class Register(Trial):
    words: list[str] = []
    decodings: list[Decoding] = []
    hint: str | None = None


class ServerAddress(Table):
    url: Text


class Certificate(BaseModel):
    fingerprint: str
    subject: str
    expires: str


class ServerSecurity(Trial):
    policies: list[str] = []
    certificates: list[Certificate] = []


class Browsing(Table):
    connection: Text
    node: Text = "i=85"


class Node(BaseModel):
    name: str
    node: str
    value: str = Field(description="Empty for a folder")


class Nodes(Trial):
    nodes: list[Node] = []
    is_cut_short: bool = False


class NodeRead(Table):
    connection: Text
    node: Text


class NodeValue(Trial):
    value: str | None = None


class FormulaTrial(Table):
    device: Text
    formula: Text
    channel: Text | None = Field(default=None, description="The one that it is for, if that has a name yet")
    unit: Text | None = None
    channels: dict[Text, dict[str, JsonValue]] = Field(
        max_length=500, description="The device's, as they are being edited. One that is not set up yet is empty"
    )


class PresentValue(BaseModel):
    value: float | None
    quality: str
    reason: str | None = Field(description="Why it has no value, if its quality does not say")


class FormulaValue(Trial):
    result: PresentValue | None = None
    inputs: dict[str, PresentValue] = {}


@router.post("/register-reads")
async def read_register(context: Ctx, read: RegisterRead) -> Register:
    """In every decoding. It takes its turn with the polls."""
    connection = _connection(context, read.connection, is_opcua=False)
    hint = numbering_hint(read.address)
    if read.address > 65535:
        raise InputError(f"address: the last Modbus address is 65535; {hint or 'addresses are zero-based'}")
    if connection.is_serial and not 1 <= read.unit_id <= 247:
        raise InputError("unit_id: must be from 1 to 247 on a serial line")
    line = context.collector.sources.line_of(connection)
    try:
        data = await read_once(line, read.unit_id, read.table, read.address, connection.timeout_seconds)
    except ReadError as error:
        return Register(fault=str(error), hint=hint)
    return Register(words=data.hex(" ", -2).upper().split(), decodings=list(decodings(read.table, data)), hint=hint)


@router.post("/server-certificates")
async def show_certificates(address: ServerAddress) -> ServerSecurity:
    """What an OPC UA server offers. No login is sent."""
    if not address.url.startswith("opc.tcp://"):
        raise InputError("url: write opc.tcp://HOST:PORT")
    connection = validated(Connection, {"url": address.url, "security": "none"})
    await in_background(_load_opcua)
    from ventwatch_drivers.opcua.browsing import server_security
    from ventwatch_drivers.opcua.session import SessionSettings

    try:
        policies, certificates = await server_security(SessionSettings(connection.url, connection.timeout_seconds))
    except ReadError as error:
        return ServerSecurity(fault=str(error))
    return ServerSecurity(policies=policies, certificates=[Certificate(**asdict(one)) for one in certificates])


@router.post("/nodes")
async def browse_server(context: Ctx, browsing: Browsing) -> Nodes:
    """Those directly under one node of a saved connection, in a session of their own."""
    parent = _node_address(browsing.node)
    settings = await in_background(partial(_session_settings, context, browsing.connection))
    from ventwatch_drivers.opcua.browsing import MOST_NODES, BrowseError, browse

    fault = None
    try:
        found = await browse(settings, parent, depth=1)
    except BrowseError as error:
        found, fault = error.found, str(error)
    except ReadError as error:
        return Nodes(fault=str(error))
    nodes = [Node(name=one.name or one.node, node=one.node, value=one.value) for one in found]
    return Nodes(fault=fault, nodes=nodes, is_cut_short=len(found) >= MOST_NODES)


@router.post("/node-reads")
async def read_one_node(context: Ctx, read: NodeRead) -> NodeValue:
    """In a session of its own. Any status but Good is a fault."""
    address = _node_address(read.node)
    settings = await in_background(partial(_session_settings, context, read.connection))
    from ventwatch_drivers.opcua.browsing import read_node

    try:
        return NodeValue(value=await read_node(settings, address))
    except ReadError as error:
        return NodeValue(fault=str(error))


@router.get("/client-certificate", response_class=Response)
def client_certificate(context: Ctx, connection: str) -> Response:
    """ventwatch's own, without its key, for a server's list of trusted clients."""
    security = _session_settings(context, connection).security
    if security is None:
        raise NotFoundError(f"connection '{connection}' has no security, and so uses no certificate")
    headers = attachment("ventwatch.der")
    return Response(security.identity.certificate, media_type="application/pkix-cert", headers=headers)


@router.post("/recorder-tags", openapi_extra=FILES_BODY)
async def list_tags(context: Ctx, date_order: DateOrder | None = None, decimal: DecimalMark | None = None) -> Tags:
    """Those of recorder files, as channels. Nothing is imported."""
    options = {"date_order": date_order, "decimal": decimal}
    async with uploaded_files(context.request) as files:
        job = {"files": files, "options": options, "timezone": context.site.timezone}
        return Tags(**await context.request.app.state.jobs.run(context.db, "tags", **job))


@router.post("/formula-trials")
def show_formula_value(context: Ctx, trial: FormulaTrial) -> FormulaValue:
    """From the latest polls. A mistake in the formula is the `fault`."""
    running = context.collector.plant.devices.get(trial.device)
    polled = PolledDevice(running.channels if running else {}, partial(context.collector.reading, trial.device))
    try:
        tried = try_formula(trial.formula, trial.channel or "", trial.unit or "", trial.channels, polled)
    except (FormulaError, Mistake) as mistake:
        return FormulaValue(fault=str(mistake))
    inputs = {role: _present_value(reading) for role, reading in tried.inputs.items()}
    return FormulaValue(result=_present_value(tried.reading), inputs=inputs)


def _present_value(reading: Reading) -> PresentValue:
    value = None if reading.value is None else as_number(reading.value)
    return PresentValue(value=value, quality=reading.quality, reason=reading.reason)


def _connection(context: Context, name: str, is_opcua: bool) -> Connection:
    connection = context.collector.plant.connections.get(name)
    if connection is None or connection.is_opcua != is_opcua:
        raise NotFoundError(f"there is no {'OPC UA' if is_opcua else 'Modbus'} connection '{name}'; save it first")
    return connection


def _node_address(node: str) -> NodeAddress:
    try:
        return NodeAddress.parse(node)
    except ValueError as error:
        raise InputError(f"node: {error}") from None


def _load_opcua() -> None:
    """It takes a second, which must not be the polls'."""
    import ventwatch_drivers.opcua.browsing  # noqa: F401


def _session_settings(context: Context, name: str) -> "SessionSettings":
    _connection(context, name, is_opcua=True)
    _load_opcua()
    from ventwatch.collector.polling.opcua_settings import session_settings

    return session_settings(context.collector.plant, name)
