"""Reads a Modbus address that may not be in the plant file yet, and decodes it in every way. It can only read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

from ventwatch_drivers.modbus.decoding import decode_one
from ventwatch_drivers.modbus.line import Line
from ventwatch_drivers.modbus.planning import Request
from ventwatch_drivers.modbus.points import REGISTERS_OF_TYPE, ByteOrder, ModbusPoint, ModbusTable, RegisterType
from ventwatch_drivers.source import ReadError

_REGISTER_COUNTS = (4, 2, 1)
_TYPES: tuple[RegisterType, ...] = ("float32", "int16", "uint16", "int32", "uint32", "float64", "bcd16", "bcd32")


@dataclass(frozen=True)
class Decoding:
    type: RegisterType | None
    """None for a coil or a discrete input."""
    order: ByteOrder
    value: float


async def read_once(line: Line, unit_id: int, table: ModbusTable, address: int, timeout: float) -> bytes:
    """As many registers as the unit gives, up to the longest value. It takes its turn on the line. Raises ReadError."""
    # On a line that is being polled, a unit that does not answer is waited for only briefly.
    is_shared = bool(line.units)
    is_polled = unit_id in line.units
    user = object()
    if not is_shared:
        line.join(user, unit_id)
    try:
        counts = [1] if table in ("coil", "discrete") else [n for n in _REGISTER_COUNTS if address + n <= 65536]
        for count in counts[:-1]:
            try:
                return await _ask(line, Request(unit_id, table, address, count), timeout, is_shared)
            except ReadError as error:
                if not error.code and not is_polled:  # some units ignore a read of unused addresses
                    break
        return await _ask(line, Request(unit_id, table, address, 1), timeout, is_shared)
    finally:
        line.part(user)


async def _ask(line: Line, request: Request, timeout: float, is_shared: bool) -> bytes:
    return (await line.ask(request, timeout, brief=is_shared)).data


def decodings(table: ModbusTable, data: bytes) -> Iterator[Decoding]:
    """The commonest first."""
    if table in ("coil", "discrete"):
        yield Decoding(None, "ABCD", data[0] & 1)
        return
    for kind in _TYPES:
        registers = REGISTERS_OF_TYPE[kind]
        if 2 * registers > len(data):
            continue
        for order in get_args(ByteOrder) if registers > 1 else ("ABCD", "BADC"):
            value = decode_one(ModbusPoint(table, 0, kind, order), data)
            if math.isfinite(value):
                yield Decoding(kind, order, value)
