"""The first release's protocol for an averaging method, which asked for only two of today's members."""

from typing import Protocol

from ventwatch.engine.periods import OperatingMinutes, Periods


class Method(Protocol):
    def periods(self, minutes: OperatingMinutes, after: int, until: int) -> Periods: ...

    def finished(self, minutes: OperatingMinutes, until: int) -> int: ...
