"""Decides which bytes on a line answer which request, and does so for Modbus TCP.

pymodbus builds the frames. Its client is not used, because it accepts short replies and takes a late one as the
next request's answer.
"""

import struct
from functools import lru_cache
from typing import Protocol

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from ventwatch_drivers.modbus.line_memory import LineMemory
from ventwatch_drivers.modbus.messages import (
    EXCEPTION_FLAG,
    FUNCTION_CODES,
    Reply,
    Sent,
    could_answer,
    request_frame,
    shape_of_reply,
)
from ventwatch_drivers.modbus.observations import Observations
from ventwatch_drivers.modbus.planning import Request

__all__ = [
    "EXCEPTION_FLAG",
    "FUNCTION_CODES",
    "Framing",
    "GarbledError",
    "Reply",
    "Sent",
    "TcpFraming",
    "request_frame",
]

_HEADER = struct.Struct(">HHHB")
_REQUEST_BYTES = 12
_LONGEST_PDU = 253
_LAST_ID = 65535
_REMEMBERED_REQUESTS = 256
_RECENT_IDS = 8


class GarbledError(Exception):
    """The byte stream cannot be parsed any further, so a new connection is needed."""


class Framing(Protocol):
    """Builds and parses frames. A framing may also have `observations`, to report frames that answer no request."""

    def marker_before(self, request: Request, long_ago: float) -> Request | None:
        """The marker to send first, if a late reply could be mistaken for this request's. See `ledger`."""

    def encode(self, sent: Sent) -> bytes:
        """The frame to send. The request is remembered until it is answered."""

    def decode(self, data: bytes) -> list[Reply]:
        """Take bytes from the line, and give the replies that they complete."""

    def reset(self) -> None:
        """Start afresh, because the connection is new."""

    @property
    def has_leftovers(self) -> bool:
        """Whether bytes have arrived that do not yet form a reply."""

    @property
    def is_out_of_step(self) -> bool:
        """Whether later replies cannot be found without a new connection."""


@lru_cache(maxsize=4096)
def _frame_after_id(request: Request) -> bytes:
    return request_frame(FramerSocket(DecodePDU(is_server=False)), request)[2:]


class TcpFraming(LineMemory):
    """Modbus TCP. A reply must have its request's transaction id, and the ledger must also match it to that request."""

    def __init__(self, matches_transactions: bool = True) -> None:
        super().__init__(Observations(has_transaction_ids=matches_transactions))
        self._transaction = 0
        self._unanswered: dict[int, Sent] = {}
        self._wrong_ids: dict[int, tuple[int, Sent]] = {}
        """For each unit, its last wrong transaction id and the request that got it. A right id clears the entry."""

    def encode(self, sent: Sent) -> bytes:
        self._transaction = self._transaction % _LAST_ID + 1
        self._unanswered.pop(self._transaction, None)
        self._unanswered[self._transaction] = sent
        if len(self._unanswered) > _REMEMBERED_REQUESTS:
            del self._unanswered[next(iter(self._unanswered))]
        frame = self._transaction.to_bytes(2) + _frame_after_id(sent.request)
        self._ledger.add(sent)
        self._echoes.sent(sent, frame)
        return frame

    def decode(self, data: bytes) -> list[Reply]:
        self._buffer += data
        replies = []
        while len(self._buffer) >= _HEADER.size:
            transaction, protocol, length, unit_id = _HEADER.unpack_from(self._buffer)
            if protocol != 0 or not 3 <= length <= _LONGEST_PDU + 1:
                raise GarbledError("the reply is not Modbus TCP")
            if len(self._buffer) < 6 + length:
                break
            frame, self._buffer = self._buffer[: 6 + length], self._buffer[6 + length :]
            if len(frame) == _REQUEST_BYTES and self._echoes.take(frame):
                continue
            if reply := self._attribute(transaction, unit_id, frame[_HEADER.size :]):
                replies.append(reply)
                if reply.to is self._unanswered.get(self._transaction):
                    del self._unanswered[self._transaction]
                    self._echoes.answered(frame)
        # Modbus TCP has no checksum. Leftover bytes after the reply may mean that noise was inserted into it and pushed
        # its real data out.
        if self._buffer and self._transaction not in self._unanswered:
            raise GarbledError("the reply is longer than its header says")
        return replies

    def _attribute(self, transaction: int, unit_id: int, pdu: bytes) -> Reply | None:
        if not self.observations.has_transaction_ids:
            return self._ledger.credit(unit_id, pdu)
        if self._wrong_ids and self._is_fixed(transaction, unit_id, pdu):
            return self._ledger.credit(unit_id, pdu)
        sent = self._unanswered.get(transaction)
        if sent is None:
            return self._with_wrong_id(transaction, unit_id, pdu)
        if transaction != self._transaction:
            del self._unanswered[transaction]
            latest = self._unanswered.get(self._transaction)
            if latest and latest.request.unit_id == unit_id:
                self.observations.earlier_id = transaction
            if sent in self._ledger.unanswered(unit_id):
                self._ledger.credit(unit_id, pdu)
                self.observations.non_answer = None
            return Reply(sent, unit_id, pdu)
        if unit_id != sent.request.unit_id:
            # This is either a late reply from that unit, which a gateway gave the newest id, or a wrong reply.
            is_late = bool(self._ledger.unanswered(unit_id))
            return self._ledger.credit(unit_id, pdu) if is_late else Reply(sent, unit_id, pdu)
        if self._wrong_ids:
            self._wrong_ids.pop(unit_id, None)
            self.observations.units_without_ids.discard(unit_id)
        reply = self._ledger.credit(unit_id, pdu)
        if reply is None and not could_answer(pdu, sent.request):
            return Reply(sent, unit_id, pdu)  # it does not fit, so the request fails now instead of timing out
        return reply

    def _is_fixed(self, transaction: int, unit_id: int, pdu: bytes) -> bool:
        """Whether the unit always uses one transaction id: it has given this id to two different requests in a row."""
        if unit_id not in self._wrong_ids or self._wrong_ids[unit_id][0] != transaction:
            return False
        latest = self._unanswered.get(self._transaction)
        is_another = latest is not None and latest is not self._wrong_ids[unit_id][1]
        if latest and is_another and latest.request.unit_id == unit_id and could_answer(pdu, latest.request):
            self.observations.units_without_ids.add(unit_id)
        return unit_id in self.observations.units_without_ids

    def _with_wrong_id(self, transaction: int, unit_id: int, pdu: bytes) -> Reply | None:
        latest = self._unanswered.get(self._transaction)
        if latest and latest.request.unit_id == unit_id and could_answer(pdu, latest.request):
            self.observations.wrong_id = transaction, self._transaction
            self.observations.is_worth_repeating = unit_id not in self._wrong_ids
            self.observations.units_without_ids.discard(unit_id)
            self._wrong_ids[unit_id] = transaction, latest
        if transaction and (self._transaction - transaction) % _LAST_ID < _RECENT_IDS:
            self.observations.doubtful.add(shape_of_reply(unit_id, pdu))  # a second reply to a request of ours
        else:
            self._ledger.set_aside(unit_id, pdu)
        return None

    @property
    def has_leftovers(self) -> bool:
        return bool(self._buffer)

    @property
    def is_out_of_step(self) -> bool:
        return self.has_leftovers
