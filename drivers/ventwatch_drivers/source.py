"""The one interface that every driver has. It can only read."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ventwatch_drivers.quality import Quality


class ReadError(Exception):
    """A read failed, for a reason that a technician can act on."""

    def __init__(self, quality: Quality, reason: str, code: int = 0) -> None:
        super().__init__(reason)
        self.quality = quality
        self.code = code


@dataclass(slots=True)
class Scan:
    """One reading of each of a source's points. A value means nothing unless its quality is good."""

    values: NDArray[np.float64]
    quality: NDArray[np.uint8]
    codes: NDArray[np.uint32]
    """The protocol's own code for each point: a Modbus exception code or an OPC UA status."""
    reasons: dict[int, str] = field(default_factory=dict)
    down: bool = False
    """The source as a whole did not answer, so polling should back off."""
    warning: str | None = None
    """A problem that needs attention even if the readings are good, such as a second master on the line."""
    decimals: NDArray[np.uint8] | None = None
    """For each value, by how many places its decimal point must move left. Sentinels are matched before that."""

    @classmethod
    def blank(cls, size: int) -> Self:
        return cls(np.zeros(size), np.full(size, Quality.NO_DATA, np.uint8), np.zeros(size, np.uint32))

    @classmethod
    def of_failure(cls, size: int, error: ReadError) -> Self:
        scan = cls.blank(size)
        scan.fail(range(size), error)
        scan.down = True
        return scan

    def fail(self, points: Iterable[int], error: ReadError) -> None:
        indexes = list(points)
        self.quality[indexes] = error.quality
        self.codes[indexes] = error.code
        self.reasons.update(dict.fromkeys(indexes, str(error)))


class Source(Protocol):
    """A fixed list of points that fail and recover together: one Modbus unit, or one OPC UA server."""

    async def read(self) -> Scan:
        """Connect if need be and read every point. Faults come back as qualities, not as exceptions."""

    async def close(self) -> None: ...


def hand_over(earlier: Source, later: Source) -> None:
    """Pass a source's session to its replacement. Both must be idle, and may differ only in their points."""
    earlier_driver = getattr(earlier, "source", earlier)
    later_driver = getattr(later, "source", later)
    for old, new in dict.fromkeys([(earlier, later), (earlier_driver, later_driver)]):
        if type(old) is type(new) and (take_over := getattr(new, "take_over", None)):
            take_over(old)
