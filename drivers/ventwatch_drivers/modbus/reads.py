"""One of a unit's planned reads, with its recent failures."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ventwatch_drivers.modbus.decoding import Decoder
from ventwatch_drivers.modbus.line import Answer
from ventwatch_drivers.modbus.planning import Request, request_for
from ventwatch_drivers.modbus.points import ModbusPoint
from ventwatch_drivers.source import ReadError


class Read:
    def __init__(self, unit_id: int, points: Sequence[ModbusPoint], indexes: list[int]) -> None:
        self._members = [points[index] for index in indexes]
        self.indexes = indexes
        self.positions = np.array(indexes)
        self.request = request_for(unit_id, self._members)
        self._decoders: dict[int, Decoder] = {}
        self.answer: Answer | None = None
        self.answer_start = self.request.address
        self.refused = False
        self.failures = 0
        self.was_garbled = False
        self.silence: tuple[float, ReadError] | None = None
        """When and how it last went unanswered, unless it has been answered since."""
        self.wider_that_worked: Request | None = None
        self.wider_failed_at: dict[Request, float] = {}

    def accept(self, request: Request, answer: Answer) -> NDArray[np.float64]:
        """Decode this read's values from the answer to its own request, or to a wider one."""
        start = request.address
        if start not in self._decoders:
            self._decoders[start] = Decoder(self._members, start)
        self.answer = answer
        self.answer_start = start
        return self._decoders[start].decode(answer.data)
