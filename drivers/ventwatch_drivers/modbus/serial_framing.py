"""What RTU and ASCII framing share: frames are found in a stream of bytes that may hold noise and echoes too."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from pymodbus.framer import FramerBase

from ventwatch_drivers.modbus.line_memory import LineMemory
from ventwatch_drivers.modbus.messages import Reply, Sent, request_frame
from ventwatch_drivers.modbus.observations import Observations

SHORTEST_FRAME = 5


@dataclass(frozen=True, slots=True)
class Frame:
    raw: bytes
    unit_id: int
    pdu: bytes


class SerialFraming(LineMemory, ABC):
    def __init__(self, framer: FramerBase, longest_frame: int) -> None:
        super().__init__(Observations())
        self._framer = framer
        self._longest_frame = longest_frame
        self._latest: Sent | None = None
        self._is_buffer_old = False

    @abstractmethod
    def _frame_at(self, at: int) -> Frame | None:
        """The complete frame with a valid checksum that starts at this offset in the buffer, if there is one."""

    def encode(self, sent: Sent) -> bytes:
        frame = request_frame(self._framer, sent.request)
        self._ledger.add(sent)
        self._echoes.sent(sent, frame)
        self._latest = sent
        self._is_buffer_old = True  # keep its bytes, which may be the start of a frame that we did not ask for
        return frame

    def decode(self, data: bytes) -> list[Reply]:
        self._buffer += data
        self._is_buffer_old = False
        replies = []
        while frame := self._next_frame():
            if reply := self._ledger.credit(frame.unit_id, frame.pdu):
                replies.append(reply)
                if reply.to is self._latest:
                    self._echoes.answered(frame.raw)
        self._buffer = self._buffer[-self._longest_frame :]
        return replies

    def _next_frame(self) -> Frame | None:
        # Try every offset, because an RS-485 transmitter often puts a byte of noise on the line as it turns on.
        at = 0
        while at + SHORTEST_FRAME <= len(self._buffer):
            rest = self._buffer[at:]
            if size := self._echoes.take(rest):
                self._buffer = rest[size:]
                at = 0
            elif self._echoes.may_be_starting(rest):
                break
            elif frame := self._frame_at(at):
                self._buffer = rest[len(frame.raw) :]
                return frame
            else:
                at += 1
        return None

    @property
    def has_leftovers(self) -> bool:
        # An RS-485 transmitter that turns off after an echo often leaves a 00 or FF byte behind.
        return not self._is_buffer_old and bool(self._buffer.strip(b"\0\xff"))

    @property
    def is_out_of_step(self) -> bool:
        return False
