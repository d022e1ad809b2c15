"""Checks that a reply is the whole answer to its request, and words Modbus exceptions."""

from ventwatch_drivers.modbus.messages import (
    EXCEPTION_FLAG,
    FUNCTION_CODES,
    NO_ANSWER_TO_GATEWAY,
    NO_PATH,
    Reply,
    exception_in,
)
from ventwatch_drivers.modbus.observations import Observations
from ventwatch_drivers.modbus.planning import Request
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
    if error := fault_in(reply):
        raise error
    return reply.pdu[2:]


def fault_in(reply: Reply) -> ReadError | None:
    request, pdu = reply.to.request, reply.pdu
    function = FUNCTION_CODES[request.table]
    if reply.unit_id != request.unit_id:
        return ReadError(Quality.BAD_REPLY, f"{request}: the reply came from unit {reply.unit_id}")
    if pdu[0] == function | EXCEPTION_FLAG:
        quality, reason = _EXCEPTIONS.get(pdu[1], (Quality.DEVICE_ERROR, "the unit refused"))
        hint = numbering_hint(request.address) if quality is Quality.BAD_ADDRESS else None
        return ReadError(quality, f"{request}: {reason} (exception {pdu[1]})" + (f"; {hint}" if hint else ""), pdu[1])
    if pdu[0] != function:
        return ReadError(Quality.BAD_REPLY, f"{request}: the reply is to function {pdu[0]}, not {function}")
    size = len(pdu) - 2
    if not pdu[1] == size == request.byte_count:
        reason = f"{request}: the reply has {size} bytes, not {request.byte_count}"
        return ReadError(Quality.BAD_REPLY, reason + _width_hint(request, size))
    return None


def fault_observed(observations: Observations, request: Request) -> ReadError | None:
    """The fault to report if something other than an answer came for the latest request."""
    if observations.non_answer and observations.non_answer.unit_id == request.unit_id:
        return fault_in(observations.non_answer)
    if observations.wrong_id:
        came, sent = observations.wrong_id
        advice = "if this unit never echoes the id, set match_transaction_ids = false"
        return ReadError(Quality.BAD_REPLY, f"{request}: the reply has transaction id {came}, not {sent}; {advice}")
    return None


def is_from_gateway(reply: Reply) -> bool:
    """Whether a gateway is answering for a unit that it cannot reach."""
    return exception_in(reply.pdu) in (NO_PATH, NO_ANSWER_TO_GATEWAY)


def _width_hint(request: Request, size: int) -> str:
    if request.reads_bits or size not in (2 * request.count, 4 * request.count) or size == request.byte_count:
        return ""
    return f"; its registers may need register_bits = {8 * size // request.count}"
