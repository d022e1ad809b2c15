"""Groups a unit's points into as few reads as the protocol allows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ventwatch_drivers.modbus.points import ModbusPoint, ModbusTable

MAX_REGISTERS = 125
MAX_GAP = 16
_BITS_PER_REGISTER = 16


@dataclass(frozen=True, slots=True)
class Request:
    unit_id: int
    table: ModbusTable
    address: int
    count: int
    register_bits: int = 16

    @property
    def reads_bits(self) -> bool:
        return self.table in ("coil", "discrete")

    @property
    def byte_count(self) -> int:
        """The size of the data in a proper reply."""
        return (self.count + 7) // 8 if self.reads_bits else self.count * self.register_bits // 8

    def __str__(self) -> str:
        span = f"{self.address}" if self.count == 1 else f"{self.address}–{self.address + self.count - 1}"
        return f"unit {self.unit_id}, {self.table} {span}"


def request_for(unit_id: int, points: Sequence[ModbusPoint]) -> Request:
    start = min(point.address for point in points)
    end = max(point.end for point in points)
    return Request(unit_id, points[0].table, start, end - start, points[0].register_bits)


def plan_reads(points: Sequence[ModbusPoint], max_registers: int, max_gap: int) -> list[list[int]]:
    """For each read, the indexes of its points in address order. A value is never split across reads."""
    reads: list[list[int]] = []
    area, start, end = ("", 0), 0, 0
    for index in sorted(range(len(points)), key=lambda i: (_area(points[i]), points[i].address, points[i].end)):
        point = points[index]
        largest = max_registers * _BITS_PER_REGISTER // (point.register_bits if point.type else 1)
        if _area(point) == area and point.address - end <= max_gap and max(end, point.end) - start <= largest:
            reads[-1].append(index)
            end = max(end, point.end)
        else:
            reads.append([index])
            area, start, end = _area(point), point.address, point.end
    return reads


def _area(point: ModbusPoint) -> tuple[str, int]:
    """The table and register width. Only points that have the same ones can share a read."""
    return point.table, point.register_bits


def halves(points: Sequence[ModbusPoint], read: Iterable[int]) -> list[list[int]]:
    """Two smaller reads, or none if all the points lie in the same registers."""
    by_place: dict[tuple[int, int], list[int]] = {}
    for index in read:
        by_place.setdefault((points[index].address, points[index].end), []).append(index)
    places = list(by_place.values())
    middle = len(places) // 2
    return [[i for place in half for i in place] for half in (places[:middle], places[middle:])] if middle else []
