"""An affected facility: an operation, its standard, and the devices that control it."""

from datetime import date
from typing import Self

from pydantic import StrictBool, model_validator

from ventwatch.inputs.tables import Day, Identifier, Mistake, Table, Text
from ventwatch.rules.month import check_standard
from ventwatch.rules.standards import (
    DESIGN_ROUTE_OPERATIONS,
    LOW_VOC_OPERATIONS,
    Operation,
    Standard,
    election_doubt,
    is_election,
)


class Facility(Table):
    name: Text | None = None
    operation: Operation
    standard: Standard
    devices: tuple[Identifier, ...] = ()
    since: Day | None = None
    weeks_from: Day | None = None
    design_route: StrictBool = False
    low_voc: StrictBool = False
    election_notified: Day | None = None
    use_notified: Day | None = None
    commenced: Day | None = None
    startup: Day | None = None
    full_production: Day | None = None

    @property
    def months_from(self) -> date | None:
        return self.since or self.startup

    @property
    def election_doubt(self) -> str | None:
        return election_doubt(self.commenced) if is_election(self.operation, self.standard) else None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_standard(self.operation, self.standard)
        if is_election(self.operation, self.standard):
            self.refuse(["devices"], "the 25 g/tire limit of 60.542a is only for a facility with no control device")
            if self.election_notified is None:
                raise Mistake(
                    "missing; give the date on which the agency was told of the 60.542a election", "election_notified"
                )
        if self.standard == "reduction" and not self.devices:
            raise Mistake("missing; a reduction needs a control device", "devices")
        if self.design_route and (self.standard != "reduction" or self.operation not in DESIGN_ROUTE_OPERATIONS):
            raise Mistake(f"only for the reduction standard of: {', '.join(DESIGN_ROUTE_OPERATIONS)}", "design_route")
        if self.low_voc and self.operation not in LOW_VOC_OPERATIONS:
            raise Mistake(f"only for: {', '.join(LOW_VOC_OPERATIONS)}", "low_voc")
        if self.full_production and not self.startup:
            raise Mistake("missing; the first test is due by this date as well as by full_production", "startup")
        if self.full_production and self.startup and self.full_production < self.startup:
            raise Mistake("it is before startup", "full_production")
        if self.commenced and self.startup and self.startup < self.commenced:
            raise Mistake("it is before commenced; give the startup that followed that work", "startup")
        return self
