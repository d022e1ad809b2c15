"""Sent requests, received replies, and the tests of whether a reply fits a request."""

from dataclasses import dataclass

from pymodbus.framer import FramerBase
from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from ventwatch_drivers.modbus.planning import Request

# The only functions that this package can send. All four read.
_READS: dict[str, type[ModbusPDU]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "holding": ReadHoldingRegistersRequest,
    "input": ReadInputRegistersRequest,
}
FUNCTION_CODES = {table: read.function_code for table, read in _READS.items()}
EXCEPTION_FLAG = 0x80
ACKNOWLEDGED = 5
BUSY = 6
NO_PATH = 10
NO_ANSWER_TO_GATEWAY = 11

Shape = tuple[int, int, int]
"""Unit, function and byte count: all that a reply says about its request."""


@dataclass(frozen=True, slots=True)
class Sent:
    request: Request
    at: float
    is_marker: bool = False


@dataclass(frozen=True, slots=True)
class Reply:
    to: Sent
    unit_id: int
    pdu: bytes


def request_frame(framer: FramerBase, request: Request, transaction: int = 0) -> bytes:
    pdu = _READS[request.table](
        address=request.address, count=request.count, dev_id=request.unit_id, transaction_id=transaction
    )
    return framer.buildFrame(pdu)


def exception_in(pdu: bytes) -> int | None:
    return pdu[1] if pdu[0] & EXCEPTION_FLAG else None


def shape_of(request: Request) -> Shape:
    return request.unit_id, FUNCTION_CODES[request.table], request.byte_count


def shape_of_reply(unit_id: int, pdu: bytes) -> Shape:
    return unit_id, pdu[0], pdu[1]


def could_answer(pdu: bytes, request: Request) -> bool:
    function = FUNCTION_CODES[request.table]
    if pdu[0] == function:
        return pdu[1] == request.byte_count == len(pdu) - 2
    return pdu[0] == function | EXCEPTION_FLAG
