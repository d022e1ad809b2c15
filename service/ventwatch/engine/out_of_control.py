"""The time from a sensor's failed calibration until it passes one: 40 CFR 63.8(c)(7)."""

from dataclasses import dataclass

UNTIL_IT_PASSES = 2**40
"""The end of a time that has not ended."""


@dataclass(frozen=True, slots=True)
class OutOfControl:
    """From minute `start` up to `end`, one check may not average one sensor's readings."""

    check: str
    requirement: str
    sensor: str
    start: int
    end: int
    calibration: int
    """The number of the entry that failed."""
    failed_at: int
    """When that calibration began. It is before `start` if the check's setting came later."""

    def overlaps(self, start: int, end: int) -> bool:
        return self.start < end and self.end > start
