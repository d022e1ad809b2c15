"""Checks that a reply is the whole answer to its request, and words Modbus exceptions."""

from ventwatch_drivers.modbus.framing import EXCEPTION_FLAG, FUNCTION_CODES, Reply
from ventwatch_drivers.modbus.points import numbering_hint
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

_EXCEPTIONS = {
    1: (Quality.BAD_ADDRESS, "the unit does not have this table"),
    2: (Quality.BAD_ADDRESS, "the unit has no such address"),
    3: (Quality.BAD_ADDRESS, "the unit refuses a read of this size"),
    4: (Quality.DEVICE_ERROR, "the unit reports a failure"),
    5: (Quality.DEVICE_ERROR, "the unit needs more time"),
    6: (Quality.DEVICE_ERROR, "the unit is busy"),
    10: (Quality.DISCONNECTED, "the gateway has no path to the unit"),
    11: (Quality.TIMEOUT, "the unit did not answer the gateway"),
}


def data_of(reply: Reply) -> bytes:
    """The registers or bits in a reply. Raises ReadError for anything but a complete answer."""
    request, pdu = reply.to.request, reply.pdu
    function = FUNCTION_CODES[request.table]
    if reply.unit_id != request.unit_id:
        raise ReadError(Quality.BAD_REPLY, f"{request}: the reply came from unit {reply.unit_id}")
    if pdu[0] == function | EXCEPTION_FLAG:
        quality, reason = _EXCEPTIONS.get(pdu[1], (Quality.DEVICE_ERROR, "the unit refused"))
        hint = numbering_hint(request.address) if quality is Quality.BAD_ADDRESS else None
        raise ReadError(quality, f"{request}: {reason} (exception {pdu[1]})" + (f"; {hint}" if hint else ""), pdu[1])
    if pdu[0] != function:
        raise ReadError(Quality.BAD_REPLY, f"{request}: the reply is to function {pdu[0]}, not {function}")
    if pdu[1] != request.byte_count or len(pdu) != 2 + request.byte_count:
        raise ReadError(Quality.BAD_REPLY, f"{request}: the reply has {len(pdu) - 2} bytes, not {request.byte_count}")
    return pdu[2:]


def is_from_gateway(reply: Reply) -> bool:
    """Whether a gateway is answering for a unit that it cannot reach."""
    return bool(reply.pdu[0] & EXCEPTION_FLAG) and reply.pdu[1] in (10, 11)
