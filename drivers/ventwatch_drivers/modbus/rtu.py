"""RTU framing, where nothing in a reply says which request it answers.

A reply has only its unit, function and length, so a late one can look exactly like the next one. A unit answers in
order, though. After an unanswered request it is therefore sent a marker: a read whose reply has a length that nothing
else outstanding has. Once that is answered, no earlier reply can still be on its way.
"""

from dataclasses import replace
from itertools import chain

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from ventwatch_drivers.modbus.framing import EXCEPTION_FLAG, FUNCTION_CODES, Reply, Sent, request_frame
from ventwatch_drivers.modbus.planning import MAX_REGISTERS, Request

_FORGET_AFTER_SECONDS = 600
_SHORTEST_FRAME, _LONGEST_FRAME = 5, 260


def _shape(request: Request) -> tuple[int, int]:
    return FUNCTION_CODES[request.table], request.byte_count


class RtuFraming:
    def __init__(self) -> None:
        self._framer = FramerRTU(DecodePDU(is_server=False))
        self._unanswered: dict[int, list[Sent]] = {}
        self._buffer = b""

    def marker_before(self, request: Request, long_ago: float) -> Request | None:
        unanswered = self._unanswered.get(request.unit_id, [])
        if request.byte_count == (1 if request.reads_bits else 2):
            # The shortest read can only have a longer marker, which some units ignore. So that they are not shut out
            # for good, the very same request may be repeated once its reply is long overdue.
            unanswered[:] = [sent for sent in unanswered if sent.request != request or sent.at > long_ago]
        shapes = [_shape(sent.request) for sent in unanswered]
        in_the_way = [i for i, sent in enumerate(unanswered) if not sent.is_marker or shapes[i] == _shape(request)]
        if not in_the_way:
            return None
        taken = {_shape(request), *shapes[: in_the_way[-1] + 1]}
        step = 8 if request.reads_bits else 1
        # Shorter reads first, since their addresses are known to exist.
        counts = chain(range(request.count - step, 0, -step), range(request.count + step, MAX_REGISTERS * step, step))
        markers = [replace(request, count=count) for count in counts if request.address + count <= 65536]
        markers.append(replace(request, address=0, count=request.count + step))
        return next((marker for marker in markers if _shape(marker) not in taken), markers[0])

    def encode(self, sent: Sent) -> bytes:
        earlier = self._unanswered.get(sent.request.unit_id, [])
        self._unanswered[sent.request.unit_id] = [*(s for s in earlier if sent.at - s.at < _FORGET_AFTER_SECONDS), sent]
        self._buffer = b""
        return request_frame(self._framer, sent.request)

    def decode(self, data: bytes) -> list[Reply]:
        self._buffer += data
        replies, at = [], 0
        # Frames are looked for at every offset, because a line often carries a byte of noise as a driver turns on.
        while at + _SHORTEST_FRAME <= len(self._buffer):
            if frame := self._frame_at(at):
                replies += self._attribute(frame[0], frame[1:-2])
                self._buffer, at = self._buffer[at + len(frame) :], 0
            else:
                at += 1
        self._buffer = self._buffer[-_LONGEST_FRAME:]
        return replies

    def _frame_at(self, at: int) -> bytes | None:
        unit_id, function, count = self._buffer[at : at + 3]
        if not self._unanswered.get(unit_id) or function & ~EXCEPTION_FLAG not in FUNCTION_CODES.values():
            return None
        size = _SHORTEST_FRAME + (0 if function & EXCEPTION_FLAG else count)
        frame = self._buffer[at : at + size]
        return frame if len(frame) == size and FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])) else None

    def _attribute(self, unit_id: int, pdu: bytes) -> list[Reply]:
        """Credit it to the earliest request that it could answer, which is the cautious choice."""
        unanswered, refusal = self._unanswered[unit_id], pdu[0] & EXCEPTION_FLAG
        latest = Reply(unanswered[-1], unit_id, pdu)
        for index, sent in enumerate(unanswered):
            function, byte_count = _shape(sent.request)
            if function == pdu[0] & ~EXCEPTION_FLAG and (refusal or byte_count == pdu[1]):
                del unanswered[: index + 1]
                # A refusal is no data, so the latest request can safely be failed with it.
                return [latest if refusal else Reply(sent, unit_id, pdu)]
        return [latest]  # it fits no request, so checking it will fail the one that is waiting

    def reset(self) -> None:
        # What is unanswered stays so: a serial server passes a late reply to whichever socket is open.
        self._buffer = b""

    @property
    def has_leftovers(self) -> bool:
        return bool(self._buffer)

    @property
    def is_out_of_step(self) -> bool:
        return False
