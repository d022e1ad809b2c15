"""Real Modbus and OPC UA servers on loopback, holding whatever values they are given."""

import asyncio
import logging
import struct
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any

from asyncua import Server, ua
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from ventwatch_drivers.modbus.decoding import byte_positions
from ventwatch_drivers.modbus.points import ModbusPoint

NAMESPACE = "urn:ventwatch:simulated"
_REGISTERS = 200
_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f", "float64": ">d"}


class SimulatedPlc:
    def __init__(self, server: ModbusTcpServer) -> None:
        assert isinstance(server.transport, asyncio.Server)
        self.port: int = server.transport.sockets[0].getsockname()[1]
        self._server = server

    async def set(self, point: ModbusPoint, raw: float) -> None:
        kind = point.type or "uint16"
        packed = struct.pack(_FORMATS[kind], raw if kind.startswith("float") else round(raw))
        on_the_wire = bytes(byte for _, byte in sorted(zip(byte_positions(point), packed, strict=True)))
        await self._server.async_setValues(
            1, 16, point.address, list(struct.unpack(f">{len(packed) // 2}H", on_the_wire))
        )


@asynccontextmanager
async def modbus_server(port: int = 0) -> AsyncIterator[SimulatedPlc]:
    device = SimDevice(1, [SimData(0, count=_REGISTERS, values=0, datatype=DataType.REGISTERS)])
    server: Any = ModbusTcpServer(device, address=("127.0.0.1", port))
    await server.serve_forever(background=True)
    try:
        yield SimulatedPlc(server)
    finally:
        await server.shutdown()


class SimulatedScada:
    def __init__(self, server: Server, namespace: Any) -> None:
        assert server.bserver
        self.port: int = server.bserver.port
        self._server = server
        self._namespace = namespace

    async def set(self, name: Any, value: float) -> None:
        data = ua.DataValue(ua.Variant(value, ua.VariantType.Float))
        await self._server.write_attribute_value(ua.NodeId(name, self._namespace), data)


@asynccontextmanager
async def opcua_server(names: Iterable[str], port: int = 0) -> AsyncIterator[SimulatedScada]:
    logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)  # it warns that a loopback demo has no security
    server: Any = Server()
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    namespace = await server.register_namespace(NAMESPACE)
    for name in names:
        await server.nodes.objects.add_variable(
            f"ns={namespace};s={name}", f"{namespace}:{name}", 0.0, ua.VariantType.Float
        )
    async with server:
        yield SimulatedScada(server, namespace)
