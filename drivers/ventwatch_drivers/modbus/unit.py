"""One Modbus unit as a source."""

from collections.abc import Sequence

import numpy as np

from ventwatch_drivers.modbus.decoding import Decoder
from ventwatch_drivers.modbus.line import Line
from ventwatch_drivers.modbus.planning import MAX_GAP, MAX_REGISTERS, plan_reads, request_for
from ventwatch_drivers.modbus.points import ModbusPoint
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan


class _Read:
    def __init__(self, unit_id: int, points: Sequence[ModbusPoint], indexes: list[int]) -> None:
        members = [points[index] for index in indexes]
        self.indexes = indexes
        self.positions = np.array(indexes)
        self.request = request_for(unit_id, members)
        self.decoder = Decoder(members, self.request.address)


class ModbusUnit:
    def __init__(self, line: Line, unit_id: int, points: Sequence[ModbusPoint], timeout: float) -> None:
        self._line = line
        self._size = len(points)
        self._timeout = timeout
        self._reads = [_Read(unit_id, points, indexes) for indexes in plan_reads(points, MAX_REGISTERS, MAX_GAP)]

    async def read(self) -> Scan:
        scan = Scan.blank(self._size)
        for read in self._reads:
            try:
                data = await self._line.ask(read.request, self._timeout)
            except ReadError as error:
                if error.quality in (Quality.DISCONNECTED, Quality.TIMEOUT):
                    return Scan.of_failure(self._size, error)
                scan.fail(read.indexes, error)
            else:
                scan.values[read.positions] = read.decoder.decode(data)
                scan.quality[read.positions] = Quality.GOOD
        return scan

    async def close(self) -> None:
        self._line.disconnect()
