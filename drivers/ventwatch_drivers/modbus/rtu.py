"""RTU framing: binary frames that end in a CRC, with nothing to mark where one starts."""

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from ventwatch_drivers.modbus.messages import EXCEPTION_FLAG, FUNCTION_CODES
from ventwatch_drivers.modbus.serial_framing import SHORTEST_FRAME, Frame, SerialFraming

_LONGEST_FRAME = 260
_REQUEST_BYTES = 8


class RtuFraming(SerialFraming):
    def __init__(self) -> None:
        super().__init__(FramerRTU(DecodePDU(is_server=False)), _LONGEST_FRAME)

    def _frame_at(self, at: int) -> Frame | None:
        unit_id, function, count = self._buffer[at : at + 3]
        if function & ~EXCEPTION_FLAG not in FUNCTION_CODES.values():
            return None
        is_ours = self._ledger.is_ours(unit_id)
        # Look for another unit's frame only at the start of the buffer. Further in, the data of our own half-received
        # reply could resemble one by chance.
        if not is_ours and at > 0:
            return None
        size = SHORTEST_FRAME + (0 if function & EXCEPTION_FLAG else count)
        return self._checked(at, size) or (None if is_ours else self._checked(at, _REQUEST_BYTES))

    def _checked(self, at: int, size: int) -> Frame | None:
        raw = self._buffer[at : at + size]
        if len(raw) < size or not FramerRTU.check_CRC(raw[:-2], int.from_bytes(raw[-2:])):
            return None
        return Frame(raw, raw[0], raw[1:-2])
