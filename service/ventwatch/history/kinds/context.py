"""What a kind of entry is told when it words itself. `views.entries.wording` supplies it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.history.entered_figures import Figures
from ventwatch.history.names import Names
from ventwatch.plant.wording import local_time
from ventwatch.times import time_of_micros, time_of_minute


@dataclass(frozen=True)
class Context(ABC):
    """One entry, as it stands in the history."""

    number: int
    kind: str
    device: str | None
    who: str
    entered_micros: int
    zone: ZoneInfo
    cause: str | None
    """Of an exclusion: why the time is excluded."""
    passed_under: Mapping[str, bool]
    """Of a calibration: each requirement's verdict."""

    def time(self, minute: int) -> str:
        return local_time(time_of_minute(minute), self.zone)

    def moment(self, micros: int) -> str:
        return local_time(time_of_micros(micros), self.zone)

    def span(self, start: int, end: int) -> str:
        return f"{self.time(start)} to {self.time(end)}"

    @property
    @abstractmethod
    def names(self) -> Names: ...

    @property
    @abstractmethod
    def details(self) -> Any:
        """Of whatever kind the entry is."""

    @property
    @abstractmethod
    def replaced(self) -> "Context | None":
        """The entry that it corrects or voids."""

    @property
    @abstractmethod
    def correction(self) -> "Context | None":
        """Of a void that is the first half of a correction: the entry that takes the voided one's place."""

    @abstractmethod
    def entry(self, number: int) -> "Context | None":
        """Another entry, if that is at hand."""

    @property
    @abstractmethod
    def change(self) -> str | None:
        """What `Details.change` says of it."""

    @abstractmethod
    def noun_phrase(self) -> str:
        """What `Details.noun_phrase` says of it."""

    @abstractmethod
    def figures(self) -> Figures:
        """What `Details.figures` says of it."""

    @abstractmethod
    def site_changes(self) -> list[str]:
        """Of the site's settings: a clause for each difference from the version before."""

    @abstractmethod
    def device_changes(self) -> list[str]:
        """Of a device's settings: a clause for each difference from the version before."""
