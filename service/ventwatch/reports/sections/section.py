"""What a section of a report can give, and what it is made from."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.site import Site
from ventwatch.reports.checks_in_force import is_in_report
from ventwatch.reports.device_part import DevicePart
from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.rendering.pages import Pages
from ventwatch.rules.requirements import OptionalSection, Requirement
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE

if TYPE_CHECKING:  # it loads the spreadsheet library
    from ventwatch.reports.rendering.sheets import Book


@dataclass(frozen=True)
class Sources:
    """The record as one requirement's report reads it, from minute `start` up to `end`."""

    record: BreachRecord
    site: Site
    requirement: Requirement
    start: int
    end: int
    entries: Mapping[int, Entry]
    """The whole history, by number."""
    breaches: Sequence[Breach]
    """Of every requirement."""
    mistaken_devices: Collection[str] = ()
    """The plant file calls a unit of theirs a mistake, and the record has yet to hear of it."""
    unadopted_devices: Collection[str] = ()
    """The plant file gives them other checks or tests than the record has."""
    is_for_certification: bool = False

    @property
    def tx(self) -> Tx:
        return self.record.tx

    @property
    def is_early(self) -> bool:
        return self.record.now < self.end * MICROS_PER_MINUTE

    @cached_property
    def histories(self) -> dict[str, DeviceHistory]:
        """Of every device, with only this requirement's checks."""
        return {name: history.under(self.requirement.id) for name, history in sorted(self.record.histories.items())}

    @cached_property
    def parts(self) -> dict[str, DevicePart]:
        """Of the devices that are in the report."""
        return {
            name: DevicePart(self.tx, self.record.histories[name], self.start, self.end, self.requirement)
            for name, history in self.histories.items()
            if is_in_report(history, self.start, self.end)
        }


@dataclass(frozen=True)
class Section:
    """A report is made in three passes over its sections: `contents`, then `points`, then `conclusions`."""

    contents: Callable[[Report, Sources], None] | None = None
    """Fills its own fields of the report, from the record alone."""
    points: Callable[[Report, Sources], Iterable[Point]] | None = None
    conclusions: Callable[[Report, Sources], None] | None = None
    """Fills the fields that follow from other sections' contents and points."""
    pages: Callable[[Pages, Report], None] | None = None
    sheets: Callable[["Book", Report], None] | None = None
    bundle_files: Callable[[Report, Sequence[Entry]], Mapping[str, Iterable[str]]] | None = None
    """By name, from the report and the history. A bundle's check makes them again."""
    listed_as: OptionalSection | None = None
    """If a report has it only when its requirement lists it."""
    in_certification: bool = False
    """Whether an annual certification prints it. A certification has the contents of every section."""
