"""Whether a reading can be trusted, and if not, why."""

from enum import IntEnum


class Quality(IntEnum):
    """The numbers are stored in the record: add new ones, and never renumber."""

    GOOD = 0
    OVER_RANGE = 1  # organics above the range: counts, as the top of the range
    NO_DATA = 2
    DISCONNECTED = 3
    TIMEOUT = 4
    BAD_REPLY = 5
    BAD_ADDRESS = 6
    DEVICE_ERROR = 7
    SOURCE_BAD = 8
    SOURCE_UNCERTAIN = 9
    NOT_A_NUMBER = 10
    SENTINEL = 11
    OUT_OF_RANGE = 12
    LOOP_FAULT = 13  # a 4–20 mA signal at a NAMUR NE 43 failure level
    FROZEN = 14
    EXCLUDED = 15  # never stored: a person has set the minute aside
    FORCED = 16  # someone has overridden the value by hand
    OUT_OF_CONTROL = 17  # never stored: the sensor failed its calibration under a check's requirement

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def counts(self) -> bool:
        """Whether a reading of this quality has a number that enters averages."""
        return self <= Quality.OVER_RANGE
